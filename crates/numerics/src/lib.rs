//! What every lasdp crate computes with: the data and its tiles, SIMD passes, decompositions,
//! random numbers, progress and errors. It knows no statistical model.
//!
//! Most programs want the `lasdp` crate.

mod category;
mod columns;
mod context;
mod error;
mod gaps;
pub mod groups;
mod kept_plan;
mod level;
pub mod linalg;
pub mod linear;
pub mod lloyd;
pub mod matching;
pub mod memory;
pub mod metrics;
pub mod neighbours;
mod observations;
mod points;
mod profile;
mod shortlists;
pub mod simd;
mod spelling;

pub use category::Category;
pub use columns::Sums;
pub use context::{Context, Monitor};
pub use error::{Error, Result};
pub use gaps::Gaps;
pub use groups::UNLABELLED;
pub use kept_plan::{KeptColumn, KeptPlan};
pub use level::Level;
pub use observations::Observations;
pub use points::Points;
pub use shortlists::{Arranged, Shortlists};
pub use spelling::Spelling;
