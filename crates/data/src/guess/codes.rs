//! Numbers that stand for a missing value, such as -999, or 997, 998 and 999 beside answers from 1 to 5.

use lasdp_numerics::Observations;
use rayon::prelude::*;

/// Codes are looked for in about so many values of the table, and so many rows at least.
const VALUES: usize = 200_000;
const ROWS: usize = 2000;
/// A value that occurs so often is no accident.
const REPEATS: usize = 5;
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
pub fn warning(data: Observations, name: &dyn Fn(usize) -> String) -> Option<String> {
    let (n, p) = data.dim();
    let stride = (n / ROWS.max(VALUES / p.max(1))) | 1;
    let mut codes = Vec::new();
    let mut columns = Vec::new();
    let of_column = |j: usize| {
        let sample = (0..n).step_by(stride).map(|i| data.get(i, j));
        let values: Vec<f64> = sample.filter(|value| value.is_finite()).collect();
        if may_end_in_a_code(&values) { codes_of(&levels(values)) } else { Vec::new() }
    };
    let by_column: Vec<Vec<f64>> = (0..p).into_par_iter().map(of_column).collect();
    for (j, found) in by_column.into_iter().enumerate() {
        columns.extend((!found.is_empty()).then_some(j));
        codes.extend(found);
    }
    let first = name(*columns.first()?);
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
    Some(format!(
        "warning: {} {verb} far from the rest of {place}; if {subject} for a missing value, set the option `missing={}` and the option `keep_missing`",
        words.join(", "),
        words.join(",")
    ))
}

/// Whether the least or the greatest value could be a code. This saves sorting most measured columns.
fn may_end_in_a_code(values: &[f64]) -> bool {
    let least = values.iter().copied().reduce(f64::min);
    let greatest = values.iter().copied().reduce(f64::max);
    least.into_iter().chain(greatest).any(|end| {
        let count = values.iter().filter(|&&value| value == end).count();
        end.fract() == 0.0 || looks_like_a_code(end) || count >= REPEATS
    })
}

/// Ascending.
fn levels(mut values: Vec<f64>) -> Vec<Level> {
    values.sort_unstable_by(f64::total_cmp);
    values.chunk_by(|a, b| a == b).map(|same| Level { value: same[0], count: same.len() }).collect()
}

/// Of the ways to take a few levels off each end as codes, the one that takes the most.
fn codes_of(levels: &[Level]) -> Vec<f64> {
    let mut best: Vec<f64> = Vec::new();
    for low in 0..=MOST_AT_AN_END {
        for high in 0..=MOST_AT_AN_END {
            // A column of a few values is itself a code.
            if low + high <= best.len()
                || levels.len() < low + high + 2 + usize::from(low + high == 1)
            {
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
    let (least, greatest) = (scale[0], scale[scale.len() - 1]);
    let range = greatest.value - least.value;
    let distance = |level: &Level| (least.value - level.value).max(level.value - greatest.value);
    let is_far_code =
        |level: &Level| distance(level) > 0.5 * range && looks_like_a_code(level.value);
    let is_far_and_frequent = |level: &Level| {
        distance(level) > 5.0 * range && level.value != 0.0 && level.count >= REPEATS
    };
    let is_measured = scale.len() >= 4;
    match outer {
        [] => true,
        [only] if is_measured && is_far_and_frequent(only) => true,
        _ => {
            outer.iter().all(is_far_code)
                || are_last_digits(outer, scale)
                || are_negative_codes(outer, scale)
        }
    }
}

/// Some of 7, 8 and 9, after a gap, above a scale without gaps whose top answer is common.
fn are_last_digits(outer: &[Level], scale: &[Level]) -> bool {
    let top = scale[scale.len() - 1];
    let answers: usize = scale.iter().map(|level| level.count).sum();
    let codes: usize = outer.iter().map(|level| level.count).sum();
    outer.iter().all(|level| [7.0, 8.0, 9.0].contains(&level.value))
        && outer[outer.len() - 1].value >= 8.0
        && outer[0].value > top.value + 1.0
        && [0.0, 1.0].contains(&scale[0].value)
        && scale.windows(2).all(|pair| pair[1].value == pair[0].value + 1.0)
        && top.count >= REPEATS.max(answers / 25)
        && (2..answers / 3).contains(&codes)
}

/// Such as -1, -8 and -9, under values of which none is negative.
fn are_negative_codes(outer: &[Level], scale: &[Level]) -> bool {
    let is_code = |value: f64| value.fract() == 0.0 && (value >= -9.0 || looks_like_a_code(value));
    let lowest = outer[0];
    scale[0].value >= 0.0
        && outer.iter().all(|level| level.value < 0.0 && is_code(level.value))
        && lowest.value <= -7.0
        && outer.iter().map(|level| level.count).sum::<usize>() > outer.len()
}

/// Such as -999, 9998, 99.99, -1 and the ends of the integer types.
fn looks_like_a_code(value: f64) -> bool {
    let digits = value.abs().to_string().replace('.', "");
    let repeats = |digit: char| {
        digits.len() > 1
            && digits[..digits.len() - 1].chars().all(|other| other == digit)
            && digits.ends_with([digit, '7', '8'])
    };
    repeats('9')
        || (digits.len() > 2 && (repeats('8') || repeats('7') || digits.ends_with("996")))
        || [-1.0, -9.0, 77.0, 88.0, -77.0, -88.0, -32768.0, 32767.0, 65535.0, -2147483648.0]
            .contains(&value)
        || value.abs() >= 1e20
}
