//! Taking many fits to their ends, and dropping early those that cannot catch up.

use lasdp_mixture::{EmSettings, Status};
use lasdp_numerics::{Context, Result};

use super::entry::{Arena, Entry, attempts};
use super::starts::Named;

/// Rows times K times p², below which every fit is simply run to its end.
const CHEAP: usize = 600_000;
/// A race has legs of so many EM steps.
const LEGS: [usize; 4] = [2, 5, 12, 30];
/// A fit stays in if, at the pace of its last step, it would catch the leader within so many.
const PATIENCE: f64 = 15.0;

pub(super) fn is_cheap(arena: &Arena) -> bool {
    arena.points.n() * arena.k * arena.points.p().max(4).pow(2) <= CHEAP
}

/// With the stopping rule of a competing fit.
pub(super) fn rough(arena: &Arena, settings: &EmSettings) -> EmSettings {
    let mut own = settings.clone();
    (own.tolerance, own.max_iterations) =
        if is_cheap(arena) { (1e-5, 300) } else { (2e-5 * arena.points.p() as f64, LEGS[3]) };
    own
}

/// Each of `models` from each of `starts`, all competing with each other.
pub(super) fn race<'a>(
    arena: &'a Arena,
    models: &[EmSettings],
    starts: &[Named],
    context: &Context,
) -> Result<Vec<Entry<'a>>> {
    let limited = |settings: &EmSettings, steps: usize| {
        let mut own = rough(arena, settings);
        own.max_iterations = if is_cheap(arena) { own.max_iterations } else { steps };
        own
    };
    let runs =
        models.iter().flat_map(|model| starts.iter().map(move |start| (model, start))).collect();
    let mut entries = attempts(runs, |(model, (name, labels))| {
        arena.start(name, labels, &limited(model, LEGS[0]), context)
    })?;
    for &steps in LEGS[1..].iter().filter(|_| !is_cheap(arena)) {
        let Some((soundness, least)) =
            entries.iter().map(Entry::rank).reduce(|a, b| if b < a { b } else { a })
        else {
            break;
        };
        entries = attempts(entries, |entry| {
            let [.., before, last] = entry.estimate.objectives[..] else { return Ok(entry) };
            let hopeful = entry.soundness <= soundness
                && entry.cost() - 2.0 * PATIENCE * (last - before).abs() <= least;
            if !hopeful || entry.estimate.status != Status::IterationLimit {
                return Ok(entry);
            }
            entry.resumed(arena, &limited(&entry.settings, steps), context)
        })?;
    }
    Ok(entries)
}
