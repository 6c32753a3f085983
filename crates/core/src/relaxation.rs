//! One LA-SDP instance, and the interface that both solvers give to their solutions.

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Context, Points, Result};
use ndarray::Array2;

use crate::TraceConstraint;

/// LA-SDP for fixed covariances.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub points: &'a Points,
    /// One for each cluster. The means do not enter the SDP: they are nearby origins for
    /// arithmetic, and where the low-rank solver first looks.
    pub blocks: &'a [Gaussian],
    pub trace: TraceConstraint,
    /// Whether a block has collapsed, so that a rough solution is all that it deserves.
    pub rough: bool,
}

impl Problem<'_> {
    /// For each block, the first that is interchangeable with it. Only those need solving.
    pub fn representatives(&self) -> Vec<usize> {
        let same = |a: &Gaussian, b: &Gaussian| {
            self.trace == TraceConstraint::Total
                && a.weight() == b.weight()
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
}

/// A solution `Z_1..Z_K` of a [`Problem`], in one solver's form. `Z` is their sum.
pub(crate) trait Solution: Sized {
    /// Solves `problem`, going on from `warm` if given, which may be for a subsample.
    fn solve(problem: Problem, warm: Option<&Self>, context: &mut Context) -> Result<Self>;

    /// The size of the subsample whose solution warm-starts a problem of `n` points, if any.
    fn coarser(n: usize) -> Option<usize>;

    fn objective(&self) -> f64;

    fn status(&self) -> Status;

    fn upper_bound(&self) -> Option<f64>;

    /// Each block's mass `1'Z_k 1` and scatter `Σ_ij Z_k[i,j] (x_i - x_j)(x_i - x_j)' / 2`.
    /// With `diagonal`, only the diagonal of the scatter is needed.
    fn moments(&self, points: &Points, diagonal: bool) -> Vec<Moments>;

    /// `|Z - Z_previous| / |Z_previous|` in Frobenius norm.
    fn change(&self, previous: &Self, points: &Points) -> f64;

    /// The rows of the top `k` eigenvectors of `Z`.
    fn embedding(&self, points: &Points, k: usize) -> Result<Points>;

    /// `Z` times the indicator matrix of `labels`.
    fn memberships(&self, points: &Points, labels: &[usize], k: usize) -> Array2<f64>;

    fn matrices(&self, points: &Points) -> Vec<Array2<f64>>;
}
