//! Reading users' tables, fetching the public data sets, and preprocessing.
//!
//! [`read_table`] takes delimited text, ARFF, Matrix Market, svmlight, `.npy`, `.npz` and IDX files, gzipped or not, and with the
//! features `xlsx` and `parquet` those formats too. It tells them
//! apart by their contents.

mod amounts;
mod arff;
mod array;
mod cache;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod clock;
mod containers;
mod draft;
mod error;
mod formulas;
mod identifiers;
mod label_file;
mod missing_codes;
mod named;
mod oddities;
#[cfg(feature = "parquet")]
mod parquet;
mod prepare;
mod proxy;
mod select;
mod source;
mod sparse;
mod stream;
mod table;
mod text;
mod transfer;
mod transpose;
mod typed;

pub use cache::{Cache, Checksum, Mirror, Progress, Remote};
pub use containers::is_caught_panic;
pub use error::{Error, Result, advice_on, nearest, suggestion};
pub use formulas::guarded;
pub use label_file::LabelFile;
pub use missing_codes::warning as missing_codes_warning;
pub use named::{DATA_SETS, DataSet, SUITES};
pub use prepare::{Splits, Step};
pub use source::{partitions, read_bytes, read_table, read_text};
pub use table::{Cells, Labels, Options, Table};
pub use typed::{Column, Frame};
