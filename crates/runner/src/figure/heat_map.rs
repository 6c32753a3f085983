//! Means over two parameters.

use super::View;
use super::page::{Mark, Panel};
use super::style::{grey, shade};
use crate::stats::Mean;
use crate::store::rows::Row;
use crate::text::grouped;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (plot, Some(x), Some(y)) = (view.plot, view.plot.x, view.plot.y) else { return Vec::new() };
    let mean = |rows: &[&Row]| Mean::of(&plot.measure.values(rows)).map(|mean| mean.value);
    let means: Vec<f64> = grouped(view.siblings.iter().copied(), |row| &row.keys)
        .iter()
        .filter_map(|(_, rows)| mean(rows))
        .collect();
    let low = means.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high =
        means.iter().copied().reduce(f64::max).filter(|&high| high > low).unwrap_or(low + 1.0);
    let ((columns, mut across), (rows, mut up)) =
        (view.categories(x, plot.x_label.as_ref()), view.categories(y, plot.y_label.as_ref()));
    for axis in [&mut across, &mut up] {
        let step = axis.ticks.len().div_ceil(12);
        axis.ticks.retain(|(position, _)| (*position as usize).is_multiple_of(step));
    }
    let mut panel = Panel::new(view.title.clone(), across, up);
    for (keys, own) in grouped(view.rows.iter().copied(), |row| &row.keys) {
        let place = |values: &[&String], column: usize| {
            values.iter().position(|value| **value == keys[column]).unwrap_or(0) as f64
        };
        let (x, y) = (place(&columns, x), place(&rows, y));
        let colour = mean(&own).map_or(grey(150), |mean| shade((mean - low) / (high - low)));
        panel.marks.push(Mark::Cell((x - 0.5, y - 0.5), (x + 0.5, y + 0.5), colour));
    }
    panel.shades = Some((low, high));
    panel.note = format!("Shades: {}, mean over replicates.", plot.measure.label());
    vec![panel]
}
