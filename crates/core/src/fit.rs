//! What every method returns.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::{Mixture, Points, Result};

/// How a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The method met its stopping rule.
    Converged,
    /// The method ran out of iterations.
    IterationLimit,
    /// The last SDP solve ran out of steps.
    SolverLimit,
    /// The low-rank point misses the trace constraint, so its objective bounds nothing.
    TraceOff,
    /// A cluster has no variance in some direction, so the likelihood is not meaningful.
    Collapsed,
}

/// A clustering and what the method knows about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The cluster of each row, from 0.
    pub labels: Vec<usize>,
    /// Soft memberships, n by K, each row adding up to one. For the SDP methods this is the
    /// share of a row of `Σ Z_k` that falls on each cluster. Hard methods have none.
    pub memberships: Option<Array2<f64>>,
    /// The covariance of each cluster, for the methods that have them.
    pub covariances: Vec<Array2<f64>>,
    /// The objective after each iteration; larger is better.
    pub objectives: Vec<f64>,
    /// How the fit ended.
    pub status: Status,
    /// Dense solver: no feasible point of the last SDP has a larger objective.
    pub upper_bound: Option<f64>,
    /// EM: the mixture log-likelihood.
    pub log_likelihood: Option<f64>,
    /// The Gaussians that label new points, for the methods that have them.
    pub mixture: Option<Mixture>,
    /// The matrix `Z_k` of each cluster's covariance, if asked for. Of several equal
    /// covariances, one carries their sum.
    pub blocks: Vec<Array2<f64>>,
}

impl Fit {
    /// A converged fit that has only labels.
    pub fn from_labels(labels: Vec<usize>) -> Self {
        Self {
            labels,
            memberships: None,
            covariances: Vec::new(),
            objectives: Vec::new(),
            status: Status::Converged,
            upper_bound: None,
            log_likelihood: None,
            mixture: None,
            blocks: Vec::new(),
        }
    }

    /// A converged fit that gives each point to the most probable component of `mixture`.
    pub fn from_mixture(points: &Points, mixture: Mixture) -> Result<Self> {
        let labels = mixture.predict(points)?;
        Ok(Self {
            memberships: Some(mixture.memberships(points)?),
            covariances: mixture.components().iter().map(|own| own.covariance().clone()).collect(),
            mixture: Some(mixture),
            ..Self::from_labels(labels)
        })
    }

    /// The last objective.
    pub fn objective(&self) -> Option<f64> {
        self.objectives.last().copied()
    }
}
