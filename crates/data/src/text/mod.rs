//! Delimited text. The first lines decide the dialect and layout; the rest is streamed.

mod dialect;
mod field;
mod layout;
mod lines;
mod records;

use std::collections::HashMap;

use csv::ByteRecord;
use ndarray::Array2;

pub(crate) use self::field::string;
use self::field::{Dialect, Field, trimmed};
use self::layout::Layout;
pub(crate) use self::lines::Newlines;
use self::records::{Batch, Records};
use crate::error::{quoted, refuse};
use crate::select::{Kind, Selection, describe};
use crate::source::{Stream, peek};
use crate::{Labels, Options, Result, Table};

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
        refuse!("this is not a text, .npy or IDX file; save the table as CSV");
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
            names: None,
            kinds: vec![Kind::Text; reading.width.max(1)],
            notices: Vec::new(),
        },
        None => {
            let line = &reading.lines[reading.lines.len().min(2) - 1];
            let example = quoted(&trimmed(&line.record[0]));
            refuse!(
                "there are no rows of plain numbers (line {} begins with {example}); check the file, --delimiter and --decimal",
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
    let notices = [std::mem::take(&mut layout.notices), selection.notices.clone()].concat();
    let mut rows = Rows {
        dialect: reading.dialect,
        layout: &layout,
        selection: &selection,
        drop_missing: options.drop_missing,
        values: Vec::new(),
        count: 0,
        spellings: HashMap::new(),
        table: Table {
            names: selection.names(layout.names.as_deref()),
            labels: selection.label.map(|_| Labels::default()),
            notices,
            ..Table::default()
        },
    };
    rows.read(stream)?;
    let Rows { mut values, count, table, .. } = rows;
    if count == 0 {
        refuse!("every row has a missing value; leave that column out with --ignore");
    }
    values.shrink_to_fit();
    let data = Array2::from_shape_vec((count, selection.features.len()), values)
        .expect("whole rows were stored");
    Ok(Table { data, ..table })
}

struct Rows<'a> {
    dialect: Dialect,
    layout: &'a Layout,
    selection: &'a Selection,
    drop_missing: bool,
    values: Vec<f64>,
    count: usize,
    /// The code of each label as it is written.
    spellings: HashMap<Vec<u8>, usize>,
    table: Table,
}

impl Rows<'_> {
    /// One batch of records is split while the one before it is parsed.
    fn read(&mut self, stream: Stream) -> Result<()> {
        let mut reader = Records::new(stream, self.dialect.delimiter);
        let (mut ready, mut next) = (Batch::default(), Batch::default());
        ready.fill(&mut reader);
        loop {
            let mut parsed = Ok(());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = self.add_all(&ready));
                if ready.end.is_none() {
                    next.fill(&mut reader);
                }
            });
            parsed?;
            if let Some(end) = ready.end {
                return end;
            }
            std::mem::swap(&mut ready, &mut next);
        }
    }

    fn add_all(&mut self, batch: &Batch) -> Result<()> {
        let kinds = &self.layout.kinds;
        let empty: Vec<usize> =
            (0..kinds.len()).filter(|&column| kinds[column] == Kind::Empty).collect();
        let needed = kinds.iter().rposition(|&kind| kind != Kind::Empty).map_or(0, |last| last + 1);
        for (record, lines) in batch.records.iter().zip(&batch.lines) {
            let line = lines.start;
            if line < self.layout.first || self.is_blank_or_comment(record) {
                continue;
            }
            let filled = |column: usize| {
                record.get(column).is_some_and(|bytes| self.dialect.parse(bytes) != Field::Empty)
            };
            if record.len() < needed
                || (kinds.len()..record.len()).chain(empty.iter().copied()).any(filled)
            {
                let (count, usual) = (record.len(), kinds.len() - empty.len());
                refuse!(
                    "line {line} has {count} field(s) where the other rows fill {usual}; mend or remove it"
                );
            }
            if lines.len() > 1
                && !self.table.notices.iter().any(|notice| notice.contains("quoted field"))
            {
                self.table
                    .notices
                    .push(format!("line {line} has a quoted field that runs over several lines"));
            }
            self.add(record, line)?;
        }
        Ok(())
    }

    /// A line that starts with `#` is data if it has all its fields: that may be a name, or damage.
    fn is_blank_or_comment(&self, record: &ByteRecord) -> bool {
        let first = record[0].trim_ascii_start();
        if first.first().is_some_and(|byte| byte.is_ascii_digit() || *byte == b'-') {
            return false;
        }
        let numbers = || {
            record.iter().skip(1).any(|bytes| matches!(self.dialect.parse(bytes), Field::Number(_)))
        };
        let remark = || {
            self.dialect.parse(first) != Field::Missing
                && (first == b"#" || record.len() != self.layout.kinds.len() || !numbers())
        };
        (first.starts_with(b"#") && remark())
            || record.iter().all(|bytes| self.dialect.parse(bytes) == Field::Empty)
    }

    fn add(&mut self, record: &ByteRecord, line: usize) -> Result<()> {
        let bytes = |column: usize| record.get(column).unwrap_or_default();
        let place = |column: usize| {
            format!("line {line}, {}", describe(column, self.layout.names.as_deref()))
        };
        let mut missing = None;
        for &column in &self.selection.features {
            let cure = match self.dialect.parse(bytes(column)) {
                Field::Number(value) => {
                    self.values.push(value);
                    continue;
                }
                Field::Empty | Field::Missing => {
                    missing = missing.or(Some(column));
                    continue;
                }
                Field::Formatted => {
                    "write plain numbers, with one decimal mark throughout and no thousands separators or units"
                }
                Field::Text => "correct it, or leave the column out with --ignore",
            };
            refuse!(
                "{}: {} is not a number; {cure}",
                place(column),
                quoted(&trimmed(bytes(column)))
            );
        }
        let mut code = None;
        if let (Some(column), Some(labels), None) =
            (self.selection.label, &mut self.table.labels, missing)
        {
            code = self.spellings.get(bytes(column)).copied().or_else(|| {
                let name = match (self.dialect.parse(bytes(column)), trimmed(bytes(column))) {
                    (Field::Number(value), _) => (value + 0.0).to_string(),
                    // A file of labels alone may leave rows without one.
                    (Field::Empty | Field::Missing, _) if self.selection.features.is_empty() => {
                        "NA".into()
                    }
                    (_, name)
                        if ["", "NA", "NaN", "nan", "#N/A", "<NA>"].contains(&name.as_str()) =>
                    {
                        return None;
                    }
                    (_, name) => name,
                };
                Some(*self.spellings.entry(bytes(column).to_vec()).or_insert(labels.code(name)))
            });
            labels.codes.extend(code);
        }
        match missing.or(self.selection.label.filter(|_| code.is_none())) {
            None => self.count += 1,
            Some(_) if self.drop_missing => {
                self.values.truncate(self.count * self.selection.features.len());
                self.table.dropped.push(self.count + self.table.dropped.len());
            }
            Some(column) => refuse!(
                "{} is missing or not finite; fill it in, or give --drop-missing",
                place(column)
            ),
        }
        Ok(())
    }
}
