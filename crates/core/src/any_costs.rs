//! The same SDP for any costs, such as a kernel or a graph.

use lasdp_mixture::Status;
use lasdp_numerics::{Context, Error, Points, Result, linalg};
use ndarray::{Array2, ArrayView2, Axis, s};

use crate::certificate::{Bound, Proved, certificate};
use crate::certify;
use crate::clock::Clock;
use crate::dense::{self, Dense, Program};
use crate::exact::{self, Exact};
use crate::methods::other_solver;
use crate::solution::{Costs, Form, Solution};
use crate::{SolveSettings, Solver, rounding};

/// Distances have all but no positive direction once they are centred: under this share of their most negative one.
const POSITIVE_SHARE: f64 = 0.25;

/// Maximises `Σ <C_k, Z_k>` under the constraints of LA-SDP for `k` clusters, by the dense solver.
/// There is one block for each of `costs`, which are symmetric n-by-n matrices.
pub fn solve_costs(
    costs: &[ArrayView2<f64>],
    k: usize,
    warm_start: Option<&Solution>,
    context: &mut Context,
) -> Result<Solution> {
    solve_costs_by(Solver::Dense, costs, k, warm_start, &SolveSettings::default(), context)
}

/// [`solve_costs`] by the dense or the exact `solver`.
pub fn solve_costs_by(
    solver: Solver,
    costs: &[ArrayView2<f64>],
    k: usize,
    warm_start: Option<&Solution>,
    settings: &SolveSettings,
    context: &mut Context,
) -> Result<Solution> {
    let clock = Clock::new(settings.seconds_for(solver));
    let problem = "must be dense or exact for costs, since the low-rank one needs the points";
    Error::require(solver != Solver::LowRank, "solver", problem)?;
    let n = dense::check_costs(costs, k)?;
    settings.check(solver, n, k)?;
    let warm = warm_start.map(|warm| warm.continued(n, None, costs.len())).transpose()?;
    let given = Costs::Given(costs.iter().map(|matrix| matrix.to_owned()).collect());
    let solution = if solver == Solver::Exact {
        let start = settings.start_labels.as_deref().or(warm_start.map(Solution::labels));
        let exact = exactly(costs, k, start, settings, clock, context)?;
        let labels = exact.best.labels.clone();
        Solution::new(Form::Exact { owners: exact.best.blocks.clone(), exact }, given, labels)
    } else {
        let warm = match warm {
            Some(Form::Dense(warm)) => Some(warm),
            Some(_) => return Err(other_solver()),
            None => None,
        };
        let dense = Dense::of_costs(costs, k, warm, settings, context)?;
        let labels = rounding::cluster_rows(dense.eigenvectors(k)?, k, context)?;
        Solution::new(Form::Dense(dense), given, labels)
    };
    Ok(solution.timed(clock))
}

fn exactly(
    costs: &[ArrayView2<f64>],
    k: usize,
    start: Option<&[usize]>,
    settings: &SolveSettings,
    clock: Clock,
    context: &mut Context,
) -> Result<Exact> {
    let (program, shift) = Program::of_matrices(costs, k);
    let start = match start {
        Some(labels) => labels.to_vec(),
        None => spectral_labels(&program.blocks[0].matrix, k, context)?,
    };
    let mut exact = exact::solve_as_asked(&program, k, &start, settings, clock, context)?;
    exact.best.objective += shift.sum();
    exact.bound += shift.sum();
    Ok(exact)
}

/// `matrix` less the means of its rows and of its columns.
pub(crate) fn centred(matrix: ArrayView2<f64>) -> Array2<f64> {
    let n = matrix.nrows() as f64;
    let means = matrix.sum_axis(Axis(1)) / n;
    &matrix - &means - means.view().insert_axis(Axis(1)) + means.sum() / n
}

/// A first partition: K-means on the top eigenvectors of the centred `costs`.
fn spectral_labels(costs: &Array2<f64>, k: usize, context: &mut Context) -> Result<Vec<usize>> {
    let (_, vectors) = linalg::eigen(centred(costs.view()).view())?;
    let points = Points::of_any_spread(vectors.slice(s![.., ..(k - 1).max(1)]));
    if points.check_clusters(k).is_err() {
        return Ok(vec![0; costs.nrows()]);
    }
    rounding::cluster_rows(points, k, context)
}

/// Bounds the objective of every partition under these `costs`, and compares `labels` with it. Without
/// `seconds` it does a fixed amount of work.
pub fn certify_costs(
    costs: &[ArrayView2<f64>],
    labels: &[usize],
    k: usize,
    seconds: Option<f64>,
    context: &Context,
) -> Result<Proved> {
    let n = dense::check_costs(costs, k)?;
    crate::settings::check_partition("labels", labels, n, k)?;
    let (program, shift) = Program::of_matrices(costs, k);
    let mut given = exact::Partition::new(&program, labels.to_vec(), k);
    let share = certify::CERTIFICATE_TOLERANCE;
    let mut exact = certify::search(&program, labels, k, share, Clock::new(seconds), context)?;
    given.objective += shift.sum();
    exact.best.objective += shift.sum();
    let tolerance = share * given.spread + 1e-10 * (given.objective.abs() + program.typical_cost);
    let cut_short = exact.status == Status::TimeLimit;
    let bound = Bound { value: exact.bound + shift.sum(), batches: 1, cut_short };
    let reason = "that proof needs the points and their covariances";
    let certificate = certificate(given.objective, tolerance, bound, Err(reason))?;
    Proved::new(certificate, labels, Some(exact.best))
}

/// Whether `costs` look like distances, whose maximum puts far rows together. They have zeros on the
/// diagonal alone, and once centred they reward hardly any split.
pub fn are_distances(costs: ArrayView2<f64>) -> bool {
    let n = costs.nrows();
    let positive = costs.iter().filter(|&&cost| cost > 0.0).count();
    let has_their_signs = costs.is_square()
        && costs.iter().all(|&cost| cost >= 0.0)
        && costs.diag().iter().all(|&cost| cost == 0.0)
        && 10 * positive >= 9 * n * n.saturating_sub(1);
    if n < 3 || !has_their_signs {
        return false;
    }
    let centred = centred(costs);
    let ends = [centred.view(), (-&centred).view()].map(linalg::largest_eigenvalue);
    matches!(ends, [Ok(top), Ok(bottom)] if top < POSITIVE_SHARE * bottom)
}
