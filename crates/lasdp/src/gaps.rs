//! Stand-ins for missing values. The starts take them as data, and so does `auto`'s competition
//! where marginalising is dear. The EM that gives the result does not see them.

use lasdp_mixture::{CovarianceModel, EmSettings, Structure, em_from_labels};
use lasdp_numerics::{Context, Error, Observations, Points, Result};

use crate::settings::Settings;
use crate::start;
use crate::steps::{Fill, Transform};

/// The rough mixture that the stand-ins come from.
const SHRINKAGE: f64 = 0.05;
const TOLERANCE: f64 = 1e-3;
const STEPS: usize = 25;
const ROWS: usize = 10_000;

/// Refuses a column without any value.
pub(crate) fn check(data: Observations) -> Result<()> {
    let (n, p) = data.dim();
    match (0..p).find(|&j| n > 0 && data.first_value(j).is_none()) {
        Some(j) => Err(Error::Data(format!("column {} has no value; leave it out", j + 1))),
        None => Ok(()),
    }
}

/// About how many products marginalising adds to one EM step, for each component.
pub(crate) fn products(points: &Points) -> f64 {
    let gaps = (0..points.n()).map(|i| points.missing(i).len() as f64);
    gaps.map(|count| count * (count * count + points.p() as f64)).sum()
}

/// With each row's gaps drawn from a rough mixture of `k` clusters, given its other values.
/// Conditional means would lie on planes, which a component could collapse onto.
pub(crate) fn with_stand_ins(
    points: &Points,
    k: usize,
    settings: &Settings,
    context: &Context,
) -> Result<Points> {
    if points.gaps().is_none() {
        return Ok(points.clone());
    }
    let context = &mut start::stream(settings, context).fork();
    let numbers = points.numbers();
    let gappy = numbers.select(&context.sample(points.n(), ROWS));
    let means = Fill::fitted(&gappy).apply(&gappy, context)?;
    let sample = &gappy.with_stand_ins(&means.to_array());

    let k = if sample.check_clusters(k).is_ok() { k } else { 1 };
    let model = CovarianceModel::new(Structure::Full, SHRINKAGE);
    model.check(sample, k)?;
    let rough = EmSettings::default().with_model(model).stopping_at(TOLERANCE, STEPS);
    let mut fit_from = |geometry: &Points| {
        let labels = start::kmeans_labels(geometry, k, settings.restarts, context)?;
        em_from_labels(sample, k, &labels, &rough, context)
    };
    let raw = fit_from(sample)?;
    let standardised = fit_from(&sample.standardised())?;
    let best = if standardised.objective() > raw.objective() { standardised } else { raw };
    Ok(points.with_stand_ins(&best.mixture(sample).filled(&numbers, Some(context))?))
}
