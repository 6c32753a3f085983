//! The families against the paper's closed forms.

use lasdp_synth::{FAMILIES, Family, Population, Result};
use ndarray::{Axis, array};
use serde_json::{Value, json};

fn population(family: &str, parameters: Value) -> Result<Population> {
    Family::named(family).unwrap().population(&parameters)
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() < 1e-9
}

#[test]
fn the_common_design_has_the_stated_separation_at_any_condition() {
    for condition in [0, 10, 100] {
        let theorem = population("common", json!({ "condition": condition, "separation": 7 }))
            .unwrap()
            .theorem()
            .unwrap();
        assert!(
            close(theorem.separation, 7.0)
                && close(theorem.heterogeneity, 1.0)
                && close(theorem.harmonic_size, 50.0)
        );
        assert_eq!(theorem.divergences.sum(), 0.0);
    }
}

#[test]
fn the_heterogeneous_design_matches_its_closed_forms() {
    let theorem = population("heterogeneous", json!({ "n": 230, "imbalance": 20 }))
        .unwrap()
        .theorem()
        .unwrap();
    // The relative covariance has the eigenvalues 11, 1/11, 1 and 1.
    assert!(close(theorem.heterogeneity, 11.0) && close(theorem.harmonic_size, 10.0));
    assert!(close(theorem.divergences[[0, 2]], (10.0 - 10.0 / 11.0) / 40.0));
    assert!(close(theorem.separation.powi(2), 32.0 * (1.0 + 1.0 / 11.0)));
    let scaled = population("heterogeneous", json!({ "lambda": 2, "condition": 0 }))
        .unwrap()
        .theorem()
        .unwrap();
    assert!(close(scaled.separation, 2.0 * 200f64.ln().sqrt()));
}

#[test]
fn draws_have_the_given_sizes_means_and_covariances() {
    let (mean, covariance) = (array![3.0, -1.0], array![[4.0, -1.2], [-1.2, 1.0]]);
    let mixture =
        Population::new(vec![7, 100_000], vec![-&mean, mean.clone()], vec![covariance.clone(); 2])
            .unwrap();
    let sample = mixture.draw(5);
    let rows: Vec<usize> = (0..100_007).filter(|&i| sample.labels[i] == 1).collect();
    let centred = sample.data.select(Axis(0), &rows) - mean;
    assert_eq!(rows.len(), 100_000);
    assert!(centred.mean_axis(Axis(0)).unwrap().iter().all(|x| x.abs() < 0.03));
    assert!((centred.t().dot(&centred) / 1e5 - covariance).iter().all(|x| x.abs() < 0.08));
    assert!(mixture.draw(5).data == sample.data && mixture.draw(6).data != sample.data);
}

#[test]
fn bad_parameters_are_named() {
    let cases = [
        ("common", json!({ "n": 2 }), "`n`"),
        ("common", json!({ "n": 10.5 }), "whole"),
        ("common", json!({ "p": 2 }), "`p`"),
        ("common", json!({ "n": 1e14 }), "limit"),
        ("common", json!({ "condition": -1 }), "`condition`"),
        ("line", json!({ "beta": 1 }), "no `beta`"),
        (
            "mixture",
            json!({ "sizes": [5], "means": [[0]], "covariances": [[[-1]]] }),
            "positive definite",
        ),
    ];
    for (family, parameters, message) in cases {
        assert!(
            population(family, parameters).unwrap_err().to_string().contains(message),
            "{message}"
        );
    }
    assert_eq!(FAMILIES.iter().filter(|family| family.population(&json!({})).is_ok()).count(), 4);
}

#[test]
fn departures_have_their_closed_form_moments_and_move_no_plain_draw() {
    let draw = |more: serde_json::Value| {
        let mut parameters = serde_json::json!({ "sizes": [200_000], "means": [[0]] });
        parameters.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        lasdp_synth::Family::named("mixture").unwrap().population(&parameters).unwrap().draw(1)
    };
    let moment = |more, order| draw(more).data.mapv(|x| x.powi(order)).mean().unwrap();
    assert_eq!(
        draw(serde_json::json!({})).data,
        draw(serde_json::json!({ "skew": 0, "outliers": 0, "tail_weight": 0, "irrelevant": 0 }))
            .data
    );
    // A t with 10 degrees of freedom has variance 10 / 8; a log-normal has skewness (w + 2) sqrt(w - 1).
    assert!((moment(serde_json::json!({ "tail_weight": 0.1 }), 2) - 1.25).abs() < 0.02);
    let w = 0.09f64.exp();
    assert!(
        (moment(serde_json::json!({ "skew": 0.3 }), 3) - (w + 2.0) * (w - 1.0).sqrt()).abs() < 0.05
    );
    let noisy = draw(serde_json::json!({ "outliers": 0.2, "irrelevant": 2 }));
    assert_eq!(
        (noisy.data.dim(), noisy.labels.iter().filter(|&&label| label == usize::MAX).count()),
        ((250_000, 3), 50_000)
    );
}
