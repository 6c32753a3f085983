//! The default method. Gaussian mixtures compete by BIC; if the winner's clusters are neither
//! Gaussian nor Student's t, shrunk ones are fitted too, and held-out likelihood chooses.
//!
//! iLA-SDP finds partitions that EM misses, but its likelihood has no mixing weights and it
//! splits large clusters. So its solutions are starts for EM, beside the usual ones.

mod by_bic;
mod entry;
mod moves;
mod race;
mod shrunk;
mod starts;

use lasdp_core::Solver;
use lasdp_mixture::{EmSettings, Fit, Power, Status, moments};
use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

pub use self::entry::Candidate;
use self::entry::{Arena, Entry, Soundness, optional, sort};
use self::starts::Named;
pub(crate) use self::starts::Trees;
use super::{Job, Outcome};
use crate::normality::looks_right;
use crate::{Part, gaps, metrics};

/// The fits compete on a sample with so many values, and so many rows a cluster, within these
/// numbers of rows.
const SAMPLE_VALUES: usize = 160_000;
const ROWS_A_CLUSTER: usize = 250;
const SAMPLE_ROWS: (usize, usize) = (3000, 10_000);
/// Full covariances are judged on so many rows for each cluster and column, if there are as many.
const ROWS_A_COLUMN: usize = 10;
/// If marginalising takes more products a step, the competition takes the stand-ins as data.
const GAP_PRODUCTS: f64 = 5e7;
/// A gain in held-out log-likelihood that is not chance.
const CLEAR_GAIN: f64 = 5.0;
/// Two fits of one model are the same if their BICs or their partitions are this close.
const SAME_BIC: f64 = 1.0;
const SAME_PARTITION: f64 = 0.99;

/// The rows that the fits compete on.
fn arena(job: Job, context: &mut Context) -> Result<Arena> {
    let p = job.points.p();
    moments::check_size(job.points, job.k)?;
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(job.points.n(), job.k)?;
    }
    let rows = (SAMPLE_VALUES / p).max(ROWS_A_CLUSTER * job.k);
    Ok(sampled(job, rows.clamp(SAMPLE_ROWS.0, SAMPLE_ROWS.1).max(3 * p), context))
}

fn sampled(Job { points, k, .. }: Job, rows: usize, context: &mut Context) -> Arena {
    let sample = (points.n() > rows).then(|| points.select(&context.sample(points.n(), rows)));
    let sample =
        sample.filter(|sample| sample.check_clusters(k).is_ok()).unwrap_or_else(|| points.clone());
    let dear = gaps::products(&sample) * k as f64 > GAP_PRODUCTS;
    let sample = if dear { sample.complete() } else { sample };
    Arena::new(&sample, k, None, points.mass() / sample.mass())
}

fn same_fit(a: &Entry, b: &Entry) -> bool {
    let alike =
        || metrics::adjusted_rand(&a.labels, &b.labels).is_ok_and(|index| index >= SAME_PARTITION);
    a.model() == b.model()
        && a.soundness == b.soundness
        && ((a.cost() - b.cost()).abs() <= SAME_BIC || alike())
}

fn is_adequate(entry: &Entry) -> Result<bool> {
    let points = &entry.arena.points;
    Ok(entry.soundness == Soundness::Sound && looks_right(points, &entry.estimate.mixture(points))?)
}

/// The fits without shrinkage, sorted by BIC, and whether the first describes its clusters well.
/// Unless it is `thorough`, it spares a search where that is dear and the second round will follow.
fn first_round<'a>(
    job: Job,
    arena: &'a Arena,
    starts: &[Named],
    thorough: bool,
    context: &mut Context,
) -> Result<(Vec<Entry<'a>>, bool)> {
    let mut entries = by_bic::compete(job, arena, starts, context)?;
    if thorough || race::is_cheap(arena) || is_adequate(&entries[0])? {
        by_bic::search(job, &mut entries, starts, context)?;
        if is_adequate(&entries[0])? {
            return Ok((entries, true));
        }
    }
    entries.extend(by_bic::heavy(job, &entries[0], starts, context)?);
    sort(&mut entries);
    let adequate = is_adequate(&entries[0])?;
    Ok((entries, adequate))
}

