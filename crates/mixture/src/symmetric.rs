//! A symmetric matrix that stores no zeros when it is diagonal.

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1};

/// A scatter or covariance matrix.
#[derive(Clone, Debug, PartialEq)]
pub enum Symmetric {
    /// Only the diagonal.
    Diagonal(Array1<f64>),
    /// Both triangles.
    Full(Array2<f64>),
}

impl Symmetric {
    /// The zero matrix of `p` columns.
    pub fn zeros(p: usize, diagonal: bool) -> Self {
        if diagonal { Self::Diagonal(Array1::zeros(p)) } else { Self::Full(Array2::zeros((p, p))) }
    }

    /// The same, stored as a diagonal if all its other entries are zero.
    pub(crate) fn without_zeros(self) -> Self {
        match self {
            Self::Full(matrix) if matrix.indexed_iter().all(|((i, j), &x)| i == j || x == 0.0) => {
                Self::Diagonal(matrix.diag().to_owned())
            }
            other => other,
        }
    }

    /// Whether only the diagonal is stored.
    pub fn is_diagonal(&self) -> bool {
        matches!(self, Self::Diagonal(_))
    }

    /// The diagonal.
    pub fn diagonal(&self) -> ArrayView1<'_, f64> {
        match self {
            Self::Diagonal(values) => values.view(),
            Self::Full(matrix) => matrix.diag(),
        }
    }

    /// The diagonal, to change.
    pub fn diagonal_mut(&mut self) -> ArrayViewMut1<'_, f64> {
        match self {
            Self::Diagonal(values) => values.view_mut(),
            Self::Full(matrix) => matrix.diag_mut(),
        }
    }

    /// Every entry.
    pub fn to_array(&self) -> Array2<f64> {
        match self {
            Self::Diagonal(values) => Array2::from_diag(values),
            Self::Full(matrix) => matrix.clone(),
        }
    }

    /// With `change` applied to each stored entry.
    #[must_use]
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        match self {
            Self::Diagonal(values) => Self::Diagonal(values.mapv(change)),
            Self::Full(matrix) => Self::Full(matrix.mapv(change)),
        }
    }

    /// Adds `factor * other`. A diagonal matrix stays diagonal.
    pub fn scaled_add(&mut self, factor: f64, other: &Self) {
        match (self, other) {
            (Self::Full(sum), Self::Full(other)) => sum.scaled_add(factor, other),
            (sum, other) => sum.diagonal_mut().scaled_add(factor, &other.diagonal()),
        }
    }

    /// Adds `factor * step step'`. A diagonal matrix stays diagonal.
    pub fn add_outer(&mut self, factor: f64, step: &Array1<f64>) {
        match self {
            Self::Diagonal(values) => values.zip_mut_with(step, |sum, x| *sum += factor * x * x),
            Self::Full(matrix) => {
                for (mut row, x) in matrix.rows_mut().into_iter().zip(step) {
                    row.scaled_add(factor * x, step);
                }
            }
        }
    }
}
