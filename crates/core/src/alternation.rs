//! The paper's Algorithm 1: solve LA-SDP, estimate each block's covariance from the solution, and
//! repeat until the solution stands still. Sizes are estimated in the same step.
//!
//! [`Alternation::run`] is that loop. It also [refills](crate::refill) the blocks that fall idle.
//! [`stages`](crate::stages) says which runs lead up to the last one.
//!
//! Where [`Shortlists`] pay, most solves are *brief*: they look for no new column, and measure each
//! row against the blocks on its list alone. The last solve is always a full one.

use lasdp_mixture::Gaussian;
use lasdp_numerics::{Arranged, Context, Error, Points, Result, Shortlists, groups};

use crate::SdpSettings;
use crate::relaxation::{Problem, Relaxed, Sizes};
use crate::rounding::{self, Partition};

/// A fit ends when it has been collapsed for this many solves running. The ridge then outweighs
/// the data, and further solves only fit that.
const COLLAPSED_SOLVES: usize = 3;
/// A block with less mass is empty.
const EMPTY_MASS: f64 = 0.5;
/// A solve may leave this share of what a step of the loop gains.
const SLACK_SHARE: f64 = 1e-3;

/// One run of the algorithm.
#[derive(Clone, Copy)]
pub(crate) struct Alternation<'a> {
    pub points: &'a Points,
    pub settings: &'a SdpSettings,
    pub sizes: Sizes,
    pub estimates_covariances: bool,
}

/// Where a run begins.
pub(crate) struct Beginning<'a, S> {
    pub blocks: Vec<Gaussian>,
    /// The solution of a similar problem, which may be for a subsample.
    pub warm: Option<&'a S>,
    /// For how many solves running the blocks have been collapsed.
    pub collapsed: usize,
}

/// A solution with the blocks that it solves, and the way there.
pub(crate) struct Iterate<S> {
    pub blocks: Vec<Gaussian>,
    pub solution: S,
    pub objectives: Vec<f64>,
    pub converged: bool,
    /// For how many solves running the blocks have been collapsed.
    pub collapsed: usize,
    /// Whether `solution` comes from a brief solve, and so cannot be the last.
    pub is_brief: bool,
    /// The rounding of `solution`, once known.
    pub partition: Option<Partition>,
}

impl<S: Relaxed> Iterate<S> {
    pub fn advance(&mut self, blocks: Vec<Gaussian>, solution: S) {
        self.objectives.push(solution.objective());
        self.blocks = blocks;
        self.solution = solution;
        self.is_brief = false;
        self.partition = None;
    }

    fn last_gain(&self) -> f64 {
        if let [.., before, last] = self.objectives[..] { last - before } else { 0.0 }
    }
}

