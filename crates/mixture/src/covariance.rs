//! A covariance matrix, factorised once and shared.

use std::sync::{Arc, OnceLock};

use lasdp_numerics::simd::{Lanes, Simd, Strip, Triangle};
use lasdp_numerics::{Error, Result, linalg};
use ndarray::{Array1, Array2};

use crate::symmetric::Symmetric;

/// From this many columns on, whitening in blocks beats a row at a time.
const BLOCKED: usize = 10;
/// The share added to every estimated diagonal, which is above the rounding error of a scatter.
pub(crate) const INFLATION: f64 = 1e-12;
/// A matrix that needs a larger share than this to factorise is not to be trusted.
const HARMLESS_INFLATION: f64 = 1e-8;

/// A positive definite matrix `S = L L'` with `L⁻¹`. Clones share it, so tied components hold one.
#[derive(Clone, Debug)]
pub struct Covariance {
    shared: Arc<Factorised>,
    /// Whether the diagonal had to be raised noticeably before the matrix would factorise.
    pub(crate) was_repaired: bool,
}

#[derive(Debug)]
struct Factorised {
    matrix: Symmetric,
    /// `L⁻¹`: its diagonal, or its rows one after another, as `matrix` is stored.
    whitener: Vec<f64>,
    p: usize,
    log_determinant: f64,
    /// Every entry of a diagonal matrix, once someone has asked.
    expanded: OnceLock<Array2<f64>>,
    /// `L`, likewise.
    factor: OnceLock<Array2<f64>>,
    /// `S⁻¹`, likewise.
    precision: OnceLock<Array2<f64>>,
    /// A wide, full `L⁻¹` again, for the kernels.
    packed: Option<Triangle>,
}

impl PartialEq for Covariance {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared) || self.shared.matrix == other.shared.matrix
    }
}

impl Covariance {
    /// Refuses a matrix that is not positive definite.
    pub fn new(matrix: Symmetric) -> Result<Self> {
        let matrix = matrix.without_zeros();
        let p = matrix.diagonal().len();
        let Some(whitener) = inverse_factor(&matrix) else {
            return Err(Error::Data(
                "a covariance matrix is not positive definite; add a small ridge to its diagonal"
                    .into(),
            ));
        };
        let diagonal_stride = if matrix.is_diagonal() { 1 } else { p + 1 };
        let log_diagonal = whitener.iter().step_by(diagonal_stride).map(|x| x.ln());
        let factorised = Factorised {
            log_determinant: -2.0 * log_diagonal.sum::<f64>(),
            packed: (p >= BLOCKED && !matrix.is_diagonal()).then(|| Triangle::new(p, &whitener)),
            matrix,
            whitener,
            p,
            expanded: OnceLock::new(),
            factor: OnceLock::new(),
            precision: OnceLock::new(),
        };
        Ok(Self { shared: Arc::new(factorised), was_repaired: false })
    }

    /// For an estimate. It inflates the diagonal a little, and more if rounding has left the matrix
    /// indefinite, as a far outlier can. A matrix that needed much more counts as collapsed.
    pub(crate) fn repaired(estimate: &Symmetric) -> Result<Self> {
        let inflated = |inflation: f64| {
            let mut matrix = estimate.clone();
            matrix.diagonal_mut().mapv_inplace(|x| x * (1.0 + inflation));
            Ok(Self { was_repaired: inflation > HARMLESS_INFLATION, ..Self::new(matrix)? })
        };
        inflated(INFLATION)
            .or_else(|_: Error| inflated(HARMLESS_INFLATION))
            .or_else(|_| inflated(1e-4))
            .or_else(|_| inflated(1.0))
            .map_err(|_| {
                Error::Numerical(
                    "rounding has lost a covariance; leave out any very far rows".into(),
                )
            })
    }

    /// The matrix, as it is stored.
    pub fn matrix(&self) -> &Symmetric {
        &self.shared.matrix
    }

    /// Every entry of the matrix.
    pub fn as_array(&self) -> &Array2<f64> {
        match &self.shared.matrix {
            Symmetric::Diagonal(variances) => {
                self.shared.expanded.get_or_init(|| Array2::from_diag(variances))
            }
            Symmetric::Full(matrix) => matrix,
        }
    }

    /// `log|S|`.
    pub fn log_determinant(&self) -> f64 {
        self.shared.log_determinant
    }

