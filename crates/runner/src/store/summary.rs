//! Means over replicates.

use super::rows::{FAILED, Record, Row, TIMED_OUT};
use crate::config::measures::Measure;
use crate::config::names::Names;
use crate::text::grouped;

const STATISTICS: [&str; 15] = [
    "mean_error",
    "standard_error",
    "runs",
    "completed",
    "failed",
    "timed_out",
    "unconverged",
    "mean_ari",
    "mean_nmi",
    "mean_objective",
    "collapsed",
    "mean_k",
    "exact",
    "exact_low",
    "exact_high",
];

/// A header, then one row for each method at each grid point. Means are over the completed runs.
pub fn table(
    names: &Names,
    rows: &[Row],
    format: impl Fn(f64) -> String + Copy,
) -> Vec<Vec<String>> {
    let mut header = names.columns.clone();
    header.extend(STATISTICS.map(String::from));
    header.extend(names.measures.iter().map(|listed| format!("mean_{}", listed.name)));
    let mut table = vec![header];
    for (keys, rows) in grouped(rows, |row| &row.keys) {
        table.push([keys.clone(), statistics(names, &rows, format)].concat());
    }
    table
}

/// The cells under [`STATISTICS`], and the mean of each of the config's measures.
fn statistics(names: &Names, rows: &[&Row], format: impl Fn(f64) -> String + Copy) -> Vec<String> {
    let number = |value: Option<f64>| value.map_or(String::new(), format);
    let mean = |measure: Measure| number(measure.mean(rows).map(|mean| mean.value));
    let count = |status: &str| rows.iter().filter(|row| row.record.status == status).count();
    let completed = rows.len() - count(FAILED) - count(TIMED_OUT);
    let collapsed = count("collapsed");
    let exact = Measure::Exact.mean(rows).and_then(|mean| mean.interval(0.05));
    let rounded = |end: f64| (end * 1e6).round() / 1e6;
    let mut cells = vec![
        mean(Measure::Error),
        number(Measure::Error.mean(rows).and_then(|mean| mean.standard_error)),
        rows.len().to_string(),
        completed.to_string(),
        count(FAILED).to_string(),
        count(TIMED_OUT).to_string(),
        (completed - count("converged") - count("optimal")).to_string(),
        mean(Measure::Ari),
        mean(Measure::Nmi),
        mean(Measure::Objective),
        if collapsed > 0 { collapsed.to_string() } else { String::new() },
        mean(Measure::K),
        mean(Measure::Exact),
        number(exact.map(|(low, _)| rounded(low))),
        number(exact.map(|(_, high)| rounded(high))),
    ];
    cells.extend(names.measures.iter().map(|listed| mean(listed.measure)));
    cells
}

/// The error, or the objective if no row has one.
pub fn headline(rows: &[Row]) -> Measure {
    if rows.iter().any(|row| row.record.error.is_some()) {
        Measure::Error
    } else {
        Measure::Objective
    }
}

/// A header, then one row for each grid point with the mean of each method, and its [`marks`].
pub fn by_method(columns: &[String], rows: &[Row], measure: Measure) -> Vec<Vec<String>> {
    let last = columns.len() - 1;
    let methods = crate::text::distinct(rows.iter().map(|row| row.keys[last].clone()));

    let line = |(keys, rows): (&[String], Vec<&Row>)| {
        let cell = |method: &String| {
            let of_method: Vec<&Row> =
                rows.iter().copied().filter(|row| row.keys[last] == *method).collect();
            let mean = measure
                .mean(&of_method)
                .map_or(String::new(), |mean| crate::text::short(mean.value));
            mean + &marks(&of_method)
        };
        keys.iter().cloned().chain(methods.iter().map(cell)).collect()
    };
    let header = [&columns[..last], &methods].concat();
    std::iter::once(header)
        .chain(grouped(rows, |row| &row.keys[..last]).into_iter().map(line))
        .collect()
}

type Mark = (char, fn(&Record) -> bool, &'static str);
/// Each mark, the runs that earn it, and what it means.
const MARKS: [Mark; 3] = [
    ('*', |record| record.status == FAILED, "Some runs failed, and are left out of the mean."),
    (
        '‡',
        |record| record.status == TIMED_OUT,
        "Some runs passed the time limit, and are left out of the mean.",
    ),
    ('†', Record::is_doubtful, "Some runs collapsed or did not converge, and are in the mean."),
];

fn earned<'a>(rows: &'a [&Row]) -> impl Iterator<Item = Mark> + 'a {
    MARKS.into_iter().filter(|mark| rows.iter().any(|row| mark.1(&row.record)))
}

/// What a mean of `rows` is marked with.
pub fn marks(rows: &[&Row]) -> String {
    earned(rows).map(|mark| mark.0).collect()
}

/// A line for each mark that a table of `rows` has.
pub fn key(rows: &[Row]) -> Vec<String> {
    earned(&rows.iter().collect::<Vec<_>>())
        .map(|(mark, _, meaning)| format!("{mark} {meaning}"))
        .collect()
}

/// `2 failed and 1 timed out`, if any of `rows` did.
pub fn lacking(rows: &[&Row]) -> Option<String> {
    let part = |status: &str| {
        let count = rows.iter().filter(|row| row.record.status == status).count();
        (count > 0).then(|| format!("{count} {}", status.replace('-', " ")))
    };
    [FAILED, TIMED_OUT].into_iter().filter_map(part).reduce(|a, b| format!("{a} and {b}"))
}
