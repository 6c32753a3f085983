//! Recognising a row of units under a header.

use super::field::{Field, trimmed};
use super::sample::{Line, Sample};
use crate::Options;

/// Units that are plain words or letters. The rest have a bracket or a sign.
const WORDS: &str = "a c f g h k l m n s t v w cm db dl ft gb ha hp hz in kb kg kj km kn kv kw lb mb mg mi ml mm ms \
    mv nm ns oz pa ug um us yr bar bpm cal deg eur gbp hpa khz kpa kwh lbs mhz min mol mpa mpg mph ppb ppm psi rad rpm \
    sec usd days degc degf kcal mmhg count grams hours ratio units years inches kelvin meters metres months celsius \
    degrees dollars minutes percent seconds unitless";

fn is_unit(text: &str) -> bool {
    let bracketed = text.starts_with(['(', '[']) && text.ends_with([')', ']']);
    let signed = text.chars().count() <= 12
        && text.contains(['%', '/', '°', 'µ', 'μ', '^', '²', '³', '$', '€', '£', 'Ω']);
    let word = text.to_lowercase();
    bracketed || signed || WORDS.split(' ').any(|unit| unit == word.trim_end_matches(['2', '3']))
}

/// The place of a line of units. It is no lower than the first line with a number.
pub(super) fn line(sample: &Sample, options: &Options) -> Option<usize> {
    let lines = &sample.lines;
    let last = lines.iter().position(|line| line.numbers > 0)?.min(lines.len().checked_sub(2)?);
    let gaps = options.drop_missing || options.keep_missing;
    (1..=last).find(|&place| is_units(&lines[place], &lines[place - 1], sample, gaps))
}

/// Whether `line` gives units for the names in `above`. A column without a unit may have a dash,
/// a 1 or nothing. Dashes alone are a row of gaps if the user expects `gaps`.
fn is_units(line: &Line, above: &Line, sample: &Sample, gaps: bool) -> bool {
    let named = above.fields.len() == sample.width
        && above.numbers == 0
        && !above.fields.contains(&Field::Missing)
        && above.filled + 1 >= sample.width.max(2);
    let texts = line.record.iter().zip(&line.fields).filter(|(_, field)| **field == Field::Text);
    let units: Vec<bool> = texts.map(|(bytes, _)| is_unit(&trimmed(bytes))).collect();
    // A unit stands where the rows below hold numbers.
    let misplaced = |(column, field): (usize, &Field)| {
        *field == Field::Text
            && sample.body().take(3).any(|row| matches!(row.fields[column], Field::Number(_)))
    };
    let dashes = !gaps
        && line.record.iter().any(|bytes| trimmed(bytes) == "-")
        && line.record.iter().all(|bytes| ["-", ""].contains(&&*trimmed(bytes)));
    named
        && line.fields.len() == sample.width
        && line.fields.iter().all(|field| !matches!(field, Field::Number(x) if *x != 1.0))
        && (dashes || line.fields.iter().enumerate().any(misplaced))
        && 2 * units.iter().filter(|&&unit| unit).count() >= units.len()
}
