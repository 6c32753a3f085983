//! Taking the winner of a competition to its end, on all rows.

use lasdp_mixture::{Fit, Status};
use lasdp_numerics::{Context, Result, groups};

use super::budgets::is_cheap;
use super::candidate::CandidateFit;
use super::starts::PLAINEST_FIRST;
use crate::competition::Soundness;
use crate::job::{Candidate, Job, Outcome};
use crate::notes::Note;
use crate::start::Partition;

/// The outcome of the first of `candidates`. The others are its rivals in the report.
pub(super) fn finish(
    job: Job,
    candidates: &[CandidateFit],
    mut notes: Vec<Note>,
    context: &Context,
) -> Result<Outcome> {
    let winner = &candidates[0];
    let finished = on_all_rows(job, winner, &mut notes, context)?;
    let order = largest_first(job, &finished.labels);
    let finished = finished.reordered(&order);
    if winner.settings.known_weight > 1.0 {
        notes.push(Note::KnownLabelsWeighted(winner.settings.known_weight));
    }

    let candidates = records(&finished, candidates)?;
    let log_likelihood = candidates[0].log_likelihood;
    let run = &finished.run;
    let mut fit = Fit::from_labels(finished.labels.clone());
    fit.status =
        if finished.soundness == Soundness::Sound { run.status } else { Status::Collapsed };
    // The steps' objectives are moved so that the last is the log-likelihood in the data's units.
    fit.objectives =
        run.objectives.iter().map(|value| log_likelihood + (value - run.objective())).collect();
    fit.log_likelihood = Some(log_likelihood);
    fit.mixture = Some(run.mixture(finished.points()));
    Ok(Outcome {
        start: Some(Partition { name: candidates[0].start, labels: Vec::new() }),
        candidates,
        stage: Some(finished.sample.stage.clone()),
        form: Some(winner.form()),
        notes,
        ..fit.into()
    })
}

/// The clusters in the order in which they are numbered, which no seed changes. Known classes stay first.
/// A tie in size goes to the lower mean, and then to the cluster of the earlier row.
fn largest_first(job: Job, labels: &[usize]) -> Vec<usize> {
    let (masses, means) = groups::means(job.points, labels, job.k);
    // The sign of a derived column is arbitrary.
    let mean = |k: usize| if job.derived { Vec::new() } else { means.row(k).to_vec() };
    let first_row = |k: usize| labels.iter().position(|&label| label == k);
    let classes = job.points.known_labels().map_or(0, |known| known.levels().len());
    let mut order: Vec<usize> = (0..job.k).collect();
    order[classes..].sort_by(|&a, &b| {
        let by_mean = || mean(a).partial_cmp(&mean(b)).unwrap_or(std::cmp::Ordering::Equal);
        masses[b]
            .total_cmp(&masses[a])
            .then_with(by_mean)
            .then_with(|| first_row(a).cmp(&first_row(b)))
    });
    order
}

fn on_all_rows(
    job: Job,
    winner: &CandidateFit,
    notes: &mut Vec<Note>,
    context: &Context,
) -> Result<CandidateFit> {
    let all_rows = winner.sample.on_all_rows(job, context)?;
    let usual = job.em_settings();
    let mut settings = winner.settings.stopping_at(usual.tolerance, usual.max_iterations);
    if job.settings.tolerance.is_none() && !is_cheap(job.points, winner.k()) {
        settings.tolerance = all_rows.rough(winner.k(), &settings).tolerance / 2.0;
    }
    let finished = winner.resumed(&all_rows, &settings, context)?;
    if finished.soundness <= winner.soundness {
        return Ok(finished);
    }
    // A slow collapse can show only now. The fit as it was judged then stands.
    settings.max_iterations = 1;
    let mut stopped = winner.resumed(&all_rows, &settings, context)?;
    stopped.run.status = winner.run.status;
    if stopped.soundness == Soundness::Sound {
        notes.push(Note::StoppedEarly);
    }
    Ok(stopped)
}

/// The `finished` winner, credited to the plainest start that reached it, and then the other `candidates`.
fn records(finished: &CandidateFit, candidates: &[CandidateFit]) -> Result<Vec<Candidate>> {
    let winner = &candidates[0];
    let reached_it = |name: &&str| {
        candidates.iter().any(|other| other.start == *name && winner.is_same_fit(other))
    };
    let mut tied = PLAINEST_FIRST.into_iter().filter(reached_it);
    let start = tied.next().unwrap_or(winner.start);
    let mut records = vec![Candidate { start, tied_with: tied.collect(), ..finished.record()? }];
    for other in
        candidates.iter().filter(|other| other.start != start || !other.has_model_of(winner))
    {
        records.push(other.record()?);
    }
    Ok(records)
}
