//! What `auto` warns of. None of it changes the fit.

use lasdp_numerics::{Context, Result};

use super::candidate::CandidateFit;
use crate::agreement::Agreement;
use crate::competition::Soundness;
use crate::job::Job;
use crate::notes::Note;
use crate::separation::Dips;

/// Under this mean adjusted Rand index, the methods disagree.
const LEAST_AGREEMENT: f64 = 0.6;

/// About the first of `candidates`, which may have an `agreement` with other methods.
pub(super) fn doubts(
    job: Job,
    candidates: &[CandidateFit],
    agreement: Option<Agreement>,
    context: &Context,
) -> Result<Vec<Note>> {
    let winner = &candidates[0];
    let mut notes = Vec::new();
    // The doubts are about clusters that the numbers alone made.
    if job.k == 1 || winner.points().known_labels().is_some() || winner.uses_categories() {
        return Ok(notes);
    }
    let index = agreement.map(|agreement| agreement.index);
    notes.extend(index.filter(|&index| index < LEAST_AGREEMENT).map(Note::Disagreement));
    if one_cluster_is_as_good(candidates, context)? && !has_dips(winner, context)? {
        notes.push(Note::NoStructure);
    }
    Ok(notes)
}

/// Whether the winner's model with one cluster has no higher a BIC than any sound fit.
fn one_cluster_is_as_good(candidates: &[CandidateFit], context: &Context) -> Result<bool> {
    let winner = &candidates[0];
    let one_cluster = winner.with_one_cluster(context)?.expected_bic();
    let is_comparable = |fit: &&CandidateFit| {
        fit.soundness == Soundness::Sound && fit.labels.len() == winner.labels.len()
    };
    let mut rivals = [winner].into_iter().chain(candidates.iter().filter(is_comparable));
    Ok(rivals.all(|fit| one_cluster <= fit.expected_bic()))
}

/// Whether a dip in the density of the untransformed columns separates some of the clusters.
fn has_dips(fit: &CandidateFit, context: &Context) -> Result<bool> {
    let rows = Dips::enough_rows(fit.points().n(), fit.k());
    let memberships = fit.run.mixture(fit.points()).memberships(&fit.points().select(&rows))?;
    let untransformed = fit.sample.untransformed.select(&rows);
    Ok(Dips::new(&untransformed, &memberships, context)?.groups().len() > 1)
}
