//! Mixture models: components, covariance structures, moments, and the E- and M-steps.
//! EM and the SDP solvers estimate their covariances through the same [`CovarianceModel`].
//!
//! Most programs want the `lasdp` crate.

mod covariance;
mod em;
mod estimate;
mod fit;
mod gaussian;
mod mixture;
pub mod moments;
mod structure;
mod symmetric;

pub use covariance::Covariance;
pub use em::{EmSettings, Estimate, em, em_from, em_with};
pub use estimate::CovarianceModel;
pub use fit::{Fit, Status};
pub use gaussian::Gaussian;
pub use mixture::Mixture;
pub use structure::Structure;
pub use symmetric::Symmetric;
