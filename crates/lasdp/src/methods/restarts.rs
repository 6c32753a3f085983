//! Running a method from its start, or from the best of three if none is named.

use lasdp_mixture::{Fit, Status};
use lasdp_numerics::{Context, Result, UNLABELLED};
use rayon::prelude::*;

use crate::job::{Job, Outcome, survivors};
use crate::settings::Start;
use crate::start;

/// A tie goes to the earlier.
const KINDS: [Start; 3] = [Start::Hc, Start::Ward, Start::KMeansPlusPlus];
/// On data with over twice this many rows, the starts compete on a sample. It grows with K and p.
const TRIAL_ROWS: usize = 1500;
/// On that sample, iLA-SDP gets so many solves and EM so many steps.
pub(super) const TRIAL_SOLVES: usize = 10;
pub(super) const TRIAL_STEPS: usize = 100;
/// A later start must gain this much a row, which is more than where a fit happens to stop.
const MARGIN: f64 = 1e-6;

type Run<'a> = &'a (dyn Fn(Job, &[usize], &mut Context) -> Result<Fit> + Sync);

fn single(
    job: Job,
    name: &'static str,
    labels: Vec<usize>,
    context: &mut Context,
    run: Run,
) -> Result<Outcome> {
    let fit = run(job, &labels, context)?;
    Ok(Outcome { start: Some((name, labels)), ..fit.into() })
}

/// `run` from the named start, or else from each of HC, Ward and k-means++, with so many `steps` on a sample.
pub(super) fn from_start(
    job: Job,
    steps: usize,
    context: &mut Context,
    run: Run,
) -> Result<Outcome> {
    let (Job { points, k, settings, .. }, labels) = (job, |job: Job, kind, context: &Context| {
        start::labels(job.points, job.k, Some(kind), job.settings, context)
    });
    if settings.start.is_some() || settings.start_labels.is_some() || k == 1 {
        let kind = settings.start.unwrap_or(Start::KMeansPlusPlus);
        let name = if settings.start_labels.is_some() { "given" } else { kind.name() };
        return single(job, name, labels(job, kind, context)?, context, run);
    }
    let size =
        TRIAL_ROWS.max(k * (10 * points.p()).max(100)).max(settings.start_clusters.unwrap_or(0));
    let rows =
        (points.n() > 2 * size).then(|| start::stream(settings, context).sample(points.n(), size));
    let sample =
        rows.map(|rows| (points.select(&rows), rows)).filter(|own| own.0.check_clusters(k).is_ok());
    let mut brief = settings.clone();
    brief.max_iterations = Some(settings.max_iterations.map_or(steps, |own| own.min(steps)));
    let trial = match &sample {
        Some((points, _)) => Job { points, settings: &brief, ..job },
        None => job,
    };
    let attempt = |kind: Start| {
        single(trial, kind.name(), labels(trial, kind, context)?, &mut context.clone(), run)
    };
    let best = best(trial, KINDS.into_par_iter().with_max_len(1).map(attempt).collect())?;
    match (sample, &best.start) {
        (Some((_, rows)), Some((name, _))) => {
            single(job, name, start::placed(points.n(), &rows, &best.fit.labels), context, run)
        }
        _ => Ok(best),
    }
}

/// The sound fit with the largest objective. If none is sound their objectives measure the
/// ridge, and the one with the largest least cluster is kept.
fn best(job: Job, outcomes: Vec<Result<Outcome>>) -> Result<Outcome> {
    let rank = |outcome: &Outcome| {
        let (fit, mut sizes) = (&outcome.fit, vec![0.0; job.k]);
        fit.labels
            .iter()
            .filter(|&&label| label != UNLABELLED)
            .for_each(|&label| sizes[label] += 1.0);
        let least = sizes.into_iter().fold(f64::MAX, f64::min);
        let sound =
            fit.status != Status::Collapsed && least >= job.model().least_rows(job.points.p());
        let bounded = sound && fit.status != Status::TraceOff;
        (
            u8::from(sound) + u8::from(bounded),
            if sound { fit.objective().unwrap_or(0.0) / job.points.mass() } else { least },
        )
    };
    let later = |best: Outcome, other: Outcome| {
        let (level, value) = rank(&other);
        if rank(&best) >= (level, value - MARGIN) { best } else { other }
    };
    Ok(survivors(outcomes)?.into_iter().reduce(later).expect("there are several starts"))
}
