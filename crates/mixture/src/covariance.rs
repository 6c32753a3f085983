//! A covariance matrix, factorised once and shared.

use std::sync::{Arc, OnceLock};

use lasdp_numerics::simd::{Lanes, Simd, Strip, Triangle};
use lasdp_numerics::{Error, Result, linalg};
use ndarray::{Array1, Array2};

use crate::Symmetric;

/// From this many columns on, whitening in blocks beats a row at a time.
const BLOCKED: usize = 10;

/// A positive definite matrix `S = L L'` with `L⁻¹`. Clones share it, so tied components hold one.
#[derive(Clone, Debug)]
pub struct Covariance(Arc<Factorised>, pub(crate) Repair);

/// Whether the diagonal had to be raised noticeably before the matrix would factorise.
pub(crate) type Repair = bool;

#[derive(Debug)]
struct Factorised {
    matrix: Symmetric,
    /// `L⁻¹`: its diagonal, or its rows one after another, as `matrix` is stored.
    whitener: Vec<f64>,
    p: usize,
    log_determinant: f64,
    /// Every entry of a diagonal matrix, once someone has asked.
    expanded: OnceLock<Array2<f64>>,
    /// `S⁻¹`, likewise.
    precision: OnceLock<Array2<f64>>,
    /// A wide, full `L⁻¹` again, for the kernels.
    packed: Option<Triangle>,
}

impl PartialEq for Covariance {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.matrix == other.0.matrix
    }
}

impl Covariance {
    /// Refuses a matrix that is not positive definite.
    pub fn new(matrix: Symmetric) -> Result<Self> {
        let uncorrelated =
            |matrix: &Array2<f64>| matrix.indexed_iter().all(|((i, j), &x)| i == j || x == 0.0);
        let matrix = match matrix {
            Symmetric::Full(full) if uncorrelated(&full) => {
                Symmetric::Diagonal(full.diag().to_owned())
            }
            other => other,
        };
        let p = matrix.diagonal().len();
        let (whitener, stride) = match &matrix {
            Symmetric::Diagonal(variances) => {
                let positive = variances.iter().all(|&x| x > 0.0 && x.is_finite());
                (
                    positive
                        .then(|| variances.iter().map(|x| x.sqrt().recip()).collect::<Vec<_>>()),
                    1,
                )
            }
            Symmetric::Full(full) => (
                linalg::inverse_cholesky(full.view()).map(|own| own.into_raw_vec_and_offset().0),
                p + 1,
            ),
        };
        let whitener = whitener.ok_or_else(|| {
            Error::Data(
                "a covariance matrix is not positive definite; add a small ridge to its diagonal"
                    .into(),
            )
        })?;
        let log_determinant = -2.0 * whitener.iter().step_by(stride).map(|x| x.ln()).sum::<f64>();
        let packed = (p >= BLOCKED && !matrix.is_diagonal()).then(|| Triangle::new(p, &whitener));
        Ok(Self(
            Arc::new(Factorised {
                packed,
                precision: OnceLock::new(),
                matrix,
                whitener,
                p,
                log_determinant,
                expanded: OnceLock::new(),
            }),
            false,
        ))
    }

    /// The matrix, as it is stored.
    pub fn matrix(&self) -> &Symmetric {
        &self.0.matrix
    }

    /// Every entry of the matrix.
    pub fn as_array(&self) -> &Array2<f64> {
        match &self.0.matrix {
            Symmetric::Diagonal(variances) => {
                self.0.expanded.get_or_init(|| Array2::from_diag(variances))
            }
            Symmetric::Full(matrix) => matrix,
        }
    }

    /// `log|S|`.
    pub fn log_determinant(&self) -> f64 {
        self.0.log_determinant
    }

    /// `L⁻¹`.
    pub fn whitener(&self) -> Array2<f64> {
        let mut whitener = Array2::zeros((self.0.p, self.0.p));
        for (j, mut out) in whitener.rows_mut().into_iter().enumerate() {
            let (first, row) = self.whitener_row(j);
            out.iter_mut().skip(first).zip(row).for_each(|(out, factor)| *out = *factor);
        }
        whitener
    }

    /// `S⁻¹`.
    pub fn precision(&self) -> &Array2<f64> {
        self.0.precision.get_or_init(|| {
            let whitener = self.whitener();
            linalg::product(whitener.t(), whitener.view())
        })
    }

    /// `L⁻¹` packed for the kernels, if it is wide and full.
    pub(crate) fn packed(&self) -> Option<&Triangle> {
        self.0.packed.as_ref()
    }

    /// `L`.
    pub fn factor(&self) -> Array2<f64> {
        linalg::product(self.as_array().view(), self.whitener().t())
    }

