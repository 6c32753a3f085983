//! Means against a parameter, with error bands.

use lasdp_plot::{Axis, Entry, Panel, Series};

use super::view::View;
use crate::config::measures::Measure;
use crate::config::scales::Share;
use crate::store::rows::Row;
use crate::text::grouped;

/// The mean less one standard error, the mean, and the mean plus one. A share has its 95% interval.
fn band(measure: Measure, rows: &[&Row]) -> Option<[f64; 3]> {
    let mean = measure.mean(rows)?;
    if measure == Measure::Exact {
        return mean.interval(0.05).map(|(low, high)| [low, mean.value, high]);
    }
    Some([-1.0, 0.0, 1.0].map(|side| mean.value + side * mean.standard_error.unwrap_or(0.0)))
}

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (plot, Some(column)) = (view.plot, view.plot.x) else { return Vec::new() };
    let (values, categories) = view.categories(column, plot.x_label.as_ref());
    let numbers: Option<Vec<f64>> =
        values.iter().map(|value| value.parse().ok().filter(|x: &f64| x.is_finite())).collect();
    let is_ordered = numbers.is_some();
    let (positions, x) = match numbers {
        Some(numbers) => (numbers.clone(), Axis::of_grid(categories.label, &numbers, plot.log_x)),
        None => (categories.ticks.iter().map(|tick| tick.0).collect(), categories),
    };
    let x = if view.config.names.columns[column] == "clusters" && x.grid { x.whole() } else { x };
    let on_scale = if plot.y_scale.share == Share::No { &view.rows[..] } else { view.siblings };
    let all = grouped(on_scale.iter().copied(), |row| &row.keys);
    let y =
        view.measure_axis(all.iter().filter_map(|(_, rows)| band(view.measure, rows)).flatten());
    let mut panel = Panel::new(view.title.clone(), x, y);
    let mut series = Vec::new();
    let all_series = view.series();
    let slots = all_series.len() as f64;
    for (slot, (entry, rows)) in (0..).map(f64::from).zip(all_series) {
        let point = |(value, rows): (&String, Vec<&Row>)| {
            Some((
                positions[values.iter().position(|other| *other == value)?],
                band(view.measure, &rows)?,
            ))
        };
        let mut points: Vec<(f64, [f64; 3])> =
            grouped(rows, |row| &row.keys[column]).into_iter().filter_map(point).collect();
        let count = points.len();
        points.retain(|(x, band)| panel.x.admits(*x) && panel.y.admits(band[1]));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let edge = |side: usize| points.iter().map(move |(x, band)| (*x, band[side]));
        if is_ordered {
            if points.len() > 1 {
                panel.area(edge(0).chain(edge(2).rev()).collect(), entry.style, 0.2);
            }
            series.push(Series { entry, points: edge(1).collect() });
        } else {
            add_points(&mut panel, entry, &points, 0.7 * (slot + 0.5) / slots - 0.35);
        }
        if points.len() < count {
            panel.caption = "Values of zero or less have no place on a logarithmic axis.".into();
        }
    }
    let bands = if view.measure == Measure::Exact {
        "95% binomial intervals"
    } else {
        "±1 standard error"
    };
    if view.rows.iter().any(|row| row.replicate > 1) {
        let (means, spreads) = if is_ordered { ("Lines", "bands") } else { ("Points", "bars") };
        panel.note(format!("{means} are means over replicates; {spreads} are {bands}."));
    }
    panel.add_series(series);
    vec![panel]
}

/// Means with bars, each `offset` from its category. No line joins them, since categories have no order.
fn add_points(panel: &mut Panel, entry: Entry, points: &[(f64, [f64; 3])], offset: f64) {
    let style = entry.style.solid();
    for &(x, [low, mean, high]) in points {
        panel.line(vec![(x + offset, low), (x + offset, high)], style, 1.2);
        panel.markers(vec![(x + offset, mean)], style, 3.0, 1.0);
    }
    panel.legend.push(Entry { style, ..entry });
}
