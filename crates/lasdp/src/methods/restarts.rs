//! Running a method from its start, or from the best of several if none is named.

use lasdp_core::Solver;
use lasdp_mixture::{Fit, Status};
use lasdp_numerics::{Context, Result, groups};
use rayon::prelude::*;

use super::random_starts;
use crate::competition::{Competition, Rank, Ranked, Soundness};
use crate::job::{Job, Outcome, StartCount, survivors};
use crate::settings::Start;
use crate::start::{self, Partition};

pub(super) const USUAL_STARTS: [Start; 3] = [Start::Hc, Start::Ward, Start::KMeansPlusPlus];
/// On data with over twice this many rows, the starts compete on a sample. It grows with K and p.
const TRIAL_ROWS: usize = 1500;
const LEAST_ROWS_A_CLUSTER: usize = 100;
/// Past so many rows, a dense solve takes hundreds of megabytes.
const LARGE_DENSE_ROWS: usize = 1000;
/// A start must gain this much a row on the one before it, which is more than where a fit happens to stop.
const MARGIN: f64 = 1e-6;
/// Two fits have reached the same value if they differ by less than this a row.
const SAME_VALUE: f64 = 2e-4;

/// A method's way from starting labels to a fit.
pub(super) type Route<'a> = &'a (dyn Fn(Job, &[usize], &mut Context) -> Result<Outcome> + Sync);

/// How a method looks for its best fit when no start is named.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    /// A named start takes the first. The last takes a sample's winner on to all rows.
    pub routes: &'a [Route<'a>],
    pub starts: &'a [Start],
    /// The iterations that each start gets on a sample.
    pub trial_iterations: usize,
    /// Whether many random starts are added where fits are cheap. The others then ignore the columns' units.
    pub has_random_starts: bool,
}

/// The fit from the named start, or else the best of all routes from all starts.
pub(super) fn from_start(job: Job, search: Search, context: &mut Context) -> Result<Outcome> {
    let Job { points, k, settings, .. } = job;
    if settings.start.is_some() || settings.start_labels.is_some() || k == 1 {
        let start = partition(job, settings.start.unwrap_or(Start::KMeansPlusPlus), context)?;
        return from_partition(job, start, search.routes[0], context);
    }
    let Some(rows) = trial_rows(job, context) else { return from_each_start(job, search, context) };

    let mut brief = settings.clone();
    brief.max_iterations =
        Some(search.trial_iterations.min(settings.max_iterations.unwrap_or(usize::MAX)));
    let sample = points.select(&rows);
    let winner =
        from_each_start(Job { points: &sample, settings: &brief, ..job }, search, context)?;
    let start = Partition {
        name: winner.start.expect("it was fitted from a start").name,
        labels: groups::placed(points.n(), &rows, &winner.fit.labels),
    };
    let outcome = from_partition(job, start, search.routes[search.routes.len() - 1], context)?;
    Ok(Outcome { starts: winner.starts, ..outcome })
}

/// Whether this is a regularised fit of a wide table, from no named start. Its solves are costly, and
/// its covariances need few rows.
pub(super) fn is_wide_search(job: Job) -> bool {
    let is_unnamed = job.settings.start.is_none() && job.settings.start_labels.is_none();
    is_unnamed && job.model.regularisation > 0.0 && job.points.p() > start::WIDE
}

/// The sample on which the starts compete. None if that would save little.
fn trial_rows(job: Job, context: &Context) -> Option<Vec<usize>> {
    let Job { points, k, settings, .. } = job;
    let rows_a_cluster = if is_wide_search(job) {
        LEAST_ROWS_A_CLUSTER
    } else {
        (10 * points.p()).max(LEAST_ROWS_A_CLUSTER)
    };
    let size = TRIAL_ROWS.max(k * rows_a_cluster).max(settings.start_clusters.unwrap_or(0));
    if points.n() <= 2 * size {
        return None;
    }
    let rows = start::sample_rows(points, size, &mut start::stream(settings, context));
    points.select(&rows).check_clusters(k).is_ok().then_some(rows)
}

fn partition(job: Job, kind: Start, context: &Context) -> Result<Partition> {
    let name = if job.settings.start_labels.is_some() { "given" } else { kind.name() };
    Ok(Partition {
        name,
        labels: start::labels(job.points, job.k, Some(kind), job.settings, context)?,
    })
}

fn from_partition(
    job: Job,
    start: Partition,
    route: Route,
    context: &mut Context,
) -> Result<Outcome> {
    let outcome = route(job, &start.labels, context)?;
    Ok(Outcome { start: Some(start), ..outcome })
}

/// The usual starts, and those that categories and known labels give.
fn usual_starts(job: Job, search: Search, context: &Context) -> Result<Vec<Partition>> {
    let ignores_units =
        (search.has_random_starts || job.model.regularisation > 0.0) && !job.derived;
    let points = &if ignores_units { job.points.standardised() } else { job.points.clone() };
    let make = |kind: Start| {
        let labels = start::labels(points, job.k, Some(kind), job.settings, context)?;
        Ok(Partition { name: kind.name(), labels })
    };
    let mut starts =
        survivors(search.starts.par_iter().copied().with_max_len(1).map(make).collect())?;
    let stream = &mut start::stream(job.settings, context);
    starts.extend(start::from_names(job.points, job.k, job.settings.restarts, stream)?);
    Ok(starts)
}

