//! From a config's groups to rows: planning the cells, running them, and joining shards.

mod cell;
mod datasets;
mod execute;
pub mod merge;
mod plan;
pub mod run;
pub mod slurm;
pub mod verify;

pub use plan::{Inputs, Shard};
