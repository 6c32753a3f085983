//! The one standardiser and the one principal component analysis. Both heed the rows' weights, and leave gaps out.

use ndarray::{Array1, Array2};

use crate::linalg::{self, Accuracy};
use crate::{Context, Points, Result};

/// What brings each column to mean zero and variance one: `(x - mean) / scale`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scaling {
    /// The mean of each column, in the data's own coordinates.
    pub means: Array1<f64>,
    /// Its standard deviation, or one if it is constant.
    pub scales: Array1<f64>,
}

impl Scaling {
    /// That of `points`.
    pub fn of(points: &Points) -> Self {
        let scale = |variance: f64| if variance > 0.0 { variance.sqrt() } else { 1.0 };
        Self {
            means: points.means() + points.centre(),
            scales: points.observed_variances().mapv(scale),
        }
    }
}

/// The principal components of some rows: `(x - means) axes`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Projection {
    /// The mean of each column, in the data's own coordinates.
    pub means: Array1<f64>,
    /// One component a column, without those that span nothing.
    pub axes: Array2<f64>,
    /// The variance that each of the data's columns has outside them.
    pub residuals: Vec<f64>,
}

impl Projection {
    /// The first `count` of `points`.
    pub fn of(
        points: &Points,
        count: usize,
        accuracy: Accuracy,
        context: &mut Context,
    ) -> Result<Self> {
        let rows = points.weighted_deviations();
        let axes = linalg::principal_axes_to(rows.view(), count, accuracy, context)?;
        let residuals = linalg::squares_outside(rows.view(), axes.view());
        Ok(Self { means: points.means() + points.centre(), axes, residuals })
    }
}
