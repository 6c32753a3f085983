//! ADMM between two sets whose intersection is the feasible set.
//!
//! `X` is positive semidefinite with the right traces. `Y` is nonnegative, and each row of
//! `[Y_1 .. Y_K]` adds up to one. In Douglas-Rachford form the state is one matrix `T` a block:
//! `Y = project(T)`, `X = project(sym(2Y - T + A/ρ))`, `T += ω (X - Y)`. Then `Y = max(0, T - τ1')`
//! for row levels `τ`, and `ρ(T - Y) = α1' - B` with `α = ρτ` and `B ≥ 0` is dual feasible.

use lasdp_mixture::Gaussian;
use lasdp_numerics::{Context, Points, Result, linalg, simd};
use ndarray::{Array1, Array2, Zip};
use rayon::prelude::*;

use super::kernels::{Block, Reflect, Relax, RowLevels};
use super::spectrum::{Spectrum, water_level};
use crate::relaxation::Problem;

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
/// A start at a partition has less far to go in `Z` than in the dual point, so it takes this share of that.
const WARM_PENALTY: f64 = 0.4;
/// The range of `ρ`, as factors of the first.
const PENALTY_RANGE: (f64, f64) = (0.5, 4.0);
/// Iterations between full decompositions, which catch any direction that tracking has missed.
const EXACT_PERIOD: usize = 200;

/// What a later solve for nearby covariances goes on from.
#[derive(Clone)]
pub(super) struct Warm {
    pub states: Vec<Array2<f64>>,
    pub penalty: f64,
}

pub(super) struct Admm {
    blocks: Vec<Block>,
    targets: Vec<f64>,
    /// `τ`.
    levels: Array1<f64>,
    /// `ρ`.
    penalty: f64,
    /// The range of `ρ`. Balancing the residuals overshoots, and runs away once they are rounding error.
    penalties: (f64, f64),
    /// Each block's cost for a unit of mass at zero distance.
    offsets: Vec<f64>,
    iterations: usize,
}

/// How far the iterate is from a solution.
pub(super) struct Progress {
    /// Of `Y`.
    pub objective: f64,
    /// The mean squared distance of a coordinate from its centre: the scale of the objective.
    pub unit: f64,
    /// `|X - Y| / |Y|`.
    pub infeasibility: f64,
}

/// `A[i,j] = -log|S| - |x_i - x_j|²_S / 2`.
fn similarity(points: &Points, block: &Gaussian) -> Array2<f64> {
    let whitened = linalg::product(
        block.factorised().whitener().view(),
        (points.to_array() - block.mean()).t(),
    );
    let mut matrix = Array2::from_elem((points.n(), points.n()), -block.offset());
    for (i, mut row) in matrix.rows_mut().into_iter().enumerate() {
        for coordinates in whitened.rows() {
            let own = coordinates[i];
            row.zip_mut_with(&coordinates, |entry, other| *entry -= 0.5 * (own - other).powi(2));
        }
    }
    matrix
}

impl Admm {
    pub fn new(problem: Problem, warm: Option<Warm>) -> Self {
        let (n, distinct) = (problem.points.n(), problem.distinct());
        let block = |&k: &usize| Block {
            constraint: problem.constraint(k),
            similarity: similarity(problem.points, &problem.blocks[k]),
            state: Array2::zeros((n, n)),
            work: Array2::zeros((n, n)),
            spectrum: Spectrum::default(),
        };
        let mut blocks: Vec<Block> = distinct.par_iter().map(block).collect();
        let offsets: Vec<f64> = distinct.iter().map(|&k| problem.blocks[k].offset()).collect();
        let costs = blocks
            .iter()
            .zip(&offsets)
            .map(|(block, &offset)| typical_cost(block, offset, problem.blocks.len()));
        let natural = NATURAL_PENALTY * n as f64 * costs.fold(f64::INFINITY, f64::min);
        let penalties = (natural * PENALTY_RANGE.0, natural * PENALTY_RANGE.1);
        let penalty =
            warm.as_ref().map_or(natural, |warm| warm.penalty.clamp(penalties.0, penalties.1));
        blocks
            .iter_mut()
            .zip(warm.into_iter().flat_map(|warm| warm.states))
            .for_each(|(block, state)| block.state = state);
        let mut admm = Self {
            blocks,
            targets: problem.targets(),
            levels: Array1::zeros(n),
            penalty,
            penalties,
            offsets,
            iterations: 0,
        };
        admm.project_rows();
        admm
    }

