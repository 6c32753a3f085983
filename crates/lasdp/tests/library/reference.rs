//! Answers from SCS and mclust.

use lasdp::{Solver, Status};
use ndarray::{Array2, s};

use crate::{error, fit};

pub fn text(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/reference/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

pub fn table(name: &str) -> Array2<f64> {
    let rows: Vec<Vec<f64>> = text(name)
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|x| x.parse().unwrap()).collect())
        .collect();
    Array2::from_shape_fn((rows.len(), rows[0].len()), |(i, j)| rows[i][j])
}

/// Each case's name, features, K and answer.
pub fn cases(folder: &str, answers: &str) -> Vec<(String, Array2<f64>, usize, f64)> {
    let case = |line: &str| {
        let fields: Vec<&str> = line.split(',').collect();
        let data = table(&format!("{folder}/{}.csv", fields[0])).slice(s![.., ..-1]).to_owned();
        (fields[0].to_owned(), data, fields[1].parse().unwrap(), fields[2].parse().unwrap())
    };
    let cases: Vec<_> = text(&format!("{folder}/{answers}")).lines().skip(1).map(case).collect();
    assert!(cases.len() >= 3);
    cases
}

pub fn covariances(name: &str) -> Option<Vec<Array2<f64>>> {
    Some(matrices(&format!("sdp/{name}.covariances.json")))
}

pub fn matrices(file: &str) -> Vec<Array2<f64>> {
    let all: Vec<Vec<Vec<f64>>> = serde_json::from_str(&text(file)).unwrap();
    all.iter()
        .map(|rows| Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
        .collect()
}

#[test]
fn the_dense_solver_reaches_and_bounds_the_optimum() {
    for (name, data, k, optimum) in cases("sdp", "optima.csv") {
        let found = fit(&data, k, "la-sdp", |own| {
            (own.solver, own.covariances) = (Solver::Dense, covariances(&name))
        });
        let (n, bound) = (data.nrows() as f64, found.upper_bound.unwrap());
        assert_eq!(found.status, Status::Converged, "{name}");
        assert!((found.objective().unwrap() - optimum).abs() <= 0.001 * n, "{name}");
        assert!(bound >= optimum - 0.001 && bound <= optimum + 0.002 * n, "{name}: {bound}");
    }
}

#[test]
fn the_low_rank_solver_nears_the_optimum_from_ten_seeds() {
    for (name, data, k, optimum) in cases("sdp", "optima.csv") {
        for seed in 0..10 {
            let found = fit(&data, k, "la-sdp", |own| {
                (own.seed, own.covariances) = (seed, covariances(&name))
            });
            let gap = optimum - found.objective().unwrap();
            assert_eq!(found.status, Status::Converged, "{name}, seed {seed}");
            assert!(
                (-0.001..=0.01 * data.nrows() as f64).contains(&gap),
                "{name}, seed {seed}: {gap}"
            );
        }
    }
}

#[test]
fn only_the_separated_cases_are_tight_and_the_cuts_pass_the_relaxation() {
    for (name, data, k, optimum) in cases("sdp", "optima.csv") {
        let found = fit(&data, k, "la-sdp", |own| {
            (own.certify, own.covariances) = (true, covariances(&name))
        });
        let certificate = found.certificate.unwrap();
        let is_tight = name.ends_with("-separated");
        assert_eq!(is_tight, (certificate.objective - optimum).abs() < 0.001, "{name}");
        assert!(certificate.optimal || !is_tight, "{name}");
        assert_eq!(is_tight, certificate.upper_bound >= optimum - 0.001, "{name}");
    }
}

#[test]
fn hc_and_em_match_mclust() {
    for (name, data, k, log_likelihood) in cases("mclust", "loglik.csv") {
        let labels = table(&format!("mclust/{name}.labels.csv")).mapv(|label| label as usize);
        assert_eq!(
            error(&fit(&data, k, "hc", |_| ()).labels, &labels.column(0).to_vec()),
            0.0,
            "{name}"
        );
        let em = fit(&data, k, "em", |own| own.start = Some(lasdp::Start::Hc));
        assert!((em.log_likelihood.unwrap() - log_likelihood).abs() < 0.05, "{name}");
        let exact = fit(&data, k, "em", |own| {
            (own.start, own.tolerance) = (Some(lasdp::Start::Hc), Some(1e-12))
        });
        let unnamed = fit(&data, k, "em", |_| ());
        assert!(unnamed.log_likelihood.unwrap() > log_likelihood - 0.05, "{name}");
        assert_eq!(error(&exact.labels, &labels.column(1).to_vec()), 0.0, "{name}");
    }
}
