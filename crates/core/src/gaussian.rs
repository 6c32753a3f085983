//! One Gaussian component.

use std::ops::Range;

use ndarray::{Array1, Array2};

use crate::simd::{self, Kernel, Lanes, Simd, Strip};
use crate::{Error, Points, Result, linalg};

/// A weighted Gaussian with its covariance factorised.
#[derive(Clone, Debug)]
pub struct Gaussian {
    pub(crate) weight: f64,
    pub(crate) mean: Array1<f64>,
    covariance: Array2<f64>,
    /// The inverse of the lower Cholesky factor, row-major.
    whitener: Array2<f64>,
    diagonal: bool,
    log_determinant: f64,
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
        let diagonal =
            covariance.indexed_iter().all(|((i, j), &x)| if i == j { x > 0.0 } else { x == 0.0 });
        let whitener = if diagonal {
            Some(Array2::from_diag(&deviations.mapv(f64::recip)))
        } else {
            linalg::inverse_cholesky(covariance.view())
        };
        let Some(whitener) = whitener else {
            return refuse("is not positive definite; add a small ridge to its diagonal");
        };
        let log_determinant = -2.0 * whitener.diag().iter().map(|x| x.ln()).sum::<f64>();
        Ok(Self { weight, mean, covariance, whitener, diagonal, log_determinant })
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
        &self.covariance
    }
}

#[doc(hidden)]
impl Gaussian {
    /// `log|S| - 2 log(weight)`: the cost of a point at the mean.
    #[inline(always)]
    pub fn offset(&self) -> f64 {
        self.log_determinant - 2.0 * self.weight.ln()
    }

    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    pub fn whitener(&self) -> &Array2<f64> {
        &self.whitener
    }

    /// The nonzero part of row `j` of the whitener, and the column where it starts.
    #[inline(always)]
    fn whitener_row(&self, j: usize) -> (usize, &[f64]) {
        let first = if self.diagonal { j } else { 0 };
        let values = self.whitener.as_slice().expect("the whitener is row-major");
        (first, &values[j * self.mean.len()..][first..=j])
    }

    /// `L⁻¹ (to - from)`, where `S = L L'`.
    pub(crate) fn whiten(&self, from: &[f64], to: &[f64], out: &mut [f64]) {
        for (j, out) in out.iter_mut().enumerate() {
            let (first, row) = self.whitener_row(j);
            let terms = row.iter().zip(&to[first..]).zip(&from[first..]);
            *out = terms.map(|((factor, to), from)| factor * (to - from)).sum();
        }
    }

    /// Adds `L⁻ᵀ whitened` to `out`.
    pub(crate) fn add_unwhitened_gradient(&self, whitened: &[f64], out: &mut [f64]) {
        for (j, z) in whitened.iter().enumerate() {
            let (first, row) = self.whitener_row(j);
            out[first..].iter_mut().zip(row).for_each(|(out, factor)| *out += factor * z);
        }
    }

    /// The squared Mahalanobis distance between two points.
    pub fn squared_distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let square = |j: usize| {
            let (first, row) = self.whitener_row(j);
            let terms = row.iter().zip(&to[first..]).zip(&from[first..]);
            terms.map(|((factor, to), from)| factor * (to - from)).sum::<f64>().powi(2)
        };
        (0..from.len()).map(square).sum()
    }

    /// `tr(S⁻¹ matrix)`.
    pub fn relative_trace(&self, matrix: &Array2<f64>) -> f64 {
        if self.diagonal {
            return (&matrix.diag() / &self.covariance.diag()).sum();
        }
        (linalg::product(self.whitener.view(), matrix.view()) * &self.whitener).sum()
    }

    /// How many directions have no variance but the ridge: `tr(S⁻¹ diag(ridge))`.
    pub fn flat_directions(&self, ridge: &Array1<f64>) -> f64 {
        self.whitener.mapv(|x| x * x).dot(ridge).sum()
    }

    pub fn mean_slice(&self) -> &[f64] {
        self.mean.as_slice().expect("a mean is contiguous")
    }

    /// Lowers each of `nearest` to its row's squared distance from the mean, and padding to zero.
    pub(crate) fn lower_distances(&self, points: &Points, nearest: &mut [Strip]) {
        simd::pass(&Lower { points, gaussian: self }, points.tiles(), nearest);
    }

    /// The squared Mahalanobis distance of each row of a tile from the mean.
    /// Leaves the rows minus the mean in `centred`.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, simd: S, tile: &[Strip], centred: &mut [Strip]) -> Lanes<S> {
        let zero = Lanes::splat(simd, 0.0);
        let mut total = zero;
        for (j, &mean) in self.mean_slice().iter().enumerate() {
            centred[j] = (Lanes::load(simd, &tile[j]) - mean).strip;
            let (first, row) = self.whitener_row(j);
            let whitened = zero.plus_dot(row, &centred[first..]);
            total = whitened.mul_add(whitened, total);
        }
        total
    }
}

struct Lower<'a> {
    points: &'a Points,
    gaussian: &'a Gaussian,
}

impl Kernel for Lower<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, nearest: &mut [Strip]) -> Vec<f64> {
        let mut centred = vec![Strip::ZERO; self.points.p()];
        for (tile, nearest) in tiles.zip(nearest) {
            let distance = self.gaussian.distances(simd, self.points.tile(tile), &mut centred);
            let present = Lanes::load(simd, self.points.present(tile));
            *nearest = (distance.min(Lanes::load(simd, nearest)) * present).strip;
        }
        Vec::new()
    }
}
