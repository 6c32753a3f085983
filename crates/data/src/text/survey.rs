//! Recognising the lines that survey tools write under the names of the columns.

use std::ops::Range;

use super::field::trimmed;
use super::sample::{Line, Sample};

/// The places, among the lines of `sample`, of the questions' wording and of the import keys.
pub(super) fn questions(sample: &Sample) -> Option<Range<usize>> {
    let lines = &sample.lines;
    let is_full = |line: &Line| line.fields.len() == sample.width && line.filled == sample.width;
    let top =
        lines.iter().position(|line| is_full(line) && line.numbers == 0 && !line.is_comment())?;
    if lines[..top].iter().any(|line| line.fields.len() == sample.width && line.numbers > 0) {
        return None;
    }
    let has_keys = |place: &usize| lines.get(*place).is_some_and(is_import_keys);
    if let Some(keys) = (top + 1..=top + 2).find(has_keys) {
        return Some(top + 1..keys + 1);
    }
    let [names, wording, data, ..] = &lines[top..] else { return None };
    let is_wording = is_full(wording) && wording.numbers == 0 && 2 * data.numbers > data.filled;
    (is_wording && phrases(names) == 0 && 2 * phrases(wording) > sample.width)
        .then_some(top + 1..top + 2)
}

fn is_import_keys(line: &Line) -> bool {
    line.record.iter().map(trimmed).all(|cell| cell.starts_with('{') && cell.contains("ImportId"))
}

/// The number of cells that hold several words.
fn phrases(line: &Line) -> usize {
    line.record.iter().filter(|cell| trimmed(cell).contains(' ')).count()
}
