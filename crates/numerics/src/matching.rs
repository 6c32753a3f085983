//! One-to-one matching of least cost.

use ndarray::Array2;
use pathfinding::prelude::{Matrix, kuhn_munkres_min};

/// The column matched to each row. `costs` is finite and has no more rows than columns.
pub fn cheapest(costs: &Array2<f64>) -> Vec<usize> {
    // The solver needs integers. 2^100 steps keep small costs apart beside huge ones.
    let largest = costs.fold(1e-200, |largest: f64, cost| largest.max(cost.abs()));
    let step = largest / 2f64.powi(100);
    let integers =
        Matrix::from_fn(costs.nrows(), costs.ncols(), |index| (costs[index] / step) as i128);
    kuhn_munkres_min(&integers).1
}
