//! The quantities in the paper's exact-recovery theorem.

use lasdp_numerics::{Error, Result, linalg};
use ndarray::Array2;

use crate::Population;

/// The quantities in the paper's exact-recovery theorem. Extremes are over ordered pairs `k ≠ l`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Theorem {
    /// `Δ`: the least Mahalanobis distance `|S_k^(-1/2) (μ_k - μ_l)|`.
    pub separation: f64,
    /// `M`: the largest eigenvalue of any `S_l^(1/2) S_k⁻¹ S_l^(1/2)`.
    pub heterogeneity: f64,
    /// `m`: the least harmonic mean of two cluster sizes.
    pub harmonic_size: f64,
    /// `D(k,l) = Σ (λ - log(1 + λ)) / (p max|λ|)` over the eigenvalues of that matrix less the
    /// identity; zero for equal covariances.
    pub divergences: Array2<f64>,
    /// The Δ from which equal covariances are recovered exactly as n grows:
    /// `Δ² = 4 (1 + sqrt(1 + p / (m log n))) log n`.
    pub threshold: f64,
}

impl Population {
    /// The theorem's quantities. They need at least two clusters.
    pub fn theorem(&self) -> Result<Theorem> {
        let count = self.sizes.len();
        Error::require(count > 1, "k", "must be at least 2 for the theorem")?;
        let (mut squared, mut heterogeneity, mut harmonic_size) = (f64::MAX, 0.0, f64::MAX);
        let mut divergences = Array2::zeros((count, count));
        for ((k, l), divergence) in divergences.indexed_iter_mut().filter(|((k, l), _)| k != l) {
            let (cluster, other) = (&self.clusters[k], &self.clusters[l]);
            squared = squared.min(
                cluster.factorised().squared_distance(cluster.mean_slice(), other.mean_slice()),
            );
            let (size, other_size) = (self.sizes[k] as f64, self.sizes[l] as f64);
            harmonic_size = harmonic_size.min(2.0 * size * other_size / (size + other_size));
            let relative =
                linalg::product(cluster.factorised().whitener().view(), self.factors[l].view());
            let ratios = linalg::svd(relative.view())?.1.mapv(|singular| singular * singular);
            heterogeneity = ratios[0].max(heterogeneity);
            let largest = ratios.fold(0.0, |largest: f64, ratio| largest.max((ratio - 1.0).abs()));
            if largest > 1e-10 {
                let sum: f64 = ratios.iter().map(|ratio| ratio - 1.0 - ratio.ln()).sum();
                *divergence = sum / (ratios.len() as f64 * largest);
            }
        }
        let (log_n, p) =
            ((self.sizes.iter().sum::<usize>() as f64).ln(), self.factors[0].nrows() as f64);
        let threshold = (4.0 * (1.0 + (1.0 + p / (harmonic_size * log_n)).sqrt()) * log_n).sqrt();
        Ok(Theorem {
            separation: squared.sqrt(),
            threshold,
            heterogeneity,
            harmonic_size,
            divergences,
        })
    }
}
