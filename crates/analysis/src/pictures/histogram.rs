//! The picture of one numeric column: its histogram, and the fitted densities.

use lasdp::{Category, Model, Observations};
use lasdp_plot::Point;
use ndarray::{Array1, Array2, Axis};

use super::chart::{Chart, Key, Scale, Shape};
use crate::Rows;
use crate::naming::Naming;

/// The places at which the densities are computed.
const GRID: usize = 400;
const MOST_BINS: usize = 80;

/// Bins of one width.
struct Bins {
    first: f64,
    width: f64,
    count: usize,
}

impl Bins {
    /// Twice as many as the cube root of the number of `values` (Rice's rule), and so wide that
    /// each holds as many steps of rounded values as the next.
    fn new(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted.dedup();
        let steps = sorted.windows(2).map(|pair| pair[1] - pair[0]);
        let step = steps.reduce(f64::min).unwrap_or(1.0);
        let least = sorted.first().copied().unwrap_or(0.0);
        let span = sorted.last().map_or(0.0, |largest| largest - least) + step;
        let wanted = (2.0 * (values.len() as f64).cbrt()).ceil().clamp(1.0, MOST_BINS as f64);
        let width = step * (span / wanted / step).floor().max(1.0);
        Self { first: least - step / 2.0, width, count: (span / width).ceil() as usize }
    }

    fn edge(&self, bin: usize) -> f64 {
        self.first + bin as f64 * self.width
    }

    /// The outline of the bars, whose area is one.
    fn outline(&self, values: &[f64], weights: &[f64]) -> Vec<Point> {
        let total: f64 = weights.iter().sum();
        let mut heights = vec![0.0; self.count];
        for (value, weight) in values.iter().zip(weights) {
            let bin = ((value - self.first) / self.width) as usize;
            heights[bin.min(self.count - 1)] += weight / total / self.width;
        }
        let mut corners = vec![(self.first, 0.0)];
        for (bin, height) in heights.into_iter().enumerate() {
            corners.extend([(self.edge(bin), height), (self.edge(bin + 1), height)]);
        }
        corners.push((self.edge(self.count), 0.0));
        corners
    }
}

pub(super) fn chart(naming: Naming, rows: &Rows) -> lasdp::Result<Chart> {
    let data = rows.observations();
    let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row]);
    let observed = data.column(0).enumerate().filter(|(_, value)| !value.is_nan());
    let (values, weights): (Vec<f64>, Vec<f64>) =
        observed.map(|(row, value)| (value, weight(row))).unzip();
    let bins = Bins::new(&values);
    let mut chart = Chart::new("clusters", Scale::new(&naming.column(0)), Scale::new("Density"));
    chart.add(Shape::Area, None, bins.outline(&values, &weights));
    if let Some(space) = naming.model.space() {
        chart.notes.push(format!("The fitted densities are of the {space}, and are not drawn."));
        return Ok(chart);
    }

    let grid = Array1::linspace(bins.first, bins.edge(bins.count), GRID);
    let Densities { total, of_clusters } = Densities::new(naming.model, &grid)?;
    chart.add(Shape::Line, None, grid.iter().copied().zip(total));
    for (cluster, density) in of_clusters.columns().into_iter().enumerate() {
        chart.add(Shape::Line, Some(cluster), grid.iter().copied().zip(density.to_vec()));
    }
    chart.name_groups(&naming.legend());
    chart.legend.push(Key { name: "All".into(), group: None });
    chart.notes.push("Each cluster's curve is its fitted density times its share.".into());
    Ok(chart)
}

struct Densities {
    total: Array1<f64>,
    /// A column for each cluster. With any noise they add up to the total.
    of_clusters: Array2<f64>,
}

impl Densities {
    /// At each value of `grid`, whatever the categories are.
    fn new(model: &Model, grid: &Array1<f64>) -> lasdp::Result<Self> {
        let unknown = Category::new("", vec![None::<&str>; grid.len()]);
        let categories = vec![unknown; model.categories().len()];
        let column = grid.clone().insert_axis(Axis(1));
        let applied = model.on(Observations::from(&column).with_categories(&categories))?;
        let total = applied.log_densities()?.mapv(f64::exp);
        let of_clusters = applied.memberships()? * total.view().insert_axis(Axis(1));
        Ok(Self { total, of_clusters })
    }
}
