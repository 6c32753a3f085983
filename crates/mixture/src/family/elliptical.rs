//! What a family of components must give EM.

use lasdp_numerics::Context;
use lasdp_numerics::simd::Strip;

/// A scale mixture of Gaussians: each row is a Gaussian draw divided by the root of a random
/// precision. Its density depends on the squared Mahalanobis distance alone, and on one `shape`
/// that all clusters share. EM estimates the means and matrices as for Gaussians, with each row
/// weighted by its expected precision.
pub(crate) trait Elliptical: Sync {
    /// The shape that EM starts from.
    fn first_shape(&self) -> f64;

    /// Whether a stored shape makes a distribution.
    fn is_valid(&self, shape: f64) -> bool;

    /// The terms of a row that depend only on how many values it has.
    fn constants(&self, shape: f64, observed: usize) -> Constants;

    /// The other terms, for rows with so many `observed` values at these squared `distances`.
    fn terms(&self, shape: f64, observed: &Strip, distances: &Strip) -> Terms;

    /// The M-step of the shape, from the rows' mean statistic.
    fn most_likely_shape(&self, mean_statistic: f64) -> f64;

    /// What a Gaussian draw is multiplied by.
    fn draw_scale(&self, shape: f64, context: &mut Context) -> f64;

    /// The covariance over the scale matrix. None if there is no covariance.
    fn variance_factor(&self, shape: f64) -> Option<f64>;

    /// The standard Gaussian value at the same quantile as `z`, for the test of normality.
    fn gaussian_score(&self, shape: f64, z: f64) -> f64;
}

/// What is added to the [`Terms`] of a row.
#[derive(Clone, Copy, Default)]
pub(crate) struct Constants {
    pub cost: f64,
    pub statistic: f64,
}

/// One value for each row of a tile.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// What takes the place of the squared distance in a Gaussian's `-2 log(density)`.
    pub costs: Strip,
    /// The expected precision.
    pub precisions: Strip,
    /// What the M-step of the shape averages.
    pub statistics: Strip,
}

impl Terms {
    pub const ZERO: Self =
        Self { costs: Strip::ZERO, precisions: Strip::ZERO, statistics: Strip::ZERO };
}

/// A family at one shape.
#[derive(Clone, Copy)]
pub(crate) struct Shaped {
    pub family: &'static dyn Elliptical,
    pub shape: f64,
}
