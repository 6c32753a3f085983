//! The embedding of a graph of nearest neighbours. A new row takes the mean place of its neighbours.

use std::sync::Arc;

use lasdp_baselines::Embedding;
use lasdp_mixture::Mixture;
use lasdp_numerics::neighbours::Index;
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array2, aview1};
use serde::{Deserialize, Serialize};

use super::Transform;
use crate::model::matrix;
use crate::model::stored::mixture;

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
    /// Known once the fit has labelled the rows.
    #[serde(with = "mixture")]
    clusters: Mixture,
}

impl Graph {
    /// For up to `k` clusters, and the points in it.
    pub fn fitted(
        points: &Points,
        k: usize,
        neighbours: usize,
        context: &mut Context,
    ) -> Result<(Self, Points)> {
        let embedding = Embedding::new(points, k, 2 * k, neighbours, TOLERANCE, context)?;
        let places = embedding.rows(2 * k);
        let embedded = points.replaced(places.view())?;
        let own = Self {
            neighbours: embedding.neighbours,
            centre: points.centre().to_vec(),
            rows: Arc::new(points.to_array()),
            places: Arc::new(places),
            clusters: crate::model::of_labels(points, &vec![0; points.n()], 1)?,
        };
        Ok((own, embedded))
    }

    /// Describes the `k` clusters that `embedded`, which are its own rows, were given.
    pub fn describe(&mut self, embedded: &Points, labels: &[usize], k: usize) -> Result<()> {
        let points = embedded.replaced((&*self.rows + &aview1(&self.centre)).view())?;
        self.clusters = crate::model::of_labels(&points, labels, k)?;
        Ok(())
    }
}

impl Transform for Graph {
    fn apply(&self, points: &Points, context: &Context) -> Result<Points> {
        let mut queries = points.to_array() + (points.centre() - &aview1(&self.centre));
        (0..points.n()).for_each(|i| points.missing(i).iter().for_each(|&j| queries[[i, j]] = 0.0));
        let nearest = Index::new(self.rows.view(), context)?.nearest(
            queries.view(),
            self.neighbours + 1,
            false,
            context,
        )?;
        let mut places = Array2::zeros((points.n(), self.places.ncols()));
        for (mut place, nearest) in places.rows_mut().into_iter().zip(nearest) {
            let reach = nearest.last().map_or(0.0, |last| last.0);
            let same = nearest.iter().filter(|own| own.0 <= SAME * reach).count();
            let count = if same > 0 { same } else { self.neighbours };
            nearest.iter().take(count).for_each(|own| place += &self.places.row(own.1));
            place /= place.dot(&place).sqrt().max(1e-100);
        }
        points.replaced(places.view())
    }

    fn width(&self, p: usize) -> Option<usize> {
        let widths =
            [self.centre.len(), self.rows.ncols(), self.clusters.components()[0].mean().len()];
        let valid = widths == [p; 3]
            && self.rows.nrows() == self.places.nrows()
            && (1..=2000).contains(&self.neighbours);
        valid.then_some(self.places.ncols())
    }

    fn space(&self) -> Option<String> {
        Some(format!(
            "{} eigenvectors of a graph of {} neighbours",
            self.places.ncols(),
            self.neighbours
        ))
    }

    fn clusters(&self) -> Option<&Mixture> {
        Some(&self.clusters)
    }
}
