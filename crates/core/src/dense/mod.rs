//! The dense solver: the reference for the low-rank one, and the source of upper bounds.

mod admm;
pub(crate) mod bounds;
mod kernels;
mod spectrum;

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{Status, Symmetric};
use lasdp_numerics::{Context, Error, Points, Result, linalg};
use ndarray::{Array1, Array2, Axis, s};

use self::admm::{Admm, Warm};
use crate::relaxation::{Problem, Solution};

/// The most rows for the dense solver and for returning the blocks.
pub const DENSE_LIMIT: usize = 3000;
/// The most entries in all blocks together. The solver keeps six copies.
const ENTRY_LIMIT: usize = 100_000_000;
/// Solves take a few hundred iterations; one that passes this has stalled.
const MAX_ITERATIONS: usize = 5000;
/// The gap between objective and bound at which a solve stops, in units a coordinate and point.
const GAP_TOLERANCE: f64 = 8e-4;
/// `|X - Y| / |Y|` below which the objective of `Y` is that of a feasible point, to the gap's accuracy.
const FEASIBILITY_TOLERANCE: f64 = 1e-3;
/// Each round of scaling about halves the error in the row sums, which starts near 1e-3.
const BALANCING_ROUNDS: usize = 40;

/// Refuses blocks that would take too long or not fit in memory.
pub fn check_size(n: usize, k: usize) -> Result<()> {
    let most = DENSE_LIMIT.min((ENTRY_LIMIT / k).isqrt());
    if n <= most {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "n-by-n blocks (the dense solver and heat maps) are limited to {most} rows at \
         K = {k}, and the data has {n}; use the low-rank solver alone, or a subsample"
    )))
}

pub(crate) struct Dense {
    /// The index in the problem of each of `matrices`.
    originals: Vec<usize>,
    clusters: usize,
    matrices: Vec<Array2<f64>>,
    total: Array2<f64>,
    objective: f64,
    upper_bound: f64,
    converged: bool,
    warm: Warm,
}

/// Makes the blocks symmetric, and scales rows and columns alike until the row sums are one again.
fn balance(matrices: &mut [Array2<f64>]) -> Array2<f64> {
    matrices.iter_mut().for_each(kernels::symmetrise);
    let total = matrices[1..].iter().fold(matrices[0].clone(), |sum, matrix| sum + matrix);
    let mut scales = Array1::ones(total.nrows());
    for _ in 0..BALANCING_ROUNDS {
        scales = (&scales / &total.dot(&scales)).mapv(f64::sqrt);
    }
    let both = &scales.view().insert_axis(Axis(1)) * &scales;
    matrices.iter_mut().for_each(|matrix| *matrix *= &both);
    total * both
}

impl Solution for Dense {
    fn solve(problem: Problem, warm: Option<&Self>, context: &mut Context) -> Result<Self> {
        let originals = problem.distinct();
        let warm = warm.filter(|warm| warm.originals == originals).map(|warm| warm.warm.clone());
        let mut admm = Admm::new(problem, warm);
        let size = problem.points.n() as f64 / problem.points.p() as f64;
        let (mut upper_bound, mut converged, mut due) = (f64::INFINITY, false, 0);
        let mut objective = 0.0;
        while !converged && admm.iterations() < MAX_ITERATIONS {
            let progress = admm.advance(context)?;
            let slack = GAP_TOLERANCE * size * progress.unit + 1e-9 * progress.objective.abs();
            let steady = (progress.objective - objective).abs() <= slack;
            objective = progress.objective;
            if steady && progress.infeasibility < FEASIBILITY_TOLERANCE && admm.iterations() >= due
            {
                due = admm.iterations() + admm.iterations() / 10;
                upper_bound = upper_bound.min(admm.upper_bound()?);
                converged = (upper_bound - objective).abs() <= slack.max(1e-12 * size);
            }
        }
        if !converged {
            upper_bound = upper_bound.min(admm.upper_bound()?);
        }
        let mut matrices = admm.point();
        let total = balance(&mut matrices);
        let clusters = problem.blocks.len();
        let mut solution = Self {
            originals,
            clusters,
            matrices,
            total,
            objective,
            upper_bound,
            converged,
            warm: admm.into_warm(),
        };
        let moments = solution.moments(problem.points, false);
        solution.objective =
            -moments.iter().zip(problem.blocks).map(|(own, block)| own.cost(block)).sum::<f64>();
        Ok(solution)
    }

    fn coarser(_: usize) -> Option<usize> {
        None
    }

    fn objective(&self) -> f64 {
        self.objective
    }

    fn status(&self) -> Status {
        if self.converged { Status::Converged } else { Status::SolverLimit }
    }

    fn upper_bound(&self) -> Option<f64> {
        Some(self.upper_bound)
    }

    fn moments(&self, points: &Points, _: bool) -> Vec<Moments> {
        let (data, p) = (points.to_array(), points.p());
        let mut blocks = vec![Moments::empty(p, false); self.clusters];
        for (&k, matrix) in self.originals.iter().zip(&self.matrices) {
            let weights = matrix.sum_axis(Axis(1));
            // Σ_ij Z_ij (x_i - x_j)(x_i - x_j)' / 2 = X' L X for the Laplacian L, whose product
            // with X is summed from differences so that it does not cancel.
            let pull = |(i, j): (usize, usize)| {
                matrix
                    .row(i)
                    .iter()
                    .zip(data.column(j))
                    .map(|(z, x)| z * (data[[i, j]] - x))
                    .sum::<f64>()
            };
            let mass = weights.sum();
            let mean = weights.dot(&data) / mass.max(f64::MIN_POSITIVE);
            let scatter = linalg::product(
                (&data - &mean).t(),
                Array2::from_shape_fn(data.dim(), pull).view(),
            );
            blocks[k] =
                Moments { mass, mean, scatter: Symmetric::Full((&scatter + &scatter.t()) / 2.0) };
        }
        blocks
    }

    fn change(&self, previous: &Self, _: &Points) -> f64 {
        let before: f64 = previous.total.iter().map(|z| z * z).sum();
        (admm::distance(&self.total, &previous.total) / before).sqrt()
    }

    fn embedding(&self, _: &Points, k: usize) -> Result<Points> {
        Points::new(linalg::eigen(self.total.view())?.1.slice(s![.., ..k]))
    }

    fn memberships(&self, _: &Points, labels: &[usize], k: usize) -> Array2<f64> {
        let indicators = Array2::from_shape_fn((labels.len(), k), |(i, cluster)| {
            f64::from(labels[i] == cluster)
        });
        linalg::product(self.total.view(), indicators.view())
    }

    fn matrices(&self, _: &Points) -> Vec<Array2<f64>> {
        let mut all = vec![Array2::zeros(self.total.dim()); self.clusters];
        self.originals.iter().zip(&self.matrices).for_each(|(&k, matrix)| all[k].assign(matrix));
        all
    }
}
