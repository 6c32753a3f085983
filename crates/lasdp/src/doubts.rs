//! What any fit may give reason to doubt, whatever its method.

use lasdp_mixture::{CovarianceModel, Mixture, Structure};
use lasdp_numerics::{Observations, Points};

use crate::notes::Note;

/// No model is to be trusted with fewer rows a cluster.
const LEAST_ROWS: f64 = 10.0;
/// A coded column has at most this many values, or K if that is more.
const CODES: usize = 10;
/// Clusters follow a column if its value tells the cluster, but for this share of the rows.
const EXCEPTIONS: f64 = 0.02;
/// That is judged on about this many rows.
const CODED_ROWS: usize = 2000;
/// Raw counts have so many columns at least, and are recognised from about so many rows.
const COUNT_COLUMNS: usize = 50;
const COUNT_ROWS: usize = 200;
/// Their totals differ much if the highest tenth is this many times the lowest.
const TOTALS_RATIO: f64 = 3.0;

/// If the rows are too few for `k` covariances of this structure.
pub(crate) fn few_rows(points: &Points, k: usize, structure: Structure) -> Option<Note> {
    let needed = CovarianceModel::new(structure, 0.0).least_rows(points.p()).max(LEAST_ROWS);
    let rows = points.mass() / k as f64;
    (rows < needed).then(|| Note::FewRows(rows as usize, needed.ceil() as usize))
}

/// About the tails and the categories of a `mixture` of `points`, which has so many `parameters`.
pub(crate) fn of_mixture(points: &Points, mixture: &Mixture, parameters: usize) -> Vec<Note> {
    let mut notes = Vec::new();
    if mixture.variance_factor().is_none() {
        notes.extend(mixture.tails().freedom.map(Note::HeavyTails));
    }
    let categories = &mixture.parameters().categories;
    for column in categories.iter().filter(|column| column.shared) {
        notes.push(Note::Irrelevant(column.name.clone()));
    }
    let levels = categories.iter().map(|column| column.levels.len());
    let cells = levels.fold(1, usize::saturating_mul);
    if !points.has_numbers() && parameters >= cells {
        notes.push(Note::Unidentified { parameters, cells });
    }
    notes
}

/// The columns with a few values that alone tell which of the `k` clusters a row is in.
pub(crate) fn coded_columns(data: Observations, labels: &[usize], k: usize) -> Option<Note> {
    let p = data.dim().1;
    if k == 1 {
        return None;
    }
    let is_repeated = |&j: &usize| {
        let counts = data.counts_by_value(j, labels, k, CODED_ROWS, CODES.max(k));
        counts.is_some_and(|counts| clusters_follow_codes(&counts, k))
    };
    let columns: Vec<usize> = (0..p).filter(is_repeated).collect();
    (!columns.is_empty()).then_some(Note::Coded(columns))
}

/// `counts` has, for each code, its rows in each cluster.
fn clusters_follow_codes(counts: &[Vec<f64>], k: usize) -> bool {
    let size = |cluster: usize| counts.iter().map(|by_cluster| by_cluster[cluster]).sum::<f64>();
    let rows: f64 = (0..k).map(size).sum();
    let in_commonest = |by_cluster: &Vec<f64>| by_cluster.iter().copied().fold(0.0, f64::max);
    let exceptions = rows - counts.iter().map(in_commonest).sum::<f64>();
    // A partition with one large cluster has few exceptions under any column.
    let exceptions_without_codes = rows - (0..k).map(size).fold(0.0, f64::max);
    exceptions <= EXCEPTIONS * rows
        && 5.0 * exceptions < exceptions_without_codes
        && rows >= 2.0 * (counts.len() * k) as f64
}

/// If the table is wide, holds counts, and its rows differ much in their totals.
pub(crate) fn raw_counts(data: Observations) -> Option<Note> {
    let (n, p) = data.dim();
    if p < COUNT_COLUMNS {
        return None;
    }
    let mut totals = Vec::new();
    let mut maxima = Vec::new();
    for i in (0..n).step_by((n / COUNT_ROWS) | 1) {
        let mut total = 0.0;
        let mut maximum = 0.0;
        for value in (0..p).map(|j| data.get(i, j)).filter(|value| !value.is_nan()) {
            if value < 0.0 || value.fract() != 0.0 {
                return None;
            }
            total += value;
            maximum = value.max(maximum);
        }
        totals.push(total);
        maxima.push(maximum);
    }
    totals.sort_by(f64::total_cmp);
    maxima.sort_by(f64::total_cmp);
    let tenth = totals.len() / 10;
    let last = totals.len().checked_sub(1)?;
    // Pixels and ratings are whole numbers too, but many rows reach the top of their scale.
    let has_ceiling = maxima[last - tenth] == maxima[last];
    let totals_differ = totals[last - tenth] >= TOTALS_RATIO * totals[tenth];
    (totals_differ && !has_ceiling).then_some(Note::RawCounts)
}
