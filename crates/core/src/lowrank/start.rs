//! The first columns of a solve.

use lasdp_numerics::simd::{Strip, WIDTH};
use lasdp_numerics::{Context, lloyd};

use super::state::{Column, State};
use super::step::LEAST_MULTIPLIER;
use super::sweep::Rows;
use crate::relaxation::{Problem, Sizes};

/// With few distinct rows the spare columns can leave no distance at all. The first λ then comes
/// from this share of the distance that the first K columns leave.
const LEAST_DISTANCE_SHARE: f64 = 0.05;

/// One column at each known cluster centre, and others at rows drawn as in k-means++, each in
/// the metric of its block.
pub(super) fn cold(problem: Problem, rows: &Rows, context: &mut Context) -> State {
    let (points, frame) = (rows.points, rows.frame);
    let n = points.n();
    // A brief solve has the blocks' own means for centres, and spreads its other columns less carefully.
    let mut nearest = match problem.is_brief {
        true => distances_to_blocks(rows),
        false => vec![Strip([1e250; WIDTH]); points.tiles()],
    };
    let mut columns: Vec<Column> = Vec::new();
    // One cluster leaves only one feasible point.
    let count = if frame.clusters() == 1 { 1 } else { 2 * frame.clusters() };
    let total = |nearest: &[Strip]| nearest.iter().flat_map(|strip| strip.0).sum::<f64>();
    let mut least_total = 0.0;
    for index in 0..count {
        let k = index % frame.clusters();
        let block = frame.slots[k];
        let known = problem.blocks[k].mean_slice();
        let has_centre = index == k && known.iter().any(|&x| x != 0.0);
        let mean = if has_centre {
            known.to_vec()
        } else if nearest.iter().any(|strip| strip.0.iter().any(|&distance| distance > 0.0))
            || index == k
        {
            points.row(lloyd::draw(&nearest, n, 1, context)[0]).to_vec()
        } else {
            break;
        };
        if !problem.is_brief {
            let centred = frame.blocks[block].clone().with_mean(mean.clone().into());
            centred.lower_distances(points, &mut nearest);
        }
        let mass = match problem.sizes {
            Sizes::Ignored => n as f64 / count as f64,
            Sizes::Known | Sizes::Free => n as f64 * problem.blocks[k].weight() / 2.0,
        };
        columns.push(Column::new(block, mean, mass, 0.5 / mass));
        if index + 1 == frame.clusters() {
            least_total = LEAST_DISTANCE_SHARE * total(&nearest);
        }
    }
    // A cluster of m rows splits when λ is below m times its largest variance.
    let multiplier = total(&nearest).max(least_total) / (points.p() * frame.clusters()) as f64;
    State { columns, multipliers: vec![multiplier.max(LEAST_MULTIPLIER); frame.targets.len()] }
}

/// Each row's least squared distance from the mean of a block, and zero for padding.
fn distances_to_blocks(rows: &Rows) -> Vec<Strip> {
    let of_tile = |tile: usize| {
        Strip(std::array::from_fn(|lane| {
            let costs = rows.block_costs(tile).iter().zip(&rows.frame.offsets);
            let least = costs.map(|(cost, offset)| cost.0[lane] - offset).fold(f64::MAX, f64::min);
            least.max(0.0) * rows.points.present(tile).0[lane]
        }))
    };
    (0..rows.points.tiles()).map(of_tile).collect()
}
