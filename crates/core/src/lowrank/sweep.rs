//! One fused pass over the rows: compute `W`, keep only its column statistics.

use std::ops::Range;

use lasdp_numerics::Points;
use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use rayon::prelude::*;

use super::rule::{self, Rule};
use super::state::{Column, Frame, State};

/// From this many features on, a block cost takes much longer to compute than to read.
const COSTLY_FEATURES: usize = 12;

/// Points with their cost in each block, which stays fixed during a solve.
pub(super) struct Rows<'a> {
    pub points: &'a Points,
    pub frame: &'a Frame,
    block_costs: Vec<Strip>,
}

/// The point `W` that a state defines, measured.
#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pub state: State,
    /// The columns of `W` itself. At a fixed point they equal those of the state.
    pub columns: Vec<Column>,
    /// How far the mean of each has moved from the state's, whitened.
    pub moves: Vec<Vec<f64>>,
    /// How many rows each column holds.
    pub supports: Vec<f64>,
    /// Minus the LA-SDP objective.
    pub cost: f64,
    /// The mean squared distance of a coordinate from its column's mean: the scale of the costs.
    pub unit: f64,
    /// By how much the trace exceeds each constraint.
    pub excess: Vec<f64>,
    /// About how fast each trace falls with `ln λ`.
    pub slopes: Vec<f64>,
}

impl Sweep {
    /// The cost that this point would have if it met the trace constraints, to first order.
    pub fn lagrangian(&self, multipliers: &[f64]) -> f64 {
        self.cost
            + multipliers
                .iter()
                .zip(&self.excess)
                .map(|(price, excess)| price * excess)
                .sum::<f64>()
    }

    pub fn largest_excess(&self) -> f64 {
        self.excess.iter().fold(0.0, |largest, excess| largest.max(excess.abs()))
    }
}

impl<'a> Rows<'a> {
    pub fn new(points: &'a Points, frame: &'a Frame) -> Self {
        let mut block_costs = simd::zeros(points.tiles() * frame.blocks.len());
        simd::pass(&BlockCosts { points, frame }, points.tiles(), &mut block_costs);
        Self { points, frame, block_costs }
    }

    #[inline(always)]
    pub fn block_costs(&self, tile: usize) -> &[Strip] {
        let blocks = self.frame.blocks.len();
        &self.block_costs[tile * blocks..][..blocks]
    }

    pub fn all_block_costs(&self) -> &[Strip] {
        &self.block_costs
    }

    /// The block costs, if they take much longer to compute than to read and are smaller than the data.
    pub fn into_costs_worth_keeping(self) -> Vec<Strip> {
        if self.points.p() >= COSTLY_FEATURES.max(self.frame.blocks.len()) {
            self.block_costs
        } else {
            Vec::new()
        }
    }

    /// Gives `column` the size term of its block and concentration.
    pub fn renew_size_term(&self, column: &mut Column) {
        column.size_term =
            self.frame.size_term(column.block, column.concentration, self.points.n());
    }

    pub fn sweep(&self, mut state: State) -> Sweep {
        state.columns.iter_mut().for_each(|column| self.renew_size_term(column));
        self.sweep_as_it_is(state)
    }

    /// A sweep of a state whose size terms were changed on purpose.
    pub fn sweep_as_it_is(&self, state: State) -> Sweep {
        self.sweep_into(state, &mut [])
    }

    /// The row multipliers `α_i` of a state that was swept. They price new columns.
    pub fn levels(&self, state: &State) -> Vec<Strip> {
        let mut levels = simd::zeros(self.points.tiles());
        self.sweep_into(state.clone(), &mut levels);
        levels
    }

    fn sweep_into(&self, state: State, levels: &mut [Strip]) -> Sweep {
        let (frame, n) = (self.frame, self.points.n());
        let rule = Rule::new(frame, &state);
        let totals =
            simd::pass(&Statistics { rows: self, rule: &rule }, self.points.tiles(), levels);
        let mut cost = totals.levels;
        let mut offsets = 0.0;
        let mut size_cost = frame.common_trace_cost(n);
        let mut excess: Vec<f64> = frame.targets.iter().map(|target| -target).collect();
        let mut slopes = vec![0.0; excess.len()];
        let mut columns = state.columns.clone();
        let mut supports = Vec::with_capacity(columns.len());
        let moves = self.move_means(&mut columns, &totals);
        for (c, column) in columns.iter_mut().enumerate() {
            let (gain, old) = (rule.gains[c], &state.columns[c]);
            let Depths { total: depths, squares, support, shared } = totals.columns[c];
            supports.push(support);
            column.mass = gain * depths;
            if support == 0.0 {
                continue;
            }
            column.concentration = squares / (depths * depths);
            self.renew_size_term(column);

            // On its support a column has d_ic = α_i - depth_ic + λ_c q, less its old size term.
            // Moving to the new mean then saves the mass times the squared step.
            let multiplier = frame.multiplier(&state, old);
            let bonus = multiplier * old.concentration - old.size_term.row_cost;
            let saving: f64 = moves[c].iter().map(|step| step * step).sum();
            cost += column.mass * (bonus - saving) - gain * squares;
            offsets += column.mass * frame.offsets[column.block];
            size_cost += column.mass * column.size_term.row_cost
                + column.trace() * column.size_term.trace_cost;

            let constraint = frame.constraints[column.block];
            let multiplier_share = state.multipliers[constraint] / multiplier;
            excess[constraint] += column.trace();
            slopes[constraint] +=
                2.0 * (column.trace() - gain * shared / depths) * multiplier_share;
        }
        let rounding = 1e-12 * (offsets / n as f64).abs();
        let unit = ((cost - offsets) / (n * self.points.p()) as f64).max(rounding);
        Sweep { state, columns, moves, supports, cost: cost + size_cost, unit, excess, slopes }
    }

