//! The first round: Gaussian mixtures of several structures compete by BIC.

use lasdp_mixture::{EmSettings, Structure};
use lasdp_numerics::{Context, Error, Result};

use super::entry::{Arena, Entry, Soundness, attempts, leaders, optional, sort};
use super::race::{is_cheap, race, rough};
use super::starts::{self, Named};
use super::{moves, same_fit};
use crate::Part;
use crate::methods::Job;

/// iLA-SDP runs for the first three.
const STRUCTURES: [Structure; 6] = [
    Structure::Full,
    Structure::Tied,
    Structure::Diagonal,
    Structure::Spherical,
    Structure::TiedDiagonal,
    Structure::TiedSpherical,
];
/// How many models go on to split-and-merge moves.
const LEADERS: usize = 2;

/// The models that the rows can determine. VEV needs a decomposition for each cluster, so it
/// runs only where fits are cheap.
fn models(job: Job, cheap: bool) -> Result<Vec<EmSettings>> {
    let model = |structure: Structure| {
        let mut settings = job.em_settings();
        settings.model.structure = structure;
        settings.model.check(job.points, job.k).map(|()| settings)
    };

    match job.settings.structure {
        Some(given) => Ok(vec![model(given)?]),
        None => STRUCTURES
            .into_iter()
            .chain(cheap.then_some(Structure::Vev))
            .map(model)
            .filter(|own| !matches!(own, Err(Error::Data(_))))
            .collect(),
    }
}

/// Every model from every start, sorted.
pub(super) fn compete<'a>(
    job: Job,
    arena: &'a Arena,
    starts: &[Named],
    context: &mut Context,
) -> Result<Vec<Entry<'a>>> {
    let models = models(job, is_cheap(arena))?;
    let mut entries = race(arena, &models, starts, context)?;
    sort(&mut entries);
    Ok(entries)
}

/// Adds the fits from iLA-SDP and from split-and-merge moves. Where fits are dear, only the
/// leading model gets them, and only if its starts disagree.
pub(super) fn search<'a>(
    job: Job,
    entries: &mut Vec<Entry<'a>>,
    starts: &[Named],
    context: &mut Context,
) -> Result<()> {
    let (best, arena) = (&entries[0], entries[0].arena);
    let agreed = best.soundness == Soundness::Sound
        && entries[1..].iter().any(|other| same_fit(best, other));
    if job.k == 1 || (agreed && !is_cheap(arena)) {
        return Ok(());
    }
    let mut models = if is_cheap(arena) { models(job, true)? } else { vec![best.settings.clone()] };
    let (few, wanted) = (
        models.len() == 1,
        job.settings.without != Some(Part::Sdp)
            && (job.points.n() > job.points.p() || is_cheap(arena)),
    );
    models.retain(|own| (few || STRUCTURES[..3].contains(&own.model.structure)) && wanted);
    let runs = models.iter().map(|model| (model, context.fork())).collect();
    entries.extend(optional(attempts(runs, |(model, mut context)| {
        let labels =
            starts::relaxed(job, arena, model.model, &starts[starts.len() - 1].1, &mut context)?;
        arena.start(starts::SDP, &labels, &rough(arena, model), &context)
    }))?);
    sort(entries);
    let count = if job.settings.without == Some(Part::Moves) {
        0
    } else if is_cheap(arena) {
        LEADERS
    } else {
        1
    };
    let improved: Vec<_> = leaders(entries)
        .take(count)
        .map(|leader| moves::improve(leader, context))
        .collect::<Result<_>>()?;
    entries.extend(improved.into_iter().flatten());
    sort(entries);
    Ok(())
}

/// The leader again with t components, sorted, unless the components were named.
pub(super) fn heavy<'a>(
    job: Job,
    leader: &Entry<'a>,
    starts: &[Named],
    context: &Context,
) -> Result<Vec<Entry<'a>>> {
    if job.settings.components.is_some() || job.settings.without == Some(Part::T) {
        return Ok(Vec::new());
    }
    let mut settings = leader.settings.clone();
    settings.components = lasdp_mixture::Components::T;
    let starts =
        [&[(leader.start, leader.labels.clone())], &starts[..starts.len().min(2)]].concat();
    let mut entries = optional(race(leader.arena, &[settings], &starts, context))?;
    sort(&mut entries);
    Ok(entries)
}
