//! One LA-SDP instance, and the interface that both solvers give to their solutions.

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Arranged, Context, Points, Result, Shortlists};
use ndarray::Array2;

use crate::{SolveSettings, TraceConstraint};

/// What the likelihood says about the number of rows in a cluster.
///
/// If that number is Poisson with mean `N_k` in block k, the costs `A_k` become
/// `B_k = A_k + 2 (log(N_k / n) + 1) 11' - 2 N_k I`. That addition is the *size term*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sizes {
    /// Nothing, as in the paper. Every block has the weight one.
    Ignored,
    /// `N_k` is n times the weight of block k.
    Known,
    /// Each cluster has the `N` that suits it best. That is the same SDP with a block for every
    /// pair of a covariance and a size.
    Free,
}

/// LA-SDP for fixed covariances.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub points: &'a Points,
    /// One for each cluster. The means do not enter the SDP: they are nearby origins for
    /// arithmetic, and where the low-rank solver first looks.
    pub blocks: &'a [Gaussian],
    pub sizes: Sizes,
    pub trace: TraceConstraint,
    /// Whether a rough solution is all that it deserves, as when a block has collapsed.
    pub rough: bool,
    /// Whether it only settles the columns that it starts with, on any shortlists that the points have.
    pub is_brief: bool,
    /// What a solve need not gain for a row, since the steps around it gain far more.
    pub slack: f64,
    pub solve: &'a SolveSettings,
}

impl<'a> Problem<'a> {
    /// With one constraint on the total trace.
    pub fn new(points: &'a Points, blocks: &'a [Gaussian], sizes: Sizes) -> Self {
        Self {
            points,
            blocks,
            sizes,
            trace: TraceConstraint::Total,
            rough: false,
            is_brief: false,
            slack: 0.0,
            solve: SolveSettings::USUAL,
        }
    }

    /// For each block, the first that is interchangeable with it. Only those need solving.
    pub fn representatives(&self) -> Vec<usize> {
        let same = |a: &Gaussian, b: &Gaussian| {
            self.trace == TraceConstraint::Total
                && (self.sizes == Sizes::Free || a.weight() == b.weight())
                && a.factorised() == b.factorised()
        };
        let first =
            |(k, block)| self.blocks[..k].iter().position(|other| same(block, other)).unwrap_or(k);
        self.blocks.iter().enumerate().map(first).collect()
    }

    /// The blocks that represent themselves.
    pub fn distinct(&self) -> Vec<usize> {
        let representatives = self.representatives();
        (0..self.blocks.len()).filter(|&k| representatives[k] == k).collect()
    }

    /// For each block, the place of its representative among the [`distinct`](Self::distinct) ones.
    pub fn slots(&self) -> Vec<usize> {
        let distinct = self.distinct();
        let slot = |first: usize| distinct.partition_point(|&other| other < first);
        self.representatives().into_iter().map(slot).collect()
    }

    /// The trace that each constraint asks for.
    pub fn targets(&self) -> Vec<f64> {
        match self.trace {
            TraceConstraint::Total => vec![self.blocks.len() as f64],
            TraceConstraint::PerBlock => vec![1.0; self.blocks.len()],
        }
    }

    /// The trace constraint that counts `block`.
    pub fn constraint(&self, block: usize) -> usize {
        match self.trace {
            TraceConstraint::Total => 0,
            TraceConstraint::PerBlock => block,
        }
    }

    /// What a row at its cluster's mean costs in `block`: `log|S_k|`, and with sizes
    /// `-2 (log(N_k / n) + 1)` more.
    pub fn row_cost(&self, block: usize) -> f64 {
        match self.sizes {
            Sizes::Ignored => self.blocks[block].offset(),
            Sizes::Known | Sizes::Free => self.blocks[block].offset() - 2.0,
        }
    }

    /// What a unit of trace, and so a cluster, costs in `block`: `2 N_k`.
    pub fn trace_cost(&self, block: usize) -> f64 {
        match self.sizes {
            Sizes::Ignored => 0.0,
            Sizes::Known | Sizes::Free => {
                2.0 * self.blocks[block].weight() * self.points.n() as f64
            }
        }
    }

    /// Minus the objective that a `group` with this `trace` earns in `block`. A cluster has trace one.
    pub fn cost(&self, group: &Moments, trace: f64, block: usize) -> f64 {
        let gaussian = &self.blocks[block];
        match self.sizes {
            Sizes::Ignored => group.cost(gaussian),
            Sizes::Known => {
                group.cost(gaussian) - 2.0 * group.mass + trace * self.trace_cost(block)
            }
            Sizes::Free => {
                let best_share = group.mass.max(1.0) / (trace * self.points.n() as f64);
                group.cost(gaussian) + 2.0 * group.mass * (gaussian.weight() / best_share).ln()
            }
        }
    }
}

/// A solution `Z_1..Z_K` of a [`Problem`], in one solver's form. `Z` is their sum.
pub(crate) trait Relaxed: Sized {
    /// Solves `problem`, going on from `warm` if given, which may be for a subsample.
    fn solve(problem: Problem, warm: Option<&Self>, context: &mut Context) -> Result<Self>;

    /// The size of the subsample whose solution warm-starts a problem of `n` points, if any.
    fn coarser(n: usize) -> Option<usize>;

    /// Whether a solve can be [brief](Problem::is_brief). If so, the next two are implemented.
    const HAS_BRIEF_SOLVES: bool = false;

    /// For each of the `rows` that were solved, the blocks that it is in or near.
    fn shortlists(&self, _rows: &Arranged) -> Option<Shortlists> {
        None
    }

    /// Follows its rows into another order, in which row i is the one that was at `places[i]`.
    fn reorder(&mut self, _places: &[usize]) {}

    fn objective(&self) -> f64;

    fn status(&self) -> Status;

    /// Each block's mass `1'Z_k 1` and scatter `Σ_ij Z_k[i,j] (x_i - x_j)(x_i - x_j)' / 2`.
    /// With `diagonal`, only the diagonal of the scatter is needed.
    fn moments(&self, points: &Points, diagonal: bool) -> Vec<Moments>;

    /// The trace of each block.
    fn traces(&self) -> Vec<f64>;

    /// `|Z - Z_previous| / |Z_previous|` in Frobenius norm.
    fn change(&self, previous: &Self, points: &Points) -> f64;

    /// The rows of the top `k` eigenvectors of `Z`.
    fn embedding(&self, points: &Points, k: usize) -> Result<Points>;

    /// `Z` times the indicator matrix of `labels`.
    fn memberships(&self, points: &Points, labels: &[usize], k: usize) -> Array2<f64>;

    /// The same, as users get it.
    fn into_form(self, points: &Points) -> crate::solution::Form;
}
