//! A first line such as `90 2`, which gives the numbers of rows and columns that follow.

use super::dialect::Reading;
use super::field::{Field, trimmed};
use crate::draft::SIZE_LINE;

#[derive(Clone, Copy)]
pub(super) struct SizeLine {
    pub rows: usize,
    /// Whether it has as many fields as a row. Then only the count of the rows can tell it from one.
    pub is_like_a_row: bool,
}

/// The first line, if it is a number of rows, perhaps with the number of columns. That may leave out a
/// column of names or classes.
pub(super) fn find(reading: &Reading) -> Option<SizeLine> {
    let [first, _, ..] = &reading.lines[..] else { return None };
    let filled = first.record.iter().map(trimmed).filter(|text| !text.is_empty());
    let numbers: Vec<usize> = filled.map(|text| text.parse().ok()).collect::<Option<_>>()?;
    let has_fractions = || {
        let mut fields = reading.lines.iter().flat_map(|line| &line.fields);
        fields.any(|field| matches!(field, Field::Number(x) if x.fract() != 0.0))
    };
    let (rows, fits) = match numbers[..] {
        [rows] => (rows, first.fields.len() < reading.width || has_fractions()),
        [rows, columns] => (rows, columns == reading.width || columns + 1 == reading.width),
        _ => return None,
    };
    let is_like_a_row = numbers.len() == reading.width;
    let is_short = first.fields.len() < reading.width || rows + 1 >= reading.lines.len();
    (fits && rows > 2 && is_short).then_some(SizeLine { rows, is_like_a_row })
}

/// For a line that was skipped, and `promised` rows of which so many were `found`.
pub(super) fn notice(promised: usize, found: usize) -> String {
    if promised == found {
        return SIZE_LINE.into();
    }
    format!(
        "warning: skipped the first line, which seems to promise {promised} rows, though {found} follow; check that the file is whole"
    )
}
