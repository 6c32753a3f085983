//! The picture of clusters in a plane.

use anyhow::Result;
use lasdp::UNLABELLED;
use lasdp::metrics::mislabelled;
use lasdp_plot::Scene;

use super::chart::{Chart, Key, Scale, Shape, scene};
use super::plane::{Plane, SHOWN};
use crate::Rows;

/// What legends call `k` clusters, which may have `given` names.
pub fn cluster_names(k: usize, given: Option<&[String]>) -> Vec<String> {
    given.map_or_else(
        || (1..=k).map(|number| format!("Cluster {number}")).collect(),
        <[String]>::to_vec,
    )
}

/// The picture of `rows` with these `labels`, whose clusters have these `names`.
pub fn clusters(title: &str, rows: &Rows, labels: &[usize], names: &[String]) -> Result<Scene> {
    Ok(scene(title, &[chart(rows, labels, names)?]))
}

pub(super) fn chart(rows: &Rows, labels: &[usize], names: &[String]) -> Result<Chart> {
    let plane = Plane::new(rows, labels, names.len())?;
    let mut chart = of_plane(&plane, names);
    if let Some(truth) = &rows.table().labels {
        let classes: Vec<usize> = plane.rows.iter().map(|&row| truth.codes[row]).collect();
        let wrong = mislabelled(&plane.labels, &classes)?;
        chart.add(Shape::Crosses, None, wrong.iter().map(|&i| plane.points[i]));
        chart.notes.push(format!("Crosses mark the {} mislabelled rows.", wrong.len()));
    }
    let (n, p) = rows.observations().dim();
    if rows.observations().allows_gaps() {
        chart.notes.push("A missing value is drawn at its cluster's mean.".into());
    }
    if p > 1 {
        let note = "Each ellipse holds 95% of a Gaussian fitted to its cluster in this plane.";
        chart.notes.push(note.into());
    }
    if plane.rows.len() < n {
        chart.notes.push(format!("A random {SHOWN} of the {n} rows are shown."));
    }
    Ok(chart)
}

fn of_plane(plane: &Plane, names: &[String]) -> Chart {
    let mut chart = Chart::new("clusters", Scale::new(&plane.axes[0]), Scale::new(&plane.axes[1]));
    let members = |cluster: usize| {
        let pairs = plane.points.iter().zip(&plane.labels);
        pairs.filter(move |&(_, &label)| label == cluster).map(|(&point, _)| point)
    };
    for cluster in 0..names.len() {
        chart.add(Shape::Rows, Some(cluster), members(cluster));
    }
    for (cluster, outline) in plane.ellipses.iter().enumerate() {
        chart.add(Shape::Line, Some(cluster), outline.iter().copied());
    }
    chart.name_groups(names);
    if plane.labels.contains(&UNLABELLED) {
        chart.add(Shape::Rows, None, members(UNLABELLED));
        chart.legend.push(Key { name: "Noise".into(), group: None });
    }
    chart
}
