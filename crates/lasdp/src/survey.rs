//! Trying each K of a range. All are judged in one space: that after the steps common to every K.

use lasdp_mixture::{Status, em};
use lasdp_numerics::{Context, Result};

use crate::agreement::{self, Peers};
use crate::gaps;
use crate::job::Job;
use crate::prepare::{Fitted, Prepared};
use crate::selection::{Reason, Score, Scored, Survey, Trial, without_failures};
use crate::settings::Criterion;
use crate::steps::Stage;

/// The trials of `ks`, which are ascending.
pub(crate) fn survey(prepared: &Prepared, ks: &[usize]) -> Result<Survey> {
    let settings = &prepared.request.settings;
    let most = ks[ks.len() - 1];
    let context = &mut prepared.method_context();
    let mut common = prepared.common.clone();
    common.points = gaps::with_stand_ins(&common.points, most, settings, context)?;
    let job = Job::new(&common, most, settings);

    let Some(methods_survey) = prepared.request.method.survey else {
        return fit_each(prepared, job, ks, context);
    };
    let mut survey = methods_survey(job, ks, context)?;
    for trial in &mut survey.trials {
        shift(&mut trial.score, &common);
        // These fits are of the common space, and a graph for the chosen K is another.
        trial.finish.take_if(|_| prepared.has_steps_for_each_k());
    }
    Ok(survey)
}

/// Takes a score of the points of `stage` to the data's units.
fn shift(score: &mut Score, stage: &Stage) {
    let log_jacobian = stage.log_jacobian();
    score.log_likelihood += log_jacobian;
    score.bic -= 2.0 * log_jacobian;
    score.icl -= 2.0 * log_jacobian;
}

/// Fits each K alone. Only the scores are kept, since every fit would take K times the memory.
fn fit_each(prepared: &Prepared, job: Job, ks: &[usize], context: &mut Context) -> Result<Survey> {
    let criterion = job.settings.criterion.unwrap_or(Criterion::Bic);
    let mut peers = None;
    if criterion == Criterion::Agreement {
        let all_rows: Vec<usize> = (0..job.points.n()).collect();
        peers = Some(Peers::new(job, &agreement::whole_space(job, context)?, &all_rows, context)?);
    }
    let trial = |&k: &usize| {
        let fitted = prepared.fit(k, &prepared.request.method.run)?;
        let mut score = score(prepared, &fitted)?;
        if let Some(peers) = &peers {
            let peer_labels = peers.labels(k, &mut prepared.method_context())?;
            score =
                score.with_agreement(peers.judge(&fitted.outcome.fit.labels, k, &peer_labels)?);
        }
        Ok(Trial::from(score))
    };
    let mut notes = Vec::new();
    let trials = without_failures(ks, ks.iter().map(trial).collect(), &mut notes)?;
    Ok(Survey { trials, reason: Reason::Asked(criterion), notes })
}

/// The score of a fit: by its own likelihood if it has one in the common space, and otherwise by
/// that of a mixture fitted to its labels there.
pub(crate) fn score(prepared: &Prepared, fitted: &Fitted) -> Result<Score> {
    let outcome = &fitted.outcome;
    let mut settings = fitted.job().em_settings();
    let mut fit = &outcome.fit;
    let mut points = fitted.points();
    let mut winner = outcome.candidates.first();
    let of_labels;
    if fit.log_likelihood.is_none() || prepared.has_steps_for_each_k() {
        points = &prepared.common.points;
        settings.max_iterations = 1;
        settings.model.shrinkage = outcome.regularisation.unwrap_or(settings.model.shrinkage);
        settings.model.regularisation = 0.0;
        let mut refit = em(points, fitted.k, &fit.labels, &settings, &prepared.method_context())?;
        refit.log_likelihood = Some(refit.objectives[0]);
        of_labels = refit;
        fit = &of_labels;
        winner = None;
    }
    let mixture = fit.mixture.as_ref().expect("EM fits a mixture");
    let mut score = Score::new(Scored {
        points,
        mixture,
        log_likelihood: fit.log_likelihood.expect("EM has a likelihood"),
        parameters: winner.map_or_else(
            || settings.count_parameters(points, mixture.parameters()),
            |winner| winner.parameters,
        ),
        structure: winner.map_or(settings.model.structure, |winner| winner.structure),
        collapsed: fit.status == Status::Collapsed,
    })?;
    shift(&mut score, &prepared.common);
    Ok(score)
}
