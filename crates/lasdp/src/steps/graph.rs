//! The embedding of a graph of nearest neighbours. A new row takes the mean place of its neighbours.

use std::sync::Arc;

use lasdp_baselines::Embedding;
use lasdp_mixture::matrix;
use lasdp_numerics::neighbours::{Index, Neighbour};
use lasdp_numerics::{Context, Error, Points, Result};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::transform::Transform;

/// The residual at which an eigenvector is good enough to cluster.
const TOLERANCE: f64 = 1e-3;
/// A row this much nearer than the farthest neighbour is the same row.
const SAME: f64 = 1e-18;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Graph {
    neighbours: usize,
    centre: Vec<f64>,
    /// The fitted rows less the centre, and the place of each.
    #[serde(with = "matrix")]
    rows: Arc<Array2<f64>>,
    #[serde(with = "matrix")]
    places: Arc<Array2<f64>>,
}

impl Graph {
    /// In the top 2K eigenvectors.
    pub fn fitted(
        points: &Points,
        k: usize,
        neighbours: usize,
        context: &mut Context,
    ) -> Result<Self> {
        let n = points.n();
        let problem = format!(
            "would join all {n} rows to each other; lower it, or leave out the option `embed`"
        );
        Error::require(neighbours + 1 < n, "neighbours", problem)?;
        let embedding = Embedding::new(points, k, 2 * k, neighbours, TOLERANCE, context)?;
        let rows = points.to_array();
        let mut places = embedding.rows(2 * k);
        join_copies(&rows, &mut places);
        Ok(Self {
            neighbours: embedding.neighbours,
            centre: points.centre().to_vec(),
            rows: Arc::new(rows),
            places: Arc::new(places),
        })
    }

    /// What [`apply`](Transform::apply) gives for the `points` that it was fitted on, without a search.
    pub fn fitted_places(&self, points: &Points) -> Result<Points> {
        points.replaced(self.places.view())
    }

    /// Of the `nearest` fitted rows, those that give a row its place: its copies if it has any.
    fn anchors<'a>(&self, nearest: &'a [Neighbour]) -> &'a [Neighbour] {
        let reach = nearest.last().map_or(0.0, |&(distance, _)| distance);
        let copies = nearest.iter().filter(|&&(distance, _)| distance <= SAME * reach).count();
        let count = if copies > 0 { copies } else { self.neighbours };
        &nearest[..count.min(nearest.len())]
    }
}

/// Ties among neighbours can put the copies of one row in different `places`. Gives them their mean place.
fn join_copies(rows: &Array2<f64>, places: &mut Array2<f64>) {
    let compare = |&a: &usize, &b: &usize| {
        rows.row(a).iter().partial_cmp(rows.row(b)).unwrap_or(std::cmp::Ordering::Equal)
    };
    let mut order: Vec<usize> = (0..rows.nrows()).collect();
    order.sort_by(compare);
    for copies in order.chunk_by(|a, b| compare(a, b).is_eq()).filter(|copies| copies.len() > 1) {
        let mut place = places.select(Axis(0), copies).sum_axis(Axis(0));
        place /= place.dot(&place).sqrt().max(1e-100);
        copies.iter().for_each(|&row| places.row_mut(row).assign(&place));
    }
}

impl Transform for Graph {
    fn apply(&self, points: &Points, context: &Context) -> Result<Points> {
        let queries = points.about(&self.centre);
        let index = Index::new(self.rows.view(), context)?;
        let lists = index.nearest(queries.view(), self.neighbours + 1, false, context)?;
        let mut places = Array2::zeros((points.n(), self.places.ncols()));
        for (mut place, nearest) in places.rows_mut().into_iter().zip(lists) {
            for &(_, row) in self.anchors(&nearest) {
                place += &self.places.row(row);
            }
            place /= place.dot(&place).sqrt().max(1e-100);
        }
        points.replaced(places.view())
    }

    fn width(&self, p: usize) -> Option<usize> {
        let is_valid = self.centre.len() == p
            && self.rows.dim() == (self.places.nrows(), p)
            && (1..=2000).contains(&self.neighbours);
        is_valid.then_some(self.places.ncols())
    }

    fn space(&self) -> Option<String> {
        let eigenvectors = self.places.ncols();
        Some(format!("{eigenvectors} eigenvectors of a graph of {} neighbours", self.neighbours))
    }

    fn can_be_undone(&self) -> bool {
        false
    }
}
