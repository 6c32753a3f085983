//! Choosing the number of clusters by BIC.

use std::ops::RangeInclusive;

use lasdp_baselines::{EmSettings, em};
use lasdp_mixture::Status;
use lasdp_numerics::{Context, Error, Monitor, Points, Result};
use ndarray::ArrayView2;
use serde::Serialize;

use crate::methods::Job;
use crate::{Clustering, Method, Settings, cluster_monitored};

/// How well one number of clusters fits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The number of clusters.
    pub k: usize,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// The mixture log-likelihood. For a method without one, that of a mixture fitted to its labels.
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

/// Fits every K in `range` and keeps the one of lowest BIC.
pub fn choose_k(
    data: ArrayView2<f64>,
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
    let points = &Points::new(data)?;
    points.check_clusters(*range.end())?;
    if settings.certify {
        lasdp_core::check_dense_size(points.n(), *range.end())?;
    }
    let plain = Settings { certify: false, ..settings.clone() };
    let mut scores: Vec<Score> = Vec::new();
    let mut best: Option<(Clustering, (bool, f64))> = None;
    for k in range {
        let clustering = cluster_monitored(data, k, &plain, monitor)?;
        let score = score(Job { points, k, settings, covariances: None }, &clustering, monitor)?;
        let rank = (score.collapsed, score.bic);
        if best.as_ref().is_none_or(|(_, leader)| rank < *leader) {
            best = Some((clustering, rank));
        }
        scores.push(score);
    }
    let (best, _) = best.expect("the range is not empty");
    let best =
        if settings.certify { cluster_monitored(data, best.k, settings, monitor)? } else { best };
    Ok(Choice { best, scores })
}

fn score(job: Job, clustering: &Clustering, monitor: Monitor) -> Result<Score> {
    let (k, collapsed) = (job.k, clustering.status == Status::Collapsed);
    if let Some(winner) = clustering.candidates.first() {
        return Ok(Score {
            k,
            bic: winner.bic,
            log_likelihood: winner.log_likelihood,
            structure: winner.structure,
            collapsed,
        });
    }
    let mut own: EmSettings = job.em_settings();
    own.max_iterations = 1;
    let (log_likelihood, collapsed) =
        match clustering.log_likelihood.filter(|_| !clustering.covariances.is_empty()) {
            Some(value) => (value, collapsed),
            None => {
                let fit =
                    em(job.points, k, &clustering.labels, &own, &Context::monitored(0, monitor))?;
                (fit.objectives[0], fit.status == Status::Collapsed)
            }
        };
    Ok(Score {
        k,
        bic: own.bic(job.points, k, log_likelihood),
        log_likelihood,
        structure: own.model.structure,
        collapsed,
    })
}
