//! Numbers that stand for a missing value, such as -999, or 997, 998 and 999 beside answers from 1 to 5.
//! They are only ever warned of.

use lasdp_numerics::Observations;
use rayon::prelude::*;

use crate::Notice;

/// Codes are looked for in about so many values of the table, and so many rows at least.
const VALUES: usize = 200_000;
const ROWS: usize = 2000;
/// The tail of a measurement seldom has one value so often.
const REPEATS: usize = 3;
/// A survey has at most so many codes at one end of a scale, and a warning names at most so many in all.
const MOST_AT_AN_END: usize = 5;
const MOST_NAMED: usize = 12;

/// One of a column's distinct values.
#[derive(Clone, Copy)]
struct Level {
    value: f64,
    count: usize,
}

/// A warning that names every likely code in `data`, if there is any. `name` gives what to call a column.
pub fn missing_codes(data: Observations, name: &dyn Fn(usize) -> String) -> Option<Notice> {
    let (n, p) = data.dim();
    warning(n, p, &|i, j| data.get(i, j), name)
}

/// [`missing_codes`] as text.
pub fn missing_codes_warning(data: Observations, name: &dyn Fn(usize) -> String) -> Option<String> {
    missing_codes(data, name).map(|notice| notice.to_string())
}

/// A warning that names every likely code among `n` rows of `p` columns, if there is any.
pub(super) fn warning(
    n: usize,
    p: usize,
    value: &(dyn Fn(usize, usize) -> f64 + Sync),
    name: &dyn Fn(usize) -> String,
) -> Option<Notice> {
    let stride = (n / ROWS.max(VALUES / p.max(1))) | 1;
    let of_column = |j: usize| {
        let sample = (0..n).step_by(stride).map(|i| value(i, j));
        codes_of(sample.filter(|value| value.is_finite()).collect())
    };
    let by_column: Vec<Vec<f64>> = (0..p).into_par_iter().map(of_column).collect();
    let columns: Vec<usize> = (0..p).filter(|&j| !by_column[j].is_empty()).collect();
    let first = name(*columns.first()?);
    let mut codes = by_column.concat();
    codes.sort_by(f64::total_cmp);
    codes.dedup();
    codes.truncate(MOST_NAMED);
    let words: Vec<String> =
        codes.iter().map(|code| format!("{code:?}").trim_end_matches(".0").into()).collect();
    let place = match columns.len() - 1 {
        0 => first,
        others => format!("{first} and {others} more column(s)"),
    };
    let (verb, subject) =
        if let [_] = words[..] { ("lies", "that is a code") } else { ("lie", "those are codes") };
    Some(Notice::warning(format!(
        "{} {verb} far from the rest of {place}; if {subject} for a missing value, set the option `missing={}` and the option `keep_missing`",
        words.join(", "),
        words.join(",")
    )))
}

/// Of the ways to take a few levels off each end as codes, the one that takes the most.
fn codes_of(mut values: Vec<f64>) -> Vec<f64> {
    // Every code is whole or has a code's digits. This saves sorting most measured columns.
    let ends = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick));
    if !ends.into_iter().flatten().any(|end| end.fract() == 0.0 || has_digits_of_a_code(end)) {
        return Vec::new();
    }
    values.sort_unstable_by(f64::total_cmp);
    let level = |same: &[f64]| Level { value: same[0], count: same.len() };
    let levels: Vec<Level> = values.chunk_by(|a, b| a == b).map(level).collect();
    let mut best: Vec<f64> = Vec::new();
    for low in 0..=MOST_AT_AN_END {
        for high in 0..=MOST_AT_AN_END {
            // A column of a few values is itself a code.
            let least_levels = low + high + 2 + usize::from(low + high == 1);
            if low + high <= best.len() || levels.len() < least_levels {
                continue;
            }
            let (under, rest) = levels.split_at(low);
            let (scale, over) = rest.split_at(rest.len() - high);
            if are_codes(under, scale) && are_codes(over, scale) {
                best = under.iter().chain(over).map(|level| level.value).collect();
            }
        }
    }
    best
}

/// Whether all of `outer`, which lie at one end of the `scale`, are codes.
fn are_codes(outer: &[Level], scale: &[Level]) -> bool {
    outer.is_empty()
        || are_far_codes(outer, scale)
        || are_last_digits(outer, scale)
        || are_negative_codes(outer, scale)
}

fn total(levels: &[Level]) -> usize {
    levels.iter().map(|level| level.count).sum()
}

/// Such as 999 or -9999, far outside the scale.
fn are_far_codes(outer: &[Level], scale: &[Level]) -> bool {
    let least = scale[0].value;
    let greatest = scale[scale.len() - 1].value;
    let is_far = |value: f64| (least - value).max(value - greatest) > 0.5 * (greatest - least);
    // The tail of a count can reach 99 once.
    let is_no_accident = total(outer) >= REPEATS || outer.iter().all(|it| it.value.abs() > 100.0);
    // Among prices, nines are no sign of a code.
    let are_prices = || {
        let ends_in_nine = |level: &&Level| level.value.to_string().ends_with('9');
        outer[0].value > 0.0 && 2 * scale.iter().filter(ends_in_nine).count() > scale.len()
    };
    outer.iter().all(|level| is_far(level.value) && has_digits_of_a_code(level.value))
        && is_no_accident
        && !are_prices()
}

/// 9, and perhaps 8 and 7, in few rows and well above a scale without gaps whose top answer is common.
fn are_last_digits(outer: &[Level], scale: &[Level]) -> bool {
    let top = scale[scale.len() - 1];
    let answers = total(scale);
    let least_gap = if outer.len() == 1 { 3.0 } else { 2.0 };
    outer.iter().all(|level| [7.0, 8.0, 9.0].contains(&level.value))
        && outer[outer.len() - 1].value == 9.0
        && outer[0].value >= top.value + least_gap
        && [0.0, 1.0].contains(&scale[0].value)
        && scale.windows(2).all(|pair| pair[1].value == pair[0].value + 1.0)
        && top.count >= REPEATS.max(answers / 25)
        && (REPEATS..answers / 5).contains(&total(outer))
}

/// Such as -1, -8 and -9, heaped under values of which none is negative.
fn are_negative_codes(outer: &[Level], scale: &[Level]) -> bool {
    let is_code =
        |value: f64| value.fract() == 0.0 && (value >= -9.0 || has_digits_of_a_code(value));
    scale[0].value >= 0.0
        && outer.iter().all(|level| level.value < 0.0 && is_code(level.value))
        && outer[0].value <= -7.0
        && outer[0].count >= REPEATS
}

/// Such as -999, 9998, 99.99, -1 and the ends of the integer types.
fn has_digits_of_a_code(value: f64) -> bool {
    let digits = value.abs().to_string().replace('.', "");
    let repeats = |digit: char| {
        digits.len() > 1
            && digits[..digits.len() - 1].chars().all(|other| other == digit)
            && digits.ends_with([digit, '7', '8'])
    };
    let others = [-1.0, -9.0, 77.0, 88.0, -77.0, -88.0, -32768.0, 32767.0, 65535.0, -2147483648.0];
    repeats('9')
        || (digits.len() > 2 && (repeats('8') || repeats('7')))
        || digits.strip_suffix("996").is_some_and(|start| start.chars().all(|digit| digit == '9'))
        || others.contains(&value)
        || value.abs() >= 1e20
}
