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
mod survey;
mod units;

use self::field::trimmed;
pub(crate) use self::field::{is_missing, string};
use self::layout::Layout;
pub(crate) use self::lines::Newlines;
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
    let reading = dialect::detect(&sample, options)?;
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
        false => Selection::new(&layout.kinds, layout.names.as_deref(), options)?,
    };
    let mut draft = Draft::new(&selection, layout.names.as_deref(), "line");
    draft.table.notices.splice(0..0, std::mem::take(&mut layout.notices));
    let decimal_comma = reading.dialect.decimal_comma;
    draft.table.cells = options.keep_cells.then(|| Cells {
        header: layout.names.clone(),
        rows: Vec::new(),
        decimal_comma,
    });
    Rows::new(&reading, &layout, &selection, options, draft).read(stream)?.finish(options)
}
