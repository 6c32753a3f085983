//! The default method. Gaussian mixtures compete by BIC, and the winner stands if its clusters
//! pass a test of normality, on the columns as they are or after a power transform. Otherwise one
//! model is fitted: shrunk full covariances of the transformed columns.
//!
//! iLA-SDP finds partitions that EM misses, but its likelihood has no mixing weights and it
//! splits large clusters. So its solutions are starts for EM, beside the usual ones.

mod budgets;
mod entry;
mod gaussian;
mod moves;
mod shrunk;

use lasdp_core::Solver;
use lasdp_mixture::{Components, EmSettings, Fit, Power, Status};
use lasdp_numerics::{Context, Points, Result};
use rayon::prelude::*;

use self::budgets::{BUDGETS, is_cheap};
use self::entry::{Arena, Entry, Soundness, optional};
use self::gaussian::{STARTS, Search, describes};
use crate::agreement::Agreement;
use crate::job::{Candidate, Job, Outcome};
use crate::model::steps::{Powers, Stage, Step};

use crate::notes::Note;
use crate::settings::{Criterion, Part};
use crate::{gaps, metrics, start};

/// A gain in log-likelihood that is not chance.
const CLEAR_GAIN: f64 = 5.0;

/// Under this agreement, the methods disagree.
const AGREEMENT: f64 = 0.6;

/// The fit of one K.
pub(crate) struct Trial {
    pub outcome: Outcome,
    pub agreement: Option<Agreement>,
}

pub(crate) fn run(job: Job, context: &mut Context) -> Result<Outcome> {
    Ok(over(job, &[job.k], context)?.0.swap_remove(0).outcome)
}

/// The model for clusters that are not Gaussian, and the rows as it sees them.
pub(crate) fn one_model(job: Job, context: &Context) -> Result<(Stage, EmSettings)> {
    let raw = Arena::new(Stage::new(job.points.clone()), 1.0);
    Ok((transformed(job, &raw, context)?.unwrap_or(raw).stage, shrunk::usual(job)))
}

/// A fit for each of `ks`, of which `job.k` is the last, and the place of the one that `auto` prefers.
pub(crate) fn over(job: Job, ks: &[usize], context: &mut Context) -> Result<(Vec<Trial>, usize)> {
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(job.points.n(), job.k)?;
    }
    let ((least, most), p) = (BUDGETS.sample_rows, job.points.p());
    let size = (BUDGETS.sample_values / p)
        .max(job.k * BUDGETS.rows_a_cluster)
        .clamp(least, most)
        .max(3 * p);
    let (raw, settings) = (sample(job, size, context), job.settings);
    // A start would give stray rows a cluster of their own, which the background should have.
    let rows = &match settings.noise {
        true => start::dense_rows(raw.points(), job.k, context)?,
        false => (0..raw.points().n()).collect(),
    };
    let criterion = settings.criterion.filter(|_| ks.len() > 1);
    let searched = |arena, context: &mut Context| -> Result<Gaussians> {
        let search = Search::new(job, arena, rows, context)?;
        let runs: Vec<_> = ks.iter().map(|&k| (k, context.fork())).collect();
        let all = runs
            .into_par_iter()
            .with_max_len(1)
            .map(|(k, mut context)| search.run(k, &mut context));
        Ok(Gaussians::new(all.collect::<Result<_>>()?))
    };
    let by_likelihood = criterion != Some(Criterion::Agreement) && (!job.derived || ks.len() > 1);
    let first = by_likelihood.then(|| searched(&raw, context)).transpose()?;
    let first = match first {
        Some(found) if found.adequate && ks.len() == 1 => return found.finish(job, context),
        other => other,
    };
    let transformed = transformed(job, &raw, context)?;
    // Enough Gaussians describe anything, so over K the transformed columns compete too if they fit better.
    let rival = |arena: &&Arena| {
        ks.len() > 1
            && first.as_ref().is_some_and(|own| !own.adequate || own.prefers(arena, context))
    };
    let second =
        transformed.as_ref().filter(rival).map(|arena| searched(arena, context)).transpose()?;
    // A likelihood that was asked for by name must choose, whether or not its model is right.
    let named = criterion.is_some();
    let all = [first, second].into_iter().flatten();
    let (stands, others): (Vec<_>, Vec<_>) = all.partition(|own| own.adequate || named);
    if let Some(found) = stands.into_iter().reduce(|a, b| if b.rank() < a.rank() { b } else { a }) {
        return found.finish(job, context);
    }
    let arena = transformed.as_ref().unwrap_or(&raw);
    let fits =
        shrunk::run(job, arena, rows, ks, others.first().map_or(&[], |own| &own.fits), context)?;
    let rank =
        |place: &usize| (fits[*place].0[0].soundness, ks[*place] == 1, -fits[*place].1.score());
    let best = (0..ks.len()).reduce(|a, b| if rank(&b) < rank(&a) { b } else { a }).unwrap_or(0);
    let trial = |(place, (entries, agreement)): (usize, &(Vec<Entry>, Agreement))| {
        let rivals = others.iter().filter(|_| place == best).flat_map(|own| &own.fits[place]);
        let outcome =
            outcome(job, &entries[0], &entries.iter().chain(rivals).collect::<Vec<_>>(), context)?;
        Ok(Trial { outcome, agreement: Some(*agreement).filter(|_| ks[place] > 1) })
    };
    let mut trials: Vec<Trial> = fits.iter().enumerate().map(trial).collect::<Result<_>>()?;
    if let Trial { outcome, agreement: Some(own) } = &mut trials[best] {
        let null = optional(shrunk::null_score(job, arena, ks[best], context))?;
        outcome.notes.extend((own.index < AGREEMENT).then_some(Note::Disagreement(own.index)));
        let one = one_cluster(&fits[best].0[0], context)?;
        let enough = !job.derived && one.cost() <= fits[best].0[0].cost() && describes(&one)?;
        outcome.notes.extend((own.score() <= null || enough).then_some(Note::NoStructure));
    }
    Ok((trials, best))
}

