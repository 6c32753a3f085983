//! ADMM between two sets whose intersection is the feasible set.
//!
//! `X` is positive semidefinite with the right traces. `Y` is nonnegative, and each row of
//! `[Y_1 .. Y_K]` adds up to one. In Douglas-Rachford form the state is one matrix `T` a block:
//! `Y = project(T)`, `X = project(sym(2Y - T + A/ρ))`, `T += ω (X - Y)`. Then `Y = max(0, T - τ1')`
//! for row levels `τ`, and `ρ(T - Y) = α1' - B` with `α = ρτ` and `B ≥ 0` is dual feasible.

use std::ops::RangeInclusive;

use lasdp_numerics::{Context, Points, Result, linalg, simd};
use ndarray::{Array1, Array2, Axis, Zip, s};
use rayon::prelude::*;

use super::costs::{BlockCosts, Program};
use super::kernels::{Block, Reflect, Relax, RowLevels, symmetrise};
use super::spectrum::{Spectrum, water_level};

/// Iterations between looks at the residuals.
const PERIOD: usize = 10;
/// The ratio of the primal to the dual residual at which the iteration is fastest.
const BALANCE: f64 = 0.7;
/// `ρ` stays while the residuals are within these factors of balance, since a change costs progress.
const BALANCED: std::ops::Range<f64> = 0.25..3.0;
/// The most that one rebalancing changes `ρ`, as a factor.
const PENALTY_STEP: f64 = 2.0;
/// `ρ` is fixed from this iteration on, as ADMM's proof of convergence needs.
const LAST_REBALANCING: usize = 1000;
/// The first `ρ`, over n times a typical cost. Entries of `Z` are about K / n, so that `A / ρ` is
/// then of their size.
const NATURAL_PENALTY: f64 = 2.5;
/// The least and the greatest `ρ`, as factors of the first. Balancing the residuals overshoots, and
/// runs away once they are rounding error.
pub(super) const USUAL_PENALTIES: RangeInclusive<f64> = 0.5..=4.0;
/// The same for costs of any kind, whose scale is less well known.
pub(super) const WIDE_PENALTIES: RangeInclusive<f64> = 0.02..=50.0;
/// Iterations between full decompositions, which catch any direction that tracking has missed.
const EXACT_PERIOD: usize = 200;

/// What a later solve for nearby costs goes on from.
#[derive(Clone)]
pub(crate) struct Warm {
    pub states: Vec<Array2<f64>>,
    pub penalty: f64,
}

pub(crate) struct Admm {
    pub blocks: Vec<Block>,
    targets: Vec<f64>,
    /// `τ`.
    pub levels: Array1<f64>,
    /// `ρ`, and its range.
    pub penalty: f64,
    pub least_penalty: f64,
    greatest_penalty: f64,
    iterations: usize,
}

/// How far the iterate is from a solution.
pub(crate) struct Progress {
    /// Of `Y`.
    pub objective: f64,
    /// The mean squared distance of a row from its centre: the scale of the objective.
    pub unit: f64,
    /// `|X - Y| / |Y|`.
    pub infeasibility: f64,
    /// How far the last iteration moved `Y`, over `|Y|`.
    pub movement: f64,
}

/// All that the iteration needs to go on from a point, for the same costs and `ρ`.
pub(crate) struct Snapshot {
    states: Vec<Array2<f64>>,
    spectra: Vec<Spectrum>,
    levels: Array1<f64>,
}

/// A dual point: `α` for the row sums, and `B_k ≥ 0` for the signs of `Z_k`.
///
/// It proves that no feasible point beats `1'α + K max_k λ_max(C_k + B_k - (α1' + 1α') / 2)`. With
/// one trace constraint a block, the sum of those eigenvalues takes the place of K times the largest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Duals {
    /// `α`.
    pub alpha: Array1<f64>,
    /// The value above.
    pub bound: f64,
    /// `B_k` of each distinct block, and the place among those of each block's.
    pub(super) distinct_slacks: Vec<Array2<f64>>,
    pub(super) slots: Vec<usize>,
}

