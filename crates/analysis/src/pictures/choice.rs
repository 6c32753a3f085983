//! The evidence for each K.

use lasdp::Criterion;
use lasdp_plot::{Axis, Panel, Scene, Style};

pub(super) fn panel(values: &[(usize, f64)], criterion: Criterion, chosen: usize) -> Panel {
    let label = match criterion {
        Criterion::Agreement => "Silhouette × agreement (higher is better)",
        Criterion::Icl => "ICL (lower is better)",
        _ => "BIC (lower is better)",
    };
    let points: Vec<(f64, f64)> = values.iter().map(|&(k, value)| (k as f64, value)).collect();
    let x =
        Axis::new("Number of clusters, K".into(), points.iter().map(|&(k, _)| k), false).whole();
    let y = Axis::new(label.into(), points.iter().map(|&(_, value)| value), false);
    let (mut panel, style) =
        (Panel::new(format!("K = {chosen} was chosen"), x, y), Style::method(1, 0));
    let best = points.iter().copied().filter(|&(k, _)| k == chosen as f64).collect();
    panel.line(points.clone(), style, 1.3);
    panel.markers(points, style, 2.5, 1.0);
    panel.markers(best, Style::method(0, 0), 5.0, 1.0);
    panel
}

/// The picture of what `criterion` found for each K in `values`, and of the K that it chose.
pub fn scores(values: &[(usize, f64)], criterion: Criterion, chosen: usize) -> Scene {
    lasdp_plot::compose("", &[panel(values, criterion, chosen)], &Default::default(), &[])
}
