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
    let n = near.labels.len() as f64;
    let sizes = groups::sizes(near.labels, near.problem.blocks.len());
    let least = sizes.iter().fold(n, |least, &size| least.min(size as f64));
    let most = sizes.iter().fold(0.0, |most: f64, &size| most.max(size as f64));
    // The least δ of a partition that differs in so many rows.
    let needed = |rows: f64| (rows / most).max(rows * (2.0 - rows / least) / (most + rows));
    let at = |t: f64| {
        near.shortfall(t, 0.95 * needed(1.0), context).map(|shortfall| shortfall * most + ROUNDING)
    };
    let first = sizes.len() as f64 / n / unit.max(1e-12);
    let (mut t, mut best) = (first, at(first)?);
    for factor in [STEP, STEP.recip()] {
        for _ in 0..STEPS {
            if !(needed(1.0) * most..HOPELESS * least).contains(&best) || (near.late)() {
                break;
            }
            match at(t * factor)? {
                next if next < best => (t, best) = (t * factor, next),
                _ => break,
            }
        }
        if t != first {
            break;
        }
    }
    Ok((best <= least).then(|| {
        (0..=best as usize).rfind(|&rows| needed(rows as f64) * most <= best).unwrap_or(0)
    }))
}
