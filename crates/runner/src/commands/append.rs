//! The user's own table, with the cluster of each row.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lasdp_data::Table;
use ndarray::Array2;

use super::output::{label_name, write_file};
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

/// Whether a spreadsheet would run `cell`. Signed numbers, dashes and telephone numbers stay as they are.
fn is_formula(cell: &str) -> bool {
    let cell = cell.trim_start();
    let sum = cell.starts_with(['+', '-']) && cell.replace(',', ".").parse::<f64>().is_err();
    cell.starts_with(['=', '@'])
        || (sum
            && cell.contains(|c: char| {
                c.is_alphabetic() || "(*^&|".contains(c) || c == '+' && cell[1..].contains('+')
            }))
}

/// The confidence of a label is its membership, if the method gives any.
pub fn write(
    path: &Path,
    table: &Table,
    labels: &[usize],
    names: Option<&[String]>,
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
            .find(|own| !header.contains(own))
            .unwrap_or_default();
        if free != name {
            tell(format!("note: the table has a column `{name}`, so the new one is `{free}`"));
        }
        header.push(free);
    }
    if memberships.is_none() {
        tell("note: this method gives no probabilities, so each confidence is NA");
    }
    let tabs = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("tsv"));
    let delimiter = if tabs {
        b'\t'
    } else if cells.decimal_comma {
        b';'
    } else {
        b','
    };
    let (mut writer, mut guarded) =
        (csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new()), 0);
    let mut guard = |cell: &str| {
        guarded += usize::from(is_formula(cell));
        if is_formula(cell) { format!("'{cell}") } else { cell.to_owned() }
    };
    writer.write_record(header.iter().map(|name| guard(name)))?;
    let mut kept = 0..labels.len();
    for (place, row) in cells.rows.iter().enumerate() {
        let own = if table.dropped.binary_search(&place).is_ok() { None } else { kept.next() };
        let share = own
            .zip(memberships)
            .map(|(i, all)| all.get((i, labels[i])).copied().unwrap_or(1.0 - all.row(i).sum()));
        let share = share.map(|share| {
            format!("{share:.4}").replace('.', if cells.decimal_comma { "," } else { "." })
        });
        let added = [own.map(|i| label_name(labels[i], names)), share]
            .map(|own| own.unwrap_or("NA".into()));
        writer.write_record(
            (0..width)
                .map(|j| row.get(j).unwrap_or_default())
                .chain(added.iter().map(String::as_str))
                .map(&mut guard),
        )?;
    }
    if guarded > 0 {
        tell(format!(
            "note: {guarded} cell(s) would run as a formula in a spreadsheet, so they begin with an apostrophe"
        ));
    }
    write_file(path, writer.into_inner()?)
}
