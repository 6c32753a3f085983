//! All that a solve knows. The large matrices are formed only when they are asked for.

use std::fmt;
use std::sync::Arc;

use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Error, Points, Result, groups, linalg, memory};
use ndarray::Array2;

use crate::TraceConstraint;
use crate::clock::Clock;
use crate::dense::{self, Dense, Duals};
use crate::exact::Exact;
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Relaxed, Sizes};

/// The eigenvalues of `Z` lie from 0 to 1. One under this is within either solver's error of zero.
const LEAST_EIGENVALUE: f64 = 1e-2;

/// A solution in its solver's own variables.
#[expect(clippy::large_enum_variant, reason = "there is one for each solve, behind an Arc")]
pub(crate) enum Form {
    LowRank {
        solution: LowRank,
        points: Points,
    },
    Dense(Dense),
    /// `owners` has, for each cluster, the block of the problem that carries it.
    Exact {
        exact: Exact,
        owners: Vec<usize>,
    },
}

/// What the costs of a solve came from.
#[expect(clippy::large_enum_variant, reason = "there is one for each solve, behind an Arc")]
pub(crate) enum Costs {
    OfPoints { points: Points, blocks: Vec<Gaussian>, sizes: Sizes, trace: TraceConstraint },
    Given(Vec<Array2<f64>>),
}

/// What a solve took, and how near its last point is to a solution.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Effort {
    /// Those of ADMM, or the low-rank solver's steps.
    pub iterations: usize,
    /// The problems that the exact solver worked on. One means that it did not branch.
    pub nodes: usize,
    /// For ADMM, the relative distance between its two sets. For the low-rank solver, the error of the trace.
    pub primal_residual: f64,
    /// For the dense solver: how far the last iteration moved the point, relative to its size.
    pub dual_residual: Option<f64>,
    /// Those of the whole fit that led to the solution.
    pub seconds: f64,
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
pub struct Solution {
    parts: Arc<Parts>,
    seconds: f64,
}

impl Solution {
    pub(crate) fn new(form: Form, costs: Costs, labels: Vec<usize>) -> Self {
        Self { parts: Arc::new(Parts { form, costs, labels }), seconds: 0.0 }
    }

    pub(crate) fn timed(self, clock: Clock) -> Self {
        Self { seconds: self.seconds + clock.elapsed(), ..self }
    }

    pub(crate) fn given_costs(&self) -> &Costs {
        &self.parts.costs
    }

    /// The iterations, nodes, residuals and seconds.
    pub fn effort(&self) -> Effort {
        let effort = match &self.parts.form {
            Form::LowRank { solution, .. } => solution.effort,
            Form::Dense(dense) => dense.effort,
            Form::Exact { exact, .. } => exact.effort,
        };
        Effort { seconds: self.seconds, ..effort }
    }

    /// `Σ <C_k, Z_k>`. For the exact solver, that is the objective of its labels.
    pub fn objective(&self) -> f64 {
        match &self.parts.form {
            Form::LowRank { solution, .. } => solution.objective(),
            Form::Dense(dense) => dense.objective(),
            Form::Exact { exact, .. } => exact.best.objective,
        }
    }

    /// From the dense or the exact solver: no partition that meets any links has a larger objective. There
    /// is none if the dense solver estimated the sizes, since other sizes could beat it.
    pub fn upper_bound(&self) -> Option<f64> {
        match &self.parts.form {
            Form::Exact { exact, .. } => Some(exact.bound),
            _ => self.duals().map(|duals| duals.bound),
        }
    }

    /// From the exact solver: the bound less the objective, as a share of the sum of squares or its
    /// like for other costs.
    pub fn gap(&self) -> Option<f64> {
        let Form::Exact { exact, .. } = &self.parts.form else { return None };
        let gap = exact.bound - exact.best.objective;
        Some(if exact.best.spread > 0.0 {
            gap / exact.best.spread
        } else {
            f64::from(exact.status != Status::Optimal)
        })
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        match &self.parts.form {
            Form::LowRank { solution, .. } => solution.status(),
            Form::Dense(dense) => dense.status(),
            Form::Exact { exact, .. } => exact.status,
        }
    }

