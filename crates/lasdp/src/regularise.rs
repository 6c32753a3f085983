//! Choosing the prior of `regularise` from the data. The choice does not depend on the method or
//! its start, so that their objectives can be compared.

use lasdp_mixture::{CovarianceModel, EmSettings, Estimate, Folds, Structure, Tails, em_from};
use lasdp_numerics::{Context, Points, Result};
use ndarray::Array1;

use crate::job::Job;
use crate::normality::looks_right;
use crate::settings::{Settings, Start};
use crate::start;

/// The strengths that held-out likelihood chooses from.
const STRENGTHS: [f64; 7] = [0.003, 0.02, 0.07, 0.15, 0.3, 0.6, 0.9];
/// Clusters that are not Gaussian get at least this. Likelihood rewards a component for fitting
/// ties and thin directions, which says little about its rows' class.
const LEAST_IF_NOT_GAUSSIAN: f64 = 0.3;
/// The pilot fit: its most rows, shrinkage and stopping rule.
const ROWS: usize = 3000;
const SHRINKAGE: f64 = 0.15;
const TOLERANCE: f64 = 1e-3;
const STEPS: usize = 30;

/// The points with their rounding allowed for and the prior's target set, and its strength.
/// The target is the variance of each column within the clusters of a pilot fit.
pub(crate) fn prepared(job: Job, context: &Context) -> Result<(Points, f64)> {
    let (context, mut points) =
        (&mut start::stream(job.settings, context).fork(), job.points.clone());
    points.allow_for_rounding();
    let mut sample = points.complete().select(&context.sample(points.n(), ROWS.max(20 * job.k)));
    let k = if sample.check_clusters(job.k).is_ok() { job.k } else { 1 };
    let structure = job.settings.structure.unwrap_or_default();
    let mut settings = EmSettings::default();
    (settings.model, settings.tolerance, settings.max_iterations) =
        (CovarianceModel::new(structure, SHRINKAGE), TOLERANCE, STEPS);
    if structure.is_coupled()
        || [Structure::Spherical, Structure::TiedSpherical].contains(&structure)
    {
        settings.model.structure =
            if structure.is_diagonal() { Structure::Diagonal } else { Structure::Full };
    }
    settings.model.check(&sample, k)?;
    let pilot = pilot(&sample, k, &settings, context)?;
    let within = pilot
        .groups
        .iter()
        .fold(Array1::zeros(points.p()), |sum, group| sum + group.scatter.diagonal());
    let target = within.mapv(|sum: f64| sum.max(0.0) / sample.mass()) + points.noise();
    // A column that the pilot's clusters hold constant must still keep a component from collapsing.
    let target = ndarray::Zip::from(&target)
        .and(points.ridge())
        .map_collect(|own, ridge| own.max(1e6 * ridge));
    points.set_target(&target);
    sample.set_target(&target);
    let (folds, mut best) =
        (Folds::new(&sample, &pilot, structure.is_diagonal())?, (f64::NEG_INFINITY, 0.0));

    let gaussian = looks_right(&sample, &pilot.mixture(&sample))? != Some(false);
    for strength in STRENGTHS.into_iter().filter(|&own| gaussian || own >= LEAST_IF_NOT_GAUSSIAN) {
        context.tick("regularise")?;
        let model = CovarianceModel::new(settings.model.structure, 0.0).regularised(strength);
        let value = if sample.n() > 1 { folds.log_likelihood(model)? } else { strength };
        if value < best.0 {
            break;
        }
        best = (value, strength);
    }
    Ok((points, best.1))
}

/// The better EM fit from two starts that do not depend on the columns' units.
fn pilot(
    points: &Points,
    k: usize,
    settings: &EmSettings,
    context: &mut Context,
) -> Result<Estimate> {
    let own = Settings { tree_rows: 500, ..Settings::default() };
    let (scaled, mut fits) = (&start::standardised(points), Vec::new());
    for kind in [Start::KMeansPlusPlus, Start::Hc] {
        let components =
            settings.model.start(points, &start::fresh(scaled, k, kind, &own, context)?, k)?;
        fits.push(em_from(points, components, Tails::default(), settings, context)?);
    }
    Ok(fits.swap_remove(usize::from(fits[1].objective() > fits[0].objective())))
}
