//! The paper's Algorithm 1: solve LA-SDP, estimate each block's covariance from the solution, and
//! repeat until the solution stands still. Sizes are estimated in the same step.
//!
//! Three things are added to it. A fit with sizes can go through earlier [stages](Stage). Large
//! data is solved on subsamples first. And a block that empties is refilled.

use lasdp_mixture::{Fit, Gaussian, Mixture, Status};
use lasdp_numerics::{Context, Points, Result};

use crate::relaxation::{Problem, Relaxed, Sizes};
use crate::rounding::{self, Partition};
use crate::solution::{Costs, Solution};
use crate::{SdpSettings, Solved, scaled_shares};

/// A refill of idle blocks must gain this much for each row, or it would only prolong the fit.
const WORTHWHILE_REFILL: f64 = 1e-3;
/// A fit ends when it has been collapsed for this many solves running. The ridge then outweighs
/// the data, and further solves only fit that.
const COLLAPSED_SOLVES: usize = 3;
/// A subsample needs this many rows for each parameter of a mean in its smallest cluster.
const ROWS_A_COLUMN: f64 = 20.0;
/// A block with less mass is empty.
const EMPTY_MASS: f64 = 0.5;

/// How one run of the algorithm treats sizes, and how the runs did that lead up to it.
#[derive(Clone, Copy)]
pub(crate) struct Stage {
    pub sizes: Sizes,
    pub earlier: &'static [Sizes],
}

impl Stage {
    pub fn first(sizes: Sizes) -> Self {
        Self { sizes, earlier: &[] }
    }

