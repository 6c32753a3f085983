//! `auto` with K given.

use std::sync::Arc;

use lasdp_core::Solver;
use lasdp_numerics::{Context, Result};

use super::budgets::BUDGETS;
use super::competition::compete;
use super::contender::{Contender, Soundness};
use super::finish::finish;
use super::race::{Field, race};
use super::sample::Sample;
use super::shrunk::{self, Shrunk};
use super::starts::Starts;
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
        return finish_gaussian(job, gaussians.field, context);
    }
    let transformed = sample.transformed(job, context)?.unwrap_or(sample);
    fit_shrunk(job, &transformed, &rows, Some(gaussians.field), context)
}

/// A refusal should come before any work.
pub(super) fn check_solver(job: Job) -> Result<()> {
    if job.settings.solver == Solver::Dense {
        lasdp_core::check_dense_size(job.points.n(), job.k)?;
    }
    Ok(())
}

fn finish_gaussian(job: Job, mut field: Field, context: &mut Context) -> Result<Outcome> {
    let leader = field.leader().clone();
    let needed_rows = (BUDGETS.rows_a_column * job.k * job.points.p()).min(job.points.n());
    let mut judged_on = leader.sample.clone();
    if leader.points().n() < needed_rows {
        judged_on = Sample::of_size(job, needed_rows, context)?;
    }
    challenge_with_full_covariances(job, &mut field.contenders, &judged_on, context)?;
    let mut outcome = finish(job, &field.contenders, context)?;
    if rests_on_numbers(&leader)
        && one_cluster_is_as_good(&leader, context)?.is_some()
        && !has_dips(&leader, context)?
    {
        outcome.notes.push(Note::NoStructure);
    }
    Ok(outcome)
}

/// BIC's penalty drives wide data to shared covariances. So shrunk full ones take the lead if they
/// predict held-out rows of `sample` clearly better.
fn challenge_with_full_covariances(
    job: Job,
    contenders: &mut Vec<Contender>,
    sample: &Arc<Sample>,
    context: &Context,
) -> Result<()> {
    let leader = &contenders[0];
    let mut full = shrunk::model(job, shrunk::LIGHT_SHRINKAGE);
    full.components = leader.settings.components;
    let is_full_already = leader.settings.model.structure == full.model.structure;
    if job.k == 1 || is_full_already || sample.points().n() <= sample.points().p() {
        return Ok(());
    }
    let leader = leader.resumed(sample, &sample.rough(job.k, &leader.settings), context)?;
    let rivals = race(sample, job.k, &[full], &[leader.partition()], context);
    let Some(mut rival) = optional(rivals.map(|field| field.contenders))?.pop() else {
        return Ok(());
    };

    let to_beat = leader.held_out_likelihood()?;
    contenders[0].held_out = Some(to_beat);
    if rival.soundness == Soundness::Sound {
        rival.held_out = Some(rival.held_out_likelihood()?);
    }
    let wins = rival.held_out.is_some_and(|likelihood| likelihood - CLEAR_GAIN > to_beat);
    contenders.insert(if wins { 0 } else { 1 }, rival);
    Ok(())
}

/// The shrunk model, with any `gaussians` as one more start and as its rivals in the report.
fn fit_shrunk(
    job: Job,
    sample: &Arc<Sample>,
    rows: &[usize],
    gaussians: Option<Field>,
    context: &mut Context,
) -> Result<Outcome> {
    let peers = shrunk::peers(job, sample, rows, context)?;
    let earlier = gaussians.as_ref().map(Field::leader);
    let fits = shrunk::fit(job, sample, &peers, earlier, &mut context.fork())?;
    let doubts = doubts(job, &fits, context)?;
    let mut contenders = fits.field.contenders;
    contenders.extend(gaussians.into_iter().flat_map(|field| field.contenders));
    let mut outcome = finish(job, &contenders, context)?;
    outcome.notes.extend(doubts);
    Ok(outcome)
}

/// Whether other methods disagree with the shrunk fit, and whether one Gaussian would score as well.
fn doubts(job: Job, fits: &Shrunk, context: &mut Context) -> Result<Vec<Note>> {
    let leader = fits.field.leader();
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
fn rests_on_numbers(fit: &Contender) -> bool {
    fit.k() > 1 && fit.points().known_labels().is_none() && !fit.uses_categories()
}

/// The same model with one cluster, if that has no higher a BIC.
fn one_cluster_is_as_good(fit: &Contender, context: &Context) -> Result<Option<Contender>> {
    let one_cluster = fit.with_one_cluster(context)?;
    Ok((one_cluster.expected_bic() <= fit.expected_bic()).then_some(one_cluster))
}

/// Whether a dip in the density of the untransformed columns separates some of the clusters.
fn has_dips(fit: &Contender, context: &Context) -> Result<bool> {
    let memberships = fit.run.mixture(fit.points()).memberships(fit.points())?;
    Ok(Dips::new(&fit.sample.untransformed, &memberships, context)?.groups().len() > 1)
}
