//! The baselines.

use lasdp_baselines::{KMeansSettings, Linkage};
use lasdp_mixture::Fit;
use lasdp_numerics::{Context, Result, groups};

use super::restarts::{TRIAL_STEPS, from_start};
use crate::job::{Job, Outcome};
use crate::model::steps::{Project, Transform};
use crate::settings::Start;
use crate::start;

pub(super) fn em(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.em_settings();
    settings.model.check(job.points, job.k)?;
    from_start(job, TRIAL_STEPS, context, &|job, labels, context| {
        lasdp_baselines::em(job.points, job.k, labels, &job.em_settings(), context)
    })
}

pub(super) fn mem(job: Job, context: &mut Context) -> Result<Outcome> {
    lasdp_baselines::mem(job.points, job.k, &job.em_settings(), context).map(Outcome::from)
}

pub(super) fn kmeans(job: Job, context: &mut Context) -> Result<Outcome> {
    let (mut own, settings) = (KMeansSettings::default(), job.settings);
    own.restarts = settings.restarts;
    job.set_limits(&mut own.tolerance, &mut own.max_iterations);
    let altered = settings.start_labels.is_some()
        || settings.start_clusters.is_some()
        || settings.redraw + settings.leave_out > 0.0;
    // On wide rows a hierarchy splits off single rows, and restarts are as good in the principal components.
    if settings.start.is_none() && !altered && job.points.p() > start::WIDE {
        let projected = Project::fitted(job.points, (start::WIDE / 2).max(2 * job.k), context)
            .and_then(|step| step.apply(job.points, context));
        let points = projected
            .ok()
            .filter(|points| points.check_clusters(job.k).is_ok())
            .unwrap_or(job.points.clone());
        let labels = lasdp_baselines::kmeans(&points, job.k, None, &own, context)?.labels;
        let fit = lasdp_baselines::kmeans(job.points, job.k, Some(&labels), &own, context)?;
        return Ok(Outcome {
            start: Some((Start::KMeansPlusPlus.name(), Vec::new())),
            ..fit.into()
        });
    }
    let mut run = |from_labels: bool| -> Result<Outcome> {
        let labels = from_labels
            .then(|| start::labels(job.points, job.k, settings.start, settings, context))
            .transpose()?;
        let fit = lasdp_baselines::kmeans(job.points, job.k, labels.as_deref(), &own, context)?;
        let name = match settings.start {
            _ if !from_labels => Start::KMeansPlusPlus.name(),
            _ if settings.start_labels.is_some() => "given",
            kind => kind.map_or("hierarchy", Start::name),
        };
        Ok(Outcome { start: Some((name, labels.unwrap_or_default())), ..fit.into() })
    };
    match settings.start {
        Some(Start::KMeansPlusPlus) if !altered => run(false),

        None if !altered => {
            let (first, second) = (run(true)?, run(false)?);
            Ok(if second.fit.objective() > first.fit.objective() { second } else { first })
        }
        _ => run(true),
    }
}

pub(super) fn hc(job: Job, context: &mut Context) -> Result<Outcome> {
    hierarchical(job, Linkage::ModelBased, context)
}

pub(super) fn ward(job: Job, context: &mut Context) -> Result<Outcome> {
    hierarchical(job, Linkage::Ward, context)
}

fn hierarchical(job: Job, linkage: Linkage, context: &Context) -> Result<Outcome> {
    // The same rows as when the tree is another method's start.
    let tree = start::tree(
        job.points,
        job.k,
        linkage,
        job.settings,
        &mut start::stream(job.settings, context),
    )?;
    Ok(scored(job, Fit::from_labels(tree.label_all(job.points, job.k)?)))
}

pub(super) fn spectral(job: Job, context: &mut Context) -> Result<Outcome> {
    lasdp_baselines::spectral(job.points, job.k, job.settings.neighbours, context)
        .map(|fit| scored(job, fit))
}

/// Gives a method without an objective of its own that of K-means.
fn scored(Job { points, k, .. }: Job, mut fit: Fit) -> Outcome {
    let means = groups::means(points, &fit.labels, k).1;
    let square = |(i, &label): (usize, &usize)| {
        (0..points.p()).map(|j| (points.get(i, j) - means[[label, j]]).powi(2)).sum::<f64>()
    };
    fit.objectives = vec![-fit.labels.iter().enumerate().map(square).sum::<f64>()];
    fit.into()
}