    /// The nonzero part of row `j` of `L⁻¹`, and the column where it starts.
    #[inline(always)]
    fn whitener_row(&self, j: usize) -> (usize, &[f64]) {
        match self.0.matrix {
            Symmetric::Diagonal(_) => (j, &self.0.whitener[j..=j]),
            Symmetric::Full(_) => (0, &self.0.whitener[j * self.0.p..][..=j]),
        }
    }

    /// Gives `each` the entries of `L⁻¹ (to - from)`, in order.
    #[inline(always)]
    fn whitened(&self, from: &[f64], to: &[f64], mut each: impl FnMut(usize, f64)) {
        if let Some(packed) = &self.0.packed {
            return packed.times_step(from, to, each);
        }
        for j in 0..self.0.p {
            let (first, row) = self.whitener_row(j);
            let terms = row.iter().zip(&to[first..]).zip(&from[first..]);
            each(j, terms.map(|((factor, to), from)| factor * (to - from)).sum());
        }
    }

    /// `L⁻¹ (to - from)`, where `S = L L'`.
    pub fn whiten(&self, from: &[f64], to: &[f64], out: &mut [f64]) {
        self.whitened(from, to, |j, value| out[j] = value);
    }

    /// Adds `L⁻ᵀ whitened` to `out`.
    pub fn add_unwhitened_gradient(&self, whitened: &[f64], out: &mut [f64]) {
        for (j, z) in whitened.iter().enumerate() {
            let (first, row) = self.whitener_row(j);
            out[first..].iter_mut().zip(row).for_each(|(out, factor)| *out += factor * z);
        }
    }

    /// The squared Mahalanobis distance between two points.
    pub fn squared_distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let mut total = 0.0;
        self.whitened(from, to, |_, value| total += value * value);
        total
    }

    /// `tr(S⁻¹ other)`.
    pub fn relative_trace(&self, other: &Symmetric) -> f64 {
        match (&self.0.matrix, other) {
            (Symmetric::Diagonal(variances), _) => (&other.diagonal() / variances).sum(),
            (Symmetric::Full(_), Symmetric::Diagonal(values)) => self.relative_diagonal(values),
            (Symmetric::Full(_), Symmetric::Full(other)) => {
                ndarray::Zip::from(self.precision()).and(other).fold(0.0, |sum, a, b| sum + a * b)
            }
        }
    }

    /// `tr(S⁻¹ diag(values))`.
    pub fn relative_diagonal(&self, values: &Array1<f64>) -> f64 {
        let values = values.as_standard_layout();
        let values = values.as_slice().expect("standard layout is contiguous");
        let term = |j: usize| {
            let (first, row) = self.whitener_row(j);
            row.iter()
                .zip(&values[first..])
                .map(|(factor, value)| factor * factor * value)
                .sum::<f64>()
        };
        (0..self.0.p).map(term).sum()
    }

    /// The squared Mahalanobis distance of each row of a tile from `mean`.
    /// Leaves the rows minus the mean in `centred`.
    #[inline(always)]
    pub fn distances<S: Simd>(
        &self,
        simd: S,
        mean: &[f64],
        tile: &[Strip],
        centred: &mut [Strip],
    ) -> Lanes<S> {
        // Both ways give the same bits. With 16 registers, blocks pay only on wider rows.
        let blocked = S::F64_LANES >= 8 || mean.len() >= 3 * BLOCKED;
        if let Some(packed) = self.0.packed.as_ref().filter(|_| blocked) {
            centre(simd, mean, tile, centred);
            return packed.times(simd, centred, &mut []);
        }
        let zero = Lanes::splat(simd, 0.0);
        let mut total = zero;
        let (whitener, p) = (&self.0.whitener[..], mean.len());
        let (tile, centred) = (&tile[..p], &mut centred[..p]);
        if self.0.matrix.is_diagonal() {
            for (j, (&mean, &factor)) in mean.iter().zip(whitener).enumerate() {
                let step = Lanes::load(simd, &tile[j]) - mean;
                centred[j] = step.strip;
                total = (step * factor).mul_add(step * factor, total);
            }
            return total;
        }
        for (j, &mean) in mean.iter().enumerate() {
            let (row, step) = (&whitener[j * p..][..=j], Lanes::load(simd, &tile[j]) - mean);
            centred[j] = step.strip;
            let whitened = zero.plus_dot(row, centred);
            total = whitened.mul_add(whitened, total);
        }
        total
    }
}

/// Writes the rows of `tile` minus `mean` into `centred`.
#[inline(always)]
pub(crate) fn centre<S: Simd>(simd: S, mean: &[f64], tile: &[Strip], centred: &mut [Strip]) {
    for ((out, strip), &mean) in centred.iter_mut().zip(tile).zip(mean) {
        *out = (Lanes::load(simd, strip) - mean).strip;
    }
}
