//! Gaussian mixtures to draw from, and the simulation designs of the LA-SDP paper.
//!
//! ```
//! let family = lasdp_synth::Family::named("heterogeneous").unwrap();
//! let population = family.population(&serde_json::json!({ "n": 100, "distance": 6 }))?;
//! assert_eq!(population.draw(1).data.dim(), (100, 4));
//! # Ok::<(), lasdp_synth::Error>(())
//! ```

mod departures;
mod families;
mod population;
mod theorem;

pub use families::{FAMILIES, Family, Parameter};
pub use lasdp_numerics::{Error, Result};
pub use population::{Population, Sample, VALUE_LIMIT};
pub use theorem::Theorem;
