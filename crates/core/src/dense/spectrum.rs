//! The top of the spectrum of a slowly changing symmetric matrix.

use lasdp_numerics::{Result, linalg};
use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};

/// Eigenvectors tracked beyond those in use, so that the rank can grow.
const BUFFER: usize = 4;
/// A crowded spectrum gets one more for so many in use, up to a limit.
const RANK_FOR_ONE_MORE: usize = 5;
const MOST_MORE: usize = 12;

/// Approximate top eigenpairs, largest first.
#[derive(Clone, Default)]
pub(crate) struct Spectrum {
    pub values: Array1<f64>,
    pub vectors: Array2<f64>,
    /// The eigenvalues of the last projection, which go with the first vectors.
    shrunk: Array1<f64>,
    /// Whether many eigenvalues lie near the level, as cuts make them. The buffer then grows with the rank.
    pub is_crowded: bool,
}

impl Spectrum {
    /// Ready to follow a matrix whose top eigenvectors are near the span of `guesses`.
    pub fn near(guesses: Array2<f64>) -> Self {
        let spare = Array2::from_shape_fn((guesses.nrows(), 2 * BUFFER), |(i, j)| {
            (((i + 1) * (i + j + 2) * (j + 1)) as f64).sin()
        });
        let all = concatenate![Axis(1), guesses, spare];
        let vectors =
            (4 * all.ncols() <= all.nrows()).then(|| linalg::orthonormal(all.view()).ok());
        Self { vectors: vectors.flatten().unwrap_or_default(), ..Self::default() }
    }

    /// `U`, where the last projection is `U U'`.
    pub fn factor(&self) -> Array2<f64> {
        &self.vectors.slice(s![.., ..self.shrunk.len()]) * &self.shrunk.mapv(f64::sqrt)
    }

    /// Follows `matrix` by one block Krylov step from the kept vectors, or decomposes it in
    /// full if asked to or if that is no dearer.
    pub fn update(&mut self, matrix: ArrayView2<f64>, exact: bool) -> Result<()> {
        let kept = self.vectors.ncols();
        if exact || kept == 0 || 4 * kept > matrix.nrows() {
            (self.values, self.vectors) = linalg::eigen(matrix)?;
            return Ok(());
        }
        let image = linalg::product(matrix, self.vectors.view());
        let basis = linalg::orthonormal(concatenate![Axis(1), self.vectors, image].view())?;
        // The first half of the basis is the kept vectors up to sign, whose image is known.
        let rotation = linalg::product(self.vectors.t(), basis.slice(s![.., ..kept]));
        let known = linalg::product(image.view(), rotation.view());
        let images =
            concatenate![Axis(1), known, linalg::product(matrix, basis.slice(s![.., kept..]))];
        let projected = linalg::product(basis.t(), images.view());
        let (values, vectors) = linalg::eigen(((&projected + &projected.t()) / 2.0).view())?;
        (self.values, self.vectors) = (values, linalg::product(basis.view(), vectors.view()));
        Ok(())
    }

    /// Writes the part of the matrix above `level`, less that level, and forgets the vectors
    /// far below it.
    pub fn shrink_into(&mut self, level: f64, out: &mut Array2<f64>) {
        let rank = self.values.iter().take_while(|&&value| value > level).count();
        let used = self.vectors.slice(s![.., ..rank]);
        self.shrunk = self.values.slice(s![..rank]).mapv(|value| value - level);
        let scaled = &used * &self.shrunk;
        linalg::product_into(out.view_mut(), scaled.view(), used.t());
        let more = if self.is_crowded { (rank / RANK_FOR_ONE_MORE).min(MOST_MORE) } else { 0 };
        let room_to_track = (out.nrows() / 4).saturating_sub(rank + BUFFER);
        let kept = (rank + BUFFER + more.min(room_to_track)).min(self.values.len());
        self.vectors = self.vectors.slice(s![.., ..kept]).as_standard_layout().into_owned();
    }
}

/// The `level` at which `Σ max(0, value - level)` equals `total`.
pub(super) fn water_level(mut values: Vec<f64>, total: f64) -> f64 {
    values.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut sum = 0.0;
    let levels = values.iter().enumerate().map(|(index, value)| {
        sum += value;
        (sum - total) / (index + 1) as f64
    });
    levels.fold(f64::NEG_INFINITY, f64::max)
}
