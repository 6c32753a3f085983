//! The default method: many fits compete by BIC.
//!
//! iLA-SDP finds partitions that EM misses, but its likelihood has no mixing weights and it
//! splits large clusters. So its solutions are polished by EM, and plain EM runs beside them.

use lasdp_baselines::{EmSettings, Estimate, em_from};
use lasdp_core::{
    Context, CovarianceModel, Error, Gaussian, Points, Result, SdpSettings, Solver, Status,
    Structure, ila_sdp, moments,
};
use rayon::prelude::*;
use serde::Serialize;

use super::{Job, Outcome};
use crate::{Start, start};

/// On larger data the fits compete on a sample of this many rows, and only the best see all.
const SAMPLE: usize = 10_000;
/// How many EM steps each of those takes on all rows before one is chosen.
const TRIAL_STEPS: usize = 2;

/// One fit that competed in `auto`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Where EM started: `ila-sdp`, or the name of a start.
    pub start: &'static str,
    /// The covariance structure.
    pub structure: Structure,
    /// The shrinkage of the covariances.
    pub shrinkage: f64,
    /// Whether the mixing weights were estimated or held equal.
    pub mixing_weights: bool,
    /// The mixture log-likelihood.
    pub log_likelihood: f64,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// Whether a cluster is empty, flat, or too small for its covariance. Such a fit wins only
    /// if all are like it.
    pub collapsed: bool,
}

pub(crate) fn bic(points: &Points, k: usize, settings: &EmSettings, log_likelihood: f64) -> f64 {
    let weights = if settings.mixing_weights { k - 1 } else { 0 };
    let parameters = k * points.p() + weights + settings.model.structure.parameters(k, points.p());
    parameters as f64 * (points.n() as f64).ln() - 2.0 * log_likelihood
}

struct Entry {
    candidate: Candidate,
    settings: EmSettings,
    estimate: Estimate,
}

impl Entry {
    fn run(
        points: &Points,
        start: &'static str,
        components: Vec<Gaussian>,
        settings: EmSettings,
        context: &Context,
    ) -> Result<Self> {
        let estimate = em_from(points, components, &settings, context)?;
        let (model, log_likelihood) = (settings.model, estimate.log_likelihood());
        let least = model.least_rows(points.p());
        let candidate = Candidate {
            start,
            structure: model.structure,
            shrinkage: model.shrinkage,
            mixing_weights: settings.mixing_weights,
            log_likelihood,
            bic: bic(points, estimate.components.len(), &settings, log_likelihood),
            collapsed: estimate.status == Status::Collapsed
                || estimate.masses.iter().any(|&mass| mass < least),
        };
        Ok(Self { candidate, settings, estimate })
    }

    fn resumed(&self, points: &Points, settings: EmSettings, context: &Context) -> Result<Self> {
        Self::run(points, self.candidate.start, self.estimate.components.clone(), settings, context)
    }
}

/// Best first. Fits that differ only by where EM stopped keep their order.
fn rank(entries: &mut [Entry]) {
    let key =
        |entry: &Entry| (entry.candidate.collapsed, (entry.candidate.bic * 10.0).round() as i64);
    entries.sort_by_key(key);
}

pub(super) fn run(job: Job, context: &mut Context) -> Result<Outcome> {
    let points = job.points;
    moments::check_size(points, job.k)?;
    let sample = (points.n() > SAMPLE).then(|| points.select(&context.sample(points.n(), SAMPLE)));
    let sample = sample.filter(|sample| sample.check_clusters(job.k).is_ok());
    let mut entries = compete(Job { points: sample.as_ref().unwrap_or(points), ..job }, context)?;
    if sample.is_some() {
        let mut finalists: Vec<Entry> = Vec::new();
        for entry in &entries {
            let hopeless = entry.candidate.collapsed && !entries[0].candidate.collapsed;
            if !hopeless
                && finalists.iter().all(|other| other.settings.model != entry.settings.model)
            {
                let mut trial = entry.settings.clone();
                (trial.max_iterations, trial.mixing_weights) = (TRIAL_STEPS, true);
                finalists.push(entry.resumed(points, trial, context)?);
            }
        }
        entries = finalists;
        rank(&mut entries);
    }
    let mut last = job.em_settings();
    (last.model, last.mixing_weights) =
        (entries[0].settings.model, entries[0].settings.mixing_weights);
    entries[0] = entries[0].resumed(points, last, context)?;
    let candidates: Vec<Candidate> = entries.iter().map(|entry| entry.candidate.clone()).collect();
    let mut fit = entries.swap_remove(0).estimate.into_fit(points)?;
    if candidates[0].collapsed {
        fit.status = Status::Collapsed;
    }
    Ok(Outcome { fit, candidates })
}

/// Every model from every start, ranked.
fn compete(job: Job, context: &mut Context) -> Result<Vec<Entry>> {
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(job.points.n(), job.k)?;
    }
    let models = models(job)?;
    let starts = starts(job, context)?;
    let mut runs = Vec::new();
    for &model in &models {
        if SDP_STRUCTURES.contains(&model.structure) || models.len() == 1 {
            runs.push((model, None, context.fork()));
        }
        runs.extend(starts.iter().map(|start| (model, Some(start), context.clone())));
    }
    let run = |(model, start, mut context): (
        CovarianceModel,
        Option<&(&'static str, Vec<usize>)>,
        Context,
    )| {
        let (name, labels) = match start {
            Some((name, labels)) => (*name, labels),
            None => ("ila-sdp", &relaxed(job, model, &starts[0].1, &mut context)?),
        };
        let mut settings = EmSettings::default();
        (settings.model, settings.tolerance, settings.max_iterations) = (model, 1e-5, 300);
        Entry::run(job.points, name, model.start(job.points, labels, job.k)?, settings, &context)
    };
    let mut entries = Vec::new();
    let mut failure = Error::Interrupted;
    for entry in runs.into_par_iter().with_max_len(1).map(run).collect::<Vec<_>>() {
        match entry {
            Ok(entry) => entries.push(entry),
            Err(error @ Error::Numerical(_)) => failure = error,
            Err(error) => return Err(error),
        }
    }
    rank(&mut entries);
    if entries.is_empty() { Err(failure) } else { Ok(entries) }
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
    Ok(ila_sdp(job.points, job.k, lasdp_core::Start::Labels(start), &settings, context)?.labels)
}

/// The models that the data can determine.
fn models(job: Job) -> Result<Vec<CovarianceModel>> {
    let model = |structure| CovarianceModel::new(structure, job.settings.shrinkage);
    if let Some(structure) = job.settings.structure {
        model(structure).check(job.points, job.k)?;
        return Ok(vec![model(structure)]);
    }
    Ok(Structure::ALL
        .iter()
        .copied()
        .map(model)
        .filter(|model| model.check(job.points, job.k).is_ok())
        .collect())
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
