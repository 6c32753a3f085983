//! The default method. Gaussian mixtures compete by BIC; if the winner's clusters are not
//! Gaussian, shrunk and heavy-tailed ones are fitted too, and vote.
//!
//! iLA-SDP finds partitions that EM misses, but its likelihood has no mixing weights and it
//! splits large clusters. So its solutions are starts for EM, beside the usual ones.

mod by_bic;
mod entry;
mod moves;
mod race;
mod starts;
mod vote;

use lasdp_core::Solver;
use lasdp_mixture::{EmSettings, Fit, Power, Status, moments};
use lasdp_numerics::{Context, Result};

pub use self::entry::Candidate;
use self::entry::{Arena, Entry, Soundness, sort};
pub(crate) use self::starts::Trees;
use super::{Job, Outcome};
use crate::normality::looks_gaussian;
use crate::{Part, metrics};

/// The fits compete on a sample of about this many values, within these numbers of rows.
const SAMPLE_VALUES: usize = 160_000;
const SAMPLE_ROWS: (usize, usize) = (3000, 10_000);
/// Two fits of one model are the same if their BICs or their partitions are this close.
const SAME_BIC: f64 = 1.0;
const SAME_PARTITION: f64 = 0.99;

/// The rows that the fits compete on, with any stand-ins taken as data.
fn arena(job: Job, context: &mut Context) -> Result<Arena> {
    let points = job.points;
    moments::check_size(points, job.k)?;
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(points.n(), job.k)?;
    }
    let rows = (SAMPLE_VALUES / points.p()).clamp(SAMPLE_ROWS.0, SAMPLE_ROWS.1).max(3 * points.p());
    let sample = (points.n() > rows).then(|| points.select(&context.sample(points.n(), rows)));
    let sample = sample
        .filter(|sample| sample.check_clusters(job.k).is_ok())
        .unwrap_or_else(|| points.clone());
    Ok(Arena::new(&sample.complete(), job.k, None, points.mass() / sample.mass()))
}

fn same_fit(a: &Entry, b: &Entry) -> bool {
    let alike =
        || metrics::adjusted_rand(&a.labels, &b.labels).is_ok_and(|index| index >= SAME_PARTITION);
    a.model() == b.model()
        && a.soundness == b.soundness
        && ((a.cost() - b.cost()).abs() <= SAME_BIC || alike())
}

fn is_gaussian(entry: &Entry) -> Result<bool> {
    let points = &entry.arena.points;
    Ok(entry.soundness == Soundness::Sound
        && looks_gaussian(points, &entry.estimate.mixture(points))?)
}

/// For choosing K: the model of lowest BIC, its log-likelihood, and whether it has collapsed.
pub(crate) fn best_by_bic(job: Job, context: &mut Context) -> Result<(EmSettings, f64, bool)> {
    let arena = &arena(job, context)?;
    let own = Job { points: &arena.points, ..job };
    let starts = starts::usual(own, context)?;
    let mut entries = by_bic::compete(own, arena, &starts, context)?;
    by_bic::search(own, &mut entries, &starts, context)?;
    if !is_gaussian(&entries[0])? {
        entries.extend(by_bic::heavy(own, &entries[0], &starts, context)?);
        sort(&mut entries);
    }
    let whole = Arena::new(job.points, job.k, None, 1.0);
    let best = finished(job, &entries[0], &whole, context)?;
    Ok((best.settings, best.estimate.objective(), best.soundness != Soundness::Sound))
}

