//! The picture of clusters in a plane.

use anyhow::Result;
use lasdp::UNLABELLED;
use lasdp::metrics::mislabelled;
use lasdp_plot::{Axis, Entry, Panel, Point, Scene, Style, compose};

use super::plane::{Plane, SHOWN};
use crate::Rows;

/// The most clusters in the legend.
const LISTED: usize = 20;

/// What legends call `k` clusters, which may have `given` names.
pub fn cluster_names(k: usize, given: Option<&[String]>) -> Vec<String> {
    given.map_or_else(
        || (1..=k).map(|number| format!("Cluster {number}")).collect(),
        <[String]>::to_vec,
    )
}

/// The picture of `rows` with these `labels`, whose clusters have these `names`.
pub fn clusters(title: &str, rows: &Rows, labels: &[usize], names: &[String]) -> Result<Scene> {
    beside(title, rows, labels, names, None)
}

/// The same with any `other` panel beside it.
pub(super) fn beside(
    title: &str,
    rows: &Rows,
    labels: &[usize],
    names: &[String],
    other: Option<Panel>,
) -> Result<Scene> {
    let plane = Plane::new(rows, labels, names.len())?;
    let mut panel = panel(&plane, names);
    let mut notes = Vec::new();
    if let Some(truth) = &rows.table().labels {
        let classes: Vec<usize> = plane.rows.iter().map(|&row| truth.codes[row]).collect();
        let wrong = mislabelled(&plane.labels, &classes)?;
        wrong.iter().for_each(|&i| panel.cross(plane.points[i]));
        notes.push(format!("Crosses mark the {} mislabelled rows.", wrong.len()));
    }
    let (n, p) = rows.observations().dim();
    if rows.observations().allows_gaps() {
        notes.push("A missing value is drawn at its cluster's mean.".into());
    }
    if p > 1 {
        notes.push(
            "Each ellipse holds 95% of a Gaussian fitted to its cluster in this plane.".into(),
        );
    }
    if plane.rows.len() < n {
        notes.push(format!("A random {SHOWN} of the {n} rows are shown."));
    }
    let panels: Vec<Panel> = std::iter::once(panel).chain(other).collect();
    Ok(compose(title, &panels, &Default::default(), &notes))
}

fn panel(plane: &Plane, names: &[String]) -> Panel {
    let all = || plane.points.iter().chain(plane.ellipses.iter().flatten());
    let x = Axis::new(plane.axes[0].clone(), all().map(|&(x, _)| x), false);
    let y = Axis::new(plane.axes[1].clone(), all().map(|&(_, y)| y), false);
    let mut panel = Panel::new(String::new(), x, y);
    let radius = if plane.rows.len() > 1000 { 1.4 } else { 2.2 };
    let members = |cluster: usize| -> Vec<Point> {
        let pairs = plane.points.iter().zip(&plane.labels);
        pairs.filter(|&(_, &label)| label == cluster).map(|(&point, _)| point).collect()
    };
    for (cluster, name) in names.iter().enumerate() {
        panel.markers(members(cluster), Style::other(cluster), radius, 0.65);
        panel.legend.extend(
            (names.len() <= LISTED).then(|| Entry::new(name, Style::other(cluster).solid())),
        );
    }
    for (cluster, line) in plane.ellipses.iter().enumerate() {
        panel.line(line.clone(), Style::other(cluster).solid(), 1.5);
    }
    let noise = members(UNLABELLED);
    panel.legend.extend((!noise.is_empty()).then(|| Entry::new("Noise", Style::method(5, 0))));
    panel.markers(noise, Style::method(5, 0), radius, 0.8);
    panel
}