    /// Gives each of `columns` that holds a row the mean of its rows, and returns the whitened steps.
    fn move_means(&self, columns: &mut [Column], totals: &Totals) -> Vec<Vec<f64>> {
        let move_mean = |(c, column): (usize, &mut Column)| {
            let mut step = vec![0.0; column.mean.len()];
            let Depths { total, support, .. } = totals.columns[c];
            if support > 0.0 {
                let mean: Vec<f64> = totals.moments.row(c).iter().map(|sum| sum / total).collect();
                self.frame.blocks[column.block].factorised().whiten(&column.mean, &mean, &mut step);
                column.mean = mean;
            }
            step
        };
        if self.frame.is_wide() {
            columns.par_iter_mut().enumerate().map(move_mean).collect()
        } else {
            columns.iter_mut().enumerate().map(move_mean).collect()
        }
    }
}

lasdp_numerics::sums! {
    /// Sums over the rows of one column's depths `max(0, α_i - e_ic)`.
    #[derive(Clone, Copy)]
    struct Depths {
        total: f64,
        squares: f64,
        /// How many are positive.
        support: f64,
        /// Each over the sum of the gains of its row's columns.
        shared: f64,
    }
}

lasdp_numerics::sums! {
    struct Totals {
        columns: Vec<Depths>,
        /// For each column, the sum of the rows times their depths.
        moments: ndarray::Array2<f64>,
        /// `Σ α_i`.
        levels: f64,
    }
}

struct Statistics<'a> {
    rows: &'a Rows<'a>,
    rule: &'a Rule,
}

impl Kernel for Statistics<'_> {
    type Sums = Totals;

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, levels: &mut [Strip]) -> Self::Sums {
        let (points, columns) = (self.rows.points, self.rule.gains.len());
        let mut sums = vec![[Sum::default(); 4]; columns];
        let mut heights = Sum::default();
        let mut moments = vec![Sum::default(); columns * points.p()];
        let mut depths = vec![Strip::ZERO; columns];
        let zero = Lanes::splat(simd, 0.0);
        for (index, tile) in tiles.enumerate() {
            let (rows, present) = (points.tile(tile), Lanes::load(simd, points.present(tile)));
            let level = self.rule.fill(simd, rows, self.rows.block_costs(tile), &mut depths);
            let share = present / level.gain;
            heights.add_product(level.height, present);
            for (out, [total, squares, support, shared]) in depths.iter_mut().zip(&mut sums) {
                if rule::is_unvisited(out) {
                    *out = Strip::ZERO;
                    continue;
                }
                let depth = Lanes::load(simd, out).max(zero) * present;
                total.add(depth);
                squares.add_product(depth, depth);
                support.add(zero.if_below(depth, present, zero));
                shared.add_product(depth, share);
                *out = depth.strip;
            }
            simd::add_weighted_rows(simd, &depths, rows, &mut moments);
            if let Some(out) = levels.get_mut(index) {
                *out = level.height.strip;
            }
        }
        let column = |sums: [Sum; 4]| {
            let [total, squares, support, shared] = sums.map(|sum| sum.total());
            Depths { total, squares, support, shared }
        };
        Totals {
            columns: sums.into_iter().map(column).collect(),
            moments: Sum::table(&moments, points.p()),
            levels: heights.total(),
        }
    }
}

struct BlockCosts<'a> {
    points: &'a Points,
    frame: &'a Frame,
}

impl Kernel for BlockCosts<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let mut scratch = vec![Strip::ZERO; self.points.p()];
        for (tile, out) in tiles.zip(out.chunks_exact_mut(self.frame.blocks.len())) {
            rule::block_costs(simd, self.frame, self.points, tile, &mut scratch, out);
        }
    }
}
