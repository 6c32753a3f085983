//! The rows of a table, collected record by record or a plain run at a time.

use std::collections::HashMap;
use std::ops::Range;

use csv::ByteRecord;
use ndarray::Array2;

use super::dialect::Reading;
use super::field::{Dialect, Field, string, trimmed};
use super::formatted::Formatted;
use super::layout::Layout;
use super::plain::{Pattern, Run};
use super::records::Records;
use crate::amounts::{Amount, not_a_number};
use crate::draft::Draft;
use crate::error::refuse;
use crate::select::{Kind, Selection};
use crate::stream::Stream;
use crate::table::NO_CLASS;
use crate::{Options, Result};

/// Row after row. Copying into fresh memory is slow, so it is put off until a thread is free.
#[derive(Default)]
struct Values {
    copied: Vec<f64>,
    later: Vec<Vec<f64>>,
}

impl Values {
    fn all(&mut self) -> &mut Vec<f64> {
        self.later.drain(..).for_each(|run| self.copied.extend(run));
        &mut self.copied
    }
}

pub(super) struct Rows<'a> {
    dialect: Dialect,
    layout: &'a Layout,
    selection: &'a Selection,
    options: &'a Options,
    /// The columns that hold nothing.
    empty: Vec<usize>,
    values: Values,
    /// For each feature, its text if it has formatted numbers.
    formatted: Vec<Option<Formatted>>,
    count: usize,
    /// The code of each label as it is written.
    spellings: HashMap<Vec<u8>, usize>,
    draft: Draft,
}

impl<'a> Rows<'a> {
    /// `draft` has all but the rows.
    pub fn new(
        reading: &Reading,
        layout: &'a Layout,
        selection: &'a Selection,
        options: &'a Options,
        draft: Draft,
    ) -> Self {
        let kinds = &layout.kinds;
        let empty = (0..kinds.len()).filter(|&column| kinds[column] == Kind::Empty).collect();
        let formatted = |&column: &usize| {
            let mut rows = reading.body().filter(|line| line.number >= layout.first);
            rows.any(|line| line.fields[column] == Field::Formatted).then(Formatted::default)
        };
        Self {
            dialect: reading.dialect,
            formatted: selection.features.iter().map(formatted).collect(),
            layout,
            selection,
            options,
            empty,
            values: Values::default(),
            count: 0,
            spellings: HashMap::new(),
            draft,
        }
    }

    pub fn read(mut self, stream: Stream) -> Result<Draft> {
        let plain = !self.options.keep_cells
            && self.options.missing.is_empty()
            && self.selection.words.is_empty();
        let pattern =
            Pattern::new(self.dialect, &self.layout.kinds, self.selection).filter(|_| plain);
        let mut records = Records::new(stream, self.dialect.delimiter);
        let mut record = ByteRecord::new();
        while !records.ahead()?.is_empty() {
            let runs = records.look_ahead(|text| {
                let parse = || match &pattern {
                    Some(pattern) => pattern.runs(text, &self.spellings),
                    None => vec![(text.len(), None)],
                };
                rayon::join(|| self.values.all().len(), parse).1
            })?;
            let mut start = records.offset();
            for (length, run) in runs {
                // A quoted field may have run on from the lines before.
                let aligned =
                    records.offset() == start && records.lines_read() + 1 >= self.layout.first;
                let all_plain = self.formatted.iter().all(Option::is_none);
                if let Some(run) = run.filter(|_| aligned && all_plain) {
                    records.skip(length, run.rows);
                    self.add_run(run);
                }
                start += length as u64;
                while records.offset() < start {
                    let next = records.lines_read() + 1;
                    let Some(lines) = records.read(&mut record)? else { break };
                    if self.layout.kinds.len() == 1 {
                        // In a table of one column, an empty line is an empty field.
                        (next..lines.start).for_each(|line| self.add_blank(line));
                    }
                    self.add_record(&record, lines)?;
                }
            }
        }
        if self.count == 0 {
            refuse!("there are no rows of numbers; add the data");
        }
        let mut values = std::mem::take(self.values.all());
        values.shrink_to_fit();
        self.draft.table.data =
            Array2::from_shape_vec((self.count, self.selection.features.len()), values)
                .expect("whole rows were stored");
        for (place, formatted) in self.formatted.iter().enumerate() {
            let Some(formatted) = formatted else { continue };
            let mut amounts =
                formatted.read(&self.draft.columns[place], self.dialect.decimal(), self.options)?;
            self.options.blank_declared(&mut amounts.values);
            if let Some(line) = formatted.first_gap(&amounts.values, &self.draft.blanks) {
                let first = &mut self.draft.first_gaps[place];
                *first = Some(first.unwrap_or(line).min(line));
            }
            self.draft.table.data.column_mut(place).assign(&ndarray::aview1(&amounts.values));
            self.draft.note_changes(place, amounts.changes);
        }
        Ok(self.draft)
    }

