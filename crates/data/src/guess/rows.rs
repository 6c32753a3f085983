//! Rows that are no observations: totals and subtotals.

use ndarray::{ArrayView1, ArrayView2, s};

/// Fewer rows can add up to another by chance.
const LEAST_ROWS: usize = 5;
/// Subtotals are looked for in tables of at most so many values.
const VALUES: usize = 200_000;

/// Whether at least half of the values of `row` are the sums of their columns in `others`.
pub(crate) fn is_total(row: ArrayView1<f64>, others: ArrayView2<f64>) -> bool {
    let (mut sums, mut largest) = (vec![0.0; row.len()], vec![0.0f64; row.len()]);
    let stands_out = |(j, x): (usize, &f64)| {
        others.column(j).iter().take(100).all(|other| other.abs() < x.abs() || other.is_nan())
    };
    if others.nrows() < LEAST_ROWS || !row.iter().enumerate().any(stands_out) {
        return false;
    }
    for ((_, j), x) in others.indexed_iter().filter(|(_, x)| !x.is_nan()) {
        (sums[j], largest[j]) = (sums[j] + x, largest[j].max(x.abs()));
    }
    let present: Vec<usize> =
        (0..row.len()).filter(|&j| !row[j].is_nan() && largest[j] > 0.0).collect();
    // The total may be that of the values before they were rounded.
    let matched: Vec<&usize> =
        present.iter().filter(|&&j| (row[j] - sums[j]).abs() <= 1e-3 * sums[j].abs()).collect();
    2 * matched.len() >= present.len() && matched.iter().any(|&&j| row[j].abs() > 1.5 * largest[j])
}

/// How many rows add up those since the last such row, if that goes on to the end or to a grand total.
pub(crate) fn subtotals(data: ArrayView2<f64>) -> usize {
    let (mut start, mut count, mut sums) = (0, 0, vec![0.0f64; data.ncols()]);
    // Reports are small.
    for (i, row) in data.rows().into_iter().enumerate().filter(|_| data.len() <= VALUES) {
        let far = row.iter().zip(&sums).filter(|(x, sum)| (*x - *sum).abs() > 1e-3 * sum.abs());
        if 2 * far.count() <= row.len() && is_total(row, data.slice(s![start..i, ..])) {
            (start, count, sums) = (i + 1, count + 1, vec![0.0; row.len()]);
        } else {
            sums.iter_mut().zip(row).filter(|(_, x)| !x.is_nan()).for_each(|(sum, x)| *sum += x);
        }
    }
    if start + 1 >= data.nrows() { count } else { 0 }
}
