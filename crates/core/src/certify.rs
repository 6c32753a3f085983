//! Proving how far a partition is from the best one.

use std::cell::Cell;
use std::time::Instant;

use lasdp_mixture::held_out::{self, Covariances};
use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups};
use ndarray::Array2;

use crate::batches::{self, Bound};
use crate::dense::bounds::Near;
use crate::dense::{self, Dense};
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Relaxed, Sizes};
use crate::rounding::Partition;
use crate::{interval, methods, rounding, scaled_shares, solution};

/// A partition is proven optimal when its gap is at most this much for each row, in units of the
/// mean squared Mahalanobis distance of a coordinate from its cluster's mean (one, for fitted covariances).
pub const CERTIFICATE_TOLERANCE: f64 = 1e-6;

/// Up to this many rows, one solve bounds the whole problem in seconds.
const WHOLE_ROWS: usize = 1000;

/// What is proven about a partition, for fixed covariances `S_1..S_K`.
///
/// The objective of a partition is `-Σ_i (log|S| + |x_i - mean|²_S)`, where the mean and `S` are
/// those of row i's cluster. No partition into K groups has an objective above `upper_bound`,
/// whichever of the covariances each group takes. [With sizes](Self::with_sizes), each covariance has a
/// share of the rows, and the objective has the size term too. Nothing is proven about other covariances.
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
    /// Whether the objective has the size term. If not, it is the paper's.
    pub with_sizes: bool,
}

impl Certificate {
    /// Whether it leaves fewer rows in doubt than `other`, or as many with a smaller gap.
    pub fn proves_more_than(&self, other: &Self) -> bool {
        let doubt = |certificate: &Self| {
            let gap = if certificate.optimal { 0.0 } else { certificate.gap };
            (certificate.differ_at_most.unwrap_or(f64::INFINITY), gap)
        };
        doubt(self) < doubt(other)
    }
}

/// How near the optimum of the SDP is to a partition.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Tightness {
    /// The dense solver's bound less the partition's objective, for each row.
    pub gap: f64,
    /// Whether that gap is nil, to within [`CERTIFICATE_TOLERANCE`].
    pub tight: bool,
    /// The rank of the sum of the optimal blocks.
    pub rank: usize,
}

/// A partition, and the problem in which it is to be judged.
pub struct Labelling<'a> {
    points: &'a Points,
    blocks: Vec<Gaussian>,
    sizes: Sizes,
    /// With each cluster matched to a block.
    partition: Partition,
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
    Labelling::new(points, labels, covariances, None)?.certify(seconds, context)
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
    Labelling::new(points, labels, covariances, None)?.batch_bound(rows, context)
}

impl<'a> Labelling<'a> {
    /// With `shares`, one for each of the `covariances`, the problem has the size term.
    pub fn new(
        points: &'a Points,
        labels: &[usize],
        covariances: &[Array2<f64>],
        shares: Option<&[f64]>,
    ) -> Result<Self> {
        let k = covariances.len();
        points.check_clusters(k)?;
        groups::check_labels(points, labels, k)?;
        if labels.contains(&UNLABELLED) || !(0..k).all(|cluster| labels.contains(&cluster)) {
            return Err(Error::Data(format!(
                "a certificate needs all rows labelled and all {k} clusters in use; lower K"
            )));
        }
        let (sizes, weights) = match shares {
            Some(shares) => (Sizes::Known, scaled_shares(shares, k)?),
            None => (Sizes::Ignored, vec![1.0; k]),
        };
        let blocks = methods::given_blocks(points, covariances, Some(&weights))?;
        let partition =
            rounding::match_blocks(Problem::new(points, &blocks, sizes), labels.to_vec());
        Ok(Self { points, blocks, sizes, partition })
    }

