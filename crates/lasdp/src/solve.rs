//! The SDP as a function, and the certificate of anyone's labels.

use lasdp_core::{Labelling, Solution, SolveSettings, Solver, TraceConstraint};
use lasdp_numerics::{Context, Error, Monitor, Observations, Points, Result};
use ndarray::{Array2, ArrayView2};

use crate::clusters::Clusters;
use crate::fit::run;
use crate::proof::Proof;
use crate::settings::Settings;

#[derive(Clone, Copy, Debug)]
enum Input<'a> {
    Points { data: Observations<'a>, covariances: &'a [Array2<f64>] },
    Costs { matrices: &'a [ArrayView2<'a, f64>], k: usize },
}

/// One SDP for [`solve`] or [`certify`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    input: Input<'a>,
    /// For points: the known size of each cluster, in any unit. The costs then have the size term.
    pub shares: Option<Vec<f64>>,
    /// For points: have the size term, and estimate the sizes.
    pub mixing_weights: bool,
    /// By default the low-rank one for points, and the dense one for costs.
    pub solver: Option<Solver>,
    /// For points: what the traces of the blocks add up to.
    pub trace: TraceConstraint,
    /// The solution of a similar problem with the same rows and solver, to go on from.
    pub warm_start: Option<Solution>,
    /// The seed of the low-rank solver's start, and of the rounding.
    pub seed: u64,
    /// The limits of the solve, any starting labels, and any links.
    pub settings: SolveSettings,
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
            settings: SolveSettings::default(),
        }
    }

    /// Those of the method `la-sdp` that solve it.
    fn as_method(&self, covariances: &[Array2<f64>]) -> Settings {
        let mut settings = Settings::new("la-sdp");
        settings.covariances = Some(covariances.to_vec());
        settings.shares.clone_from(&self.shares);
        settings.mixing_weights = self.mixing_weights.then_some(true);
        settings.solver = self.solver.unwrap_or_default();
        settings.trace = self.trace;
        settings.warm_start.clone_from(&self.warm_start);
        settings.seed = self.seed;
        settings.keep_solution = true;
        settings.of_one_solve = Some(self.settings.clone());
        settings
    }

    fn check(&self) -> Result<()> {
        let has_both_starts = self.warm_start.is_some() && self.settings.start_labels.is_some();
        let problem = "cannot go with the option `warm_start`; leave one out";
        Error::require(!has_both_starts, "start_labels", problem)?;
        if let Input::Points { covariances, .. } = self.input {
            let problem = "must hold one matrix for each cluster";
            return Error::require(!covariances.is_empty(), "covariances", problem);
        }
        let needs_points = [
            ("shares", self.shares.is_some()),
            ("mixing_weights", self.mixing_weights),
            ("trace", self.trace != TraceConstraint::Total),
        ];
        refuse_given(&needs_points, "is for points, and cannot go with costs; leave it out")
    }
}

fn refuse_given(options: &[(&'static str, bool)], problem: &str) -> Result<()> {
    options.iter().try_for_each(|&(key, is_given)| Error::require(!is_given, key, problem))
}

/// Maximises `Σ <C_k, Z_k>` over nonnegative, positive semidefinite `Z_k` whose traces add up to K
/// and whose sum has unit row sums. The exact solver maximises it over partitions.
///
/// ```
/// use lasdp::ndarray::{Array2, array};
/// use lasdp::{Problem, Solver, Status, solve};
///
/// let data = array![[0.0], [0.2], [0.4], [0.6], [9.0], [9.2]];
/// let covariances = [Array2::eye(1), Array2::eye(1)];
/// let mut problem = Problem::of_points(&data, &covariances);
/// problem.shares = Some(vec![2.0, 1.0]);
/// problem.solver = Some(Solver::Exact);
/// let solution = solve(&problem, &|_| true)?;
/// assert_eq!(solution.labels(), [0, 0, 0, 0, 1, 1]);
/// assert_eq!(solution.status(), Status::Optimal);
/// # Ok::<(), lasdp::Error>(())
/// ```
pub fn solve(problem: &Problem, monitor: Monitor) -> Result<Solution> {
    problem.check()?;
    match problem.input {
        Input::Points { data, covariances } => {
            let clusters = Clusters::Given(covariances.len());
            let best = run(data, &clusters, &problem.as_method(covariances), monitor)?.best;
            Ok(best.solution.expect("la-sdp keeps its solution when asked to"))
        }
        Input::Costs { matrices, k } => {
            let solver = problem.solver.unwrap_or(Solver::Dense);
            let warm_start = problem.warm_start.as_ref();
            let context = &mut Context::monitored(problem.seed, monitor);
            lasdp_core::solve_costs_by(solver, matrices, k, warm_start, &problem.settings, context)
        }
    }
}

/// Proves how far `labels`, which count from 0, can be from the best partition of `problem`. It does a
/// fixed amount of work, unless the problem has a time limit: then it goes on while that lasts.
pub fn certify(problem: &Problem, labels: &[usize], monitor: Monitor) -> Result<Proof> {
    problem.check()?;
    let settings = &problem.settings;
    let of_solves = [
        ("solver", problem.solver.is_some()),
        ("mixing_weights", problem.mixing_weights),
        ("trace", problem.trace != TraceConstraint::Total),
        ("warm_start", problem.warm_start.is_some()),
        ("tolerance", settings.tolerance.is_some()),
        ("max_iterations", settings.max_iterations.is_some()),
        ("start_labels", settings.start_labels.is_some()),
        ("must_link", !settings.must_link.is_empty()),
        ("cannot_link", !settings.cannot_link.is_empty()),
    ];
    refuse_given(&of_solves, "has no part in a certificate; leave it out")?;
    let context = &Context::monitored(problem.seed, monitor);
    let seconds = settings.time_limit;
    Error::require(seconds.is_none_or(|it| it >= 0.0), "time_limit", "must not be negative")?;
    match problem.input {
        Input::Points { data, covariances } => {
            let of_rows = [
                ("weights", data.weights().is_some()),
                ("categorical", !data.categories().is_empty()),
                ("known_labels", data.known_labels().is_some()),
                ("keep_missing", data.has_gaps()),
            ];
            refuse_given(&of_rows, "has no part in a certificate; leave it out")?;
            let points = Points::with_columns(data, &(0..data.dim().1).collect::<Vec<_>>())?;
            let labelling =
                Labelling::new(&points, labels, covariances, problem.shares.as_deref())?;
            let proved = labelling.prove(seconds, context)?;
            Ok(Proof::of_labels(proved, labels.len(), "covariances"))
        }
        Input::Costs { matrices, k } => {
            let proved = lasdp_core::certify_costs(matrices, labels, k, seconds, context)?;
            Ok(Proof::of_labels(proved, labels.len(), "costs"))
        }
    }
}
