//! From a settled point to one that meets the trace constraints exactly.
//!
//! Scaling the gains of a constraint's columns, while their costs stay, sharpens or blurs `W`.
//! That moves the trace between one and that of a hard partition, so with enough columns a root
//! exists.

use lasdp_numerics::{Context, Result};

use super::sweep::{Rows, Sweep};

/// A point is feasible when every trace is this close to its target.
pub(super) const TRACE_TOLERANCE: f64 = 1e-7;
/// The most that the gains are scaled, in natural logarithms.
const REACH: f64 = 64.0;
/// Rounds of meeting several constraints in turn. They stop earlier once a round brings nothing.
const ROUNDS: usize = 12;
/// Steps toward one root: enough to double out to [`REACH`] and then converge.
const ROOT_STEPS: usize = 60;
/// The relative step between columns' gains, which settles a row that is exactly as near to two.
const NUDGE: f64 = 1e-9;

/// The nearest to feasible that it gets. Several constraints are met in turn, again and again.
pub(super) fn make_feasible(rows: &Rows, settled: &Sweep, context: &Context) -> Result<Sweep> {
    let constraints = settled.excess.len();
    let (mut current, mut best) = (settled.clone(), settled.clone());
    for _ in 0..if constraints == 1 { 1 } else { ROUNDS } {
        for constraint in 0..constraints {
            current = meet(rows, current, constraint, context)?;
        }
        if current.largest_excess() >= best.largest_excess() {
            break;
        }
        best = current.clone();
    }
    Ok(best)
}

fn sharpened(rows: &Rows, from: &Sweep, constraint: usize, log: f64) -> Sweep {
    let mut state = from.state.clone();
    for (index, column) in state.columns.iter_mut().enumerate() {
        if rows.frame.constraints[column.block] == constraint {
            column.concentration *= log.exp() * (1.0 + NUDGE * index as f64);
        }
    }
    state.multipliers[constraint] /= log.exp();
    rows.sweep(state)
}

/// Secant steps until the excess changes sign, then the Illinois method.
fn meet(rows: &Rows, start: Sweep, constraint: usize, context: &Context) -> Result<Sweep> {
    let excess = start.excess[constraint];
    let mut log = (-excess / start.slopes[constraint].abs().max(1e-9)).clamp(-1.0, 1.0);
    let (mut last, mut opposite) = ((0.0, excess), None);
    let mut best = start.clone();
    for _ in 0..ROOT_STEPS {
        if best.excess[constraint].abs() <= TRACE_TOLERANCE || log.abs() > REACH {
            break;
        }
        context.tick("sweep")?;
        let trial = sharpened(rows, &start, constraint, log);
        let now = (log, trial.excess[constraint]);
        if now.1.abs() < best.excess[constraint].abs() {
            best = trial;
        }
        opposite = if now.1 * last.1 < 0.0 {
            Some(last)
        } else {
            opposite.map(|(log, excess): (f64, f64)| (log, excess / 2.0))
        };
        let secant = |other: (f64, f64)| now.1 * (other.0 - now.0) / (now.1 - other.1);
        log += match opposite {
            Some(other) => secant(other),
            // Where the trace is flat the secant says nothing, and the distance doubles.
            None => {
                Some(secant(last)).filter(|step| (0.0..1.0).contains(&(step / log))).unwrap_or(log)
            }
        };
        last = now;
    }
    Ok(best)
}
