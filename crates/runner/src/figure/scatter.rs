//! Clusters and their ellipses in a plane.

use lasdp::UNLABELLED;
use lasdp::metrics::mislabelled;
use lasdp_core::reduce;
use lasdp_data::{Splits, Step, Table};
use lasdp_mixture::moments;
use lasdp_numerics::{Context, Points, linalg};
use lasdp_plot::{Axis, Entry, Panel, Point, Scene, Style, compose};
use ndarray::{Array2, Axis as Dimension, concatenate};

/// The most rows that are drawn.
const SHOWN: usize = 5000;
/// The most clusters in the legend.
const LISTED: usize = 20;

/// Two coordinates for each row, and their names. Past two columns these are Fisher's
/// discriminants, and principal components where there are too few of those.
fn project(
    table: &Table,
    rows: &[usize],
    labels: &[usize],
    k: usize,
) -> anyhow::Result<(Array2<f64>, Vec<String>)> {
    let mut data = table.data.select(Dimension(0), rows);
    for mut column in data.columns_mut() {
        // A gap is drawn at the mean of its cluster's values, or else of the column's.
        let mean = |wanted: Option<usize>| {
            let own = column
                .iter()
                .zip(labels)
                .filter(|(x, label)| !x.is_nan() && wanted.is_none_or(|wanted| wanted == **label));
            own.map(|(&x, _)| x).collect::<ndarray::Array1<f64>>().mean()
        };
        if column.iter().any(|x| x.is_nan()) {
            let (means, all): (Vec<_>, _) =
                ((0..k).map(|cluster| mean(Some(cluster))).collect(), mean(None).unwrap_or(0.0));
            column
                .iter_mut()
                .zip(labels)
                .filter(|(x, _)| x.is_nan())
                .for_each(|(x, &label)| *x = means.get(label).copied().flatten().unwrap_or(all));
        }
    }
    let mut names =
        table.names.clone().unwrap_or_else(|| vec!["Feature 1".into(), "Feature 2".into()]);
    if data.ncols() <= 2 {
        let numbers =
            Array2::from_shape_fn((rows.len(), 2 - data.ncols()), |(i, _)| rows[i] as f64 + 1.0);
        names.truncate(data.ncols());
        names.push("Row".into());
        return Ok((concatenate![Dimension(1), data, numbers], names));
    }
    // Discriminants of very many columns would separate any labels.
    if let Some(count) = lasdp::usual_components(data.dim(), k) {
        let mut settings = lasdp::Settings::default();
        settings.pca = Some(count);
        data = lasdp::prepared_rows(&data, k, &settings, &|_| true)?;
    }
    let mut plane = reduce::lda(&Points::new(data.view())?, labels, k)
        .map_or(Array2::zeros((rows.len(), 0)), |points| points.to_array());
    names = (1..=plane.ncols()).map(|axis| format!("Discriminant {axis}")).collect();
    if plane.ncols() < 2 {
        // What is left of the data once the discriminant is regressed out.
        let mut splits = Splits { table: Table::labelled(data, Vec::new()), training: None };
        splits.apply(&Step::Standardise, 0)?;
        for axis in plane.columns() {
            let axis = (&axis - axis.mean().unwrap_or(0.0)).insert_axis(Dimension(1));
            let slopes = axis.t().dot(&splits.table.data)
                / axis.t().dot(&axis).mapv(|square| square.max(1e-300));
            splits.table.data -= &axis.dot(&slopes);
        }
        splits.apply(&Step::Pca(rows.len().min(2)), 0)?;
        plane =
            concatenate![Dimension(1), plane, splits.table.data, Array2::zeros((rows.len(), 1))];
        names.extend((1..=2).map(|axis| format!("Principal component {axis}")));
    }
    Ok((plane.select(Dimension(1), &[0, 1]), names))
}

/// The ellipse that holds 95% of a Gaussian with the group's mean and covariance.
fn ellipse(points: &Points, group: &moments::Moments) -> Option<Vec<Point>> {
    let (variances, axes) =
        linalg::eigen((&group.scatter.to_array() / (group.mass - 1.0).max(1.0)).view())
            .ok()
            .filter(|_| group.mass > 2.0)?;
    let reach = axes * variances.mapv(|variance| (-2.0 * 0.05f64.ln() * variance.max(0.0)).sqrt());
    let point = |step: i32| {
        let (sine, cosine) = (std::f64::consts::TAU * f64::from(step) / 90.0).sin_cos();
        let point = reach.dot(&ndarray::array![cosine, sine]) + &group.mean + points.centre();
        (point[0], point[1])
    };
    Some((0..=90).map(point).collect())
}

