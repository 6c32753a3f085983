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
    /// Those of one solve. In iLA-SDP they are for an exact last solve alone.
    pub solve: SolveSettings,
}

/// How far one SDP is solved, from where, and under which links.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolveSettings {
    /// The gap at which the dense or the exact solver stops, as a share of the sum of squares or its
    /// like for other costs. For the exact one it is [`EXACT_TOLERANCE`](crate::EXACT_TOLERANCE) by default.
    pub tolerance: Option<f64>,
    /// The most iterations of those solvers: by default 5,000 for the dense one, and any for the exact one.
    pub max_iterations: Option<usize>,
    /// The seconds after which they return what they have. For the exact one that is
    /// [`EXACT_SECONDS`](crate::EXACT_SECONDS) by default.
    pub time_limit: Option<f64>,
    /// A partition to begin at, with a label from 0 for each row.
    pub start_labels: Option<Vec<usize>>,
    /// For the exact solver: pairs of rows, from 0, that must share a cluster.
    pub must_link: Vec<[usize; 2]>,
    /// Likewise, pairs that must not.
    pub cannot_link: Vec<[usize; 2]>,
}

impl SolveSettings {
    pub(crate) const USUAL: &Self = &Self {
        tolerance: None,
        max_iterations: None,
        time_limit: None,
        start_labels: None,
        must_link: Vec::new(),
        cannot_link: Vec::new(),
    };

    pub(crate) fn seconds_for(&self, solver: Solver) -> Option<f64> {
        self.time_limit.or((solver == Solver::Exact).then_some(crate::EXACT_SECONDS))
    }

    /// Refuses what `solver` cannot honour for `k` clusters of `n` rows.
    pub(crate) fn check(&self, solver: Solver, n: usize, k: usize) -> Result<()> {
        Error::check_limits(self.tolerance.unwrap_or(0.0), self.max_iterations.unwrap_or(1))?;
        let is_valid = self.time_limit.is_none_or(|seconds| seconds >= 0.0);
        Error::require(is_valid, "time_limit", "must not be negative")?;
        let limits = [
            ("tolerance", self.tolerance.is_some()),
            ("max_iterations", self.max_iterations.is_some()),
            ("time_limit", self.time_limit.is_some()),
        ];
        for (key, is_given) in limits {
            let problem = "is for the dense and the exact solver; name one in the option `solver`, or leave it out";
            Error::require(!is_given || solver != Solver::LowRank, key, problem)?;
        }
        for (key, links) in [("must_link", &self.must_link), ("cannot_link", &self.cannot_link)] {
            let problem = "needs the option `solver = exact`, since only that honours links";
            Error::require(links.is_empty() || solver == Solver::Exact, key, problem)?;
            let are_rows = links.iter().flatten().all(|&row| row < n);
            Error::require(are_rows, key, format!("must hold pairs of the {n} rows"))?;
        }
        self.start_labels.as_ref().map_or(Ok(()), |it| check_partition("start_labels", it, n, k))
    }
}

/// Refuses `labels` unless they put each of `n` rows in one of `k` clusters, and use them all.
pub(crate) fn check_partition(
    key: &'static str,
    labels: &[usize],
    n: usize,
    k: usize,
) -> Result<()> {
    let is_partition = labels.len() == n
        && labels.iter().all(|&label| label < k)
        && (0..k).all(|cluster| labels.contains(&cluster));
    let problem = format!("must put each of the {n} rows in one of {k} clusters, and use them all");
    Error::require(is_partition, key, problem)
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
            solve: SolveSettings::default(),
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
