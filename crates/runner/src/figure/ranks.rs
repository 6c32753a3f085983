//! The methods over data sets: their ranks, the critical-difference diagram, and accuracy against time.

use lasdp_plot::{Align, Axis, Entry, Panel, Style};

use super::view::View;
use crate::config::measures::Measure;
use crate::store::ranks::{LEVEL, Ranks};
use crate::text::{capitalised, tell};

const LAST: &str = "A method with no result on a data set ranks last there.";
/// The room for the names in a critical-difference diagram, as a share of that for the ranks.
const NAMES_SHARE: f64 = 0.9;

/// The diagram of Demšar (2006), with the pairwise tests of Benavoli and others (2016) in place
/// of one critical distance.
pub(super) fn critical_difference(view: &View) -> Vec<Panel> {
    let ranks = Ranks::of_units(view.config, &view.rows, view.plot.measure);
    let (order, pairs, column) = (ranks.order(), ranks.pairs(), view.config.names.method_column());
    let apart = |a: usize, b: usize| {
        pairs.iter().any(|pair| pair.methods == [order[a], order[b]] && pair.adjusted < LEVEL)
    };
    // The longest run from each method in which no two differ, unless an earlier run holds it.
    let mut runs: Vec<(usize, usize)> = Vec::new();
    for first in 0..order.len() {
        let alike = (first + 1..order.len())
            .take_while(|&last| !(first..last).any(|earlier| apart(earlier, last)));
        runs.extend(
            alike
                .last()
                .filter(|&last| runs.last().is_none_or(|run| run.1 < last))
                .map(|last| (first, last)),
        );
    }
    let (k, top) = (order.len() as f64, 0.45 * runs.len() as f64 + 0.9);
    let label = format!("Mean rank by {}", ranks.measure.words(&view.config.names));
    // The names stand past the last rank, with the best on top, so that no line crosses them.
    let mean_ranks = || order.iter().map(|&index| ranks.mean_rank(index));
    let first = mean_ranks().fold(k, f64::min).floor();
    let last = mean_ranks().fold(first + 1.0, f64::max);
    let end = last + NAMES_SHARE * (last - first);
    let span = end - first;
    let mut x =
        Axis::new(view.plot.x_label.clone().unwrap_or(label), [first, end].into_iter(), false);
    let step = if last - first < 3.0 { 0.5 } else { ((last - first) / 10.0).ceil() };
    let ticks = (0..).map(|count| first + f64::from(count) * step);
    x.ticks =
        ticks.take_while(|&rank| rank <= end.min(k)).map(|rank| (rank, rank.to_string())).collect();
    let mut panel = Panel::new(view.title.clone(), x, Axis::bare(0.0, top + order.len() as f64));
    panel.x.grid = false;
    for (place, &index) in order.iter().enumerate() {
        let Entry { name, style, .. } = view.entry(column, ranks.methods[index]);
        let rank = ranks.mean_rank(index);
        let y = top + k - 1.0 - place as f64;
        panel.line(vec![(rank, 0.0), (rank, y), (end, y)], style.solid(), 1.3);
        panel.text(format!("{name} ({rank:.2})"), (end, y), Align::Right);
    }
    for (level, &(first, last)) in (1..).map(f64::from).zip(&runs) {
        let ends = [(first, -0.004), (last, 0.004)]
            .map(|(place, reach)| (ranks.mean_rank(order[place]) + reach * span, 0.45 * level));
        panel.line(ends.into(), Style::method(1, 0), 3.5);
    }
    panel.caption = ranks.friedman();
    panel.note(format!(
        "Rank 1 is best. A thick bar joins methods of which no two differ at the level {LEVEL}, by Wilcoxon's signed-rank test with Holm's correction."
    ));
    if ranks.has_holes() {
        panel.note(LAST);
    }
    if let Some(warning) = ranks.too_few() {
        tell(format!("warning: in the critical-difference diagram, {warning}"));
        panel.caption += &format!(" Here {warning}.");
    }
    vec![panel]
}

pub(super) fn accuracy_time(view: &View) -> Vec<Panel> {
    let of = |measure| Ranks::of_units(view.config, &view.rows, measure);
    let ranks = of(view.plot.measure);
    let ((scores, count), seconds) = (ranks.means(), of(Measure::Seconds).means().0);
    let label = view.plot.x_label.clone().unwrap_or("Seconds".into());
    let x = Axis::new(label, seconds.iter().flat_map(|x| [x / 1.5, x * 1.5]), true);
    let mut panel = Panel::new(view.title.clone(), x, view.measure_axis(scores.iter().copied()));
    for (method, point) in ranks.methods.iter().zip(seconds.into_iter().zip(scores)) {
        let entry = view.entry(view.config.names.method_column(), method);
        panel.markers(vec![point], entry.style, 4.5, 1.0);
        panel.legend.push(entry);
    }
    let total = ranks.points.len();
    if count < total {
        // A figure may leave out its notes, and without this the panel would mislead.
        let part = format!("the {count} of {total} {} that every method finished", ranks.unit);
        let title = &panel.title;
        panel.title =
            if title.is_empty() { capitalised(&part) } else { format!("{title}: {part}") };
    } else {
        panel.caption = format!("Means over the {count} {}.", ranks.unit);
    }
    if view.config.groups.iter().any(|group| !group.timing) {
        panel.note("Cells ran side by side, so the times are rough.");
    }
    vec![panel]
}

/// The best method is on top.
pub(super) fn draw(view: &View) -> Vec<Panel> {
    let ranks = Ranks::new(view.config, &view.rows, view.plot.measure);
    let (names, order) = (&view.config.names, ranks.order().into_iter().rev().collect::<Vec<_>>());
    let entries: Vec<_> = order
        .iter()
        .map(|&index| view.entry(names.method_column(), ranks.methods[index]))
        .collect();
    let label =
        view.plot.x_label.clone().unwrap_or(format!("Rank by {}", ranks.measure.words(names)));
    let x = Axis::new(label, [1.0, order.len() as f64].into_iter(), false);
    let y =
        Axis::categories(String::new(), entries.iter().map(|entry| entry.name.clone()).collect());
    let mut panel = Panel::new(view.title.clone(), x, y);
    for ((row, &index), Entry { style, .. }) in (0..).map(f64::from).zip(&order).zip(entries) {
        let by_point = ranks.of(index);
        // Each data set keeps its own height, so that equal ranks do not hide each other.
        let place = |(set, &rank): (usize, &f64)| {
            (rank, row + 0.6 * ((set as f64 + 0.5) / by_point.len() as f64 - 0.5))
        };
        panel.markers(by_point.iter().enumerate().map(place).collect(), style, 1.8, 0.55);
        let mean = ranks.mean_rank(index);
        panel.line(vec![(mean, row - 0.38), (mean, row + 0.38)], style.solid(), 3.0);
    }
    panel.note(format!(
        "Markers are the ranks on each of {} {}, and bars their means; 1 is best.",
        ranks.points.len(),
        ranks.unit
    ));
    if ranks.has_holes() {
        panel.note(LAST);
    }
    vec![panel]
}
