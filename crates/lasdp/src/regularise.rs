//! The prior of `regularise`. It depends on the data, K and the structure alone, and not on the
//! method, its start or the seed. So the objectives of all those fits can be compared.

use lasdp_mixture::{
    CovarianceModel, EmRun, EmSettings, Folds, Normality, Structure, em_from_labels, normality,
};
use lasdp_numerics::{Context, Points, Result};
use ndarray::Array1;

use crate::settings::{Settings, Start};
use crate::start;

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

/// Allows for the rounding of `points`, sets the prior's target, and returns its strength.
/// The target is the variance of each column within the clusters of a pilot fit.
pub(crate) fn set_prior(
    points: &mut Points,
    k: usize,
    settings: &Settings,
    context: &Context,
) -> Result<f64> {
    // The pilot has random numbers of its own, and sees the rows in an order of their own.
    let context = &mut context.reseeded(0);
    points.allow_for_rounding();
    let stride = points.n().div_ceil(ROWS.max(20 * k));
    let rows: Vec<usize> = points.rows_by_distance().into_iter().step_by(stride).collect();
    let mut sample = points.numbers().select(&rows);

    let model = CovarianceModel::new(pilot_structure(settings), SHRINKAGE);
    let pilot = pilot(&sample, k, model, context)?;
    let mut squares = Array1::<f64>::zeros(points.p());
    for group in &pilot.groups {
        squares += &group.scatter.diagonal();
    }
    let mut target = squares.mapv(|sum| sum.max(0.0) / sample.mass()) + points.noise();
    target.zip_mut_with(points.ridge(), |variance, ridge| {
        *variance = variance.max(ABOVE_RIDGE * ridge)
    });
    points.set_target(&target);
    sample.set_target(&target);
    best_strength(&sample, &pilot, model.structure, context)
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

/// Raises the strength for as long as held-out rows become more likely.
fn best_strength(
    sample: &Points,
    pilot: &EmRun,
    structure: Structure,
    context: &Context,
) -> Result<f64> {
    if sample.n() == 1 {
        return Ok(STRENGTHS[STRENGTHS.len() - 1]);
    }
    let is_gaussian = normality(sample, &pilot.mixture(sample))? != Normality::Failed;
    let least = if is_gaussian { 0.0 } else { LEAST_IF_NOT_GAUSSIAN };
    let folds = Folds::of(sample, &pilot.parameters, structure.is_diagonal())?;
    let mut best_strength = least;
    let mut best_likelihood = f64::NEG_INFINITY;
    for strength in STRENGTHS.into_iter().filter(|&strength| strength >= least) {
        context.tick("regularise")?;
        let likelihood =
            folds.log_likelihood(CovarianceModel::new(structure, 0.0).regularised(strength))?;
        if likelihood < best_likelihood {
            break;
        }
        best_strength = strength;
        best_likelihood = likelihood;
    }
    Ok(best_strength)
}
