//! The commands that work on one table, and the small ones.

mod append;
pub mod cell;
pub mod cluster;
pub mod compare;
pub mod input;
pub mod inspect;
pub mod list;
mod method_flags;
pub mod new;
mod output;
pub mod plot;
pub mod predict;
