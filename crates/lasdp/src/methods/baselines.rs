//! The baselines.

use lasdp_baselines::{KMeansSettings, Linkage};
use lasdp_mixture::Fit;
use lasdp_numerics::{Context, Error, Points, Result, groups};

use super::restarts::{Search, USUAL_STARTS, from_start};
use crate::job::{Job, Outcome};
use crate::settings::Start;
use crate::start;
use crate::steps::{Project, Transform};

/// The steps that each start of EM gets on a sample.
const TRIAL_STEPS: usize = 100;

pub(crate) fn em(job: Job, context: &mut Context) -> Result<Outcome> {
    job.model.check(job.points, job.k)?;
    let search = Search {
        routes: &[&em_from],
        starts: &USUAL_STARTS,
        trial_iterations: TRIAL_STEPS,
        has_random_starts: true,
    };
    from_start(job, search, context)
}

pub(super) fn em_from(job: Job, labels: &[usize], context: &mut Context) -> Result<Outcome> {
    lasdp_mixture::em(job.points, job.k, labels, &job.em_settings(), context).map(Outcome::from)
}

/// It has the starts of iLA-SDP, so that the two differ in the relaxation alone.
pub(super) fn adjusted_lloyd(job: Job, context: &mut Context) -> Result<Outcome> {
    job.model.check(job.points, job.k)?;
    let search = Search {
        routes: &[&hard_em_from],
        starts: &USUAL_STARTS,
        trial_iterations: TRIAL_STEPS,
        has_random_starts: false,
    };
    from_start(job, search, context)
}

/// EM with hard assignments, and with equal weights unless they are asked for, which makes it
/// classification EM (Celeux and Govaert, 1992). Its objective is put on the scale of LA-SDP's.
fn hard_em_from(job: Job, labels: &[usize], context: &mut Context) -> Result<Outcome> {
    let mut settings = job.em_settings();
    settings.hard = true;
    settings.mixing_weights = job.settings.mixing_weights.unwrap_or(false);
    let mut fit = lasdp_mixture::em(job.points, job.k, labels, &settings, context)?;
    // With free sizes LA-SDP's objective has the term of the weights too.
    let equal_weights_cost = if settings.mixing_weights { 0.0 } else { 2.0 * (job.k as f64).ln() };
    let row_constant = job.points.p() as f64 * std::f64::consts::TAU.ln() + equal_weights_cost;
    for objective in &mut fit.objectives {
        *objective = 2.0 * *objective + job.points.mass() * row_constant;
    }
    fit.log_likelihood = None;
    fit.memberships = None;
    Ok(fit.into())
}

/// With no start named, the best of several runs from k-means++ seeds.
pub(super) fn power_kmeans(job: Job, context: &mut Context) -> Result<Outcome> {
    let settings = job.settings;
    let kind = settings.start.unwrap_or(Start::KMeansPlusPlus);
    let has_labels = needs_labels(job) || kind != Start::KMeansPlusPlus;
    let make_labels = || start::labels(job.points, job.k, Some(kind), settings, context);
    let labels = has_labels.then(make_labels).transpose()?;
    let fit = lasdp_baselines::power_kmeans(
        job.points,
        job.k,
        labels.as_deref(),
        &kmeans_settings(job),
        context,
    )?;
    let name = if settings.start_labels.is_some() { "given" } else { kind.name() };
    Ok(Outcome::started_from(fit, name, labels.unwrap_or_default()))
}

pub(super) fn mem(job: Job, context: &mut Context) -> Result<Outcome> {
    lasdp_baselines::mem(job.points, job.k, &job.em_settings(), context).map(Outcome::from)
}

/// With no start named, the better of a hierarchy and k-means++.
pub(super) fn kmeans(job: Job, context: &mut Context) -> Result<Outcome> {
    if needs_labels(job) {
        return kmeans_from_labels(job, context);
    }
    match job.settings.start {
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

/// Whether the settings act on starting labels, so that seeds will not do.
fn needs_labels(job: Job) -> bool {
    let settings = job.settings;
    settings.start_labels.is_some()
        || settings.start_clusters.is_some()
        || settings.redraw + settings.leave_out > 0.0
}

fn kmeans_settings(job: Job) -> KMeansSettings {
    let mut settings = KMeansSettings::default();
    settings.restarts = job.settings.restarts;
    job.set_limits(&mut settings.tolerance, &mut settings.max_iterations);
    settings
}

/// Lloyd's algorithm with the settings of `job`, from `labels` or else from k-means++ seeds.
fn lloyd(
    job: Job,
    points: &Points,
    labels: Option<&[usize]>,
    context: &mut Context,
) -> Result<Fit> {
    lasdp_baselines::kmeans(points, job.k, labels, &kmeans_settings(job), context)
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
