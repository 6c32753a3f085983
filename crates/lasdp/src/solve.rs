//! The SDP as a function.

use lasdp_core::{Solution, Solver, TraceConstraint};
use lasdp_numerics::{Context, Error, Monitor, Observations, Result};
use ndarray::{Array2, ArrayView2};

use crate::released::fit;
use crate::settings::Settings;

#[derive(Clone, Copy, Debug)]
enum Input<'a> {
    Points { data: Observations<'a>, covariances: &'a [Array2<f64>] },
    Costs { matrices: &'a [ArrayView2<'a, f64>], k: usize },
}

/// One SDP for [`solve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    input: Input<'a>,
    /// For points: the known size of each cluster, in any unit. The costs then have the size term.
    pub shares: Option<Vec<f64>>,
    /// For points: have the size term, and estimate the sizes.
    pub mixing_weights: bool,
    /// By default the low-rank one for points. Costs need the dense one.
    pub solver: Option<Solver>,
    /// For points: what the traces of the blocks add up to.
    pub trace: TraceConstraint,
    /// The solution of a similar problem with the same rows and solver, to go on from.
    pub warm_start: Option<Solution>,
    /// The seed of the low-rank solver's start, and of the rounding.
    pub seed: u64,
}

impl<'a> Problem<'a> {
    /// The paper's LA-SDP, with one block and one cluster for each of the `covariances`.
    pub fn of_points(data: impl Into<Observations<'a>>, covariances: &'a [Array2<f64>]) -> Self {
        Self::new(Input::Points { data: data.into(), covariances })
    }

    /// The same constraints for `k` clusters, with one block for each symmetric n-by-n matrix `C_k`.
    pub fn of_costs(matrices: &'a [ArrayView2<'a, f64>], k: usize) -> Self {
        Self::new(Input::Costs { matrices, k })
    }

    fn new(input: Input<'a>) -> Self {
        Self {
            input,
            shares: None,
            mixing_weights: false,
            solver: None,
            trace: TraceConstraint::Total,
            warm_start: None,
            seed: 0,
        }
    }

    /// Those of the method `la-sdp` that solve it.
    fn settings(&self, covariances: &[Array2<f64>]) -> Settings {
        let mut settings = Settings::new("la-sdp");
        settings.covariances = Some(covariances.to_vec());
        settings.shares.clone_from(&self.shares);
        settings.mixing_weights = self.mixing_weights.then_some(true);
        settings.solver = self.solver.unwrap_or_default();
        settings.trace = self.trace;
        settings.warm_start.clone_from(&self.warm_start);
        settings.seed = self.seed;
        settings.keep_solution = true;
        settings
    }

    fn check_for_costs(&self) -> Result<()> {
        let needs_points = [
            ("shares", self.shares.is_some()),
            ("mixing_weights", self.mixing_weights),
            ("trace", self.trace != TraceConstraint::Total),
        ];
        for (key, is_given) in needs_points {
            Error::require(
                !is_given,
                key,
                "is for points, and cannot go with costs; leave it out",
            )?;
        }
        let problem = "must be dense for costs, since the low-rank one needs the points";
        Error::require(self.solver != Some(Solver::LowRank), "solver", problem)
    }
}

/// Maximises `Σ <C_k, Z_k>` over nonnegative, positive semidefinite `Z_k` whose traces add up to K
/// and whose sum has unit row sums.
///
/// ```
/// use lasdp::ndarray::{Array2, array};
/// use lasdp::{Problem, Solver, solve};
///
/// let data = array![[0.0], [0.2], [0.4], [0.6], [9.0], [9.2]];
/// let covariances = [Array2::eye(1), Array2::eye(1)];
/// let mut problem = Problem::of_points(&data, &covariances);
/// problem.shares = Some(vec![2.0, 1.0]);
/// problem.solver = Some(Solver::Dense);
/// let solution = solve(&problem, &|_| true)?;
/// assert_eq!(solution.labels(), [0, 0, 0, 0, 1, 1]);
/// assert!(solution.upper_bound().unwrap() - solution.objective() < 0.01);
/// # Ok::<(), lasdp::Error>(())
/// ```
pub fn solve(problem: &Problem, monitor: Monitor) -> Result<Solution> {
    match problem.input {
        Input::Points { data, covariances } => {
            Error::require(
                !covariances.is_empty(),
                "covariances",
                "must hold one matrix for each cluster",
            )?;
            let clustering = fit(data, covariances.len(), &problem.settings(covariances), monitor)?;
            Ok(clustering.solution.expect("la-sdp keeps its solution when asked to"))
        }
        Input::Costs { matrices, k } => {
            problem.check_for_costs()?;
            let context = &mut Context::monitored(problem.seed, monitor);
            lasdp_core::solve_costs(matrices, k, problem.warm_start.as_ref(), context)
        }
    }
}
