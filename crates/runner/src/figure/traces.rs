//! The objective by iteration.

use lasdp_plot::{Axis, Panel, Point, Series};

use super::view::View;
use crate::store::rows::Row;

/// The most replicates drawn for one series.
const REPLICATES: usize = 20;

fn trace(row: &Row) -> Vec<Point> {
    (1..).map(f64::from).zip(row.record.objectives.iter().copied()).collect()
}

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let drawn = || view.rows.iter().filter(|row| row.replicate <= REPLICATES);
    let points = || drawn().flat_map(|row| trace(row));
    let label = |given: &Option<String>, usual: &str| given.clone().unwrap_or(usual.into());
    let x = Axis::new(
        label(&view.plot.x_label, "Iteration"),
        points().map(|(x, _)| x).chain([3.0]),
        false,
    );
    let y = Axis::new(label(&view.plot.y_label, "Objective"), points().map(|(_, y)| y), false);
    let mut panel = Panel::new(view.title.clone(), x, y);
    for (entry, rows) in view.series() {
        for row in rows.iter().take(REPLICATES).skip(1) {
            panel.line(trace(row), entry.style, 0.7);
        }
        panel.add_series(vec![Series { entry, points: trace(rows[0]) }]);
        if rows.len() > 1 {
            panel.note(format!(
                "One line for each of the first {} replicates; the first is bold.",
                rows.len().min(REPLICATES)
            ));
        }
    }
    for end in
        drawn().filter(|row| row.record.status == "collapsed").filter_map(|row| trace(row).pop())
    {
        panel.cross(end);
        panel.note("A cross ends a fit in which a cluster collapsed, so that its objective says nothing of its quality.");
    }
    vec![panel]
}
