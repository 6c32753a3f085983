//! Reading users' tables, fetching the public data sets, and preprocessing.
//!
//! [`read_table`] takes delimited text, `.npy` and IDX files, gzipped or not, and tells them
//! apart by their contents.

mod array;
mod cache;
mod error;
mod named;
mod prepare;
mod select;
mod source;
mod stream;
mod table;
mod text;

pub use cache::{Cache, Checksum, Mirror, Progress, Remote};
pub use error::{Error, Result, nearest};
pub use named::{DATA_SETS, DataSet};
pub use prepare::{Splits, Step};
pub use source::{read_bytes, read_table, read_text};
pub use table::{Labels, Options, Table};