    /// Starts at the partition `labels`, whose cluster k goes with block k, and at the dual point
    /// that would prove it if its clusters were far apart. The costs lose `tilt` times its matrix.
    pub fn at_partition(problem: Problem, labels: &[usize], tilt: f64) -> Self {
        let (mut admm, distinct, firsts) =
            (Self::new(problem, None), problem.distinct(), problem.representatives());
        let homes: Vec<usize> =
            firsts.iter().map(|first| distinct.partition_point(|other| other < first)).collect();
        let (mut sizes, p) = (vec![0.0f64; homes.len()], problem.points.p() as f64);
        labels.iter().for_each(|&label| sizes[label] += 1.0);
        let share = |i: usize, j: usize| {
            if labels[i] == labels[j] { sizes[labels[i]].recip() } else { 0.0 }
        };
        let row_mean = |i: usize| {
            let row = admm.blocks[homes[labels[i]]].similarity.row(i);
            row.iter().enumerate().map(|(j, entry)| entry * share(i, j)).sum::<f64>()
        };
        let (rows, mut means) =
            ((0..labels.len()).map(row_mean).collect::<Vec<_>>(), vec![0.0; homes.len()]);
        labels.iter().zip(&rows).for_each(|(&label, row)| means[label] += row / sizes[label]);
        // The trace's multiplier is about the top eigenvalue of a cluster's whitened scatter.
        let top = |k: usize| {
            (-means[k] - admm.offsets[homes[k]]) / p * (sizes[k].sqrt() + p.sqrt()).powi(2)
        };
        let multiplier = (0..homes.len()).map(top).fold(0.0, f64::max) + tilt;
        let duals: Array1<f64> = labels
            .iter()
            .zip(&rows)
            .map(|(&k, row)| 2.0 * row - means[k] - multiplier / sizes[k])
            .collect();
        admm.penalty *= WARM_PENALTY;
        admm.penalties.0 *= WARM_PENALTY;
        for (place, block) in admm.blocks.iter_mut().enumerate() {
            Zip::indexed(&mut block.state).and(&mut block.similarity).for_each(
                |(i, j), state, entry| {
                    *entry -= tilt * share(i, j);
                    let inside = if homes[labels[i]] == place { share(i, j) } else { 0.0 };
                    let slack = if inside > 0.0 {
                        0.0
                    } else {
                        ((duals[i] + duals[j]) / 2.0 - *entry).max(0.0)
                    };
                    *state = inside + (duals[i] - slack) / admm.penalty;
                },
            );
            let own: Vec<usize> = (0..homes.len()).filter(|&k| homes[k] == place).collect();
            block.spectrum =
                Spectrum::near(Array2::from_shape_fn((labels.len(), own.len()), |(i, k)| {
                    f64::from(labels[i] == own[k])
                }));
        }
        admm.levels = duals / admm.penalty;
        admm
    }

    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Runs a few iterations and rebalances `ρ`.
    pub fn advance(&mut self, context: &Context) -> Result<Progress> {
        let mut before = Vec::new();
        let mut apart = 0.0;
        for step in 1..=PERIOD {
            context.tick("ADMM")?;
            self.project_cone()?;
            if step == PERIOD {
                before = self.point();
                apart = self
                    .blocks
                    .iter()
                    .zip(&before)
                    .map(|(block, y)| distance(&block.work, y))
                    .sum();
            }
            let levels = &self.levels;
            self.blocks.par_iter_mut().for_each(|block| simd::dispatch(Relax { block, levels }));
            self.project_rows();
            self.iterations += 1;
        }
        let point = self.point();
        let n = self.levels.len() as f64;
        let (mut objective, mut offsets, mut size, mut moved) = (0.0, 0.0, 0.0, 0.0);
        for (k, y) in point.iter().enumerate() {
            objective +=
                Zip::from(y).and(&self.blocks[k].similarity).fold(0.0, |sum, y, a| sum + y * a);
            offsets += y.sum() * self.offsets[k];
            size += y.iter().map(|y| y * y).sum::<f64>();
            moved += distance(y, &before[k]);
        }
        let ratio = (apart / moved).sqrt() / BALANCE;
        if ratio.is_finite()
            && ratio > 0.0
            && !BALANCED.contains(&ratio)
            && self.iterations < LAST_REBALANCING
        {
            let wanted = self.penalty * ratio.sqrt().clamp(1.0 / PENALTY_STEP, PENALTY_STEP);
            self.scale_penalty(wanted.clamp(self.penalties.0, self.penalties.1) / self.penalty);
        }
        Ok(Progress {
            objective,
            unit: (-objective - offsets).max(0.0) / n,
            infeasibility: (apart / size).sqrt(),
        })
    }

