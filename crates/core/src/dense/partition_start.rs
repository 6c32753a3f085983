//! Starting ADMM at a partition, and at the dual point that would prove it if its clusters were far apart.
//!
//! Let row i lie in a cluster of m rows, with the costs C of that cluster's block. If the
//! partition's matrix `Z*` is optimal, complementary slackness leaves one free number, the trace's
//! multiplier λ:
//!
//! ```text
//! α_i     = 2 (mean of row i of C over the cluster) - (mean of C over the cluster) - λ / m
//! B[i,j]  = max(0, (α_i + α_j) / 2 - C[i,j])  outside the support of Z*, and 0 on it
//! T       = Z* + (α1' - B) / ρ
//! ```
//!
//! λ must be at least the top eigenvalue of each cluster's whitened scatter. For m Gaussian rows in
//! p columns with variance v, that is about `v (√m + √p)²`.

use ndarray::{Array1, Array2, Zip};

use super::admm::{Admm, USUAL_PENALTIES};
use super::costs::Program;
use super::spectrum::Spectrum;
use crate::relaxation::Problem;

/// A start at a partition has less far to go in `Z` than in the dual point, so it takes this share of the usual `ρ`.
const PENALTY_SHARE: f64 = 0.4;

/// A partition, with the block of each cluster among the solver's distinct ones.
struct Clusters<'a> {
    labels: &'a [usize],
    sizes: Vec<f64>,
    slots: Vec<usize>,
}

impl Clusters<'_> {
    /// `Z*[i,j]`.
    fn entry(&self, i: usize, j: usize) -> f64 {
        if self.labels[i] == self.labels[j] { self.sizes[self.labels[i]].recip() } else { 0.0 }
    }

    fn slot_of_row(&self, i: usize) -> usize {
        self.slots[self.labels[i]]
    }

    /// One column for each cluster of the block at `slot`.
    fn indicators(&self, slot: usize) -> Array2<f64> {
        let members: Vec<usize> =
            (0..self.slots.len()).filter(|&k| self.slots[k] == slot).collect();
        let shape = (self.labels.len(), members.len());
        Array2::from_shape_fn(shape, |(i, place)| f64::from(self.labels[i] == members[place]))
    }
}

/// ADMM at the partition `labels`, whose cluster k goes with block k. The costs lose `tilt` times `Z*`.
pub(super) fn admm_at(problem: Problem, labels: &[usize], tilt: f64) -> Admm {
    let sizes = lasdp_numerics::groups::sizes(labels, problem.blocks.len());
    let sizes = sizes.into_iter().map(|size| size as f64).collect();
    let clusters = Clusters { labels, sizes, slots: problem.slots() };
    let mut admm = Admm::new(Program::of_points(problem), USUAL_PENALTIES, None);
    admm.penalty *= PENALTY_SHARE;
    admm.least_penalty *= PENALTY_SHARE;

    let alpha = alpha(problem, &admm, &clusters, tilt);
    let penalty = admm.penalty;
    for (slot, block) in admm.blocks.iter_mut().enumerate() {
        Zip::indexed(&mut block.state).and(&mut block.costs.matrix).for_each(
            |(i, j), state, cost| {
                *cost -= tilt * clusters.entry(i, j);
                let primal =
                    if clusters.slot_of_row(i) == slot { clusters.entry(i, j) } else { 0.0 };
                let slack =
                    if primal > 0.0 { 0.0 } else { ((alpha[i] + alpha[j]) / 2.0 - *cost).max(0.0) };
                *state = primal + (alpha[i] - slack) / penalty;
            },
        );
        block.spectrum = Spectrum::near(clusters.indicators(slot));
    }
    admm.levels = alpha / penalty;
    admm
}

fn alpha(problem: Problem, admm: &Admm, clusters: &Clusters, tilt: f64) -> Array1<f64> {
    let Clusters { labels, sizes, .. } = clusters;
    let row_means: Vec<f64> = (0..labels.len()).map(|i| row_mean(admm, clusters, i)).collect();
    let mut cluster_means = vec![0.0; sizes.len()];
    for (&k, row_mean) in labels.iter().zip(&row_means) {
        cluster_means[k] += row_mean / sizes[k];
    }
    let multiplier = multiplier(problem, sizes, &cluster_means) + tilt;
    let alpha =
        |(&k, row_mean): (&usize, &f64)| 2.0 * row_mean - cluster_means[k] - multiplier / sizes[k];
    labels.iter().zip(&row_means).map(alpha).collect()
}

/// The mean of row `i` of its block's costs, over its cluster.
fn row_mean(admm: &Admm, clusters: &Clusters, i: usize) -> f64 {
    let costs = admm.blocks[clusters.slot_of_row(i)].costs.matrix.row(i);
    costs.iter().enumerate().map(|(j, cost)| cost * clusters.entry(i, j)).sum()
}

/// λ. With sizes, each cluster's eigenvalue is less by what its trace costs.
fn multiplier(problem: Problem, sizes: &[f64], cluster_means: &[f64]) -> f64 {
    let p = problem.points.p() as f64;
    let top_eigenvalue = |k: usize| {
        let fixed_cost = problem.row_cost(k) + problem.trace_cost(k) / sizes[k].max(1.0);
        let variance = (-cluster_means[k] - fixed_cost) / p;
        (variance * (sizes[k].sqrt() + p.sqrt()).powi(2)).max(0.0) - problem.trace_cost(k)
    };
    (0..sizes.len()).map(top_eigenvalue).fold(f64::NEG_INFINITY, f64::max)
}
