//! The settings of LA-SDP and iLA-SDP.

use lasdp_mixture::CovarianceModel;
use lasdp_numerics::{Error, Result};
use serde::{Deserialize, Serialize};

/// How each SDP is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// Nonnegative factors with column pricing. Time and memory are linear in n.
    #[default]
    LowRank,
    /// ADMM on the n-by-n blocks. It also bounds the optimum from above.
    Dense,
    /// The dense solver with cuts and branching. It finds the best partition, and proves it so.
    Exact,
}

/// What the traces of the blocks must add up to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TraceConstraint {
    /// The traces add up to K, as in the paper.
    #[default]
    Total,
    /// Each block has trace one, so a large cluster cannot split at a small one's expense.
    PerBlock,
}

/// The settings of [`la_sdp`](crate::la_sdp) and [`ila_sdp`](crate::ila_sdp).
/// The defaults are the paper's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SdpSettings {
    /// How each SDP is solved.
    pub solver: Solver,
    /// What the traces of the blocks must add up to.
    pub trace: TraceConstraint,
    /// iLA-SDP: how covariances are estimated.
    pub model: CovarianceModel,
    /// Add the size term to the costs, and estimate each cluster's size.
    pub mixing_weights: bool,
    /// Add the size term for these known sizes, one for each cluster, in any unit.
    pub shares: Option<Vec<f64>>,
    /// With sizes to estimate from starting labels: whether to run the paper's method first, and
    /// free the sizes only then. That is the safer route from a poor start.
    pub equal_sizes_first: bool,
    /// iLA-SDP stops when `Σ Z_k` changes by less than this, in relative Frobenius norm.
    pub tolerance: f64,
    /// If above zero, iLA-SDP also stops when a solve changes the objective by less than this a row.
    pub least_gain: f64,
    /// iLA-SDP stops after this many solves.
    pub max_iterations: usize,
    /// Return the n-by-n matrices `Z_k` in [`Fit::blocks`](lasdp_mixture::Fit::blocks).
    pub keep_blocks: bool,
}

impl Default for SdpSettings {
    fn default() -> Self {
        Self {
            solver: Solver::default(),
            trace: TraceConstraint::default(),
            model: CovarianceModel::default(),
            mixing_weights: false,
            shares: None,
            equal_sizes_first: true,
            tolerance: 0.01,
            least_gain: 0.0,
            max_iterations: 50,
            keep_blocks: false,
        }
    }
}

/// `shares`, scaled to add up to one. Refuses any but one positive number for each of `k` clusters.
pub fn scaled_shares(shares: &[f64], k: usize) -> Result<Vec<f64>> {
    let problem =
        format!("must hold one number for each of the {k} clusters, and holds {}", shares.len());
    Error::require(shares.len() == k, "shares", problem)?;
    let total: f64 = shares.iter().sum();
    let are_valid =
        total.is_finite() && shares.iter().all(|&share| share > 0.0 && share / total > 1e-12);
    Error::require(
        are_valid,
        "shares",
        "must be finite, positive, and within a factor of 1e12 of their sum",
    )?;
    Ok(shares.iter().map(|share| share / total).collect())
}
