//! The SDP methods.

use lasdp_core::{
    Initial, Solved, Solver, TraceConstraint, check_dense_size, finish_exactly, scaled_shares,
    sketch, solve_ila_sdp, solve_la_sdp,
};
use lasdp_mixture::{em_from_labels, moments};
use lasdp_numerics::{Context, Error, Result, groups, metrics};
use ndarray::Array2;

use super::restarts::{Route, Search, USUAL_STARTS, from_start, is_wide_search, soundness};
use crate::competition::Rank;
use crate::job::{Job, Outcome};
use crate::notes::Note;
use crate::settings::{Settings, Start};

/// The rows that sketch-and-lift clusters unless told otherwise.
const SKETCH_ROWS: f64 = 5000.0;
/// The solves that each start gets on a sample.
const TRIAL_SOLVES: usize = 10;
/// On a wide table rows go on drifting long after the objective has settled. There a fit ends when
/// a solve gains less than this for each value of the table.
const WIDE_GAIN: f64 = 1e-4;
/// There, too, a start's first solves make nearly all of its gain.
const WIDE_TRIAL_SOLVES: usize = 2;
/// The usual starts all tend to cut a large cluster, and random labels favour no size.
const STARTS_WITH_SIZES: [Start; 4] =
    [Start::Hc, Start::Ward, Start::KMeansPlusPlus, Start::Random];

pub(super) fn oracle(job: Job, context: &mut Context) -> Result<Outcome> {
    let covariances = job.covariances.unwrap_or_default();
    let problem = format!(
        "must hold K = {} matrices for la-sdp, and holds {}; give them, or use ila-sdp, which estimates them",
        job.k,
        covariances.len()
    );
    Error::require(covariances.len() == job.k, "covariances", problem)?;
    let warm_start = job.settings.warm_start.as_ref();
    Ok(outcome(
        job,
        solve_la_sdp(job.points, covariances, warm_start, &job.settings_of_one_solve(), context)?,
    ))
}

fn outcome(job: Job, solved: Solved) -> Outcome {
    let Solved { fit, solution, .. } = solved;
    let is_wanted =
        job.settings.keep_solution || job.settings.measure_tightness || solution.gap().is_some();
    Outcome { solution: is_wanted.then_some(solution), ..fit.into() }
}

pub(super) fn plain(job: Job, context: &mut Context) -> Result<Outcome> {
    let mut settings = job.settings_of_one_solve();
    settings.trace = TraceConstraint::Total;
    moments::check_size(job.points, job.k)?;
    let identities = vec![Array2::eye(job.points.p()); job.k];
    Ok(outcome(job, solve_la_sdp(job.points, &identities, None, &settings, context)?))
}

pub(super) fn ila(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.sdp_settings();
    // Refusals come before the start, which can take a while.
    settings.model.check(job.points, job.k)?;
    if settings.solver != Solver::LowRank {
        check_dense_size(job.points.n(), job.k)?;
    }
    if let Some(shares) = &settings.shares {
        scaled_shares(shares, job.k)?;
    }
    if settings.solver != Solver::Exact {
        return with_earned_sizes(job, context);
    }
    // Only the last solve of the best start is exact.
    let quick = Settings {
        solver: Solver::LowRank,
        keep_solution: true,
        time_limit: None,
        ..job.settings.clone()
    };
    let found = with_earned_sizes(Job { settings: &quick, ..job }, context)?;
    let solution = found.solution.expect("it was asked for");
    let Outcome { fit, solution, .. } =
        outcome(job, finish_exactly(found.fit, &solution, &settings, context)?);
    Ok(Outcome { fit, solution, ..found })
}

/// The fit as it was asked for, unless free sizes were and equal ones have the better BIC.
fn with_earned_sizes(job: Job, context: &mut Context) -> Result<Outcome> {
    let outcome = from_any_start(job, &mut context.clone())?;
    if job.settings.mixing_weights != Some(true) || job.k == 1 {
        return Ok(outcome);
    }
    // Where clusters overlap, the size term's own objective prefers one large cluster and a sliver.
    let papers = Settings { mixing_weights: Some(false), ..job.settings.clone() };
    let mut equal = from_any_start(Job { settings: &papers, ..job }, context)?;
    let free_rank = mixture_rank(job, &outcome, true, context)?;
    let are_alike = metrics::error(&equal.fit.labels, &outcome.fit.labels)? == 0.0;
    if are_alike || free_rank <= mixture_rank(job, &equal, false, context)? {
        return Ok(outcome);
    }
    equal.notes.push(Note::EqualSizes);
    Ok(equal)
}

/// By the BIC of the mixture that the labels of `outcome` give. Free sizes cost K - 1 more parameters.
fn mixture_rank(
    job: Job,
    outcome: &Outcome,
    has_free_sizes: bool,
    context: &Context,
) -> Result<Rank> {
    let mut settings = job.em_settings().stopping_at(0.0, 1);
    settings.mixing_weights = has_free_sizes;
    let run = em_from_labels(job.points, job.k, &outcome.fit.labels, &settings, context)?;
    Ok(Rank {
        soundness: soundness(job, &outcome.fit),
        cost: settings.bic(job.points, job.k, run.objectives[0]),
    })
}

fn from_any_start(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.sdp_settings();
    if let Some(covariances) = job.covariances {
        return alternate(job, Initial::Covariances(covariances), true, context);
    }
    // Neither route to sizes is always the better, so the unnamed starts take both.
    let equal_first: Route =
        &|job, labels, context| alternate(job, Initial::Labels(labels), true, context);
    let free_at_once: Route =
        &|job, labels, context| alternate(job, Initial::Labels(labels), false, context);
    let has_sizes = settings.mixing_weights || settings.shares.is_some();
    let routes = if has_sizes { &[equal_first, free_at_once][..] } else { &[equal_first] };
    let trial_iterations = if is_wide_search(job) { WIDE_TRIAL_SOLVES } else { TRIAL_SOLVES };
    let starts = if has_sizes { &STARTS_WITH_SIZES[..] } else { &USUAL_STARTS };
    from_start(job, Search { routes, starts, trial_iterations, has_random_starts: false }, context)
}

fn alternate(
    job: Job,
    start: Initial,
    equal_sizes_first: bool,
    context: &mut Context,
) -> Result<Outcome> {
    let mut settings = job.sdp_settings();
    settings.equal_sizes_first = equal_sizes_first;
    if is_wide_search(job) && job.settings.tolerance.is_none() {
        settings.least_gain = WIDE_GAIN * job.points.p() as f64;
    }
    Ok(outcome(job, solve_ila_sdp(job.points, job.k, start, &settings, context)?))
}

pub(super) fn sketch_and_lift(job: Job, context: &mut Context) -> Result<Outcome> {
    let fraction = job.settings.fraction.unwrap_or((SKETCH_ROWS / job.points.n() as f64).min(1.0));
    let rows = sketch::sketch(job.points, job.k, fraction, context)?;
    let mut settings = job.settings.clone();
    if let Some(labels) = &mut settings.start_labels {
        groups::check_labels(job.points, labels, job.points.n())?;
        *labels = groups::gathered(labels, &rows);
    }
    let sample = job.points.select(&rows);
    let Outcome { fit, mut start, starts, solution, .. } =
        ila(Job { points: &sample, settings: &settings, ..job }, context)?;
    if let Some(start) = &mut start {
        start.labels = groups::placed(job.points.n(), &rows, &start.labels);
    }
    let lifted = sketch::lift(job.points, &rows, fit, job.k, job.model)?;
    Ok(Outcome { start, starts, solution, ..lifted.into() })
}
