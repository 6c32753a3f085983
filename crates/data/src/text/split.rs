//! Splitting the rows of delimited text into columns, record by record or a plain run at a time.

use std::ops::Range;

use csv::ByteRecord;
use ndarray::Array2;

use super::field::{Dialect, Field, string, trimmed};
use super::layout::Top;
use super::plain::{Pattern, Run, Store, Words};
use super::records::Records;
use super::sample::Sample;
use crate::column::{Column, Kind, OddCell, Spellings};
use crate::error::refuse;
use crate::frame::{Block, Heads, Jump, Origin};
use crate::guess::roles;
use crate::plan::{Layout, Role};
use crate::stream::Stream;
use crate::{Frame, Notice, Options, Result};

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

/// The columns that are kept as numbers, and those that are kept as text. The others are only checked.
struct Kept {
    numbers: Vec<usize>,
    words: Vec<usize>,
}

impl Kept {
    fn new(sample: &Sample, top: &Top, heads: &Heads, options: &Options) -> Result<Self> {
        if options.are_labels {
            return Ok(Self { numbers: Vec::new(), words: (0..heads.width).collect() });
        }
        let plan = roles::assign(heads, &top.kinds, &Layout::default(), options)?;
        let kept_features = options.kept_plan().map_or(&[][..], |kept| &kept.features);
        let is_plain = |&(place, column): &(usize, usize)| {
            let mut rows = sample.body().filter(|line| line.number >= top.first);
            kept_features.get(place).is_none_or(|kept| kept.thousands.is_none())
                && !rows.any(|line| line.fields[column] == Field::Formatted)
        };
        let numeric = plan.features.iter().copied().chain(plan.column_with(Role::Weights));
        let numbers: Vec<usize> = numeric.enumerate().filter(is_plain).map(|it| it.1).collect();
        let mut is_word: Vec<bool> =
            plan.columns.iter().map(|it| it.role != Role::LeftOut).collect();
        numbers.iter().for_each(|&column| is_word[column] = false);
        Ok(Self { numbers, words: (0..heads.width).filter(|&column| is_word[column]).collect() })
    }

    fn stores(&self, kinds: &[Kind]) -> Vec<Store> {
        let unused = |&kind| if kind == Kind::Blank { Store::Blank } else { Store::Unused };
        let mut stores: Vec<Store> = kinds.iter().map(unused).collect();
        self.numbers.iter().zip(0..).for_each(|(&j, place)| stores[j] = Store::Number(place));
        self.words.iter().zip(0..).for_each(|(&j, place)| stores[j] = Store::Word(place));
        stores
    }
}

struct Splitter<'a> {
    dialect: Dialect,
    top: &'a Top,
    kept: Kept,
    /// The columns that hold nothing.
    blank_columns: Vec<usize>,
    values: Values,
    /// For each column of numbers.
    odd_cells: Vec<Vec<OddCell>>,
    /// For each column of text.
    words: Vec<Words>,
    rows: usize,
    has_gaps: bool,
    has_long_field: bool,
    origin: Origin,
}

pub(super) fn frame(
    stream: Stream,
    sample: &Sample,
    top: &Top,
    options: &Options,
) -> Result<Frame> {
    let heads = Heads::new(top.names.clone(), top.kinds.len());
    let kept = Kept::new(sample, top, &heads, options)?;
    let pattern = Pattern::new(sample.dialect, kept.stores(&top.kinds));
    let layout = Layout {
        dialect: Some(sample.dialect),
        odd_lines: top.odd_lines.clone(),
        first_index: None,
    };
    let mut splitter = Splitter {
        dialect: sample.dialect,
        top,
        blank_columns: (0..heads.width).filter(|&j| top.kinds[j] == Kind::Blank).collect(),
        values: Values::default(),
        odd_cells: vec![Vec::new(); kept.numbers.len()],
        words: kept.words.iter().map(|_| Words::default()).collect(),
        kept,
        rows: 0,
        has_gaps: false,
        has_long_field: false,
        origin: Origin { layout, records: options.keep_cells.then(Vec::new), ..Origin::default() },
    };
    splitter.read(stream, pattern.filter(|_| !options.keep_cells))?;
    if splitter.rows == splitter.origin.blank_rows.len() {
        refuse!("there are no rows of numbers; add the data");
    }
    Ok(splitter.into_frame(heads))
}

