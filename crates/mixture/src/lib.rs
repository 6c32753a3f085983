//! Mixture models: families of components, covariance structures, the one EM, and model scores.
//! EM and the SDP solvers estimate their covariances through the same [`CovarianceModel`].
//!
//! A row's cost in a cluster is a sum: that of its numbers, that of each of its categories, and a
//! mask that bars all clusters but a known one. EM sees only the sum.
//!
//! Most programs want the `lasdp` crate.

mod conditional;
mod constrain;
mod covariance;
mod draw;
mod e_step;
mod em;
mod estimate;
mod family;
mod fit;
mod folds;
mod gaussian;
pub mod held_out;
mod known;
pub mod matrix;
mod mixture;
pub mod moments;
mod normality;
mod parameters;
mod passes;
mod posterior;
mod power;
mod released;
mod ridgeline;
mod run;
pub mod score;
mod structure;
mod symmetric;

pub use covariance::Covariance;
pub use em::{EmSettings, em, em_from_labels, run_em, run_em_near, run_em_with};
pub use estimate::CovarianceModel;
pub use family::categorical::{Frequencies, random_classes};
pub use family::uniform::Background;
pub use family::{Components, Tails};
pub use fit::{Fit, Status};
pub use folds::Folds;
pub use gaussian::Gaussian;
pub use known::{agrees_with_known_labels, matched_to_known_labels};
pub use mixture::Mixture;
pub use normality::{NORMALITY_ROWS, Normality, normality};
pub use parameters::Parameters;
pub use power::Power;
pub use released::{Estimate, Expectation, em_from, em_with, expectation};
pub use ridgeline::Ridgelines;
pub use run::EmRun;
pub use structure::Structure;
pub use symmetric::Symmetric;
