//! A first line such as `90 2`, which gives the numbers of rows and columns that follow.

use super::field::{Field, trimmed};
use super::sample::Sample;

#[derive(Clone, Copy)]
pub(super) struct SizeLine {
    pub rows: usize,
    /// Whether it has as many fields as a row. Then only the count of the rows can tell it from one.
    pub is_like_a_row: bool,
}

/// The first line, if it is a number of rows, perhaps with the number of columns. That may leave out a
/// column of names or classes.
pub(super) fn find(sample: &Sample) -> Option<SizeLine> {
    let [first, _, ..] = &sample.lines[..] else { return None };
    let filled = first.record.iter().map(trimmed).filter(|text| !text.is_empty());
    let numbers: Vec<usize> = filled.map(|text| text.parse().ok()).collect::<Option<_>>()?;
    let has_fractions = || {
        let mut fields = sample.lines.iter().flat_map(|line| &line.fields);
        fields.any(|field| matches!(field, Field::Number(x) if x.fract() != 0.0))
    };
    let (rows, fits) = match numbers[..] {
        [rows] => (rows, first.fields.len() < sample.width || has_fractions()),
        [rows, columns] => (rows, columns == sample.width || columns + 1 == sample.width),
        _ => return None,
    };
    let is_like_a_row = numbers.len() == sample.width;
    let is_short = first.fields.len() < sample.width || rows + 1 >= sample.lines.len();
    (fits && rows > 2 && is_short).then_some(SizeLine { rows, is_like_a_row })
}
