//! Rows that are no observations: a line of sizes, totals and subtotals.

use std::ops::Range;

use ndarray::{ArrayView1, s};

/// Fewer rows can add up to another by chance.
const LEAST_ROWS: usize = 5;
/// Subtotals are looked for in tables of at most so many values, since reports are small.
const VALUES: usize = 200_000;
/// A total may be that of the values before they were rounded.
const ROUNDING: f64 = 1e-3;

type Columns<'a> = [ArrayView1<'a, f64>];

/// A first row that could be data is a line of sizes if it has `promised` just the others.
pub(super) fn true_size_line(promised: Option<usize>, rows: usize) -> Option<usize> {
    promised.filter(|promised| promised + 1 == rows)
}

/// The rows that add up others.
#[derive(Default)]
pub(super) struct Sums {
    pub is_first_total: bool,
    pub is_last_total: bool,
    pub subtotals: Vec<usize>,
}

impl Sums {
    pub fn find(columns: &Columns) -> Self {
        let n = columns.first().map_or(0, ArrayView1::len);
        if n <= LEAST_ROWS {
            return Self::default();
        }
        let is_last_total = is_total(columns, n - 1, 0..n - 1);
        Self {
            is_first_total: is_total(columns, 0, 1..n),
            is_last_total,
            subtotals: subtotals(columns, n - usize::from(is_last_total)),
        }
    }
}

fn is_near(value: f64, sum: f64) -> bool {
    (value - sum).abs() <= ROUNDING * sum.abs()
}

/// Whether at least half of the values of `row` are the sums of their columns over the `others`.
fn is_total(columns: &Columns, row: usize, others: Range<usize>) -> bool {
    let stands_out = |column: &ArrayView1<f64>| {
        let is_smaller = |other: usize| column[other].abs() < column[row].abs();
        others.clone().take(100).all(|other| is_smaller(other) || column[other].is_nan())
    };
    if others.len() < LEAST_ROWS || !columns.iter().any(stands_out) {
        return false;
    }
    let mut present = 0;
    let mut matched = 0;
    let mut exceeds_all = false;
    for column in columns.iter().filter(|column| !column[row].is_nan()) {
        let values = column.slice(s![others.clone()]);
        let largest = values.fold(0.0, |largest: f64, x| largest.max(x.abs()));
        if largest == 0.0 {
            continue;
        }
        present += 1;
        if is_near(column[row], values.iter().filter(|x| !x.is_nan()).sum()) {
            matched += 1;
            exceeds_all |= column[row].abs() > 1.5 * largest;
        }
    }
    2 * matched >= present && exceeds_all
}

/// Those of the first `n` rows that add up the rows since the last such one, if that goes on to the end.
fn subtotals(columns: &Columns, n: usize) -> Vec<usize> {
    let mut found = Vec::new();
    if n * columns.len() > VALUES {
        return found;
    }
    let mut start = 0;
    let mut sums = vec![0.0; columns.len()];
    for row in 0..n {
        let values = || columns.iter().map(|column| column[row]);
        let far = values().zip(&sums).filter(|&(x, &sum)| !x.is_nan() && !is_near(x, sum));
        if 2 * far.count() <= columns.len() && is_total(columns, row, start..row) {
            found.push(row);
            start = row + 1;
            sums.fill(0.0);
        } else {
            sums.iter_mut()
                .zip(values())
                .filter(|(_, x)| !x.is_nan())
                .for_each(|(sum, x)| *sum += x);
        }
    }
    if start + 1 >= n { found } else { Vec::new() }
}
