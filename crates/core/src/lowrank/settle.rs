//! Sweeping to a fixed point.
//!
//! A sweep measures the columns that a state defines, and the [plain step](super::step) makes those
//! the next state. Anderson's method extrapolates from the last few such steps. The map has no proof
//! of descent, so an extrapolation is kept only if it lowers the augmented Lagrangian.

use lasdp_numerics::{Context, Error, Result};

use super::anderson::Anderson;
use super::state::State;
use super::step::{self, Step};
use super::sweep::{Rows, Sweep};
use super::tidy::tidy;
use crate::relaxation::Problem;

/// Solves take tens to hundreds of sweeps; one that passes this is circling.
const MAX_SWEEPS: usize = 2000;
/// One that has slack is not worth circling for so long, and gets this many for all its rounds.
pub(super) const SWEEPS_WITH_SLACK: usize = 200;
/// With a collapsed block they would take them all, and a brief solve need not end.
const ROUGH_SWEEPS: usize = 60;
/// Sweeps stop when the next would gain less than this many units a point.
const TOLERANCE: f64 = 3e-7;
/// An extrapolation that leads to a saddle is turned round and lengthened by this factor.
const REVERSAL: f64 = -1.5;
/// Plain sweeps after a failed extrapolation, which renew its history.
const PAUSE: usize = 2;

/// The last sweep, and whether it is at a fixed point.
pub(super) struct Settled {
    pub sweep: Sweep,
    pub converged: bool,
    pub steps: usize,
}

pub(super) fn settle(
    rows: &Rows,
    start: State,
    problem: Problem,
    context: &Context,
) -> Result<Settled> {
    let n = rows.points.n() as f64;
    let most_sweeps = if problem.rough || problem.is_brief {
        ROUGH_SWEEPS
    } else if problem.slack > 0.0 {
        SWEEPS_WITH_SLACK
    } else {
        MAX_SWEEPS
    };
    let mut anderson = Anderson::default();
    let mut current = rows.sweep(start);
    let mut pause = 0;
    for steps in 1..=most_sweeps {
        context.tick("sweep")?;
        check_finite(&current)?;
        let mut step = Step::new(rows.frame, &current);
        let has_other_columns = tidy(rows, &current, &mut step.next);
        if has_other_columns {
            anderson.clear();
            current = rows.sweep(step.next);
            continue;
        }
        let least_gain = (TOLERANCE * n * current.unit).max(problem.slack * n);
        if step.is_balanced && step.expected_gain() <= least_gain {
            return Ok(Settled { sweep: current, converged: true, steps });
        }

        anderson.record(step::coordinates(&step.next), step.residual.clone());
        if pause > 0 {
            pause -= 1;
        } else if let Some(state) = extrapolated(&anderson, &step) {
            let trial = rows.sweep(state);
            if merit(&trial, &current) <= merit(&current, &current) {
                current = trial;
                continue;
            }
            pause = PAUSE;
        }
        current = rows.sweep(step.next);
    }
    Ok(Settled { sweep: current, converged: false, steps: most_sweeps })
}

fn check_finite(sweep: &Sweep) -> Result<()> {
    if sweep.cost.is_finite() {
        return Ok(());
    }
    Err(Error::Numerical(
        "the low-rank solver overflowed; rescale the data, or use the dense solver".into(),
    ))
}

/// The state beyond `step` that Anderson's method proposes, if it has one.
fn extrapolated(anderson: &Anderson, step: &Step) -> Option<State> {
    let mut further = anderson.step(&step.weights)?;
    // Extrapolation is drawn to saddles. If it moves mass against the flow, go the other way.
    if step.mass_flow(&further) < 0.0 {
        further.iter_mut().for_each(|coordinate| *coordinate *= REVERSAL);
    }
    Some(step::moved(&step.next, &further))
}

/// The augmented Lagrangian of `sweep`, at the multipliers and slopes of `reference`.
fn merit(sweep: &Sweep, reference: &Sweep) -> f64 {
    let multipliers = &reference.state.multipliers;
    let penalty = |constraint: usize| {
        0.5 * multipliers[constraint] * sweep.excess[constraint].powi(2)
            / step::slope(reference, constraint)
    };
    sweep.lagrangian(multipliers) + (0..multipliers.len()).map(penalty).sum::<f64>()
}
