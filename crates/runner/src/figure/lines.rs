//! Means against a parameter, with error bands.

use super::View;
use super::axis::Axis;
use super::page::{Panel, tinted};
use crate::stats::Mean;
use crate::store::rows::{Measure, Row};
use crate::text::grouped;

/// The mean less one standard error, the mean, and the mean plus one.
fn band(measure: Measure, rows: &[&Row]) -> Option<[f64; 3]> {
    let mean = Mean::of(&measure.values(rows))?;
    Some([-1.0, 0.0, 1.0].map(|side| mean.value + side * mean.standard_error.unwrap_or(0.0)))
}

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (plot, Some(column)) = (view.plot, view.plot.x) else { return Vec::new() };
    let (values, categories) = view.categories(column, plot.x_label.as_ref());
    let numbers: Option<Vec<f64>> =
        values.iter().map(|value| value.parse().ok().filter(|x: &f64| x.is_finite())).collect();
    let (positions, x) = match numbers {
        Some(numbers) => {
            (numbers.clone(), Axis::new(categories.label, numbers.into_iter(), plot.log_x))
        }
        None => (categories.ticks.iter().map(|tick| tick.0).collect(), categories),
    };
    let all = grouped(view.siblings.iter().copied(), |row| &row.keys);
    let y =
        view.measure_axis(all.iter().filter_map(|(_, rows)| band(plot.measure, rows)).flatten());
    let mut panel = Panel::new(view.title.clone(), x, y);
    for (entry, rows) in view.series() {
        let point = |(value, rows): (&String, Vec<&Row>)| {
            Some((
                positions[values.iter().position(|own| *own == value)?],
                band(plot.measure, &rows)?,
            ))
        };
        let mut points: Vec<(f64, [f64; 3])> =
            grouped(rows, |row| &row.keys[column]).into_iter().filter_map(point).collect();
        let count = points.len();
        points.retain(|(x, band)| panel.x.admits(*x) && panel.y.admits(band[1]));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let edge = |side: usize| points.iter().map(move |(x, band)| (*x, band[side]));
        panel.marks.extend(
            (points.len() > 1)
                .then(|| tinted(edge(0).chain(edge(2).rev()).collect(), entry.1, 0.2)),
        );
        panel.add_series(entry, edge(1).collect());
        if points.len() < count {
            panel.note = "Values of zero or less have no place on a logarithmic axis.".into();
        }
    }
    if view.rows.iter().any(|row| row.replicate > 1) {
        panel.note =
            format!("Lines are means over replicates; bands are ±1 standard error. {}", panel.note);
    }
    vec![panel]
}
