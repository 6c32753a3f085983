//! One Gaussian component.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip};
use lasdp_numerics::{Error, Points, Result};
use ndarray::{Array1, Array2};

use crate::covariance::Covariance;
use crate::symmetric::Symmetric;

/// A weighted Gaussian with its covariance factorised.
#[derive(Clone, Debug)]
pub struct Gaussian {
    weight: f64,
    mean: Array1<f64>,
    covariance: Covariance,
    uncertainty: f64,
    penalty: f64,
}

impl Gaussian {
    /// Refuses a covariance that is not symmetric and positive definite.
    pub fn new(weight: f64, mean: Array1<f64>, covariance: Array2<f64>) -> Result<Self> {
        let p = mean.len();
        let refuse = |problem: &str| Err(Error::Data(format!("a covariance matrix {problem}")));
        if covariance.dim() != (p, p) {
            let (rows, columns) = covariance.dim();
            return refuse(&format!(
                "is {rows} by {columns}; it must be {p} by {p}, like the data"
            ));
        }
        let finite = mean.iter().chain(&covariance).all(|x| x.is_finite());
        if !(finite && weight > 0.0 && weight.is_finite()) {
            return Err(Error::Data(
                "a Gaussian needs finite numbers and a positive weight".into(),
            ));
        }
        let deviations = covariance.diag().mapv(|variance| variance.abs().sqrt());
        let skewed = |((i, j), x): ((usize, usize), &f64)| {
            (x - covariance[[j, i]]).abs() > 1e-6 * deviations[i] * deviations[j]
        };
        if covariance.indexed_iter().any(skewed) {
            return refuse("is not symmetric; average it with its transpose");
        }
        Ok(Self::with_covariance(weight, mean, Covariance::new(Symmetric::Full(covariance))?))
    }

    /// From a covariance that is factorised already, of the mean's dimension.
    pub fn with_covariance(weight: f64, mean: Array1<f64>, covariance: Covariance) -> Self {
        Self { weight, mean: contiguous(mean), covariance, uncertainty: 0.0, penalty: 0.0 }
    }

    /// The same with each row paying `strength` times twice the divergence of `diag(target)` from
    /// the covariance.
    #[must_use]
    pub fn pulled_toward(self, target: &Array1<f64>, strength: f64) -> Self {
        if strength == 0.0 {
            return self;
        }
        let least = target.mapv(f64::ln).sum() + target.len() as f64;
        let divergence =
            self.covariance.log_determinant() + self.covariance.relative_diagonal(target) - least;
        Self { penalty: strength * divergence, ..self }
    }

    /// Whether its costs are those of its density alone.
    pub fn is_plain(&self) -> bool {
        self.uncertainty == 0.0 && self.penalty == 0.0
    }

    /// The same without uncertainty or penalty.
    #[must_use]
    pub fn plain(self) -> Self {
        Self { uncertainty: 0.0, penalty: 0.0, ..self }
    }

    /// The same for rows whose values are uncertain by the variances `noise`. Each row then costs
    /// what it would on average, so a component gains nothing by sitting on one grid value.
    #[must_use]
    pub fn allowing_for(self, noise: &Array1<f64>) -> Self {
        let uncertain = noise.iter().any(|&variance| variance > 0.0);
        Self {
            uncertainty: if uncertain { self.covariance.relative_diagonal(noise) } else { 0.0 },
            ..self
        }
    }

    /// What [`allowing_for`](Self::allowing_for) adds to every squared distance.
    pub fn uncertainty(&self) -> f64 {
        self.uncertainty
    }

    /// The mixing weight.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The mean.
    pub fn mean(&self) -> &Array1<f64> {
        &self.mean
    }

    /// The covariance.
    pub fn covariance(&self) -> &Array2<f64> {
        self.covariance.as_array()
    }

    /// The covariance in its own shape, with its factorisation.
    pub fn factorised(&self) -> &Covariance {
        &self.covariance
    }

    /// `log|S| - 2 log(weight)` with any uncertainty and penalty: the cost of a point at the mean.
    #[inline(always)]
    pub fn offset(&self) -> f64 {
        self.covariance.log_determinant() - 2.0 * self.weight.ln() + self.uncertainty + self.penalty
    }

    /// The same with another weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// The same with another mean.
    #[must_use]
    pub fn with_mean(self, mean: Array1<f64>) -> Self {
        Self { mean: contiguous(mean), ..self }
    }

    /// The mean, for the kernels.
    #[inline(always)]
    pub fn mean_slice(&self) -> &[f64] {
        self.mean.as_slice().expect("a mean is contiguous")
    }

    /// The squared distance between the two means, under the covariance that makes it least.
    pub fn separation(&self, other: &Self) -> f64 {
        let under = |gaussian: &Self| {
            gaussian.covariance.squared_distance(self.mean_slice(), other.mean_slice())
        };
        under(self).min(under(other))
    }

    /// Lowers each of `nearest` to its row's squared distance from the mean, and padding to zero.
    pub fn lower_distances(&self, points: &Points, nearest: &mut [Strip]) {
        simd::pass(&Lower { points, gaussian: self }, points.tiles(), nearest);
    }

    /// The squared Mahalanobis distance of each row of a tile from the mean.
    /// Leaves the rows minus the mean in `centred`.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, simd: S, tile: &[Strip], centred: &mut [Strip]) -> Lanes<S> {
        self.covariance.distances(simd, self.mean_slice(), tile, centred)
    }
}

fn contiguous(mean: Array1<f64>) -> Array1<f64> {
    if mean.is_standard_layout() { mean } else { mean.iter().copied().collect() }
}

struct Lower<'a> {
    points: &'a Points,
    gaussian: &'a Gaussian,
}

impl Kernel for Lower<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, nearest: &mut [Strip]) {
        let mut centred = vec![Strip::ZERO; self.points.p()];
        for (tile, nearest) in tiles.zip(nearest) {
            let distance = self.gaussian.distances(simd, self.points.tile(tile), &mut centred);
            let present = Lanes::load(simd, self.points.present(tile));
            *nearest = (distance.min(Lanes::load(simd, nearest)) * present).strip;
        }
    }
}
