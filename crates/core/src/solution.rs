//! All that a solve knows. The large matrices are formed only when they are asked for.

use std::fmt;
use std::sync::Arc;

use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Error, Points, Result, linalg, memory};
use ndarray::Array2;

use crate::dense::{self, Dense, Duals};
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Relaxed, Sizes};

/// The eigenvalues of `Z` lie from 0 to 1. One under this is within either solver's error of zero.
const LEAST_EIGENVALUE: f64 = 1e-2;

/// A solution in its solver's own variables.
#[expect(clippy::large_enum_variant, reason = "there is one for each solve, behind an Arc")]
pub(crate) enum Form {
    LowRank { solution: LowRank, points: Points },
    Dense(Dense),
}

/// What the costs of a solve came from.
#[expect(clippy::large_enum_variant, reason = "there is one for each solve, behind an Arc")]
pub(crate) enum Costs {
    OfPoints { points: Points, blocks: Vec<Gaussian>, sizes: Sizes },
    Given(Vec<Array2<f64>>),
}

struct Parts {
    form: Form,
    costs: Costs,
    labels: Vec<usize>,
}

/// The solution `Z_1..Z_K` of one SDP. Clones share it, and only clones are equal.
///
/// Blocks with equal costs are interchangeable. The first of them carries their sum, and the others are zero.
#[derive(Clone)]
pub struct Solution(Arc<Parts>);

impl Solution {
    pub(crate) fn new(form: Form, costs: Costs, labels: Vec<usize>) -> Self {
        Self(Arc::new(Parts { form, costs, labels }))
    }

    /// `Σ <C_k, Z_k>`.
    pub fn objective(&self) -> f64 {
        match &self.0.form {
            Form::LowRank { solution, .. } => solution.objective(),
            Form::Dense(dense) => dense.objective(),
        }
    }

    /// From the dense solver: no feasible point, and so no partition, has a larger objective.
    pub fn upper_bound(&self) -> Option<f64> {
        self.duals().map(|duals| duals.bound)
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        match &self.0.form {
            Form::LowRank { solution, .. } => solution.status(),
            Form::Dense(dense) => dense.status(),
        }
    }

    /// The cluster of each row, by K-means on the top K eigenvectors of `Σ Z_k`.
    pub fn labels(&self) -> &[usize] {
        &self.0.labels
    }

    /// From the dense solver: the point that proves [`upper_bound`](Self::upper_bound).
    pub fn duals(&self) -> Option<&Duals> {
        match &self.0.form {
            Form::LowRank { .. } => None,
            Form::Dense(dense) => Some(dense.duals()),
        }
    }

    /// Each `Z_k`, n by n. Refuses those that would not fit in memory.
    pub fn blocks(&self) -> Result<Vec<Array2<f64>>> {
        self.check_matrices()?;
        if let Form::Dense(dense) = &self.0.form {
            return Ok(dense.matrices());
        }
        let square = |factor: &Array2<f64>| linalg::product(factor.view(), factor.t());
        Ok(self.factors()?.iter().map(square).collect())
    }

    /// Each `U_k`, with n rows and `Z_k = U_k U_k'`. The low-rank solver's are nonnegative and exact.
    /// The dense solver's are scaled eigenvectors, and hold to its accuracy of about 0.1%.
    pub fn factors(&self) -> Result<Vec<Array2<f64>>> {
        match &self.0.form {
            Form::LowRank { solution, points } => Ok(solution.factors(points)),
            Form::Dense(dense) => dense.factors(),
        }
    }

    /// The number of eigenvalues of `Σ Z_k` above 0.01. That of a partition is K.
    pub fn rank(&self) -> Result<usize> {
        match &self.0.form {
            Form::LowRank { solution, points } => rank(solution.gram(points)),
            Form::Dense(dense) => rank(dense.total()),
        }
    }

    /// Each `C_k`, n by n. None if the low-rank solver estimated sizes: each of its clusters then has its own.
    pub fn costs(&self) -> Result<Option<Vec<Array2<f64>>>> {
        match (&self.0.costs, &self.0.form) {
            (Costs::Given(matrices), _) => Ok(Some(matrices.clone())),
            (Costs::OfPoints { sizes: Sizes::Free, .. }, Form::LowRank { .. }) => Ok(None),
            (Costs::OfPoints { points, blocks, sizes }, _) => {
                self.check_matrices()?;
                let problem = Problem::new(points, blocks, *sizes);
                Ok(Some((0..blocks.len()).map(|k| dense::cost_matrix(problem, k)).collect()))
            }
        }
    }

    fn block_count(&self) -> usize {
        match &self.0.costs {
            Costs::OfPoints { blocks, .. } => blocks.len(),
            Costs::Given(matrices) => matrices.len(),
        }
    }

    /// Refuses one n-by-n matrix a block, if those would not fit.
    fn check_matrices(&self) -> Result<()> {
        let n = self.labels().len();
        let numbers = self.block_count() as f64 * (n as f64).powi(2);
        let what = format!("{} matrices of {n} by {n}", self.block_count());
        memory::check(numbers, &what, "use the factors, which have few columns")
    }

    /// Its form, as the start of a problem with `n` rows, so many `blocks`, and `p` columns if it has points.
    pub(crate) fn continued(&self, n: usize, p: Option<usize>, blocks: usize) -> Result<&Form> {
        let has_same_columns = match &self.0.form {
            Form::LowRank { points, .. } => p.is_none_or(|p| p == points.p()),
            Form::Dense(_) => true,
        };
        let rows = self.labels().len();
        let problem = format!(
            "has {rows} rows and {} blocks, and the problem {n} and {blocks}; give the solution of a problem with the same rows, columns and blocks",
            self.block_count()
        );
        let fits = has_same_columns && rows == n && self.block_count() == blocks;
        Error::require(fits, "warm_start", problem)?;
        Ok(&self.0.form)
    }
}

/// Of `Z`, or of `U'U`, which has the same eigenvalues.
pub(crate) fn rank(matrix: &Array2<f64>) -> Result<usize> {
    let (values, _) = linalg::eigen(matrix.view())?;
    Ok(values.iter().filter(|&&value| value > LEAST_EIGENVALUE).count())
}

impl PartialEq for Solution {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Solution")
            .field("objective", &self.objective())
            .field("upper_bound", &self.upper_bound())
            .field("status", &self.status())
            .finish_non_exhaustive()
    }
}
