//! The baselines.

use lasdp_baselines::{KMeansSettings, Linkage};
use lasdp_mixture::Fit;
use lasdp_numerics::{Context, Error, Points, Result, groups};

use super::restarts::{TRIAL_STEPS, from_start};
use crate::job::{Job, Outcome};
use crate::settings::Start;
use crate::start;
use crate::steps::{Project, Transform};

pub(super) fn em(job: Job, context: &mut Context) -> Result<Outcome> {
    job.covariance_model().check(job.points, job.k)?;
    from_start(job, TRIAL_STEPS, context, &[&em_from])
}

pub(super) fn em_from(job: Job, labels: &[usize], context: &mut Context) -> Result<Outcome> {
    lasdp_mixture::em(job.points, job.k, labels, &job.em_settings(), context).map(Outcome::from)
}

pub(super) fn mem(job: Job, context: &mut Context) -> Result<Outcome> {
    lasdp_baselines::mem(job.points, job.k, &job.em_settings(), context).map(Outcome::from)
}

/// With no start named, the better of a hierarchy and k-means++.
pub(super) fn kmeans(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.settings;
    let needs_labels = settings.start_labels.is_some()
        || settings.start_clusters.is_some()
        || settings.redraw + settings.leave_out > 0.0;
    if needs_labels {
        return kmeans_from_labels(job, context);
    }
    match settings.start {
        Some(Start::KMeansPlusPlus) => kmeans_from_seeds(job, context),
        Some(_) => kmeans_from_labels(job, context),
        None if job.points.p() > start::WIDE => kmeans_through_components(job, context),
        None => {
            let from_tree = kmeans_from_labels(job, context)?;
            let from_seeds = kmeans_from_seeds(job, context)?;
            Ok(if from_seeds.fit.objective() > from_tree.fit.objective() {
                from_seeds
            } else {
                from_tree
            })
        }
    }
}

/// Lloyd's algorithm with the settings of `job`, from `labels` or else from k-means++ seeds.
fn lloyd(
    job: Job,
    points: &Points,
    labels: Option<&[usize]>,
    context: &mut Context,
) -> Result<Fit> {
    let mut settings = KMeansSettings::default();
    settings.restarts = job.settings.restarts;
    job.set_limits(&mut settings.tolerance, &mut settings.max_iterations);
    lasdp_baselines::kmeans(points, job.k, labels, &settings, context)
}

fn kmeans_from_seeds(job: Job, context: &mut Context) -> Result<Outcome> {
    let fit = lloyd(job, job.points, None, context)?;
    Ok(Outcome::started_from(fit, Start::KMeansPlusPlus.name(), Vec::new()))
}

fn kmeans_from_labels(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.settings;
    let labels = start::labels(job.points, job.k, settings.start, settings, context)?;
    let name = match settings.start_labels {
        Some(_) => "given",
        None => settings.start.map_or("hierarchy", Start::name),
    };
    Ok(Outcome::started_from(lloyd(job, job.points, Some(&labels), context)?, name, labels))
}

/// On wide rows a hierarchy splits off single rows, and restarts are as good in the principal components.
fn kmeans_through_components(job: Job, context: &mut Context) -> Result<Outcome> {
    let count = (start::WIDE / 2).max(2 * job.k);
    let projected = Project::fitted(job.points, count, context)
        .and_then(|step| step.apply(job.points, context));
    let points = match projected {
        Ok(points) if points.check_clusters(job.k).is_ok() => points,
        Err(Error::Interrupted) => return Err(Error::Interrupted),
        _ => job.points.clone(),
    };
    let labels = lloyd(job, &points, None, context)?.labels;
    let fit = lloyd(job, job.points, Some(&labels), context)?;
    Ok(Outcome::started_from(fit, Start::KMeansPlusPlus.name(), Vec::new()))
}

pub(super) fn hc(job: Job, context: &mut Context) -> Result<Outcome> {
    hierarchical(job, Linkage::ModelBased, context)
}

pub(super) fn ward(job: Job, context: &mut Context) -> Result<Outcome> {
    hierarchical(job, Linkage::Ward, context)
}

fn hierarchical(job: Job, linkage: Linkage, context: &Context) -> Result<Outcome> {
    // The start's random numbers pick the same rows as when the tree is another method's start.
    let context = &mut start::stream(job.settings, context);
    let tree = start::tree(job.points, job.k, linkage, job.settings, context)?;
    Ok(with_sum_of_squares(job, Fit::from_labels(tree.label_all(job.points, job.k)?)))
}

pub(super) fn spectral(job: Job, context: &mut Context) -> Result<Outcome> {
    let fit = lasdp_baselines::spectral(job.points, job.k, job.settings.neighbours, context)?;
    Ok(with_sum_of_squares(job, fit))
}

/// Gives a method without an objective of its own that of K-means.
fn with_sum_of_squares(job: Job, mut fit: Fit) -> Outcome {
    fit.objectives = vec![-groups::sum_of_squares(job.points, &fit.labels, job.k)];
    fit.into()
}
