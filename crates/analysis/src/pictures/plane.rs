//! Rows and their clusters' ellipses in a plane.

use anyhow::{Result, ensure};
use lasdp_core::reduce;
use lasdp_data::{Splits, Step, Table};
use lasdp_mixture::moments::{self, Moments};
use lasdp_numerics::{Context, Points, linalg};
use lasdp_plot::Point;
use ndarray::{Array1, Array2, Axis, concatenate};

use crate::Rows;

/// The most rows that are drawn.
pub(super) const SHOWN: usize = 5000;

/// Some rows of a table in a plane.
#[derive(serde::Serialize)]
#[non_exhaustive]
pub struct Plane {
    /// Which rows they are, from 0.
    pub rows: Vec<usize>,
    /// The cluster of each.
    pub labels: Vec<usize>,
    /// The place of each.
    pub points: Vec<Point>,
    /// What the two axes are.
    pub axes: Vec<String>,
    /// For each cluster, the outline that holds 95% of its Gaussian. Empty if it has too few rows.
    pub ellipses: Vec<Vec<Point>>,
}

/// Columns, and what they are called.
struct Coordinates {
    values: Array2<f64>,
    names: Vec<String>,
}

impl Plane {
    /// Past two columns the axes are Fisher's discriminants of the `k` clusters, and principal components
    /// where there are too few of those.
    pub fn new(all: &Rows, labels: &[usize], k: usize) -> Result<Self> {
        let p = all.observations().dim().1;
        ensure!(p > 0, "categories alone have no plane to be drawn in; draw their profile");
        let rows = Context::new(0).sample(labels.len(), SHOWN);
        let labels: Vec<usize> = rows.iter().map(|&row| labels[row]).collect();
        let mut data = all.observations().copy_rows(&rows);
        fill_gaps(&mut data, &labels, k);
        let Coordinates { values, names } = if p <= 2 {
            as_they_are(data, all.names(), &rows)
        } else {
            projected(data, &labels, k)?
        };
        let points = Points::new(values.view())?;
        let outline =
            |group: &Moments| ellipse(&points, group).filter(|_| p > 1).unwrap_or_default();
        let ellipses = moments::of_labels(&points, &labels, k, false).iter().map(outline).collect();
        let points = values.rows().into_iter().map(|row| (row[0], row[1])).collect();
        Ok(Self { rows, labels, points, axes: names, ellipses })
    }
}

/// A gap is drawn at the mean of its cluster's values, or else of the column's.
fn fill_gaps(data: &mut Array2<f64>, labels: &[usize], k: usize) {
    for mut column in
        data.columns_mut().into_iter().filter(|column| column.iter().any(|x| x.is_nan()))
    {
        let mean = |is_wanted: &dyn Fn(usize) -> bool| {
            let observed =
                column.iter().zip(labels).filter(|(x, label)| !x.is_nan() && is_wanted(**label));
            observed.map(|(&x, _)| x).collect::<Array1<f64>>().mean()
        };
        let of_clusters: Vec<Option<f64>> =
            (0..k).map(|cluster| mean(&|label| label == cluster)).collect();
        let of_all = mean(&|_| true).unwrap_or(0.0);
        for (x, &label) in column.iter_mut().zip(labels).filter(|(x, _)| x.is_nan()) {
            *x = of_clusters.get(label).copied().flatten().unwrap_or(of_all);
        }
    }
}

/// Two columns, or one beside the numbers of its `rows`.
fn as_they_are(data: Array2<f64>, names: Option<&[String]>, rows: &[usize]) -> Coordinates {
    let mut names =
        names.map_or_else(|| vec!["Feature 1".into(), "Feature 2".into()], <[String]>::to_vec);
    names.truncate(data.ncols());
    names.push("Row".into());
    names.truncate(2);
    let numbers =
        Array2::from_shape_fn((rows.len(), 2 - data.ncols()), |(i, _)| rows[i] as f64 + 1.0);
    Coordinates { values: concatenate![Axis(1), data, numbers], names }
}

fn projected(mut data: Array2<f64>, labels: &[usize], k: usize) -> Result<Coordinates> {
    // Discriminants of very many columns would separate any labels.
    if let Some(count) = lasdp::usual_components(data.dim(), k) {
        let mut settings = lasdp::Settings::default();
        settings.pca = Some(count);
        data = lasdp::prepared_rows(&data, k, &settings, &|_| true)?;
    }
    let n = data.nrows();
    let discriminants = reduce::lda(&Points::new(data.view())?, labels, k);
    let mut values = discriminants.map_or(Array2::zeros((n, 0)), |points| points.to_array());
    let mut names: Vec<String> =
        (1..=values.ncols()).map(|axis| format!("Discriminant {axis}")).collect();
    if values.ncols() < 2 {
        values =
            concatenate![Axis(1), values, components_beside(data, &values)?, Array2::zeros((n, 1))];
        names.extend((1..=2).map(|axis| format!("Principal component {axis}")));
    }
    names.truncate(2);
    Ok(Coordinates { values: values.select(Axis(1), &[0, 1]), names })
}

/// The principal components of what is left of `data` once the `discriminants` are regressed out.
fn components_beside(data: Array2<f64>, discriminants: &Array2<f64>) -> Result<Array2<f64>> {
    let count = data.nrows().min(2);
    let mut splits = Splits { table: Table::labelled(data, Vec::new()), training: None };
    splits.apply(&Step::Standardise, 0)?;
    for axis in discriminants.columns() {
        let axis = (&axis - axis.mean().unwrap_or(0.0)).insert_axis(Axis(1));
        let squares = axis.t().dot(&axis).mapv(|square| square.max(1e-300));
        let slopes = axis.t().dot(&splits.table.data) / squares;
        splits.table.data -= &axis.dot(&slopes);
    }
    splits.apply(&Step::Pca(count), 0)?;
    Ok(splits.table.data)
}

/// The ellipse that holds 95% of a Gaussian with the group's mean and covariance.
fn ellipse(points: &Points, group: &Moments) -> Option<Vec<Point>> {
    if group.mass <= 2.0 {
        return None;
    }
    let covariance = &group.scatter.to_array() / (group.mass - 1.0);
    let (variances, axes) = linalg::eigen(covariance.view()).ok()?;
    let reach = axes * variances.mapv(|variance| (-2.0 * 0.05f64.ln() * variance.max(0.0)).sqrt());
    let point = |step: i32| {
        let (sine, cosine) = (std::f64::consts::TAU * f64::from(step) / 90.0).sin_cos();
        let point = reach.dot(&ndarray::array![cosine, sine]) + &group.mean + points.centre();
        (point[0], point[1])
    };
    Some((0..=90).map(point).collect())
}