    fn previous(self) -> Option<Self> {
        self.earlier.split_last().map(|(&sizes, earlier)| Self { sizes, earlier })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Alternation<'a> {
    pub settings: &'a SdpSettings,
    stage: Stage,
    estimates_covariances: bool,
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

impl<S: Relaxed> Iterate<S> {
    fn advance(&mut self, blocks: Vec<Gaussian>, solution: S) {
        self.objectives.push(solution.objective());
        self.blocks = blocks;
        self.solution = solution;
        self.partition = None;
    }
}

impl<'a> Alternation<'a> {
    pub fn new(
        settings: &'a SdpSettings,
        stage: Stage,
        estimates_covariances: bool,
        start: &[Gaussian],
    ) -> Self {
        let smallest_share = start.iter().map(Gaussian::weight).fold(1.0, f64::min);
        Self { settings, stage, estimates_covariances, smallest_share }
    }

    /// Runs the algorithm from `blocks`, whose weights are the first shares, and rounds its last solution.
    pub fn fit<S: Relaxed>(
        &self,
        points: &Points,
        blocks: Vec<Gaussian>,
        warm: Option<&S>,
        context: &mut Context,
    ) -> Result<Solved> {
        let first = match warm {
            Some(_) => self.first_solve(points, self.weighted(blocks), warm, 0, context)?,
            None => self.cold_start(points, blocks, context)?,
        };
        let mut last = self.alternate(points, first, context)?;
        let partition = self.take_partition(points, &mut last, context)?;
        let Iterate { blocks, solution, objectives, converged, .. } = last;

        let mut fit = Fit::from_labels(partition.labels.clone());
        fit.memberships = Some(solution.memberships(points, &fit.labels, blocks.len()));
        fit.covariances = blocks.iter().map(|block| block.covariance().clone()).collect();
        fit.kept_objective =
            Some(solution.objective()).filter(|kept| Some(kept) != objectives.last());
        fit.objectives = objectives;
        fit.status = match solution.status() {
            _ if self.has_collapsed(points, &blocks)? => Status::Collapsed,
            Status::Converged if !converged => Status::IterationLimit,
            status => status,
        };
        let mut clusters = partition.clusters(&blocks);
        if self.stage.sizes != Sizes::Free {
            clusters = with_weights(clusters, blocks.iter().map(Gaussian::weight));
        }
        fit.mixture = Some(Mixture::from_centred(points, clusters));

        let costs = Costs::OfPoints { points: points.clone(), blocks, sizes: self.stage.sizes };
        let solution = Solution::new(solution.into_form(points), costs, partition.labels);
        fit.upper_bound = solution.upper_bound();
        if self.settings.keep_blocks {
            fit.blocks = solution.blocks()?;
        }
        Ok(Solved { fit, solution })
    }

    /// The loop of Algorithm 1.
    fn alternate<S: Relaxed>(
        &self,
        points: &Points,
        mut current: Iterate<S>,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let has_solves_left =
            |current: &Iterate<S>| current.objectives.len() < self.settings.max_iterations;
        while !current.converged
            && current.collapsed < COLLAPSED_SOLVES
            && has_solves_left(&current)
        {
            context.tick("iLA-SDP")?;
            let blocks = self.update(points, &mut current, context)?;
            let next = self.solve(points, &blocks, Some(&current.solution), context)?;
            let gain = next.objective() - current.solution.objective();
            // Shrinkage maximises something else, so only there may the objective fall.
            if gain < 0.0 && self.settings.model.shrinkage == 0.0 {
                // The better point is kept, but the trace tells what the solver reached.
                current.objectives.push(next.objective());
                current.converged = true;
            } else {
                current.converged = gain.abs() / (points.n() as f64) < self.settings.least_gain
                    || next.change(&current.solution, points) < self.settings.tolerance;
                current.advance(blocks, next);
            }
            let has_collapsed = self.has_collapsed(points, &current.blocks)?;
            current.collapsed = if has_collapsed { current.collapsed + 1 } else { 0 };
            if current.converged && has_solves_left(&current) {
                self.employ_idle_blocks(points, &mut current, context)?;
            }
        }
        Ok(current)
    }

    /// The first solve of `points`. It goes on from a whole run on a subsample, or else from the earlier stages.
    fn cold_start<S: Relaxed>(
        &self,
        points: &Points,
        blocks: Vec<Gaussian>,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let Some(subsample) = self.subsample::<S>(points, blocks.len(), context) else {
            let blocks = self.after_earlier_stages::<S>(points, blocks, context)?;
            return self.first_solve(points, self.weighted(blocks), None, 0, context);
        };
        let coarse = self.cold_start::<S>(&subsample, blocks, context)?;
        let coarse = self.alternate(&subsample, coarse, context)?;
        self.first_solve(points, coarse.blocks, Some(&coarse.solution), coarse.collapsed, context)
    }

    fn first_solve<S: Relaxed>(
        &self,
        points: &Points,
        blocks: Vec<Gaussian>,
        warm: Option<&S>,
        collapsed_before: usize,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let solution = self.solve(points, &blocks, warm, context)?;
        let has_collapsed = self.has_collapsed(points, &blocks)?;
        Ok(Iterate {
            objectives: vec![solution.objective()],
            converged: !self.estimates_covariances && self.stage.sizes != Sizes::Free,
            collapsed: if has_collapsed { collapsed_before + 1 } else { 0 },
            partition: None,
            blocks,
            solution,
        })
    }

    /// The clusters that the earlier stages find from `blocks`. With known shares, the largest
    /// cluster takes the largest share, and so on.
    fn after_earlier_stages<S: Relaxed>(
        &self,
        points: &Points,
        blocks: Vec<Gaussian>,
        context: &mut Context,
    ) -> Result<Vec<Gaussian>> {
        let Some(stage) = self.stage.previous() else { return Ok(blocks) };
        let previous = Self { stage, ..*self };
        let first = previous.cold_start::<S>(points, blocks, context)?;
        let mut last = previous.alternate(points, first, context)?;
        let clusters = previous.take_partition(points, &mut last, context)?.clusters(&last.blocks);
        match &self.settings.shares {
            Some(shares) if self.stage.sizes == Sizes::Known => {
                Ok(matched_by_size(clusters, &scaled_shares(shares, shares.len())?))
            }
            _ => Ok(clusters),
        }
    }

    /// A subsample to warm-start from, if one is large enough to hold every starting cluster.
    fn subsample<S: Relaxed>(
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

    fn problem<'p>(&self, points: &'p Points, blocks: &'p [Gaussian]) -> Problem<'p> {
        Problem { trace: self.settings.trace, ..Problem::new(points, blocks, self.stage.sizes) }
    }

    fn solve<S: Relaxed>(
        &self,
        points: &Points,
        blocks: &[Gaussian],
        warm: Option<&S>,
        context: &mut Context,
    ) -> Result<S> {
        let rough = self.has_collapsed(points, blocks)?;
        S::solve(Problem { rough, ..self.problem(points, blocks) }, warm, context)
    }

    fn take_partition<S: Relaxed>(
        &self,
        points: &Points,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<Partition> {
        match current.partition.take() {
            Some(known) => Ok(known),
            None => {
                rounding::round(&current.solution, self.problem(points, &current.blocks), context)
            }
        }
    }

    fn has_collapsed(&self, points: &Points, blocks: &[Gaussian]) -> Result<bool> {
        Ok(self.estimates_covariances && self.settings.model.has_collapsed(points, blocks)?)
    }

    /// The paper's likelihood has no mixing weights.
    fn weighted(&self, blocks: Vec<Gaussian>) -> Vec<Gaussian> {
        match self.stage.sizes {
            Sizes::Ignored => with_weights(blocks, std::iter::repeat(1.0)),
            Sizes::Known | Sizes::Free => blocks,
        }
    }

    /// The covariance update of the paper's lemma, and with free sizes `N_k = <11', Z_k> / tr Z_k`.
    ///
    /// Only the total trace is fixed, so a block can empty. It then takes the rounded cluster that
    /// is matched to it. That leaves the objective as it is, and lets the next solve use the block.
    fn update<S: Relaxed>(
        &self,
        points: &Points,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<Vec<Gaussian>> {
        let model = &self.settings.model;
        let groups = current.solution.moments(points, model.structure.is_diagonal());
        let mut weights: Vec<f64> = current.blocks.iter().map(Gaussian::weight).collect();
        if self.stage.sizes == Sizes::Free {
            for (k, trace) in current.solution.traces().into_iter().enumerate() {
                if groups[k].mass >= EMPTY_MASS {
                    weights[k] = groups[k].mass / trace / points.n() as f64;
                }
            }
        }
        if !self.estimates_covariances {
            return Ok(with_weights(current.blocks.clone(), weights));
        }

        let mut blocks = with_weights(model.update(points, &groups, &current.blocks)?, weights);
        let empty: Vec<usize> =
            (0..groups.len()).filter(|&k| groups[k].mass < EMPTY_MASS).collect();
        // With parts in common, a refill would change the other blocks too.
        if !empty.is_empty() && !model.structure.is_tied() && !model.structure.is_coupled() {
            let partition = self.take_partition(points, current, context)?;
            self.refill(points, &mut blocks, &empty, &partition)?;
            current.partition = Some(partition);
        }
        Ok(blocks)
    }

    /// Gives the blocks `which` the estimates of their clusters in `partition`.
    fn refill(
        &self,
        points: &Points,
        blocks: &mut [Gaussian],
        which: &[usize],
        partition: &Partition,
    ) -> Result<()> {
        let model = &self.settings.model;
        for (k, fresh) in model.estimate(points, &partition.groups)?.into_iter().enumerate() {
            if which.contains(&k) || model.structure.is_coupled() {
                let is_free = self.stage.sizes == Sizes::Free;
                let weight = if is_free { partition.share(k) } else { blocks[k].weight() };
                blocks[k] = fresh.with_weight(weight);
            }
        }
        Ok(())
    }

    /// A block that no cluster prefers is as good as empty. Refills those, and goes on if that pays.
    fn employ_idle_blocks<S: Relaxed>(
        &self,
        points: &Points,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<()> {
        if !self.estimates_covariances {
            return Ok(());
        }
        let partition = self.take_partition(points, current, context)?;
        let idle = partition.idle_blocks();
        let mut blocks = current.blocks.clone();
        self.refill(points, &mut blocks, &idle, &partition)?;
        current.partition = Some(partition);
        if idle.is_empty() || self.settings.model.structure.is_tied() {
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

fn with_weights(blocks: Vec<Gaussian>, weights: impl IntoIterator<Item = f64>) -> Vec<Gaussian> {
    blocks.into_iter().zip(weights).map(|(block, weight)| block.with_weight(weight)).collect()
}

/// For each of `shares`, the one of `clusters` whose weight has the same rank, with that share as its weight.
fn matched_by_size(mut clusters: Vec<Gaussian>, shares: &[f64]) -> Vec<Gaussian> {
    clusters.sort_by(|a, b| a.weight().total_cmp(&b.weight()));
    let rank = |k: usize| (0..shares.len()).filter(|&j| (shares[j], j) < (shares[k], k)).count();
    (0..shares.len()).map(|k| clusters[rank(k)].clone().with_weight(shares[k])).collect()
}
