//! Delimited text. The first lines decide the dialect and the layout, and the rest is streamed into
//! the columns of a frame.

mod dialect;
mod field;
mod header;
mod layout;
mod lines;
mod plain;
mod records;
mod sample;
#[cfg(feature = "xlsx")]
pub(crate) mod sheet;
mod size_line;
mod split;
mod survey;
mod units;

pub use self::field::Dialect;
pub(crate) use self::field::string;
use self::field::trimmed;
use self::layout::Top;
pub(crate) use self::lines::Newlines;
use self::records::Records;
use self::sample::{Line, Sample};
use crate::column::Kind;
use crate::error::{quoted, refuse};
use crate::plan::{LineKind, OddLines};
use crate::stream::{Stream, peek};
use crate::{Cells, Frame, Options, Result};

/// Whole lines from the start: at least 32 kB and 100 lines, if the file and 8 MB allow.
fn first_lines(mut stream: Stream) -> Result<(Vec<u8>, Stream)> {
    let mut size = 1 << 15;
    loop {
        let (mut first, whole) = peek(stream, size)?;
        if (first.len() as u64) < size
            || size >= 1 << 23
            || memchr::memchr_iter(b'\n', &first).count() >= 100
        {
            first.truncate(memchr::memrchr(b'\n', &first).map_or(0, |end| end + 1));
            return Ok((first, whole));
        }
        stream = whole;
        size *= 4;
    }
}

/// The first lines in their dialect, and the whole stream again.
fn sample<'a>(stream: Stream<'a>, options: &Options) -> Result<(Sample, Stream<'a>)> {
    let (first, stream) = first_lines(Box::new(Newlines::new(stream)))?;
    if first.contains(&0) {
        refuse!("this is not a table in a format that lasdp reads; save the table as CSV");
    }
    Ok((dialect::detect(&first, options)?, stream))
}

pub(crate) fn frame(stream: Stream, options: &Options) -> Result<Frame> {
    let (mut sample, stream) = sample(stream, options)?;
    let has_numbers = sample.body().next().is_some();
    if let (false, Err(error), false) = (has_numbers, &sample.end, options.are_labels) {
        refuse!("{error}");
    }
    if sample.lines.is_empty() {
        refuse!("the file is empty; it needs one row of numbers for each point");
    }
    if !has_numbers && !options.has_categories() && !options.are_labels {
        let line = &sample.lines[sample.lines.len().min(2) - 1];
        refuse!(
            "there are no rows of plain numbers (line {} begins with {}); check the file, the option `delimiter` and the option `decimal`, or name columns of text in the option `categorical`",
            line.number,
            quoted(&trimmed(&line.record[0]))
        );
    }

    let sizes =
        size_line::find(&sample).filter(|_| options.header.is_none() && !options.are_labels);
    let skipped_sizes = sizes
        .filter(|sizes| !sizes.is_like_a_row)
        .map(|sizes| OddLines::one(sample.lines.remove(0).number, LineKind::Sizes(sizes.rows)));
    let mut top = Top::guess(&sample, options)?;
    top.odd_lines.splice(0..0, skipped_sizes);
    top.kinds = with_padded_codes(&sample, &top);
    let mut frame = split::frame(stream, &sample, &top, options)?;
    frame.origin.promised_rows = sizes.filter(|sizes| sizes.is_like_a_row).map(|sizes| sizes.rows);
    Ok(frame)
}

/// The kinds of the columns, with those marked whose digits have leading zeros. If all numbers are
/// written so, that is only their format.
fn with_padded_codes(sample: &Sample, top: &Top) -> Vec<Kind> {
    let is_padded = |column: usize| {
        let lines = sample.body().filter(|line| line.number >= top.first);
        let numbers = lines.filter(|line| line.fields[column].is_number());
        let mut texts = numbers.map(|line| trimmed(&line.record[column]));
        texts.clone().all(|text| text.bytes().all(|byte| byte.is_ascii_digit()))
            && texts.any(|text| text.len() > 1 && text.starts_with('0'))
    };
    let mark = |(column, &kind): (usize, &Kind)| {
        if kind == Kind::Numbers && is_padded(column) { Kind::Codes } else { kind }
    };
    let kinds: Vec<Kind> = top.kinds.iter().enumerate().map(mark).collect();
    if kinds.contains(&Kind::Numbers) { kinds } else { top.kinds.clone() }
}

/// Every field of the table as it is written, without titles and comments.
pub(crate) fn cells(stream: Stream, options: &Options) -> Result<Cells> {
    let (sample, stream) = sample(stream, options)?;
    let is_in_table = |line: &&Line| {
        !line.is_comment()
            && line.fields.len() + 1 >= sample.width
            && 2 * line.filled >= sample.width
    };
    let Some(first) = sample.lines.iter().find(is_in_table) else {
        refuse!("the file holds no table; it needs one row of numbers for each column to cluster")
    };
    let mut records = Records::new(stream, sample.dialect.delimiter);
    let mut record = csv::ByteRecord::new();
    let mut cells = Cells { decimal_comma: sample.dialect.decimal_comma, ..Cells::default() };
    while let Some(lines) = records.read(&mut record)? {
        let mut row: Vec<String> = record.iter().map(trimmed).collect();
        let is_remark = row[0].starts_with('#') && row.len() != sample.width;
        if lines.start < first.number || is_remark || row.iter().all(String::is_empty) {
            continue;
        }
        // R's header has no field above the row names.
        if lines.start == first.number && row.len() + 1 == sample.width {
            row.insert(0, String::new());
        }
        if row.len() != sample.width {
            refuse!(
                "line {} has {} field(s) where the other rows have {}; mend or remove it",
                lines.start,
                row.len(),
                sample.width
            );
        }
        if lines.start == first.number
            && (first.numbers == 0 || header::is_numbered(&sample, first))
        {
            cells.header = Some(row);
        } else {
            cells.rows.push(row.into());
        }
    }
    Ok(cells)
}
