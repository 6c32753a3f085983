//! Anderson acceleration of a fixed-point map (Walker and Ni, 2011).

use std::collections::VecDeque;

use lasdp_numerics::linalg;
use ndarray::{Array1, Array2};

/// Older images are of a map that has changed too much to help.
const DEPTH: usize = 6;
/// Added to the diagonal of the normal equations, relatively: residuals become nearly parallel.
const DAMPING: f64 = 1e-7;

/// The last few images of the map, each with its residual.
#[derive(Default)]
pub(super) struct Anderson {
    history: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Anderson {
    pub fn clear(&mut self) {
        self.history.clear();
    }

    pub fn record(&mut self, image: Vec<f64>, residual: Vec<f64>) {
        if self.history.len() > DEPTH {
            self.history.pop_front();
        }
        self.history.push_back((image, residual));
    }

    /// The step from the last image to the combination of images whose residual is least,
    /// in the norm `Σ weight_j residual_j²`.
    pub fn step(&self, weights: &[f64]) -> Option<Vec<f64>> {
        let (image, residual) = self.history.back()?;
        let count = Some(self.history.len() - 1).filter(|&count| count > 0)?;
        let (mut system, mut right) = (Array2::zeros((count, count)), Array1::zeros(count));
        let mut weighted = vec![0.0; weights.len()];
        for (i, (_, older)) in self.history.iter().take(count).enumerate() {
            for j in 0..weights.len() {
                weighted[j] = weights[j] * (residual[j] - older[j]);
            }
            let dot = |other: &[f64]| weighted.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
            right[i] = dot(residual);
            for j in 0..=i {
                system[[i, j]] = right[i] - dot(&self.history[j].1);
                system[[j, i]] = system[[i, j]];
            }
            system[[i, i]] *= 1.0 + DAMPING;
        }
        let shares = linalg::solve(system.view(), &right)?;
        let mut step = vec![0.0; image.len()];
        for (share, (older, _)) in shares.iter().zip(&self.history) {
            for j in 0..step.len() {
                step[j] += share * (older[j] - image[j]);
            }
        }
        step.iter().all(|x| x.is_finite()).then_some(step)
    }
}
