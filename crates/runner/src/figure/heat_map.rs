//! Means over two parameters.

use super::View;
use super::panel::{Mark, Panel};
use super::scene::Point;
use super::style::{Style, grey, shade};
use crate::store::rows::Row;
use crate::store::theorem;
use crate::text::grouped;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (plot, Some(x), Some(y)) = (view.plot, view.plot.x, view.plot.y) else { return Vec::new() };
    let mean = |rows: &[&Row]| plot.measure.mean(rows).map(|mean| mean.value);
    let means: Vec<f64> = grouped(view.siblings.iter().copied(), |row| &row.keys)
        .iter()
        .filter_map(|(_, rows)| mean(rows))
        .collect();
    let low = means.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high =
        means.iter().copied().reduce(f64::max).filter(|&high| high > low).unwrap_or(low + 1.0);
    let ((columns, mut across), (rows, mut up)) =
        (view.categories(x, plot.x_label.as_ref()), view.categories(y, plot.y_label.as_ref()));
    // A reader can infer a number that is skipped, but not a name.
    let named = rows.iter().any(|value| value.parse::<f64>().is_err());
    for (axis, most) in [(&mut across, 12), (&mut up, if named { 24 } else { 12 })] {
        let step = axis.ticks.len().div_ceil(most);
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
    (panel.shades, panel.shades_label) =
        (Some((low, high)), plot.measure.label(&view.config.names).into());
    panel.note = "Shades are means over replicates.".into();
    if plot.threshold {
        let (line, style) = (threshold(view, [(x, &columns), (y, &rows)]), Style::method(0, 0));
        panel.marks.push(Mark::Line(line.clone(), style, 2.4));
        panel.marks.push(Mark::Markers(line, style, 2.8, 1.0));
        panel.legend.push(("Δ² = 4 (1 + √(1 + p / (m log n))) log n".into(), style));
    }
    vec![panel]
}

/// Where Δ meets the threshold of exact recovery: in each row of the map, or else in each column.
fn threshold(view: &View, axes: [(usize, &[&String]); 2]) -> Vec<Point> {
    let excess = |place: [usize; 2]| {
        let mut keys = view.rows[0].keys.clone();
        axes.iter()
            .zip(place)
            .for_each(|((column, values), index)| keys[*column] = values[index].clone());
        let own = theorem::of(view.config.groups.iter().find(|group| group.keys == keys)?)?;
        Some(own.separation - own.threshold)
    };
    let crossings = |along: usize| -> Vec<Point> {
        let at = |step: usize, other: usize| {
            excess(if along == 0 { [step, other] } else { [other, step] })
        };
        let crossing = |other: usize| {
            (1..axes[along].1.len()).find_map(|step| {
                let (before, after) = (at(step - 1, other)?, at(step, other)?);
                let position = step as f64 - after / (after - before);
                ((before < 0.0) != (after < 0.0)).then_some(if along == 0 {
                    (position, other as f64)
                } else {
                    (other as f64, position)
                })
            })
        };
        (0..axes[1 - along].1.len()).filter_map(crossing).collect()
    };
    let (rows, columns) = (crossings(0), crossings(1));
    if rows.len() >= axes[1].1.len().min(columns.len()) { rows } else { columns }
}
