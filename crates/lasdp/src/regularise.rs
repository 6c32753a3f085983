//! The prior of `regularise`. It depends on the data, K and the structure alone, and not on the
//! method, its start or the seed. So the objectives of all those fits can be compared.
//!
//! The prior pulls all clusters toward one diagonal matrix. With few rows for the columns it must be
//! strong, and then it also wipes out how the clusters differ in their variances. If neither a
//! structure nor a start is named there, diagonal covariances compete, and win by held-out likelihood.

use lasdp_mixture::{
    CovarianceModel, EmRun, EmSettings, Folds, Normality, Structure, em_from_labels, normality,
};
use lasdp_numerics::{Context, Points, Result, groups};
use ndarray::Array1;

use crate::job::{Job, optional};
use crate::settings::{Settings, Start};
use crate::{methods, start};

/// The strengths that held-out likelihood chooses from.
const STRENGTHS: [f64; 7] = [0.003, 0.02, 0.07, 0.15, 0.3, 0.6, 0.9];
/// Clusters that are not Gaussian get at least this. Likelihood rewards a component for fitting
/// ties and thin directions, which says little about its rows' class.
const LEAST_IF_NOT_GAUSSIAN: f64 = 0.3;
/// The target stays this many times above the ridge. A column that the pilot's clusters hold
/// constant must still keep a component from collapsing.
const ABOVE_RIDGE: f64 = 1e6;
/// The pilot fit: its most rows, the rows of its hierarchy, its shrinkage and its stopping rule.
const ROWS: usize = 3000;
const TREE_ROWS: usize = 500;
const SHRINKAGE: f64 = 0.15;
const TOLERANCE: f64 = 1e-3;
const STEPS: usize = 30;

/// Rows are few if a cluster has fewer than this for each column.
const FEW_ROWS_A_COLUMN: usize = 5;
/// The diagonal pilot's shrinkage, and the gain in held-out log-likelihood that it must bring.
const DIAGONAL_SHRINKAGE: f64 = 0.02;
const CLEAR_GAIN: f64 = 5.0;

/// What `regularise` chose. The target goes into the points.
pub(crate) struct Prior {
    pub strength: f64,
    /// If the covariances are to be diagonal: the labels of the mixture that showed that.
    pub diagonal_start: Option<Vec<usize>>,
}

/// The prior that one pilot fit gives.
struct Trial {
    /// The variance of each column within the pilot's clusters.
    target: Array1<f64>,
    strength: f64,
    held_out: f64,
    is_gaussian: bool,
}

/// Allows for the rounding of `points`, and sets the prior's target.
pub(crate) fn set_prior(
    points: &mut Points,
    k: usize,
    settings: &Settings,
    context: &Context,
) -> Result<Prior> {
    // The pilot has random numbers of its own, and sees the rows in an order of their own.
    let context = &mut context.reseeded(0);
    points.allow_for_rounding();
    let stride = points.n().div_ceil(ROWS.max(20 * k));
    let rows: Vec<usize> = points.rows_by_distance().into_iter().step_by(stride).collect();
    let sample = points.numbers().select(&rows);

    let model = CovarianceModel::new(pilot_structure(settings), SHRINKAGE);
    let mut best = trial(&sample, &pilot(&sample, k, model, context)?, model.structure, context)?;
    let mut diagonal_start = None;
    let is_open = ["structure", "start", "start_labels", "covariances", "start_clusters"]
        .iter()
        .all(|key| !settings.is_given(key));
    let has_few_rows = points.p() > 1 && points.n() < FEW_ROWS_A_COLUMN * k * points.p();
    if is_open
        && has_few_rows
        && k > 1
        && let Some((diagonal, labels)) = optional(better_diagonal(&sample, k, &best, context))?
    {
        best = diagonal;
        diagonal_start = Some(groups::placed(points.n(), &rows, &labels));
    }
    points.set_target(&best.target);
    Ok(Prior { strength: best.strength, diagonal_start })
}

