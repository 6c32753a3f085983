//! Bringing each column to mean zero and variance one.

use lasdp_mixture::Symmetric;
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array1, Array2, Axis, aview1};
use serde::{Deserialize, Serialize};

use super::{Law, Transform};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Standardise {
    means: Vec<f64>,
    scales: Vec<f64>,
}

impl Standardise {
    pub fn fitted(points: &Points) -> Self {
        let (means, variances) = (points.means(), points.variances());
        let scale = |j: usize| {
            let rows = || (0..points.n()).filter(|&i| !points.missing(i).contains(&j));
            let observed = || {
                let squares =
                    rows().map(|i| points.weight(i) * (points.get(i, j) - means[j]).powi(2));
                squares.sum::<f64>() / rows().map(|i| points.weight(i)).sum::<f64>()
            };
            let variance = points.gaps().map_or(variances[j], |_| observed());
            if variance > 0.0 { variance.sqrt() } else { 1.0 }
        };
        Self {
            scales: (0..points.p()).map(scale).collect(),
            means: (&means + points.centre()).to_vec(),
        }
    }
}

impl Transform for Standardise {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        Ok(points.mapped(|j, x| (x + (points.centre()[j] - self.means[j])) / self.scales[j]))
    }

    fn width(&self, p: usize) -> Option<usize> {
        let valid = self.scales.iter().all(|scale| (1e-100..1e100).contains(scale));
        (valid && self.means.len() == p && self.scales.len() == p).then_some(p)
    }

    fn undo(&self, rows: Array2<f64>, _: Option<&mut Context>) -> Array2<f64> {
        rows * aview1(&self.scales) + aview1(&self.means)
    }

    fn undo_law(&self, (mean, covariance): Law, _: bool) -> Law {
        let scales = Array1::from(self.scales.clone());
        let covariance = match covariance {
            Symmetric::Diagonal(own) => Symmetric::Diagonal(own * &scales * &scales),
            Symmetric::Full(own) => {
                Symmetric::Full(own * (&scales * &scales.view().insert_axis(Axis(1))))
            }
        };
        (mean * scales + aview1(&self.means), covariance)
    }

    fn log_slopes(&self, points: &Points) -> Vec<f64> {
        let all: f64 = self.scales.iter().map(|scale| scale.ln()).sum();
        let row =
            |i: usize| points.missing(i).iter().map(|&j| self.scales[j].ln()).sum::<f64>() - all;
        (0..points.n()).map(row).collect()
    }
}
