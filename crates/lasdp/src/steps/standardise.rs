//! Bringing each column to mean zero and variance one.

use lasdp_mixture::Symmetric;
use lasdp_numerics::linear::Scaling;
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array1, Array2, Axis, aview1};
use serde::{Deserialize, Serialize};

use super::transform::{Spread, Transform};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Standardise {
    means: Vec<f64>,
    scales: Vec<f64>,
}

impl Standardise {
    pub fn fitted(points: &Points) -> Self {
        let Scaling { means, scales, .. } = Scaling::of(points);
        Self { means: means.to_vec(), scales: scales.to_vec() }
    }
}

impl Transform for Standardise {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        Ok(points.rescaled(&self.means, &self.scales))
    }

    fn width(&self, p: usize) -> Option<usize> {
        let valid = self.scales.iter().all(|scale| (1e-100..1e100).contains(scale));
        (valid && self.means.len() == p && self.scales.len() == p).then_some(p)
    }

    fn undo(&self, rows: Array2<f64>, _: Option<&mut Context>) -> Array2<f64> {
        rows * aview1(&self.scales) + aview1(&self.means)
    }

    fn undo_spread(&self, spread: Spread, _: bool) -> Spread {
        let scales = Array1::from(self.scales.clone());
        let covariance = match spread.covariance {
            Symmetric::Diagonal(variances) => Symmetric::Diagonal(variances * &scales * &scales),
            Symmetric::Full(matrix) => {
                Symmetric::Full(matrix * (&scales * &scales.view().insert_axis(Axis(1))))
            }
        };
        Spread { mean: spread.mean * scales + aview1(&self.means), covariance }
    }

    fn log_jacobians(&self, points: &Points) -> Vec<f64> {
        let all: f64 = self.scales.iter().map(|scale| scale.ln()).sum();
        let row =
            |i: usize| points.missing(i).iter().map(|&j| self.scales[j].ln()).sum::<f64>() - all;
        (0..points.n()).map(row).collect()
    }
}
