//! What a results folder holds, and how it is written without loss.

pub mod code;
pub mod confusion;
pub mod folder;
pub mod journal;
pub mod manifest;
pub mod ranks;
pub mod rows;
pub mod summary;
pub mod theorem;