pub(super) fn run(job: Job, context: &mut Context) -> Result<Outcome> {
    let arena = &arena(job, context)?;
    let own = Job { points: &arena.points, ..job };
    let mut starts = starts::usual(own, context)?;
    let mut entries = by_bic::compete(own, arena, &starts, context)?;
    // With no more rows than columns, a full covariance holds on to the rows of its start.
    let may_vote = job.k > 1
        && own.points.n() > own.points.p()
        && job.settings.without != Some(Part::Shrinkage);
    if !may_vote || race::is_cheap(arena) || is_gaussian(&entries[0])? {
        by_bic::search(own, &mut entries, &starts, context)?;
        if !may_vote || is_gaussian(&entries[0])? {
            return outcome(job, &entries[0], &entries, context);
        }
    }
    let mut voters = by_bic::heavy(own, &entries[0], &starts, context)?;
    sort(&mut voters);
    voters.truncate(1);
    voters.push(entries.remove(0));
    if job.settings.without != Some(Part::Spectral) {
        starts.splice(0..0, starts::spectral(own, context)?);
    }
    let powers = (job.settings.without != Some(Part::Transform)).then(|| Power::fitted(own.points));
    let powers = powers.filter(|powers| powers.iter().any(|own| own.power != 1.0));
    let transformed =
        powers.map(|powers| Arena::new(own.points, job.k, Some(powers), arena.growth));
    voters.extend(vote::shrunk(own, arena, transformed.as_ref(), &starts, context)?);
    let standing = vote::elect(job, &mut voters)?;
    for voter in &mut voters {
        voter.agreement = standing
            .iter()
            .find(|own| (own.model(), own.start) == (voter.model(), voter.start))
            .and_then(|own| own.agreement);
    }
    voters.extend(entries);
    outcome(job, &standing[0], &voters, context)
}

/// `winner` taken to its end on all rows, gaps included.
fn finished<'a>(
    job: Job,
    winner: &Entry,
    whole: &'a Arena,
    context: &Context,
) -> Result<Entry<'a>> {
    let (mut settings, usual) = (winner.settings.clone(), job.em_settings());
    (settings.tolerance, settings.max_iterations) = (usual.tolerance, usual.max_iterations);
    if job.settings.tolerance.is_none() && !race::is_cheap(whole) {
        settings.tolerance = race::rough(whole, &settings).tolerance / 2.0;
    }
    let mut finished = winner.resumed(whole, &settings, context)?;
    // A slow collapse can show only now. The fit as it was judged then stands.
    if finished.soundness > winner.soundness {
        settings.max_iterations = 1;
        finished = winner.resumed(whole, &settings, context)?;
        if finished.soundness == Soundness::Sound {
            finished.estimate.status = winner.estimate.status;
        }
    }
    Ok(finished)
}

fn outcome(job: Job, winner: &Entry, entries: &[Entry], context: &Context) -> Result<Outcome> {
    let whole = Arena::new(job.points, job.k, winner.arena.powers.clone(), 1.0);
    let last = finished(job, winner, &whole, context)?;
    let reached =
        |name: &&str| entries.iter().any(|other| other.start == *name && same_fit(winner, other));
    let tied: Vec<&str> = starts::ORDER.into_iter().filter(reached).collect();
    let start = tied.first().copied().unwrap_or(winner.start);
    let first = Candidate {
        start,
        tied_with: tied.into_iter().skip(1).collect(),
        agreement: winner.agreement,
        ..last.candidate()?
    };
    let others = entries
        .iter()
        .filter(|other| (other.model(), other.start) != (winner.model(), start))
        .map(Entry::candidate);
    let candidates: Vec<Candidate> =
        std::iter::once(Ok(first)).chain(others).collect::<Result<_>>()?;
    let Entry { estimate, labels, soundness, .. } = last;
    let (mixture, mut fit) = (estimate.mixture(&whole.points), Fit::from_labels(labels));
    fit.memberships = Some(mixture.memberships(&whole.points)?);
    fit.covariances = mixture.components().iter().map(|own| own.covariance().clone()).collect();
    fit.status = if soundness == Soundness::Sound { estimate.status } else { Status::Collapsed };
    // The steps' objectives are moved so that the last is the log-likelihood in the data's units.
    let (log_likelihood, reached) = (candidates[0].log_likelihood, estimate.objective());
    fit.objectives =
        estimate.objectives.iter().map(|value| log_likelihood + (value - reached)).collect();
    (fit.log_likelihood, fit.mixture) = (Some(log_likelihood), Some(mixture));
    Ok(Outcome { candidates, start: Some((start, Vec::new())), powers: whole.powers, ..fit.into() })
}
