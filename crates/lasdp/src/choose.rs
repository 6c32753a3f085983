//! Choosing the number of clusters.

use lasdp_mixture::{Mixture, Status, Structure, em};
use lasdp_numerics::{Context, Monitor, Observations, Points, Result};
use serde::Serialize;

use crate::agreement::{Agreement, Peers};
use crate::job::{Job, Outcome};
use crate::model::overlap;
use crate::prepare::Prepared;
use crate::settings::Criterion;
use crate::{auto, joint};

/// How well one number of clusters fits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The number of clusters.
    pub k: usize,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// That of the model. For a method without a likelihood, that of a mixture fitted to its labels.
    pub log_likelihood: f64,
    /// The covariance structure.
    pub structure: Structure,
    /// Whether a cluster has collapsed. Such a fit wins only if all have.
    pub collapsed: bool,
    /// BIC with a penalty for overlap; lower is better.
    pub icl: f64,
    /// Where agreement chooses: the mean adjusted Rand index between the fit, K-means and spectral clustering.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agreement: Option<f64>,
    /// There too: the fit's mean silhouette. The K with the highest product of the two wins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub silhouette: Option<f64>,
}

impl Score {
    /// Of a `mixture` of `points`, with so many `parameters`.
    fn new(
        points: &Points,
        mixture: &Mixture,
        log_likelihood: f64,
        parameters: usize,
        structure: Structure,
        status: Status,
    ) -> Result<Self> {
        let bic = parameters as f64 * points.mass().ln() - 2.0 * log_likelihood;
        let icl = bic + overlap(&mixture.memberships(points)?, |i| points.weight(i));
        let (k, collapsed) = (mixture.components().len(), status == Status::Collapsed);
        Ok(Self {
            k,
            bic,
            log_likelihood,
            structure,
            collapsed,
            icl,
            agreement: None,
            silhouette: None,
        })
    }

    fn with(self, own: Option<Agreement>) -> Self {
        Self {
            agreement: own.map(|own| own.index),
            silhouette: own.map(|own| own.silhouette),
            ..self
        }
    }

    /// What `criterion` compares. It is higher for a better K if that is agreement, and otherwise lower.
    pub fn value(&self, criterion: Criterion) -> Option<f64> {
        match criterion {
            Criterion::Bic => Some(self.bic),
            Criterion::Icl => Some(self.icl),
            Criterion::Agreement => {
                Some(Agreement { index: self.agreement?, silhouette: self.silhouette? }.score())
            }
        }
    }
}

/// The place of the best of `scores`.
fn best(scores: &[Score], criterion: Criterion) -> usize {
    let sign = if criterion == Criterion::Agreement { -1.0 } else { 1.0 };
    let rank = |place: usize| {
        (scores[place].collapsed, scores[place].value(criterion).map_or(f64::MAX, |own| sign * own))
    };
    (0..scores.len()).reduce(|a, b| if rank(b) < rank(a) { b } else { a }).unwrap_or(0)
}

/// The score of each of `ks`, what chose among them, and the K and the fit that it chose.
pub(crate) fn among(
    prepared: &Prepared,
    data: Observations,
    ks: &[usize],
    monitor: Monitor,
) -> Result<(Vec<Score>, Criterion, usize, Outcome)> {
    let (named, most, shift) =
        (prepared.settings.criterion, ks[ks.len() - 1], prepared.stage.log_slope());
    if prepared.method.name != "auto" && !joint::is_needed(data) {
        let peers = (named == Some(Criterion::Agreement)).then(|| {
            prepared.with_job(most, monitor, |job, context| {
                Peers::new(
                    job.points,
                    &(0..job.points.n()).collect::<Vec<_>>(),
                    job.derived,
                    most,
                    job.settings.neighbours,
                    context,
                )
            })
        });
        let peers = peers.transpose()?;
        let score = |&k: &usize| {
            prepared.with_job(k, monitor, |job, context| {
                let outcome = prepared.method.fit(job, context)?;
                let judge = |peers: &Peers| {
                    peers.judge(&outcome.fit.labels, k, &peers.partitions(k, context)?)
                };
                let agreement = peers.as_ref().filter(|_| k > 1).map(judge).transpose()?;
                Ok(scored(job, outcome, shift, context)?.with(agreement))
            })
        };
        let (scores, criterion) =
            (ks.iter().map(score).collect::<Result<Vec<_>>>()?, named.unwrap_or(Criterion::Bic));
        // Keeping every fit would take K times the memory.
        let k = ks[best(&scores, criterion)];
        return Ok((
            scores,
            criterion,
            k,
            prepared.with_job(k, monitor, |job, context| prepared.method.fit(job, context))?,
        ));
    }
    let trial = |&k: &usize| {
        let outcome = joint::fit(
            prepared.job(k),
            data,
            &mut Context::monitored(prepared.settings.seed, monitor),
        )?;
        Ok(auto::Trial { outcome, agreement: None })
    };
    let ((mut trials, preferred), named) = match joint::is_needed(data) {
        true => ((ks.iter().map(trial).collect::<Result<_>>()?, 0), named.or(Some(Criterion::Bic))),
        false => {
            (prepared.with_job(most, monitor, |job, context| auto::over(job, ks, context))?, named)
        }
    };
    let score = |auto::Trial { outcome: Outcome { fit, candidates, stage, .. }, agreement }: &auto::Trial| {
        let (stage, mixture) = stage.as_ref().zip(fit.mixture.as_ref()).expect("auto fits a mixture");
        let own = &candidates[0];
        Ok(Score::new(&stage.points, mixture, own.log_likelihood + shift, own.parameters, own.structure, fit.status)?.with(*agreement))
    };
    let scores: Vec<Score> = trials.iter().map(score).collect::<Result<_>>()?;
    let place = named.map_or(preferred, |criterion| best(&scores, criterion));
    let usual =
        if scores[place].agreement.is_some() { Criterion::Agreement } else { Criterion::Bic };
    Ok((scores, named.unwrap_or(usual), ks[place], trials.swap_remove(place).outcome))
}

/// `shift` takes a log-likelihood of the job's points to the data's units.
fn scored(job: Job, outcome: Outcome, shift: f64, context: &Context) -> Result<Score> {
    let (mut fit, mut settings) = (outcome.fit, job.em_settings());
    if fit.log_likelihood.is_none() || fit.mixture.is_none() {
        settings.max_iterations = 1;
        settings.model.shrinkage = outcome.regularisation.unwrap_or(settings.model.shrinkage);
        fit = em(job.points, job.k, &fit.labels, &settings, context)?;
        fit.log_likelihood = Some(fit.objectives[0]);
    }
    let (mixture, log_likelihood) = fit.mixture.zip(fit.log_likelihood).expect("EM fits a mixture");
    let parameters = settings.parameters(job.k, job.points.p());
    Score::new(
        job.points,
        &mixture,
        log_likelihood + shift,
        parameters,
        settings.model.structure,
        fit.status,
    )
}
