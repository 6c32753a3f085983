//! Numbers, names and tables as plain text.

use lasdp_plot::printable;

/// Four decimals, or three digits and an exponent where those would hide the size.
pub fn short(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        5e-5..1e3 => format!("{value:.4}"),
        1e3..1e9 => format!("{value:.1}"),
        _ => format!("{value:.2e}"),
    }
}

/// `value`, with enough digits to tell it from `other` and at least three.
pub(crate) fn beside(value: f64, other: f64) -> String {
    let scale =
        (value - other).abs().max(1e-9 * value.abs()).min(value.abs().max(other.abs()) / 10.0);
    if !(1e-7..1e12).contains(&scale) {
        return short(value);
    }
    format!("{value:.*}", (1.0 - scale.log10().floor()).max(0.0) as usize)
}

/// The name that a setting or a status has in files.
pub fn word(value: impl serde::Serialize) -> String {
    serde_json::to_value(value)
        .ok()
        .and_then(|value| value.as_str().map(String::from))
        .unwrap_or_default()
}

/// Rows of cells as aligned columns.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(|column| width(column).min(60))
        .collect();
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{:width$}  ", printable(cell)))
            .collect();
        cells.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// Such as `1 column` or `3 columns`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
