//! Inequalities that every partition obeys, and the relaxation need not (Piccialli, Sudoso and
//! Wiegele, 2022). In each block:
//!
//! ```text
//! Z_ij <= Z_ii                   Z_ij + Z_ih <= Z_ii + Z_jh
//! ```
//!
//! A link is a cut too: `Z_ij <= 0` keeps two rows apart, and `Z_ii <= Z_ij` keeps them together.
//!
//! Write them as `G Z <= 0`, with multipliers `γ >= 0`. Then `<C, Z> <= <C - ρ G'γ, Z>` for every
//! partition. So the dense solver iterates on those tilted costs, and its bound holds as it is.
//! Before each iteration, one pass of Hildreth's method moves γ:
//!
//! ```text
//! step = max(-γ_c, g_c'Y / |g_c|²),    γ_c += step,    Y -= step g_c
//! ```

use std::collections::HashSet;

use lasdp_numerics::Context;
use lasdp_numerics::simd::{self, Simd, WithSimd};
use ndarray::Array2;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::links::Link;
use crate::dense::{Admm, BlockCosts};

/// Row j is near row i if `Z_ij` is over this share of `Z_ii`. Only such rows can break a cut by much.
const NEAR: f64 = 0.05;
/// A cut is added if it is broken by this much, over n.
const LEAST_EXCESS: f64 = 0.01;
/// A row adds at most so many cuts at a time, and at most so many with one third row.
const CUTS_A_ROW: usize = 20;
const CUTS_A_THIRD_ROW: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Pair,
    Triangle,
    Together,
    Apart,
}

/// Only a triangle has a third row `h`. The others repeat `j`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cut {
    kind: Kind,
    block: usize,
    i: usize,
    j: usize,
    h: usize,
}

impl Kind {
    /// The coefficients of `Z_ij`, `Z_ii`, `Z_ih` and `Z_jh`.
    fn coefficients(self) -> [f32; 4] {
        match self {
            Self::Pair => [1.0, -1.0, 0.0, 0.0],
            Self::Triangle => [1.0, -1.0, 1.0, -1.0],
            Self::Together => [-1.0, 1.0, 0.0, 0.0],
            Self::Apart => [1.0, 0.0, 0.0, 0.0],
        }
    }

    fn is_link(self) -> bool {
        matches!(self, Self::Together | Self::Apart)
    }
}

impl Cut {
    /// Its four entries, in the order of its coefficients.
    fn entries(self) -> [Entry; 4] {
        let Self { block, i, j, h, .. } = self;
        [(i, j), (i, i), (i, h), (j, h)].map(|(row, column)| Entry { block, row, column })
    }
}

#[derive(Clone, Copy)]
struct Entry {
    block: usize,
    row: usize,
    column: usize,
}

/// A cut as the pass reads it.
#[derive(Clone, Copy)]
struct Term {
    /// Among the entries that any cut touches.
    places: [u32; 4],
    coefficients: [f32; 4],
    inverse_norm: f64,
    multiplier: f64,
}

/// The cuts of one node, with their multipliers.
#[derive(Clone, Default)]
pub(super) struct Cuts {
    cuts: Vec<Cut>,
    /// One for each cut.
    terms: Vec<Term>,
    /// In the order in which they lie in memory.
    entries: Vec<Entry>,
}

impl Cuts {
    /// One pass of Hildreth's method, whose steps tilt the costs and move the state.
    pub fn sweep(&mut self, admm: &mut Admm) {
        if self.cuts.is_empty() {
            return;
        }
        let value = |entry: &Entry| {
            let state = admm.blocks[entry.block].state[[entry.row, entry.column]];
            (state - admm.levels[entry.row]).max(0.0)
        };
        let before: Vec<f64> = self.entries.iter().map(value).collect();
        let mut values = before.clone();
        for term in &mut self.terms {
            let parts = || term.places.iter().zip(term.coefficients);
            let excess: f64 =
                parts().map(|(&place, sign)| f64::from(sign) * values[place as usize]).sum();
            let step = (excess * term.inverse_norm).max(-term.multiplier);
            for (&place, sign) in parts() {
                values[place as usize] -= f64::from(sign) * step;
            }
            term.multiplier += step;
        }
        for ((entry, after), before) in self.entries.iter().zip(values).zip(before) {
            let block = &mut admm.blocks[entry.block];
            block.state[[entry.row, entry.column]] += after - before;
            block.costs.matrix[[entry.row, entry.column]] += admm.penalty * (after - before);
        }
        admm.project_rows();
    }

    /// Forms the tilted costs afresh from the `plain` ones, so that no rounding builds up in a bound.
    pub fn tilt(&self, admm: &mut Admm, plain: &[BlockCosts]) {
        for (block, plain) in admm.blocks.iter_mut().zip(plain) {
            block.costs.matrix.assign(&plain.matrix);
        }
        for term in &self.terms {
            for (&place, sign) in term.places.iter().zip(term.coefficients) {
                let Entry { block, row, column } = self.entries[place as usize];
                let push = admm.penalty * term.multiplier * f64::from(sign);
                admm.blocks[block].costs.matrix[[row, column]] -= push;
            }
        }
    }

