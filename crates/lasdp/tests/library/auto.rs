//! The default method, the choice of K, and saved models.

use lasdp::{Model, Settings, Status, Structure, choose_k};
use lasdp_synth::Population;
use ndarray::{Array2, array};
use serde_json::json;

use crate::{error, fit, population};

#[test]
fn small_clusters_beside_large_ones_are_found() {
    let centres = [[15, 35], [18, 38], [21, 35], [44, 30], [44, 40], [49, 35], [54, 30], [54, 40]];
    let means: Vec<_> =
        centres.iter().map(|centre| centre.iter().map(|&x| f64::from(x)).collect()).collect();
    for (seed, small) in [0.9, 0.35, 0.1].into_iter().enumerate() {
        let covariances = (0..8)
            .map(|k| Array2::eye(2) * f64::powi(if k < 3 { 0.35 } else { small }, 2))
            .collect();
        let sample =
            Population::new([&[2000; 3][..], &[100; 5]].concat(), means.clone(), covariances)
                .unwrap()
                .draw(seed as u64);
        assert!(
            error(&fit(&sample.data, 8, "auto", |_| ()).labels, &sample.labels) < 0.01,
            "spread {small}"
        );
    }
}

#[test]
fn a_common_covariance_is_found_and_nears_the_oracle() {
    let mixture = population("common", json!({ "condition": 100, "separation": 4 }));
    let (mut auto, mut oracle) = (0.0, 0.0);
    for seed in 0..30 {
        let sample = mixture.draw(seed);
        let found = fit(&sample.data, 4, "auto", |_| ());
        assert!(found.candidates.iter().any(|candidate| candidate.start == "ila-sdp"));
        auto += error(&found.labels, &sample.labels) / 30.0;
        oracle += error(
            &fit(&sample.data, 4, "la-sdp", |own| own.covariances = Some(mixture.covariances()))
                .labels,
            &sample.labels,
        ) / 30.0;
    }
    assert!(auto < oracle + 0.005, "{auto} against {oracle}");
}

#[test]
fn a_collapsed_component_does_not_win() {
    let mut data = population("common", json!({ "condition": 0, "separation": 8 })).draw(0).data;
    for row in 0..6 {
        data.row_mut(row).assign(&array![-6.0, -6.0, -6.0, -6.0]);
    }
    let found = fit(&data, 5, "auto", |_| ());
    let winner = &found.candidates[0];
    assert!(
        found.candidates.iter().any(|candidate| candidate.collapsed && candidate.bic < winner.bic)
    );
    assert!(!winner.collapsed && found.status == Status::Converged);
}

#[test]
fn a_coarse_column_does_not_decide_the_partition() {
    let mut sample =
        population("common", json!({ "p": 3, "k": 2, "condition": 0, "separation": 7 })).draw(0);
    sample.data.column_mut(2).mapv_inplace(|x| f64::from(x > 0.0));
    let found = fit(&sample.data, 2, "auto", |_| ());
    assert!(error(&found.labels, &sample.labels) < 0.01);
    assert!(found.covariances.iter().all(|covariance| covariance[[2, 2]] > 1.0 / 12.0));
}

#[test]
fn one_gaussian_has_the_textbook_bic() {
    let data = array![[1.0], [2.0], [4.0], [9.0]];
    let expected = 4.0 * (std::f64::consts::TAU * 9.5).ln() + 4.0 + 2.0 * 4f64.ln();
    assert!((fit(&data, 1, "auto", |_| ()).candidates[0].bic - expected).abs() < 1e-6);
    assert_eq!(
        [Structure::Full, Structure::Tied, Structure::Diagonal, Structure::Spherical]
            .map(|own| own.parameters(3, 4)),
        [30, 10, 12, 3]
    );
}

#[test]
fn bic_chooses_the_true_number_of_clusters() {
    let data = population("heterogeneous", json!({ "n": 400, "distance": 10 })).draw(0).data;
    for method in ["auto", "em", "ila-sdp"] {
        let choice = choose_k(data.view(), 2..=7, &Settings::new(method), &|_| true).unwrap();
        assert_eq!((choice.best.k, choice.scores.len()), (4, 6), "{method}");
    }
}

#[test]
fn a_saved_model_gives_autos_own_labels() {
    for seed in 0..5 {
        // Whole numbers put rows exactly on the borders between clusters.
        let data = population("heterogeneous", json!({ "distance": 3 }))
            .draw(seed)
            .data
            .mapv(|x| x.round() + 1e9);
        let found = fit(&data, 4, "auto", |_| ());
        let model = Model::from_json(&found.model.unwrap().to_json()).unwrap();
        assert_eq!(model.predict(data.view()).unwrap(), found.labels);
        assert_eq!(model.memberships(data.view()).ok(), found.memberships);
    }
}

const FORMAT_1: &str = r#"{"lasdp_model": 1, "width": 3, "names": ["a", "b", "c"], "columns": [2, 0], "components": [
    {"weight": 0.75, "mean": [0, 0], "covariance": [[1, 0], [0, 4]]},
    {"weight": 0.25, "mean": [2, 0], "covariance": [[1, 0], [0, 4]]}]}"#;

#[test]
fn a_model_of_format_1_opens_and_a_damaged_one_is_refused() {
    let model = Model::from_json(FORMAT_1).unwrap();
    assert!(
        (model.memberships(array![[5.0, 77.0, 1.0]].view()).unwrap()[[0, 0]] - 0.75).abs() < 1e-12
    );
    assert!(
        model.predict(array![[1.0, 2.0]].view()).unwrap_err().to_string().contains("3 columns")
    );
    let changes = [
        ("model\": 1", "model\": 6", "upgrade"),
        ("[2, 0], \"comp", "[3, 0], \"comp", "sizes"),
        ("[0, 4]]}]", "[0, -4]]}]", "definite"),
        ("{\"lasdp", "lasdp", "not a lasdp model"),
    ];
    for (from, to, message) in changes {
        assert!(
            Model::from_json(&FORMAT_1.replace(from, to))
                .unwrap_err()
                .to_string()
                .contains(message),
            "{to}"
        );
    }
}
