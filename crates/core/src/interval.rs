//! The optimality interval: in how many rows a partition that fits as well can differ from a given one.
//!
//! This is the sublevel-set argument of Meila (NeurIPS 2018), with LA-SDP as the relaxation. If no
//! such partition has `<Z*, Z>` more than δ below K, and ε = δ × the largest cluster's share is at most
//! the least cluster's share, then none differs in more than a share ε of the rows.
//!
//! That about halves for few rows. Let `m[i][j]` count the rows of given cluster i, of size `r[i]`, in
//! cluster j of the other partition, of size `c[j]`. Then `δ ≥ Σ m[i][j] (r[i] - m[i][j]) / (r[i] c[j])`.
//! If `d ≤ least` rows lie off the diagonal, its terms add up to at least `d / (most + d)`, and the
//! others to at least `d (1 - d / least) / (most + d)`.

use lasdp_numerics::{Context, Result, groups};

use crate::dense::bounds::Near;

/// δ is convex in t, so the search goes one way in steps of this factor, for at most so many.
const STEP: f64 = 2.5;
const STEPS: usize = 4;
/// No t rescues a first δ that is this many times too large.
const HOPELESS: f64 = 3.0;
/// Far more than the rounding error of ε times the rows.
const ROUNDING: f64 = 1e-4;

/// The most rows that can differ, if anything follows. `unit` is the mean squared distance of a coordinate.
pub(crate) fn rows(near: Near, unit: f64, context: &Context) -> Result<Option<usize>> {
    let sizes = groups::sizes(near.labels, near.problem.blocks.len());
    let size = |size: Option<&usize>| size.map_or(0.0, |&size| size as f64);
    let proof = Proof { least: size(sizes.iter().min()), most: size(sizes.iter().max()) };
    let first_t = sizes.len() as f64 / near.labels.len() as f64 / unit.max(1e-12);
    Ok(proof.rows(least_shortfall(near, first_t, &proof, context)?))
}

/// What follows from a true δ, for clusters of these sizes.
struct Proof {
    least: f64,
    most: f64,
}

impl Proof {
    /// The least δ of a partition that differs in so many `rows`.
    fn shortfall_of(&self, rows: f64) -> f64 {
        (rows / self.most).max(rows * (2.0 - rows / self.least) / (self.most + rows))
    }

    /// The greatest δ from which anything follows.
    fn greatest_shortfall(&self) -> f64 {
        self.least / self.most
    }

    fn rows(&self, shortfall: f64) -> Option<usize> {
        let is_possible = |&rows: &usize| self.shortfall_of(rows as f64) <= shortfall;
        let most_rows = || (0..=(shortfall * self.most) as usize).rfind(is_possible).unwrap_or(0);
        (shortfall <= self.greatest_shortfall()).then(most_rows)
    }
}

/// The search: every t gives a true δ, and this is the least that it finds from `first_t`.
fn least_shortfall(near: Near, first_t: f64, proof: &Proof, context: &Context) -> Result<f64> {
    let worth_lowering = proof.shortfall_of(1.0)..HOPELESS * proof.greatest_shortfall();
    let at = |t: f64| {
        let shortfall = near.shortfall(t, 0.95 * worth_lowering.start, context)?;
        Ok(shortfall + ROUNDING / proof.most)
    };
    let mut t = first_t;
    let mut least = at(t)?;
    for factor in [STEP, STEP.recip()] {
        for _ in 0..STEPS {
            if !worth_lowering.contains(&least) || (near.late)() {
                break;
            }
            let next: f64 = at(t * factor)?;
            if next >= least {
                break;
            }
            t *= factor;
            least = next;
        }
        if t != first_t {
            break;
        }
    }
    Ok(least)
}
