//! Mixture models: components, covariance structures, moments, and the E- and M-steps.
//! EM and the SDP solvers estimate their covariances through the same [`CovarianceModel`].
//!
//! Most programs want the `lasdp` crate.

mod conditional;
mod constrain;
mod covariance;
mod draw;
mod em;
mod estimate;
mod fit;
mod folds;
mod gaussian;
mod mixture;
pub mod moments;
mod posterior;
mod power;
mod step;
mod structure;
mod symmetric;
mod tails;

pub use covariance::Covariance;
pub use em::{EmSettings, Estimate, em, em_from, em_with};
pub use estimate::CovarianceModel;
pub use fit::{Fit, Status};
pub use folds::Folds;
pub use gaussian::Gaussian;
pub use mixture::Mixture;
pub use power::Power;
pub use step::{Expectation, expectation};
pub use structure::Structure;
pub use symmetric::Symmetric;
pub use tails::{Background, Components, Tails};