impl Duals {
    /// Each `B_k`, which is symmetric and nonnegative.
    pub fn slacks(&self) -> Vec<&Array2<f64>> {
        self.slots.iter().map(|&slot| &self.distinct_slacks[slot]).collect()
    }
}

impl Admm {
    /// `penalties` is the range of `ρ`, as factors of its natural value.
    pub fn new(program: Program, penalties: RangeInclusive<f64>, warm: Option<Warm>) -> Self {
        let n = program.blocks[0].matrix.nrows();
        let block = |costs: BlockCosts| Block {
            costs,
            state: Array2::zeros((n, n)),
            work: Array2::zeros((n, n)),
            spectrum: Spectrum::default(),
        };
        let natural = NATURAL_PENALTY * n as f64 * program.typical_cost;
        let mut admm = Self {
            blocks: program.blocks.into_iter().map(block).collect(),
            targets: program.targets,
            levels: Array1::zeros(n),
            penalty: natural,
            least_penalty: natural * penalties.start(),
            greatest_penalty: natural * penalties.end(),
            iterations: 0,
        };
        if let Some(warm) = warm {
            admm.penalty = warm.penalty.clamp(admm.least_penalty, admm.greatest_penalty);
            for (block, state) in admm.blocks.iter_mut().zip(warm.states) {
                block.state = state;
            }
        }
        admm.project_rows();
        admm
    }

    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Runs a few iterations and rebalances `ρ`.
    pub fn advance(&mut self, context: &Context) -> Result<Progress> {
        self.advance_at_most(PERIOD, context)
    }

    /// The same in at most so many `iterations`, of which there is at least one.
    pub fn advance_at_most(&mut self, iterations: usize, context: &Context) -> Result<Progress> {
        let period = iterations.min(PERIOD);
        let mut before = Vec::new();
        let mut apart = 0.0;
        for step in 1..=period {
            context.tick("ADMM")?;
            self.project_cone()?;
            if step == period {
                before = self.point();
                apart = self
                    .blocks
                    .iter()
                    .zip(&before)
                    .map(|(block, y)| distance(&block.work, y))
                    .sum();
            }
            self.relax();
        }
        let mut objective = 0.0;
        let mut least_cost = 0.0;
        let mut size = 0.0;
        let mut moved = 0.0;
        for ((y, block), before) in self.point().iter().zip(&self.blocks).zip(&before) {
            let costs = &block.costs;
            objective += Zip::from(y).and(&costs.matrix).fold(0.0, |sum, y, cost| sum + y * cost);
            least_cost += y.sum() * costs.row_cost + y.diag().sum() * costs.trace_cost;
            size += y.iter().map(|y| y * y).sum::<f64>();
            moved += distance(y, before);
        }
        let ratio = (apart / moved).sqrt() / BALANCE;
        if ratio.is_finite()
            && ratio > 0.0
            && !BALANCED.contains(&ratio)
            && self.iterations < LAST_REBALANCING
        {
            let wanted = self.penalty * ratio.sqrt().clamp(1.0 / PENALTY_STEP, PENALTY_STEP);
            self.scale_penalty(
                wanted.clamp(self.least_penalty, self.greatest_penalty) / self.penalty,
            );
        }
        Ok(Progress {
            objective,
            unit: (-objective - least_cost).max(0.0) / self.levels.len() as f64,
            infeasibility: (apart / size).sqrt(),
            movement: (moved / size).sqrt(),
        })
    }

    /// One iteration, at the present `ρ`.
    pub fn step(&mut self) -> Result<()> {
        self.project_cone()?;
        self.relax();
        Ok(())
    }

    fn relax(&mut self) {
        let levels = &self.levels;
        self.blocks.par_iter_mut().for_each(|block| simd::dispatch(Relax { block, levels }));
        self.project_rows();
        self.iterations += 1;
    }

