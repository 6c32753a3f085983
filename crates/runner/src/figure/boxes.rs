//! Box plots with means. Whiskers end at data, so they never show an impossible value.

use super::View;
use super::panel::{Mark, Panel, tinted};
use super::style::Style;
use crate::stats::quantile;
use crate::text::grouped;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (plot, method) = (view.plot, view.config.names.method_column());
    let column = plot.x.unwrap_or(method);
    let (categories, x) = view.categories(column, plot.x_label.as_ref());
    let mut panel = Panel::new(
        view.title.clone(),
        x,
        view.measure_axis(plot.measure.values(&view.rows).into_iter()),
    );
    let series = view.series();
    let slots = if column == method { 1.0 } else { series.len() as f64 };
    for (slot, ((name, style), rows)) in (0..).map(f64::from).zip(series) {
        for (value, rows) in grouped(rows, |row| &row.keys[column]) {
            let category = categories.iter().position(|own| *own == value).unwrap_or(0) as f64;
            let offset = if column == method { 0.0 } else { 0.8 * (slot + 0.5) / slots - 0.4 };
            add_box(
                &mut panel,
                plot.measure.values(&rows),
                category + offset,
                0.3 / slots,
                // Without names under them, variants of one method need their dashes.
                if column == method { style.solid() } else { style },
            );
        }
        panel.legend.extend((column != method).then_some((name, style)));
    }
    panel.note = "Boxes are quartiles and medians; large markers are means; small ones lie over 1.5 box lengths out.".into();
    vec![panel]
}

fn add_box(panel: &mut Panel, mut values: Vec<f64>, x: f64, half: f64, style: Style) {
    if values.is_empty() {
        return;
    }
    values.sort_by(f64::total_cmp);
    let [lower, median, upper] = [0.25, 0.5, 0.75].map(|share| quantile(&values, share));
    let fences = lower - 1.5 * (upper - lower)..=upper + 1.5 * (upper - lower);
    let (inside, outside): (Vec<f64>, Vec<f64>) =
        values.iter().partition(|value| fences.contains(value));
    let (least, most) = inside
        .iter()
        .fold((lower, upper), |(least, most), &value| (least.min(value), most.max(value)));
    let outline = vec![
        (x - half, lower),
        (x + half, lower),
        (x + half, upper),
        (x - half, upper),
        (x - half, lower),
    ];
    let across = |y: f64, half: f64| vec![(x - half, y), (x + half, y)];
    panel.marks.extend((style == style.solid()).then(|| tinted(outline.clone(), style, 0.25)));
    let lines = [
        outline,
        vec![(x, least), (x, lower)],
        vec![(x, upper), (x, most)],
        across(least, half / 2.0),
        across(most, half / 2.0),
    ];
    panel.marks.extend(lines.map(|line| Mark::Line(line, style, 1.0)));
    panel.marks.push(Mark::Line(across(median, half), style.solid(), 2.0));
    panel.marks.push(Mark::Markers(outside.into_iter().map(|y| (x, y)).collect(), style, 1.7, 0.8));
    panel.marks.push(Mark::Markers(
        vec![(x, values.iter().sum::<f64>() / values.len() as f64)],
        style,
        3.8,
        1.0,
    ));
}
