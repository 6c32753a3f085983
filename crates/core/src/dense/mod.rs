//! The dense solver: the reference for the low-rank one, and the source of upper bounds.

mod admm;
pub(crate) mod bounds;
mod costs;
mod kernels;
mod partition_start;
mod spectrum;

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{Status, Symmetric};
use lasdp_numerics::{Context, Points, Result, linalg};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

pub use self::admm::Duals;
pub(crate) use self::admm::{Admm, Snapshot};
use self::admm::{Progress, USUAL_PENALTIES, WIDE_PENALTIES, Warm};
pub(crate) use self::costs::{BlockCosts, Program, check_costs, check_memory, cost_matrix};
pub use self::costs::{DENSE_LIMIT, check_size};
use self::partition_start::admm_at;
use crate::clock::Clock;
use crate::exact::Partition;
use crate::relaxation::{Problem, Relaxed, Sizes};
use crate::solution::{Effort, Form};
use crate::{SolveSettings, rounding};

/// Solves take a few hundred iterations; one that passes this has stalled.
const MAX_ITERATIONS: usize = 5000;
/// The gap between objective and bound at which a solve stops, in units a coordinate and point.
const GAP_TOLERANCE: f64 = 8e-4;
/// The same for costs of any kind, as a share of a row's typical cost. It is never over this share of
/// the objective's own range: how far it lies under that of each row with its best partner.
const ANY_COSTS_TOLERANCE: f64 = 1e-4;
const RANGE_TOLERANCE: f64 = 1e-2;
/// A block's factor has its eigenvectors down to this eigenvalue. Below it they are the solver's error.
const LEAST_FACTORED: f64 = 1e-4;
/// `|X - Y| / |Y|` below which the objective of `Y` is that of a feasible point, to the gap's accuracy.
const FEASIBILITY_TOLERANCE: f64 = 1e-3;
/// Each round of scaling about halves the error in the row sums, which starts near 1e-3.
const BALANCING_ROUNDS: usize = 40;

pub(crate) struct Dense {
    /// `Z_k` of each distinct block, and their sum.
    matrices: Vec<Array2<f64>>,
    total: Array2<f64>,
    objective: f64,
    /// The best dual point on the way.
    duals: Duals,
    status: Status,
    pub effort: Effort,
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

impl Dense {
    /// Iterates until the objective is steady, and the bound is within the `slack` that its progress allows.
    fn iterate(
        mut admm: Admm,
        slots: &[usize],
        usual_slack: impl Fn(&Progress) -> f64,
        settings: &SolveSettings,
        context: &Context,
    ) -> Result<Self> {
        let n = admm.levels.len() as f64;
        let slack = |progress: &Progress| {
            let rounding = 1e-9 * progress.objective.abs();
            settings
                .tolerance
                .map_or(usual_slack(progress), |share| share * n * progress.unit + rounding)
        };
        let most_iterations = settings.max_iterations.unwrap_or(MAX_ITERATIONS);
        let clock = Clock::new(settings.time_limit);
        let mut effort = Effort::default();
        let mut best = admm.duals(f64::INFINITY, slots);
        let mut objective = 0.0;
        let mut status = None;
        // A bound costs a full decomposition, so they come further and further apart.
        let mut next_bound = 0;
        while status.is_none() {
            let progress = admm.advance_at_most(most_iterations - admm.iterations(), context)?;
            effort.iterations = admm.iterations();
            effort.primal_residual = progress.infeasibility;
            effort.dual_residual = Some(progress.movement);
            if admm.iterations() >= most_iterations {
                status = Some(Status::SolverLimit);
            } else if clock.is_late() {
                status = Some(Status::TimeLimit);
            }
            let is_steady = (progress.objective - objective).abs() <= slack(&progress);
            objective = progress.objective;
            let is_promising = is_steady
                && progress.infeasibility < FEASIBILITY_TOLERANCE
                && admm.iterations() >= next_bound;
            if !is_promising && status.is_none() {
                continue;
            }
            next_bound = admm.iterations() + admm.iterations() / 10;
            let bound = admm.upper_bound(f64::NEG_INFINITY)?;
            if bound < best.bound {
                best = admm.duals(bound, slots);
            }
            if is_promising && (best.bound - objective).abs() <= slack(&progress) {
                status = Some(Status::Converged);
            }
        }
        let mut matrices = admm.point();
        let total = balance(&mut matrices);
        let status = status.unwrap_or(Status::SolverLimit);
        Ok(Self { matrices, total, objective, duals: best, status, effort, warm: admm.into_warm() })
    }

    /// The solution for `k` clusters and any `costs`, which have been checked.
    pub fn of_costs(
        costs: &[ArrayView2<f64>],
        k: usize,
        warm: Option<&Self>,
        settings: &SolveSettings,
        context: &Context,
    ) -> Result<Self> {
        let (program, shift) = Program::of_matrices(costs, k);
        let slots = program.slots.clone();
        let n = shift.len() as f64;
        let usual = ANY_COSTS_TOLERANCE * n * program.typical_cost;
        let slack =
            |progress: &Progress| (RANGE_TOLERANCE * n * progress.unit).clamp(1e-3 * usual, usual);
        let admm = match (warm, &settings.start_labels) {
            (Some(warm), _) => Admm::new(program, WIDE_PENALTIES, Some(warm.warm_for(&slots))),
            (None, Some(labels)) => {
                let start = Partition::new(&program, labels.clone(), k);
                Admm::new(program, WIDE_PENALTIES, None).moved_to(&start)?
            }
            (None, None) => Admm::new(program, WIDE_PENALTIES, None).with_far_costs_barred(),
        };
        let mut dense = Self::iterate(admm, &slots, slack, settings, context)?;
        dense.duals.alpha += &shift;
        dense.duals.bound += shift.sum();
        let product = |(block, costs): (&Array2<f64>, &ArrayView2<f64>)| (block * costs).sum();
        dense.objective = dense.matrices.iter().zip(costs).map(product).sum();
        Ok(dense)
    }