impl Splitter<'_> {
    fn read(&mut self, stream: Stream, pattern: Option<Pattern>) -> Result<()> {
        let mut records = Records::new(stream, self.dialect.delimiter);
        let mut record = ByteRecord::new();
        while !records.ahead()?.is_empty() {
            let runs = records.look_ahead(|text| {
                let parse = || match &pattern {
                    Some(pattern) => pattern.runs(text),
                    None => vec![(text.len(), None)],
                };
                rayon::join(|| self.values.all().len(), parse).1
            })?;
            let mut start = records.offset();
            for (length, run) in runs {
                // A quoted field may have run on from the lines before.
                let line = records.lines_read() + 1;
                let is_aligned = records.offset() == start && line >= self.top.first;
                if let Some(run) = run.filter(|_| is_aligned) {
                    records.skip(length, run.rows);
                    self.add_run(run, line);
                }
                start += length as u64;
                while records.offset() < start {
                    let next = records.lines_read() + 1;
                    let Some(lines) = records.read(&mut record)? else { break };
                    if self.top.kinds.len() == 1 {
                        // In a table of one column, an empty line is an empty field.
                        (next..lines.start).for_each(|line| self.add_blank(line));
                    }
                    self.add_record(&record, lines)?;
                }
            }
        }
        Ok(())
    }

    fn into_frame(mut self, heads: Heads) -> Frame {
        let mut values = std::mem::take(self.values.all());
        values.shrink_to_fit();
        let shape = (self.rows, self.kept.numbers.len());
        let numbers =
            Array2::from_shape_vec(shape, values).expect("whole rows were stored").into_shared();
        let kinds = &self.top.kinds;
        let mut columns: Vec<Column> =
            kinds.iter().map(|&kind| Column::unread(kind, self.rows)).collect();
        let of_numbers = Column::of_block(&numbers).zip(self.odd_cells);
        for (&place, (mut column, odd_cells)) in self.kept.numbers.iter().zip(of_numbers) {
            column.kind = kinds[place];
            column.odd_cells = odd_cells;
            columns[place] = column;
        }
        for (&place, words) in self.kept.words.iter().zip(self.words) {
            let distinct = words.distinct.iter().map(|bytes| trimmed(bytes)).collect();
            let spellings = Spellings { distinct, codes: words.codes };
            columns[place] = Column::spelled(kinds[place], spellings);
        }
        let block = Some(Block { numbers, columns: self.kept.numbers, has_gaps: self.has_gaps });
        Frame { heads, columns, block, origin: self.origin }
    }

    /// Counts so many `rows`, of which the first lies on `line`.
    fn count_rows(&mut self, rows: usize, line: usize) {
        if self.origin.line_of(self.rows) != line {
            self.origin.jumps.push(Jump { row: self.rows, line });
        }
        self.rows += rows;
    }

    fn add_run(&mut self, run: Run, line: usize) {
        self.count_rows(run.rows, line);
        self.values.later.push(run.values);
        self.words.iter_mut().zip(run.words).for_each(|(all, more)| all.append(more));
    }

    fn add_record(&mut self, record: &ByteRecord, lines: Range<usize>) -> Result<()> {
        let kinds = &self.top.kinds;
        let line = lines.start;
        let is_empty = |bytes: &[u8]| {
            !bytes.first().is_some_and(u8::is_ascii_digit)
                && self.dialect.parse(bytes) == Field::Empty
        };
        if record.iter().all(is_empty) {
            if record.len() > 1 || kinds.len() == 1 {
                self.add_blank(line);
            }
            return Ok(());
        }
        if line < self.top.first || self.is_comment(record) {
            return Ok(());
        }
        let is_filled = |column: usize| record.get(column).is_some_and(|bytes| !is_empty(bytes));
        let is_short = kinds.iter().skip(record.len()).any(|&kind| kind != Kind::Blank);
        let mut spare = (kinds.len()..record.len()).chain(self.blank_columns.iter().copied());
        if is_short || spare.any(is_filled) {
            refuse!(
                "line {line} has {} field(s) where the other rows fill {}; mend or remove it",
                record.len(),
                kinds.len() - self.blank_columns.len()
            );
        }
        if lines.len() > 1 && !std::mem::replace(&mut self.has_long_field, true) {
            let words = format!("line {line} has a quoted field that runs over several lines");
            self.origin.notices.push(Notice::new(words));
        }
        self.add_row(record, line);
        Ok(())
    }

    /// A line that starts with `#` is data if it has all its fields: that may be a name, or damage.
    fn is_comment(&self, record: &ByteRecord) -> bool {
        let first = record[0].trim_ascii_start();
        if !first.starts_with(b"#") || self.dialect.parse(first) == Field::Missing {
            return false;
        }
        let is_number = |bytes: &[u8]| matches!(self.dialect.parse(bytes), Field::Number(_));
        first == b"#"
            || record.len() != self.top.kinds.len()
            || !record.iter().skip(1).any(is_number)
    }

    fn add_blank(&mut self, line: usize) {
        if line > self.top.end {
            self.origin.blank_rows.push(self.rows);
            self.add_row(&ByteRecord::new(), line);
        }
    }

    fn add_row(&mut self, record: &ByteRecord, line: usize) {
        let bytes = |column: usize| record.get(column).unwrap_or_default();
        let values = self.values.all();
        for (&column, odd_cells) in self.kept.numbers.iter().zip(&mut self.odd_cells) {
            let field = self.dialect.parse(bytes(column));
            values.push(if let Field::Number(number) = field { number } else { f64::NAN });
            self.has_gaps |= !matches!(field, Field::Number(_));
            if matches!(field, Field::Formatted | Field::Garbled | Field::Text) {
                odd_cells.push(OddCell { row: self.rows, text: trimmed(bytes(column)) });
            }
        }
        for (&column, words) in self.kept.words.iter().zip(&mut self.words) {
            words.push(bytes(column));
        }
        if let Some(records) = &mut self.origin.records {
            records.push(record.iter().map(string).collect());
        }
        self.count_rows(1, line);
    }
}
