//! Trying each K of a range. All are judged in one space: that after the steps common to every K.

use lasdp_mixture::{EmSettings, Fit, Status, Structure, em};
use lasdp_numerics::{Context, Error, Points, Result};
use rayon::prelude::*;

use crate::agreement::{self, Peers};
use crate::competition::best_place;
use crate::gaps;
use crate::job::Job;
use crate::methods::ability::Ability;
use crate::notes::Note;
use crate::prepare::{Fitted, Prepared};
use crate::selection::{Reason, Score, Scored, Survey, Trial, without_failures};
use crate::settings::Criterion;

/// With fewer rows than this times the square of the columns, BIC's penalty on full covariances
/// outweighs any clusters. Simpler structures then compete to score the labels.
const ROWS_FOR_FULL: usize = 5;
const SCORING_STRUCTURES: [Structure; 6] = [
    Structure::Full,
    Structure::Tied,
    Structure::Diagonal,
    Structure::TiedDiagonal,
    Structure::Spherical,
    Structure::TiedSpherical,
];

/// The trials of `ks`, which are ascending.
pub(crate) fn survey(prepared: &Prepared, ks: &[usize]) -> Result<Survey> {
    let settings = prepared.request.settings();
    let most = ks[ks.len() - 1];
    let context = &mut prepared.method_context();
    let mut common = prepared.common.clone();
    common.points = gaps::with_stand_ins(&common.points, most, settings, context)?;
    let job = Job::new(&common, most, settings);

    let Some(methods_survey) = prepared.request.method().survey else {
        return fit_each(prepared, job, ks, context);
    };
    let mut survey = methods_survey(job, ks, context)?;
    for trial in &mut survey.trials {
        trial.score = trial.score.clone().in_data_units(&common);
    }
    Ok(survey)
}

/// Fits each K alone, with each of any several structures. Only the scores are kept, since every fit would take K times the memory.
fn fit_each(prepared: &Prepared, job: Job, ks: &[usize], context: &mut Context) -> Result<Survey> {
    let criterion = job.settings.criterion.unwrap_or(Criterion::Bic);
    let mut peers = None;
    if criterion == Criterion::Agreement {
        let all_rows: Vec<usize> = (0..job.points.n()).collect();
        peers = Some(Peers::new(job, &agreement::whole_space(job, context)?, &all_rows, context)?);
    }
    let trial = |prepared: &Prepared, k: usize| {
        let fitted = prepared.fit(k)?;
        let mut score = score(prepared, &fitted)?;
        if let Some(peers) = &peers {
            let peer_labels = peers.labels(k, &mut prepared.method_context())?;
            score =
                score.with_agreement(peers.judge(&fitted.outcome.fit.labels, k, &peer_labels)?);
        }
        Ok(Trial::from(score))
    };
    let structures = &job.settings.structures;
    let with_structure = |k: usize, structure: Structure| {
        trial(&prepared.with_structure(structure), k).map_err(|error| match error {
            Error::Data(words) | Error::Numerical(words) => {
                Error::Data(format!("with {} covariances, {words}", structure.name()))
            }
            other => other,
        })
    };
    let mut results = Vec::new();
    let mut k_of_each = Vec::new();
    for &k in ks {
        if structures.is_empty() {
            results.push(trial(prepared, k));
        }
        let each = structures.par_iter().with_max_len(1);
        results.par_extend(each.map(|&structure| with_structure(k, structure)));
        k_of_each.resize(results.len(), k);
    }
    let mut notes = Vec::new();
    let trials = without_failures(&k_of_each, results, &mut notes)?;
    Ok(Survey { trials, reason: Reason::Asked(criterion), chosen: None, notes })
}

/// The table of fits. The chosen row is of the fit that is returned, or one of `notes` says how the
/// two differ.
pub(crate) fn table(
    survey: Survey,
    prepared: &Prepared,
    fitted: &Fitted,
    notes: &mut Vec<Note>,
) -> Result<Vec<Score>> {
    notes.extend(survey.notes);
    let mut scores = Vec::new();
    for Trial { score: row, form } in survey.trials {
        let Some(form) = form.filter(|_| row.k == fitted.k) else {
            scores.push(row);
            continue;
        };
        let returned = score(prepared, fitted)?;
        if form.is_model_of(&fitted.form) && !prepared.has_steps_for_each_k() {
            scores.push(Score { agreement: row.agreement, silhouette: row.silhouette, ..returned });
        } else {
            notes.push(Note::OtherModel {
                of_row: form.in_words(),
                of_fit: fitted.form.in_words(),
                bic: returned.bic,
            });
            scores.push(row);
        }
    }
    Ok(scores)
}

/// The score of a fit: by its own likelihood if it has one in the common space, and otherwise by
/// that of a mixture fitted to its labels there.
pub(crate) fn score(prepared: &Prepared, fitted: &Fitted) -> Result<Score> {
    let outcome = &fitted.outcome;
    let has_likelihood = outcome.fit.log_likelihood.is_some() && !prepared.has_steps_for_each_k();
    let score = if has_likelihood {
        let mut scored = scored(fitted.points(), &outcome.fit, &fitted.job().em_settings());
        if let Some(winner) = outcome.candidates.first() {
            scored.parameters = winner.parameters;
            scored.structure = winner.structure;
        }
        Score::new(scored)?
    } else {
        score_of_labels(prepared, fitted)?
    };
    Ok(score.in_data_units(&prepared.common))
}

/// That of the mixture whose clusters are the fit's groups.
fn score_of_labels(prepared: &Prepared, fitted: &Fitted) -> Result<Score> {
    let points = &prepared.common.points;
    let mut settings = fitted.job().em_settings();
    settings.max_iterations = 1;
    settings.model.shrinkage = fitted.outcome.regularisation.unwrap_or(settings.model.shrinkage);
    settings.model.regularisation = 0.0;
    let score_with = |structure: Structure| {
        let mut settings = settings.clone();
        settings.model.structure = structure;
        let labels = &fitted.outcome.fit.labels;
        let mut fit = em(points, fitted.k, labels, &settings, &prepared.method_context())?;
        fit.log_likelihood = Some(fit.objectives[0]);
        Score::new(scored(points, &fit, &settings))
    };

    let has_own_structure = fitted.request.settings().structure.is_some()
        || (prepared.request.method().can(Ability::Covariances)
            && !prepared.has_steps_for_each_k());
    if has_own_structure || points.n() >= ROWS_FOR_FULL * points.p().pow(2) {
        return score_with(settings.model.structure);
    }
    let is_determined =
        |score: &Result<Score>| !matches!(score, Err(Error::Data(_) | Error::TooLarge(_)));
    let scores: Vec<Result<Score>> =
        SCORING_STRUCTURES.into_iter().map(score_with).filter(is_determined).collect();
    if scores.is_empty() {
        return score_with(Structure::TiedSpherical);
    }
    let mut scores = crate::job::survivors(scores)?;
    Ok(scores.swap_remove(best_place(scores.iter().map(|score| score.rank(Criterion::Bic)))))
}

fn scored<'a>(points: &'a Points, fit: &'a Fit, settings: &EmSettings) -> Scored<'a> {
    let mixture = fit.mixture.as_ref().expect("EM fits a mixture");
    Scored {
        points,
        mixture,
        log_likelihood: fit.log_likelihood.expect("EM has a likelihood"),
        parameters: settings.count_parameters(points, mixture.parameters()),
        structure: settings.model.structure,
        collapsed: fit.status == Status::Collapsed,
    }
}
