//! Classes against the clusters that are matched to them.

use lasdp_plot::{Axis, Panel, Shades};

use super::view::View;
use crate::store::confusion::Confusion;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let Some(confusion) = Confusion::mean(&view.rows) else { return Vec::new() };
    let label = |given: &Option<String>, usual: &str| given.clone().unwrap_or(usual.into());
    let x = Axis::categories(label(&view.plot.x_label, "Cluster matched to"), confusion.columns());
    let y = Axis::categories(
        label(&view.plot.y_label, "Class"),
        confusion.classes.iter().rev().cloned().collect(),
    );
    let mut panel = Panel::new(view.title.clone(), x, y);
    panel.shades = Some(Shades { low: 0.0, high: 1.0, label: "Share of the class".into() });
    for (height, counts) in confusion.counts.iter().rev().enumerate() {
        let total: f64 = counts.iter().sum();
        for (column, count) in counts.iter().enumerate() {
            panel.cell(
                (column as f64, height as f64),
                Some(count / total),
                Some(format!("{count:.0}")),
            );
        }
    }
    panel.note(if view.rows.len() > 1 {
        "Numbers in cells are rows, as means over the replicates."
    } else {
        "Numbers in cells are rows."
    });
    vec![panel]
}
