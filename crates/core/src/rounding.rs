//! From a solution of the SDP to a partition.

use lasdp_mixture::Gaussian;
use lasdp_mixture::moments::{self, Moments};
use lasdp_numerics::{Context, Points, Result, lloyd, matching};
use ndarray::Array2;

use crate::relaxation::Solution;

/// A partition in which cluster k is matched to block k.
pub(crate) struct Partition {
    pub labels: Vec<usize>,
    pub groups: Vec<Moments>,
    /// Minus the objective of each cluster (row) in each block (column).
    pub costs: Array2<f64>,
}

/// K-means on the top K eigenvectors of `Σ Z_k`, as in the paper's Algorithm 1.
pub(crate) fn round(
    solution: &impl Solution,
    points: &Points,
    blocks: &[Gaussian],
    context: &mut Context,
) -> Result<Partition> {
    let k = blocks.len();
    let embedding = solution.embedding(points, k)?;
    // The rows gather at K nearly orthogonal points, so few restarts are needed.
    let restarts = (40_000 / points.n()).clamp(2, 10);
    let limits = lloyd::Limits { tolerance: 1e-5, ..lloyd::Limits::default() };
    let centres = lloyd::best_of(&embedding, k, restarts, limits, context)?.centres;
    let labels = lloyd::labels(&embedding, &centres);
    drop(embedding);
    Ok(match_blocks(points, labels, blocks))
}

/// Renumbers the clusters so that the partition's objective is largest.
pub(crate) fn match_blocks(
    points: &Points,
    mut labels: Vec<usize>,
    blocks: &[Gaussian],
) -> Partition {
    let k = blocks.len();
    let diagonal = blocks.iter().all(|block| block.factorised().matrix().is_diagonal());
    let groups = moments::of_labels(points, &labels, k, diagonal);
    let costs =
        Array2::from_shape_fn((k, k), |(cluster, block)| groups[cluster].cost(&blocks[block]));
    let block_of = matching::cheapest(&costs);
    labels.iter_mut().for_each(|label| *label = block_of[*label]);
    let mut order: Vec<usize> = (0..k).collect();
    order.sort_by_key(|&cluster| block_of[cluster]);
    let groups = order.iter().map(|&cluster| groups[cluster].clone()).collect();
    Partition { labels, groups, costs: costs.select(ndarray::Axis(0), &order) }
}

impl Partition {
    /// The blocks that are the best block of no cluster.
    pub fn idle_blocks(&self) -> Vec<usize> {
        let beaten = |k: usize| self.costs.row(k).iter().any(|&cost| cost < self.costs[[k, k]]);
        let tied_earlier =
            |k: usize| (0..k).any(|other| self.costs.column(other) == self.costs.column(k));
        (0..self.groups.len()).filter(|&k| beaten(k) || tied_earlier(k)).collect()
    }
}