    fn add_run(&mut self, run: Run) {
        self.count += run.rows;
        self.values.later.push(run.values);
        if let Some(labels) = &mut self.draft.table.labels {
            labels.codes.extend(run.codes);
        }
    }

    fn add_record(&mut self, record: &ByteRecord, lines: Range<usize>) -> Result<()> {
        let (kinds, line) = (&self.layout.kinds, lines.start);
        let blank = |bytes: &[u8]| {
            !bytes.first().is_some_and(u8::is_ascii_digit)
                && self.dialect.parse(bytes) == Field::Empty
        };
        if record.iter().all(blank) {
            if record.len() > 1 || kinds.len() == 1 {
                self.add_blank(line);
            }
            return Ok(());
        }
        if line < self.layout.first || self.is_comment(record) {
            return Ok(());
        }
        let filled = |column: usize| {
            record.get(column).is_some_and(|bytes| self.dialect.parse(bytes) != Field::Empty)
        };
        if kinds.iter().skip(record.len()).any(|&kind| kind != Kind::Empty)
            || (kinds.len()..record.len()).chain(self.empty.iter().copied()).any(filled)
        {
            let (count, usual) = (record.len(), kinds.len() - self.empty.len());
            refuse!(
                "line {line} has {count} field(s) where the other rows fill {usual}; mend or remove it"
            );
        }
        let notices = &mut self.draft.table.notices;
        if lines.len() > 1 && !notices.iter().any(|notice| notice.contains("quoted field")) {
            notices.push(format!("line {line} has a quoted field that runs over several lines"));
        }
        self.add_values(record, line)
    }

    /// A line that starts with `#` is data if it has all its fields: that may be a name, or damage.
    fn is_comment(&self, record: &ByteRecord) -> bool {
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
        first.starts_with(b"#") && remark()
    }

    fn add_blank(&mut self, line: usize) {
        let features = self.selection.features.len();
        if line > self.layout.header && features + self.selection.words.len() > 0 {
            self.draft.words.iter_mut().for_each(|words| words.push("", self.options));
            self.formatted.iter_mut().flatten().for_each(|column| column.push(None, line));
            self.draft.table.cells.iter_mut().for_each(|cells| cells.rows.push(Default::default()));
            self.draft.blanks.push((self.count, line));
            self.values.all().extend(std::iter::repeat_n(f64::NAN, features));
            self.draft.table.labels.iter_mut().for_each(|labels| labels.codes.push(NO_CLASS));
            self.count += 1;
        }
    }

    /// Stores the feature at `place`, of which `bytes` are the text.
    fn add_feature(&mut self, place: usize, bytes: &[u8], line: usize) -> Result<()> {
        let field = match self.dialect.parse(bytes) {
            field if self.options.missing.is_empty() => field,
            Field::Number(value) if self.options.declares(value) => Field::Missing,
            _ if self.options.level(&trimmed(bytes)).is_none() => Field::Missing,
            field => field,
        };
        let is_gap = matches!(field, Field::Empty | Field::Missing);
        let mut value = f64::NAN;
        if let Field::Number(number) = field {
            value = number;
        } else if is_gap {
            self.draft.first_gaps[place].get_or_insert(line);
        } else if Amount::parse(&trimmed(bytes)).is_none() {
            refuse!(
                "line {line}, {}: {}",
                self.draft.columns[place],
                not_a_number(&trimmed(bytes))
            );
        } else if self.formatted[place].is_none() {
            let column =
                self.values.all().iter().skip(place).step_by(self.selection.features.len());
            let earlier: Vec<f64> = column.copied().collect();
            self.formatted[place] = Some(Formatted::after(&earlier, self.dialect.decimal(), line));
        }
        if let Some(formatted) = &mut self.formatted[place] {
            formatted.push((!is_gap).then(|| trimmed(bytes)), line);
        }
        self.values.all().push(value);
        Ok(())
    }

    fn add_values(&mut self, record: &ByteRecord, line: usize) -> Result<()> {
        let bytes = |column: usize| record.get(column).unwrap_or_default();
        for (place, &column) in self.selection.features.iter().enumerate() {
            self.add_feature(place, bytes(column), line)?;
        }
        for (words, &column) in self.draft.words.iter_mut().zip(&self.selection.words) {
            words.push(&trimmed(bytes(column)), self.options);
        }
        self.draft
            .table
            .cells
            .iter_mut()
            .for_each(|cells| cells.rows.push(record.iter().map(string).collect()));
        if let (Some(column), Some(labels)) = (self.selection.label, &mut self.draft.table.labels) {
            let code = self.spellings.get(bytes(column)).copied().or_else(|| {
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
            labels.codes.push(code.unwrap_or(NO_CLASS));
            if code.is_none() {
                self.draft.first_gaps[self.selection.features.len()].get_or_insert(line);
            }
        }
        self.count += 1;
        Ok(())
    }
}
