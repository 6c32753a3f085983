//! Algorithms 2 and 3.

use lasdp_core::reduce::{self, Screening};
use lasdp_mixture::moments;
use lasdp_numerics::{Context, Points};
use ndarray::{Array2, array};
use serde_json::json;

use crate::{error, fit, invert, population};

#[test]
fn the_f_test_matches_r() {
    // anova(lm(weight ~ group, PlantGrowth)) gives p = 0.01590996.
    let weights = [
        4.17, 5.58, 5.18, 6.11, 4.50, 4.61, 5.17, 4.53, 5.33, 5.14, 4.81, 4.17, 4.41, 3.59, 5.87,
        3.83, 6.03, 4.89, 4.32, 4.69, 6.31, 5.12, 5.54, 5.50, 5.37, 5.29, 4.92, 6.15, 5.80, 5.26,
    ];
    let points = Points::new(Array2::from_shape_fn((30, 1), |(i, _)| weights[i]).view()).unwrap();
    let labels: Vec<usize> = (0..30).map(|i| i / 10).collect();
    assert!((reduce::log_p_values(&points, &labels, 3)[0].exp() - 0.015_909_96).abs() < 1e-8);
}

#[test]
fn screening_keeps_the_signal_and_more_only_without_a_clear_cutoff() {
    let kept = |distance: i32| {
        let sample =
            population("heterogeneous", json!({ "n": 4000, "p": 104, "distance": distance }))
                .draw(0);
        let points = Points::new(sample.data.view()).unwrap();
        let screening = Screening { keep: 4, cutoff: 1e10, keep_probability: 0.7 };
        (
            reduce::screen(&points, &sample.labels, 4, screening, &mut Context::new(0))
                .unwrap()
                .to_array(),
            points.to_array(),
        )
    };
    let (clear, all) = kept(40);
    assert!((&clear - &all.slice(ndarray::s![.., ..4])).iter().all(|x| x.abs() < 1e-9));
    // Four, and 70 of the other hundred with a standard deviation of 4.6.
    assert!(kept(0).0.ncols().abs_diff(74) < 16);
}

#[test]
fn two_groups_give_fishers_direction_and_their_mahalanobis_distance() {
    let covariances = vec![array![[4.0, 1.5], [1.5, 1.0]]; 2];
    let sample = lasdp_synth::Population::new(
        vec![3000, 2000],
        vec![array![0.0, 0.0], array![1.0, 3.0]],
        covariances,
    )
    .unwrap()
    .draw(0);
    let points = Points::new(sample.data.view()).unwrap();
    let groups = moments::of_labels(&points, &sample.labels, 2, false);
    let step = &groups[1].mean - &groups[0].mean;
    let direction =
        invert(&((groups[0].scatter.to_array() + groups[1].scatter.to_array()) / 4998.0))
            .0
            .dot(&step);
    let distance = step.dot(&direction).sqrt();
    assert!((reduce::signal_to_noise(&points, &sample.labels, 2).unwrap() - distance).abs() < 1e-4);
    let (found, expected) =
        (reduce::lda(&points, &sample.labels, 2).unwrap(), sample.data.dot(&direction) / distance);
    assert_eq!(found.p(), 1);
    assert!((0..100).all(|i| {
        ((found.get(i, 0) - found.get(0, 0)).abs() - (expected[i] - expected[0]).abs()).abs() < 1e-4
    }));
}

#[test]
fn the_reductions_work_with_more_columns_than_rows() {
    let noise = population("common", json!({ "n": 60, "p": 150, "separation": 0, "condition": 0 }))
        .draw(0)
        .data;
    let truth: Vec<usize> = (0..60).map(|i| i % 3).collect();
    let data = Array2::from_shape_fn((60, 150), |(i, j)| {
        noise[[i, j]] + 6.0 * f64::from(j < 30 && j % 3 == truth[i])
    });
    for method in ["screen-sdp", "lda-sdp", "pla-sdp"] {
        assert_eq!(
            error(&fit(&data, 3, method, |own| own.screen_keep = Some(12)).labels, &truth),
            0.0,
            "{method}"
        );
    }
    assert_eq!(
        error(&fit(&data, 3, "lda-sdp", |own| own.lda_clusters = Some(3)).labels, &truth),
        0.0
    );
}
