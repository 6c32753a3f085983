//! The methods that LA-SDP is compared with: K-means, power K-means, the K-means SDP, EM, hierarchical and
//! spectral clustering.
//!
//! Most programs want the `lasdp` crate, which runs any of them by name.

mod hierarchy;
mod kmeans;
mod mem;
mod neighbours;
mod power;
mod sdp;
mod separation;
mod spectral;

pub use hierarchy::{Linkage, TREE_LIMIT, Tree};
pub use kmeans::{KMeansSettings, kmeans};
pub use lasdp_mixture::{EmSettings, em};
pub use mem::mem;
pub use neighbours::reaches;
pub use power::power_kmeans;
pub use sdp::sdp;
pub use separation::{NeighbourGraph, Silhouettes};
pub use spectral::{Embedding, SPECTRAL_LIMIT, spectral};
