//! Projecting on principal components. What they leave out counts as independent noise in each column.

use lasdp_mixture::Symmetric;
use lasdp_numerics::{Context, Error, Points, Result, linalg};
use ndarray::{Array1, Array2, Axis, aview1};
use ndarray_rand::rand_distr::StandardNormal;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{Law, Transform};
use crate::model::matrix;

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
        let sample = (points.n() > ROWS)
            .then(|| points.select(&context.sample(points.n(), ROWS.max(count + 1))));
        let sample = sample.as_ref().unwrap_or(points);
        let (means, mut rows) = (sample.means(), sample.to_array());
        for (i, mut row) in rows.rows_mut().into_iter().enumerate() {
            let root = (sample.weight(i) / sample.mass()).sqrt();
            row.zip_mut_with(&means, |x, mean| *x = root * (*x - mean));
            sample.missing(i).iter().for_each(|&j| row[j] = 0.0);
        }
        let axes = linalg::principal_axes(rows.view(), count, context)?;
        if axes.is_empty() {
            return Err(Error::Data(
                "the rows do not vary, so they have no principal components; set `pca` to 0".into(),
            ));
        }
        let kept = linalg::parallel_product(rows.view(), axes.view()).pow2().sum_axis(Axis(0));
        let all = rows.fold_axis(Axis(0), 0.0, |sum, x| sum + x * x);
        let residuals = (all - axes.pow2().dot(&kept)).iter().map(|x| x.max(0.0)).collect();
        Ok(Self { means: (means + sample.centre()).to_vec(), axes, residuals })
    }
}

impl Transform for Project {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        points
            .replaced(points.projected(&Array1::from(self.means.clone()), self.axes.view()).view())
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

    fn undo_law(&self, (mean, covariance): Law, diagonal: bool) -> Law {
        let spread = linalg::product(self.axes.view(), covariance.to_array().view());
        let mut covariance = match diagonal {
            true => Symmetric::Diagonal((spread * &self.axes).sum_axis(Axis(1))),
            false => Symmetric::Full(linalg::product(spread.view(), self.axes.t())),
        };
        covariance.diagonal_mut().scaled_add(1.0, &aview1(&self.residuals));
        (self.axes.dot(&mean) + aview1(&self.means), covariance)
    }

    fn space(&self) -> Option<String> {
        Some(format!("{} principal components", self.axes.ncols()))
    }
}
