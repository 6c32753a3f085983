//! Dropping, merging and replacing columns between sweeps.

use lasdp_numerics::lloyd;

use super::state::{Column, State};
use super::sweep::{Rows, Sweep};

/// A column with less trace holds no row, up to rounding.
const EMPTY: f64 = 1e-12;
/// A column with less trace that is losing mass would take many sweeps to vanish by itself.
const FADING: f64 = 1e-2;
/// Twins have concentrations within this share of each other, and centres within this share of
/// the costs over which their weights fall to zero. Merging them changes the cost in second order.
const TWIN_CONCENTRATION: f64 = 0.05;
const TWIN_DISTANCE: f64 = 1e-3;

/// Simplifies `next`, the state that follows `sweep`. Says whether its columns changed.
/// A constraint always keeps enough columns to be met.
pub(super) fn tidy(rows: &Rows, sweep: &Sweep, next: &mut State) -> bool {
    let frame = rows.frame;
    let mut spare = frame.spare_columns(&next.columns);
    let mut changed = false;
    for c in (0..next.columns.len()).rev() {
        let column = &next.columns[c];
        let constraint = frame.constraints[column.block];
        let empty = column.trace() < EMPTY;
        let fading = column.trace() < FADING && column.mass < sweep.state.columns[c].mass;
        if (empty || fading) && spare[constraint] >= 1.0 {
            next.columns.remove(c);
        } else if empty {
            // The row that is worst served starts the column again.
            let worst = lloyd::largest(&rows.levels(&sweep.state), rows.points.n());
            let mean = rows.points.row(worst).to_vec();
            next.columns[c] = Column::new(column.block, mean, 1.0, 1.0);
            // Any other column that lost all its rows waits as it was: without mass it has no gain.
            for (other, before) in next.columns[..c].iter_mut().zip(&sweep.state.columns) {
                if other.mass == 0.0 {
                    other.clone_from(before);
                }
            }
            return true;
        } else if let Some(twin) = (spare[constraint] >= 1.0).then(|| twin(rows, next, c)).flatten()
        {
            let column = next.columns.remove(c);
            absorb(&mut next.columns[twin], &column);
        } else {
            continue;
        }
        spare[constraint] -= 1.0;
        changed = true;
    }
    changed
}

/// An earlier column of the same block that is nearly parallel to column `c`.
fn twin(rows: &Rows, state: &State, c: usize) -> Option<usize> {
    let column = &state.columns[c];
    // The costs over which a column's weights fall from one to zero.
    let band = rows.frame.multiplier(state, column) * column.concentration;
    state.columns[..c].iter().position(|other| {
        other.block == column.block
            && (other.concentration / column.concentration - 1.0).abs() < TWIN_CONCENTRATION
            && rows.frame.distance(column, &other.mean) < TWIN_DISTANCE * band
    })
}

fn absorb(into: &mut Column, column: &Column) {
    into.mass += column.mass;
    let share = column.mass / into.mass;
    into.mean
        .iter_mut()
        .zip(&column.mean)
        .for_each(|(mean, other)| *mean += share * (other - *mean));
    into.concentration += share * (column.concentration - into.concentration);
}
