//! Two text formats for sparse matrices: Matrix Market and svmlight. Both become dense arrays.

use std::io::{BufRead, BufReader};

use lasdp_numerics::memory;
use ndarray::Array2;

use crate::error::{quoted, refuse};
use crate::stream::Stream;
use crate::text::{Newlines, string};
use crate::{Error, Result};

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
    // A fit copies the array once.
    memory::check(
        2.0 * entries,
        &format!("a matrix of {rows} by {columns}"),
        "keep fewer rows or columns",
    )?;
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

impl SparseRow {
    fn parse(text: &str) -> Option<Self> {
        let mut words = text.split_whitespace();
        let class = words.next()?.parse().ok()?;
        let feature = |word: &str| {
            let (index, value) = word.split_once(':')?;
            Some((index.parse().ok()?, value.parse().ok()?))
        };
        let features: Vec<(usize, f64)> =
            words.filter(|word| !word.starts_with("qid:")).map(feature).collect::<Option<_>>()?;
        features.is_sorted_by(|a, b| a.0 < b.0).then_some(Self { class, features })
    }
}

/// Whether the first lines are like `1 3:0.5 7:2`, and not a number beside times of day.
pub(crate) fn is_svmlight(start: &str) -> bool {
    let whole_lines = start.rsplit_once('\n').map_or(start, |(whole, _)| whole);
    let texts = whole_lines.lines().filter_map(|line| line.split('#').next()).map(str::trim);
    let texts: Vec<&str> = texts.filter(|text| !text.is_empty()).take(20).collect();
    let is_time = |word: &str| {
        word.len() <= 5
            && word.split_once(':').is_some_and(|(_, minutes)| {
                minutes.len() == 2 && minutes.parse::<u8>().is_ok_and(|minutes| minutes < 60)
            })
    };
    let mut pairs = texts.iter().flat_map(|text| text.split_whitespace().skip(1));
    pairs.any(|word| !is_time(word))
        && texts.iter().take(2).all(|text| SparseRow::parse(text).is_some())
}

/// The classes in the first column, and then the features, with at least `least_width` columns in all.
/// The indices count from 1, unless one is 0.
pub(crate) fn svmlight(stream: Stream, least_width: usize) -> Result<Array2<f64>> {
    let mut rows = Vec::new();
    for line in lines(stream, '#') {
        let line = line?;
        let wanted = "one class, and pairs such as 3:0.5 with rising indices";
        rows.push(SparseRow::parse(&line.text).ok_or_else(|| line.refusal(wanted))?);
    }
    let indices = || rows.iter().flat_map(|row| &row.features).map(|&(index, _)| index);
    let shift = usize::from(indices().any(|index| index == 0));
    let width = indices().max().unwrap_or(0).saturating_add(shift + 1);
    let mut matrix = zeros(rows.len(), width.max(least_width))?;
    for (mut out, row) in matrix.rows_mut().into_iter().zip(&rows) {
        out[0] = row.class;
        for &(index, value) in &row.features {
            out[index + shift] = value;
        }
    }
    Ok(matrix)
}
