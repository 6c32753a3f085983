//! The plain step: each column becomes what the sweep measured, and each λ moves toward its trace.
//!
//! For extrapolation a state is one vector of *coordinates*: each column's mean, `ln m` and `ln q`,
//! and then each `ln λ`.

use super::state::{Column, Frame, State};
use super::sweep::Sweep;
use crate::relaxation::Sizes;

/// The most that `ln λ` moves in a plain step.
const STRIDE: f64 = 0.3;
/// The share of Newton's step on a trace's excess that `ln λ` takes, and of the step on its rise in
/// this sweep. Newton's step alone would circle the solution, because the amplitude of a split
/// cluster integrates λ; the rise damps that.
const EXCESS_GAIN: f64 = 0.3;
const RISE_GAIN: f64 = 0.35;
/// A trace this near its target is left to `make_feasible`, at a second-order loss.
const NEAR_TARGET: f64 = 1e-2;
/// The curvature along `ln λ` is about `λ × slope`; this allows for its step being damped.
const MULTIPLIER_WEIGHT: f64 = 4.0;
/// The least slope of a trace. With several constraints, mass that moves between them adds to it.
const LEAST_SLOPE: f64 = 1e-9;
const LEAST_SHARED_SLOPE: f64 = 0.1;
/// The floor of λ stays this far under its estimate, so that it does not bind at the optimum.
const FLOOR_MARGIN: f64 = 0.9;
/// λ stays above this, so that the gains `m / 2λ` and their squares are finite.
pub(super) const LEAST_MULTIPLIER: f64 = 1e-100;

pub(super) struct Step {
    pub next: State,
    /// The change in each coordinate. Those of a mean are whitened.
    pub residual: Vec<f64>,
    /// The curvature of the cost along each.
    pub weights: Vec<f64>,
    /// Whether each trace is near its target, or as near as these columns can bring it.
    pub is_balanced: bool,
}

impl Step {
    pub fn new(frame: &Frame, sweep: &Sweep) -> Self {
        let multipliers = sweep.state.multipliers.clone();
        let next = State { columns: sweep.columns.clone(), multipliers };
        let mut step = Self { next, residual: Vec::new(), weights: Vec::new(), is_balanced: true };
        for c in 0..sweep.columns.len() {
            step.add_column(frame, sweep, c);
        }
        for constraint in 0..frame.targets.len() {
            step.add_multiplier(frame, sweep, constraint);
        }
        step
    }

    fn add_column(&mut self, frame: &Frame, sweep: &Sweep, c: usize) {
        let before = &sweep.state.columns[c];
        let column = &mut self.next.columns[c];
        let p = column.mean.len();
        let first = self.residual.len();
        self.residual.resize(first + p + 2, 0.0);
        self.weights.resize(first + p + 2, 0.0);
        if sweep.supports[c] == 0.0 {
            return;
        }
        // A larger q widens the support and so lowers the next q, with slope 1 - N q for N rows.
        // Undamped, a skewed column oscillates.
        let skew = (sweep.supports[c] * column.concentration).max(1.0);
        let concentration_step = (column.concentration / before.concentration).ln() / skew;
        column.concentration = before.concentration * concentration_step.exp();

        let residual = &mut self.residual[first..];
        residual[..p].copy_from_slice(&sweep.moves[c]);
        residual[p] = (column.mass / before.mass).ln();
        residual[p + 1] = concentration_step;
        let weights = &mut self.weights[first..];
        weights[..p].fill(column.mass);
        weights[p..].fill(frame.multiplier(&sweep.state, column) * column.trace());
    }

