//! Oracle LA-SDP, and the alternation of solves and covariance updates (Algorithm 1).

use lasdp_mixture::{Fit, Gaussian, Mixture, Status, moments};
use lasdp_numerics::{Context, Error, Points, Result};
use ndarray::{Array1, Array2};

use crate::dense::{self, Dense};
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Solution};
use crate::rounding::{self, Partition};
use crate::{SdpSettings, Solver};

/// A refill of idle blocks must gain this much for each row, or it would only prolong the fit.
const WORTHWHILE_REFILL: f64 = 1e-3;
/// A fit ends when it has been collapsed for this many solves running. The ridge then outweighs
/// the data, and further solves only fit that.
const COLLAPSED_SOLVES: usize = 3;
/// A subsample needs this many rows for each parameter of a mean in its smallest cluster.
const ROWS_A_COLUMN: f64 = 20.0;

/// Where iLA-SDP begins. `Start` is another name for it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Initial<'a> {
    /// A label below K for each row, or [`UNLABELLED`](lasdp_numerics::UNLABELLED).
    Labels(&'a [usize]),
    /// One covariance for each cluster.
    Covariances(&'a [Array2<f64>]),
}

/// Solves LA-SDP for known covariances, one for each cluster, and rounds the solution.
pub fn la_sdp(
    points: &Points,
    covariances: &[Array2<f64>],
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Fit> {
    check(points, covariances.len(), settings)?;
    run(points, given_blocks(points, covariances)?, false, settings, context)
}

/// Finds `k` clusters and their covariances by the paper's Algorithm 1.
pub fn ila_sdp(
    points: &Points,
    k: usize,
    start: Initial,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Fit> {
    check(points, k, settings)?;
    settings.model.check(points, k)?;
    Error::check_limits(settings.tolerance, settings.max_iterations)?;
    let blocks = match start {
        Initial::Labels(labels) => settings.model.start(points, labels, k)?,
        Initial::Covariances(covariances) => {
            let problem = format!("must hold one matrix for each of the {k} clusters");
            Error::require(covariances.len() == k, "covariances", problem)?;
            given_blocks(points, covariances)?
        }
    };
    run(points, blocks, true, settings, context)
}

/// For benchmarks: solves LA-SDP, and gives `measure` the number of columns and a sweep to repeat.
pub fn with_sweep(
    points: &Points,
    covariances: &[Array2<f64>],
    measure: &dyn Fn(usize, &dyn Fn()),
) -> Result<()> {
    let blocks = &given_blocks(points, covariances)?;
    crate::lowrank::with_sweep(
        Problem { points, blocks, trace: crate::TraceConstraint::Total, rough: false },
        measure,
    )
}

fn check(points: &Points, k: usize, settings: &SdpSettings) -> Result<()> {
    points.check_clusters(k)?;
    moments::check_size(points, k)?;
    if settings.solver == Solver::Dense || settings.keep_blocks {
        dense::check_size(points.n(), k)?;
    }
    Ok(())
}

/// Equal-weight blocks without a known centre.
pub(crate) fn given_blocks(points: &Points, covariances: &[Array2<f64>]) -> Result<Vec<Gaussian>> {
    let block = |(k, covariance): (usize, &Array2<f64>)| {
        let weight = 1.0 / covariances.len() as f64;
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
    points: &Points,
    blocks: Vec<Gaussian>,
    iterate: bool,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Fit> {
    let smallest_share = blocks.iter().map(Gaussian::weight).fold(1.0, f64::min);
    let alternation = Alternation { settings, iterate, smallest_share };
    let blocks = alternation.weighted(blocks);
    match settings.solver {
        Solver::LowRank => alternation.fit::<LowRank>(points, blocks, context),
        Solver::Dense => alternation.fit::<Dense>(points, blocks, context),
    }
}

struct Alternation<'a> {
    settings: &'a SdpSettings,
    /// Whether the covariances are estimated.
    iterate: bool,
    /// The smallest cluster of the start, as a share of the rows.
    smallest_share: f64,
}

/// A solution with the blocks that it solves, and the way there.
struct Iterate<S> {
    blocks: Vec<Gaussian>,
    solution: S,
    objectives: Vec<f64>,
    converged: bool,
    /// For how many solves running the blocks have been collapsed.
    collapsed: usize,
    /// The rounding of `solution`, once known.
    partition: Option<Partition>,
}

impl<S: Solution> Iterate<S> {
    fn advance(&mut self, blocks: Vec<Gaussian>, solution: S) {
        self.objectives.push(solution.objective());
        (self.blocks, self.solution, self.partition) = (blocks, solution, None);
    }

    fn take_partition(&mut self, points: &Points, context: &mut Context) -> Result<Partition> {
        let known = self.partition.take();
        known.map_or_else(|| rounding::round(&self.solution, points, &self.blocks, context), Ok)
    }
}

impl Alternation<'_> {
    fn fit<S: Solution>(
        &self,
        points: &Points,
        blocks: Vec<Gaussian>,
        context: &mut Context,
    ) -> Result<Fit> {
        let mut last = self.alternate::<S>(points, blocks, context)?;
        let Partition { labels, groups, .. } = last.take_partition(points, context)?;
        let Iterate { blocks, solution, objectives, converged, .. } = last;
        let mut fit = Fit::from_labels(labels);
        fit.memberships = Some(solution.memberships(points, &fit.labels, blocks.len()));
        fit.covariances = blocks.iter().map(|block| block.covariance().clone()).collect();
        fit.kept_objective =
            Some(solution.objective()).filter(|kept| Some(kept) != objectives.last());
        fit.objectives = objectives;
        fit.upper_bound = solution.upper_bound();
        fit.status = match solution.status() {
            _ if self.has_collapsed(points, &blocks)? => Status::Collapsed,
            Status::Converged if !converged => Status::IterationLimit,
            status => status,
        };
        if self.settings.keep_blocks {
            fit.blocks = solution.matrices(points);
        }
        let blocks = blocks
            .into_iter()
            .zip(groups)
            .map(|(block, group)| block.with_mean(group.mean))
            .collect();
        fit.mixture = Some(Mixture::from_centred(points, blocks));
        Ok(fit)
    }

    fn alternate<S: Solution>(
        &self,
        points: &Points,
        blocks: Vec<Gaussian>,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let (blocks, warm, before) = match self.subsample::<S>(points, blocks.len(), context) {
            Some(subsample) => {
                let coarse = self.alternate::<S>(&subsample, blocks, context)?;
                (coarse.blocks, Some(coarse.solution), coarse.collapsed)
            }
            None => (blocks, None, 0),
        };
        let solution = self.solve(points, &blocks, warm.as_ref(), context)?;
        let objectives = vec![solution.objective()];
        let collapsed = if self.has_collapsed(points, &blocks)? { before + 1 } else { 0 };
        let mut current = Iterate {
            blocks,
            solution,
            objectives,
            collapsed,
            converged: !self.iterate,
            partition: None,
        };
        while !current.converged
            && current.collapsed < COLLAPSED_SOLVES
            && current.objectives.len() < self.settings.max_iterations
        {
            context.tick("iLA-SDP")?;
            let blocks = self.update(points, &mut current, context)?;
            let next = self.solve(points, &blocks, Some(&current.solution), context)?;
            // Shrinkage and weights maximise something else, so only there may the objective fall.
            let monotone = self.settings.model.shrinkage == 0.0 && !self.settings.mixing_weights;
            if monotone && next.objective() < current.solution.objective() {
                // The better point is kept, but the trace tells what the solver reached.
                current.objectives.push(next.objective());
                current.converged = true;
            } else {
                let gain =
                    (next.objective() - current.solution.objective()).abs() / points.n() as f64;
                current.converged = gain < self.settings.least_gain
                    || next.change(&current.solution, points) < self.settings.tolerance;
                current.advance(blocks, next);
            }
            current.collapsed = if self.has_collapsed(points, &current.blocks)? {
                current.collapsed + 1
            } else {
                0
            };
            if current.converged && current.objectives.len() < self.settings.max_iterations {
                self.employ_idle_blocks(points, &mut current, context)?;
            }
        }
        Ok(current)
    }

    /// A subsample to warm-start from, if one is large enough to hold every starting cluster.
    fn subsample<S: Solution>(
        &self,
        points: &Points,
        k: usize,
        context: &mut Context,
    ) -> Option<Points> {
        let needed = ROWS_A_COLUMN * (points.p() + 1) as f64 / self.smallest_share;
        let size = S::coarser(points.n())?.max(needed as usize);
        let subsample =
            (size < points.n() / 2).then(|| points.select(&context.sample(points.n(), size)))?;
        subsample.check_clusters(k).is_ok().then_some(subsample)
    }

    fn solve<S: Solution>(
        &self,
        points: &Points,
        blocks: &[Gaussian],
        warm: Option<&S>,
        context: &mut Context,
    ) -> Result<S> {
        let rough = self.has_collapsed(points, blocks)?;
        S::solve(Problem { points, blocks, trace: self.settings.trace, rough }, warm, context)
    }

    fn has_collapsed(&self, points: &Points, blocks: &[Gaussian]) -> Result<bool> {
        Ok(self.iterate && self.settings.model.has_collapsed(points, blocks)?)
    }

    /// The paper's likelihood has no mixing weights.
    fn weighted(&self, blocks: Vec<Gaussian>) -> Vec<Gaussian> {
        if self.iterate && self.settings.mixing_weights {
            return blocks;
        }
        blocks.into_iter().map(|block| block.with_weight(1.0)).collect()
    }

    /// The covariance update of the paper's lemma. Only the total trace is fixed, so a block
    /// can empty; it then takes the covariance of the rounded cluster that is matched to it.
    /// That leaves the objective as it is, and lets the next solve use the block again.
    fn update<S: Solution>(
        &self,
        points: &Points,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<Vec<Gaussian>> {
        let model = &self.settings.model;
        let groups = current.solution.moments(points, model.structure.is_diagonal());
        let mut blocks = self.weighted(model.update(points, &groups, &current.blocks)?);
        let empty: Vec<usize> = (0..groups.len()).filter(|&k| groups[k].mass < 0.5).collect();
        // With parts in common, a refill would change the other blocks too.
        if !empty.is_empty() && !self.blocks_are_one() && !model.structure.is_coupled() {
            let partition = current.take_partition(points, context)?;
            self.refill(points, &mut blocks, &empty, &partition)?;
            current.partition = Some(partition);
        }
        Ok(blocks)
    }

    fn blocks_are_one(&self) -> bool {
        self.settings.model.structure.is_tied() && !self.settings.mixing_weights
    }

    fn refill(
        &self,
        points: &Points,
        blocks: &mut [Gaussian],
        which: &[usize],
        partition: &Partition,
    ) -> Result<()> {
        let fresh = self.weighted(self.settings.model.estimate(points, &partition.groups)?);
        let all = self.settings.model.structure.is_coupled();
        (0..blocks.len())
            .filter(|k| all || which.contains(k))
            .for_each(|k| blocks[k] = fresh[k].clone());
        Ok(())
    }

    /// A block that no cluster prefers is as good as empty. Refills those, and goes on if that pays.
    fn employ_idle_blocks<S: Solution>(
        &self,
        points: &Points,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<()> {
        let partition = current.take_partition(points, context)?;
        let idle = partition.idle_blocks();
        let mut blocks = current.blocks.clone();
        self.refill(points, &mut blocks, &idle, &partition)?;
        current.partition = Some(partition);
        if idle.is_empty() || self.blocks_are_one() {
            return Ok(());
        }
        let next = self.solve(points, &blocks, Some(&current.solution), context)?;
        if next.objective() > current.solution.objective() + WORTHWHILE_REFILL * points.n() as f64 {
            current.advance(blocks, next);
            current.converged = false;
        }
        Ok(())
    }
}
