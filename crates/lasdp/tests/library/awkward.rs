//! Data that has tripped other tools. Every method must give a sound result or a clear refusal.

use lasdp::{Clustering, Error, METHODS, Solver};
use ndarray::{Array2, Axis, array, concatenate, s};
use rand::Rng;
use serde_json::json;

use crate::{error, fit, population, settings};

/// Three distant clusters of 30 rows in 3 columns.
fn base() -> (Array2<f64>, Vec<usize>) {
    let sample =
        population("common", json!({ "n": 90, "p": 3, "k": 3, "condition": 0, "separation": 20 }))
            .draw(0);
    (sample.data, sample.labels)
}

fn noise(n: usize, p: usize) -> Array2<f64> {
    population("common", json!({ "n": n, "p": p, "k": 1, "condition": 0, "separation": 0 }))
        .draw(1)
        .data
}

/// Each method's result, and the dense solver's too. The oracle gets the columns' own variances.
fn each_method(data: &Array2<f64>, k: usize) -> Vec<(&'static str, Result<Clustering, Error>)> {
    let variances =
        data.var_axis(Axis(0), 0.0).mapv(|variance| if variance > 0.0 { variance } else { 1.0 });
    let runs = METHODS
        .iter()
        .map(|method| (method.name, Solver::LowRank))
        .chain((12..=40).contains(&data.nrows()).then_some(("ila-sdp", Solver::Dense)));
    let run = |(name, solver)| {
        let covariances = (name == "la-sdp").then(|| vec![Array2::from_diag(&variances); k]);
        let result = lasdp::cluster(
            data.view(),
            k,
            &settings(name, |own| (own.solver, own.covariances) = (solver, covariances)),
        );
        match &result {
            Ok(found) => {
                assert!(
                    found.labels.len() == data.nrows()
                        && found.labels.iter().all(|&label| label < k),
                    "{name}"
                );
                let numbers = found
                    .objectives
                    .iter()
                    .chain(found.covariances.iter().flatten())
                    .chain(found.memberships.iter().flatten());
                assert!(
                    !found.objectives.is_empty() && numbers.into_iter().all(|x| x.is_finite()),
                    "{name}"
                );
            }
            Err(refusal) => assert!(
                matches!(refusal, Error::Data(message) if message.contains("; ")),
                "{name}, {solver:?}, K = {k}: {refusal}\n{data:?}"
            ),
        }
        (name, result)
    };
    runs.map(run).collect()
}

/// Every method finds `truth`, but for mEM, whose random start can fail on any data, and `except`.
fn assert_recovered(data: &Array2<f64>, truth: &[usize], except: &[&str]) {
    let k = truth.iter().max().unwrap() + 1;
    for (name, result) in each_method(data, k)
        .into_iter()
        .filter(|(name, _)| *name != "mem" && !except.contains(name))
    {
        assert_eq!(
            error(&result.unwrap_or_else(|refusal| panic!("{name}: {refusal}")).labels, truth),
            0.0,
            "{name}"
        );
    }
}

#[test]
fn a_constant_or_duplicated_column() {
    let (data, truth) = base();
    for extra in [Array2::from_elem((90, 1), 0.1), data.slice(s![.., ..1]).to_owned()] {
        let wider = concatenate![Axis(1), data, extra];
        assert_recovered(&wider, &truth, &[]);
        assert_eq!(
            fit(&wider, 3, "auto", |_| ()).objective(),
            fit(&data, 3, "auto", |_| ()).objective()
        );
    }
}

#[test]
fn more_columns_than_rows() {
    let truth: Vec<usize> = (0..30).map(|i| i % 2).collect();
    let data = noise(30, 50) + Array2::from_shape_fn((30, 1), |(i, _)| 8.0 * truth[i] as f64);
    let refusing = ["ila-sdp", "em", "sketch-lift", "adjusted-lloyd"];
    assert_recovered(&data, &truth, &refusing);
    for (name, result) in
        each_method(&data, 2).into_iter().filter(|(name, _)| refusing.contains(name))
    {
        assert!(result.unwrap_err().to_string().contains("`regularise`"));
        assert_eq!(
            error(&fit(&data, 2, name, |own| own.shrinkage = 0.5).labels, &truth),
            0.0,
            "{name}"
        );
    }
}

#[test]
fn a_cluster_smaller_than_p() {
    let truth: Vec<usize> = (0..64).map(|i| i / 30).collect();
    let data =
        noise(64, 6) + Array2::from_shape_fn((64, 6), |(i, j)| 40.0 * f64::from(j % 3 == truth[i]));
    // A cluster of four rows has too few neighbours for the graph.
    assert_recovered(&data, &truth, &["spectral"]);
    assert_eq!(fit(&data, 3, "em", |_| ()).status, lasdp::Status::Collapsed);
}

#[test]
fn heavy_ties_and_duplicate_rows() {
    let (data, truth) = base();
    assert_recovered(&concatenate![Axis(0), data, data, data], &truth.repeat(3), &[]);
    assert_recovered(
        &Array2::from_shape_fn((90, 3), |(i, j)| f64::from(truth[i] == j)),
        &truth,
        &[],
    );
    let coarse = data.mapv(|x| (x / 2.0).round());
    assert_eq!(error(&fit(&coarse, 3, "auto", |_| ()).labels, &truth), 0.0);
    assert!(each_method(&coarse, 3).iter().all(|(_, result)| result.is_ok()));
}

