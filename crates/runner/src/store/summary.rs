//! Means over replicates.

use super::rows::{FAILED, Measure, Row, TIMED_OUT};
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
pub fn table(columns: &[String], rows: &[Row], format: fn(f64) -> String) -> Vec<Vec<String>> {
    let line = |(keys, rows): (&Vec<String>, Vec<&Row>)| {
        let mean = |measure: Measure| measure.mean(&rows);
        let number = |value: Option<f64>| value.map_or(String::new(), format);
        let count = |status: &str| rows.iter().filter(|row| row.record.status == status).count();
        let completed = rows.len() - count(FAILED) - count(TIMED_OUT);
        let errors = [
            mean(Measure::Error).map(|mean| mean.value),
            mean(Measure::Error).and_then(|mean| mean.standard_error),
        ];
        let counts = [
            rows.len(),
            completed,
            count(FAILED),
            count(TIMED_OUT),
            completed - count("converged"),
        ];
        let others = [Measure::Ari, Measure::Nmi, Measure::Objective]
            .map(|measure| number(mean(measure).map(|mean| mean.value)));
        let collapsed = Some(count("collapsed"))
            .filter(|&count| count > 0)
            .map_or(String::new(), |count| count.to_string());
        let interval = mean(Measure::Exact)
            .and_then(|mean| mean.interval(0.05))
            .map(|(low, high)| [low, high].map(|end| (end * 1e6).round() / 1e6));
        let shares = [
            mean(Measure::K).map(|mean| mean.value),
            mean(Measure::Exact).map(|mean| mean.value),
            interval.map(|ends| ends[0]),
            interval.map(|ends| ends[1]),
        ];
        keys.iter()
            .cloned()
            .chain(errors.map(number))
            .chain(counts.map(|count| count.to_string()))
            .chain(others)
            .chain([collapsed])
            .chain(shares.map(number))
            .collect()
    };
    let header = columns.iter().cloned().chain(STATISTICS.map(String::from)).collect();
    std::iter::once(header).chain(grouped(rows, |row| &row.keys).into_iter().map(line)).collect()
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
            let own: Vec<&Row> =
                rows.iter().copied().filter(|row| row.keys[last] == *method).collect();
            let mean =
                measure.mean(&own).map_or(String::new(), |mean| crate::text::short(mean.value));
            mean + &marks(&own)
        };
        keys.iter().cloned().chain(methods.iter().map(cell)).collect()
    };
    let header = [&columns[..last], &methods].concat();
    std::iter::once(header)
        .chain(grouped(rows, |row| &row.keys[..last]).into_iter().map(line))
        .collect()
}

/// A star if some of the rows have no result, and a dagger if some collapsed or did not converge.
pub fn marks(rows: &[&Row]) -> String {
    let lacking = rows.iter().any(|row| !row.record.is_done()).then_some('*');
    lacking
        .into_iter()
        .chain(rows.iter().any(|row| row.record.is_doubtful()).then_some('†'))
        .collect()
}
