//! Choosing the number of clusters by BIC.

use std::ops::RangeInclusive;

use lasdp_mixture::{Status, em};
use lasdp_numerics::{Error, Monitor, Observations, Result};
use ndarray::ArrayView2;
use serde::Serialize;

use crate::clustering::{Prepared, with_prepared};
use crate::methods::best_by_bic;
use crate::{Clustering, Method, Note, Settings};

/// A range is cut to the number of distinct rows only if that is small. Otherwise it is a slip.
const LONGEST_CUT: usize = 50;

/// How well one number of clusters fits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The number of clusters.
    pub k: usize,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// The mixture log-likelihood. For a method without one, that of a mixture fitted to its labels.
    /// For `auto`, that of its best model without shrinkage or transform, with any rounding allowed for.
    pub log_likelihood: f64,
    /// The covariance structure.
    pub structure: lasdp_mixture::Structure,
    /// Whether a cluster has collapsed. Such a fit wins only if all have.
    pub collapsed: bool,
}

/// The best clustering over a range of K, and the score of each K.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// The clustering of lowest BIC.
    pub best: Clustering,
    /// One for each K, in order.
    pub scores: Vec<Score>,
}

/// Fits every K in `range` that the data can hold, and keeps the one of lowest BIC.
pub fn choose_k(
    data: ArrayView2<f64>,
    range: RangeInclusive<usize>,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    choose(data, range, settings, monitor)
}

/// [`choose_k`] for any [`Observations`].
pub fn choose<'a>(
    data: impl Into<Observations<'a>>,
    range: RangeInclusive<usize>,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    Error::require(
        !range.is_empty(),
        "k",
        "must be a range from the smaller number to the larger",
    )?;
    let fixed =
        Method::named(&settings.method)?.takes("covariances") && settings.covariances.is_some();
    Error::require(
        !fixed || range.start() == range.end(),
        "k",
        "is fixed by the given covariances; give one number",
    )?;
    let mut scores: Vec<Score> = Vec::new();
    let best = with_prepared(data.into(), settings, |prepared| {
        let (first, top) = (*range.start(), *range.end());
        prepared.points.check_clusters(first)?;
        let last = prepared.points.distinct_up_to(top);
        if last > LONGEST_CUT {
            prepared.points.check_clusters(top)?;
        }
        scores = (first..=last).map(|k| score(prepared, k, monitor)).collect::<Result<_>>()?;
        let rank = |score: &&Score| (score.collapsed, score.bic);
        let best = scores
            .iter()
            .reduce(|best, other| if rank(&other) < rank(&best) { other } else { best });
        let mut best = prepared.fit(best.map_or(first, |score| score.k), monitor)?;
        best.notes.extend((last < top).then_some(Note::FewDistinct(last)));
        best.notes.extend((best.k == top && first < top).then_some(Note::TopOfRange(top)));
        Ok(best)
    })?;
    Ok(Choice { best, scores })
}

fn score(prepared: &Prepared, k: usize, monitor: Monitor) -> Result<Score> {
    prepared.with_job(k, monitor, |job, context| {
        let (settings, log_likelihood, collapsed) = if prepared.method.name == "auto" {
            best_by_bic(job, context)?
        } else {
            let outcome = prepared.method.fit(job, context)?;
            let (fit, mut settings) = (outcome.fit, job.em_settings());
            settings.max_iterations = 1;
            match fit.log_likelihood.filter(|_| !fit.covariances.is_empty()) {
                Some(value) => (settings, value, fit.status == Status::Collapsed),
                None => {
                    settings.model.shrinkage =
                        outcome.regularisation.unwrap_or(settings.model.shrinkage);
                    let fit = em(job.points, k, &fit.labels, &settings, context)?;
                    (settings, fit.objectives[0], fit.status == Status::Collapsed)
                }
            }
        };
        let bic = settings.bic(job.points, k, log_likelihood);
        Ok(Score { k, bic, log_likelihood, structure: settings.model.structure, collapsed })
    })
}
