//! From a config's groups to rows: planning the cells, running them, and joining shards.

pub mod cell;
pub mod datasets;
mod dry_run;
pub mod execute;
pub mod finish;
mod keep;
pub mod merge;
pub mod pass;
pub mod plan;
mod reuse;
pub mod run;
mod sbatch;
mod signatures;
pub mod slurm;
pub mod tuning;
pub mod verify;
