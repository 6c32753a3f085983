//! The certificate of a fit, and what it says in words.

mod words;

use lasdp_core::{Certificate, Excess, Labelling, Proved, Tightness};
use lasdp_mixture::held_out::{self, Covariances};
use lasdp_mixture::{CovarianceModel, Gaussian};
use lasdp_numerics::{Context, Points, Result, UNLABELLED, groups};
use ndarray::Array2;

pub use self::words::Proof;
use crate::methods::ability::Ability;
use crate::methods::{Method, Objective};
use crate::model::{self, Model};
use crate::notes::Note;
use crate::prepare::Fitted;

/// A certificate says little if the rows that would move pass those that can differ by this share of all.
const MEMORISED: f64 = 0.02;

pub(crate) struct Proven {
    pub certificate: Certificate,
    pub better_labels: Option<Vec<usize>>,
    pub sentence: String,
    pub doubt: Option<Note>,
}

/// The labels of a fit with the matrices of its model. Rows of noise are left out.
struct Subject {
    points: Points,
    labels: Vec<usize>,
    /// Those of the fit that it has.
    rows: Vec<usize>,
    matrices: Vec<Array2<f64>>,
    /// The model's mixing weights, if the fit has any.
    shares: Option<Vec<f64>>,
}

impl Subject {
    fn new(method: &Method, fitted: &Fitted, model: &Model) -> Self {
        let all_labels = &fitted.outcome.fit.labels;
        let rows: Vec<usize> =
            (0..all_labels.len()).filter(|&row| all_labels[row] != UNLABELLED).collect();
        let mut points = fitted.points().clone();
        if rows.len() < all_labels.len() && !rows.is_empty() {
            points = points.select(&rows);
        }
        let has_shares = fitted.request.settings().shares.is_some()
            || method.mixture_settings(fitted.job()).mixing_weights;
        Self {
            points,
            labels: groups::gathered(all_labels, &rows),
            rows,
            matrices: model
                .mixture
                .components()
                .iter()
                .map(Gaussian::covariance)
                .cloned()
                .collect(),
            shares: has_shares.then(|| model.weights()),
        }
    }

    fn labelling(&self, shares: Option<&[f64]>) -> Result<Labelling<'_>> {
        Labelling::new(&self.points, &self.labels, &self.matrices, shares)
    }

    /// In the paper's problem, or in that with the size term if that proves more.
    fn prove(&self, seconds: Option<f64>, context: &Context) -> Result<Proved> {
        let Some(shares) = &self.shares else {
            return self.labelling(None)?.prove(seconds, context);
        };
        let seconds = seconds.map(|seconds| seconds / 2.0);
        let papers = self.labelling(None)?.prove(seconds, context)?;
        if papers.certificate.optimal
            && papers.certificate.differ_at_most.is_none_or(|it| it == 0.0)
        {
            return Ok(papers);
        }
        let with_sizes = self.labelling(Some(shares))?.prove(seconds, context)?;
        Ok(if with_sizes.certificate.proves_more_than(&papers.certificate) {
            with_sizes
        } else {
            papers
        })
    }
}

/// Of the problem that the fit poses: with the size term if it has mixing weights. The rank is that
/// of its own last solve, if it kept one.
pub(crate) fn tightness(
    method: &Method,
    fitted: &Fitted,
    model: &Model,
    context: &Context,
) -> Result<Tightness> {
    let subject = Subject::new(method, fitted, model);
    let mut tightness = subject.labelling(subject.shares.as_deref())?.tightness(context)?;
    if let Some(solution) = &fitted.outcome.solution {
        tightness.rank = solution.rank()?;
    }
    Ok(tightness)
}

/// In the same problem.
pub(crate) fn excess(
    method: &Method,
    fitted: &Fitted,
    model: &Model,
    context: &Context,
) -> Result<Excess> {
    let subject = Subject::new(method, fitted, model);
    subject.labelling(subject.shares.as_deref())?.excess(context)
}

pub(crate) fn certify(
    method: &Method,
    fitted: &Fitted,
    model: &Model,
    context: &Context,
) -> Result<Proven> {
    let subject = Subject::new(method, fitted, model);
    let Proved { mut certificate, better_labels, .. } =
        subject.prove(fitted.request.settings().certify_seconds, context)?;
    if let Some(estimator) = covariance_estimator(method, fitted) {
        let estimated = Covariances::Estimated(estimator);
        certificate.moved_if_held_out =
            held_out::moved(&subject.points, &subject.labels, fitted.k, estimated)?;
    }

    let n = subject.labels.len();
    let has_noise = n < fitted.outcome.fit.labels.len();
    let differing = certificate.differ_at_most.map(|share| (share * n as f64).round() as usize);
    let certified = differing.or(certificate.optimal.then_some(0));
    let moved = certificate.moved_if_held_out;
    let says_little =
        certified.is_some_and(|rows| moved as f64 > rows as f64 + MEMORISED * n as f64);

    let all_rows = fitted.outcome.fit.labels.len();
    let better_labels =
        better_labels.map(|labels| groups::placed(all_rows, &subject.rows, &labels));
    let rows = format!("{n} rows{}", if has_noise { " that are not noise" } else { "" });
    let claim =
        words::about_labels(&certificate, n, &rows, &fitted_to(fitted, model, &certificate));
    let plural = if moved == 1 { "" } else { "s" };
    let sentence =
        format!("{claim}; {moved} row{plural} would change cluster if held out of the estimates");
    Ok(Proven {
        certificate,
        better_labels,
        sentence,
        doubt: says_little.then_some(Note::Memorised(moved)),
    })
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
fn fitted_to(fitted: &Fitted, model: &Model, certificate: &Certificate) -> String {
    let matrices = if fitted.outcome.fit.mixture.is_none() {
        "the covariances of these groups"
    } else if model.degrees_of_freedom().is_some() {
        "Gaussians with the t components' scale matrices"
    } else {
        "these covariances"
    };
    let matrices = format!("{matrices}{}", if certificate.with_sizes { " and shares" } else { "" });
    match model.space() {
        Some(space) => format!("{matrices}, in the {space},"),
        None if model.is_transformed() => format!("{matrices}, in the power-transformed columns,"),
        None => matrices,
    }
}
