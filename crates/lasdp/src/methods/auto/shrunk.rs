//! The second round. Where clusters are not Gaussian, likelihood rewards fitting ties and thin
//! directions, and BIC's penalty drives wide data to tied covariances. So shrunk full ones are
//! fitted, to the raw and to power-transformed columns, and held-out likelihood chooses.

use lasdp_mixture::{EmSettings, Folds};
use lasdp_numerics::{Context, Result};

use super::entry::{Arena, Entry, attempts, optional, sort};
use super::race::{race, rough};
use super::starts::{self, Named};
use crate::methods::Job;

/// Unless `shrinkage` is set.
const SHRINKAGE: f64 = 0.1;

pub(super) fn model(job: Job) -> EmSettings {
    let mut settings = job.em_settings();
    if settings.model.shrinkage == 0.0 && job.settings.without != Some(crate::Part::Shrinkage) {
        settings.model.shrinkage = SHRINKAGE;
    }
    settings
}

/// The shrunk model from each of `starts`, sorted. The best gets its held-out likelihood.
pub(super) fn compete<'a>(
    job: Job,
    arena: &'a Arena,
    starts: &[Named],
    context: &Context,
) -> Result<Vec<Entry<'a>>> {
    let (model, (relaxed, plain)) =
        (model(job), starts.iter().cloned().partition::<Vec<_>, _>(|start| start.0 == starts::SDP));
    let mut entries = optional(race(arena, std::slice::from_ref(&model), &plain, context))?;
    // The SDP's partition is far from a fixed point of EM, so it would drop out of a race.
    entries.extend(optional(attempts(relaxed, |(name, labels)| {
        arena.start(name, &labels, &rough(arena, &model), context)
    }))?);
    sort(&mut entries);
    entries.iter_mut().take(1).try_for_each(hold_out)?;
    Ok(entries)
}

pub(super) fn hold_out(entry: &mut Entry) -> Result<()> {
    let (arena, model) = (entry.arena, entry.settings.model);
    let folds = Folds::new(&arena.points, &entry.estimate, model.structure.is_diagonal())?;
    entry.held_out = Some(folds.log_likelihood(model)? + arena.log_slope);
    Ok(())
}
