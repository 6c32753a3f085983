//! Sketch and lift (Algorithm 4): cluster a subsample, then label the rest by its Gaussians.

use lasdp_mixture::{CovarianceModel, Fit, Mixture, moments};
use lasdp_numerics::{Context, Error, Points, Result};
use rand::Rng;

/// Keeps each row with probability `fraction`.
pub fn sketch(
    points: &Points,
    k: usize,
    fraction: f64,
    context: &mut Context,
) -> Result<Vec<usize>> {
    Error::require(fraction > 0.0 && fraction <= 1.0, "fraction", "must be above 0 and at most 1")?;
    let rows: Vec<usize> =
        (0..points.n()).filter(|_| context.rng().random::<f64>() < fraction).collect();
    let enough = !rows.is_empty() && points.select(&rows).check_clusters(k).is_ok();
    let problem = format!("kept {} rows, too few for {k} clusters; raise it", rows.len());
    Error::require(enough, "fraction", problem)?;
    Ok(rows)
}

/// Extends the fit of `rows` to all points. The sketched rows keep their labels.
/// The objective is LA-SDP's for the whole partition.
pub fn lift(
    points: &Points,
    rows: &[usize],
    sketched: Fit,
    k: usize,
    model: CovarianceModel,
) -> Result<Fit> {
    let components = model.start(&points.select(rows), &sketched.labels, k)?;
    // The sketch has mixing weights only if it was fitted with sizes.
    let weight = |k: usize| {
        sketched.mixture.as_ref().map_or(1.0, |mixture| mixture.components()[k].weight())
    };
    let components: Vec<_> = components
        .into_iter()
        .enumerate()
        .map(|(k, component)| component.with_weight(weight(k)))
        .collect();
    let mut fit = Fit::from_mixture(points, Mixture::from_centred(points, components.clone()))?;
    rows.iter().zip(&sketched.labels).for_each(|(&i, &label)| fit.labels[i] = label);
    let groups = moments::of_labels(points, &fit.labels, k, model.structure.is_diagonal());
    let cost: f64 =
        groups.iter().zip(&components).map(|(group, component)| group.cost(component)).sum();
    fit.status = sketched.status;
    fit.objectives = vec![-cost];
    Ok(fit)
}
