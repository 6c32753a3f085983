//! Decompositions and large products: faer, or ndarray-linalg under the `openblas` feature.
//!
//! faer is built without its thread pool, so no result depends on the thread count.

use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rand::Rng;
use rayon::prelude::*;

use crate::{Context, Error, Result};

/// Calls `then` on `matrix` as faer sees it, copying only if it is not contiguous.
fn as_faer<T>(matrix: ArrayView2<f64>, then: impl FnOnce(MatRef<f64>) -> T) -> T {
    let (rows, columns) = matrix.dim();
    if let Some(values) = matrix.as_slice() {
        then(MatRef::from_row_major_slice(values, rows, columns))
    } else if let Some(values) = matrix.t().as_slice() {
        then(MatRef::from_column_major_slice(values, rows, columns))
    } else {
        as_faer(matrix.as_standard_layout().view(), then)
    }
}

/// Overwrites the row-major `out` with `left * right`.
pub fn product_into(mut out: ArrayViewMut2<f64>, left: ArrayView2<f64>, right: ArrayView2<f64>) {
    let (rows, columns) = out.dim();
    let values = out.as_slice_mut().expect("the target is row-major");
    let out = MatMut::from_row_major_slice_mut(values, rows, columns);
    as_faer(left, |left| {
        as_faer(right, |right| {
            faer::linalg::matmul::matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
        });
    });
}

/// `left * right`.
pub fn product(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    let mut out = Array2::zeros((left.nrows(), right.ncols()));
    product_into(out.view_mut(), left, right);
    out
}

/// [`product`] on all threads. The blocks of rows are fixed, so the result does not depend on their number.
pub fn parallel_product(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    const ROWS: usize = 256;
    let (mut out, width) = (Array2::zeros((left.nrows(), right.ncols())), right.ncols().max(1));
    let blocks = out.as_slice_mut().expect("a new array is row-major").par_chunks_mut(ROWS * width);
    blocks.enumerate().for_each(|(block, values)| {
        let rows = left.slice(s![block * ROWS..block * ROWS + values.len() / width, ..]);
        let out = ArrayViewMut2::from_shape((rows.nrows(), width), values);
        product_into(out.expect("a block is whole rows"), rows, right);
    });
    out
}

/// The top `count` right singular vectors of `rows`, as columns, without those that span nothing.
///
/// It works on the smaller side of the matrix: exactly if that is short, and otherwise by
/// randomised subspace iteration (Halko, Martinsson and Tropp, 2011).
pub fn principal_axes(
    rows: ArrayView2<f64>,
    count: usize,
    context: &mut Context,
) -> Result<Array2<f64>> {
    principal_axes_to(rows, count, Accuracy::Quick, context)
}

/// How exact principal axes must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// To rounding error, without random numbers.
    Exact,
    /// Near enough to cluster in.
    Quick,
}

/// [`principal_axes`] to this `accuracy`.
pub fn principal_axes_to(
    rows: ArrayView2<f64>,
    count: usize,
    accuracy: Accuracy,
    context: &mut Context,
) -> Result<Array2<f64>> {
    const EXACT: usize = 500;
    const ITERATIONS: usize = 6;
    let wide = rows.ncols() > rows.nrows();
    let tall = if wide { rows.t() } else { rows.view() };
    let (side, width) = (tall.ncols(), 2 * count + 10);
    let (values, vectors) = if accuracy == Accuracy::Exact || side <= EXACT.max(2 * width) {
        eigen(parallel_product(tall.t(), tall).view())?
    } else {
        let mut basis =
            Array2::from_shape_simple_fn((side, width), || context.rng().random::<f64>() - 0.5);
        for _ in 0..ITERATIONS {
            context.tick("principal components")?;
            let image = parallel_product(tall, basis.view());
            basis = orthonormal(parallel_product(tall.t(), image.view()).view())?;
        }
        let image = parallel_product(tall, basis.view());
        let (values, rotation) = eigen(product(image.t(), image.view()).view())?;
        (values, product(basis.view(), rotation.view()))
    };
    let kept = values.iter().take(count).filter(|&&value| value > 1e-14 * values[0]).count();
    let vectors = vectors.slice(s![.., ..kept]);
    Ok(match wide {
        true => parallel_product(tall, vectors) / values.slice(s![..kept]).mapv(f64::sqrt),
        false => vectors.as_standard_layout().into_owned(),
    })
}

/// The sum of squares that each column of `rows` has outside their principal `axes`.
pub fn squares_outside(rows: ArrayView2<f64>, axes: ArrayView2<f64>) -> Vec<f64> {
    let along_axes = parallel_product(rows, axes).pow2().sum_axis(Axis(0));
    let all = rows.fold_axis(Axis(0), 0.0, |sum, x| sum + x * x);
    (all - axes.pow2().dot(&along_axes)).iter().map(|x| x.max(0.0)).collect()
}

