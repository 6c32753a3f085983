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

use lasdp_numerics::{Result, groups, linalg};
use ndarray::{Array1, Array2, Zip};
use rayon::prelude::*;

use super::admm::{Admm, USUAL_PENALTIES};
use super::costs::Program;
use super::spectrum::Spectrum;
use crate::any_costs::centred;
use crate::exact::Partition;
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
    let sizes = groups::sizes(labels, problem.blocks.len());
    let sizes = sizes.into_iter().map(|size| size as f64).collect();
    let clusters = Clusters { labels, sizes, slots: problem.slots() };
    let mut admm = Admm::new(Program::of_points(problem), USUAL_PENALTIES, None);
    admm.penalty *= PENALTY_SHARE;
    admm.least_penalty *= PENALTY_SHARE;

    let multiplier = multiplier(problem, &clusters.sizes, &cluster_means(&admm, &clusters)) + tilt;
    start_at(admm, &clusters, multiplier, tilt)
}

impl Admm {
    /// At `partition`, with a fixed `ρ` that is this share of its sum of squares.
    pub fn at_partition(
        program: Program,
        partition: &Partition,
        penalty_share: f64,
    ) -> Result<Self> {
        let least = 1e-6 * partition.labels.len() as f64 * program.typical_cost;
        let mut admm = Self::new(program, USUAL_PENALTIES, None);
        admm.penalty = penalty_share * partition.spread.max(least);
        let mut admm = admm.moved_to(partition)?;
        admm.blocks.iter_mut().for_each(|block| block.spectrum.is_crowded = true);
        Ok(admm)
    }

    /// At `partition`, for costs of any kind. λ is the top eigenvalue of its clusters' centred costs.
    pub fn moved_to(self, partition: &Partition) -> Result<Self> {
        let labels = &partition.labels;
        let sizes =
            groups::sizes(labels, partition.blocks.len()).into_iter().map(|size| size as f64);
        let clusters = Clusters { labels, sizes: sizes.collect(), slots: partition.blocks.clone() };
        let top_eigenvalue = |(cluster, &block): (usize, &usize)| {
            let rows: Vec<usize> = (0..labels.len()).filter(|&i| labels[i] == cluster).collect();
            let costs = &self.blocks[block].costs;
            let entry = |(i, j): (usize, usize)| costs.matrix[[rows[i], rows[j]]];
            let within = Array2::from_shape_fn((rows.len(), rows.len()), entry);
            // The direction that centring takes out must not count for more than the others.
            linalg::largest_eigenvalue(
                (centred(within.view()) - costs.trace_cost / rows.len() as f64).view(),
            )
        };
        let tops: Vec<f64> =
            partition.blocks.par_iter().enumerate().map(top_eigenvalue).collect::<Result<_>>()?;
        Ok(start_at(self, &clusters, tops.into_iter().fold(f64::NEG_INFINITY, f64::max), 0.0))
    }
}

fn start_at(mut admm: Admm, clusters: &Clusters, multiplier: f64, tilt: f64) -> Admm {
    let alpha = alpha(&admm, clusters, multiplier);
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

fn alpha(admm: &Admm, clusters: &Clusters, multiplier: f64) -> Array1<f64> {
    let means = cluster_means(admm, clusters);
    let alpha = |(i, &k): (usize, &usize)| {
        2.0 * row_mean(admm, clusters, i) - means[k] - multiplier / clusters.sizes[k]
    };
    clusters.labels.iter().enumerate().map(alpha).collect()
}

/// The mean of each cluster's costs.
fn cluster_means(admm: &Admm, clusters: &Clusters) -> Vec<f64> {
    let mut means = vec![0.0; clusters.sizes.len()];
    for (i, &k) in clusters.labels.iter().enumerate() {
        means[k] += row_mean(admm, clusters, i) / clusters.sizes[k];
    }
    means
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
