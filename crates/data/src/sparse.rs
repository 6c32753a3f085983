//! Two text formats for sparse matrices: Matrix Market and svmlight. Both become dense arrays.

use std::io::{BufRead, BufReader};

use ndarray::Array2;

use crate::error::{quoted, refuse};
use crate::frame::check_memory;
use crate::stream::Stream;
use crate::text::{Newlines, string};
use crate::{Error, Frame, Notice, Options, Result};

/// The most entries of the dense array (4 GB).
const ENTRY_LIMIT: f64 = 5e8;

/// One line that holds something, without any comment.
struct Line {
    number: usize,
    text: String,
}

impl Line {
    fn refusal(&self, wanted: &str) -> Error {
        Error(format!("line {}: {} should be {wanted}; mend it", self.number, quoted(&self.text)))
    }
}

fn lines(stream: Stream, comment: char) -> impl Iterator<Item = Result<Line>> {
    let numbered = (1..).zip(BufReader::new(Newlines::new(stream)).split(b'\n'));
    numbered.filter_map(move |(number, bytes)| match bytes {
        Err(error) => Some(Err(error.into())),
        Ok(bytes) => {
            let text = string(&bytes).split(comment).next()?.trim().to_owned();
            (!text.is_empty()).then_some(Ok(Line { number, text }))
        }
    })
}

/// Refuses a shape past the limits, before any memory is taken for it.
fn zeros(rows: usize, columns: usize) -> Result<Array2<f64>> {
    let entries = rows as f64 * columns as f64;
    if entries == 0.0 || entries > ENTRY_LIMIT {
        refuse!(
            "the matrix is {rows} by {columns}, and lasdp holds from 1 to {ENTRY_LIMIT} entries, zeros too; keep fewer rows or columns"
        );
    }
    check_memory(rows, columns)?;
    Ok(Array2::zeros((rows, columns)))
}

pub(crate) fn is_matrix_market(start: &str) -> bool {
    let first = start.trim_start().lines().next().unwrap_or_default().to_lowercase();
    first.contains("%matrixmarket")
}

/// What the first line of a Matrix Market file says.
struct Banner {
    is_dense: bool,
    /// Whether the entries have no values, and are all one.
    is_pattern: bool,
    /// If only one triangle is stored: the factor that gives the other.
    mirror: Option<f64>,
}

impl Banner {
    fn parse(start: &str) -> Result<Self> {
        let first = start.trim_start().lines().next().unwrap_or_default().to_lowercase();
        let words: Vec<&str> = first.split_whitespace().collect();
        match words[..] {
            [
                _,
                "matrix",
                layout @ ("coordinate" | "array"),
                field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
                symmetry @ ("general" | "symmetric" | "skew-symmetric"),
            ] => Ok(Self {
                is_dense: layout == "array",
                is_pattern: field == "pattern",
                mirror: (symmetry != "general").then_some(if symmetry == "symmetric" {
                    1.0
                } else {
                    -1.0
                }),
            }),
            _ => refuse!(
                "line 1: a Matrix Market file must hold a real, integer or pattern matrix that is general, symmetric or skew-symmetric; save it as one"
            ),
        }
    }

    /// The places of a dense file's values: column after column, and of one triangle if it is mirrored.
    fn places(&self, rows: usize, columns: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let first_row = self.mirror.map(|factor| usize::from(factor < 0.0));
        (0..columns)
            .flat_map(move |j| (first_row.map_or(0, |skip| j + skip)..rows).map(move |i| (i, j)))
    }
}

