//! Likelihood adjusted SDP clustering (Zhuang, Chen and Yang, ICML 2023).
//!
//! With one block per covariance `S_k` and `A_k[i,j] = -log|S_k| - |x_i - x_j|²_k / 2`,
//! LA-SDP maximises `Σ_k <A_k, Z_k>` over nonnegative, positive semidefinite `Z_k` whose
//! traces add up to K and whose sum has unit row sums. [`la_sdp`] solves it for given
//! covariances and [`ila_sdp`] estimates them too. For clusters that differ in size, the costs
//! gain a [size term](SdpSettings::mixing_weights). [`solve_costs`] takes any other costs. The
//! [exact solver](Solver::Exact) adds cuts and branching, and so finds the best partition.
//!
//! To read the source, begin with `alternation.rs`, which is the paper's Algorithm 1.
//!
//! Most programs want the `lasdp` crate, which adds starts and baselines. The types that these
//! functions take and return come from `lasdp-numerics` and `lasdp-mixture`, and are re-exported.

mod alternation;
mod any_costs;
mod batches;
mod certificate;
mod certify;
mod clock;
mod dense;
mod exact;
mod interval;
mod lowrank;
mod methods;
pub mod reduce;
mod refill;
mod relaxation;
mod rounding;
mod settings;
pub mod sketch;
mod solution;
mod stages;

pub use any_costs::{are_distances, certify_costs, solve_costs, solve_costs_by};
pub use certificate::{Certificate, Proved, SumsOfSquares};
pub use certify::{
    CERTIFICATE_TOLERANCE, Excess, Labelling, Tightness, batch_bound, certify, certify_within,
};
pub use dense::{DENSE_LIMIT, Duals, check_size as check_dense_size};
pub use exact::{EXACT_SECONDS, EXACT_TOLERANCE};
pub use lasdp_mixture::{CovarianceModel, Fit, Gaussian, Mixture, Status, Structure};
pub use lasdp_numerics::{Context, Error, Monitor, Points, Result, UNLABELLED};
pub use methods::{
    Initial, Initial as Start, Solved, finish_exactly, ila_sdp, la_sdp, solve_ila_sdp,
    solve_la_sdp, with_sweep,
};
pub use settings::{SdpSettings, SolveSettings, Solver, TraceConstraint, scaled_shares};
pub use solution::{Effort, Solution};