    /// The cluster of each row, by K-means on the top K eigenvectors of `Σ Z_k`. The exact solver's are
    /// the best that it found.
    pub fn labels(&self) -> &[usize] {
        &self.parts.labels
    }

    /// From the dense solver: the point that proves [`upper_bound`](Self::upper_bound).
    pub fn duals(&self) -> Option<&Duals> {
        match (&self.parts.form, &self.parts.costs) {
            (_, Costs::OfPoints { sizes: Sizes::Free, .. }) => None,
            (Form::Dense(dense), _) => Some(dense.duals()),
            _ => None,
        }
    }

    /// Each `Z_k`, n by n. Refuses those that would not fit in memory.
    pub fn blocks(&self) -> Result<Vec<Array2<f64>>> {
        self.check_matrices()?;
        if let Form::Dense(dense) = &self.parts.form {
            return Ok(dense.matrices());
        }
        let square = |factor: &Array2<f64>| linalg::product(factor.view(), factor.t());
        Ok(self.factors()?.iter().map(square).collect())
    }

    /// Each `U_k`, with n rows and `Z_k = U_k U_k'`. The low-rank solver's are nonnegative and exact.
    /// The dense solver's are scaled eigenvectors, and hold to its accuracy of about 0.1%.
    pub fn factors(&self) -> Result<Vec<Array2<f64>>> {
        match &self.parts.form {
            Form::LowRank { solution, points } => Ok(solution.factors(points)),
            Form::Dense(dense) => dense.factors(),
            Form::Exact { owners, .. } => {
                let labels = self.labels();
                let sizes = groups::sizes(labels, owners.len());
                let factor = |block: usize| {
                    let clusters: Vec<usize> =
                        (0..owners.len()).filter(|&k| owners[k] == block).collect();
                    let entry = |(i, c): (usize, usize)| {
                        f64::from(labels[i] == clusters[c]) / (sizes[clusters[c]] as f64).sqrt()
                    };
                    Array2::from_shape_fn((labels.len(), clusters.len()), entry)
                };
                Ok((0..self.block_count()).map(factor).collect())
            }
        }
    }

    /// The number of eigenvalues of `Σ Z_k` above 0.01. That of a partition is K.
    pub fn rank(&self) -> Result<usize> {
        match &self.parts.form {
            Form::LowRank { solution, points } => rank(solution.gram(points)),
            Form::Dense(dense) => rank(dense.total()),
            Form::Exact { owners, .. } => Ok(owners.len()),
        }
    }

    /// Each `C_k`, n by n. None if the low-rank solver estimated sizes: each of its clusters then has its own.
    pub fn costs(&self) -> Result<Option<Vec<Array2<f64>>>> {
        match (&self.parts.costs, &self.parts.form) {
            (Costs::Given(matrices), _) => Ok(Some(matrices.clone())),
            (Costs::OfPoints { sizes: Sizes::Free, .. }, Form::LowRank { .. }) => Ok(None),
            (Costs::OfPoints { points, blocks, sizes, .. }, _) => {
                self.check_matrices()?;
                let problem = Problem::new(points, blocks, *sizes);
                Ok(Some((0..blocks.len()).map(|k| dense::cost_matrix(problem, k)).collect()))
            }
        }
    }

    fn block_count(&self) -> usize {
        match &self.parts.costs {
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
        let has_same_columns = match &self.parts.form {
            Form::LowRank { points, .. } => p.is_none_or(|p| p == points.p()),
            _ => true,
        };
        let rows = self.labels().len();
        let problem = format!(
            "has {rows} rows and {} blocks, and the problem {n} and {blocks}; give the solution of a problem with the same rows, columns and blocks",
            self.block_count()
        );
        let fits = has_same_columns && rows == n && self.block_count() == blocks;
        Error::require(fits, "warm_start", problem)?;
        Ok(&self.parts.form)
    }
}

/// Of `Z`, or of `U'U`, which has the same eigenvalues.
pub(crate) fn rank(matrix: &Array2<f64>) -> Result<usize> {
    let (values, _) = linalg::eigen(matrix.view())?;
    Ok(values.iter().filter(|&&value| value > LEAST_EIGENVALUE).count())
}

impl PartialEq for Solution {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.parts, &other.parts)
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
