//! The last word among fits of one K. BIC has ranked them, but its penalty drives wide data to shared
//! covariances. So its leader and a few freer models make a shortlist, and held-out rows decide.

use std::sync::Arc;

use lasdp_mixture::{EmSettings, Structure};
use lasdp_numerics::{Context, Result};

use super::budgets::BUDGETS;
use super::candidate::CandidateFit;
use super::race::race;
use super::sample::Sample;
use super::{Competition, shrunk};
use crate::competition::Soundness;
use crate::job::{Job, optional};
use crate::settings::Part;

/// A gain in held-out log-likelihood that is not chance.
pub(super) const CLEAR_GAIN: f64 = 5.0;

/// `competition`, with a freer model in the lead if that predicts held-out rows clearly better.
pub(super) fn rank(
    job: Job,
    mut competition: Competition,
    context: &mut Context,
) -> Result<Competition> {
    let leader = competition.leader().clone();
    if job.k == 1 || job.form.is_some() || !job.wants(Part::HeldOut) {
        return Ok(competition);
    }
    let sample = enough_rows(job, &leader.sample, context)?;
    let models = freer_models(job, &leader.settings, &sample);
    if models.is_empty() {
        return Ok(competition);
    }
    let leader = leader.resumed(&sample, &sample.rough(job.k, &leader.settings), context)?;
    let mut to_beat = leader.held_out_likelihood()?;
    competition.candidates[0].held_out = Some(to_beat);
    for model in models {
        let Some(rival) = best_fit(model, &leader, &competition, context)? else { continue };
        let gain = rival.held_out.filter(|likelihood| likelihood - CLEAR_GAIN > to_beat);
        to_beat = gain.unwrap_or(to_beat);
        competition.candidates.insert(usize::from(gain.is_none()), rival);
    }
    Ok(competition)
}

/// `sample`, or a larger one if that is too small for full covariances to show their worth.
fn enough_rows(job: Job, sample: &Arc<Sample>, context: &mut Context) -> Result<Arc<Sample>> {
    let needed = (BUDGETS.rows_a_column * job.k * job.points.p()).min(job.points.n());
    if sample.points().n() >= needed {
        return Ok(sample.clone());
    }
    let larger = Sample::of_size(job, needed, context)?;
    Sample::new(larger.points().clone(), &sample.stage.steps, larger.growth, context)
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

/// That of `model` on the rows of `leader`, with its held-out likelihood if it is sound. The race
/// stopped the model's own fits early, and one of those may be a better start than the leader.
fn best_fit(
    model: EmSettings,
    leader: &CandidateFit,
    competition: &Competition,
    context: &Context,
) -> Result<Option<CandidateFit>> {
    let is_start = |fit: &&CandidateFit| {
        fit.settings.model == model.model && fit.labels.len() == leader.labels.len()
    };
    let earlier = competition.candidates.iter().filter(is_start);
    let starts: Vec<_> = [leader].into_iter().chain(earlier).map(CandidateFit::partition).collect();
    let fits = race(&leader.sample, leader.k(), &[model], &starts, context);
    let mut best = optional(fits.map(|fits| fits.candidates))?.into_iter().next();
    if let Some(best) = best.as_mut().filter(|best| best.soundness == Soundness::Sound) {
        best.held_out = Some(best.held_out_likelihood()?);
    }
    Ok(best)
}