/// Some rows of a table in a plane.
#[derive(serde::Serialize)]
pub struct Plane {
    rows: Vec<usize>,
    labels: Vec<usize>,
    points: Vec<Point>,
    axes: Vec<String>,
    ellipses: Vec<Vec<Point>>,
}

impl Plane {
    pub fn new(table: &Table, labels: &[usize], k: usize) -> anyhow::Result<Self> {
        anyhow::ensure!(
            table.data.ncols() > 0,
            "categories alone have no plane to be drawn in; draw their profile"
        );
        let rows = Context::new(0).sample(labels.len(), SHOWN);
        let labels: Vec<usize> = rows.iter().map(|&row| labels[row]).collect();
        let (plane, axes) = project(table, &rows, &labels, k)?;
        let points = Points::new(plane.view())?;
        let groups = moments::of_labels(&points, &labels, k, false);
        let ellipses = groups
            .iter()
            .map(|group| {
                ellipse(&points, group).filter(|_| table.data.ncols() > 1).unwrap_or_default()
            })
            .collect();
        Ok(Self {
            rows,
            labels,
            points: plane.rows().into_iter().map(|row| (row[0], row[1])).collect(),
            axes,
            ellipses,
        })
    }
}

/// What legends call `k` clusters, which may have names of their own.
pub fn cluster_names(k: usize, own: Option<&[String]>) -> Vec<String> {
    own.map_or_else(
        || (1..=k).map(|number| format!("Cluster {number}")).collect(),
        <[String]>::to_vec,
    )
}

/// With any other panel `beside` it.
pub fn draw(
    title: &str,
    table: &Table,
    labels: &[usize],
    clusters: &[String],
    beside: Option<Panel>,
) -> anyhow::Result<Scene> {
    let k = clusters.len();
    let Plane { rows, labels, points, axes: names, ellipses } = Plane::new(table, labels, k)?;
    let axis = |j: usize, side: fn(&Point) -> f64| {
        Axis::new(names[j].clone(), points.iter().chain(ellipses.iter().flatten()).map(side), false)
    };
    let mut panel = Panel::new(String::new(), axis(0, |point| point.0), axis(1, |point| point.1));
    let radius = if rows.len() > 1000 { 1.4 } else { 2.2 };
    for (cluster, name) in clusters.iter().enumerate() {
        let own = (0..rows.len()).filter(|&i| labels[i] == cluster).map(|i| points[i]);
        panel.markers(own.collect(), Style::other(cluster), radius, 0.65);
        panel.legend.extend((k <= LISTED).then(|| Entry::new(name, Style::other(cluster).solid())));
    }
    for (cluster, line) in ellipses.into_iter().enumerate() {
        panel.line(line, Style::other(cluster).solid(), 1.5);
    }
    let noise: Vec<Point> =
        (0..rows.len()).filter(|&i| labels[i] == UNLABELLED).map(|i| points[i]).collect();
    panel.legend.extend((!noise.is_empty()).then(|| Entry::new("Noise", Style::method(5, 0))));
    panel.markers(noise, Style::method(5, 0), radius, 0.8);
    let wrong = table
        .labels
        .as_ref()
        .map(|truth| {
            mislabelled(&labels, &rows.iter().map(|&row| truth.codes[row]).collect::<Vec<_>>())
        })
        .transpose()?;
    wrong.iter().flatten().for_each(|&i| panel.cross(points[i]));
    let notes = [
        wrong.map(|wrong| format!("Crosses mark the {} mislabelled rows.", wrong.len())),
        table
            .data
            .iter()
            .any(|x| x.is_nan())
            .then(|| "A missing value is drawn at its cluster's mean.".to_owned()),
        (table.data.ncols() > 1).then(|| {
            "Each ellipse holds 95% of a Gaussian fitted to its cluster in this plane.".to_owned()
        }),
        (rows.len() < table.data.nrows())
            .then(|| format!("A random {SHOWN} of the {} rows are shown.", table.data.nrows())),
    ];
    Ok(compose(
        title,
        &std::iter::once(panel).chain(beside).collect::<Vec<_>>(),
        &Default::default(),
        &notes.into_iter().flatten().collect::<Vec<_>>(),
    ))
}
