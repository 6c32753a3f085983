//! How a wide table is projected when the user does not say.

use lasdp_mixture::{CovarianceModel, Mixture, Normality, Structure, moments, normality};
use lasdp_numerics::{Context, Points, Result};

use crate::start::{self, WIDE};

/// Wide data is fitted in at most so many principal components, with at least so many rows for each.
const COMPONENTS: usize = 40;
const ROWS_A_COMPONENT: usize = 5;
/// Columns share a unit if the widest range is under so many times the lower quartile of the ranges.
const SHARED_UNIT: f64 = 50.0;
/// Full covariances of all columns need so many rows for each cluster and column.
const ROWS_A_COLUMN: usize = 2;

/// The principal components in which `auto` fits `k` clusters to a table of this shape. None unless it is wide.
pub fn usual_components((n, p): (usize, usize), k: usize) -> Option<usize> {
    (p > WIDE).then(|| (n / ROWS_A_COMPONENT).max(k).min(COMPONENTS))
}

/// Standardising inflates the noise of pixels and genes, but without it one unit would decide.
pub(crate) fn share_a_unit(points: &Points) -> bool {
    let mut ranges = points.ranges();
    ranges.retain(|&range| range > 0.0);
    ranges.sort_by(f64::total_cmp);
    ranges.last().is_none_or(|widest| *widest <= SHARED_UNIT * ranges[ranges.len() / 4])
}

/// Whether the rows can bear full covariances of all columns, and K-means finds groups in a sample
/// that are Gaussian there. Components would then only lose how the clusters differ in shape.
pub(crate) fn needs_no_components(
    numbers: &Points,
    k: usize,
    context: &mut Context,
) -> Result<bool> {
    let has_enough_rows = numbers.n() >= ROWS_A_COLUMN * k * numbers.p();
    if numbers.gaps().is_some() || !has_enough_rows || moments::check_size(numbers, k).is_err() {
        return Ok(false);
    }
    let sample = numbers.select(&context.sample(numbers.n(), 100 * k.max(5)));
    let k = sample.distinct_up_to(k);
    let labels = start::kmeans_labels(&sample, k, 1, context)?;
    let groups = CovarianceModel::new(Structure::Diagonal, 0.0).start(&sample, &labels, k)?;
    Ok(normality(&sample, &Mixture::from_centred(&sample, groups))? == Normality::Passed)
}
