//! Clustering a table's columns. The cells change places, and the result is read as any table is.

use crate::{Cells, Error, Options, Result, Table, text};

/// The table whose rows are the columns of `cells`. Any header becomes its first column.
pub(crate) fn read(cells: &Cells, options: &Options) -> Result<Table> {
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
    text::read(Box::new(&bytes[..]), &options, false)
        .map_err(|error| Error(format!("after transposing, {error}")))
}
