//! Each method's ranks over the data sets, best method on top.

use super::View;
use super::axis::Axis;
use super::panel::{Mark, Panel};
use crate::store::ranks::Ranks;

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let (ranks, column) =
        (Ranks::new(&view.rows, view.plot.measure), view.config.names.method_column());
    let mut order: Vec<usize> = (0..ranks.methods.len()).collect();
    order.sort_by(|&a, &b| ranks.mean_rank(b).total_cmp(&ranks.mean_rank(a)));
    let entries: Vec<_> =
        order.iter().map(|&index| view.entry(column, ranks.methods[index])).collect();
    let measure = view.plot.measure.label().replace("Mis-", "mis-").replace("Adj", "adj");
    let label = view.plot.x_label.clone().unwrap_or(format!("Rank by {measure}"));
    let x = Axis::new(label, [1.0, order.len() as f64].into_iter(), false);
    let y = Axis::categories(String::new(), entries.iter().map(|entry| entry.0.clone()).collect());
    let mut panel = Panel::new(view.title.clone(), x, y);
    for ((row, &index), (_, style)) in (0..).map(f64::from).zip(&order).zip(entries) {
        let own = ranks.of(index);
        // Each data set keeps its own height, so that equal ranks do not hide each other.
        let place = |(set, &rank): (usize, &f64)| {
            (rank, row + 0.6 * ((set as f64 + 0.5) / own.len() as f64 - 0.5))
        };
        panel.marks.push(Mark::Markers(
            own.iter().enumerate().map(place).collect(),
            style,
            1.8,
            0.55,
        ));
        let mean = ranks.mean_rank(index);
        panel.marks.push(Mark::Line(
            vec![(mean, row - 0.38), (mean, row + 0.38)],
            style.solid(),
            3.0,
        ));
    }
    let absent = ranks.points.iter().flat_map(|point| &point.1).any(|entry| entry.mean.is_none());
    panel.note = format!(
        "Markers are the ranks on each of {} data sets, and bars their means; 1 is best.{}",
        ranks.points.len(),
        if absent { " A method with no result on a data set ranks last there." } else { "" }
    );
    vec![panel]
}
