//! Delimited text. The first lines decide the dialect and layout; the rest is streamed.

mod dialect;
mod field;
mod formatted;
mod layout;
mod lines;
mod plain;
mod records;
mod rows;
#[cfg(feature = "xlsx")]
pub(crate) mod sheet;
mod size_line;
mod survey;
mod units;

use self::dialect::Reading;
use self::field::trimmed;
pub(crate) use self::field::{is_missing, string};
use self::layout::Layout;
pub(crate) use self::lines::Newlines;
use self::records::Records;
use self::rows::Rows;
use crate::draft::Draft;
use crate::error::{quoted, refuse};
use crate::select::{Kind, Selection};
use crate::stream::{Stream, peek};
use crate::{Cells, Options, Result, Table};

/// Whole lines from the start: at least 32 kB and 100 lines, if the file and 8 MB allow.
fn sample(mut stream: Stream) -> Result<(Vec<u8>, Stream)> {
    let mut size = 1 << 15;
    loop {
        let (mut sample, whole) = peek(stream, size)?;
        if (sample.len() as u64) < size
            || size >= 1 << 23
            || memchr::memchr_iter(b'\n', &sample).count() >= 100
        {
            sample.truncate(memchr::memrchr(b'\n', &sample).map_or(0, |end| end + 1));
            return Ok((sample, whole));
        }
        (stream, size) = (whole, size * 4);
    }
}

/// With `labels_only`, reads the last column as labels and nothing else.
pub(crate) fn read(stream: Stream, options: &Options, labels_only: bool) -> Result<Table> {
    let (sample, stream) = sample(Box::new(Newlines::new(stream)))?;
    if sample.contains(&0) {
        refuse!("this is not a table in a format that lasdp reads; save the table as CSV");
    }
    let mut reading = dialect::detect(&sample, options)?;
    let size_line = size_line::find(&reading).filter(|_| options.header.is_none() && !labels_only);
    let skipped_size = size_line.filter(|line| !line.is_like_a_row).map(|line| {
        reading.lines.remove(0);
        line.rows
    });
    if let (None, Err(error), false) = (reading.body().next(), &reading.end, labels_only) {
        refuse!("{error}");
    }
    let mut layout = match reading.body().next() {
        Some(_) => Layout::new(&reading, options)?,
        None if reading.lines.is_empty() => {
            refuse!("the file is empty; it needs one row of numbers for each point")
        }
        None if labels_only => Layout {
            first: 1,
            header: 0,
            names: None,
            kinds: vec![Kind::Text; reading.width.max(1)],
            notices: Vec::new(),
        },
        None if !options.categorical.is_empty() => Layout::new(&reading, options)?,
        None => {
            let line = &reading.lines[reading.lines.len().min(2) - 1];
            let example = quoted(&trimmed(&line.record[0]));
            refuse!(
                "there are no rows of plain numbers (line {} begins with {example}); check the file, the option `delimiter` and the option `decimal`, or name columns of text in the option `categorical`",
                line.number
            )
        }
    };
    let selection = match labels_only {
        true => Selection::last_as_label(
            layout.kinds.iter().rposition(|&kind| kind != Kind::Empty).map_or(1, |last| last + 1),
        ),
        false => Selection::new(&with_codes(&reading, &layout), layout.names.as_deref(), options)?,
    };
    let mut draft = Draft::new(&selection, layout.names.as_deref(), "line");
    draft.table.notices.splice(0..0, std::mem::take(&mut layout.notices));
    draft.may_begin_with_size = size_line.is_some_and(|line| line.is_like_a_row);
    let decimal_comma = reading.dialect.decimal_comma;
    draft.table.cells = (options.keep_cells && (!labels_only || layout.kinds.len() > 1))
        .then(|| Cells { header: layout.names.clone(), rows: Vec::new(), decimal_comma });
    let mut draft = Rows::new(&reading, &layout, &selection, options, draft).read(stream)?;
    let rows = draft.table.data.nrows() - draft.blanks.len();
    draft.table.notices.extend(skipped_size.map(|promised| size_line::notice(promised, rows)));
    draft.finish(options)
}

/// The kinds of the columns, with those marked whose digits have leading zeros. If all numbers are
/// written so, that is only their format.
fn with_codes(reading: &Reading, layout: &Layout) -> Vec<Kind> {
    let is_padded = |column: usize| {
        let lines = reading.body().filter(|line| line.number >= layout.first);
        let numbers = lines.filter(|line| line.fields[column].is_number());
        let texts: Vec<String> = numbers.map(|line| trimmed(&line.record[column])).collect();
        texts.iter().all(|text| text.bytes().all(|byte| byte.is_ascii_digit()))
            && texts.iter().any(|text| text.len() > 1 && text.starts_with('0'))
    };
    let mark = |(column, &kind): (usize, &Kind)| {
        if kind == Kind::Numbers && is_padded(column) { Kind::Codes } else { kind }
    };
    let kinds: Vec<Kind> = layout.kinds.iter().enumerate().map(mark).collect();
    if kinds.contains(&Kind::Numbers) { kinds } else { layout.kinds.clone() }
}

/// Every field of the table as it is written, without titles and comments.
pub(crate) fn cells(stream: Stream, options: &Options) -> Result<Cells> {
    let (sample, stream) = sample(Box::new(Newlines::new(stream)))?;
    let reading = dialect::detect(&sample, options)?;
    let is_in_table = |line: &&dialect::Line| {
        !line.is_comment()
            && line.fields.len() + 1 >= reading.width
            && 2 * line.filled() >= reading.width
    };
    let Some(first) = reading.lines.iter().find(is_in_table) else {
        refuse!("the file holds no table; it needs one row of numbers for each column to cluster")
    };
    let mut records = Records::new(stream, reading.dialect.delimiter);
    let mut record = csv::ByteRecord::new();
    let mut cells = Cells { decimal_comma: reading.dialect.decimal_comma, ..Cells::default() };
    while let Some(lines) = records.read(&mut record)? {
        let mut row: Vec<String> = record.iter().map(trimmed).collect();
        let is_remark = row[0].starts_with('#') && row.len() != reading.width;
        if lines.start < first.number || is_remark || row.iter().all(String::is_empty) {
            continue;
        }
        // R's header has no field above the row names.
        if lines.start == first.number && row.len() + 1 == reading.width {
            row.insert(0, String::new());
        }
        if row.len() != reading.width {
            refuse!(
                "line {} has {} field(s) where the other rows have {}; mend or remove it",
                lines.start,
                row.len(),
                reading.width
            );
        }
        cells.rows.push(row.into());
    }
    Ok(cells)
}