/// For choosing K: the model of lowest BIC, its log-likelihood, and whether it has collapsed.
pub(crate) fn best_by_bic(job: Job, context: &mut Context) -> Result<(EmSettings, f64, bool)> {
    let arena = &arena(job, context)?;
    let own = Job { points: &arena.points, ..job };
    let entries = first_round(own, arena, &starts::usual(own, context)?, true, context)?.0;
    let whole = Arena::new(job.points, job.k, None, 1.0);
    let best = finished(job, &entries[0], &whole, context)?;
    Ok((best.settings, best.estimate.objective(), best.soundness != Soundness::Sound))
}

pub(super) fn run(job: Job, context: &mut Context) -> Result<Outcome> {
    let arena = &arena(job, context)?;
    let (own, wanted) =
        (Job { points: &arena.points, ..job }, |part| job.settings.without != Some(part));
    let (n, p, mut starts) = (own.points.n(), own.points.p(), starts::usual(own, context)?);
    // With no more rows than columns, a full covariance holds on to the rows of its start.
    let last = job.k == 1 || n <= p;
    let (mut entries, adequate) = first_round(own, arena, &starts, last, context)?;
    if last
        || (adequate && entries[0].settings.model.structure == shrunk::model(job).model.structure)
    {
        return outcome(job, &entries[0], &entries, context);
    }
    if adequate {
        return challenged(job, &entries, &starts, context);
    }
    if wanted(Part::Spectral) {
        starts.splice(0..0, starts::spectral(own, context)?);
    }
    let powers = wanted(Part::Transform).then(|| Power::fitted(own.points));
    let powers = powers.filter(|powers| powers.iter().any(|own| own.power != 1.0));
    let transformed =
        powers.map(|powers| Arena::new(own.points, job.k, Some(powers), arena.growth));
    if wanted(Part::Sdp) {
        let labels = starts::relaxed(own, arena, shrunk::model(own).model, &starts[0].1, context);
        starts.extend(optional(labels.map(|labels| Some((starts::SDP, labels))))?);
    }
    let arenas: Vec<&Arena> = [arena].into_iter().chain(&transformed).collect();
    let rounds = arenas.into_par_iter().map(|arena| shrunk::compete(own, arena, &starts, context));
    entries.splice(0..0, rounds.collect::<Result<Vec<_>>>()?.into_iter().flatten());
    // A fit of the first round wins only if it is sounder than every shrunk one.
    let rank = |entry: &Entry| {
        (
            entry.soundness,
            entry.settings.model != shrunk::model(own).model,
            -entry.held_out.unwrap_or(f64::MIN),
        )
    };
    let winner =
        entries.iter().reduce(|best, other| if rank(other) < rank(best) { other } else { best });
    outcome(job, winner.unwrap_or(&entries[0]), &entries, context)
}

/// BIC's choice stands, unless shrunk full covariances predict clearly better.
fn challenged(
    job: Job,
    entries: &[Entry],
    starts: &[Named],
    context: &mut Context,
) -> Result<Outcome> {
    let (mut leader, rows) = (entries[0].clone(), ROWS_A_COLUMN * job.k * job.points.p());
    let larger =
        (leader.arena.points.n() < rows.min(job.points.n())).then(|| sampled(job, rows, context));
    let mut starts = starts.to_vec();
    if let Some(larger) = &larger {
        leader = leader.resumed(larger, &race::rough(larger, &leader.settings), context)?;
        starts = vec![(leader.start, leader.labels.clone())];
    }
    let mut rivals = shrunk::compete(job, leader.arena, &starts, context)?;
    shrunk::hold_out(&mut leader)?;
    let needed = leader.held_out.map(|own| own + CLEAR_GAIN);
    let beaten = rivals
        .first()
        .is_some_and(|own| own.soundness == Soundness::Sound && own.held_out > needed);
    let winner = if beaten {
        rivals[0].clone()
    } else {
        Entry { held_out: leader.held_out, ..entries[0].clone() }
    };
    rivals.extend(entries.iter().cloned());
    outcome(job, &winner, &rivals, context)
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
        held_out: winner.held_out,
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
