//! Finding the separator and the decimal mark from the first lines.

use std::collections::BTreeMap;

use csv::ByteRecord;

use super::field::{Dialect, Field, trimmed};
use super::records::Records;
use crate::amounts::{Amount, Decimal};
use crate::error::refuse;
use crate::{Error, Options, Result};

/// One line that is not blank.
#[derive(Clone)]
pub(super) struct Line {
    /// From 1.
    pub number: usize,
    pub record: ByteRecord,
    pub fields: Vec<Field>,
}

impl Line {
    pub fn numbers(&self) -> usize {
        self.fields.iter().filter(|field| field.is_number()).count()
    }

    pub fn filled(&self) -> usize {
        self.fields.iter().filter(|&&field| field != Field::Empty).count()
    }

    pub fn is_comment(&self) -> bool {
        let first = self.record[0].trim_ascii_start();
        self.fields[0] != Field::Missing
            && (first.starts_with(b"#") || first.starts_with(b"%") || first.starts_with(b"//"))
    }
}

/// The first lines as one dialect reads them.
#[derive(Clone)]
pub(super) struct Reading {
    pub dialect: Dialect,
    pub lines: Vec<Line>,
    /// The usual number of fields in a line of data.
    pub width: usize,
    /// Whether a quote was still open at the end of these lines.
    pub end: Result<()>,
}

impl Reading {
    fn new(sample: &[u8], dialect: Dialect) -> Self {
        let mut reader = Records::new(sample, dialect.delimiter);
        let (mut lines, mut record) = (Vec::new(), ByteRecord::new());
        let end = loop {
            let span = match reader.read(&mut record) {
                Ok(Some(span)) => span,
                end => break end.map(drop),
            };
            let line = Line {
                number: span.start,
                fields: record.iter().map(|field| dialect.parse(field)).collect(),
                record: record.clone(),
            };
            lines.extend((line.filled() > 0).then_some(line));
        };
        // Lines with numbers outvote those without, and later lines break ties.
        let mut votes: BTreeMap<usize, (usize, usize, usize)> = BTreeMap::new();
        for line in lines.iter().filter(|line| !line.is_comment() || line.numbers() > 0) {
            let (numeric, all, last) = votes.entry(line.fields.len()).or_default();
            *numeric += usize::from(line.numbers() > 0 && !line.is_comment());
            (*all, *last) = (*all + 1, line.number);
        }
        let width = votes.into_iter().max_by_key(|&(_, votes)| votes).map_or(0, |(width, _)| width);
        Self { dialect, lines, width, end }
    }

    /// The lines of the usual width that hold a number.
    pub fn body(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.fields.len() == self.width && line.numbers() > 0)
    }

    /// The fields of the body that are numbers, with their text.
    fn numbers(&self) -> impl Iterator<Item = (Field, &[u8])> {
        let lines = self.body().filter(|line| !line.is_comment());
        let fields = lines.flat_map(|line| line.fields.iter().copied().zip(&line.record));
        fields.filter(|(field, _)| field.is_number())
    }

    /// How much of the text reads as numbers. Plain ones count a little more.
    fn score(&self) -> usize {
        let score = |(field, bytes): (Field, &[u8])| {
            let digits = bytes.iter().filter(|byte| byte.is_ascii_digit()).count();
            2 * digits + usize::from(field != Field::Formatted || digits == 0)
        };
        self.numbers().map(score).sum()
    }

    fn is_rectangular(&self) -> bool {
        self.lines.iter().all(|line| line.is_comment() || line.fields.len() == self.width)
    }

    /// Whether some number makes sense only with this `decimal` mark.
    fn needs(&self, decimal: Decimal) -> bool {
        let mut amounts = self.numbers().filter_map(|(_, bytes)| Amount::parse(&trimmed(bytes)));
        amounts.any(|amount| amount.only_decimal() == Some(decimal))
    }

    fn is_all_numbers(&self) -> bool {
        self.body().skip(1).all(|line| line.numbers() == line.filled())
    }
}

