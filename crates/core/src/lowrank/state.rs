//! The small state from which every row of `W` follows.

use lasdp_mixture::Gaussian;

use crate::relaxation::{Problem, Sizes};

/// One column `w` of `W`, which adds `w w' / mass` to its block.
#[derive(Clone, Debug)]
pub(super) struct Column {
    /// An index into [`Frame::blocks`].
    pub block: usize,
    /// `Σ_i w_i x_i / mass`.
    pub mean: Vec<f64>,
    /// `Σ_i w_i`.
    pub mass: f64,
    /// `q = |w|² / mass²`: one over the effective number of rows.
    pub concentration: f64,
    /// It follows from the rest, by [`Frame::size_term`]. Every sweep renews it.
    pub size_term: SizeTerm,
}

/// What a column pays for its expected size N. Without sizes it pays nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SizeTerm {
    /// For each unit of mass: `2 log(n / N) - 2`.
    pub row_cost: f64,
    /// For each unit of trace: `2 N`, less any part that all columns of its constraint pay.
    pub trace_cost: f64,
}

impl Column {
    pub fn new(block: usize, mean: Vec<f64>, mass: f64, concentration: f64) -> Self {
        Self { block, mean, mass, concentration, size_term: SizeTerm::default() }
    }

    /// Changes to `ratio` times as many rows.
    pub fn scale(&mut self, ratio: f64) {
        self.mass *= ratio;
        self.concentration /= ratio;
        self.size_term.trace_cost *= ratio;
    }

    pub fn trace(&self) -> f64 {
        self.mass * self.concentration
    }
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub columns: Vec<Column>,
    /// The multiplier λ of each trace constraint.
    pub multipliers: Vec<f64>,
}

impl State {
    /// The same state for `ratio` times as many rows.
    pub fn scaled(mut self, ratio: f64) -> Self {
        self.columns.iter_mut().for_each(|column| column.scale(ratio));
        self.multipliers.iter_mut().for_each(|multiplier| *multiplier *= ratio);
        self
    }
}

/// The distinct blocks of a problem and its trace constraints.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub blocks: Vec<Gaussian>,
    /// What a row at its column's mean costs in each block, without the size term.
    pub offsets: Vec<f64>,
    pub sizes: Sizes,
    /// With known sizes: the least share among the blocks of each constraint.
    least_shares: Vec<f64>,
    /// The index in the problem of each block.
    pub originals: Vec<usize>,
    /// The index in `blocks` of each of the problem's blocks.
    pub slots: Vec<usize>,
    /// The trace constraint that counts each block.
    pub constraints: Vec<usize>,
    /// The trace that each constraint asks for.
    pub targets: Vec<f64>,
}

impl Frame {
    pub fn new(problem: Problem) -> Self {
        let originals = problem.distinct();
        let blocks: Vec<Gaussian> = originals.iter().map(|&k| problem.blocks[k].clone()).collect();
        let constraints: Vec<usize> = originals.iter().map(|&k| problem.constraint(k)).collect();
        let targets = problem.targets();
        let mut least_shares = vec![f64::INFINITY; targets.len()];
        for (block, &constraint) in blocks.iter().zip(&constraints) {
            least_shares[constraint] = least_shares[constraint].min(block.weight());
        }
        let offsets = blocks.iter().map(|block| block.clone().with_weight(1.0).offset()).collect();
        let (sizes, slots) = (problem.sizes, problem.slots());
        Self { blocks, offsets, sizes, least_shares, originals, slots, constraints, targets }
    }

    /// The size term of a column of `block` that has this `concentration`, among `n` rows.
    pub fn size_term(&self, block: usize, concentration: f64, n: usize) -> SizeTerm {
        let n = n as f64;
        let (share, common_share) = match self.sizes {
            Sizes::Ignored => return SizeTerm::default(),
            Sizes::Known => {
                (self.blocks[block].weight(), self.least_shares[self.constraints[block]])
            }
            Sizes::Free => ((concentration * n).recip().clamp(n.recip(), 1.0), 0.0),
        };
        SizeTerm { row_cost: -2.0 * share.ln() - 2.0, trace_cost: 2.0 * n * (share - common_share) }
    }

    /// What every feasible point of `n` rows pays for its trace, beyond its columns' size terms.
    pub fn common_trace_cost(&self, n: usize) -> f64 {
        if self.sizes != Sizes::Known {
            return 0.0;
        }
        let shares =
            self.targets.iter().zip(&self.least_shares).map(|(target, share)| target * share);
        2.0 * n as f64 * shares.sum::<f64>()
    }

    /// Whether whitening one vector for each column is worth sharing between threads.
    pub fn is_wide(&self) -> bool {
        const FEATURES: usize = 100;
        let block = &self.blocks[0];
        block.mean().len() >= FEATURES && !block.factorised().matrix().is_diagonal()
    }

    pub fn clusters(&self) -> usize {
        self.slots.len()
    }

    /// `λ_c`, the whole price of the trace of `column`.
    pub fn multiplier(&self, state: &State, column: &Column) -> f64 {
        state.multipliers[self.constraints[column.block]] + column.size_term.trace_cost
    }

    /// The squared distance from `column`'s mean to `point`, in the metric of its block.
    pub fn distance(&self, column: &Column, point: &[f64]) -> f64 {
        self.blocks[column.block].factorised().squared_distance(&column.mean, point)
    }

    /// How many columns each constraint has beyond the fewest that can meet it.
    pub fn spare_columns(&self, columns: &[Column]) -> Vec<f64> {
        let mut spare: Vec<f64> = self.targets.iter().map(|target| -target).collect();
        columns.iter().for_each(|column| spare[self.constraints[column.block]] += 1.0);
        spare
    }
}