/// The trial and the labels of the best diagonal mixture, if its clusters look Gaussian and predict
/// held-out rows clearly better than `full` covariances do, on its own labels too.
fn better_diagonal(
    sample: &Points,
    k: usize,
    full: &Trial,
    context: &mut Context,
) -> Result<Option<(Trial, Vec<usize>)>> {
    if sample.check_clusters(k).is_err() {
        return Ok(None);
    }
    let mut settings = Settings::new("em");
    settings.tree_rows = TREE_ROWS;
    settings.tolerance = Some(TOLERANCE);
    let job = Job {
        points: sample,
        k,
        settings: &settings,
        covariances: None,
        model: CovarianceModel::new(Structure::Diagonal, DIAGONAL_SHRINKAGE),
        form: None,
        derived: false,
    };
    let labels = methods::em(job, context)?.fit.labels;
    let pilot = em_from_labels(sample, k, &labels, &job.em_settings(), context)?;
    let diagonal = trial(sample, &pilot, Structure::Diagonal, context)?;
    let beats = |other: &Trial| diagonal.held_out > other.held_out + CLEAR_GAIN;
    let wins = diagonal.is_gaussian
        && beats(full)
        && beats(&trial(sample, &pilot, Structure::Full, context)?);
    Ok(wins.then_some((diagonal, labels)))
}

/// The structure that was asked for, without the constraints that tie its columns or its clusters' parts together.
fn pilot_structure(settings: &Settings) -> Structure {
    match settings.structure.unwrap_or_default() {
        Structure::Spherical | Structure::TiedSpherical => Structure::Diagonal,
        structure if structure.is_coupled() => structure.unconstrained(),
        structure => structure,
    }
}

/// The better EM fit from two starts that do not depend on the columns' units.
fn pilot(
    sample: &Points,
    k: usize,
    model: CovarianceModel,
    context: &mut Context,
) -> Result<EmRun> {
    let k = if sample.check_clusters(k).is_ok() { k } else { 1 };
    model.check(sample, k)?;
    let rough = EmSettings::default().with_model(model).stopping_at(TOLERANCE, STEPS);
    let standardised = sample.standardised();
    let start_settings = Settings { tree_rows: TREE_ROWS, ..Settings::default() };
    let fit_from = |kind: Start, context: &mut Context| {
        let labels = start::fresh(&standardised, k, kind, &start_settings, context)?;
        em_from_labels(sample, k, &labels, &rough, context)
    };
    let from_kmeans = fit_from(Start::KMeansPlusPlus, context)?;
    let from_tree = fit_from(Start::Hc, context)?;
    Ok(if from_tree.objective() > from_kmeans.objective() { from_tree } else { from_kmeans })
}

fn target(sample: &Points, pilot: &EmRun) -> Array1<f64> {
    let mut squares = Array1::<f64>::zeros(sample.p());
    for group in &pilot.groups {
        squares += &group.scatter.diagonal();
    }
    let mut target = squares.mapv(|sum| sum.max(0.0) / sample.mass()) + sample.noise();
    target.zip_mut_with(sample.ridge(), |variance, ridge| {
        *variance = variance.max(ABOVE_RIDGE * ridge)
    });
    target
}

/// Raises the strength for as long as held-out rows become more likely.
fn trial(sample: &Points, pilot: &EmRun, structure: Structure, context: &Context) -> Result<Trial> {
    let target = target(sample, pilot);
    let mut sample = sample.clone();
    sample.set_target(&target);
    let strength = STRENGTHS[STRENGTHS.len() - 1];
    let mut best = Trial { target, strength, held_out: f64::NEG_INFINITY, is_gaussian: false };
    if sample.n() == 1 {
        return Ok(best);
    }
    best.is_gaussian = normality(&sample, &pilot.mixture(&sample))? != Normality::Failed;
    let least = if best.is_gaussian { 0.0 } else { LEAST_IF_NOT_GAUSSIAN };
    let folds = Folds::of(&sample, &pilot.parameters, structure.is_diagonal())?;
    for strength in STRENGTHS.into_iter().filter(|&strength| strength >= least) {
        context.tick("regularise")?;
        let held_out =
            folds.log_likelihood(CovarianceModel::new(structure, 0.0).regularised(strength))?;
        if held_out < best.held_out {
            break;
        }
        best = Trial { strength, held_out, ..best };
    }
    Ok(best)
}
