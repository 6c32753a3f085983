//! What a proof about a partition has found.

use lasdp_numerics::{Error, Result, metrics};
use ndarray::Array2;

use crate::exact;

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
    /// The objective of better labels, if the proof met any.
    pub better_objective: Option<f64>,
    /// If the problem is that of K-means: the same findings as sums of squares.
    pub sums_of_squares: Option<SumsOfSquares>,
}

/// A certificate for K-means, in its own terms.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct SumsOfSquares {
    /// That of the partition.
    pub of_labels: f64,
    /// No partition has less.
    pub least: f64,
    /// That of any better labels.
    pub of_better: Option<f64>,
}

/// A certificate, and any better labels that its proof met.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proved {
    /// What is proven.
    pub certificate: Certificate,
    /// They are numbered to agree with the given ones as far as they can.
    pub better_labels: Option<Vec<usize>>,
}

impl Proved {
    /// `found` is the best partition that the proof about `labels` met.
    pub(crate) fn new(
        mut certificate: Certificate,
        labels: &[usize],
        found: Option<exact::Partition>,
    ) -> Result<Self> {
        let mut better_labels = None;
        let is_better = |found: &exact::Partition| {
            found.objective > certificate.objective + certificate.tolerance
        };
        if let Some(found) = found.filter(is_better)
            && metrics::error(&found.labels, labels)? > 0.0
        {
            certificate.better_objective = Some(found.objective);
            let mut disagreements = Array2::zeros((found.blocks.len(), found.blocks.len()));
            found
                .labels
                .iter()
                .zip(labels)
                .for_each(|(&new, &old)| disagreements[[new, old]] -= 1.0);
            let numbers = lasdp_numerics::matching::cheapest(&disagreements);
            better_labels = Some(found.labels.iter().map(|&label| numbers[label]).collect());
        }
        Ok(Self { certificate, better_labels })
    }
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

/// An upper bound, and how it was found.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub value: f64,
    pub batches: usize,
    pub cut_short: bool,
}

impl Bound {
    /// The lower of the two.
    pub fn or(self, later: Self) -> Self {
        Self { cut_short: later.cut_short, ..if later.value < self.value { later } else { self } }
    }
}

/// No bound is below the objective of a partition, but for rounding.
pub(crate) fn certificate(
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
        better_objective: None,
        sums_of_squares: None,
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