/// The model of `entry` with all rows in one cluster.
fn one_cluster<'a>(entry: &Entry<'a>, context: &Context) -> Result<Entry<'a>> {
    entry.arena.start(
        1,
        &("", vec![0; entry.labels.len()]),
        &entry.arena.rough(1, &entry.settings),
        context,
    )
}

/// The sorted Gaussian fits of each K.
struct Gaussians<'a> {
    fits: Vec<Vec<Entry<'a>>>,
    /// The place of the best K, and whether its fit describes its clusters.
    best: usize,
    adequate: bool,
}

impl<'a> Gaussians<'a> {
    fn new(all: Vec<(Vec<Entry<'a>>, bool)>) -> Self {
        let rank = |place: usize| all[place].0[0].rank_over_k();
        let best = (0..all.len()).reduce(|a, b| if rank(b) < rank(a) { b } else { a }).unwrap_or(0);
        Self { best, adequate: all[best].1, fits: all.into_iter().map(|own| own.0).collect() }
    }

    /// A transform can bend two clusters into one, so it must gain clearly.
    fn rank(&self) -> (Soundness, f64) {
        let own = &self.fits[self.best][0];
        let (soundness, cost) = own.rank_over_k();
        (soundness, cost + 2.0 * CLEAR_GAIN * own.arena.stage.steps.len() as f64)
    }

    /// Whether the best fit would have a lower BIC on the rows of `other`.
    fn prefers(&self, other: &Arena, context: &Context) -> bool {
        let own = &self.fits[self.best][0];
        let rival = other.start(
            own.k(),
            &(own.start, own.labels.clone()),
            &other.rough(own.k(), &own.settings),
            context,
        );
        rival.is_ok_and(|rival| rival.cost() < own.cost())
    }

    fn finish(self, job: Job, context: &mut Context) -> Result<(Vec<Trial>, usize)> {
        let leader = self.fits[self.best][0].clone();
        let (arena, one) = (leader.arena, one_cluster(&leader, context)?);
        let doubt = (leader.k() > 1 && one.cost() <= leader.cost()).then_some(Note::NoStructure);
        let needed = (BUDGETS.rows_a_column * job.k * job.points.p()).min(job.points.n());
        let larger = (self.fits.len() == 1 && arena.points().n() < needed)
            .then(|| sample(job, needed, context));
        let mut fits = self.fits;
        if let [entries] = &mut fits[..] {
            challenge(job, entries, larger.as_ref().unwrap_or(arena), context)?;
        }
        let trial = |entries: &Vec<Entry>| {
            Ok(Trial {
                outcome: outcome(job, &entries[0], &entries.iter().collect::<Vec<_>>(), context)?,
                agreement: None,
            })
        };
        let mut trials: Vec<Trial> =
            fits.par_iter().with_max_len(1).map(trial).collect::<Result<_>>()?;
        trials[self.best].outcome.notes.extend(doubt);
        Ok((trials, self.best))
    }
}

/// BIC's penalty drives wide data to shared covariances. So shrunk full ones take the lead if they
/// predict held-out rows of `arena` clearly better.
fn challenge<'a>(
    job: Job,
    entries: &mut Vec<Entry<'a>>,
    arena: &'a Arena,
    context: &Context,
) -> Result<()> {
    let (k, mut model) = (entries[0].k(), shrunk::model(job, shrunk::LIGHT_SHRINKAGE));
    model.components = entries[0].settings.components;
    if k == 1
        || entries[0].settings.model.structure == model.model.structure
        || arena.points().n() <= arena.points().p()
    {
        return Ok(());
    }
    let mut leader = entries[0].resumed(arena, &arena.rough(k, &entries[0].settings), context)?;
    let start = [(leader.start, leader.labels.clone())];
    if let Some(mut rival) = optional(arena.race(k, &[model], &start, context))?.pop() {
        entries[0].held_out = Some(leader.hold_out()?);
        let wins = rival.soundness == Soundness::Sound
            && Some(rival.hold_out()? - CLEAR_GAIN) > leader.held_out;
        entries.insert(usize::from(!wins), rival);
    }
    Ok(())
}

