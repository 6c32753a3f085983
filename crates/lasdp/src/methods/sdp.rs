//! The SDP methods.

use lasdp_core::{Initial, Solver, TraceConstraint, check_dense_size, ila_sdp, la_sdp, sketch};
use lasdp_numerics::{Context, Error, Result, groups};

use super::restarts::{TRIAL_SOLVES, from_start, is_wide_search};
use crate::job::{Job, Outcome};

/// The rows that sketch-and-lift clusters unless told otherwise.
const SKETCH_ROWS: f64 = 5000.0;
/// On a wide table rows go on drifting long after the objective has settled. There a fit ends when
/// a solve gains less than this for each value of the table.
const WIDE_GAIN: f64 = 1e-4;
/// There, too, a start's first solves make nearly all of its gain.
const WIDE_TRIAL_SOLVES: usize = 2;

pub(super) fn oracle(job: Job, context: &mut Context) -> Result<Outcome> {
    let covariances = job.covariances.unwrap_or_default();
    let problem = format!(
        "must hold K = {} matrices for la-sdp, and holds {}; give them, or use ila-sdp, which estimates them",
        job.k,
        covariances.len()
    );
    Error::require(covariances.len() == job.k, "covariances", problem)?;
    la_sdp(job.points, covariances, &job.sdp_settings(), context).map(Outcome::from)
}

pub(super) fn plain(job: Job, context: &mut Context) -> Result<Outcome> {
    let mut settings = job.sdp_settings();
    settings.trace = TraceConstraint::Total;
    lasdp_baselines::sdp(job.points, job.k, &settings, context).map(Outcome::from)
}

pub(super) fn ila(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.sdp_settings();
    // Refusals come before the start, which can take a while.
    settings.model.check(job.points, job.k)?;
    if settings.solver == Solver::Dense {
        check_dense_size(job.points.n(), job.k)?;
    }
    let run = |job: Job, start: Initial, context: &mut Context| {
        let mut settings = job.sdp_settings();
        if is_wide_search(job) && job.settings.tolerance.is_none() {
            settings.least_gain = WIDE_GAIN * job.points.p() as f64;
        }
        ila_sdp(job.points, job.k, start, &settings, context)
    };
    let trial_solves = if is_wide_search(job) { WIDE_TRIAL_SOLVES } else { TRIAL_SOLVES };
    match job.covariances {
        Some(covariances) => {
            run(job, Initial::Covariances(covariances), context).map(Outcome::from)
        }
        None => from_start(job, trial_solves, context, &|job, labels, context| {
            run(job, Initial::Labels(labels), context)
        }),
    }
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
    let Outcome { fit, mut start, .. } =
        ila(Job { points: &sample, settings: &settings, ..job }, context)?;
    if let Some(start) = &mut start {
        start.labels = groups::placed(job.points.n(), &rows, &start.labels);
    }
    let lifted = sketch::lift(job.points, &rows, fit, job.k, job.covariance_model())?;
    Ok(Outcome { start, ..lifted.into() })
}
