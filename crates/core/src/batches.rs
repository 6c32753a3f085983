//! An upper bound for any number of rows.
//!
//! A partition of all rows, cut down to a batch, is a partition of that batch into at most K
//! groups, and refitting its means there can only raise its objective. So the batches' bounds add
//! up to a bound for the whole, whatever the split. Croella, Piccialli and Sudoso (arXiv
//! 2502.08397) use this for K-means. It is tight when each batch has its share of every cluster,
//! with the cluster's own mean.
//!
//! With sizes, a batch pays its share of each cluster's `2 N_k`, even of one that it has no row of.
//! So its bound must also hold with unused trace at the least such price.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use lasdp_mixture::Gaussian;
use lasdp_numerics::{Context, Points, Result, groups};
use ndarray::Array2;
use rayon::prelude::*;

use crate::certificate::Bound;
use crate::clock::Clock;
use crate::dense::{self, Program};
use crate::exact::{self, Task};
use crate::relaxation::{Problem, Sizes};

/// A batch has this many rows of a cluster, within these limits. A row costs more in a larger one.
const SHARE: usize = 40;
const LEAST_ROWS: usize = 190;
const MOST_ROWS: usize = 600;
/// Rows are dealt among this many batches at a time.
const TABLE: usize = 32;
/// A batch is solved until its gap is this share of its sum of squares, or has stopped shrinking.
const ENOUGH: f64 = 2e-4;
/// The fixed work of a certificate: a batch gets so many iterations times blocks times rows, within these limits.
const WORK_A_ROW: usize = 600_000;
const LEAST_ITERATIONS: usize = 100;
const MOST_ITERATIONS: usize = 600;

/// How long each batch is worked on.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    Fixed,
    UntilStalled,
}

/// A batch must hold enough of each cluster for its mean to be balanced in every column.
pub(crate) fn usual_rows(k: usize, p: usize) -> usize {
    (k * SHARE.max(2 * p)).clamp(LEAST_ROWS, MOST_ROWS).max(2 * k)
}

/// The sum of the bounds of batches of about `rows` rows. Cluster k of `labels` goes with block k.
pub(crate) fn bound(
    problem: Problem,
    labels: &[usize],
    rows: usize,
    effort: Effort,
    clock: Clock,
    context: &Context,
) -> Result<Bound> {
    let Problem { points, blocks, .. } = problem;
    let k = blocks.len();
    let distinct = problem.distinct().len();
    let batches = split(points, labels, blocks, (points.n() / rows).max(1));
    let largest = batches.iter().map(Vec::len).max().unwrap_or(0);
    dense::check_size(largest, distinct)?;
    dense::check_memory(largest, distinct * rayon::current_num_threads().min(batches.len()))?;
    let max_iterations = match effort {
        Effort::Fixed => {
            (WORK_A_ROW / (distinct * largest)).clamp(LEAST_ITERATIONS, MOST_ITERATIONS)
        }
        Effort::UntilStalled => usize::MAX,
    };
    let waiting = AtomicUsize::new(batches.len());
    let cut_short = AtomicBool::new(false);
    let one = |rows: &Vec<usize>| {
        context.tick("certificate")?;
        // The first steps gain the most, so no batch may take the time of a later one.
        let share =
            rayon::current_num_threads() as f64 / waiting.fetch_sub(1, Ordering::Relaxed) as f64;
        let clock = Clock::new(clock.left().map(|seconds| share.min(1.0) * seconds));
        let late = || {
            cut_short.fetch_or(clock.is_late(), Ordering::Relaxed);
            clock.is_late()
        };
        let batch = Problem { points: &points.select(rows), ..problem };
        let program = &Program::of_points(batch);
        if late() || rows.len() <= k {
            return Ok(program.trivial_bound());
        }
        let least_trace_cost =
            (0..k).map(|block| batch.trace_cost(block)).fold(f64::INFINITY, f64::min);
        let has_sizes = problem.sizes != Sizes::Ignored;
        let task = Task {
            program,
            k,
            start: &groups::gathered(labels, rows),
            links: &[],
            tolerance: ENOUGH,
            max_iterations,
            late: &late,
            batch: Some(if has_sizes { -least_trace_cost } else { f64::NEG_INFINITY }),
        };
        Ok(exact::solve(&task, &mut context.clone())?.bound)
    };
    let bounds: Vec<f64> = batches.par_iter().with_max_len(1).map(one).collect::<Result<_>>()?;
    Ok(Bound {
        value: bounds.iter().sum(),
        batches: batches.len(),
        cut_short: cut_short.into_inner(),
    })
}

/// `count` batches of rows, whose sizes differ by at most one.
fn split(points: &Points, labels: &[usize], blocks: &[Gaussian], count: usize) -> Vec<Vec<usize>> {
    let (_, means) = groups::means(points, labels, blocks.len());
    let mut batches = vec![Vec::new(); count];
    let mut turn = 0;
    for (k, block) in blocks.iter().enumerate() {
        let rows: Vec<usize> = (0..points.n()).filter(|&i| labels[i] == k).collect();
        let mean = means.row(k).to_vec();
        let mut residuals = Array2::zeros((rows.len(), points.p()));
        for (mut out, &i) in residuals.rows_mut().into_iter().zip(&rows) {
            block.factorised().whiten(
                &mean,
                &points.row(i).to_vec(),
                out.as_slice_mut().expect("a new array is row-major"),
            );
        }
        let lengths: Vec<f64> = residuals.rows().into_iter().map(|row| row.dot(&row)).collect();
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        // The longest residuals go first, each to the free batch whose running sum it cancels best.
        let mut sums = Array2::<f64>::zeros((count, points.p()));
        for hand in order.chunks(TABLE.min(count)) {
            let mut free: Vec<usize> =
                (turn..turn + hand.len()).map(|batch| batch % count).collect();
            turn += hand.len();
            for &index in hand {
                let overlap = |batch: usize| sums.row(batch).dot(&residuals.row(index));
                let best = (0..free.len())
                    .map(|place| (overlap(free[place]), place))
                    .min_by(|a, b| a.0.total_cmp(&b.0));
                let batch = free.swap_remove(best.map_or(0, |best| best.1));
                sums.row_mut(batch).scaled_add(1.0, &residuals.row(index));
                batches[batch].push(rows[index]);
            }
        }
    }
    batches
}
