//! The rows of `W` as a function of the state, one tile at a time.

use lasdp_mixture::Gaussian;
use lasdp_numerics::Points;
use lasdp_numerics::simd::{self, Lanes, Simd, Strip, WithSimd};
use rayon::prelude::*;

use super::state::{Column, Frame, State};

/// Past this squared distance from its block's mean, a column's cost is not expanded around
/// that mean, because the terms would cancel.
const FAR: f64 = 1e8;
/// A row of `W` adds up to one within this, which is the rounding error of its sum.
const ROW_TOLERANCE: f64 = 1e-11;

/// `e_ic = log|S_k| + |x_i - μ_c|²_k - λ_c q_c` for some columns, with any size term. Given each
/// block's cost at its own mean, the rest is linear in `x_i`, so a column takes p products and not p² / 2.
#[derive(Clone)]
pub(super) struct Costs {
    p: usize,
    blocks: Vec<usize>,
    slopes: Vec<f64>,
    intercepts: Vec<f64>,
    /// The far columns, each with its block moved to it.
    far: Vec<(usize, Gaussian)>,
}

impl Costs {
    pub fn new(frame: &Frame, columns: &[Column], state: &State) -> Self {
        let p = frame.blocks[0].mean().len();
        let mut slopes = vec![0.0; columns.len() * p];
        // Each column's squared distance from its block's mean.
        let expand = |(column, slope): (&Column, &mut [f64])| {
            let block = &frame.blocks[column.block];
            let mut whitened = vec![0.0; p];
            block.factorised().whiten(block.mean_slice(), &column.mean, &mut whitened);
            let distance: f64 = whitened.iter().map(|z| z * z).sum();
            if distance <= FAR {
                whitened.iter_mut().for_each(|z| *z *= -2.0);
                block.factorised().add_unwhitened_gradient(&whitened, slope);
            }
            distance
        };
        let distances: Vec<f64> = if frame.is_wide() {
            columns.par_iter().zip(slopes.par_chunks_mut(p)).map(expand).collect()
        } else {
            columns.iter().zip(slopes.chunks_mut(p)).map(expand).collect()
        };

        let mut intercepts = Vec::with_capacity(columns.len());
        let mut far = Vec::new();
        for ((column, slope), distance) in columns.iter().zip(slopes.chunks(p)).zip(distances) {
            let block = &frame.blocks[column.block];
            let bonus =
                frame.multiplier(state, column) * column.concentration - column.size_term.row_cost;
            if distance > FAR {
                far.push((intercepts.len(), block.clone().with_mean(column.mean.clone().into())));
                intercepts.push(frame.offsets[column.block] - bonus);
                continue;
            }
            let at_origin: f64 = slope.iter().zip(block.mean_slice()).map(|(a, x)| a * x).sum();
            intercepts.push(distance - at_origin - bonus);
        }
        let blocks = columns.iter().map(|column| column.block).collect();
        Self { p, blocks, slopes, intercepts, far }
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    /// Writes each column's cost for a tile's `rows`, given their [`block_costs`].
    #[inline(always)]
    pub fn write<S: Simd>(
        &self,
        simd: S,
        rows: &[Strip],
        block_costs: &[Strip],
        out: &mut [Strip],
    ) {
        for ((out, &block), &intercept) in out.iter_mut().zip(&self.blocks).zip(&self.intercepts) {
            *out = (Lanes::load(simd, &block_costs[block]) + intercept).strip;
        }
        simd::add_dots(simd, &self.slopes, rows, out);
        for (c, moved) in &self.far {
            out[*c] = (Lanes::load(simd, &far_distances(moved, rows)) + self.intercepts[*c]).strip;
        }
    }
}

/// Kept out of the kernels, so it needs its own dispatch.
#[cold]
#[inline(never)]
fn far_distances(moved: &Gaussian, rows: &[Strip]) -> Strip {
    struct Far<'a>(&'a Gaussian, &'a [Strip]);
    impl WithSimd for Far<'_> {
        type Output = Strip;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Strip {
            self.0.distances(simd, self.1, &mut self.1.to_vec()).strip
        }
    }
    simd::dispatch(Far(moved, rows))
}

/// Writes `log|S_k| + |x_i - mean_k|²_k` for each block that `tile` visits.
#[inline(always)]
pub(super) fn block_costs<S: Simd>(
    simd: S,
    frame: &Frame,
    points: &Points,
    tile: usize,
    scratch: &mut [Strip],
    out: &mut [Strip],
) {
    for (k, block) in frame.blocks.iter().enumerate() {
        out[k] = if points.visits(tile, frame.originals[k]) {
            (block.distances(simd, points.tile(tile), scratch) + frame.offsets[k]).strip
        } else {
            Strip::IMPOSSIBLE
        };
    }
}

/// Whether these are the costs, or the depths, of a column whose block the tile does not visit.
#[inline(always)]
pub(super) fn is_unvisited(strip: &Strip) -> bool {
    strip.0[0].abs() == Strip::IMPOSSIBLE.0[0]
}