/// Adds the lower triangle of `rows' rows` to `sum`. Both are row-major, with `p` columns.
pub fn add_lower_gram(sum: &mut [f64], rows: &[f64], p: usize) {
    use faer::linalg::matmul::triangular::{BlockStructure, matmul};
    let (rows, whole) =
        (MatRef::from_row_major_slice(rows, rows.len() / p, p), BlockStructure::Rectangular);
    let sum = MatMut::from_column_major_slice_mut(sum, p, p);
    matmul(
        sum,
        BlockStructure::TriangularUpper,
        Accum::Add,
        rows.transpose(),
        whole,
        rows,
        whole,
        1.0,
        Par::Seq,
    );
}

fn failure() -> Error {
    Error::Numerical("an eigendecomposition did not converge; rescale the data".into())
}

/// Eigenvalues of a symmetric matrix, largest first, and their eigenvectors as columns.
pub fn eigen(matrix: ArrayView2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let (mut values, mut vectors) = backend::eigen(matrix).ok_or_else(failure)?;
    values.invert_axis(Axis(0));
    vectors.invert_axis(Axis(1));
    Ok((values, vectors))
}

/// The largest eigenvalue of a symmetric matrix.
pub fn largest_eigenvalue(matrix: ArrayView2<f64>) -> Result<f64> {
    backend::largest_eigenvalue(matrix).ok_or_else(failure)
}

/// The thin `U`, singular values (largest first) and `V` of `matrix = U D V'`.
pub fn svd(matrix: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    backend::svd(matrix).ok_or_else(failure)
}

/// Orthonormal columns that span those of a tall matrix.
pub fn orthonormal(matrix: ArrayView2<f64>) -> Result<Array2<f64>> {
    backend::orthonormal(matrix).ok_or_else(failure)
}

/// The inverse of the lower Cholesky factor, or `None` unless `matrix` is positive definite.
pub fn inverse_cholesky(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
    backend::inverse_cholesky(matrix).filter(|inverse| inverse.iter().all(|x| x.is_finite()))
}

/// The solution of `matrix x = right`, or `None` unless `matrix` is positive definite.
pub fn solve(matrix: ArrayView2<f64>, right: &Array1<f64>) -> Option<Array1<f64>> {
    let inverse = inverse_cholesky(matrix)?;
    Some(inverse.dot(right).dot(&inverse))
}

#[cfg(not(feature = "openblas"))]
mod backend {
    use faer::linalg::triangular_inverse::invert_lower_triangular;
    use faer::{Mat, MatRef, Par, Side};
    use ndarray::{Array1, Array2, ArrayView2};

    use super::as_faer;

    fn owned(matrix: MatRef<f64>) -> Array2<f64> {
        Array2::from_shape_fn(matrix.shape(), |(i, j)| matrix[(i, j)])
    }

    pub fn eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
        let eigen = as_faer(matrix, |matrix| matrix.self_adjoint_eigen(Side::Lower)).ok()?;
        let values = eigen.S().column_vector().iter().copied().collect();
        Some((values, owned(eigen.U())))
    }

    pub fn largest_eigenvalue(matrix: ArrayView2<f64>) -> Option<f64> {
        let values = as_faer(matrix, |matrix| matrix.self_adjoint_eigenvalues(Side::Lower));
        values.ok()?.pop()
    }

    pub fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
        let svd = as_faer(matrix, |matrix| matrix.thin_svd()).ok()?;
        let values = svd.S().column_vector().iter().copied().collect();
        Some((owned(svd.U()), values, owned(svd.V())))
    }

    pub fn orthonormal(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
        let basis = as_faer(matrix, |matrix| matrix.qr().compute_thin_Q());
        Some(owned(basis.as_ref()))
    }

    pub fn inverse_cholesky(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
        let factor = as_faer(matrix, |matrix| matrix.llt(Side::Lower)).ok()?;
        let mut inverse = Mat::zeros(matrix.nrows(), matrix.ncols());
        invert_lower_triangular(inverse.as_mut(), factor.L(), Par::Seq);
        Some(owned(inverse.as_ref()))
    }
}

#[cfg(feature = "openblas")]
mod backend {
    use ndarray::{Array1, Array2, ArrayView2};
    use ndarray_linalg::{
        Cholesky, Diag, EigValsh, Eigh, JobSvd, QR, SVDDC, SolveTriangular, UPLO,
    };

    // On row-major input `UPLO` names the opposite triangle; these matrices fill both.
    fn row_major(matrix: ArrayView2<f64>) -> Array2<f64> {
        Array2::from_shape_fn(matrix.dim(), |index| matrix[index])
    }

    pub fn eigen(matrix: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
        row_major(matrix).eigh(UPLO::Lower).ok()
    }

    pub fn largest_eigenvalue(matrix: ArrayView2<f64>) -> Option<f64> {
        row_major(matrix).eigvalsh(UPLO::Lower).ok()?.last().copied()
    }

    pub fn svd(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
        let (left, values, right) = row_major(matrix).svddc(JobSvd::Some).ok()?;
        Some((left?, values, right?.reversed_axes()))
    }

    pub fn orthonormal(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
        Some(row_major(matrix).qr().ok()?.0)
    }

    pub fn inverse_cholesky(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
        let factor = row_major(matrix).cholesky(UPLO::Lower).ok()?;
        let identity = Array2::eye(matrix.nrows());
        let inverse = factor.solve_triangular(UPLO::Lower, Diag::NonUnit, &identity);
        Some(row_major(inverse.ok()?.view()))
    }
}
