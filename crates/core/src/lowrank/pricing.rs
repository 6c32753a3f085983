//! Column generation: finding columns that would improve a settled point.
//!
//! With `g_i = α_i - d_k(x_i, μ)`, a column `w` on the simplex improves the point by
//! `g'w - λ|w|²` for each unit of mass. For a fixed centre the best `w` is proportional to
//! `max(0, g + λ q)`, and for a fixed `w` the best centre is its mean. All candidates alternate
//! between the two in the same passes, and the poor ones are dropped on the way. A free size moves
//! with them, to the effective number of rows `1 / |w|²`.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Context, Result, lloyd};
use ndarray::Array2;
use rand::Rng;

use super::rivals::rivals;
use super::rule::Costs;
use super::state::{Column, State};
use super::sweep::{Rows, Sweep};

/// Steps that a candidate takes toward its best centre.
const ROUNDS: usize = 8;
/// Candidates for each cluster that are drawn at random, and that halving never goes below.
const CANDIDATES: usize = 4;
/// The units that a column must gain for each unit of mass. Less is within a settled point's error.
const LEAST_GAIN: f64 = 2e-3;
/// A column enters with this share of its own mass, so that it does not upset the others.
const ENTRY_SHARE: f64 = 0.2;
/// Centres are alike within this share of the costs over which a column's weights fall to zero.
const ALIKE: f64 = 0.1;

#[derive(Clone)]
struct Candidate {
    column: Column,
    /// The gain for each unit of mass.
    value: f64,
}

/// Up to K dissimilar columns that improve `settled`. The search runs on `sample`, which is
/// `rows` or a subsample of it; what it finds is confirmed on all rows.
pub(super) fn improving_columns(
    rows: &Rows,
    sample: &Rows,
    settled: &Sweep,
    context: &mut Context,
) -> Result<Vec<Column>> {
    let clusters = rows.frame.clusters();
    let ratio = sample.points.n() as f64 / rows.points.n() as f64;
    let state = settled.state.clone().scaled(ratio);
    let levels = sample.levels(&state);
    let mut candidates = starts(sample, &state, &levels, context);
    for round in 0..ROUNDS {
        context.tick("pricing")?;
        improve(sample, &state, &levels, &mut candidates);
        if round >= 1 {
            candidates.truncate((candidates.len() / 2).max(CANDIDATES * clusters));
        }
    }
    let threshold = LEAST_GAIN * settled.unit;
    candidates.retain(|candidate| candidate.value > threshold);
    let mut chosen = dissimilar(sample, &state, candidates, clusters);
    if ratio < 1.0 && !chosen.is_empty() {
        chosen.iter_mut().for_each(|candidate| candidate.column.scale(1.0 / ratio));
        let levels = rows.levels(&settled.state);
        (0..2).for_each(|_| improve(rows, &settled.state, &levels, &mut chosen));
        chosen.retain(|candidate| candidate.value > threshold);
    }
    let enter = |Candidate { column, .. }| Column {
        mass: ENTRY_SHARE * column.mass,
        concentration: 1.0 / column.mass,
        ..column
    };
    Ok(chosen.into_iter().map(enter).collect())
}

/// Every present centre in its rival blocks, the row that is worst served, and random rows.
fn starts(rows: &Rows, state: &State, levels: &[Strip], context: &mut Context) -> Vec<Candidate> {
    let (points, frame) = (rows.points, rows.frame);
    let typical = frame.clusters() as f64 / points.n() as f64;
    let worst = lloyd::largest(levels, points.n());
    let (mut columns, rivals) = (Vec::new(), rivals(rows, state));
    for block in 0..frame.blocks.len() {
        let others =
            state.columns.iter().zip(&rivals).filter(|(_, rivals)| rivals.contains(&block));
        columns.extend(others.map(|(column, _)| Column { block, ..column.clone() }));
        let draws = (CANDIDATES * frame.clusters()).div_ceil(frame.blocks.len());
        let random = (0..draws).map(|_| context.rng().random_range(0..points.n()));
        let at = |i: usize| Column::new(block, points.row(i).to_vec(), 1.0, typical);
        columns.extend(random.chain([worst]).map(at));
        // Halfway to a row, a centre stays in its cluster and finds the direction of a split.
        for column in state.columns.iter().filter(|column| column.block == block) {
            let mut column = column.clone();
            let row = points.row(context.rng().random_range(0..points.n())).to_vec();
            let length = (frame.multiplier(state, &column) * column.concentration
                / frame.distance(&column, &row))
            .sqrt()
            .min(1.0)
                * 0.5;
            column.mean.iter_mut().zip(row).for_each(|(mean, x)| *mean += length * (x - *mean));
            columns.push(column);
        }
    }
    columns.iter_mut().for_each(|column| rows.renew_size_term(column));
    columns.into_iter().map(|column| Candidate { column, value: f64::NEG_INFINITY }).collect()
}