/// `start` is the beginning of the `stream`. Entries that are listed twice add up.
pub(crate) fn matrix_market(start: &str, stream: Stream) -> Result<Array2<f64>> {
    let banner = Banner::parse(start)?;
    let mut lines = lines(stream, '%');
    let Some(size) = lines.next().transpose()? else {
        refuse!("the file ends before its line of sizes")
    };
    let sizes: Option<Vec<usize>> =
        size.text.split_whitespace().map(|word| word.parse().ok()).collect();
    let (rows, columns, listed) = match (sizes.as_deref(), banner.is_dense) {
        (Some(&[rows, columns]), true) => (rows, columns, None),
        (Some(&[rows, columns, entries]), false) => (rows, columns, Some(entries)),
        _ => {
            return Err(size.refusal(
                "the numbers of rows, of columns and, unless it is an array, of entries",
            ));
        }
    };
    if banner.mirror.is_some() && rows != columns {
        return Err(size.refusal("square, since the matrix is symmetric"));
    }
    let mut matrix = zeros(rows, columns)?;
    let promised = listed.unwrap_or_else(|| banner.places(rows, columns).count());
    let mut places = banner.places(rows, columns);
    let mut found = 0;
    for line in lines {
        let line = line?;
        found += 1;
        if found > promised {
            continue;
        }
        let entry = match listed {
            Some(_) => coordinate_entry(&line.text, banner.is_pattern, matrix.dim()),
            None => places.next().zip(line.text.parse().ok()),
        };
        let wanted = if banner.is_dense {
            "one number"
        } else {
            "a row and a column within the matrix, and any value"
        };
        let ((i, j), value) = entry.ok_or_else(|| line.refusal(wanted))?;
        matrix[[i, j]] += value;
        if let Some(factor) = banner.mirror.filter(|_| i != j) {
            matrix[[j, i]] += factor * value;
        }
    }
    if found != promised {
        refuse!(
            "line {} promises {promised} entries, and {found} follow; copy the file again",
            size.number
        );
    }
    Ok(matrix)
}

/// Its place from 0, and its value.
fn coordinate_entry(
    text: &str,
    is_pattern: bool,
    (rows, columns): (usize, usize),
) -> Option<((usize, usize), f64)> {
    let mut words = text.split_whitespace();
    let mut index = |size: usize| {
        words.next()?.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < size)
    };
    let place = (index(rows)?, index(columns)?);
    let value = if is_pattern { 1.0 } else { words.next()?.parse().ok()? };
    words.next().is_none().then_some((place, value))
}

/// One row of an svmlight file: its class, and each feature's index and value.
struct SparseRow {
    class: f64,
    features: Vec<(usize, f64)>,
}

/// Such as `3:0.5`.
fn pair(word: &str) -> Option<(usize, f64)> {
    let (index, value) = word.split_once(':')?;
    Some((index.parse().ok()?, value.parse().ok()?))
}

/// The words of a line before its features, and those of the features.
fn classes_and_pairs(text: &str) -> (Vec<&str>, Vec<&str>) {
    let words = text.split_whitespace().filter(|word| !word.starts_with("qid:"));
    let classes: Vec<&str> = words.clone().take_while(|word| !word.contains(':')).collect();
    let pairs = words.skip(classes.len()).collect();
    (classes, pairs)
}

impl SparseRow {
    fn parse(line: &Line) -> Result<Self> {
        let (classes, pairs) = classes_and_pairs(&line.text);
        if classes.len() != 1 || classes[0].contains(',') {
            refuse!(
                "line {} of this svmlight file has several labels or none, and lasdp reads one class a line; save it with one, such as 0",
                line.number
            );
        }
        let features: Option<Vec<(usize, f64)>> = pairs.into_iter().map(pair).collect();
        let features = features.filter(|features| features.is_sorted_by(|a, b| a.0 < b.0));
        match (classes[0].parse(), features) {
            (Ok(class), Some(features)) => Ok(Self { class, features }),
            _ => Err(line.refusal("one class, and pairs such as 3:0.5 with rising indices")),
        }
    }
}

