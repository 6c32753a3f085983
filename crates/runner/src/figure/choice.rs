//! The evidence for each K.

use lasdp::Criterion;

use super::Scene;
use super::axis::Axis;
use super::panel::{Mark, Panel};
use super::style::Style;

pub fn panel(values: &[(usize, f64)], criterion: Criterion, chosen: usize) -> Panel {
    let label = match criterion {
        Criterion::Agreement => "Silhouette × agreement (higher is better)",
        Criterion::Icl => "ICL (lower is better)",
        _ => "BIC (lower is better)",
    };
    let points: Vec<(f64, f64)> = values.iter().map(|&(k, value)| (k as f64, value)).collect();
    let x = Axis::new("Number of clusters, K".into(), points.iter().map(|own| own.0), false);
    let y = Axis::new(label.into(), points.iter().map(|own| own.1), false);
    let (mut panel, style) =
        (Panel::new(format!("K = {chosen} was chosen"), x, y), Style::method(1, 0));
    let best = points.iter().copied().filter(|own| own.0 == chosen as f64).collect();
    panel.marks.push(Mark::Line(points.clone(), style, 1.3));
    panel.marks.push(Mark::Markers(points, style, 2.5, 1.0));
    panel.marks.push(Mark::Markers(best, Style::method(0, 0), 5.0, 1.0));
    panel
}

pub fn alone(values: &[(usize, f64)], criterion: Criterion, chosen: usize) -> Scene {
    super::page::compose("", &[panel(values, criterion, chosen)], &Default::default(), &[])
}
