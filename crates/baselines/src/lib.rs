//! The methods that LA-SDP is compared with: K-means, the K-means SDP, EM, hierarchical and
//! spectral clustering.
//!
//! Most programs want the `lasdp` crate, which runs any of them by name.

mod em;
mod hierarchy;
mod kmeans;
mod sdp;
mod spectral;

pub use em::{EmSettings, Estimate, em, em_from, mem};
pub use hierarchy::{Linkage, TREE_LIMIT, Tree};
pub use kmeans::{KMeansSettings, kmeans};
pub use sdp::sdp;
pub use spectral::{SPECTRAL_LIMIT, spectral};
