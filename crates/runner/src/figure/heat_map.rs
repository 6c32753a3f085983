//! Means over two parameters.

use lasdp_plot::{Entry, Panel, Point, Shades, Style};

use super::view::View;
use crate::store::rows::Row;
use crate::store::theorem;
use crate::text::grouped;

/// Unless the plot says otherwise, a map of at most so many cells has numbers in them.
const FEW_CELLS: usize = 60;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (plot, Some(x), Some(y)) = (view.plot, view.plot.x, view.plot.y) else { return Vec::new() };
    let mean = |rows: &[&Row]| view.measure.mean(rows).map(|mean| mean.value);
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
    for (axis, most) in [(&mut across, 12), (&mut up, if named { 60 } else { 12 })] {
        let step = axis.ticks.len().div_ceil(most);
        axis.ticks.retain(|(position, _)| (*position as usize).is_multiple_of(step));
    }
    let mut panel = Panel::new(view.title.clone(), across, up);
    panel.shades = Some(Shades { low, high, label: view.measure_label() });
    let has_numbers = plot.numbers.unwrap_or(columns.len() * rows.len() <= FEW_CELLS);
    let decimals = (2.0 - (high - low).log10().ceil()).clamp(0.0, 6.0) as usize;
    for (keys, runs) in grouped(view.rows.iter().copied(), |row| &row.keys) {
        let place = |values: &[&String], column: usize| {
            values.iter().position(|value| **value == keys[column]).unwrap_or(0) as f64
        };
        let (x, y) = (place(&columns, x), place(&rows, y));
        let value = mean(&runs);
        panel.cell(
            (x, y),
            value,
            value.filter(|_| has_numbers).map(|value| format!("{value:.decimals$}")),
        );
    }
    if view.rows.iter().any(|row| row.replicate > 1) {
        panel.note("Shades are means over replicates.");
    }
    if plot.threshold {
        let (line, style) = (threshold(view, [(x, &columns), (y, &rows)]), Style::method(0, 0));
        panel.line(line.clone(), style, 2.4);
        panel.markers(line, style, 2.8, 1.0);
        panel.legend.push(Entry::new("Δ² = 4 (1 + √(1 + p / (m log n))) log n", style));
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
        let theorem = theorem::of(view.config.groups.iter().find(|group| group.keys == keys)?)?;
        Some(theorem.separation - theorem.threshold)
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
