//! What every method returns.

use lasdp_numerics::{Points, Result};
use serde::{Deserialize, Serialize};

use crate::mixture::Mixture;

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
    /// The exact solver proved that no partition is better, to within its tolerance.
    Optimal,
    /// The solver's time ran out. Its bound is true, and wider than it could be.
    TimeLimit,
}

impl Status {
    /// Whether the fit ended as it should.
    pub fn is_finished(self) -> bool {
        matches!(self, Self::Converged | Self::Optimal)
    }
}

/// Declares a result: the fields that every one has, then those that only it has.
/// [`Fit`] speaks of the points that a method was given, and `lasdp::Clustering` of the caller's table.
#[macro_export]
macro_rules! result {
    ($(#[$about:meta])* pub struct $name:ident { $($extra:tt)* }) => {
        $(#[$about])*
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct $name {
            /// The cluster of each row, from 0. A row of the background is `UNLABELLED`.
            pub labels: Vec<usize>,
            /// Soft memberships, n by K, each row adding up to one. For the SDP methods this is the
            /// share of a row of `Σ Z_k` that falls on each cluster. Hard methods have none.
            pub memberships: Option<ndarray::Array2<f64>>,
            /// The covariance of each cluster, for the methods that have them in the data's columns.
            pub covariances: Vec<ndarray::Array2<f64>>,
            /// The objective after each iteration; larger is better. It is `Σ <A_k, Z_k>` for the SDP
            /// methods, the log-likelihood for EM and `auto`, and minus the sum of squares for the rest.
            pub objectives: Vec<f64>,
            /// If iLA-SDP's last solve was worse than the one before: the objective of the one that it kept.
            pub kept_objective: Option<f64>,
            /// How the fit ended.
            pub status: $crate::Status,
            /// Dense solver: no feasible point of the last SDP has a larger objective.
            pub upper_bound: Option<f64>,
            /// EM and `auto`: the mixture log-likelihood.
            pub log_likelihood: Option<f64>,
            /// With `keep_blocks`: the n-by-n matrix `Z_k` of each cluster's covariance. Of several
            /// equal covariances, one carries their sum.
            pub blocks: Vec<ndarray::Array2<f64>>,
            $($extra)*
        }

        impl $name {
            /// The objective of the result.
            pub fn objective(&self) -> Option<f64> {
                self.kept_objective.or(self.objectives.last().copied())
            }
        }
    };
}

result! {
    /// A clustering and what the method knows about it.
    pub struct Fit {
        /// The Gaussians that label new points, for the methods that have them.
        pub mixture: Option<Mixture>,
    }
}

impl Fit {
    /// A converged fit that has only labels.
    pub fn from_labels(labels: Vec<usize>) -> Self {
        Self {
            labels,
            memberships: None,
            covariances: Vec::new(),
            objectives: Vec::new(),
            kept_objective: None,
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
            covariances: mixture
                .components()
                .iter()
                .map(|component| component.covariance().clone())
                .collect(),
            mixture: Some(mixture),
            ..Self::from_labels(labels)
        })
    }
}
