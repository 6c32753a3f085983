//! Sweeping to a fixed point.

use lasdp_numerics::{Context, Error, Result};

use super::anderson::Anderson;
use super::state::{Frame, State};
use super::sweep::{Rows, Sweep};
use super::tidy;

/// Solves take tens to hundreds of sweeps; one that passes this is circling.
const MAX_SWEEPS: usize = 2000;
/// With a collapsed block they would take them all.
const ROUGH_SWEEPS: usize = 60;
/// Sweeps stop when the next would gain less than this many units a point.
const TOLERANCE: f64 = 3e-7;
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
/// An extrapolation that leads to a saddle is turned round and lengthened by this factor.
const REVERSAL: f64 = -1.5;
/// Plain sweeps after a failed extrapolation, which renew its history.
const PAUSE: i32 = 2;
/// The least slope of a trace. With several constraints, mass that moves between them adds to it.
const LEAST_SLOPE: f64 = 1e-9;
const LEAST_SHARED_SLOPE: f64 = 0.1;
/// The floor of λ stays this far under its estimate, so that it does not bind at the optimum.
const FLOOR_MARGIN: f64 = 0.9;
/// λ stays above this, so that the gains `m / 2λ` and their squares are finite.
pub(super) const LEAST_MULTIPLIER: f64 = 1e-100;

/// The plain step from a sweep, as a vector that can be extrapolated: each column's mean,
/// `ln m` and `ln q`, then each `ln λ`.
struct Step {
    next: State,
    residual: Vec<f64>,
    /// The curvature of the cost along each entry of the residual.
    weights: Vec<f64>,
    /// Whether each trace is near its target, or as near as these columns can bring it.
    balanced: bool,
}

/// Sweeps to a fixed point. Says whether it got there.
pub(super) fn settle(
    rows: &Rows,
    start: State,
    rough: bool,
    context: &Context,
) -> Result<(Sweep, bool)> {
    let n = rows.points.n() as f64;
    let mut anderson = Anderson::default();
    let mut current = rows.sweep(start);
    let mut pause = 0;
    for _ in 0..if rough { ROUGH_SWEEPS } else { MAX_SWEEPS } {
        context.tick("sweep")?;
        if !current.cost.is_finite() {
            return Err(Error::Numerical(
                "the low-rank solver overflowed; rescale the data, or use the dense solver".into(),
            ));
        }
        let Step { mut next, residual, weights, balanced } = plain_step(rows.frame, &current);
        if tidy::tidy(rows, &current, &mut next) {
            anderson.clear();
            current = rows.sweep(next);
            continue;
        }
        let gain: f64 = residual.iter().zip(&weights).map(|(x, weight)| weight * x * x).sum();
        if gain <= TOLERANCE * n * current.unit && balanced {
            return Ok((current, true));
        }
        anderson.record(flatten(&next), residual.clone());
        pause -= 1;
        if let Some(mut step) = (pause < 0).then(|| anderson.step(&weights)).flatten() {
            // Extrapolation is drawn to saddles. If it moves mass against the flow, go the other way.
            let p = rows.points.p();
            let masses = (0..next.columns.len()).map(|c| c * (p + 2) + p);
            if masses.map(|j| weights[j] * residual[j] * (step[j] + residual[j])).sum::<f64>() < 0.0
            {
                step.iter_mut().for_each(|x| *x *= REVERSAL);
            }
            // The map has no descent proof, so a trial must lower the augmented Lagrangian.
            let trial = rows.sweep(moved(&next, &step));
            if merit(&trial, &current) <= merit(&current, &current) {
                current = trial;
                continue;
            }
            pause = PAUSE;
        }
        current = rows.sweep(next);
    }
    Ok((current, false))
}

/// The slope of a trace in `ln λ`, kept away from zero, where the partition is hard.
fn slope(sweep: &Sweep, constraint: usize) -> f64 {
    let least = if sweep.slopes.len() > 1 { LEAST_SHARED_SLOPE } else { LEAST_SLOPE };
    sweep.slopes[constraint].max(sweep.excess[constraint].abs()).max(least)
}

fn merit(sweep: &Sweep, reference: &Sweep) -> f64 {
    let multipliers = &reference.state.multipliers;
    let penalty = |g: usize| 0.5 * multipliers[g] * sweep.excess[g].powi(2) / slope(reference, g);
    sweep.lagrangian(multipliers) + (0..multipliers.len()).map(penalty).sum::<f64>()
}

