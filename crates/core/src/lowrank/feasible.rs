//! From a settled point to one that meets the trace constraints exactly.
//!
//! Multiply the gains of a constraint's columns by `exp(s)`, while their costs stay. That sharpens
//! or blurs `W`, and moves the trace between one and that of a hard partition. So with enough
//! columns the trace's excess has a root in the *sharpness* s, and this module finds it.

use lasdp_numerics::{Context, Result};

use super::sweep::{Rows, Sweep};

/// A point is feasible when every trace is this close to its target.
pub(super) const TRACE_TOLERANCE: f64 = 1e-7;
/// The greatest sharpness, in either direction.
const REACH: f64 = 64.0;
/// Rounds of meeting several constraints in turn. They stop earlier once a round brings nothing.
const ROUNDS: usize = 12;
/// Steps toward one root: enough to double out to [`REACH`] and then converge.
const ROOT_STEPS: usize = 60;
/// The relative step between columns' gains, which settles a row that is exactly as near to two.
const NUDGE: f64 = 1e-9;

/// The nearest to feasible that it gets. Several constraints are met in turn, again and again.
pub(super) fn make_feasible(
    rows: &Rows,
    settled: &Sweep,
    tolerance: f64,
    context: &Context,
) -> Result<Sweep> {
    let constraints = settled.excess.len();
    let rounds = if constraints == 1 { 1 } else { ROUNDS };
    let mut best = settled.clone();
    for _ in 0..rounds {
        let mut next = best.clone();
        for constraint in 0..constraints {
            next = meet(rows, next, constraint, tolerance, context)?;
        }
        if next.largest_excess() >= best.largest_excess() {
            break;
        }
        best = next;
    }
    Ok(best)
}

/// The sharpened `start` whose trace comes nearest to the target of `constraint`.
fn meet(
    rows: &Rows,
    start: Sweep,
    constraint: usize,
    tolerance: f64,
    context: &Context,
) -> Result<Sweep> {
    let excess = start.excess[constraint];
    let newton_step = -excess / start.slopes[constraint].abs().max(1e-9);
    let mut sharpness = newton_step.clamp(-1.0, 1.0);
    let mut search = RootSearch { last: Trial { sharpness: 0.0, excess }, opposite: None };
    let mut best = start.clone();
    for _ in 0..ROOT_STEPS {
        if best.excess[constraint].abs() <= tolerance || sharpness.abs() > REACH {
            break;
        }
        context.tick("sweep")?;
        let sweep = sharpened(rows, &start, constraint, sharpness);
        let excess = sweep.excess[constraint];
        if excess.abs() < best.excess[constraint].abs() {
            best = sweep;
        }
        sharpness += search.step_from(Trial { sharpness, excess });
    }
    Ok(best)
}

/// A gain is `m / 2λ_c`, and a cost depends on `λ_c q`. So λ_c falls, and q rises, by the same factor.
fn sharpened(rows: &Rows, from: &Sweep, constraint: usize, sharpness: f64) -> Sweep {
    let factor = sharpness.exp();
    let mut state = from.state.clone();
    state.multipliers[constraint] /= factor;
    for (index, column) in state.columns.iter_mut().enumerate() {
        if rows.frame.constraints[column.block] == constraint {
            column.size_term.trace_cost /= factor;
            column.concentration *= factor * (1.0 + NUDGE * index as f64);
        }
    }
    rows.sweep_as_it_is(state)
}

#[derive(Clone, Copy)]
struct Trial {
    sharpness: f64,
    excess: f64,
}

impl Trial {
    /// The step from this trial to where the line through it and `other` has no excess.
    fn secant_step(self, other: Self) -> f64 {
        self.excess * (other.sharpness - self.sharpness) / (self.excess - other.excess)
    }
}

/// Secant steps until the excess changes sign, and then the Illinois method.
struct RootSearch {
    last: Trial,
    /// The latest trial on the other side of the root, once there is one.
    opposite: Option<Trial>,
}

impl RootSearch {
    fn step_from(&mut self, trial: Trial) -> f64 {
        let previous = std::mem::replace(&mut self.last, trial);
        if trial.excess * previous.excess < 0.0 {
            self.opposite = Some(previous);
        } else if let Some(opposite) = &mut self.opposite {
            opposite.excess /= 2.0;
        }
        if let Some(opposite) = self.opposite {
            return trial.secant_step(opposite);
        }
        // Where the trace is flat the secant says nothing, and the distance doubles.
        let step = trial.secant_step(previous);
        if (0.0..1.0).contains(&(step / trial.sharpness)) { step } else { trial.sharpness }
    }
}
