//! Clustering a table's columns. The cells change places, and the result is read as any table is.

use crate::column::Kind;
use crate::plan::{LineKind, OddLines};
use crate::{Cells, Error, Frame, Options, Result, text};

/// Fewer whole numbers can all differ by chance.
const LEAST_NAMES: usize = 10;

/// The table whose rows are the columns of a typed `frame`.
pub(crate) fn frame(frame: &Frame, options: &Options) -> Result<Frame> {
    let cells = Cells {
        header: frame.heads.names.clone(),
        rows: (0..frame.rows()).map(|row| frame.flat_record(row)).collect(),
        decimal_comma: false,
    };
    let mut transposed = self::cells(&cells, options)?;
    transposed.origin.notices.splice(0..0, frame.origin.notices.iter().cloned());
    Ok(transposed)
}

/// The table whose rows are the columns of `cells`. Any header becomes its row index.
pub(crate) fn cells(cells: &Cells, options: &Options) -> Result<Frame> {
    let header = cells.header.as_ref().map(|names| csv::StringRecord::from(&names[..]));
    let rows: Vec<&csv::StringRecord> = header.iter().chain(&cells.rows).collect();
    let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
    for column in 0..rows.first().map_or(0, |row| row.len()) {
        let line = rows.iter().map(|row| row.get(column).unwrap_or_default());
        writer.write_record(line).map_err(|error| Error(error.to_string()))?;
    }
    let bytes = writer.into_inner().map_err(|error| Error(error.to_string()))?;
    let mut options = options.clone();
    options.delimiter = Some('\t');
    options.decimal = options.decimal.or(cells.decimal_comma.then_some(','));
    let mut frame = text::frame(Box::new(&bytes[..]), &options)
        .map_err(|error| Error(format!("after transposing, {error}")))?;
    if header.is_some() && frame.columns[0].kind == Kind::Numbers {
        frame.columns[0].kind = Kind::Index;
    }
    if frame.heads.names.is_none() && options.header.is_none() && may_begin_with_names(cells) {
        frame.origin.layout.odd_lines.push(OddLines::one(1, LineKind::MaybeNames));
    }
    Ok(frame)
}

/// Whether the first column, under a header, holds distinct whole numbers.
fn may_begin_with_names(cells: &Cells) -> bool {
    let number = |row: &csv::StringRecord| row.get(0)?.parse::<u64>().ok();
    let distinct: Option<std::collections::HashSet<u64>> = cells.rows.iter().map(number).collect();
    let count = distinct.map_or(0, |distinct| distinct.len());
    cells.header.is_some() && count >= LEAST_NAMES && count == cells.rows.len()
}