/// The dialect under which most of `sample` reads as numbers.
pub(super) fn detect(sample: &[u8], options: &Options) -> Result<Reading> {
    let delimiters = match options.delimiter {
        Some(mark)
            if mark.is_ascii() && !mark.is_ascii_alphanumeric() && !"\n\r\".-".contains(mark) =>
        {
            vec![mark as u8]
        }
        Some(mark) => refuse!("{mark:?} cannot separate fields; give a mark such as `,` or `;`"),
        None => b",\t;| "
            .iter()
            .copied()
            .filter(|&mark| mark == b',' || mark == b' ' || sample.contains(&mark))
            .collect(),
    };
    let asked = Decimal::asked(options).map_err(Error)?;
    let decimals = match asked {
        Some(decimal) => vec![decimal == Decimal::Comma],
        None if sample.contains(&b',') => vec![false, true],
        None => vec![false],
    };
    let dialects = delimiters.iter().flat_map(|&delimiter| {
        decimals.iter().map(move |&decimal_comma| Dialect { delimiter, decimal_comma })
    });
    let mut readings: Vec<Reading> =
        dialects.map(|dialect| Reading::new(sample, dialect)).collect();
    // Names with spaces and digits must not make a tab-separated file look space-separated.
    if readings.iter().any(|reading| {
        reading.dialect.delimiter == b'\t' && reading.width > 1 && reading.score() > 0
    }) {
        readings.retain(|reading| reading.dialect.delimiter != b' ' || reading.is_all_numbers());
    }
    // Nor must spaces between thousands.
    let is_table = |reading: &Reading| {
        reading.width > 1 && reading.is_rectangular() && reading.is_all_numbers()
    };
    if readings.iter().any(|reading| {
        reading.dialect.delimiter != b' ' && reading.score() > 0 && is_table(reading)
    }) {
        readings.retain(|reading| reading.dialect.delimiter != b' ' || reading.is_rectangular());
    }
    // A stray quote must not make two columns look like one with decimal commas.
    if readings.iter().any(|reading| reading.dialect.delimiter == b',' && reading.end.is_err())
        && asked.is_none()
    {
        let is_plain_csv = |dialect: Dialect| dialect.delimiter == b',' && !dialect.decimal_comma;
        readings.retain(|reading| is_plain_csv(reading.dialect) || reading.width > 1);
    }
    if asked == Some(Decimal::Comma) && options.delimiter.is_none() {
        readings.retain(|reading| reading.dialect.delimiter != b',' || sample.contains(&b'"'));
    }
    // Answers such as `level 2` must not make a table of categories look space-separated.
    if !options.categorical.is_empty()
        && readings.iter().any(|reading| reading.dialect.delimiter != b' ' && reading.width > 1)
    {
        readings.retain(|reading| reading.dialect.delimiter != b' ' && reading.width > 1);
    }
    // Without any numbers, as in a file of keys and classes, the mark that makes a table separates.
    let merit = |reading: &Reading| {
        let is_split =
            reading.dialect.delimiter != b' ' && reading.width > 1 && reading.is_rectangular();
        (reading.score(), reading.score() == 0 && is_split)
    };
    let best = readings.into_iter().rev().max_by_key(merit).expect("there is a dialect to try");
    if asked.is_some() {
        return Ok(best);
    }
    if options.delimiter.is_none() {
        refuse_split_decimals(&best)?;
    }
    if has_wrong_decimal(&best) {
        let dialect = Dialect { decimal_comma: !best.dialect.decimal_comma, ..best.dialect };
        return Ok(Reading::new(sample, dialect));
    }
    Ok(best)
}

/// Numbers such as `1,001` can outvote the few that show the decimal mark. If none shows it, a
/// decimal comma is taken on trust only between semicolons.
fn has_wrong_decimal(reading: &Reading) -> bool {
    let decimal = reading.dialect.decimal();
    let is_trusted = decimal == Decimal::Point || reading.dialect.delimiter == b';';
    !reading.needs(decimal) && (!is_trusted || reading.needs(decimal.other()))
}

/// Under a single name, `1,5` may be one number or two.
fn refuse_split_decimals(reading: &Reading) -> Result<()> {
    let whole = |bytes: &[u8]| bytes.iter().all(u8::is_ascii_digit);
    let splits = |line: &Line| {
        whole(line.record[0].strip_prefix(b"-").unwrap_or(&line.record[0]))
            && whole(&line.record[1])
    };
    if reading.dialect.delimiter != b',' || reading.width != 2 || !reading.body().all(splits) {
        return Ok(());
    }
    let Some(first) = reading.body().next() else { return Ok(()) };
    let above = reading.lines.iter().rfind(|line| line.number < first.number);
    if above.is_some_and(|line| line.fields.len() == 1 && !line.is_comment()) {
        refuse!(
            "line {} may be two columns, or one with a decimal comma; set the option `delimiter = ,` or the option `decimal = ,`",
            first.number
        );
    }
    Ok(())
}
