//! Pictures with a row for each column or level, and in it a dot for each cluster.

use lasdp::{Contrast, Interval, Intervals, Report};

use super::chart::{Chart, Scale, Shape};
use crate::naming::Naming;

/// The most columns in a profile, and the most levels in a picture of categories.
const MOST_COLUMNS: usize = 18;
const MOST_LEVELS: usize = 30;
/// The share of a row's height over which its dots are spread, so that none hides another,
/// and the most that two neighbours stand apart.
const SPREAD: f64 = 0.6;
const WIDEST_GAP: f64 = 0.12;

struct Row {
    name: String,
    /// One for each cluster that has a value.
    dots: Vec<Option<Dot>>,
}

struct Dot {
    value: f64,
    /// The ends of its interval.
    ends: Option<[f64; 2]>,
}

/// The first row is on top. Grey lines stand at the `guides`.
fn chart(name: &str, label: &str, rows: &[Row], naming: Naming, guides: &[f64]) -> Chart {
    let names = rows.iter().rev().map(|row| row.name.clone()).collect();
    let mut chart = Chart::new(name, Scale::new(label), Scale { names, ..Scale::default() });
    for &x in guides {
        chart.add(Shape::Line, None, [(x, -0.5), (x, rows.len() as f64 - 0.5)]);
    }
    let k = naming.model.k();
    for cluster in 0..k {
        let drop = WIDEST_GAP.min(SPREAD / k as f64) * (cluster as f64 - (k - 1) as f64 / 2.0);
        let mut points = Vec::new();
        for (place, row) in rows.iter().rev().enumerate() {
            let Some(Dot { value, ends }) = row.dots[cluster] else { continue };
            let y = place as f64 - drop;
            chart.add(Shape::Line, Some(cluster), ends.into_iter().flatten().map(|x| (x, y)));
            points.push((value, y));
        }
        chart.add(Shape::Points, Some(cluster), points);
    }
    chart.name_groups(&naming.legend());
    chart
}

/// The probability of each level in each cluster. None without categories.
pub(super) fn categories(naming: Naming, intervals: Option<&Intervals>) -> Option<Chart> {
    let mut rows = Vec::new();
    for (c, column) in naming.model.categories().iter().enumerate() {
        for (place, level) in column.levels.iter().enumerate() {
            let dot = |cluster: usize| {
                let interval = intervals.map(|all| all.categories[c][cluster][place]);
                let ends = interval.map(|interval| [interval.lower, interval.upper]);
                Some(Dot { value: column.shares[[cluster, place]], ends })
            };
            let dots = (0..naming.model.k()).map(dot).collect();
            rows.push(Row { name: format!("{} = {level}", column.name), dots });
        }
    }
    rows.first()?;
    let shown = &rows[..rows.len().min(MOST_LEVELS)];
    let mut chart =
        chart("categories", "Probability within the cluster", shown, naming, &[0.0, 1.0]);
    if shown.len() < rows.len() {
        chart.notes.push(format!("Only the first {MOST_LEVELS} levels are shown."));
    }
    chart.notes.extend(intervals.map(|_| "Each bar is a 95% interval.".into()));
    Some(chart)
}

fn label(contrast: &Contrast) -> String {
    let column = &contrast.column;
    contrast.level.as_ref().map_or(column.clone(), |level| format!("{column} = {level}"))
}

/// How each cluster differs from the other rows, column by column.
pub(super) fn profile(naming: Naming, report: &Report) -> Chart {
    let mut names = most_telling(&report.contrasts);
    let is_cut = names.len() > MOST_COLUMNS;
    names.truncate(MOST_COLUMNS);
    let dot = |name: &str, cluster: usize| {
        let contrast = report.contrasts[cluster].iter().find(|one| label(one) == name)?;
        let Some(interval) = interval_of(contrast, cluster, naming, report) else {
            return Some(Dot { value: contrast.difference, ends: None });
        };
        let scaled = |mean: f64| (mean - contrast.others) / contrast.deviation;
        let ends = [interval.lower, interval.upper].map(scaled);
        Some(Dot { value: scaled(interval.estimate), ends: Some(ends) })
    };
    let row = |name: String| {
        let dots = (0..report.k).map(|cluster| dot(&name, cluster)).collect();
        Row { name, dots }
    };
    let rows: Vec<Row> = names.into_iter().map(row).collect();
    let label = "Difference from the other rows, in standard deviations";
    let mut chart = chart("profile", label, &rows, naming, &[0.0]);
    if is_cut {
        chart.notes.push(format!("Only the {MOST_COLUMNS} most telling columns are shown."));
    }
    if report.intervals.is_some() {
        let note = "Each dot is the model's estimate for the cluster, and its bar the 95% interval of that estimate.";
        chart.notes.push(note.into());
    }
    chart
}

/// Each cluster's most telling column, then each one's second, and so on.
fn most_telling(contrasts: &[Vec<Contrast>]) -> Vec<String> {
    let lists: Vec<Vec<&Contrast>> = contrasts
        .iter()
        .map(|all| Contrast::telling(all).take(MOST_COLUMNS + 1).collect())
        .collect();
    let mut names = Vec::new();
    for rank in 0..=MOST_COLUMNS {
        for name in lists.iter().filter_map(|list| list.get(rank)).map(|contrast| label(contrast)) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    names
}

/// That of the mean or the probability that `contrast` is about, unless its column is constant.
fn interval_of(
    contrast: &Contrast,
    cluster: usize,
    naming: Naming,
    report: &Report,
) -> Option<Interval> {
    let intervals = report.intervals.as_ref().filter(|_| contrast.deviation > 0.0)?;
    let Some(level) = &contrast.level else {
        let j = (0..report.p).find(|&j| naming.column(j) == contrast.column)?;
        return Some(intervals.means[cluster][j]);
    };
    let c = report.categories.iter().position(|column| column.name == contrast.column)?;
    let place = report.categories[c].levels.iter().position(|other| other == level)?;
    Some(intervals.categories[c][cluster][place])
}
