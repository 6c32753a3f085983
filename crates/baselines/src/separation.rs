//! How well a partition separates the rows, by their distances and by their neighbours.

use lasdp_numerics::neighbours::Neighbour;
use lasdp_numerics::{Context, Points, Result, UNLABELLED, linalg};
use ndarray::{Array2, Axis, s};

use crate::neighbours::nearest;

/// A silhouette is the mean over about so many rows.
const SILHOUETTE_ROWS: usize = 1000;

/// The distances that the silhouette (Rousseeuw, 1987) of any partition of some points needs.
#[derive(Clone, Debug)]
pub struct Silhouettes {
    stride: usize,
    /// From every `stride`-th row to each row.
    distances: Array2<f64>,
}

impl Silhouettes {
    /// For a few thousand points at most.
    pub fn new(points: &Points) -> Self {
        let stride = points.n().div_ceil(SILHOUETTE_ROWS) | 1;
        let rows = points.to_array();
        let squares = rows.pow2().sum_axis(Axis(1));
        let mut distances = linalg::parallel_product(rows.slice(s![..;stride, ..]), rows.t());
        for (i, mut products) in distances.rows_mut().into_iter().enumerate() {
            products.zip_mut_with(&squares, |x, square| {
                *x = (squares[i * stride] + square - 2.0 * *x).max(0.0).sqrt()
            });
        }
        Self { stride, distances }
    }

    /// The mean silhouette of `labels`, of `k` clusters. A row of no cluster counts as zero.
    pub fn mean(&self, labels: &[usize], k: usize) -> f64 {
        let members = Array2::from_shape_fn((labels.len(), k), |(i, cluster)| {
            f64::from(labels[i] == cluster)
        });
        let sums = linalg::product(self.distances.view(), members.view());
        let sizes = members.sum_axis(Axis(0));
        let silhouette = |(i, &cluster): (usize, &usize)| {
            if cluster == UNLABELLED || sizes[cluster] < 2.0 {
                return 0.0;
            }
            let others = (0..k).filter(|&other| other != cluster && sizes[other] > 0.0);
            let Some(between) =
                others.map(|other| sums[[i, other]] / sizes[other]).reduce(f64::min)
            else {
                return 0.0;
            };
            let within = sums[[i, cluster]] / (sizes[cluster] - 1.0);
            (between - within) / between.max(within).max(f64::MIN_POSITIVE)
        };
        let total: f64 = labels.iter().step_by(self.stride).enumerate().map(silhouette).sum();
        total / sums.nrows() as f64
    }
}

/// A graph that joins each row to its nearest ones.
#[derive(Clone, Debug)]
pub struct NeighbourGraph {
    /// The neighbours of each row, of which it is the first.
    neighbours: Vec<Vec<usize>>,
}

impl NeighbourGraph {
    /// With so many `neighbours` a row, itself included.
    pub fn new(points: &Points, neighbours: usize, context: &Context) -> Result<Self> {
        let lists = nearest(points, neighbours - 1, context)?;
        let rows = |list: Vec<Neighbour>| list.into_iter().map(|(_, row)| row).collect();
        Ok(Self { neighbours: lists.into_iter().map(rows).collect() })
    }

    /// Over all pairs of `k` labelled clusters, the greatest share of the edges of the one with
    /// fewer that lead to the other. An edge counts at both its ends.
    pub fn greatest_overlap(&self, labels: &[usize], k: usize) -> f64 {
        let mut edges = Array2::<f64>::zeros((k, k));
        for (&label, neighbours) in labels.iter().zip(&self.neighbours) {
            for other in neighbours.iter().map(|&row| labels[row]) {
                if label != UNLABELLED && other != UNLABELLED {
                    edges[[label, other]] += 1.0;
                    edges[[other, label]] += 1.0;
                }
            }
        }
        let totals = edges.sum_axis(Axis(1));
        let between = edges.indexed_iter().filter(|&((first, second), _)| first < second);
        let overlaps = between
            .map(|((first, second), count)| count / totals[first].min(totals[second]).max(1.0));
        overlaps.fold(0.0, f64::max)
    }
}