/// Whether every start puts some one row in a cluster that is too small for its covariance. That
/// cluster is then a fact of the data, and a start that avoids the collapse would only hide it.
fn agree_on_a_small_cluster(job: Job, starts: &[Partition]) -> bool {
    let least_rows = job.model.least_rows(job.points.p());
    let sizes: Vec<_> = starts.iter().map(|start| groups::sizes(&start.labels, job.k)).collect();
    let is_set_apart = |row: usize| {
        let mut clusters =
            starts.iter().zip(&sizes).map(|(start, sizes)| sizes.get(start.labels[row]));
        clusters.all(|size| size.is_some_and(|&size| (size as f64) < least_rows))
    };
    (0..job.points.n()).any(is_set_apart)
}

fn from_each_start(job: Job, search: Search, context: &Context) -> Result<Outcome> {
    let mut starts = usual_starts(job, search, context)?;
    let mut tried = starts.len();
    if search.has_random_starts && !agree_on_a_small_cluster(job, &starts) {
        let count = random_starts::count(job);
        starts.extend(random_starts::most_promising(job, count, context)?);
        tried += count;
    }
    let mut candidates = compete(job, search.routes, starts, context)?.candidates;
    let is_at_best = |other: &&Attempt| other.has_value_of(&candidates[0]);
    let count = StartCount {
        tried: tried * search.routes.len(),
        finished: candidates.len(),
        at_best: candidates.iter().filter(is_at_best).count(),
    };
    Ok(Outcome { starts: Some(count), ..candidates.swap_remove(0).outcome })
}

/// Each of `routes` from each of `starts`.
pub(super) fn compete(
    job: Job,
    routes: &[Route],
    starts: Vec<Partition>,
    context: &Context,
) -> Result<Competition<Attempt>> {
    let runs = routes.iter().flat_map(|&route| starts.iter().map(move |start| (route, start)));
    let runs: Vec<_> = runs.enumerate().collect();
    let attempt = |(place, (route, start)): (usize, (Route, &Partition))| {
        let outcome = from_partition(job, start.clone(), route, &mut context.clone())?;
        Ok(Attempt::new(job, outcome, place))
    };
    // Dense solves share the threads themselves, and two at once would take twice the memory.
    let mut competition =
        if job.settings.solver == Solver::Dense && job.points.n() > LARGE_DENSE_ROWS {
            Competition::among(runs.into_iter().map(attempt).collect())?
        } else {
            Competition::of(runs, attempt)?
        };
    if competition.candidates.iter().any(|attempt| attempt.is_earned(job)) {
        competition.candidates.retain(|attempt| attempt.is_earned(job));
    }
    Ok(competition)
}

fn least_size(job: Job, fit: &Fit) -> f64 {
    groups::sizes(&fit.labels, job.k).into_iter().min().unwrap_or(0) as f64
}

pub(super) fn soundness(job: Job, fit: &Fit) -> Soundness {
    match fit.status {
        _ if least_size(job, fit) < job.model.least_rows(job.points.p()) => Soundness::Collapsed,
        Status::Collapsed => Soundness::Collapsed,
        Status::TraceOff => Soundness::TraceOff,
        _ => Soundness::Sound,
    }
}

/// The fit from one start.
pub(super) struct Attempt {
    pub outcome: Outcome,
    /// Its cost is minus the objective a row. For a collapsed fit, it is minus the size of the least cluster.
    merit: Rank,
    place: usize,
}

impl Attempt {
    fn new(job: Job, outcome: Outcome, place: usize) -> Self {
        let fit = &outcome.fit;
        let soundness = soundness(job, fit);
        let cost = match soundness {
            Soundness::Collapsed => -least_size(job, fit),
            _ => -fit.objective().unwrap_or(0.0) / job.points.mass(),
        };
        let merit = Rank { soundness, cost };
        Self { outcome, merit, place }
    }

    fn has_value_of(&self, other: &Self) -> bool {
        self.merit.soundness == other.merit.soundness
            && (self.merit.cost - other.merit.cost).abs() < SAME_VALUE
    }

    fn is_earned(&self, job: Job) -> bool {
        let Outcome { fit, start, .. } = &self.outcome;
        let mut categories =
            fit.mixture.iter().flat_map(|mixture| &mixture.parameters().categories);
        let uses_categories = categories.any(|column| !column.shared);
        start.as_ref().is_none_or(|start| {
            start::is_earned(start.name, job.points, job.settings, uses_categories)
        })
    }
}

impl Ranked for Attempt {
    fn rank(&self) -> Rank {
        Rank { cost: self.merit.cost + MARGIN * self.place as f64, ..self.merit }
    }
}
