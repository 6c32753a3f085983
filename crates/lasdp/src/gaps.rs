//! Stand-ins for missing values. The starts take them as data, and so does `auto`'s competition
//! where marginalising is dear. The EM that gives the result does not see them.

use lasdp_mixture::{CovarianceModel, EmSettings, Structure, Tails, em_from};
use lasdp_numerics::{Context, Error, Observations, Points, Result};

use crate::job::Job;
use crate::model::steps::{Fill, Transform};
use crate::settings::Start;
use crate::start;

/// The rough mixture that the stand-ins come from.
const SHRINKAGE: f64 = 0.05;
const TOLERANCE: f64 = 1e-3;
const STEPS: usize = 25;
const ROWS: usize = 10_000;

/// Refuses a column without any value.
pub(crate) fn check(data: Observations) -> Result<()> {
    let (n, p) = data.dim();
    match (0..p).find(|&j| n > 0 && data.column(j).all(|x| data.is_gap(x))) {
        Some(j) => Err(Error::Data(format!("column {} has no value; leave it out", j + 1))),
        None => Ok(()),
    }
}

/// About how many products marginalising adds to one EM step, for each component.
pub(crate) fn products(points: &Points) -> f64 {
    let Some(gaps) = points.gaps() else { return 0.0 };
    let missing = (0..points.n()).map(|i| gaps.columns(i).len() as f64);
    missing.map(|m| m * (m * m + points.p() as f64)).sum()
}

/// With each row's gaps drawn from a rough mixture, given its other values. Conditional means
/// would lie on planes, which a component could collapse onto.
pub(crate) fn drawn(job: Job, context: &mut Context) -> Result<Points> {
    let gappy = job.points.select(&context.sample(job.points.n(), ROWS));
    let filled = Fill::fitted(&gappy).apply(&gappy, context)?;
    let sample = &gappy.with_values(|i, j| filled.get(i, j));
    let k = if sample.check_clusters(job.k).is_ok() { job.k } else { 1 };
    let mut settings = EmSettings::default();
    (settings.model, settings.tolerance, settings.max_iterations) =
        (CovarianceModel::new(Structure::Full, SHRINKAGE), TOLERANCE, STEPS);
    settings.model.check(sample, k)?;
    let mut fits = Vec::new();
    for points in [sample, &start::standardised(sample)] {
        let labels = start::fresh(points, k, Start::KMeansPlusPlus, job.settings, context)?;
        fits.push(em_from(
            sample,
            settings.model.start(sample, &labels, k)?,
            Tails::default(),
            &settings,
            context,
        )?);
    }
    let best = &fits[usize::from(fits[1].objective() > fits[0].objective())];
    let filled = best.mixture(sample).filled(job.points, Some(context))?;
    Ok(job.points.with_values(|i, j| filled[[i, j]]))
}