    /// Adds the cuts of some `links`, in every block and in both directions.
    pub fn add_links(&mut self, links: &[Link], admm: &Admm, context: &mut Context) {
        let mut new = Vec::new();
        for link in links {
            let kind = if link.is_together { Kind::Together } else { Kind::Apart };
            let [first, second] = link.rows;
            for block in 0..admm.blocks.len() {
                new.extend([(first, second), (second, first)].map(|(i, j)| Cut {
                    kind,
                    block,
                    i,
                    j,
                    h: j,
                }));
            }
        }
        self.replace(new, admm, context);
    }

    /// Adds the cuts that the solver's `X` breaks most.
    pub fn add_broken(&mut self, admm: &Admm, context: &mut Context) {
        let n = admm.levels.len();
        let of_row =
            |place: usize| broken_in_row(&admm.blocks[place / n].work, place / n, place % n);
        let new = (0..admm.blocks.len() * n).into_par_iter().flat_map_iter(of_row).collect();
        self.replace(new, admm, context);
    }

    /// Drops the cuts whose multiplier is zero, adds the `new` ones, and shuffles them. Links stay.
    fn replace(&mut self, new: Vec<Cut>, admm: &Admm, context: &mut Context) {
        let multipliers = self.terms.iter().map(|term| term.multiplier);
        let mut held: Vec<(Cut, f64)> = self.cuts.iter().copied().zip(multipliers).collect();
        held.retain(|(cut, multiplier)| *multiplier > 0.0 || cut.kind.is_link());
        let known: HashSet<Cut> = held.iter().map(|&(cut, _)| cut).collect();
        held.extend(new.into_iter().filter(|cut| !known.contains(cut)).map(|cut| (cut, 0.0)));
        held.shuffle(context.rng());

        let n = admm.levels.len();
        let address = |entry: Entry| (entry.block * n + entry.row) * n + entry.column;
        let mut place_at = vec![u32::MAX; admm.blocks.len() * n * n];
        held.iter().flat_map(|(cut, _)| cut.entries()).for_each(|it| place_at[address(it)] = 0);
        self.entries.clear();
        for (at, place) in place_at.iter_mut().enumerate().filter(|(_, place)| **place == 0) {
            *place = self.entries.len() as u32;
            self.entries.push(Entry { block: at / (n * n), row: at / n % n, column: at % n });
        }
        let term = |&(cut, multiplier): &(Cut, f64)| {
            let coefficients = cut.kind.coefficients();
            let norm: f32 = coefficients.iter().map(|sign| sign * sign).sum();
            let places = cut.entries().map(|entry| place_at[address(entry)]);
            Term { places, coefficients, inverse_norm: f64::from(norm).recip(), multiplier }
        };
        self.terms = held.iter().map(term).collect();
        self.cuts = held.into_iter().map(|(cut, _)| cut).collect();
    }
}

/// For each j near row `i` the cut that `z` breaks most, and of those the worst few.
fn broken_in_row(z: &Array2<f64>, block: usize, i: usize) -> Vec<Cut> {
    let n = z.nrows();
    let row = |place: usize| z.row(place).to_slice().expect("blocks are row-major");
    let row_i = row(i);
    let least = LEAST_EXCESS / n as f64;
    if row_i[i] < 0.1 * least {
        return Vec::new();
    }
    // The triangle with h = i is no cut, and has no excess.
    let widest = |j: usize| simd::dispatch(WidestGap { upper: row_i, lower: row(j) });
    let excess = |j: usize| row_i[j] - row_i[i] + widest(j).max(0.0);
    let near = (0..n).filter(|&j| j != i && row_i[j] > NEAR * row_i[i]);
    let mut broken: Vec<(usize, f64)> =
        near.map(|j| (j, excess(j))).filter(|it| it.1 > least).collect();
    broken.sort_by(|a, b| b.1.total_cmp(&a.1));

    let mut cuts: Vec<Cut> = Vec::new();
    for (j, _) in broken {
        let gap = widest(j);
        let third = (0..n).find(|&h| row_i[h] - row(j)[h] == gap).filter(|_| gap > 0.0);
        let is_fresh = |h: usize| cuts.iter().filter(|cut| cut.h == h).count() < CUTS_A_THIRD_ROW;
        match third.filter(|&h| h != i && h != j) {
            Some(h) if is_fresh(h) => cuts.push(Cut { kind: Kind::Triangle, block, i, j, h }),
            Some(_) => {}
            None => cuts.push(Cut { kind: Kind::Pair, block, i, j, h: j }),
        }
        if cuts.len() == CUTS_A_ROW {
            break;
        }
    }
    cuts
}

/// The greatest of `upper[h] - lower[h]`.
struct WidestGap<'a> {
    upper: &'a [f64],
    lower: &'a [f64],
}

impl WithSimd for WidestGap<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (upper, upper_rest) = S::as_simd_f64s(self.upper);
        let (lower, lower_rest) = S::as_simd_f64s(self.lower);
        let mut widest = simd.splat_f64s(f64::NEG_INFINITY);
        for (&upper, &lower) in upper.iter().zip(lower) {
            widest = simd.max_f64s(widest, simd.sub_f64s(upper, lower));
        }
        let rest = upper_rest.iter().zip(lower_rest).map(|(upper, lower)| upper - lower);
        rest.fold(simd.reduce_max_f64s(widest), f64::max)
    }
}