impl Alternation<'_> {
    pub fn run<S: Relaxed>(
        &self,
        start: Beginning<S>,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let mut current = self.first_solve(start, context)?;
        let diagonal = self.settings.model.structure.is_diagonal();
        let has_brief_solves = S::HAS_BRIEF_SOLVES
            && self.estimates_covariances
            && Shortlists::pay(self.points, current.blocks.len(), diagonal);
        let mut rows = Arranged::as_given(self.points);
        let most = self.settings.max_iterations;
        while current.collapsed < COLLAPSED_SOLVES && current.objectives.len() < most {
            if current.converged && !current.is_brief {
                break;
            }
            context.tick("iLA-SDP")?;
            let number = current.objectives.len() + 1;
            let may_be_last = current.converged || current.collapsed > 0 || number == most;
            let is_brief = has_brief_solves && !may_be_last && !Shortlists::are_due(number);
            let has_old_order = rows.is_as_given() || (is_brief && !rows.points.has_shortlists());
            if has_brief_solves && has_old_order {
                self.arrange(&mut rows, &mut current);
            }
            Alternation { points: &rows.points, ..*self }.step(&mut current, is_brief, context)?;
            if !current.is_brief {
                rows.points = rows.points.without_shortlists();
            }
        }
        if !rows.is_as_given() {
            let places = rows.places();
            current.solution.reorder(&places);
            if let Some(partition) = &mut current.partition {
                partition.labels = groups::gathered(&partition.labels, &places);
            }
        }
        Ok(current)
    }

    /// Gives `rows` the order and the shortlists of the `current` solution, which is of them.
    fn arrange<S: Relaxed>(&self, rows: &mut Arranged, current: &mut Iterate<S>) {
        let Some(shortlists) = current.solution.shortlists(rows).filter(Shortlists::are_short)
        else {
            return;
        };
        let old_places = rows.places();
        // The old copy of the rows goes before the new one is made.
        *rows = Arranged::as_given(self.points);
        *rows = shortlists.arrange(self.points);
        let old_place = |place: usize| old_places[rows.origin(place)];
        current.solution.reorder(&(0..self.points.n()).map(old_place).collect::<Vec<_>>());
        current.partition = None;
    }

    /// One update and one solve. A brief solve stands only if it gains, and else a full one follows.
    fn step<S: Relaxed>(
        &self,
        current: &mut Iterate<S>,
        is_brief: bool,
        context: &mut Context,
    ) -> Result<()> {
        let blocks = self.update(current, context)?;
        // A block that was refilled needs pricing to be used.
        let was_refilled = current.partition.is_some();
        if is_brief && !was_refilled && !self.has_collapsed(&blocks)? {
            let last_gain = current.last_gain() / self.points.n() as f64;
            let usual = self.problem(&blocks);
            let slack = usual.slack.max(SLACK_SHARE * last_gain);
            let problem = Problem { is_brief, slack, ..usual };
            match S::solve(problem, Some(&current.solution), context) {
                Ok(next) if next.objective() > current.solution.objective() => {
                    self.step_to(current, blocks, next);
                    current.is_brief = true;
                    return Ok(());
                }
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                _ => {}
            }
        }
        let points = &self.points.without_shortlists();
        let full = Alternation { points, ..*self };
        let next = full.solve(&blocks, Some(&current.solution), context)?;
        full.step_to(current, blocks, next);
        current.collapsed = self.collapsed_after(current.collapsed, &current.blocks)?;
        if current.converged && current.objectives.len() < self.settings.max_iterations {
            full.employ_idle_blocks(current, context)?;
        }
        Ok(())
    }

    fn first_solve<S: Relaxed>(
        &self,
        start: Beginning<S>,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let Beginning { mut blocks, warm, collapsed } = start;
        // The paper's likelihood has no mixing weights.
        if self.sizes == Sizes::Ignored {
            blocks = with_weights(blocks, std::iter::repeat(1.0));
        }
        // A search that stops at small gains has no use for the last digits of its start's solution.
        let is_brief = S::HAS_BRIEF_SOLVES
            && self.estimates_covariances
            && self.settings.least_gain > 0.0
            && self.settings.max_iterations > 1
            && !self.has_collapsed(&blocks)?;
        let solution = match is_brief {
            true => S::solve(Problem { is_brief, ..self.problem(&blocks) }, warm, context)?,
            false => self.solve(&blocks, warm, context)?,
        };
        Ok(Iterate {
            objectives: vec![solution.objective()],
            converged: !self.estimates_covariances && self.sizes != Sizes::Free,
            collapsed: self.collapsed_after(collapsed, &blocks)?,
            is_brief,
            partition: None,
            blocks,
            solution,
        })
    }

    /// The covariance update of the paper's lemma, and with free sizes `N_k = <11', Z_k> / tr Z_k`.
    fn update<S: Relaxed>(
        &self,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<Vec<Gaussian>> {
        let model = &self.settings.model;
        let groups = current.solution.moments(self.points, model.structure.is_diagonal());
        let mut weights: Vec<f64> = current.blocks.iter().map(Gaussian::weight).collect();
        if self.sizes == Sizes::Free {
            for (k, trace) in current.solution.traces().into_iter().enumerate() {
                if groups[k].mass >= EMPTY_MASS {
                    weights[k] = groups[k].mass / trace / self.points.n() as f64;
                }
            }
        }
        if !self.estimates_covariances {
            return Ok(with_weights(current.blocks.clone(), weights));
        }
        let mut blocks =
            with_weights(model.update(self.points, &groups, &current.blocks)?, weights);
        let empty: Vec<usize> =
            (0..groups.len()).filter(|&k| groups[k].mass < EMPTY_MASS).collect();
        self.refill_empty_blocks(&mut blocks, &empty, current, context)?;
        Ok(blocks)
    }

    /// Goes on to `next`, which solves `blocks`, and says whether the solution stands still.
    fn step_to<S: Relaxed>(&self, current: &mut Iterate<S>, blocks: Vec<Gaussian>, next: S) {
        let gain = next.objective() - current.solution.objective();
        // Shrinkage maximises something else, so only there may the objective fall.
        if gain < 0.0 && self.settings.model.shrinkage == 0.0 && !current.is_brief {
            // The better point is kept, but the trace tells what the solver reached.
            current.objectives.push(next.objective());
            current.converged = true;
            return;
        }
        current.converged = gain.abs() / (self.points.n() as f64) < self.settings.least_gain
            || next.change(&current.solution, self.points) < self.settings.tolerance;
        current.advance(blocks, next);
    }

    pub fn problem<'p>(&'p self, blocks: &'p [Gaussian]) -> Problem<'p> {
        let problem = Problem::new(self.points, blocks, self.sizes);
        // In iLA-SDP the limits are those of an exact last solve alone.
        let solve = if self.estimates_covariances { problem.solve } else { &self.settings.solve };
        let slack = SLACK_SHARE * self.settings.least_gain;
        Problem { trace: self.settings.trace, solve, slack, ..problem }
    }

    pub fn solve<S: Relaxed>(
        &self,
        blocks: &[Gaussian],
        warm: Option<&S>,
        context: &mut Context,
    ) -> Result<S> {
        let rough = self.has_collapsed(blocks)?;
        S::solve(Problem { rough, ..self.problem(blocks) }, warm, context)
    }

    /// The rounding of the current solution.
    pub fn take_partition<S: Relaxed>(
        &self,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<Partition> {
        match current.partition.take() {
            Some(known) => Ok(known),
            None => rounding::round(&current.solution, self.problem(&current.blocks), context),
        }
    }

    pub fn has_collapsed(&self, blocks: &[Gaussian]) -> Result<bool> {
        Ok(self.estimates_covariances && self.settings.model.has_collapsed(self.points, blocks)?)
    }

    /// The count of collapsed solves running, after so many `before` and one of `blocks`.
    fn collapsed_after(&self, before: usize, blocks: &[Gaussian]) -> Result<usize> {
        Ok(if self.has_collapsed(blocks)? { before + 1 } else { 0 })
    }
}

pub(crate) fn with_weights(
    blocks: Vec<Gaussian>,
    weights: impl IntoIterator<Item = f64>,
) -> Vec<Gaussian> {
    blocks.into_iter().zip(weights).map(|(block, weight)| block.with_weight(weight)).collect()
}
