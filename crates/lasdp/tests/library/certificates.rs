//! The bound in batches.

use lasdp::Solver;
use lasdp_core::{Context, Points, batch_bound, certify, certify_within};
use ndarray::Array2;
use serde_json::json;

use crate::reference::{cases, covariances};
use crate::{fit, population, similarity};

/// With each group in the block that suits it best.
fn objective(similarities: &[Array2<f64>], labels: &[usize], k: usize) -> f64 {
    let group = |cluster: usize| {
        let rows: Vec<usize> = (0..labels.len()).filter(|&i| labels[i] == cluster).collect();
        let within = |own: &Array2<f64>| {
            rows.iter().flat_map(|&i| rows.iter().map(move |&j| own[[i, j]])).sum::<f64>()
        };
        similarities.iter().map(within).fold(f64::MIN, f64::max) / rows.len().max(1) as f64
    };
    (0..k).map(group).sum()
}

#[test]
fn no_partition_of_a_tiny_table_beats_the_batches() {
    let mixture = population("heterogeneous", json!({ "n": 12, "p": 2, "k": 2, "distance": 3 }));
    for seed in 0..12 {
        let (sample, covariances) = (mixture.draw(seed), mixture.covariances());
        let similarities: Vec<_> =
            covariances.iter().map(|own| similarity(&sample.data, own)).collect();
        let of = |code: usize| {
            objective(&similarities, &(0..12).map(|i| code >> i & 1).collect::<Vec<_>>(), 2)
        };
        let (best, points) = (
            (0..1 << 11).map(of).fold(f64::MIN, f64::max),
            Points::new(sample.data.view()).unwrap(),
        );
        for rows in [1, 3, 4, 6, 12] {
            assert!(
                batch_bound(&points, &sample.labels, &covariances, rows, &Context::new(0)).unwrap()
                    >= best - 1e-9
            );
        }
    }
}

#[test]
fn the_batches_bound_the_whole_sdp_on_the_reference_problems() {
    for (name, data, k, _) in cases("sdp", "optima.csv") {
        let whole = fit(&data, k, "la-sdp", |own| {
            (own.covariances, own.solver) = (covariances(&name), Solver::Dense)
        });
        let points = Points::new(data.view()).unwrap();
        let bound = batch_bound(
            &points,
            &whole.labels,
            &covariances(&name).unwrap(),
            data.nrows() / 3,
            &Context::new(0),
        )
        .unwrap();
        assert!(bound >= whole.objective().unwrap() - 1e-3 * data.nrows() as f64, "{name}");
    }
}

#[test]
fn a_poor_partition_shows_its_loss_and_no_time_still_gives_a_bound() {
    let mixture = population("heterogeneous", json!({ "n": 1100, "distance": 6 }));
    let (sample, covariances, context) = (mixture.draw(0), mixture.covariances(), &Context::new(0));
    let points = &Points::new(sample.data.view()).unwrap();
    let labels =
        fit(&sample.data, 4, "la-sdp", |own| own.covariances = Some(covariances.clone())).labels;
    let good = certify(points, &labels, &covariances, context).unwrap();
    assert!(good.batches > 1 && !good.cut_short && good.gap < 0.03 * 1100.0);
    let spoilt: Vec<usize> = labels
        .iter()
        .enumerate()
        .map(|(i, &label)| if i % 9 == 0 { (label + 1) % 4 } else { label })
        .collect();
    let poor = certify(points, &spoilt, &covariances, context).unwrap();
    assert!(poor.gap >= good.objective - poor.objective && poor.gap > 100.0 * good.gap);
    let hurried = certify_within(points, &labels, &covariances, Some(0.0), context).unwrap();
    assert!(hurried.cut_short && hurried.upper_bound > good.upper_bound);
}