    /// For any `α` and `B_k ≥ 0`, no feasible point beats
    /// `1'α + K max_k λ_max(A_k + B_k - (α1' + 1α') / 2)`.
    pub fn upper_bound(&mut self) -> Result<f64> {
        self.dual_value(|block| linalg::largest_eigenvalue(block.work.view()))
    }

    /// A cheap value below [`upper_bound`](Self::upper_bound), and usually near it. It bounds nothing.
    pub fn hoped_bound(&mut self) -> Result<f64> {
        self.dual_value(|block| {
            let mut spectrum = block.spectrum.clone();
            spectrum.update(block.work.view(), false).map(|()| spectrum.values[0])
        })
    }

    fn dual_value(&mut self, top: impl Fn(&Block) -> Result<f64> + Sync) -> Result<f64> {
        let (levels, penalty) = (&self.levels, self.penalty);
        let largest = |block: &mut Block| {
            simd::dispatch(Reflect { block, levels, weight: 1.0, penalty });
            top(block)
        };
        let values: Vec<f64> = self.blocks.par_iter_mut().map(largest).collect::<Result<_>>()?;
        let term = |(g, target): (usize, &f64)| {
            let own = self.blocks.iter().zip(&values).filter(|(block, _)| block.constraint == g);
            target * own.fold(f64::NEG_INFINITY, |largest, (_, &value)| largest.max(value))
        };
        Ok(penalty * (levels.sum() + self.targets.iter().enumerate().map(term).sum::<f64>()))
    }

    /// `Y`.
    pub fn point(&self) -> Vec<Array2<f64>> {
        let levels = self.levels.view().insert_axis(ndarray::Axis(1));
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
        let levels = self.levels.view().insert_axis(ndarray::Axis(1));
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
        let level = |(g, &target): (usize, &f64)| {
            let own = self.blocks.iter().filter(|block| block.constraint == g);
            water_level(
                own.flat_map(|block| block.spectrum.values.iter().copied()).collect(),
                target,
            )
        };
        let cuts: Vec<f64> = self.targets.iter().enumerate().map(level).collect();
        self.blocks
            .par_iter_mut()
            .for_each(|block| block.spectrum.shrink_into(cuts[block.constraint], &mut block.work));
        Ok(())
    }

    fn project_rows(&mut self) {
        let blocks = &self.blocks;
        let levels = self.levels.as_slice_mut().expect("the levels are contiguous");
        levels.par_chunks_mut(64).enumerate().for_each(|(chunk, levels)| {
            simd::dispatch(RowLevels { blocks, first: chunk * 64, levels });
        });
    }
}

/// The distance cost at the rank that one cluster of `k` would reach, for a typical row.
fn typical_cost(block: &Block, offset: f64, k: usize) -> f64 {
    let n = block.similarity.nrows();
    let mut costs: Vec<f64> = block
        .similarity
        .iter()
        .step_by((n / 64) | 1)
        .map(|a| -a - offset)
        .filter(|&cost| cost > 0.0)
        .collect();
    let rank = costs.len() / (2 * k);
    if costs.is_empty() { 1.0 } else { *costs.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

/// The squared Frobenius distance.
pub(super) fn distance(left: &Array2<f64>, right: &Array2<f64>) -> f64 {
    Zip::from(left).and(right).fold(0.0, |sum, a, b| sum + (a - b).powi(2))
}
