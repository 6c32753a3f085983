//! The user's own table, with the cluster of each row.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lasdp::Model;
use lasdp_data::{Table, guarded};
use ndarray::Array2;

use super::output::write_file;
use crate::text::tell;

pub fn check(path: &Option<std::path::PathBuf>) -> Result<()> {
    let ending = path
        .as_ref()
        .and_then(|path| path.extension())
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let other = ["xlsx", "xls", "parquet", "arff", "npy", "npz", "gz", "zip"].contains(&&*ending);
    ensure!(!other, "--append writes delimited text, not .{ending}; end the name in .csv or .tsv");
    Ok(())
}

/// The confidence of a label is its membership, if the method gives any.
pub fn write(
    path: &Path,
    table: &Table,
    labels: &[usize],
    model: &Model,
    memberships: Option<&Array2<f64>>,
) -> Result<()> {
    let cells = table.cells.as_ref().context("the table's cells were not kept")?;
    let width = cells
        .rows
        .iter()
        .map(|row| row.len())
        .chain(cells.header.as_ref().map(Vec::len))
        .max()
        .unwrap_or(0);
    let mut header =
        cells.header.clone().unwrap_or_else(|| (1..=width).map(|j| format!("x{j}")).collect());
    header.resize(width, String::new());
    for name in ["cluster", "confidence"] {
        let free = (1..)
            .map(|count| if count == 1 { name.into() } else { format!("{name}_{count}") })
            .find(|candidate| !header.contains(candidate))
            .unwrap_or_default();
        if free != name {
            tell(format!("note: the table has a column `{name}`, so the new one is `{free}`"));
        }
        header.push(free);
    }
    if memberships.is_none() {
        tell("note: this method gives no probabilities, so each confidence is NA");
    }
    let tabs = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tsv"));
    let delimiter = if tabs {
        b'\t'
    } else if cells.decimal_comma {
        b';'
    } else {
        b','
    };
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    let mut formulas = 0;
    let mut guard = |cell: &str| {
        let written = guarded(cell).into_owned();
        formulas += usize::from(written != cell);
        written
    };
    writer.write_record(header.iter().map(|name| guard(name)))?;
    let mut kept = 0..labels.len();
    for (place, row) in cells.rows.iter().enumerate() {
        let fitted = if table.dropped.binary_search(&place).is_ok() { None } else { kept.next() };
        let share = fitted
            .zip(memberships)
            .map(|(i, all)| all.get((i, labels[i])).copied().unwrap_or(1.0 - all.row(i).sum()));
        let share = share.map(|share| {
            format!("{share:.4}").replace('.', if cells.decimal_comma { "," } else { "." })
        });
        let added = [fitted.map(|i| model.label_name(labels[i])), share]
            .map(|cell| cell.unwrap_or("NA".into()));
        writer.write_record(
            (0..width)
                .map(|j| row.get(j).unwrap_or_default())
                .chain(added.iter().map(String::as_str))
                .map(&mut guard),
        )?;
    }
    if formulas > 0 {
        tell(format!(
            "note: {formulas} cell(s) would run as a formula in a spreadsheet, so they begin with an apostrophe"
        ));
    }
    write_file(path, writer.into_inner()?)
}