    /// A cost far under all others is met by a slack of its size, which the iteration would take
    /// thousands of steps to build up. This starts with that slack.
    pub fn with_far_costs_barred(mut self) -> Self {
        let penalty = self.penalty;
        for block in &mut self.blocks {
            block
                .state
                .zip_mut_with(&block.costs.matrix, |t, cost| *t = (cost / penalty + 1.0).min(0.0));
        }
        self.project_rows();
        self
    }

    /// The sum of the blocks of `X`, after an iteration.
    pub fn total(&self) -> Array2<f64> {
        self.blocks[1..].iter().fold(self.blocks[0].work.clone(), |sum, block| sum + &block.work)
    }

    /// The rows of its top `k` eigenvectors, or of as many as it has.
    pub fn eigenvectors(&self, k: usize) -> Result<Points> {
        let factors: Vec<Array2<f64>> =
            self.blocks.iter().map(|block| block.spectrum.factor()).collect();
        let views: Vec<_> = factors.iter().map(|factor| factor.view()).collect();
        let factor = ndarray::concatenate(Axis(1), &views).expect("the factors have the same rows");
        let (values, axes) = linalg::eigen(linalg::product(factor.t(), factor.view()).view())?;
        let rank = values.iter().take(k).filter(|&&value| value > 1e-12).count();
        let scaled = &axes.slice(s![.., ..rank]) / &values.slice(s![..rank]).mapv(f64::sqrt);
        Ok(Points::of_any_spread(linalg::product(factor.view(), scaled.view()).view()))
    }

    /// That of `X` under these `costs`, after an iteration.
    pub fn objective_of(&self, costs: &[BlockCosts]) -> f64 {
        let product = |(block, costs): (&Block, &BlockCosts)| {
            Zip::from(&block.work).and(&costs.matrix).fold(0.0, |sum, x, cost| sum + x * cost)
        };
        self.blocks.iter().zip(costs).map(product).sum()
    }

