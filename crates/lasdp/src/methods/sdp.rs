//! The SDP methods.

use lasdp_core::{Initial, Solver, TraceConstraint, check_dense_size, ila_sdp, la_sdp, sketch};
use lasdp_numerics::{Context, Error, Result, groups};

use super::restarts::{TRIAL_SOLVES, from_start};
use crate::job::{Job, Outcome};

/// The rows that sketch-and-lift clusters unless told otherwise.
const SKETCH_ROWS: f64 = 5000.0;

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
        ila_sdp(job.points, job.k, start, &job.sdp_settings(), context)
    };
    match job.covariances {
        Some(covariances) => {
            run(job, Initial::Covariances(covariances), context).map(Outcome::from)
        }
        None => from_start(job, TRIAL_SOLVES, context, &|job, labels, context| {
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