    /// `L⁻¹`.
    pub fn whitener(&self) -> Array2<f64> {
        let mut whitener = Array2::zeros((self.shared.p, self.shared.p));
        for (j, mut out) in whitener.rows_mut().into_iter().enumerate() {
            let (first, row) = self.whitener_row(j);
            out.iter_mut().skip(first).zip(row).for_each(|(out, factor)| *out = *factor);
        }
        whitener
    }

    /// `S⁻¹`.
    pub fn precision(&self) -> &Array2<f64> {
        self.shared.precision.get_or_init(|| {
            let whitener = self.whitener();
            linalg::product(whitener.t(), whitener.view())
        })
    }

    /// `L⁻¹` packed for the kernels, if it is wide and full.
    pub(crate) fn packed(&self) -> Option<&Triangle> {
        self.shared.packed.as_ref()
    }

    /// `L`.
    pub fn factor(&self) -> Array2<f64> {
        linalg::product(self.as_array().view(), self.whitener().t())
    }

    /// `L z`, which has this covariance if `z` is standard.
    pub(crate) fn coloured(&self, z: &Array1<f64>) -> Array1<f64> {
        match self.matrix() {
            Symmetric::Diagonal(variances) => {
                variances * &ndarray::aview1(&self.shared.whitener) * z
            }
            Symmetric::Full(_) => self.shared.factor.get_or_init(|| self.factor()).dot(z),
        }
    }

    /// The nonzero part of row `j` of `L⁻¹`, and the column where it starts.
    #[inline(always)]
    fn whitener_row(&self, j: usize) -> (usize, &[f64]) {
        match self.shared.matrix {
            Symmetric::Diagonal(_) => (j, &self.shared.whitener[j..=j]),
            Symmetric::Full(_) => (0, &self.shared.whitener[j * self.shared.p..][..=j]),
        }
    }

    /// Gives `each` the entries of `L⁻¹ (to - from)`, in order.
    #[inline(always)]
    fn whitened(&self, from: &[f64], to: &[f64], mut each: impl FnMut(usize, f64)) {
        if let Some(packed) = &self.shared.packed {
            return packed.times_step(from, to, each);
        }
        for j in 0..self.shared.p {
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
        match (&self.shared.matrix, other) {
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
        (0..self.shared.p).map(term).sum()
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
        if let Some(packed) = self.shared.packed.as_ref().filter(|_| blocked) {
            centre(simd, mean, tile, centred);
            return packed.times(simd, centred, &mut []);
        }
        let zero = Lanes::splat(simd, 0.0);
        let mut total = zero;
        let whitener = &self.shared.whitener[..];
        let p = mean.len();
        let tile = &tile[..p];
        let centred = &mut centred[..p];
        if self.shared.matrix.is_diagonal() {
            for (j, (&mean, &factor)) in mean.iter().zip(whitener).enumerate() {
                let step = Lanes::load(simd, &tile[j]) - mean;
                centred[j] = step.strip;
                total = (step * factor).mul_add(step * factor, total);
            }
            return total;
        }
        for (j, &mean) in mean.iter().enumerate() {
            let row = &whitener[j * p..][..=j];
            let step = Lanes::load(simd, &tile[j]) - mean;
            centred[j] = step.strip;
            let whitened = zero.plus_dot(row, centred);
            total = whitened.mul_add(whitened, total);
        }
        total
    }
}

/// `L⁻¹`, stored as `matrix` is. None unless that is positive definite.
fn inverse_factor(matrix: &Symmetric) -> Option<Vec<f64>> {
    match matrix {
        Symmetric::Diagonal(variances) => {
            let is_positive = variances.iter().all(|&x| x > 0.0 && x.is_finite());
            is_positive.then(|| variances.iter().map(|x| x.sqrt().recip()).collect())
        }
        Symmetric::Full(full) => {
            let (values, _) = linalg::inverse_cholesky(full.view())?.into_raw_vec_and_offset();
            Some(values)
        }
    }
}

/// Writes the rows of `tile` minus `mean` into `centred`.
#[inline(always)]
pub(crate) fn centre<S: Simd>(simd: S, mean: &[f64], tile: &[Strip], centred: &mut [Strip]) {
    for ((out, strip), &mean) in centred.iter_mut().zip(tile).zip(mean) {
        *out = (Lanes::load(simd, strip) - mean).strip;
    }
}
