//! The small state from which every row of `W` follows.

use lasdp_mixture::Gaussian;

use crate::relaxation::Problem;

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
}

impl Column {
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

impl Column {
    /// Changes to `ratio` times as many rows.
    pub fn scale(&mut self, ratio: f64) {
        self.mass *= ratio;
        self.concentration /= ratio;
    }
}

/// The distinct blocks of a problem and its trace constraints.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub blocks: Vec<Gaussian>,
    pub offsets: Vec<f64>,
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
        let slot = |k: usize| originals.partition_point(|&other| other < k);
        let blocks: Vec<Gaussian> = originals.iter().map(|&k| problem.blocks[k].clone()).collect();
        Self {
            offsets: blocks.iter().map(Gaussian::offset).collect(),
            blocks,
            slots: problem.representatives().into_iter().map(slot).collect(),
            constraints: originals.iter().map(|&k| problem.constraint(k)).collect(),
            targets: problem.targets(),
            originals,
        }
    }

    pub fn clusters(&self) -> usize {
        self.slots.len()
    }

    /// The multiplier that prices the trace of `column`.
    pub fn multiplier(&self, state: &State, column: &Column) -> f64 {
        state.multipliers[self.constraints[column.block]]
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
