//! The ways in: LA-SDP for known covariances, iLA-SDP, and the same SDP for any costs.

use lasdp_mixture::{Fit, Gaussian, moments};
use lasdp_numerics::{Context, Error, Points, Result};
use ndarray::{Array1, Array2, ArrayView2};

use crate::alternation::{Alternation, Stage};
use crate::dense::{self, Dense};
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Sizes};
use crate::solution::{Costs, Form, Solution};
use crate::{SdpSettings, Solver, rounding, scaled_shares};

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
    let blocks = given_blocks(points, covariances, shares.as_deref())?;
    let stage = match warm_start {
        Some(_) => Stage::first(sizes(settings)),
        None => stage_from_covariances(settings),
    };
    run(Alternation::new(settings, stage, false, &blocks), points, blocks, warm_start, context)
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
    let (blocks, stage) = match start {
        Initial::Labels(labels) => {
            (settings.model.start(points, labels, k)?, stage_from_labels(settings))
        }
        Initial::Covariances(covariances) => {
            let problem = format!("must hold one matrix for each of the {k} clusters");
            Error::require(covariances.len() == k, "covariances", problem)?;
            let blocks = given_blocks(points, covariances, shares.as_deref())?;
            // Without its penalty the first solve would outscore all later ones, and be kept.
            let blocks = blocks.into_iter().map(|block| settings.model.penalised(points, block));
            (blocks.collect(), stage_from_covariances(settings))
        }
    };
    run(Alternation::new(settings, stage, true, &blocks), points, blocks, None, context)
}

/// Maximises `Σ <C_k, Z_k>` under the constraints of LA-SDP for `k` clusters, by the dense solver.
/// There is one block for each of `costs`, which are symmetric n-by-n matrices.
pub fn solve_costs(
    costs: &[ArrayView2<f64>],
    k: usize,
    warm_start: Option<&Solution>,
    context: &mut Context,
) -> Result<Solution> {
    let n = dense::check_costs(costs, k)?;
    let warm = match warm_start.map(|warm| warm.continued(n, None, costs.len())).transpose()? {
        Some(Form::Dense(warm)) => Some(warm),
        Some(Form::LowRank { .. }) => return Err(other_solver()),
        None => None,
    };
    let dense = Dense::of_costs(costs, k, warm, context)?;
    let labels = rounding::cluster_rows(dense.eigenvectors(k)?, k, context)?;
    let costs = Costs::Given(costs.iter().map(|matrix| matrix.to_owned()).collect());
    Ok(Solution::new(Form::Dense(dense), costs, labels))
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

/// Labels do not say which cluster has which known share, so free sizes find that out first.
fn stage_from_labels(settings: &SdpSettings) -> Stage {
    let earlier: &[Sizes] = match (sizes(settings), settings.equal_sizes_first) {
        (Sizes::Ignored, _) | (Sizes::Free, false) => &[],
        (Sizes::Free, true) => &[Sizes::Ignored],
        (Sizes::Known, false) => &[Sizes::Free],
        (Sizes::Known, true) => &[Sizes::Ignored, Sizes::Free],
    };
    Stage { sizes: sizes(settings), earlier }
}

/// Covariances say nothing about sizes, so the paper's problem gives the first estimates of those.
fn stage_from_covariances(settings: &SdpSettings) -> Stage {
    match sizes(settings) {
        Sizes::Free => Stage { sizes: Sizes::Free, earlier: &[Sizes::Ignored] },
        sizes => Stage::first(sizes),
    }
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
    alternation: Alternation,
    points: &Points,
    blocks: Vec<Gaussian>,
    warm_start: Option<&Solution>,
    context: &mut Context,
) -> Result<Solved> {
    let warm = warm_start.map(|warm| warm.continued(points.n(), Some(points.p()), blocks.len()));
    match (alternation.settings.solver, warm.transpose()?) {
        (Solver::LowRank, None) => alternation.fit::<LowRank>(points, blocks, None, context),
        (Solver::Dense, None) => alternation.fit::<Dense>(points, blocks, None, context),
        (Solver::LowRank, Some(Form::LowRank { solution, .. })) => {
            alternation.fit(points, blocks, Some(solution), context)
        }
        (Solver::Dense, Some(Form::Dense(warm))) => {
            alternation.fit(points, blocks, Some(warm), context)
        }
        (Solver::Exact, _) | (_, Some(_)) => Err(other_solver()),
    }
}

fn other_solver() -> Error {
    let problem = "comes from the other solver; use the same one, or leave it out".into();
    Error::Setting { name: "warm_start", problem }
}