/// One step for each candidate. Drops those that hold no row, and sorts the rest, best first.
fn improve(rows: &Rows, state: &State, levels: &[Strip], candidates: &mut Vec<Candidate>) {
    let columns: Vec<Column> =
        candidates.iter().map(|candidate| candidate.column.clone()).collect();
    let costs = Costs::new(rows.frame, &columns, state);
    let (gains, moments) =
        simd::pass(&Gains { rows, costs: &costs, levels }, rows.points.tiles(), &mut []);
    let sums = gains.into_iter().zip(moments.rows());
    for ((candidate, old), (Gain { total, squares, support }, sums)) in
        candidates.iter_mut().zip(&columns).zip(sums)
    {
        candidate.value = f64::NEG_INFINITY;
        if support == 0.0 {
            continue;
        }
        let column = &mut candidate.column;
        column.mean.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = sum / total);
        column.mass = total * total / squares;
        column.size_term = rows.frame.size_term(column.block, column.mass.recip(), rows.points.n());
        // What each row saves by the new centre and the new size.
        let saving = rows.frame.distance(old, &column.mean)
            + (old.size_term.row_cost - column.size_term.row_cost);
        let bonus = rows.frame.multiplier(state, old) * old.concentration;
        let multiplier = rows.frame.multiplier(state, column);
        candidate.value = squares / total - bonus + saving - multiplier * squares / (total * total);
        // Newton's step toward weights that add up to one, after the saving has raised them.
        column.concentration = (bonus + (2.0 * multiplier - total) / support - saving) / multiplier;
    }
    candidates.retain(|candidate| candidate.value.is_finite());
    candidates.sort_by(|a, b| b.value.total_cmp(&a.value));
}

/// The best `most` candidates whose centres differ.
fn dissimilar(
    rows: &Rows,
    state: &State,
    candidates: Vec<Candidate>,
    most: usize,
) -> Vec<Candidate> {
    let mut chosen: Vec<Candidate> = Vec::new();
    for mut candidate in candidates {
        let column = &mut candidate.column;
        column.concentration = 1.0 / column.mass;
        let band = rows.frame.multiplier(state, column) * column.concentration;
        let near =
            |other: &Candidate| rows.frame.distance(column, &other.column.mean) < ALIKE * band;
        if chosen.len() < most && !chosen.iter().any(near) {
            chosen.push(candidate);
        }
    }
    chosen
}

lasdp_numerics::sums! {
    /// Sums over the rows of one candidate's weights, their squares, and whether they are positive.
    struct Gain {
        total: f64,
        squares: f64,
        support: f64,
    }
}

struct Gains<'a> {
    rows: &'a Rows<'a>,
    costs: &'a Costs,
    levels: &'a [Strip],
}

impl Kernel for Gains<'_> {
    type Sums = (Vec<Gain>, Array2<f64>);

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Self::Sums {
        let points = self.rows.points;
        let mut gains = vec![[Sum::default(); 3]; self.costs.len()];
        let mut moments = vec![Sum::default(); self.costs.len() * points.p()];
        let zero = Lanes::splat(simd, 0.0);
        let mut weights = vec![Strip::ZERO; self.costs.len()];
        for tile in tiles {
            let (rows, present) = (points.tile(tile), Lanes::load(simd, points.present(tile)));
            let level = Lanes::load(simd, &self.levels[tile]);
            self.costs.write(simd, rows, self.rows.block_costs(tile), &mut weights);
            for (out, [total, squares, support]) in weights.iter_mut().zip(&mut gains) {
                let weight = (level - Lanes::load(simd, out)).max(zero) * present;
                total.add(weight);
                squares.add_product(weight, weight);
                support.add(zero.if_below(weight, present, zero));
                *out = weight.strip;
            }
            simd::add_weighted_rows(simd, &weights, rows, &mut moments);
        }
        let gain = |sums: [Sum; 3]| {
            let [total, squares, support] = sums.map(|sum| sum.total());
            Gain { total, squares, support }
        };
        (gains.into_iter().map(gain).collect(), Sum::table(&moments, points.p()))
    }
}
