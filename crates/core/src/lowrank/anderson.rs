//! Anderson acceleration of a fixed-point map (Walker and Ni, 2011).

use std::collections::VecDeque;

const DEPTH: usize = 6;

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
        let count = self.history.len() - 1;
        // The normal equations, with the right-hand side as a last column.
        let mut system = [[0.0; DEPTH + 1]; DEPTH];
        let mut weighted = vec![0.0; weights.len()];
        for (i, (_, older)) in self.history.iter().take(count).enumerate() {
            for j in 0..weights.len() {
                weighted[j] = weights[j] * (residual[j] - older[j]);
            }
            let dot = |other: &[f64]| weighted.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
            system[i][DEPTH] = dot(residual);
            for j in 0..=i {
                system[i][j] = system[i][DEPTH] - dot(&self.history[j].1);
                system[j][i] = system[i][j];
            }
            system[i][i] *= 1.0 + 1e-7;
        }
        for pivot in 0..count {
            let row = system[pivot];
            if row[pivot] <= 0.0 {
                return None;
            }
            for other in (0..count).filter(|&other| other != pivot) {
                let factor = system[other][pivot] / row[pivot];
                system[other].iter_mut().zip(row).for_each(|(entry, own)| *entry -= factor * own);
            }
        }
        let mut step = vec![0.0; image.len()];
        for (i, (older, _)) in self.history.iter().take(count).enumerate() {
            let share = system[i][DEPTH] / system[i][i];
            for j in 0..step.len() {
                step[j] += share * (older[j] - image[j]);
            }
        }
        (count > 0 && step.iter().all(|x| x.is_finite())).then_some(step)
    }
}
