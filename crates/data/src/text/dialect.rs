//! Finding the separator and the decimal mark from the first lines.

use super::field::{Dialect, Field, trimmed};
use super::sample::{Line, Sample};
use crate::amounts::{Amount, Decimal};
use crate::error::refuse;
use crate::{Options, Result};

impl Sample {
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

    fn is_split_by(&self, delimiter: u8) -> bool {
        self.dialect.delimiter == delimiter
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
        self.body().skip(1).all(|line| line.numbers == line.filled)
    }
}

/// The first lines of `text` in the dialect under which most of it reads as numbers.
pub(super) fn detect(text: &[u8], options: &Options) -> Result<Sample> {
    let asked = options.asked_decimal()?;
    let dialects = possible_dialects(text, asked, options)?;
    let mut samples: Vec<Sample> = dialects.into_iter().map(|it| Sample::new(text, it)).collect();
    if samples.iter().any(|sample| are_blanks_inside_cells(&samples, sample, options)) {
        samples.retain(|sample| !sample.is_split_by(b' '));
    }
    // A stray quote must not make two columns look like one with decimal commas.
    if asked.is_none() && samples.iter().any(|it| it.is_split_by(b',') && it.end.is_err()) {
        samples.retain(|it| (it.is_split_by(b',') && !it.dialect.decimal_comma) || it.width > 1);
    }
    // Without any numbers, as in a file of keys and classes, the mark that makes a table separates.
    let merit = |sample: &Sample| {
        let is_split = !sample.is_split_by(b' ') && sample.width > 1 && sample.is_rectangular();
        let score = sample.score();
        (score, score == 0 && is_split)
    };
    let best = samples.into_iter().rev().max_by_key(merit).expect("there is a dialect to try");
    if asked.is_some() {
        return Ok(best);
    }
    if options.delimiter.is_none() {
        refuse_split_decimals(&best)?;
    }
    if has_wrong_decimal(&best) {
        let dialect = Dialect { decimal_comma: !best.dialect.decimal_comma, ..best.dialect };
        return Ok(Sample::new(text, dialect));
    }
    Ok(best)
}

/// Those that the options and the marks in `text` leave open.
fn possible_dialects(
    text: &[u8],
    asked: Option<Decimal>,
    options: &Options,
) -> Result<Vec<Dialect>> {
    let can_separate = |&mark: &u8| match mark {
        b',' => asked != Some(Decimal::Comma) || text.contains(&b'"'),
        b' ' => true,
        _ => text.contains(&mark),
    };
    let delimiters = match options.delimiter {
        Some(mark)
            if mark.is_ascii() && !mark.is_ascii_alphanumeric() && !"\n\r\".-".contains(mark) =>
        {
            vec![mark as u8]
        }
        Some(mark) => refuse!("{mark:?} cannot separate fields; give a mark such as `,` or `;`"),
        None => b",\t;| ".iter().copied().filter(can_separate).collect(),
    };
    let decimals = match asked {
        Some(decimal) => vec![decimal == Decimal::Comma],
        None if text.contains(&b',') => vec![false, true],
        None => vec![false],
    };
    let with_each_decimal = |delimiter: u8| {
        decimals.iter().map(move |&decimal_comma| Dialect { delimiter, decimal_comma })
    };
    Ok(delimiters.into_iter().flat_map(with_each_decimal).collect())
}

/// Whether `other` splits the lines by a mark of its own so well that the blanks must lie inside its
/// cells, as in `plot 12`, `1 001` and `level 2`.
fn are_blanks_inside_cells(samples: &[Sample], other: &Sample, options: &Options) -> bool {
    if other.is_split_by(b' ') || other.width < 2 {
        return false;
    }
    let by_blanks = || samples.iter().filter(|sample| sample.is_split_by(b' '));
    let is_table_of_numbers = other.is_rectangular() && other.is_all_numbers();
    let has_numbers = other.score() > 0;
    options.has_categories()
        || (has_numbers && other.is_split_by(b'\t') && !by_blanks().any(Sample::is_all_numbers))
        || (has_numbers && is_table_of_numbers && !by_blanks().any(Sample::is_rectangular))
}

/// Numbers such as `1,001` can outvote the few that show the decimal mark. If none shows it, a
/// decimal comma is taken on trust only between semicolons.
fn has_wrong_decimal(sample: &Sample) -> bool {
    let decimal = sample.dialect.decimal();
    let is_trusted = decimal == Decimal::Point || sample.dialect.delimiter == b';';
    !sample.needs(decimal) && (!is_trusted || sample.needs(decimal.other()))
}

/// Under a single name, `1,5` may be one number or two.
fn refuse_split_decimals(sample: &Sample) -> Result<()> {
    let whole = |bytes: &[u8]| bytes.iter().all(u8::is_ascii_digit);
    let splits = |line: &Line| {
        whole(line.record[0].strip_prefix(b"-").unwrap_or(&line.record[0]))
            && whole(&line.record[1])
    };
    if sample.dialect.delimiter != b',' || sample.width != 2 || !sample.body().all(splits) {
        return Ok(());
    }
    let Some(first) = sample.body().next() else { return Ok(()) };
    let above = sample.lines.iter().rfind(|line| line.number < first.number);
    if above.is_some_and(|line| line.fields.len() == 1 && !line.is_comment()) {
        refuse!(
            "line {} may be two columns, or one with a decimal comma; set the option `delimiter = ,` or the option `decimal = ,`",
            first.number
        );
    }
    Ok(())
}
