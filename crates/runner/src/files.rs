//! Public data sets, and the files that go with a table.

use std::path::Path;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use lasdp_data::{Cache, DataSet, Table};
use ndarray::Array2;

/// A split of a public data set, downloaded if the cache lacks it.
pub fn fetch(set: &DataSet, training: bool) -> Result<Table> {
    let bar = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}")?);
    let progress = |name: &str, received: u64, total: Option<u64>| {
        bar.set_message(format!("downloading {name}"));
        bar.set_length(total.unwrap_or(received));
        bar.set_position(received);
    };
    let paths = Cache::from_environment()?.fetch(&set.files(training), &progress);
    bar.finish_and_clear();
    Ok(set.read(&paths?)?)
}

/// A JSON list of square matrices.
pub fn read_covariances(path: &Path) -> Result<Vec<Array2<f64>>> {
    let shape = || {
        format!(
            "{}: covariances must be a JSON list of square matrices, as in [[[1, 0], [0, 1]], ...]",
            path.display()
        )
    };
    let matrices: Vec<Vec<Vec<f64>>> =
        serde_json::from_str(&lasdp_data::read_text(path)?).with_context(shape)?;
    if let Some(index) =
        matrices.iter().position(|rows| rows.iter().any(|row| row.len() != rows.len()))
    {
        bail!("{}; matrix {} is not square", shape(), index + 1);
    }
    Ok(matrices
        .iter()
        .map(|rows| Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
        .collect())
}

/// Why `path` could not be written.
pub fn cannot_write(path: &Path, error: std::io::Error) -> anyhow::Error {
    anyhow::anyhow!("cannot write {}: {error}{}", path.display(), lasdp_data::advice_on(&error))
}