fn plain_step(frame: &Frame, sweep: &Sweep) -> Step {
    let (old, p) = (&sweep.state, frame.blocks[0].mean().len());
    let mut next = State { columns: sweep.columns.clone(), multipliers: old.multipliers.clone() };
    let size = old.columns.len() * (p + 2) + old.multipliers.len();
    let (mut residual, mut weights) = (vec![0.0; size], vec![0.0; size]);
    let mut rise = sweep
        .excess
        .iter()
        .zip(&frame.targets)
        .map(|(excess, target)| excess + target)
        .collect::<Vec<_>>();
    for (c, (column, before)) in next.columns.iter_mut().zip(&old.columns).enumerate() {
        rise[frame.constraints[column.block]] -= before.trace();
        if sweep.supports[c] == 0.0 {
            continue;
        }
        // A larger q widens the support and so lowers the next q, with slope 1 - N q for N rows.
        // Undamped, a skewed column oscillates.
        let skew = (sweep.supports[c] * column.concentration).max(1.0);
        let ratio = (column.concentration / before.concentration).ln() / skew;
        column.concentration = before.concentration * ratio.exp();
        let (residual, weights) = (&mut residual[c * (p + 2)..], &mut weights[c * (p + 2)..]);
        frame.blocks[column.block].factorised().whiten(
            &before.mean,
            &column.mean,
            &mut residual[..p],
        );
        (residual[p], residual[p + 1]) = ((column.mass / before.mass).ln(), ratio);
        weights[..p].fill(column.mass);
        weights[p..p + 2].fill(frame.multiplier(old, column) * column.trace());
    }
    let mut balanced = true;
    for (g, multiplier) in next.multipliers.iter_mut().enumerate() {
        let index = size - old.multipliers.len() + g;
        let step = (EXCESS_GAIN * sweep.excess[g] + RISE_GAIN * rise[g]) / slope(sweep, g);
        let floor = floor(frame, sweep, g);
        let lowest = (floor / *multiplier).ln().clamp(-STRIDE, STRIDE);
        residual[index] = step.clamp(lowest, STRIDE);
        balanced &= sweep.excess[g].abs() < NEAR_TARGET || (step < lowest && lowest > -STRIDE);
        weights[index] = *multiplier * slope(sweep, g) * MULTIPLIER_WEIGHT;
        *multiplier = (*multiplier * residual[index].exp()).max(LEAST_MULTIPLIER);
    }
    Step { next, residual, weights, balanced }
}

/// At the optimum, λ is at least the largest scatter of any column along one direction, or that
/// column would split. With too few columns the trace would drive λ far below this, where pricing
/// finds only useless spikes.
fn floor(frame: &Frame, sweep: &Sweep, constraint: usize) -> f64 {
    let own = sweep.columns.iter().filter(|column| frame.constraints[column.block] == constraint);
    let (mass, count) =
        own.fold((0.0, 0.0), |(mass, count), column| (mass + column.mass, count + 1.0));
    FLOOR_MARGIN * sweep.unit * mass / count
}

fn flatten(state: &State) -> Vec<f64> {
    let mut values = Vec::with_capacity(state.columns.len() * (state.columns[0].mean.len() + 3));
    for column in &state.columns {
        values.extend(&column.mean);
        values.extend([column.mass.ln(), column.concentration.ln()]);
    }
    values.extend(state.multipliers.iter().map(|multiplier| multiplier.ln()));
    values
}

/// `state` plus a step in the layout of [`flatten`], shortened so that nothing changes e-fold.
fn moved(state: &State, step: &[f64]) -> State {
    let mut state = state.clone();
    let stride = state.columns[0].mean.len() + 2;
    let (columns, multipliers) = step.split_at(state.columns.len() * stride);
    let logarithms = columns.chunks(stride).flat_map(|step| &step[stride - 2..]).chain(multipliers);
    let length = 1.0 / logarithms.fold(1.0, |largest: f64, step| largest.max(step.abs()));
    for (column, step) in state.columns.iter_mut().zip(columns.chunks(stride)) {
        column.mean.iter_mut().zip(step).for_each(|(mean, step)| *mean += length * step);
        column.mass *= (length * step[stride - 2]).exp();
        column.concentration *= (length * step[stride - 1]).exp();
    }
    let multipliers = state.multipliers.iter_mut().zip(multipliers);
    multipliers.for_each(|(multiplier, step)| *multiplier *= (length * step).exp());
    state
}
