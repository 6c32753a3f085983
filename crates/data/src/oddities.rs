//! Numbers that are no measurements: a row of totals, and codes for a missing value.

use ndarray::{ArrayView1, ArrayView2, s};

/// Fewer rows can add up to another by chance.
const LEAST_ROWS: usize = 5;
/// Codes are looked for in about so many values of the table, and so many rows at least.
const VALUES: usize = 200_000;
const ROWS: usize = 2000;

/// Whether at least half of the values of `row` are the sums of their columns in `others`.
pub(crate) fn is_total(row: ArrayView1<f64>, others: ArrayView2<f64>) -> bool {
    let (mut sums, mut largest) = (vec![0.0; row.len()], vec![0.0f64; row.len()]);
    let stands_out = |(j, x): (usize, &f64)| {
        others.column(j).iter().take(100).all(|other| other.abs() < x.abs() || other.is_nan())
    };
    if others.nrows() < LEAST_ROWS || !row.iter().enumerate().any(stands_out) {
        return false;
    }
    for ((_, j), x) in others.indexed_iter().filter(|own| !own.1.is_nan()) {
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
            sums.iter_mut().zip(row).filter(|own| !own.1.is_nan()).for_each(|(sum, x)| *sum += x);
        }
    }
    if start + 1 >= data.nrows() { count } else { 0 }
}

/// Such as -999, 9998, 99.99, -1 and the ends of the integer types.
fn looks_like_a_code(value: f64) -> bool {
    let digits = value.abs().to_string().replace('.', "");
    let repeats = |digit: char| {
        digits.len() > 1
            && digits[..digits.len() - 1].chars().all(|own| own == digit)
            && digits.ends_with([digit, '7', '8'])
    };
    repeats('9')
        || (digits.len() > 2 && (repeats('8') || repeats('7')))
        || [-1.0, -9.0, -32768.0, 32767.0, 65535.0, -2147483648.0].contains(&value)
        || value.abs() >= 1e20
}

/// Each column and value that may stand for a missing one: a far extreme that repeats, or looks like a code.
pub(crate) fn codes(data: ArrayView2<f64>) -> Vec<(usize, f64)> {
    let sample = data.slice(s![..;(data.nrows() / ROWS.max(VALUES / data.ncols().max(1))) | 1, ..]);
    let mut found = Vec::new();
    for (j, column) in sample.columns().into_iter().enumerate() {
        let column = column.to_vec();
        let ends = |skip: &[f64]| {
            let values = column.iter().filter(|x| !skip.contains(x));
            values.fold([f64::MAX, f64::MIN], |[low, high], &x| {
                [if x < low { x } else { low }, if x > high { x } else { high }]
            })
        };
        let outer = ends(&[]);
        let [low, high] = ends(&outer);
        for (value, gap) in [(outer[0], low - outer[0]), (outer[1], outer[1] - high)] {
            let repeats = || column.iter().filter(|&&x| x == value).count() >= LEAST_ROWS;
            // A column of a few values is itself a code.
            let varied = || {
                let inner = ends(&[outer[0], outer[1], low, high]);
                inner[0] <= inner[1]
            };
            let far = |times: f64| low < high && gap > times * (high - low);
            if ((far(0.5) && looks_like_a_code(value)) || (far(5.0) && value != 0.0 && repeats()))
                && varied()
            {
                found.push((j, value));
            }
        }
    }
    found
}
