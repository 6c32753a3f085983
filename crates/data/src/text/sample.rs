//! The first lines of a table, which are the evidence for its dialect and layout.

use std::collections::BTreeMap;

use csv::ByteRecord;

use super::field::{Dialect, Field};
use super::records::Records;
use crate::Result;

/// One line that is not blank.
#[derive(Clone)]
pub(super) struct Line {
    /// From 1.
    pub number: usize,
    pub record: ByteRecord,
    pub fields: Vec<Field>,
    /// How many of its fields are numbers.
    pub numbers: usize,
    /// How many hold anything.
    pub filled: usize,
}

impl Line {
    pub fn new(number: usize, record: ByteRecord, fields: Vec<Field>) -> Self {
        let numbers = fields.iter().filter(|field| field.is_number()).count();
        let filled = fields.iter().filter(|&&field| field != Field::Empty).count();
        Self { number, record, fields, numbers, filled }
    }

    pub fn is_comment(&self) -> bool {
        let first = self.record[0].trim_ascii_start();
        self.fields[0] != Field::Missing
            && (first.starts_with(b"#") || first.starts_with(b"%") || first.starts_with(b"//"))
    }
}

/// The first lines as one dialect reads them.
#[derive(Clone)]
pub(super) struct Sample {
    pub dialect: Dialect,
    pub lines: Vec<Line>,
    /// The usual number of fields in a line of data.
    pub width: usize,
    /// Whether a quote was still open at the end of these lines.
    pub end: Result<()>,
}

/// What speaks for one number of fields, the weightiest first.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
struct Votes {
    lines_with_numbers: usize,
    lines: usize,
    last_line: usize,
}

impl Sample {
    pub fn new(text: &[u8], dialect: Dialect) -> Self {
        let mut reader = Records::new(text, dialect.delimiter);
        let mut lines = Vec::new();
        let mut record = ByteRecord::new();
        let end = loop {
            let span = match reader.read(&mut record) {
                Ok(Some(span)) => span,
                end => break end.map(drop),
            };
            let fields = record.iter().map(|field| dialect.parse(field)).collect();
            let line = Line::new(span.start, record.clone(), fields);
            lines.extend((line.filled > 0).then_some(line));
        };
        let mut by_width: BTreeMap<usize, Votes> = BTreeMap::new();
        for line in lines.iter().filter(|line| !line.is_comment() || line.numbers > 0) {
            let votes = by_width.entry(line.fields.len()).or_default();
            votes.lines_with_numbers += usize::from(line.numbers > 0 && !line.is_comment());
            votes.lines += 1;
            votes.last_line = line.number;
        }
        let winner = by_width.into_iter().max_by_key(|&(_, votes)| votes);
        Self { dialect, lines, width: winner.map_or(0, |(width, _)| width), end }
    }

    /// The lines of the usual width that hold a number.
    pub fn body(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.fields.len() == self.width && line.numbers > 0)
    }

    /// Whether `line` has the usual width, with most of its fields filled.
    pub fn is_full(&self, line: &Line) -> bool {
        line.fields.len() == self.width && 2 * line.filled > self.width
    }
}

/// Whether there are at least two fields, all whole numbers that rise by one.
pub(super) fn counts_up(mut fields: impl Iterator<Item = Field>) -> bool {
    let Some(Field::Number(start)) = fields.next() else { return false };
    let count = fields
        .try_fold(1.0, |step, field| (field == Field::Number(start + step)).then_some(step + 1.0));
    start.fract() == 0.0 && count.is_some_and(|count| count > 1.0)
}
