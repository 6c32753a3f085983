//! The ways in: LA-SDP for known covariances, iLA-SDP, and an exact last solve for either.

use lasdp_mixture::moments::{self, Moments};
use lasdp_mixture::{Fit, Gaussian, Mixture, Status};
use lasdp_numerics::{Context, Error, Points, Result};
use ndarray::{Array1, Array2};

use crate::alternation::Alternation;
use crate::clock::Clock;
use crate::dense::{self, Dense, Program};
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Sizes};
use crate::solution::{Costs, Form, Solution};
use crate::stages::Stages;
use crate::{SdpSettings, Solver, exact, rounding, scaled_shares};

/// Where iLA-SDP begins. `Start` is another name for it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Initial<'a> {
    /// A label below K for each row, or [`UNLABELLED`](lasdp_numerics::UNLABELLED).
    Labels(&'a [usize]),
    /// One covariance for each cluster.
    Covariances(&'a [Array2<f64>]),
}

/// A clustering, and the solution of the last SDP on the way to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// The clustering.
    pub fit: Fit,
    /// What was rounded to give it.
    pub solution: Solution,
}

/// Solves LA-SDP for known covariances, one for each cluster, and rounds the solution.
pub fn la_sdp(
    points: &Points,
    covariances: &[Array2<f64>],
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Fit> {
    Ok(solve_la_sdp(points, covariances, None, settings, context)?.fit)
}

/// Finds `k` clusters and their covariances by the paper's Algorithm 1.
pub fn ila_sdp(
    points: &Points,
    k: usize,
    start: Initial,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Fit> {
    Ok(solve_ila_sdp(points, k, start, settings, context)?.fit)
}

/// [`la_sdp`] with its solution. It can go on from a `warm_start` for the same rows and solver.
pub fn solve_la_sdp(
    points: &Points,
    covariances: &[Array2<f64>],
    warm_start: Option<&Solution>,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Solved> {
    let shares = check(points, covariances.len(), settings)?;
    let is_fixed = settings.solver != Solver::Exact || sizes(settings) != Sizes::Free;
    let problem = "cannot go with the exact solver, which proves its answer for fixed sizes; give the option `shares`, or use ila-sdp";
    Error::require(is_fixed, "mixing_weights", problem)?;
    if let Some(Costs::OfPoints { trace, .. }) = warm_start.map(Solution::given_costs) {
        let problem = "was solved with the other `trace`; use the same one, or leave it out";
        Error::require(
            *trace == settings.trace || settings.solver != Solver::LowRank,
            "warm_start",
            problem,
        )?;
    }
    let mut blocks = given_blocks(points, covariances, shares.as_deref())?;
    if let Some(labels) = &settings.solve.start_labels {
        // The low-rank solver first looks at the blocks' means.
        let problem = Problem::new(points, &blocks, sizes(settings));
        let groups = rounding::match_blocks(problem, labels.clone()).groups;
        blocks = blocks
            .into_iter()
            .zip(groups)
            .map(|(block, group)| block.with_mean(group.mean))
            .collect();
    }
    let last =
        Alternation { points, settings, sizes: sizes(settings), estimates_covariances: false };
    run(Stages { last, earlier: stages_from_covariances(settings) }, blocks, warm_start, context)
}

/// [`ila_sdp`] with the solution of its last SDP.
pub fn solve_ila_sdp(
    points: &Points,
    k: usize,
    start: Initial,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Solved> {
    let shares = check(points, k, settings)?;
    settings.model.check(points, k)?;
    Error::check_limits(settings.tolerance, settings.max_iterations)?;
    let (blocks, earlier) = match start {
        Initial::Labels(labels) => {
            (settings.model.start(points, labels, k)?, stages_from_labels(settings))
        }
        Initial::Covariances(covariances) => {
            let problem = format!("must hold one matrix for each of the {k} clusters");
            Error::require(covariances.len() == k, "covariances", problem)?;
            let blocks = given_blocks(points, covariances, shares.as_deref())?;
            // Without its penalty the first solve would outscore all later ones, and be kept.
            let blocks = blocks.into_iter().map(|block| settings.model.penalised(points, block));
            (blocks.collect(), stages_from_covariances(settings))
        }
    };
    let last =
        Alternation { points, settings, sizes: sizes(settings), estimates_covariances: true };
    run(Stages { last, earlier }, blocks, None, context)
}

/// Solves the last SDP of `fit` exactly. `solution` is that SDP's, and must be of points. Any sizes that
/// were estimated are held as they are, like the covariances.
pub fn finish_exactly(
    mut fit: Fit,
    solution: &Solution,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Solved> {
    let clock = Clock::new(settings.solve.seconds_for(Solver::Exact));
    let Costs::OfPoints { points, blocks, sizes, trace } = solution.given_costs() else {
        return Err(Error::Data("the solution is of costs, and not of points".into()));
    };
    let k = blocks.len();
    let sizes = if *sizes == Sizes::Free { Sizes::Known } else { *sizes };
    let problem = Problem { trace: *trace, ..Problem::new(points, blocks, sizes) };
    dense::check_size(points.n(), problem.distinct().len())?;
    dense::check_memory(points.n(), 2 * problem.distinct().len())?;
    let start = settings.solve.start_labels.as_deref().unwrap_or(solution.labels());
    let program = Program::of_points(problem);
    let mut exact = exact::solve_as_asked(&program, k, start, &settings.solve, clock, context)?;
    exact.best = exact.best.numbered_as(&program.slots);
    let owners: Vec<usize> =
        exact.best.blocks.iter().map(|&slot| problem.distinct()[slot]).collect();

    let labels = exact.best.labels.clone();
    let groups = moments::of_labels(points, &labels, k, true);
    let cluster =
        |(group, &owner): (&Moments, &usize)| blocks[owner].clone().with_mean(group.mean.clone());
    let clusters: Vec<Gaussian> = groups.iter().zip(&owners).map(cluster).collect();
    fit.covariances = clusters.iter().map(|cluster| cluster.covariance().clone()).collect();
    fit.mixture = Some(Mixture::from_centred(points, clusters));
    fit.memberships =
        Some(Array2::from_shape_fn((points.n(), k), |(i, k)| f64::from(labels[i] == k)));
    fit.labels.clone_from(&labels);
    fit.objectives.pop();
    fit.objectives.push(exact.best.objective);
    fit.kept_objective = None;
    fit.upper_bound = Some(exact.bound);
    if fit.status != Status::Collapsed {
        fit.status = exact.status;
    }
    let costs =
        Costs::OfPoints { points: points.clone(), blocks: blocks.clone(), sizes, trace: *trace };
    let solution = Solution::new(Form::Exact { exact, owners }, costs, labels).timed(clock);
    if settings.keep_blocks {
        fit.blocks = solution.blocks()?;
    }
    Ok(Solved { fit, solution })
}

/// For benchmarks: solves LA-SDP, and gives `measure` the number of columns and a sweep to repeat.
pub fn with_sweep(
    points: &Points,
    covariances: &[Array2<f64>],
    measure: &dyn Fn(usize, &dyn Fn()),
) -> Result<()> {
    let blocks = &given_blocks(points, covariances, None)?;
    crate::lowrank::with_sweep(Problem::new(points, blocks, Sizes::Ignored), measure)
}

/// Refuses what cannot be solved. Returns any known shares, scaled to add up to one.
fn check(points: &Points, k: usize, settings: &SdpSettings) -> Result<Option<Vec<f64>>> {
    points.check_clusters(k)?;
    moments::check_size(points, k)?;
    settings.solve.check(settings.solver, points.n(), k)?;
    if settings.solver == Solver::Dense || settings.keep_blocks {
        dense::check_size(points.n(), k)?;
    }
    settings.shares.as_ref().map(|shares| scaled_shares(shares, k)).transpose()
}

/// What the result's likelihood says about sizes.
fn sizes(settings: &SdpSettings) -> Sizes {
    match settings.shares {
        Some(_) => Sizes::Known,
        None if settings.mixing_weights => Sizes::Free,
        None => Sizes::Ignored,
    }
}

/// How the runs before the last treat sizes. Labels do not say which cluster has which known share, so
/// free sizes find that out first.
fn stages_from_labels(settings: &SdpSettings) -> &'static [Sizes] {
    match (sizes(settings), settings.equal_sizes_first) {
        (Sizes::Ignored, _) | (Sizes::Free, false) => &[],
        (Sizes::Free, true) => &[Sizes::Ignored],
        (Sizes::Known, false) => &[Sizes::Free],
        (Sizes::Known, true) => &[Sizes::Ignored, Sizes::Free],
    }
}

/// Covariances say nothing about sizes, so the paper's problem gives the first estimates of those.
fn stages_from_covariances(settings: &SdpSettings) -> &'static [Sizes] {
    if sizes(settings) == Sizes::Free { &[Sizes::Ignored] } else { &[] }
}

/// Blocks without a known centre. Their weights are the `shares`, or else equal.
pub(crate) fn given_blocks(
    points: &Points,
    covariances: &[Array2<f64>],
    shares: Option<&[f64]>,
) -> Result<Vec<Gaussian>> {
    let block = |(k, covariance): (usize, &Array2<f64>)| {
        let weight = shares.map_or(1.0 / covariances.len() as f64, |shares| shares[k]);
        let block = Gaussian::new(weight, Array1::zeros(points.p()), covariance.clone())
            .map_err(|error| Error::Data(format!("cluster {}: {error}", k + 1)))?;
        if block.factorised().relative_diagonal(&points.variances()) < 1e200 {
            return Ok(block);
        }
        Err(Error::Data(format!(
            "covariance {} is far too small for the data; check its units",
            k + 1
        )))
    };
    covariances.iter().enumerate().map(block).collect()
}

fn run(
    stages: Stages,
    blocks: Vec<Gaussian>,
    warm_start: Option<&Solution>,
    context: &mut Context,
) -> Result<Solved> {
    let Alternation { points, settings, .. } = stages.last;
    let clock = Clock::new(None);
    let warm = warm_start.map(|warm| warm.continued(points.n(), Some(points.p()), blocks.len()));
    let Solved { mut fit, solution } = match (settings.solver, warm.transpose()?) {
        (Solver::Exact, _) => {
            let Solved { fit, solution } = stages.fit::<LowRank>(blocks, None, context)?;
            let mut settings = settings.clone();
            let labels = &mut settings.solve.start_labels;
            *labels = labels.take().or(warm_start.map(|warm| warm.labels().to_vec()));
            return finish_exactly(fit, &solution, &settings, context);
        }
        (Solver::LowRank, None) => stages.fit::<LowRank>(blocks, None, context)?,
        (Solver::Dense, None) => stages.fit::<Dense>(blocks, None, context)?,
        (Solver::LowRank, Some(Form::LowRank { solution, .. })) => {
            stages.fit(blocks, Some(solution), context)?
        }
        (Solver::Dense, Some(Form::Dense(warm))) => stages.fit(blocks, Some(warm), context)?,
        (_, Some(_)) => return Err(other_solver()),
    };
    if settings.keep_blocks {
        fit.blocks = solution.blocks()?;
    }
    Ok(Solved { fit, solution: solution.timed(clock) })
}

pub(crate) fn other_solver() -> Error {
    let problem = "comes from another solver; use the same one, or leave it out".into();
    Error::Setting { name: "warm_start", problem }
}