    /// See [`certify_within`].
    pub fn certify(&self, seconds: Option<f64>, context: &Context) -> Result<Certificate> {
        let (n, k) = (self.points.n(), self.blocks.len());
        let labels = &self.partition.labels;
        let mut certificate = if n <= WHOLE_ROWS && dense::check_size(n, k).is_ok() {
            self.certify_whole(seconds, context)?
        } else {
            let rows = batches::usual_rows(k, self.points.p());
            let bound = batches::bound(self.problem(), labels, rows, seconds, context)?;
            let reason =
                "the rows are too many for one solve, and batches prove nothing about labels";
            certificate(self.partition.objective(), self.tolerance(), bound, Err(reason))?
        };
        certificate.with_sizes = self.sizes != Sizes::Ignored;
        certificate.moved_if_held_out =
            held_out::moved(self.points, labels, k, Covariances::Given(&self.blocks))?;
        Ok(certificate)
    }

    /// See [`batch_bound`].
    pub fn batch_bound(&self, rows: usize, context: &Context) -> Result<f64> {
        Ok(batches::bound(self.problem(), &self.partition.labels, rows.max(1), None, context)?
            .value)
    }

    /// Solves the whole problem by the dense solver, unless the partition is proven to be its optimum.
    pub fn tightness(&self, context: &Context) -> Result<Tightness> {
        let (n, k) = (self.points.n(), self.blocks.len());
        dense::check_size(n, k)?;
        let objective = self.partition.objective();
        let bound = self.lowest_bound(self.near(&|| false), context)?;
        if bound - objective <= self.tolerance() {
            return Ok(Tightness { gap: 0.0, tight: true, rank: k });
        }
        let optimum = Dense::solve(self.problem(), None, &mut context.clone())?;
        let gap = (bound.min(optimum.duals().bound) - objective).max(0.0);
        Ok(Tightness {
            gap: gap / n as f64,
            tight: gap <= self.tolerance(),
            rank: solution::rank(optimum.total())?,
        })
    }

    fn problem(&self) -> Problem<'_> {
        Problem::new(self.points, &self.blocks, self.sizes)
    }

    fn near<'n>(&'n self, late: &'n dyn Fn() -> bool) -> Near<'n> {
        Near {
            problem: self.problem(),
            labels: &self.partition.labels,
            objective: self.partition.objective(),
            least_multiplier: f64::NEG_INFINITY,
            late,
        }
    }

    /// The sum of the rows' squared distances from their clusters' means.
    fn distances(&self) -> f64 {
        let clusters = self.partition.groups.iter().zip(&self.blocks);
        clusters.map(|(group, block)| block.factorised().relative_trace(&group.scatter)).sum()
    }

    fn tolerance(&self) -> f64 {
        let rounding = 1e-10 * self.partition.objective().abs();
        CERTIFICATE_TOLERANCE * self.distances() / self.points.p() as f64 + rounding
    }

    /// A bound that meets the partition's objective, unless the low-rank solver shows that none can.
    fn lowest_bound(&self, near: Near, context: &Context) -> Result<f64> {
        let relaxed = LowRank::solve(self.problem(), None, &mut context.clone())?;
        let reached = match relaxed.status() {
            Status::TraceOff => near.objective,
            _ => relaxed.objective().max(near.objective),
        };
        near.tight(reached, self.tolerance(), context)
    }

    fn certify_whole(&self, seconds: Option<f64>, context: &Context) -> Result<Certificate> {
        let started = Instant::now();
        let cut_short = Cell::new(false);
        let late = || {
            cut_short
                .set(seconds.is_some_and(|seconds| started.elapsed().as_secs_f64() >= seconds));
            cut_short.get()
        };
        let near = self.near(&late);
        let value = self.lowest_bound(near, context)?;
        let n = self.points.n() as f64;
        let unit = self.distances() / n / self.points.p() as f64;
        let share = interval::rows(near, unit, context)?.map(|rows| rows as f64 / n);
        let reason = match cut_short.get() {
            true => "the time ran out",
            false => "the clusters overlap too much, or differ too much in size, for the proof",
        };
        let bound = Bound { value, batches: 1, cut_short: cut_short.get() };
        certificate(near.objective, self.tolerance(), bound, share.ok_or(reason))
    }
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
    let Bound { value, batches, cut_short } = bound;
    let upper_bound = value.max(objective);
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
        with_sizes: false,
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
