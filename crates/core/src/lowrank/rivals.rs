//! The blocks in which pricing tries a present centre. Trying all would make K² candidates, each
//! of which costs p products a row; ranking them costs one.

use std::ops::Range;

use lasdp_mixture::Gaussian;
use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use ndarray::Array2;

use super::rule::{Rule, Weights};
use super::state::{Column, State};
use super::sweep::Rows;

/// The most other blocks for one column.
const RIVALS: usize = 4;

/// For each column, the other blocks in which its rows would cost least about its centre.
pub(super) fn rivals(rows: &Rows, state: &State) -> Vec<Vec<usize>> {
    let blocks = &rows.frame.blocks;
    let others = |column: &Column| (0..blocks.len()).filter(|&k| k != column.block).collect();
    let mut rivals: Vec<Vec<usize>> = state.columns.iter().map(others).collect();
    if blocks.len() - 1 <= RIVALS {
        return rivals;
    }
    let rule = &Rule::new(rows.frame, state);
    let (masses, costs) = simd::pass(&BlockSums { rows, rule }, rows.points.tiles(), &mut []);
    for (c, (others, column)) in rivals.iter_mut().zip(&state.columns).enumerate() {
        // The sums are about the blocks' means, and moving to the centre saves the squared step.
        let cost = |(k, block): (usize, &Gaussian)| {
            let step = block.factorised().squared_distance(block.mean_slice(), &column.mean);
            costs[[c, k]] - masses[c] * step
        };
        let costs: Vec<f64> = blocks.iter().enumerate().map(cost).collect();
        others.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        others.truncate(RIVALS);
    }
    rivals
}

/// Each column's mass, and its weighted sum of each block's costs.
struct BlockSums<'a> {
    rows: &'a Rows<'a>,
    rule: &'a Rule,
}

impl Kernel for BlockSums<'_> {
    type Sums = (Vec<f64>, Array2<f64>);

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Self::Sums {
        let (rows, columns) = (self.rows, self.rule.gains.len());
        let mut weights = Weights::new(rows.frame, self.rule, rows.all_block_costs());
        let mut masses = vec![Sum::default(); columns];
        let mut sums = vec![Sum::default(); columns * rows.frame.blocks.len()];
        for tile in tiles {
            let weights = weights.of(simd, rows.points, tile);
            for (mass, weight) in masses.iter_mut().zip(weights) {
                mass.add(Lanes::load(simd, weight));
            }
            simd::add_weighted_rows(simd, weights, rows.block_costs(tile), &mut sums);
        }
        (Sum::totals(&masses), Sum::table(&sums, rows.frame.blocks.len()))
    }
}
