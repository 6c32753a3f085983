//! Running a method from its start, or from the best of several if none is named.

use lasdp_core::Solver;
use lasdp_mixture::{Fit, Status, Structure};
use lasdp_numerics::{Context, Result, groups};
use rayon::prelude::*;

use super::baselines::em_from;
use crate::job::{Job, Outcome, optional, survivors};
use crate::settings::Start;
use crate::start::{self, Partition};

/// A tie goes to the earlier.
const USUAL_STARTS: [Start; 3] = [Start::Hc, Start::Ward, Start::KMeansPlusPlus];
/// On data with over twice this many rows, the starts compete on a sample. It grows with K and p.
const TRIAL_ROWS: usize = 1500;
const LEAST_ROWS_A_CLUSTER: usize = 100;
/// On that sample, iLA-SDP gets so many solves and EM so many steps.
pub(super) const TRIAL_SOLVES: usize = 10;
pub(super) const TRIAL_STEPS: usize = 100;
/// The diagonal start: its name, the strength of its prior, and its stopping rule.
const DIAGONAL: &str = "diagonal mixture";
const DIAGONAL_STRENGTH: f64 = 0.02;
const DIAGONAL_TOLERANCE: f64 = 1e-4;
/// Past so many rows, a dense solve takes hundreds of megabytes.
const LARGE_DENSE_ROWS: usize = 1000;
/// A later start must gain this much a row, which is more than where a fit happens to stop.
const MARGIN: f64 = 1e-6;

/// A method's way from starting labels to a fit.
pub(super) type Route<'a> = &'a (dyn Fn(Job, &[usize], &mut Context) -> Result<Outcome> + Sync);

/// The first of `routes` from the named start, or else the best of all routes from all starts. On a
/// sample, each gets `trial_iterations`, and the last route takes the winner on to all rows.
pub(super) fn from_start(
    job: Job,
    trial_iterations: usize,
    context: &mut Context,
    routes: &[Route],
) -> Result<Outcome> {
    let Job { points, k, settings, .. } = job;
    if settings.start.is_some() || settings.start_labels.is_some() || k == 1 {
        let start = partition(job, settings.start.unwrap_or(Start::KMeansPlusPlus), context)?;
        return from_partition(job, start, context, routes[0]);
    }
    let Some(rows) = trial_rows(job, context) else { return from_each_start(job, context, routes) };

    let mut brief = settings.clone();
    brief.max_iterations =
        Some(trial_iterations.min(settings.max_iterations.unwrap_or(usize::MAX)));
    let sample = points.select(&rows);
    let winner =
        from_each_start(Job { points: &sample, settings: &brief, ..job }, context, routes)?;
    let start = Partition {
        name: winner.start.expect("it was fitted from a start").name,
        labels: groups::placed(points.n(), &rows, &winner.fit.labels),
    };
    from_partition(job, start, context, routes[routes.len() - 1])
}

/// Whether this is a regularised fit of a wide table, from no named start. Its solves are dear, and
/// its covariances need few rows.
pub(super) fn is_wide_search(job: Job) -> bool {
    let is_unnamed = job.settings.start.is_none() && job.settings.start_labels.is_none();
    is_unnamed && job.regularisation > 0.0 && job.points.p() > start::WIDE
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
    context: &mut Context,
    route: Route,
) -> Result<Outcome> {
    let outcome = route(job, &start.labels, context)?;
    Ok(Outcome { start: Some(start), ..outcome })
}

/// The best fit from the usual starts, and from those that categories and known labels give.
fn from_each_start(job: Job, context: &Context, routes: &[Route]) -> Result<Outcome> {
    let usual = USUAL_STARTS.into_par_iter().with_max_len(1);
    let mut starts = survivors(usual.map(|kind| partition(job, kind, context)).collect())?;
    starts.extend(optional(diagonal_start(job, &starts, context))?);
    let stream = &mut start::stream(job.settings, context);
    starts.extend(start::from_names(job.points, job.k, job.settings.restarts, stream)?);

    let runs: Vec<_> =
        routes.iter().flat_map(|&route| starts.iter().map(move |start| (route, start))).collect();
    // Dense solves share the threads themselves, and two at once would take twice the memory.
    let is_large = job.settings.solver == Solver::Dense && job.points.n() > LARGE_DENSE_ROWS;
    let runs = runs.into_par_iter().with_min_len(if is_large { usize::MAX } else { 1 });
    let attempt = |(route, start): (Route, &Partition)| {
        from_partition(job, start.clone(), &mut context.clone(), route)
    };
    let mut outcomes: Vec<_> = runs.with_max_len(1).map(attempt).collect();
    outcomes.retain(|outcome| {
        let Ok(Outcome { fit, start: Some(start), .. }) = outcome else { return true };
        let mut categories =
            fit.mixture.iter().flat_map(|mixture| &mixture.parameters().categories);
        // A graph's clusters are so thin that likelihood would reward such a start for cutting one.
        let uses_categories =
            job.settings.embed.is_none() && categories.any(|column| !column.shared);
        start::is_earned(start.name, job.points, uses_categories)
    });

    let better = |best: Outcome, other: Outcome| {
        if Merit::of(job, &other.fit).beats(&Merit::of(job, &best.fit)) { other } else { best }
    };
    Ok(survivors(outcomes)?.into_iter().reduce(better).expect("there are several starts"))
}

/// With few rows for the columns, full covariances hold on to whatever start they are given. So a
/// regularised fit also starts from the best diagonal mixture that EM reaches from `starts`.
fn diagonal_start(job: Job, starts: &[Partition], context: &Context) -> Result<Option<Partition>> {
    if job.regularisation == 0.0 || job.covariance_model().structure.is_diagonal() {
        return Ok(None);
    }
    let mut settings = job.settings.clone();
    settings.structure = Some(Structure::Diagonal);
    settings.mixing_weights = None;
    settings.tolerance = Some(DIAGONAL_TOLERANCE);
    settings.max_iterations = Some(TRIAL_STEPS);
    let job = Job { settings: &settings, regularisation: DIAGONAL_STRENGTH, ..job };
    let fits = starts.iter().map(|start| em_from(job, &start.labels, &mut context.clone()));
    let better = |best: Outcome, other: Outcome| {
        if Merit::of(job, &other.fit).beats(&Merit::of(job, &best.fit)) { other } else { best }
    };
    let best = survivors(fits.collect())?.into_iter().reduce(better);
    Ok(best.map(|best| Partition { name: DIAGONAL, labels: best.fit.labels }))
}

/// How far a fit's objective can be trusted. Worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    /// It measures the ridge.
    Collapsed,
    /// It is that of a point which misses the trace constraint.
    TraceOff,
    Sound,
}

struct Merit {
    trust: Trust,
    /// The objective a row. For a collapsed fit, the size of its least cluster.
    value: f64,
}

impl Merit {
    fn of(job: Job, fit: &Fit) -> Self {
        let least_size = groups::sizes(&fit.labels, job.k).into_iter().min().unwrap_or(0) as f64;
        let too_small = least_size < job.covariance_model().least_rows(job.points.p());
        if fit.status == Status::Collapsed || too_small {
            return Self { trust: Trust::Collapsed, value: least_size };
        }
        let trust = if fit.status == Status::TraceOff { Trust::TraceOff } else { Trust::Sound };
        Self { trust, value: fit.objective().unwrap_or(0.0) / job.points.mass() }
    }

    fn beats(&self, other: &Self) -> bool {
        (self.trust, self.value - MARGIN) > (other.trust, other.value)
    }
}
