//! Public data sets, and the files that go with a table.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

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

/// `path`, or the program of that name if only that exists. On Windows, `suffix` is `.exe`.
pub fn or_program(path: PathBuf, suffix: &str) -> PathBuf {
    let mut program = path.clone().into_os_string();
    program.push(suffix);
    if !path.exists() && Path::new(&program).is_file() { program.into() } else { path }
}

/// A relative `path` as configs and results store it: with `/` on every system.
pub fn portable(path: &Path) -> String {
    let text = path.to_string_lossy();
    if path.is_absolute() {
        text.into_owned()
    } else {
        text.replace(std::path::MAIN_SEPARATOR, "/")
    }
}

/// The files that `word` matches as a pattern, or else `word` itself. Windows' shells leave this to us.
pub fn expanded(word: OsString) -> Vec<OsString> {
    let is_pattern = |text: &&str| text.contains(['*', '?']) && !text.starts_with('-');
    let paths = word.to_str().filter(is_pattern).and_then(|pattern| glob::glob(pattern).ok());
    let files: Vec<OsString> = paths.into_iter().flatten().flatten().map(OsString::from).collect();
    if files.is_empty() { vec![word] } else { files }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_windows_leaves_undone_is_done() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for name in ["mine.exe", "a.csv", "b.csv"] {
            std::fs::write(path(name), "").unwrap();
        }
        assert_eq!(or_program(path("mine"), ".exe"), path("mine.exe"));
        assert_eq!(or_program(path("absent"), ".exe"), path("absent"));
        assert_eq!(expanded(path("*.csv").into()), [path("a.csv"), path("b.csv")]);
        assert_eq!(expanded("sweep.path=*.csv".into()), ["sweep.path=*.csv"]);
        assert_eq!(portable(&Path::new("a").join("b.csv")), "a/b.csv");
    }
}
