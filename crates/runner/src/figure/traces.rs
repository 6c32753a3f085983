//! The objective by iteration.

use super::View;
use super::axis::Axis;
use super::panel::{Mark, Panel};
use crate::store::rows::Row;

/// The most replicates drawn for one series.
const REPLICATES: usize = 20;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let trace = |row: &Row| {
        (1..).map(f64::from).zip(row.record.objectives.iter().copied()).collect::<Vec<_>>()
    };
    let drawn =
        || view.rows.iter().filter(|row| row.replicate <= REPLICATES).flat_map(|row| trace(row));
    let label = |own: &Option<String>, usual: &str| own.clone().unwrap_or(usual.into());
    let x = Axis::new(
        label(&view.plot.x_label, "Iteration"),
        drawn().map(|point| point.0).chain([3.0]),
        false,
    );
    let y = Axis::new(label(&view.plot.y_label, "Objective"), drawn().map(|point| point.1), false);
    let mut panel = Panel::new(view.title.clone(), x, y);
    for (entry, rows) in view.series() {
        panel.marks.extend(
            rows[1..].iter().take(REPLICATES - 1).map(|row| Mark::Line(trace(row), entry.1, 0.7)),
        );
        panel.add_series(vec![(entry, trace(rows[0]))]);
        if rows.len() > 1 {
            panel.note = format!(
                "One line for each of the first {} replicates; the first is bold.",
                rows.len().min(REPLICATES)
            );
        }
    }
    vec![panel]
}
