//! The certificate of a fit, and what it says in words.

use lasdp_core::Certificate;
use lasdp_mixture::held_out::{self, Covariances};
use lasdp_mixture::{CovarianceModel, Gaussian};
use lasdp_numerics::{Context, Result, UNLABELLED, groups};

use crate::methods::ability::Ability;
use crate::methods::{Method, Objective};
use crate::model::{self, Model};
use crate::notes::Note;
use crate::prepare::Fitted;

/// A certificate says little if the rows that would move pass those that can differ by this share of all.
const MEMORISED: f64 = 0.02;

pub(crate) struct Proven {
    pub certificate: Certificate,
    pub sentence: String,
    pub doubt: Option<Note>,
}

/// Of the fit's labels, for the matrices of its `model`. Rows of noise are left out.
pub(crate) fn certify(
    method: &Method,
    fitted: &Fitted,
    model: &Model,
    context: &Context,
) -> Result<Proven> {
    let all_labels = &fitted.outcome.fit.labels;
    let rows: Vec<usize> =
        (0..all_labels.len()).filter(|&row| all_labels[row] != UNLABELLED).collect();
    let labels = groups::gathered(all_labels, &rows);
    let mut points = fitted.points().clone();
    let has_noise = rows.len() < all_labels.len();
    if has_noise && !rows.is_empty() {
        points = points.select(&rows);
    }

    let matrices: Vec<_> =
        model.mixture.components().iter().map(Gaussian::covariance).cloned().collect();
    let seconds = fitted.settings.certify_seconds;
    let mut certificate =
        lasdp_core::certify_within(&points, &labels, &matrices, seconds, context)?;
    if let Some(estimator) = covariance_estimator(method, fitted) {
        certificate.moved_if_held_out =
            held_out::moved(&points, &labels, fitted.k, Covariances::Estimated(estimator))?;
    }

    let n = rows.len();
    let differing = certificate.differ_at_most.map(|share| (share * n as f64).round() as usize);
    let certified = differing.or(certificate.optimal.then_some(0));
    let moved = certificate.moved_if_held_out;
    let says_little =
        certified.is_some_and(|rows| moved as f64 > rows as f64 + MEMORISED * n as f64);

    let subject = subject(fitted, model);
    let rows = format!("{n} rows{}", if has_noise { " that are not noise" } else { "" });
    let claim = match differing {
        Some(0) => format!("no other clustering of the {rows} fits {subject} as well as yours"),
        Some(count) => format!(
            "any clustering that fits {subject} as well as yours differs from it in at most {count} of {rows}"
        ),
        None => format!(
            "nothing is proven about how far a clustering that fits {subject} as well as yours can differ from it, because {}",
            certificate.reason.unwrap_or_default()
        ),
    };
    let plural = if moved == 1 { "" } else { "s" };
    let sentence =
        format!("{claim}; {moved} row{plural} would change cluster if held out of the estimates");
    Ok(Proven { certificate, sentence, doubt: says_little.then_some(Note::Memorised(moved)) })
}

/// How the model's covariances follow from the labels. None if they were given or fixed.
fn covariance_estimator(method: &Method, fitted: &Fitted) -> Option<CovarianceModel> {
    let outcome = &fitted.outcome;
    if let Some(winner) = outcome.candidates.first() {
        return Some(CovarianceModel::new(winner.structure, winner.shrinkage));
    }
    if outcome.fit.mixture.is_none() {
        return Some(model::model_of_groups(fitted.points(), fitted.k));
    }
    let are_estimated =
        method.can(Ability::Covariances) || method.objective == Objective::SumOfSquares;
    are_estimated.then(|| method.mixture_settings(fitted.job()).model)
}

/// What the clusterings are fitted to, and in which space.
fn subject(fitted: &Fitted, model: &Model) -> String {
    let matrices = if fitted.outcome.fit.mixture.is_none() {
        "the covariances of these groups"
    } else if model.degrees_of_freedom().is_some() {
        "Gaussians with the t components' scale matrices"
    } else {
        "these covariances"
    };
    match model.space() {
        Some(space) => format!("{matrices}, in the {space},"),
        None if model.is_transformed() => format!("{matrices}, in the power-transformed columns,"),
        None => matrices.into(),
    }
}