    /// `|X - Y| / |Y|`, after an iteration.
    pub fn infeasibility(&self) -> f64 {
        let point = self.point();
        let apart: f64 =
            self.blocks.iter().zip(&point).map(|(block, y)| distance(&block.work, y)).sum();
        (apart / point.iter().flatten().map(|y| y * y).sum::<f64>()).sqrt()
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            states: self.blocks.iter().map(|block| block.state.clone()).collect(),
            spectra: self.blocks.iter().map(|block| block.spectrum.clone()).collect(),
            levels: self.levels.clone(),
        }
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        for (place, block) in self.blocks.iter_mut().enumerate() {
            block.state.assign(&snapshot.states[place]);
            block.spectrum.clone_from(&snapshot.spectra[place]);
        }
        self.levels.assign(&snapshot.levels);
    }

    /// The [`Duals::bound`] of the present dual point, if no trace's multiplier may be under `least_multiplier`.
    pub fn upper_bound(&mut self, least_multiplier: f64) -> Result<f64> {
        self.dual_value(least_multiplier, |block| linalg::largest_eigenvalue(block.work.view()))
    }

    /// A cheap value below [`upper_bound`](Self::upper_bound), and usually near it. It bounds nothing.
    pub fn hoped_bound(&mut self) -> Result<f64> {
        self.dual_value(f64::NEG_INFINITY, |block| {
            let mut spectrum = block.spectrum.clone();
            spectrum.update(block.work.view(), false).map(|()| spectrum.values[0])
        })
    }

    fn dual_value(
        &mut self,
        least_multiplier: f64,
        top_eigenvalue: impl Fn(&Block) -> Result<f64> + Sync,
    ) -> Result<f64> {
        let (levels, penalty) = (&self.levels, self.penalty);
        let top = |block: &mut Block| {
            simd::dispatch(Reflect { block, levels, weight: 1.0, penalty });
            top_eigenvalue(block)
        };
        let tops: Vec<f64> = self.blocks.par_iter_mut().map(top).collect::<Result<_>>()?;
        let mut multipliers = vec![least_multiplier / penalty; self.targets.len()];
        for (block, top) in self.blocks.iter().zip(tops) {
            let multiplier = &mut multipliers[block.costs.constraint];
            *multiplier = multiplier.max(top);
        }
        let traces: f64 =
            self.targets.iter().zip(multipliers).map(|(target, top)| target * top).sum();
        Ok(penalty * (levels.sum() + traces))
    }

    /// The present dual point, whose `bound` is known. Block k has the slack at `slots[k]`.
    pub fn duals(&self, bound: f64, slots: &[usize]) -> Duals {
        let levels = self.levels.view().insert_axis(Axis(1));
        let slack = |block: &Block| {
            let mut slack = Zip::from(&block.state)
                .and_broadcast(levels)
                .map_collect(|t, level| self.penalty * (level - t).max(0.0));
            symmetrise(&mut slack);
            slack
        };
        Duals {
            alpha: &self.levels * self.penalty,
            bound,
            distinct_slacks: self.blocks.par_iter().map(slack).collect(),
            slots: slots.to_vec(),
        }
    }

    /// `Y`.
    pub fn point(&self) -> Vec<Array2<f64>> {
        let levels = self.levels.view().insert_axis(Axis(1));
        let positive = |block: &Block| {
            Zip::from(&block.state)
                .and_broadcast(levels)
                .map_collect(|t, level| (t - level).max(0.0))
        };
        self.blocks.par_iter().map(positive).collect()
    }

    pub fn into_warm(self) -> Warm {
        Warm {
            states: self.blocks.into_iter().map(|block| block.state).collect(),
            penalty: self.penalty,
        }
    }

    /// Keeps `Y` and the dual variables `ρ(T - Y)`.
    fn scale_penalty(&mut self, factor: f64) {
        let levels = self.levels.view().insert_axis(Axis(1));
        self.blocks.par_iter_mut().for_each(|block| {
            Zip::from(&mut block.state)
                .and_broadcast(levels)
                .for_each(|t, level| *t = (*t - level).max(0.0) + t.min(*level) / factor);
        });
        self.levels /= factor;
        self.penalty *= factor;
    }

    fn project_cone(&mut self) -> Result<()> {
        let (levels, penalty) = (&self.levels, self.penalty);
        let exact = self.iterations > 0 && self.iterations.is_multiple_of(EXACT_PERIOD);
        self.blocks.par_iter_mut().try_for_each(|block| {
            simd::dispatch(Reflect { block, levels, weight: 2.0, penalty });
            block.spectrum.update(block.work.view(), exact)
        })?;
        let level = |(constraint, &target): (usize, &f64)| {
            let counted = self.blocks.iter().filter(|block| block.costs.constraint == constraint);
            let values = counted.flat_map(|block| block.spectrum.values.iter().copied());
            water_level(values.collect(), target)
        };
        let cuts: Vec<f64> = self.targets.iter().enumerate().map(level).collect();
        self.blocks.par_iter_mut().for_each(|block| {
            block.spectrum.shrink_into(cuts[block.costs.constraint], &mut block.work)
        });
        Ok(())
    }

    pub fn project_rows(&mut self) {
        let blocks = &self.blocks;
        let levels = self.levels.as_slice_mut().expect("the levels are contiguous");
        levels.par_chunks_mut(64).enumerate().for_each(|(chunk, levels)| {
            simd::dispatch(RowLevels { blocks, first: chunk * 64, levels });
        });
    }
}

/// The squared Frobenius distance.
pub(super) fn distance(left: &Array2<f64>, right: &Array2<f64>) -> f64 {
    Zip::from(left).and(right).fold(0.0, |sum, a, b| sum + (a - b).powi(2))
}
