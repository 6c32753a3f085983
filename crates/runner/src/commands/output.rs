//! Labels, memberships and progress for the commands on one table.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use lasdp::{Model, Report};
use lasdp_analysis::Analysis;
use lasdp_data::{Table, guarded};
use ndarray::Array2;

use crate::files::cannot_write;
use crate::store::rows::exact;

/// Refuses, before any work, an output that has no folder or would replace another file of the command.
pub fn check_outputs(outputs: &[&Option<PathBuf>], inputs: &[&Path]) -> Result<()> {
    // A hard link is the same file under another name.
    let real = |path: &Path| -> std::io::Result<PathBuf> {
        let folder = || Path::new(".").join(path.parent().unwrap_or(path)).canonicalize();
        path.canonicalize().or_else(|_| Ok(folder()?.join(path.file_name().unwrap_or_default())))
    };
    let mut taken: Vec<PathBuf> = inputs.iter().filter_map(|path| real(path).ok()).collect();
    for path in outputs.iter().copied().flatten() {
        let place = real(path).ok().filter(|place| !place.is_dir());
        let place = place.with_context(|| {
            format!("cannot write {}; give a file in a folder that exists", path.display())
        })?;
        let same = |other: &PathBuf| {
            place.starts_with(other)
                || (other.is_file() && same_file::is_same_file(other, &place).unwrap_or(false))
        };
        if (place.is_file() || !place.exists()) && taken.iter().any(same) {
            bail!("{} is already an input or another output; choose another name", path.display());
        }
        taken.push(place);
    }
    Ok(())
}

pub fn write_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    std::fs::write(path, bytes).map_err(|error| cannot_write(path, error))
}

pub fn write_report(path: &Path, analysis: &Analysis, report: &Report) -> Result<()> {
    let mut entries = analysis.json(report);
    let covariances = &analysis.choice.best.covariances;
    if !covariances.is_empty() {
        let matrices: Vec<_> = covariances.iter().map(lasdp_mixture::matrix::rows).collect();
        entries.insert("covariances".into(), serde_json::json!(matrices));
    }
    write_file(path, serde_json::to_string_pretty(&entries)? + "\n")
}

/// One line of CSV that lasdp reads back as `fields`, without its end.
fn csv_line(fields: &[String]) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(fields.iter().map(|field| guarded(field).into_owned()))?;
    Ok(String::from_utf8(writer.into_inner()?)?.trim_end_matches('\n').into())
}

/// A header, then one line for each row of the input: `line(row)`, or `missing` if it was dropped.
fn write_rows<W: Write>(
    out: W,
    table: &Table,
    header: &str,
    missing: &str,
    line: impl Fn(&mut BufWriter<W>, usize) -> std::io::Result<()>,
) -> std::io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    writeln!(out, "{header}")?;
    let mut dropped = 0;
    for row in 0..table.data.nrows() + table.dropped.len() {
        if table.dropped.get(dropped) == Some(&row) {
            dropped += 1;
            writeln!(out, "{missing}")?;
        } else {
            line(&mut out, row - dropped)?;
        }
    }
    out.flush()
}

pub fn print_labels(table: &Table, labels: &[usize], model: &Model) -> Result<()> {
    if !table.dropped.is_empty() {
        crate::text::tell(format!(
            "note: {} row(s) with a missing value are left out and marked NA",
            table.dropped.len()
        ));
    }
    // Noise comes first, so that one more than a label is its place.
    let names =
        std::iter::once(lasdp::UNLABELLED).chain(0..model.k()).map(|label| model.label_name(label));
    let lines: Vec<String> =
        names.map(|name| Ok(csv_line(&[name])? + "\n")).collect::<Result<_>>()?;
    Ok(write_rows(std::io::stdout().lock(), table, "cluster", "NA", |out, row| {
        out.write_all(lines[labels[row].wrapping_add(1)].as_bytes())
    })?)
}

/// Numbers under `header`, with a line for each row of the input.
pub fn write_numbers(
    path: &Path,
    table: &Table,
    header: Vec<String>,
    numbers: &Array2<f64>,
) -> Result<()> {
    let line = |out: &mut BufWriter<File>, row: usize| {
        writeln!(
            out,
            "{}",
            numbers.row(row).iter().copied().map(exact).collect::<Vec<_>>().join(",")
        )
    };
    let missing = vec!["NA"; header.len()].join(",");
    let header = csv_line(&header)?;
    let written =
        File::create(path).and_then(|file| write_rows(file, table, &header, &missing, line));
    written.map_err(|error| cannot_write(path, error))
}

/// If the model has noise, a last column has what the clusters leave.
pub fn write_memberships(
    path: &Path,
    table: &Table,
    memberships: &Array2<f64>,
    model: &Model,
) -> Result<()> {
    let (n, k) = memberships.dim();
    let noise = model.noise_weight().is_some();
    let header = (0..k)
        .map(|cluster| format!("cluster_{}", model.label_name(cluster)))
        .chain(noise.then(|| "noise".into()));
    let share = |(i, j): (usize, usize)| {
        let share = if j < k { memberships[[i, j]] } else { 1.0 - memberships.row(i).sum() };
        // The kernels never go below exp(-200); far above that, a probability is zero to any reader.
        if share < 1e-80 { 0.0 } else { share.min(1.0) }
    };
    write_numbers(
        path,
        table,
        header.collect(),
        &Array2::from_shape_fn((n, k + usize::from(noise)), share),
    )
}

/// The features, with each gap at its conditional mean.
pub fn write_filled(path: &Path, table: &Table, filled: &Array2<f64>) -> Result<()> {
    let header = table
        .names
        .clone()
        .unwrap_or_else(|| (1..=filled.ncols()).map(|j| format!("x{j}")).collect());
    write_numbers(path, table, header, filled)
}

/// Runs `work` with a monitor that, on a terminal, shows the stage and counts the steps.
pub fn with_progress<T>(work: impl FnOnce(lasdp::Monitor) -> T) -> T {
    static STAGE: Mutex<&str> = Mutex::new("");
    let bar = ProgressBar::new_spinner();
    if bar.is_hidden() {
        return work(&|_| true);
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed}  {human_pos} steps  {stage}")
        .expect("the template is valid");
    let stage = |_: &ProgressState, out: &mut dyn std::fmt::Write| {
        let _ = out.write_str(STAGE.lock().map_or("", |stage| *stage));
    };
    bar.set_style(style.with_key("stage", stage));
    bar.enable_steady_tick(Duration::from_millis(120));
    let result = work(&|stage| {
        if let Ok(mut shown) = STAGE.try_lock() {
            *shown = stage;
        }
        bar.inc(1);
        true
    });
    bar.finish_and_clear();
    result
}
