//! From a solution of the SDP to a partition.

use lasdp_mixture::Gaussian;
use lasdp_mixture::moments::{self, Moments};
use lasdp_numerics::{Context, Points, Result, lloyd, matching};
use ndarray::Array2;

use crate::relaxation::{Problem, Relaxed};

/// A partition in which cluster k is matched to block k.
pub(crate) struct Partition {
    pub labels: Vec<usize>,
    pub groups: Vec<Moments>,
    /// Minus the objective of each cluster (row) in each block (column).
    costs: Array2<f64>,
}

/// K-means on the top K eigenvectors of `Σ Z_k`, as in the paper's Algorithm 1.
pub(crate) fn round(
    solution: &impl Relaxed,
    problem: Problem,
    context: &mut Context,
) -> Result<Partition> {
    let k = problem.blocks.len();
    let labels = cluster_rows(solution.embedding(problem.points, k)?, k, context)?;
    Ok(match_blocks(problem, labels))
}

/// K-means on the rows of those `eigenvectors`.
pub(crate) fn cluster_rows(
    eigenvectors: Points,
    k: usize,
    context: &mut Context,
) -> Result<Vec<usize>> {
    // The rows gather at K nearly orthogonal points, so few restarts are needed.
    let restarts = (40_000 / eigenvectors.n()).clamp(2, 10);
    let limits = lloyd::Limits { tolerance: 1e-5, ..lloyd::Limits::default() };
    let centres = lloyd::best_of(&eigenvectors, k, restarts, limits, context)?.centres;
    Ok(lloyd::labels(&eigenvectors, &centres))
}

/// Renumbers the clusters so that the partition's objective is largest.
pub(crate) fn match_blocks(problem: Problem, mut labels: Vec<usize>) -> Partition {
    let k = problem.blocks.len();
    let diagonal = problem.blocks.iter().all(|block| block.factorised().matrix().is_diagonal());
    let groups = moments::of_labels(problem.points, &labels, k, diagonal);
    let costs = Array2::from_shape_fn((k, k), |(cluster, block)| {
        problem.cost(&groups[cluster], 1.0, block)
    });
    let block_of = matching::cheapest(&costs);
    for label in &mut labels {
        *label = block_of[*label];
    }
    let mut order: Vec<usize> = (0..k).collect();
    order.sort_by_key(|&cluster| block_of[cluster]);
    let groups = order.iter().map(|&cluster| groups[cluster].clone()).collect();
    Partition { labels, groups, costs: costs.select(ndarray::Axis(0), &order) }
}

impl Partition {
    pub fn objective(&self) -> f64 {
        -self.costs.diag().sum()
    }

    /// The share of the rows in cluster `k`. An empty cluster counts as one row.
    pub fn share(&self, k: usize) -> f64 {
        self.groups[k].mass.max(1.0) / self.labels.len() as f64
    }

    /// Each of `blocks`, with the mean and the share of its cluster.
    pub fn clusters(&self, blocks: &[Gaussian]) -> Vec<Gaussian> {
        let cluster = |(k, block): (usize, &Gaussian)| {
            block.clone().with_mean(self.groups[k].mean.clone()).with_weight(self.share(k))
        };
        blocks.iter().enumerate().map(cluster).collect()
    }

    /// The blocks that are the best block of no cluster.
    pub fn idle_blocks(&self) -> Vec<usize> {
        let beaten = |k: usize| self.costs.row(k).iter().any(|&cost| cost < self.costs[[k, k]]);
        let tied_earlier =
            |k: usize| (0..k).any(|other| self.costs.column(other) == self.costs.column(k));
        (0..self.groups.len()).filter(|&k| beaten(k) || tied_earlier(k)).collect()
    }
}
