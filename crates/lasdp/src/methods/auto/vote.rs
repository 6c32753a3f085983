//! The second round, for clusters that are not Gaussian. Likelihood then rewards fitting ties,
//! tails and thin directions, so shrunk models are fitted, and the one that the others agree
//! with most wins.

use lasdp_mixture::{Components, EmSettings, Folds};
use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

use super::entry::{Arena, Entry, attempts, leaders, sort};
use super::race::{race, rough};
use super::starts::{self, Named};
use crate::methods::Job;
use crate::{Part, metrics};

/// Unless `shrinkage` is set.
const SHRINKAGE: f64 = 0.15;
/// Fits whose agreements are this close are told apart by held-out likelihood.
const CLOSE: f64 = 0.02;

fn knob(name: &str, usual: f64) -> f64 {
    std::env::var(name).map_or(usual, |x| x.parse().unwrap())
}

/// Shrunk Gaussians and t's on `raw`, and shrunk Gaussians on `transformed`, from every start.
pub(super) fn shrunk<'a>(
    job: Job,
    raw: &'a Arena,
    transformed: Option<&'a Arena>,
    starts: &[Named],
    context: &mut Context,
) -> Result<Vec<Entry<'a>>> {
    let mut usual = job.em_settings();
    if usual.model.shrinkage == 0.0 {
        usual.model.shrinkage = knob("SH", SHRINKAGE);
    }
    let mut models: Vec<(&Arena, EmSettings)> =
        [raw].into_iter().chain(transformed).map(|arena| (arena, usual.clone())).collect();
    let relaxed =
        if job.settings.without == Some(Part::Sdp) { 0 } else { knob("NS", 1.0) as usize };
    let runs = models.iter().take(relaxed).map(|model| (model, context.fork())).collect();
    if job.settings.components.is_none() {
        usual.components = Components::T;
        usual.model.shrinkage = knob("TS", usual.model.shrinkage);
    }
    let t = job.settings.components.is_none().then_some((raw, usual));
    let (from_sdp, from_starts) = rayon::join(
        || {
            attempts(runs, |((arena, model), mut context): (&(&Arena, EmSettings), Context)| {
                let labels = starts::relaxed(job, arena, model.model, &starts[0].1, &mut context)?;
                arena.start("ila-sdp", &labels, &rough(arena, model), &context)
            })
        },
        || {
            models
                .par_iter()
                .chain(&t)
                .map(|(arena, model)| race(arena, std::slice::from_ref(model), starts, context))
                .collect::<Result<Vec<_>>>()
        },
    );
    let mut entries: Vec<Entry> = from_starts?.into_iter().flatten().collect();
    models.extend(t);
    // The SDP's partition is a start for the other models too.
    for found in from_sdp? {
        let others = models
            .iter()
            .filter(|(arena, model)| {
                (model.model, model.components, arena.powers.is_some()) != found.model()
            })
            .collect();
        entries.extend(attempts(others, |(arena, model)| {
            arena.start(found.start, &found.labels, &rough(arena, model), context)
        })?);
        entries.push(found);
    }
    Ok(entries)
}

fn held_out(entry: &Entry) -> Result<f64> {
    let (arena, model) = (entry.arena, entry.settings.model);
    Ok(Folds::new(&arena.points, &entry.estimate, model.structure.is_diagonal())?
        .log_likelihood(model)?
        + arena.log_slope)
}

/// The best fit of each model stands, and every fit votes. Returns the standing ones, the winner first.
pub(super) fn elect<'a>(job: Job, voters: &mut [Entry<'a>]) -> Result<Vec<Entry<'a>>> {
    sort(voters);
    let mut standing: Vec<Entry> = leaders(voters).cloned().collect();
    let sound = voters.iter().filter(|own| own.soundness == voters[0].soundness);
    let ballots: Vec<Vec<usize>> = match knob("ALL", 1.0) as u8 {
        0 => standing.iter().map(|own| own.labels.clone()).collect(),
        _ => sound.map(|own| own.labels.clone()).collect(),
    };
    if knob("ALL", 1.0) == 2.0 {
        standing =
            voters.iter().filter(|own| own.soundness == voters[0].soundness).cloned().collect();
    }
    for entry in &mut standing {
        let total: f64 = ballots
            .iter()
            .map(|other| metrics::adjusted_rand(&entry.labels, other))
            .sum::<Result<f64>>()?;
        entry.agreement = Some((total - 1.0) / (ballots.len() - 1).max(1) as f64);
    }
    let agreement = |entry: &Entry| entry.agreement.unwrap_or(0.0);
    standing.sort_by(|a, b| agreement(b).total_cmp(&agreement(a)));
    let least = if job.settings.without == Some(Part::Vote) {
        f64::MIN
    } else {
        agreement(&standing[0]) - knob("CL", CLOSE)
    };
    let close = standing.partition_point(|entry| agreement(entry) >= least);
    if close > 1 {
        let scores: Vec<f64> = standing[..close].par_iter().map(held_out).collect::<Result<_>>()?;
        let best = (1..close)
            .fold(0, |best, index| if scores[index] > scores[best] { index } else { best });
        standing[..=best].rotate_right(1);
    }
    Ok(standing)
}