    fn add_multiplier(&mut self, frame: &Frame, sweep: &Sweep, constraint: usize) {
        let excess = sweep.excess[constraint];
        let slope = slope(sweep, constraint);
        let trace = excess + frame.targets[constraint];
        let before = counted(frame, &sweep.state.columns, constraint);
        let rise = before.fold(trace, |rise, column| rise - column.trace());
        let wanted = (EXCESS_GAIN * excess + RISE_GAIN * rise) / slope;

        let multiplier = &mut self.next.multipliers[constraint];
        let lowest = (floor(frame, sweep, constraint) / *multiplier).ln().clamp(-STRIDE, STRIDE);
        let taken = wanted.clamp(lowest, STRIDE);
        let is_at_floor = wanted < lowest && lowest > -STRIDE;
        self.is_balanced &= excess.abs() < NEAR_TARGET || is_at_floor;
        self.residual.push(taken);
        self.weights.push(*multiplier * slope * MULTIPLIER_WEIGHT);
        *multiplier = (*multiplier * taken.exp()).max(LEAST_MULTIPLIER);
    }

    /// About how much the step lowers the cost.
    pub fn expected_gain(&self) -> f64 {
        self.residual.iter().zip(&self.weights).map(|(x, weight)| weight * x * x).sum()
    }

    /// Positive if this step and a `further` one together move the masses as this one does.
    pub fn mass_flow(&self, further: &[f64]) -> f64 {
        let p = self.next.columns[0].mean.len();
        let masses = (0..self.next.columns.len()).map(|c| c * (p + 2) + p);
        masses.map(|j| self.weights[j] * self.residual[j] * (further[j] + self.residual[j])).sum()
    }
}

/// Those of `columns` that `constraint` counts.
fn counted<'a>(
    frame: &'a Frame,
    columns: &'a [Column],
    constraint: usize,
) -> impl Iterator<Item = &'a Column> {
    columns.iter().filter(move |column| frame.constraints[column.block] == constraint)
}

/// The slope of a trace in `ln λ`, kept away from zero, where the partition is hard.
pub(super) fn slope(sweep: &Sweep, constraint: usize) -> f64 {
    let least = if sweep.slopes.len() > 1 { LEAST_SHARED_SLOPE } else { LEAST_SLOPE };
    sweep.slopes[constraint].max(sweep.excess[constraint].abs()).max(least)
}

/// At the optimum, λ_c is at least the largest scatter of its column along one direction, or that
/// column would split. With too few columns the trace would drive λ far below this, where pricing
/// finds only useless spikes. A size term can supply all of λ_c, and λ then stays at one row's scatter.
fn floor(frame: &Frame, sweep: &Sweep, constraint: usize) -> f64 {
    let columns = || counted(frame, &sweep.columns, constraint);
    let mass: f64 = columns().map(|column| column.mass).sum();
    let supplied: f64 = columns().map(|column| column.size_term.trace_cost).sum();
    let floor = (FLOOR_MARGIN * sweep.unit * mass - supplied) / columns().count() as f64;
    if frame.sizes == Sizes::Ignored { floor } else { floor.max(FLOOR_MARGIN * sweep.unit) }
}

pub(super) fn coordinates(state: &State) -> Vec<f64> {
    let mut values = Vec::with_capacity(state.columns.len() * (state.columns[0].mean.len() + 3));
    for column in &state.columns {
        values.extend(&column.mean);
        values.extend([column.mass.ln(), column.concentration.ln()]);
    }
    values.extend(state.multipliers.iter().map(|multiplier| multiplier.ln()));
    values
}

/// `state` plus a `step` in its coordinates, shortened so that nothing changes e-fold.
pub(super) fn moved(state: &State, step: &[f64]) -> State {
    let mut state = state.clone();
    let p = state.columns[0].mean.len();
    let (column_steps, multiplier_steps) = step.split_at(state.columns.len() * (p + 2));
    let logarithms = column_steps.chunks(p + 2).flat_map(|step| &step[p..]).chain(multiplier_steps);
    let length = 1.0 / logarithms.fold(1.0, |largest: f64, step| largest.max(step.abs()));
    for (column, step) in state.columns.iter_mut().zip(column_steps.chunks(p + 2)) {
        column.mean.iter_mut().zip(step).for_each(|(mean, step)| *mean += length * step);
        column.mass *= (length * step[p]).exp();
        column.concentration *= (length * step[p + 1]).exp();
    }
    for (multiplier, step) in state.multipliers.iter_mut().zip(multiplier_steps) {
        *multiplier *= (length * step).exp();
    }
    state
}
