//! The default method: many fits compete by BIC.
//!
//! iLA-SDP finds partitions that EM misses, but its likelihood has no mixing weights and it
//! splits large clusters. So its solutions are polished by EM, and plain EM runs beside them.

mod entry;
mod moves;

use lasdp_baselines::EmSettings;
use lasdp_core::{SdpSettings, Solver, ila_sdp};
use lasdp_mixture::{CovarianceModel, Status, Structure, moments};
use lasdp_numerics::{Context, Error, Points, Result};
use rayon::prelude::*;

pub use self::entry::Candidate;
use self::entry::{Entry, attempts};
use super::{Job, Outcome};
use crate::{Start, start};

/// On larger data the fits compete on a sample of this many rows, and only the best see all.
const SAMPLE: usize = 10_000;
/// How many EM steps each of those takes on all rows before one is chosen.
const TRIAL_STEPS: usize = 2;

/// How many models go on to split-and-merge moves.
const LEADERS: usize = 2;

pub(super) fn run(job: Job, context: &mut Context) -> Result<Outcome> {
    let points = job.points;
    moments::check_size(points, job.k)?;
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(points.n(), job.k)?;
    }
    let sample = (points.n() > SAMPLE).then(|| points.select(&context.sample(points.n(), SAMPLE)));
    let sample = sample.filter(|sample| sample.check_clusters(job.k).is_ok());
    let mut entries =
        compete(Job { points: sample.as_ref().unwrap_or(points), ..job }, &models(job)?, context)?;
    if sample.is_some() {
        let trial = |entry: &Entry| {
            let mut settings = entry.settings.clone();
            settings.max_iterations = TRIAL_STEPS;
            entry.resumed(job, settings, context)
        };
        entries = best_of_each_model(&entries).map(trial).collect::<Result<_>>()?;
        entries.sort_by_key(Entry::rank);
    }
    let mut settings = job.em_settings();
    settings.model = entries[0].settings.model;
    let finished = entries[0].resumed(job, settings, context)?;
    // A slow collapse can show only now. The fit as it was judged then stands.
    if finished.soundness <= entries[0].soundness {
        entries[0] = finished;
    }
    let candidates: Vec<Candidate> = entries.iter().map(|entry| entry.candidate.clone()).collect();
    let mut fit = entries.swap_remove(0).estimate.into_fit(points)?;
    if candidates[0].collapsed {
        fit.status = Status::Collapsed;
    }
    Ok(Outcome { fit, candidates })
}

/// Of ranked entries, those that lead their model and could still win.
fn best_of_each_model(entries: &[Entry]) -> impl Iterator<Item = &Entry> {
    let leads = |&(index, entry): &(usize, &Entry)| {
        entry.soundness == entries[0].soundness
            && entries[..index].iter().all(|other| other.settings.model != entry.settings.model)
    };
    entries.iter().enumerate().filter(leads).map(|(_, entry)| entry)
}

/// Every model from every start, ranked.
fn compete(job: Job, models: &[CovarianceModel], context: &mut Context) -> Result<Vec<Entry>> {
    let starts = starts(job, context)?;
    let mut runs = Vec::new();
    for &model in models {
        if SDP_STRUCTURES.contains(&model.structure) || models.len() == 1 {
            runs.push((model, None, context.fork()));
        }
        runs.extend(starts.iter().map(|start| (model, Some(start), context.clone())));
    }
    let mut entries = attempts(runs, |(model, start, mut context)| {
        let (name, labels) = match start {
            Some((name, labels)) => (*name, labels),
            None => ("ila-sdp", &relaxed(job, model, &starts[0].1, &mut context)?),
        };
        let mut settings = EmSettings::default();
        (settings.model, settings.tolerance, settings.max_iterations) = (model, 1e-5, 300);
        Entry::run(job, name, model.start(job.points, labels, job.k)?, settings, &context)
    })?;
    if entries.is_empty() {
        return Err(Error::Numerical("every fit broke down; rescale the data".into()));
    }
    entries.sort_by_key(Entry::rank);
    let improved = best_of_each_model(&entries)
        .take(LEADERS)
        .map(|leader| moves::improve(job, leader, context));
    let improved: Vec<Option<Entry>> = improved.collect::<Result<_>>()?;
    entries.extend(improved.into_iter().flatten());
    entries.sort_by_key(Entry::rank);
    Ok(entries)
}

/// The structures for which iLA-SDP runs.
const SDP_STRUCTURES: [Structure; 3] = [Structure::Full, Structure::Tied, Structure::Diagonal];

fn relaxed(
    job: Job,
    model: CovarianceModel,
    start: &[usize],
    context: &mut Context,
) -> Result<Vec<usize>> {
    let mut settings = SdpSettings::default();
    // EM finishes the work, so a rough solution is enough.
    (settings.solver, settings.model, settings.tolerance, settings.max_iterations) =
        (job.settings.solver, model, 0.03, 15);
    Ok(ila_sdp(job.points, job.k, lasdp_core::Initial::Labels(start), &settings, context)?.labels)
}

/// The models that the data can determine.
fn models(job: Job) -> Result<Vec<CovarianceModel>> {
    let model = |&structure: &Structure| CovarianceModel::new(structure, job.settings.shrinkage);
    let check = |model: &CovarianceModel| model.check(job.points, job.k);
    match job.settings.structure.as_ref().map(model) {
        Some(given) => check(&given).map(|()| vec![given]),
        None => Ok(Structure::ALL.iter().map(model).filter(|model| check(model).is_ok()).collect()),
    }
}

fn starts(job: Job, context: &mut Context) -> Result<Vec<(&'static str, Vec<usize>)>> {
    let deviations = (job.points.variances() + job.points.ridge()).mapv(f64::sqrt);
    let scaled = &Points::new((job.points.to_array() / deviations).view())?;
    let kinds = [
        ("hc", job.points, Start::Hc),
        ("ward", job.points, Start::Ward),
        ("kmeans++", job.points, Start::KMeansPlusPlus),
        ("standardised kmeans++", scaled, Start::KMeansPlusPlus),
    ];
    let runs: Vec<_> = kinds.into_iter().map(|kind| (kind, context.fork())).collect();
    let run = |((name, points, kind), mut context)| {
        Ok((name, start::fresh(points, job.k, kind, job.settings, &mut context)?))
    };
    runs.into_par_iter().map(run).collect()
}