/// About `size` rows for the fits to compete on.
fn sample(Job { points, k, .. }: Job, size: usize, context: &mut Context) -> Arena {
    let (n, rows) = (points.n(), context.sample(points.n(), size));
    let mut sample: Points = if rows.len() < n { points.select(&rows) } else { points.clone() };
    if sample.check_clusters(k).is_err() {
        sample = points.clone();
    }
    if gaps::products(&sample) * k as f64 > BUDGETS.gap_products {
        sample = sample.complete();
    }
    let growth = points.mass() / sample.mass();
    Arena::new(Stage::new(sample), growth)
}

/// None if no column wants a power. Under one, t components would have no mean.
fn transformed(job: Job, raw: &Arena, context: &Context) -> Result<Option<Arena>> {
    let wanted = job.wants(Part::Transform)
        && !job.derived
        && job.settings.components != Some(Components::T);
    let powers = wanted
        .then(|| Power::fitted(raw.points()))
        .filter(|all| all.iter().any(|own| own.power != 1.0));
    let stage = powers.map(|all| raw.stage.clone().through(&[Step::Powers(Powers(all))], context));
    Ok(stage.transpose()?.map(|stage| Arena::new(stage, raw.growth)))
}

/// Whether two fits are of one model, and have all but the same BIC or partition.
fn same_fit(a: &Entry, b: &Entry) -> bool {
    let alike = || metrics::adjusted_rand(&a.labels, &b.labels).is_ok_and(|index| index >= 0.99);
    a.model() == b.model()
        && a.soundness == b.soundness
        && ((a.cost() - b.cost()).abs() <= 1.0 || alike())
}

/// `winner`, which is among `entries`, taken to its end on all rows, gaps included.
fn outcome(job: Job, winner: &Entry, entries: &[&Entry], context: &Context) -> Result<Outcome> {
    let whole = Arena::new(
        Stage::new(job.points.clone()).through(&winner.arena.stage.steps, context)?,
        1.0,
    );
    let (mut settings, usual, mut notes) = (winner.settings.clone(), job.em_settings(), Vec::new());
    (settings.tolerance, settings.max_iterations) = (usual.tolerance, usual.max_iterations);
    if job.settings.tolerance.is_none() && !is_cheap(job.points, winner.k()) {
        settings.tolerance = whole.rough(winner.k(), &settings).tolerance / 2.0;
    }
    let mut last = winner.resumed(&whole, &settings, context)?;
    // A slow collapse can show only now. The fit as it was judged then stands.
    if last.soundness > winner.soundness {
        settings.max_iterations = 1;
        last = winner.resumed(&whole, &settings, context)?;
        last.estimate.status = winner.estimate.status;
        notes.extend((last.soundness == Soundness::Sound).then_some(Note::StoppedEarly));
    }
    let reached =
        |name: &&str| entries.iter().any(|other| other.start == *name && same_fit(winner, other));
    let tied: Vec<&str> = STARTS.into_iter().filter(reached).collect();
    let start = tied.first().copied().unwrap_or(winner.start);
    let first =
        Candidate { start, tied_with: tied.into_iter().skip(1).collect(), ..last.candidate()? };
    let others =
        entries.iter().filter(|other| (other.model(), other.start) != (winner.model(), start));
    let Entry { estimate, labels, soundness, .. } = last;
    let mut fit = Fit::from_labels(labels);
    fit.status = if soundness == Soundness::Sound { estimate.status } else { Status::Collapsed };
    // The steps' objectives are moved so that the last is the log-likelihood in the data's units.
    fit.objectives = estimate
        .objectives
        .iter()
        .map(|value| first.log_likelihood + (value - estimate.objective()))
        .collect();
    (fit.log_likelihood, fit.mixture) =
        (Some(first.log_likelihood), Some(estimate.mixture(whole.points())));
    let candidates = std::iter::once(Ok(first))
        .chain(others.map(|own| own.candidate()))
        .collect::<Result<_>>()?;
    Ok(Outcome {
        candidates,
        start: Some((start, Vec::new())),
        stage: Some(whole.stage),
        notes,
        ..fit.into()
    })
}