#[test]
fn one_far_outlier() {
    for far in [1e3, 1e7, 1e12] {
        let (data, mut truth) = base();
        let data = concatenate![Axis(0), data, array![[far, -far, far / 2.0]]];
        for (name, result) in each_method(&data, 3) {
            assert!(result.is_ok(), "{name} at {far}: {}", result.unwrap_err());
        }
        truth.push(3);
        for method in ["auto", "kmeans", "sdp", "ward"] {
            assert_eq!(
                error(&fit(&data, 4, method, |_| ()).labels, &truth),
                0.0,
                "{method} at {far}"
            );
        }
        assert!(each_method(&data, 4).iter().all(|(_, result)| result.is_ok()));
    }
}

#[test]
fn values_near_a_billion() {
    let (data, truth) = base();
    assert_recovered(&(data + 1e9), &truth, &[]);
}

#[test]
fn columns_on_very_different_scales() {
    let (data, truth) = base();
    // The Euclidean methods see only the large column, as they must.
    assert_recovered(
        &(&data * &array![1e-8, 1.0, 1e8]),
        &truth,
        &["kmeans", "power-kmeans", "sdp", "ward", "spectral"],
    );
    for scale in [1e-8, 1e8] {
        assert_recovered(&(&data * scale), &truth, &[]);
    }
}

#[test]
fn seventy_columns_of_tiny_variance() {
    let truth: Vec<usize> = (0..400).map(|i| i % 2).collect();
    let data =
        (noise(400, 70) + Array2::from_shape_fn((400, 1), |(i, _)| 6.0 * truth[i] as f64)) * 1e-5;
    // HC splits off one row here, at any scale.
    assert_recovered(&data, &truth, &["hc"]);
    assert_eq!(fit(&data, 2, "hc", |_| ()).labels, fit(&(&data * 1e5), 2, "hc", |_| ()).labels);
}

#[test]
fn one_cluster_and_as_many_as_rows() {
    let data = noise(12, 2);
    assert_recovered(&data, &[0; 12], &[]);
    assert_recovered(&data, &(0..12).collect::<Vec<_>>(), &[]);
    assert_recovered(&array![[4.0, 2.0]], &[0], &[]);
    assert_recovered(&Array2::ones((5, 2)), &[0; 5], &[]);
}

#[test]
fn too_many_clusters_and_impossible_values_are_refused() {
    let twice = concatenate![Axis(0), noise(3, 2), noise(3, 2)];
    let cases = [
        (twice, "3 distinct points"),
        (Array2::zeros((0, 2)), "0 rows"),
        (array![[1.0], [f64::NAN]], "row 2, column 1"),
        (array![[1e200], [0.0], [1.0]], "rescale"),
    ];
    for (data, message) in cases {
        for method in METHODS {
            let refusal =
                lasdp::cluster(data.view(), 4, &settings(method.name, |_| ())).unwrap_err();
            assert!(refusal.to_string().contains(message), "{}: {refusal}", method.name);
        }
    }
}

#[test]
fn the_order_of_the_columns_does_not_matter() {
    let data = population("heterogeneous", json!({ "n": 120, "distance": 3 }))
        .draw(0)
        .data
        .mapv(f64::round);
    let order = [2, 0, 3, 1];
    for ((name, plain), (_, moved)) in
        each_method(&data, 4).into_iter().zip(each_method(&data.select(Axis(1), &order), 4))
    {
        let (plain, moved) = (plain.unwrap(), moved.unwrap());
        assert_eq!(plain.labels, moved.labels, "{name}");
        let reordered: Vec<_> = plain
            .covariances
            .iter()
            .map(|own| own.select(Axis(0), &order).select(Axis(1), &order))
            .collect();
        assert_eq!(reordered, moved.covariances, "{name}");
    }
}

#[test]
fn the_dense_solver_stays_finite_on_tiny_tables() {
    // Balancing the residuals of a solved problem once drove the penalty to overflow.
    let line = array![[6.19], [1.51], [8.04], [5.66], [0.61], [9.97], [4.14], [3.96]] * 1e-5;
    let found = fit(&line, 2, "ila-sdp", |own| {
        (own.solver, own.start) = (Solver::Dense, Some(lasdp::Start::Hc))
    });
    assert_eq!(error(&found.labels, &[0, 1, 0, 0, 1, 0, 0, 0]), 0.0);
    for (n, k) in [(3, 2), (5, 4), (6, 2), (9, 3)] {
        let found = fit(&noise(n, 2), k, "ila-sdp", |own| {
            (own.solver, own.max_iterations) = (Solver::Dense, Some(4))
        });
        assert!(found.objectives.iter().all(|objective| objective.is_finite()));
    }
}

#[test]
fn few_distinct_values_on_a_large_scale_meet_the_trace() {
    let data = array![[0.0], [1.0], [1.0], [1.0], [2.0], [0.0], [0.0]] * 1e5;
    for (k, optimum) in [(1, -24.0 / 7.0), (2, -0.75), (3, 0.0)] {
        let found = fit(&data, k, "sdp", |_| ());
        assert_eq!(found.status, lasdp::Status::Converged, "K = {k}");
        assert!((found.objective().unwrap() / 1e10 - optimum).abs() < 1e-4, "K = {k}");
    }
}

#[test]
fn random_small_tables_never_panic() {
    let mut context = lasdp_numerics::Context::new(0);
    let mut fitted = 0;
    for _ in 0..150 {
        let rng = context.rng();
        let (n, p, levels) =
            (rng.random_range(1..12), rng.random_range(1..5), [2, 3, 1000][rng.random_range(0..3)]);
        let scales: Vec<f64> = (0..p).map(|_| 10f64.powi(rng.random_range(-9..10))).collect();
        let data = Array2::from_shape_fn((n, p), |(_, j)| {
            f64::from(rng.random_range(0..levels)) * scales[j]
        });
        fitted += each_method(&data, rng.random_range(1..=n.min(6)))
            .iter()
            .filter(|(_, result)| result.is_ok())
            .count();
    }
    assert!(fitted > 1000);
}
