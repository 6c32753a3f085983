//! `auto` with K given.

use std::sync::Arc;

use lasdp_core::Solver;
use lasdp_mixture::{EmSettings, Structure};
use lasdp_numerics::{Context, Result};

use super::Competition;
use super::budgets::BUDGETS;
use super::candidate::CandidateFit;
use super::finish::finish;
use super::race::race;
use super::sample::Sample;
use super::search::compete;
use super::shrunk::{self, Shrunk};
use super::starts::Starts;
use crate::competition::Soundness;
use crate::job::{Job, Outcome, optional};
use crate::notes::Note;
use crate::separation::Dips;

/// A gain in log-likelihood that is not chance.
pub(super) const CLEAR_GAIN: f64 = 5.0;
/// Under this mean adjusted Rand index, the methods disagree.
const LEAST_AGREEMENT: f64 = 0.6;

/// The best Gaussian mixture if its clusters look Gaussian, and otherwise the shrunk model.
pub(crate) fn fit(job: Job, context: &mut Context) -> Result<Outcome> {
    check_solver(job)?;
    let sample = Sample::usual(job, context)?;
    let rows = sample.start_rows(job, context)?;
    // In principal components or an embedding, only the shrunk model is fitted.
    if job.derived {
        return fit_shrunk(job, &sample, &rows, None, context);
    }
    let mut starts = Starts::new(job, sample.points(), &rows)?;
    starts.add_trees(job, context)?;
    let gaussians = compete(job, &sample, &starts, &mut context.fork())?;
    if gaussians.looks_gaussian {
        return finish_gaussian(job, gaussians.competition, context);
    }
    if let Some(competition) = led_by_diagonal(job, &gaussians.competition, context)? {
        return finish_gaussian(job, competition, context);
    }
    let transformed = sample.transformed(job, context)?.unwrap_or(sample);
    fit_shrunk(job, &transformed, &rows, Some(gaussians.competition), context)
}

/// A refusal should come before any work.
pub(super) fn check_solver(job: Job) -> Result<()> {
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(job.points.n(), job.k)?;
    }
    Ok(())
}

fn finish_gaussian(
    job: Job,
    mut competition: Competition,
    context: &mut Context,
) -> Result<Outcome> {
    let leader = competition.leader().clone();
    let needed_rows = (BUDGETS.rows_a_column * job.k * job.points.p()).min(job.points.n());
    let mut judged_on = leader.sample.clone();
    if leader.points().n() < needed_rows {
        judged_on = Sample::of_size(job, needed_rows, context)?;
    }
    let models = freer_models(job, &leader.settings, &judged_on);
    challenge(job, &mut competition.candidates, models, &judged_on, context)?;
    let mut outcome = finish(job, &competition.candidates, context)?;
    if rests_on_numbers(&leader)
        && one_cluster_is_as_good(&leader, context)?.is_some()
        && !has_dips(&leader, context)?
    {
        outcome.notes.push(Note::NoStructure);
    }
    Ok(outcome)
}

/// Clusters can look other than Gaussian only because the leader makes them share their variances.
/// This is the `competition` with a diagonal fit in the lead, if that earns it and looks Gaussian.
fn led_by_diagonal(
    job: Job,
    competition: &Competition,
    context: &Context,
) -> Result<Option<Competition>> {
    let leader = competition.leader();
    let is_diagonal = |model: &EmSettings| model.model.structure == Structure::Diagonal;
    let mut models = freer_models(job, &leader.settings, &leader.sample);
    models.retain(is_diagonal);
    if models.is_empty() {
        return Ok(None);
    }
    let mut challenged = competition.clone();
    challenge(job, &mut challenged.candidates, models, &leader.sample, context)?;
    let is_led =
        is_diagonal(&challenged.leader().settings) && challenged.leader().looks_gaussian()?;
    Ok(is_led.then_some(challenged))
}