    /// Its state, for a problem whose block k has the distinct block `slots[k]`.
    fn warm_for(&self, slots: &[usize]) -> Warm {
        let state = |k: usize| self.warm.states[self.duals.slots[k]].clone();
        Warm { states: firsts(slots).map(state).collect(), penalty: self.warm.penalty }
    }

    /// Each distinct block, with its index in the problem.
    fn distinct_blocks(&self) -> impl Iterator<Item = (usize, &Array2<f64>)> {
        firsts(&self.duals.slots).zip(&self.matrices)
    }

    pub fn duals(&self) -> &Duals {
        &self.duals
    }

    /// `Z`.
    pub fn total(&self) -> &Array2<f64> {
        &self.total
    }

    /// The rows of its top `k` eigenvectors.
    pub fn eigenvectors(&self, k: usize) -> Result<Points> {
        Points::new(linalg::eigen(self.total.view())?.1.slice(s![.., ..k]))
    }

    pub fn matrices(&self) -> Vec<Array2<f64>> {
        let mut all = vec![Array2::zeros(self.total.dim()); self.duals.slots.len()];
        for (k, matrix) in self.distinct_blocks() {
            all[k].assign(matrix);
        }
        all
    }

    pub fn factors(&self) -> Result<Vec<Array2<f64>>> {
        let mut all = vec![Array2::zeros((self.total.nrows(), 0)); self.duals.slots.len()];
        for (k, matrix) in self.distinct_blocks() {
            let (values, vectors) = linalg::eigen(matrix.view())?;
            let rank = values.iter().take_while(|&&value| value > LEAST_FACTORED).count();
            all[k] = &vectors.slice(s![.., ..rank]) * &values.slice(s![..rank]).mapv(f64::sqrt);
        }
        Ok(all)
    }
}

/// The first block at each of `slots`.
fn firsts(slots: &[usize]) -> impl Iterator<Item = usize> {
    (0..slots.len()).filter(|&k| !slots[..k].contains(&slots[k]))
}

impl Relaxed for Dense {
    fn solve(mut problem: Problem, warm: Option<&Self>, context: &mut Context) -> Result<Self> {
        // A block has one size here. Free ones are estimated between the solves.
        if problem.sizes == Sizes::Free {
            problem.sizes = Sizes::Known;
        }
        let points = problem.points;
        let slots = problem.slots();
        if warm.is_none() {
            check_memory(points.n(), problem.distinct().len())?;
        }
        let warm = warm.filter(|warm| warm.duals.slots == slots).map(|warm| warm.warm_for(&slots));
        let admm = match problem.solve.start_labels.as_ref().filter(|_| warm.is_none()) {
            Some(labels) => {
                admm_at(problem, &rounding::match_blocks(problem, labels.clone()).labels, 0.0)
            }
            None => Admm::new(Program::of_points(problem), USUAL_PENALTIES, warm),
        };
        let size = points.n() as f64 / points.p() as f64;
        let slack = |progress: &Progress| {
            let rounding = 1e-9 * progress.objective.abs();
            (GAP_TOLERANCE * size * progress.unit + rounding).max(1e-12 * size)
        };
        let mut dense = Self::iterate(admm, &slots, slack, problem.solve, context)?;
        let (groups, traces) = (dense.moments(points, false), dense.traces());
        let costs = (0..groups.len()).map(|k| problem.cost(&groups[k], traces[k], k));
        dense.objective = -costs.sum::<f64>();
        Ok(dense)
    }

    fn coarser(_: usize) -> Option<usize> {
        None
    }

    fn objective(&self) -> f64 {
        self.objective
    }

    fn status(&self) -> Status {
        self.status
    }

    fn moments(&self, points: &Points, _: bool) -> Vec<Moments> {
        let (data, p) = (points.to_array(), points.p());
        let mut blocks = vec![Moments::empty(p, false); self.duals.slots.len()];
        for (k, matrix) in self.distinct_blocks() {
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

    fn traces(&self) -> Vec<f64> {
        let mut traces = vec![0.0; self.duals.slots.len()];
        for (k, matrix) in self.distinct_blocks() {
            traces[k] = matrix.diag().sum();
        }
        traces
    }

    fn change(&self, previous: &Self, _: &Points) -> f64 {
        let before: f64 = previous.total.iter().map(|z| z * z).sum();
        (admm::distance(&self.total, &previous.total) / before).sqrt()
    }

    fn embedding(&self, _: &Points, k: usize) -> Result<Points> {
        self.eigenvectors(k)
    }

    fn memberships(&self, _: &Points, labels: &[usize], k: usize) -> Array2<f64> {
        let indicators = Array2::from_shape_fn((labels.len(), k), |(i, cluster)| {
            f64::from(labels[i] == cluster)
        });
        linalg::product(self.total.view(), indicators.view())
    }

    fn into_form(self, _: &Points) -> Form {
        Form::Dense(self)
    }
}
