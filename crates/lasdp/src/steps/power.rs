//! A power transform of each column.

use lasdp_mixture::{Power, Symmetric};
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use super::transform::{Spread, Transform};

/// Integrals over a standard Gaussian are sums over so many steps to either side, of this length.
const NODES: i32 = 40;
const STEP: f64 = 0.25;
/// The Hermite polynomials that a covariance is expanded in.
const TERMS: usize = 24;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Powers(pub Vec<Power>);

/// One term of an integral over a Gaussian.
struct Node {
    /// The standardised value, and its weight in the sum.
    z: f64,
    weight: f64,
    /// The value in the data's units that it comes from.
    value: f64,
}

impl Powers {
    /// For a Gaussian in the transformed column `j`.
    fn nodes(&self, j: usize, mean: f64, variance: f64) -> impl Iterator<Item = Node> {
        (-NODES..=NODES).map(move |node| {
            let z = f64::from(node) * STEP;
            let weight = STEP * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
            Node { z, weight, value: self.0[j].undo(mean + z * variance.max(0.0).sqrt()) }
        })
    }

    /// The mean of that Gaussian in the data's units.
    fn mean(&self, j: usize, mean: f64, variance: f64) -> f64 {
        let median = self.0[j].undo(mean);
        let offsets = self.nodes(j, mean, variance).map(|node| node.weight * (node.value - median));
        median + offsets.sum::<f64>()
    }
}

/// The orthonormal Hermite polynomials of degree 1 and up, at `z`.
fn hermite(z: f64) -> [f64; TERMS] {
    let mut values = [z; TERMS];
    let mut previous = 1.0;
    for place in 1..TERMS {
        let degree = place as f64;
        values[place] = (z * values[place - 1] - degree.sqrt() * previous) / (degree + 1.0).sqrt();
        previous = values[place - 1];
    }
    values
}

impl Transform for Powers {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        Ok(Power::apply(&self.0, points))
    }

    fn width(&self, p: usize) -> Option<usize> {
        (self.0.len() == p && self.0.iter().all(Power::is_valid)).then_some(p)
    }

    fn undo(&self, mut rows: Array2<f64>, _: Option<&mut Context>) -> Array2<f64> {
        rows.indexed_iter_mut().for_each(|((_, j), value)| *value = self.0[j].undo(*value));
        rows
    }

    /// By Mehler's formula: functions of Gaussians with correlation ρ have the covariance
    /// `Σ ρ^r a_r b_r`, where a and b are their coefficients in the orthonormal Hermite polynomials.
    fn undo_spread(&self, spread: Spread, diagonal: bool) -> Spread {
        let p = spread.mean.len();
        let given = spread.covariance.diagonal();
        let mean: Array1<f64> = (0..p).map(|j| self.mean(j, spread.mean[j], given[j])).collect();
        let mut variances = Array1::zeros(p);
        let mut coefficients = vec![[0.0; TERMS]; p];
        for j in 0..p {
            for node in self.nodes(j, spread.mean[j], given[j]) {
                let deviation = node.value - mean[j];
                variances[j] += node.weight * deviation.powi(2);
                for (coefficient, polynomial) in coefficients[j].iter_mut().zip(hermite(node.z)) {
                    *coefficient += node.weight * deviation * polynomial;
                }
            }
        }
        let matrix = match &spread.covariance {
            Symmetric::Full(matrix) if !diagonal => matrix,
            _ => return Spread { mean, covariance: Symmetric::Diagonal(variances) },
        };
        let entry = |(i, j): (usize, usize)| {
            if i == j {
                return variances[j];
            }
            let correlation = matrix[[i, j]] / (given[i] * given[j]).sqrt();
            let terms = coefficients[i].iter().zip(&coefficients[j]);
            terms.rev().fold(0.0, |sum, (a, b)| correlation * (sum + a * b))
        };
        Spread { mean, covariance: Symmetric::Full(Array2::from_shape_fn((p, p), entry)) }
    }

    fn expected(&self, j: usize, mean: f64, variance: f64) -> Option<f64> {
        Some(self.mean(j, mean, variance))
    }

    fn log_jacobians(&self, points: &Points) -> Vec<f64> {
        Power::log_slopes(&self.0, points)
    }

    fn parameters(&self) -> usize {
        self.0.len()
    }
}