/// BIC's penalty drives wide data to shared covariances. So one of the `models`, in which each cluster
/// has its own, takes the lead if it predicts held-out rows of `sample` clearly better.
fn challenge(
    job: Job,
    candidates: &mut Vec<CandidateFit>,
    models: Vec<EmSettings>,
    sample: &Arc<Sample>,
    context: &Context,
) -> Result<()> {
    if job.k == 1 || models.is_empty() {
        return Ok(());
    }
    let leader =
        candidates[0].resumed(sample, &sample.rough(job.k, &candidates[0].settings), context)?;
    let mut to_beat = leader.held_out_likelihood()?;
    candidates[0].held_out = Some(to_beat);
    for model in models {
        // The race stopped this structure's own fits early, and one of them may be the better start.
        let has_structure = |fit: &&CandidateFit| fit.settings.model == model.model;
        let earlier = candidates
            .iter()
            .filter(has_structure)
            .filter(|fit| fit.labels.len() == leader.labels.len());
        let starts: Vec<_> =
            [&leader].into_iter().chain(earlier).map(CandidateFit::partition).collect();
        let rivals = race(sample, job.k, &[model], &starts, context);
        let Some(mut rival) = optional(rivals.map(|rivals| rivals.candidates))?.into_iter().next()
        else {
            continue;
        };
        if rival.soundness == Soundness::Sound {
            rival.held_out = Some(rival.held_out_likelihood()?);
        }
        match rival.held_out.filter(|likelihood| likelihood - CLEAR_GAIN > to_beat) {
            Some(likelihood) => {
                to_beat = likelihood;
                candidates.insert(0, rival);
            }
            None => candidates.insert(1, rival),
        }
    }
    Ok(())
}

/// Diagonal covariances if the `leader`'s are a special case of those, and then shrunk full ones.
fn freer_models(job: Job, leader: &EmSettings, sample: &Sample) -> Vec<EmSettings> {
    let structure = leader.model.structure;
    let mut models = Vec::new();
    if job.settings.structure.is_none()
        && structure.is_diagonal()
        && structure != Structure::Diagonal
    {
        let mut diagonal = job.em_settings();
        diagonal.model.structure = Structure::Diagonal;
        models.push(diagonal);
    }
    let full = shrunk::model(job, shrunk::LIGHT_SHRINKAGE);
    if structure != full.model.structure && sample.points().n() > sample.points().p() {
        models.push(full);
    }
    models.iter_mut().for_each(|model| model.components = leader.components);
    models
}

/// The shrunk model, with any `gaussians` as one more start and as its rivals in the report.
fn fit_shrunk(
    job: Job,
    sample: &Arc<Sample>,
    rows: &[usize],
    gaussians: Option<Competition>,
    context: &mut Context,
) -> Result<Outcome> {
    let peers = shrunk::peers(job, sample, rows, context)?;
    let earlier = gaussians.as_ref().map(Competition::leader);
    let fits = shrunk::fit(job, sample, &peers, earlier, &mut context.fork())?;
    let doubts = doubts(job, &fits, context)?;
    let mut candidates = fits.competition.candidates;
    candidates.extend(gaussians.into_iter().flat_map(|competition| competition.candidates));
    let mut outcome = finish(job, &candidates, context)?;
    outcome.notes.extend(doubts);
    Ok(outcome)
}

/// Whether other methods disagree with the shrunk fit, and whether one Gaussian would score as well.
fn doubts(job: Job, fits: &Shrunk, context: &mut Context) -> Result<Vec<Note>> {
    let leader = fits.competition.leader();
    let mut notes = Vec::new();
    if !rests_on_numbers(leader) {
        return Ok(notes);
    }
    if fits.agreement.index < LEAST_AGREEMENT {
        notes.push(Note::Disagreement(fits.agreement.index));
    }
    let mut is_like_one_gaussian =
        fits.agreement.score() <= optional(shrunk::null_score(job, &leader.sample, context))?;
    if !is_like_one_gaussian
        && !job.derived
        && let Some(one_cluster) = one_cluster_is_as_good(leader, context)?
    {
        is_like_one_gaussian = one_cluster.looks_gaussian()?;
    }
    if is_like_one_gaussian && !has_dips(leader, context)? {
        notes.push(Note::NoStructure);
    }
    Ok(notes)
}

/// Whether there are clusters, and the numbers alone made them. Only then do the numbers' doubts apply.
fn rests_on_numbers(fit: &CandidateFit) -> bool {
    fit.k() > 1 && fit.points().known_labels().is_none() && !fit.uses_categories()
}

/// The same model with one cluster, if that has no higher a BIC.
fn one_cluster_is_as_good(fit: &CandidateFit, context: &Context) -> Result<Option<CandidateFit>> {
    let one_cluster = fit.with_one_cluster(context)?;
    Ok((one_cluster.expected_bic() <= fit.expected_bic()).then_some(one_cluster))
}

/// Whether a dip in the density of the untransformed columns separates some of the clusters.
fn has_dips(fit: &CandidateFit, context: &Context) -> Result<bool> {
    let memberships = fit.run.mixture(fit.points()).memberships(fit.points())?;
    Ok(Dips::new(&fit.sample.untransformed, &memberships, context)?.groups().len() > 1)
}
