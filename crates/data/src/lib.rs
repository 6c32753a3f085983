//! Reading users' tables, fetching the public data sets, and preprocessing.
//!
//! [`read_table`] takes delimited text, ARFF, Matrix Market, svmlight, `.npy`, `.npz` and IDX files, gzipped or not, and with the
//! features `xlsx` and `parquet` those formats too. It tells them
//! apart by their contents.
//!
//! ```text
//! file  ->  split  ->  Frame  ->  guess  ->  Plan  ->  follow  ->  Table
//! ```

mod amounts;
mod arff;
mod array;
mod cache;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod clock;
mod column;
mod containers;
mod error;
mod follow;
mod formulas;
mod frame;
mod guess;
mod label_file;
mod missing;
mod named;
mod notice;
#[cfg(feature = "parquet")]
mod parquet;
mod plan;
mod prepare;
#[cfg(feature = "download")]
mod proxy;
mod source;
mod sparse;
mod stream;
mod table;
mod text;
#[cfg(feature = "download")]
mod transfer;
mod transpose;

pub use amounts::Writing;
pub use cache::{Cache, Checksum, Mirror, Progress, Remote};
pub use column::Column;
pub use containers::is_caught_panic;
pub use error::{Error, Result, advice_on, nearest, suggestion};
pub use formulas::guarded;
pub use frame::Frame;
pub use guess::codes::{missing_codes, missing_codes_warning};
pub use label_file::LabelFile;
pub use named::{DATA_SETS, DataSet, SUITES};
pub use notice::Notice;
pub use plan::{ColumnPlan, Layout, LineKind, OddLines, Plan, Reason, Role};
pub use prepare::{Splits, Step};
pub use source::{partitions, read_bytes, read_plan, read_table, read_text};
pub use table::{Cells, Labels, Options, Table};
pub use text::Dialect;
