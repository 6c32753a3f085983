//! Likelihood adjusted SDP clustering (Zhuang, Chen and Yang, ICML 2023).
//!
//! With one block per covariance `S_k` and `A_k[i,j] = -log|S_k| - |x_i - x_j|²_k / 2`,
//! LA-SDP maximises `Σ_k <A_k, Z_k>` over nonnegative, positive semidefinite `Z_k` whose
//! traces add up to K and whose sum has unit row sums. [`la_sdp`] solves it for given
//! covariances and [`ila_sdp`] estimates them too.
//!
//! Most programs want the `lasdp` crate, which adds starts and baselines. Items hidden from
//! these pages are shared between the lasdp crates and may change in any version.

mod certify;
mod context;
mod covariance;
mod dense;
mod error;
mod fit;
mod gaussian;
mod lowrank;
mod mixture;
mod outer;
mod points;
mod relaxation;
mod rounding;
mod settings;

#[doc(hidden)]
pub mod linalg;
#[doc(hidden)]
pub mod lloyd;
#[doc(hidden)]
pub mod matching;
#[doc(hidden)]
pub mod moments;
#[doc(hidden)]
pub mod reduce;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod sketch;

pub use certify::{CERTIFICATE_TOLERANCE, Certificate, certify};
pub use context::{Context, Monitor};
pub use covariance::{CovarianceModel, Structure};
pub use dense::DENSE_LIMIT;
#[doc(hidden)]
pub use dense::check_size as check_dense_size;
pub use error::{Error, Result};
pub use fit::{Fit, Status};
pub use gaussian::Gaussian;
pub use mixture::Mixture;
#[doc(hidden)]
pub use mixture::Posterior;
#[doc(hidden)]
pub use outer::with_sweep;
pub use outer::{Start, ila_sdp, la_sdp};
pub use points::{Points, UNLABELLED};
pub use settings::{SdpSettings, Solver, TraceConstraint};