/// `W_ic = gain_c max(0, α_i - e_ic)`, with `gain_c = m_c / 2λ_c` and `α_i` such that row i adds up to one.
#[derive(Clone)]
pub(super) struct Rule {
    pub costs: Costs,
    pub gains: Vec<f64>,
    inverse_gains: Vec<f64>,
}

/// What water-filling finds for a tile besides the weights.
pub(super) struct Level<S> {
    /// `α_i`.
    pub height: Lanes<S>,
    /// The sum of the gains of the columns that row i belongs to.
    pub gain: Lanes<S>,
}

impl Rule {
    pub fn new(frame: &Frame, state: &State) -> Self {
        let gain = |column: &Column| column.mass / (2.0 * frame.multiplier(state, column));
        let gains: Vec<f64> = state.columns.iter().map(gain).collect();
        let inverse_gains = gains.iter().map(|gain| gain.recip()).collect();
        Self { costs: Costs::new(frame, &state.columns, state), gains, inverse_gains }
    }

    /// Leaves `α_i - e_ic` in `depths`. Its positive part times the gain is `W_ic`.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &self,
        simd: S,
        rows: &[Strip],
        block_costs: &[Strip],
        depths: &mut [Strip],
    ) -> Level<S> {
        let zero = Lanes::splat(simd, 0.0);
        let (mut least, mut depth) = (Lanes::splat(simd, f64::INFINITY), zero);
        self.costs.write(simd, rows, block_costs, depths);
        for (cost, &inverse) in depths.iter().zip(&self.inverse_gains) {
            if is_unvisited(cost) {
                continue;
            }
            let cost = Lanes::load(simd, cost);
            depth = cost.if_below(least, Lanes::splat(simd, inverse), depth);
            least = least.min(cost);
        }
        // The first level gives the cheapest column all of the row. Newton's method lowers it,
        // and is exact once no column drops out. Depths count from the least cost, so that a
        // shallow level is not lost to rounding.
        let (mut total, mut gain) = (zero, zero);
        for (out, &column_gain) in depths.iter_mut().zip(&self.gains) {
            if is_unvisited(out) {
                *out = (zero - Lanes::load(simd, out)).strip;
                continue;
            }
            let column_depth = depth - (Lanes::load(simd, out) - least);
            let active = zero.if_below(column_depth, Lanes::splat(simd, column_gain), zero);
            (total, gain) = (active.mul_add(column_depth, total), gain + active);
            *out = column_depth.strip;
        }
        let mut height = least + depth;
        for _ in 0..depths.len() + 2 {
            if total.largest() < 1.0 + ROW_TOLERANCE {
                break;
            }
            let drop = (total - 1.0) / gain;
            (height, total, gain) = (height - drop, zero, zero);
            for (out, &column_gain) in depths.iter_mut().zip(&self.gains) {
                if is_unvisited(out) {
                    continue;
                }
                let column_depth = Lanes::load(simd, out) - drop;
                let active = zero.if_below(column_depth, Lanes::splat(simd, column_gain), zero);
                (total, gain) = (active.mul_add(column_depth, total), gain + active);
                *out = column_depth.strip;
            }
        }
        Level { height, gain }
    }
}

/// Computes `W` tile by tile from the points alone, for the passes that are not sweeps.
pub(super) struct Weights<'a> {
    frame: &'a Frame,
    rule: &'a Rule,
    /// Every tile's block costs, or none.
    kept: &'a [Strip],
    scratch: Vec<Strip>,
    block_costs: Vec<Strip>,
    weights: Vec<Strip>,
}

impl<'a> Weights<'a> {
    pub fn new(frame: &'a Frame, rule: &'a Rule, kept: &'a [Strip]) -> Self {
        let strips = |count| vec![Strip::ZERO; count];
        let (scratch, block_costs) = (strips(rule.costs.p), strips(frame.blocks.len()));
        Self { frame, rule, kept, scratch, block_costs, weights: strips(rule.gains.len()) }
    }

    /// `α_i - e_ic`, with one strip for each column.
    #[inline(always)]
    pub fn depths<S: Simd>(&mut self, simd: S, points: &Points, tile: usize) -> &[Strip] {
        let blocks = self.block_costs.len();
        let costs = match self.kept.get(tile * blocks..(tile + 1) * blocks) {
            Some(kept) => kept,
            None => {
                block_costs(
                    simd,
                    self.frame,
                    points,
                    tile,
                    &mut self.scratch,
                    &mut self.block_costs,
                );
                &self.block_costs
            }
        };
        self.rule.fill(simd, points.tile(tile), costs, &mut self.weights);
        &self.weights
    }

    /// One strip for each column, zero on padding.
    #[inline(always)]
    pub fn of<S: Simd>(&mut self, simd: S, points: &Points, tile: usize) -> &[Strip] {
        self.depths(simd, points, tile);
        let present = Lanes::load(simd, points.present(tile));
        for (out, &gain) in self.weights.iter_mut().zip(&self.rule.gains) {
            *out = (Lanes::load(simd, out).max(Lanes::splat(simd, 0.0)) * gain * present).strip;
        }
        &self.weights
    }
}
