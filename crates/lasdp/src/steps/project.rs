//! Projecting on principal components. What they leave out counts as independent noise in each column.

use lasdp_mixture::{Symmetric, matrix};
use lasdp_numerics::linalg::Accuracy;
use lasdp_numerics::linear::Projection;
use lasdp_numerics::{Context, Error, Points, Result, linalg};
use ndarray::{Array1, Array2, Axis, aview1};
use ndarray_rand::rand_distr::StandardNormal;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::transform::{Spread, Transform};

/// The components are those of at most so many random rows.
const ROWS: usize = 10_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Project {
    means: Vec<f64>,
    /// One component a column.
    #[serde(with = "matrix")]
    axes: Array2<f64>,
    /// The variance that each of the data's columns has outside them.
    residuals: Vec<f64>,
}

impl Project {
    /// With `count` components, or as many as the rows span.
    pub fn fitted(points: &Points, count: usize, context: &mut Context) -> Result<Self> {
        let mut sample = points.clone();
        if points.n() > ROWS {
            sample = points.select(&context.sample(points.n(), ROWS.max(count + 1)));
        }
        let Projection { means, axes, residuals, .. } =
            Projection::of(&sample, count, Accuracy::Quick, context)?;
        if axes.is_empty() {
            return Err(Error::Data(
                "the rows do not vary, so they have no principal components; set the option `pca = 0`".into(),
            ));
        }
        Ok(Self { means: means.to_vec(), axes, residuals })
    }
}

impl Transform for Project {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        let scores = points.projected(&Array1::from(self.means.clone()), self.axes.view());
        points.replaced(scores.view())
    }

    fn width(&self, p: usize) -> Option<usize> {
        let valid = [self.means.len(), self.axes.nrows(), self.residuals.len()] == [p; 3];
        (valid && self.residuals.iter().all(|&x| x >= 0.0)).then_some(self.axes.ncols())
    }

    fn undo(&self, rows: Array2<f64>, random: Option<&mut Context>) -> Array2<f64> {
        let mut rows = linalg::product(rows.view(), self.axes.t()) + aview1(&self.means);
        if let Some(context) = random {
            for ((_, j), value) in rows.indexed_iter_mut() {
                *value += self.residuals[j].sqrt() * context.rng().sample::<f64, _>(StandardNormal);
            }
        }
        rows
    }

    fn undo_spread(&self, spread: Spread, diagonal: bool) -> Spread {
        let half = linalg::product(self.axes.view(), spread.covariance.to_array().view());
        let mut covariance = if diagonal {
            Symmetric::Diagonal((half * &self.axes).sum_axis(Axis(1)))
        } else {
            Symmetric::Full(linalg::product(half.view(), self.axes.t()))
        };
        covariance.diagonal_mut().scaled_add(1.0, &aview1(&self.residuals));
        Spread { mean: self.axes.dot(&spread.mean) + aview1(&self.means), covariance }
    }

    fn space(&self) -> Option<String> {
        Some(format!("{} principal components", self.axes.ncols()))
    }
}
