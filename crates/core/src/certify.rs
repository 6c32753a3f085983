//! Proving how far a partition is from the best one.

use std::cell::Cell;
use std::time::Instant;

use lasdp_mixture::held_out::{self, Covariances};
use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups};
use ndarray::Array2;

use crate::batches::{self, Bound};
use crate::dense::bounds::Near;
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Solution};
use crate::rounding::Partition;
use crate::{TraceConstraint, dense, interval, outer, rounding};

/// A partition is proven optimal when its gap is at most this much for each row, in units of the
/// mean squared Mahalanobis distance of a coordinate from its cluster's mean (one, for fitted covariances).
pub const CERTIFICATE_TOLERANCE: f64 = 1e-6;

/// Up to this many rows, one solve bounds the whole problem in seconds.
const WHOLE_ROWS: usize = 1000;

/// What is proven about a partition, for fixed covariances `S_1..S_K`.
///
/// The objective of a partition is `-Σ_i (log|S| + |x_i - mean|²_S)`, where the mean and `S` are
/// those of row i's cluster. No partition into K groups has an objective above `upper_bound`,
/// whichever of the covariances each group takes. Nothing is proven about other covariances.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The objective of the partition, with clusters and covariances matched one to one at best.
    pub objective: f64,
    /// No partition has a larger objective.
    pub upper_bound: f64,
    /// The bound minus the objective.
    pub gap: f64,
    /// The largest gap that counts as zero.
    pub tolerance: f64,
    /// Whether the gap is within the tolerance.
    pub optimal: bool,
    /// How many batches of rows were bounded apart. One is the whole problem.
    pub batches: usize,
    /// Whether the time ran out, so that the bound is looser than it could be.
    pub cut_short: bool,
    /// No partition with at least this objective differs from this one in a larger share of the rows.
    pub differ_at_most: Option<f64>,
    /// Why there is no such share, if there is none.
    pub reason: Option<&'static str>,
    /// How many rows would change cluster if each had no part in its cluster's estimates. If that is
    /// far above the rows that can differ, the covariances have memorised the labels.
    pub moved_if_held_out: usize,
}

/// Bounds the objective of every partition by a dual point of LA-SDP, and compares `labels` with it.
pub fn certify(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
    context: &Context,
) -> Result<Certificate> {
    certify_within(points, labels, covariances, None, context)
}

/// [`certify`], which after `seconds` returns what it has. Past 1,000 rows it adds up the bounds of
/// batches, in time linear in the rows.
pub fn certify_within(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
    seconds: Option<f64>,
    context: &Context,
) -> Result<Certificate> {
    let (blocks, partition) = matched(points, labels, covariances)?;
    let moved_if_held_out =
        held_out::moved(points, &partition.labels, blocks.len(), Covariances::Given(&blocks))?;
    Ok(Certificate { moved_if_held_out, ..prove(points, &blocks, &partition, seconds, context)? })
}

fn prove(
    points: &Points,
    blocks: &[Gaussian],
    partition: &Partition,
    seconds: Option<f64>,
    context: &Context,
) -> Result<Certificate> {
    let k = blocks.len();
    let objective = -partition.costs.diag().sum();
    let distances: f64 = partition
        .groups
        .iter()
        .zip(blocks)
        .map(|(group, block)| block.factorised().relative_trace(&group.scatter))
        .sum();
    let tolerance = CERTIFICATE_TOLERANCE * distances / points.p() as f64 + 1e-10 * objective.abs();
    let problem = Problem { points, blocks, trace: TraceConstraint::Total, rough: false };
    if points.n() > WHOLE_ROWS || dense::check_size(points.n(), k).is_err() {
        let bound = batches::bound(
            problem,
            &partition.labels,
            batches::usual_rows(k, points.p()),
            seconds,
            context,
        )?;
        return certificate(
            objective,
            tolerance,
            bound,
            Err("the rows are too many for one solve, and batches prove nothing about labels"),
        );
    }
    let (started, cut_short, n) = (Instant::now(), Cell::new(false), points.n() as f64);
    let late = || {
        cut_short.set(seconds.is_some_and(|seconds| started.elapsed().as_secs_f64() >= seconds));
        cut_short.get()
    };
    let near = Near { problem, labels: &partition.labels, objective, late: &late };
    let relaxed = LowRank::solve(problem, None, &mut context.clone())?;
    let reached = if relaxed.status() == Status::TraceOff {
        objective
    } else {
        relaxed.objective().max(objective)
    };
    let value = near.tight(reached, tolerance, context)?;
    let share = interval::rows(near, distances / n / points.p() as f64, context)?
        .map(|rows| rows as f64 / n);
    let reason = match cut_short.get() {
        true => "the time ran out",
        false => "the clusters overlap too much, or differ too much in size, for the proof",
    };
    certificate(
        objective,
        tolerance,
        Bound { value, batches: 1, cut_short: cut_short.get() },
        share.ok_or(reason),
    )
}

/// The blocks of `covariances`, and the partition with each cluster matched to one.
fn matched(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
) -> Result<(Vec<Gaussian>, Partition)> {
    let k = covariances.len();
    points.check_clusters(k)?;
    groups::check_labels(points, labels, k)?;
    if labels.contains(&UNLABELLED) || !(0..k).all(|cluster| labels.contains(&cluster)) {
        return Err(Error::Data(format!(
            "a certificate needs all rows labelled and all {k} clusters in use; lower K"
        )));
    }
    let blocks: Vec<_> = outer::given_blocks(points, covariances)?
        .into_iter()
        .map(|block| block.with_weight(1.0))
        .collect();
    let partition = rounding::match_blocks(points, labels.to_vec(), &blocks);
    Ok((blocks, partition))
}

/// The upper bound of [`certify_within`] for batches of about `rows` rows, however few there are
/// in all. `labels` only guides the split.
pub fn batch_bound(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
    rows: usize,
    context: &Context,
) -> Result<f64> {
    let (blocks, partition) = matched(points, labels, covariances)?;
    let problem = Problem { points, blocks: &blocks, trace: TraceConstraint::Total, rough: false };
    Ok(batches::bound(problem, &partition.labels, rows.max(1), None, context)?.value)
}

/// No bound is below the objective of a partition, but for rounding.
fn certificate(
    objective: f64,
    tolerance: f64,
    bound: Bound,
    share: std::result::Result<f64, &'static str>,
) -> Result<Certificate> {
    if bound.value < objective - tolerance || !bound.value.is_finite() {
        return Err(Error::Numerical(format!(
            "the bound {} is below the partition's objective {objective}, so rounding has spoilt it; rescale the data, or set the option `regularise`",
            bound.value
        )));
    }
    let (upper_bound, Bound { batches, cut_short, .. }) = (bound.value.max(objective), bound);
    let gap = upper_bound - objective;
    Ok(Certificate {
        objective,
        upper_bound,
        gap,
        tolerance,
        optimal: gap <= tolerance,
        batches,
        cut_short,
        differ_at_most: share.ok(),
        reason: share.err(),
        moved_if_held_out: 0,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_under_the_objective_is_an_error_and_no_proof() {
        let of = |value| {
            certificate(-10.0, 1e-3, Bound { value, batches: 1, cut_short: false }, Err(""))
        };
        assert!(of(-10.0005).unwrap().optimal && !of(-9.0).unwrap().optimal);
        assert!(matches!(of(-10.1), Err(Error::Numerical(_))) && of(f64::NAN).is_err());
    }
}
