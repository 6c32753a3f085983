//! How far K-means and spectral clustering agree with a partition, and how well it separates the rows.

use lasdp_baselines::Embedding;
use lasdp_numerics::{Context, Points, Result, UNLABELLED, linalg};
use ndarray::{Array2, Axis};

use crate::metrics::adjusted_rand;
use crate::settings::{Settings, Start};
use crate::start;

/// The graph is that of so many random rows, or of 20 a cluster.
const GRAPH_ROWS: usize = 3000;
/// The silhouette is that of about so many of those.
const SILHOUETTE_ROWS: usize = 1000;
/// The residual at which an eigenvector is good enough to cluster.
const TOLERANCE: f64 = 1e-3;

/// What serves every K.
pub(crate) struct Peers {
    points: Points,
    rows: Vec<usize>,
    embedding: Embedding,
    /// From every so many of `rows` to each of them.
    stride: usize,
    distances: Array2<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Agreement {
    /// The mean adjusted Rand index of the three pairs of partitions.
    pub index: f64,
    pub silhouette: f64,
}

impl Agreement {
    pub fn score(self) -> f64 {
        self.index.max(0.0) * self.silhouette
    }
}

impl Peers {
    /// For up to `most` clusters among `rows` of `points`. Their columns are standardised unless they are `derived`.
    pub fn new(
        points: &Points,
        rows: &[usize],
        derived: bool,
        most: usize,
        neighbours: usize,
        context: &mut Context,
    ) -> Result<Self> {
        let points = if derived { points.clone() } else { start::standardised(points) };
        let drawn: Vec<usize> = context
            .sample(rows.len(), GRAPH_ROWS.max(20 * most))
            .iter()
            .map(|&i| rows[i])
            .collect();
        let rows =
            if points.select(&drawn).check_clusters(most).is_ok() { drawn } else { rows.to_vec() };
        let sample = points.select(&rows).plain();
        let embedding = Embedding::new(&sample, most, most, neighbours, TOLERANCE, context)?;
        let (stride, all) = (rows.len().div_ceil(SILHOUETTE_ROWS) | 1, sample.to_array());
        let some = all.slice(ndarray::s![..;stride, ..]);
        let (squares, mut distances) =
            (all.pow2().sum_axis(Axis(1)), linalg::parallel_product(some, all.t()));
        for (i, mut row) in distances.rows_mut().into_iter().enumerate() {
            row.zip_mut_with(&squares, |x, square| {
                *x = (squares[i * stride] + square - 2.0 * *x).max(0.0).sqrt()
            });
        }
        Ok(Self { points, rows, embedding, stride, distances })
    }

    /// The partitions of K-means and of spectral clustering. Some rows may have no label.
    pub fn partitions(&self, k: usize, context: &mut Context) -> Result<[Vec<usize>; 2]> {
        let kmeans = start::fresh(
            &self.points.select(&self.rows),
            k,
            Start::KMeansPlusPlus,
            &Settings::default(),
            context,
        )?;
        Ok([kmeans, self.embedding.labels(k, context)?]
            .map(|own| start::placed(self.points.n(), &self.rows, &own)))
    }

    /// `labels`, of `k` clusters, beside the two `partitions`.
    pub fn judge(
        &self,
        labels: &[usize],
        k: usize,
        [first, second]: &[Vec<usize>; 2],
    ) -> Result<Agreement> {
        let [own, first, second] = [labels, first, second]
            .map(|all| self.rows.iter().map(|&i| all[i]).collect::<Vec<_>>());
        let index = (adjusted_rand(&own, &first)?
            + adjusted_rand(&own, &second)?
            + adjusted_rand(&first, &second)?)
            / 3.0;
        let members =
            Array2::from_shape_fn((own.len(), k), |(i, cluster)| f64::from(own[i] == cluster));
        let (sums, sizes) =
            (linalg::product(self.distances.view(), members.view()), members.sum_axis(Axis(0)));
        let width = |(i, &cluster): (usize, &usize)| {
            if cluster == UNLABELLED || sizes[cluster] < 2.0 {
                return 0.0;
            }
            let others = (0..k).filter(|&other| other != cluster && sizes[other] > 0.0);
            let apart = others.map(|other| sums[[i, other]] / sizes[other]).reduce(f64::min);
            let within = sums[[i, cluster]] / (sizes[cluster] - 1.0);
            apart.map_or(0.0, |apart| (apart - within) / apart.max(within).max(f64::MIN_POSITIVE))
        };
        let silhouette = own.iter().step_by(self.stride).enumerate().map(width).sum::<f64>()
            / sums.nrows() as f64;
        Ok(Agreement { index, silhouette })
    }
}
