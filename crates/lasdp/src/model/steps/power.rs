//! A power transform of each column.

use lasdp_mixture::{Power, Symmetric};
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use super::{Law, Transform};

/// Integrals over a standard Gaussian are sums over so many steps to either side, of this length.
const NODES: i32 = 40;
const STEP: f64 = 0.25;
/// The Hermite polynomials that a covariance is expanded in.
const TERMS: usize = 24;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Powers(pub Vec<Power>);

impl Powers {
    /// For column `j` of a Gaussian: each node, its weight, and the value that it comes from.
    fn nodes(&self, j: usize, mean: f64, variance: f64) -> impl Iterator<Item = [f64; 3]> {
        (-NODES..=NODES).map(move |node| {
            let z = f64::from(node) * STEP;
            let weight = STEP * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
            [z, weight, self.0[j].undo(mean + z * variance.max(0.0).sqrt())]
        })
    }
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
    fn undo_law(&self, (mean, covariance): Law, _: bool) -> Law {
        let (p, given) = (mean.len(), covariance.diagonal());
        let means: Array1<f64> =
            (0..p).filter_map(|j| self.expected(j, mean[j], given[j])).collect();
        let (mut variances, mut terms) = (Array1::zeros(p), Array2::<f64>::zeros((p, TERMS)));
        for j in 0..p {
            for [z, weight, value] in self.nodes(j, mean[j], given[j]) {
                variances[j] += weight * (value - means[j]).powi(2);
                let (mut before, mut hermite) = (1.0, z);
                for (degree, term) in (1..).map(f64::from).zip(terms.row_mut(j)) {
                    *term += weight * (value - means[j]) * hermite;
                    (before, hermite) =
                        (hermite, (z * hermite - degree.sqrt() * before) / (degree + 1.0).sqrt());
                }
            }
        }
        let Symmetric::Full(matrix) = &covariance else {
            return (means, Symmetric::Diagonal(variances));
        };
        let entry = |(i, j): (usize, usize)| {
            let correlation = matrix[[i, j]] / (given[i] * given[j]).sqrt();
            let series = (0..TERMS)
                .rev()
                .fold(0.0, |sum, r| correlation * (sum + terms[[i, r]] * terms[[j, r]]));
            if i == j { variances[j] } else { series }
        };
        (means, Symmetric::Full(Array2::from_shape_fn((p, p), entry)))
    }

    fn expected(&self, j: usize, mean: f64, variance: f64) -> Option<f64> {
        let median = self.0[j].undo(mean);
        Some(
            median
                + self
                    .nodes(j, mean, variance)
                    .map(|[_, weight, x]| weight * (x - median))
                    .sum::<f64>(),
        )
    }

    fn log_slopes(&self, points: &Points) -> Vec<f64> {
        Power::log_slopes(&self.0, points)
    }

    fn parameters(&self) -> usize {
        self.0.len()
    }
}