/// Whether the first lines are like `1 3:0.5 7:2`, and not a number beside times of day.
pub(crate) fn is_svmlight(start: &str) -> bool {
    let whole_lines = start.rsplit_once('\n').map_or(start, |(whole, _)| whole);
    let texts = whole_lines.lines().filter_map(|line| line.split('#').next()).map(str::trim);
    let lines: Vec<_> =
        texts.filter(|text| !text.is_empty()).take(20).map(classes_and_pairs).collect();
    let is_label = |word: &&str| word.split(',').all(|label| label.parse::<f64>().is_ok());
    let is_row = |(classes, pairs): &(Vec<&str>, Vec<&str>)| {
        classes.len() <= 1
            && classes.iter().all(is_label)
            && pairs.iter().all(|it| pair(it).is_some())
    };
    let pairs: Vec<&str> = lines.iter().flat_map(|(_, pairs)| pairs).copied().collect();
    !pairs.is_empty() && lines.iter().take(2).all(is_row) && !are_times_of_day(&pairs)
}

/// Only a time pads its numbers with a zero, and only features start from the index 0 or 1.
fn are_times_of_day(words: &[&str]) -> bool {
    let parts: Vec<(&str, &str)> = words.iter().filter_map(|word| word.split_once(':')).collect();
    let is_under =
        |digits: &str, limit: u8| digits.parse::<u8>().is_ok_and(|number| number < limit);
    let is_time = |&(hours, minutes): &(&str, &str)| {
        is_under(hours, 25) && minutes.len() == 2 && is_under(minutes, 60)
    };
    let is_padded = |digits: &str| digits.len() == 2 && digits.starts_with('0');
    let has_padding = parts.iter().any(|(hours, minutes)| is_padded(hours) || is_padded(minutes));
    let has_first_feature = parts.iter().any(|(hours, _)| is_under(hours, 2));
    parts.iter().all(is_time) && (has_padding || !has_first_feature)
}

/// The indices count from 1, unless one is 0.
fn first_index(rows: &[SparseRow]) -> usize {
    usize::from(!rows.iter().any(|row| row.features.first().is_some_and(|&(index, _)| index == 0)))
}

/// The classes in the first column, and then the features.
pub(crate) fn svmlight(stream: Stream, options: &Options) -> Result<Frame> {
    let kept = options.kept_plan();
    let known_first = options.first_index.or(kept.and_then(|kept| kept.first_index));
    if known_first.is_some_and(|first| first > 1) {
        refuse!("the option `first_index` must be 0 or 1");
    }
    let mut rows = Vec::new();
    for line in lines(stream, '#') {
        let line = line?;
        rows.push(SparseRow::parse(&line)?);
        if known_first == Some(1) && first_index(&rows[rows.len() - 1..]) == 0 {
            refuse!(
                "line {} has the index 0, but the indices were to count from 1; set the option `first_index = 0`, also for any model's fit",
                line.number
            );
        }
    }
    let first = known_first.unwrap_or_else(|| first_index(&rows));
    let column_of = |index: usize| (index - first).saturating_add(1);
    let indices = rows.iter().filter_map(|row| row.features.last()).map(|&(index, _)| index);
    let written_width = indices.map(column_of).max().unwrap_or(0).saturating_add(1);

    // The last features of a model's table may be zero in all of these rows.
    let features = kept.map_or(&[][..], |kept| &kept.features);
    let last = features.iter().filter_map(|feature| feature.position).max().unwrap_or(0);
    let model_width = kept.and_then(|kept| kept.first_index.and(kept.width));
    let width = model_width.unwrap_or(written_width.max(last.max(features.len()) + 1));
    let mut matrix = zeros(rows.len(), width)?;
    for (mut out, row) in matrix.rows_mut().into_iter().zip(&rows) {
        out[0] = row.class;
        for &(index, value) in row.features.iter().filter(|it| column_of(it.0) < width) {
            out[column_of(index)] = value;
        }
    }

    let mut frame = Frame::of_array(matrix)?;
    frame.origin.layout.first_index = Some(first);
    frame.origin.notices.push(Notice::new(
        "read an svmlight file, with its classes as column 1 and its features after them",
    ));
    frame.origin.notices.extend((written_width > width).then(|| {
        let index = (width + first).saturating_sub(1);
        Notice::new(format!("left out the features from index {index} on, which the model lacks"))
    }));
    Ok(frame)
}
