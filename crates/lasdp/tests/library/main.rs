//! Tests of the numeric crates, in one binary.

mod auto;
mod awkward;
mod baselines;
mod categories;
mod certificates;
mod choice;
mod exact;
mod intervals;
mod laws;
mod metrics;
mod mixtures;
mod models;
mod pairs;
mod reduction;
mod reference;
mod regularised;
mod shortlists;
mod sizes;
mod solvers;
mod structure_grid;
mod true_models;
mod wide;

use lasdp::{Clustering, Settings};
use lasdp_synth::{Family, Population};
use ndarray::{Array1, Array2, Axis};
use serde_json::Value;

fn population(family: &str, parameters: Value) -> Population {
    Family::named(family).unwrap().population(&parameters).unwrap()
}

fn settings(method: &str, change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::new(method);
    change(&mut settings);
    settings
}

fn fit(
    data: &Array2<f64>,
    k: usize,
    method: &str,
    change: impl FnOnce(&mut Settings),
) -> Clustering {
    lasdp::cluster(data.view(), k, &settings(method, change))
        .unwrap_or_else(|error| panic!("{method}: {error}"))
}

fn error(labels: &[usize], truth: &[usize]) -> f64 {
    lasdp::metrics::error(labels, truth).unwrap()
}

/// The inverse and the determinant, by Gauss-Jordan elimination: nothing of the solver's.
fn invert(matrix: &Array2<f64>) -> (Array2<f64>, f64) {
    let p = matrix.nrows();
    let (mut both, mut determinant) =
        (ndarray::concatenate![Axis(1), *matrix, Array2::eye(p)], 1.0);
    for pivot in 0..p {
        determinant *= both[[pivot, pivot]];
        let row = &both.row(pivot) / both[[pivot, pivot]];
        for other in 0..p {
            let factor = both[[other, pivot]] - f64::from(other == pivot);
            both.row_mut(other).scaled_add(-factor, &row);
        }
    }
    (both.slice(ndarray::s![.., p..]).to_owned(), determinant)
}

/// The paper's `A_k`.
fn similarity(data: &Array2<f64>, covariance: &Array2<f64>) -> Array2<f64> {
    let (inverse, determinant) = invert(covariance);
    Array2::from_shape_fn((data.nrows(), data.nrows()), |(i, j)| {
        let step: Array1<f64> = &data.row(i) - &data.row(j);
        -determinant.ln() - step.dot(&inverse.dot(&step)) / 2.0
    })
}
