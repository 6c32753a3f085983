//! Box plots with means. Whiskers end at data, so they never show an impossible value.

use lasdp_plot::{Panel, Style};

use super::view::View;
use crate::stats::quantile;
use crate::text::grouped;

/// Of at most so many replicates, each is drawn.
const FEW: usize = 30;

/// Where one box stands.
#[derive(Clone, Copy)]
struct Slot {
    x: f64,
    half_width: f64,
    style: Style,
}

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let method_column = view.config.names.method_column();
    let column = view.plot.x.unwrap_or(method_column);
    let is_grouped = column != method_column;
    let (categories, x) = view.categories(column, view.plot.x_label.as_ref());
    let y = view.measure_axis(view.measure.values(&view.rows).into_iter());
    let mut panel = Panel::new(view.title.clone(), x, y);
    let series = view.series();
    let slots = if is_grouped { series.len() as f64 } else { 1.0 };
    for (slot, (entry, rows)) in (0..).map(f64::from).zip(series) {
        let offset = if is_grouped { 0.8 * (slot + 0.5) / slots - 0.4 } else { 0.0 };
        // Without names under them, variants of one method need their dashes.
        let style = if is_grouped { entry.style } else { entry.style.solid() };
        for (value, rows) in grouped(rows, |row| &row.keys[column]) {
            let category =
                categories.iter().position(|category| *category == value).unwrap_or(0) as f64;
            add_sample(
                &mut panel,
                view.measure.values(&rows),
                Slot { x: category + offset, half_width: 0.3 / slots, style },
            );
        }
        panel.legend.extend(is_grouped.then_some(entry));
    }
    vec![panel]
}

fn add_sample(panel: &mut Panel, mut values: Vec<f64>, slot: Slot) {
    if values.is_empty() {
        return;
    }
    let Slot { x, half_width, style } = slot;
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let spread_out = |(index, &y): (usize, &f64)| {
        (x + half_width * (2.0 * (index as f64 + 0.5) / count - 1.0), y)
    };
    let points: Vec<_> = values.iter().enumerate().map(spread_out).collect();
    values.sort_by(f64::total_cmp);
    let outliers = add_box(panel, &values, slot);
    if values.len() <= FEW {
        panel.markers(points, style, 1.7, 0.75);
        panel.note("Small markers are the replicates, and large ones their means.");
    } else {
        panel.markers(outliers.into_iter().map(|y| (x, y)).collect(), style, 1.7, 0.8);
        panel.note("Large markers are means, and small ones lie over 1.5 box lengths out.");
    }
    panel.markers(vec![(x, mean)], style, 3.8, 1.0);
}

/// Returns the values beyond the whiskers. A single value gets no box.
fn add_box(panel: &mut Panel, sorted: &[f64], Slot { x, half_width, style }: Slot) -> Vec<f64> {
    let [lower, median, upper] = [0.25, 0.5, 0.75].map(|share| quantile(sorted, share));
    if sorted.len() == 1 {
        return Vec::new();
    }
    let fences = lower - 1.5 * (upper - lower)..=upper + 1.5 * (upper - lower);
    let (inside, outside): (Vec<f64>, Vec<f64>) =
        sorted.iter().partition(|value| fences.contains(value));
    let least = inside.iter().copied().fold(lower, f64::min);
    let most = inside.iter().copied().fold(upper, f64::max);
    let (left, right) = (x - half_width, x + half_width);
    let outline = vec![(left, lower), (right, lower), (right, upper), (left, upper), (left, lower)];
    if style == style.solid() {
        panel.area(outline.clone(), style, 0.2);
    }
    panel.line(outline, style, 1.0);
    for (edge, end) in [(lower, least), (upper, most)] {
        panel.line(vec![(x, edge), (x, end)], style, 1.0);
        panel.line(vec![(x - half_width / 2.0, end), (x + half_width / 2.0, end)], style, 1.0);
    }
    panel.line(vec![(left, median), (right, median)], style.solid(), 2.0);
    panel.note("Boxes are quartiles and medians.");
    outside
}
