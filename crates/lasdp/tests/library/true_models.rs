//! Right answers where the data is a Gaussian mixture, and the evidence for K.

use lasdp::{Reason, Settings, Start};
use ndarray::array;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::{error, fit, population, reference, settings};

/// In at least nine of ten draws, `method` finds the true K among `ks` and errs on under `most` of the rows.
fn assert_found(family: &str, design: Value, method: &str, ks: &[usize], most: f64) {
    let mixture = population(family, design.clone());
    let is_found = |&seed: &u64| {
        let sample = mixture.draw(seed);
        let settings = settings(method, |settings| settings.seed = seed);
        let best = lasdp::choose_among(&sample.data, ks, &settings, &|_| true).unwrap().best;
        best.k == mixture.sizes().len() && error(&best.labels, &sample.labels) < most
    };
    let count = (0..10).into_par_iter().filter(is_found).count();
    assert!(count >= 9, "{count} of 10 for {design}");
}

const ONE_TO_SIX: &[usize] = &[1, 2, 3, 4, 5, 6];

#[test]
fn small_and_rare_clusters_are_found() {
    let small = json!({ "sizes": [240, 45, 15], "means": [[0, 0, 0], [4, 0, 0], [0, 4, 0]] });
    assert_found("mixture", small, "auto", ONE_TO_SIX, 0.06);
    let rare = json!({ "sizes": [12000, 7960, 40], "means": [[0, 0, 0], [5, 0, 0], [0, 7, 0]] });
    assert_found("mixture", rare, "auto", ONE_TO_SIX, 0.02);
}

#[test]
fn one_gaussian_is_one_cluster_and_twelve_rows_can_be_two() {
    assert_found("rotated", json!({ "n": 200, "p": 30, "k": 1 }), "auto", ONE_TO_SIX, 0.01);
    let twelve = json!({ "sizes": [6, 6], "means": [[0, 0], [8, 8]] });
    assert_found("mixture", twelve, "auto", &[1, 2, 3, 4, 5, 6, 7, 8, 9], 0.01);
}

#[test]
fn more_diagonal_clusters_do_not_stand_in_for_correlations() {
    for beta in [2, 3] {
        let design = json!({ "n": 200, "p": 30, "k": 1, "beta": beta });
        assert_found("rotated", design, "auto", ONE_TO_SIX, 0.01);
    }
    // Round clusters in as many columns are no correlations.
    let round = json!({ "n": 200, "p": 30, "k": 3, "condition": 0, "separation": 6 });
    assert_found("common", round, "auto", ONE_TO_SIX, 0.03);
}

#[test]
fn thin_parallel_clusters_and_many_columns() {
    let thin = json!([[1, 0.95, 0.95], [0.95, 1, 0.95], [0.95, 0.95, 1]]);
    let parallel = json!({ "sizes": [1000, 1000], "means": [[0, 0, 0], [0.95, 0, 0]], "covariances": [thin, thin] });
    assert_found("mixture", parallel, "auto", &[2], 0.07);
    assert_found("heterogeneous", json!({ "p": 48 }), "auto", &[4], 0.03);
}

#[test]
fn a_method_without_a_likelihood_is_scored_by_a_mixture_that_suits_the_table() {
    for (n, p) in [(90, 20), (60, 100)] {
        let design = json!({ "n": n, "p": p, "k": 3, "condition": 0, "separation": 14 });
        assert_found("common", design, "kmeans", ONE_TO_SIX, 0.01);
    }
}

#[test]
fn auto_numbers_its_clusters_by_size_whatever_the_seed() {
    let sample = population(
        "mixture",
        json!({ "sizes": [30, 60, 30], "means": [[0, 0], [20, 0], [0, 20]] }),
    )
    .draw(0);
    let labels = |seed| fit(&sample.data, 3, "auto", |settings| settings.seed = seed).labels;
    assert_eq!(labels(0).iter().filter(|&&label| label == 0).count(), 60);
    assert!((1..6).all(|seed| labels(seed) == labels(0)));
}

#[test]
fn unnamed_starts_ignore_the_columns_units() {
    let mixture = population("heterogeneous", json!({ "distance": 3 }));
    for (seed, (method, regularise)) in
        (0..6).zip([("em", false), ("em", true), ("ila-sdp", true)].into_iter().cycle())
    {
        let data = mixture.draw(seed).data;
        let rescaled = &data * &array![1024.0, 1.0, 0.125, 32.0];
        let [before, after] = [data, rescaled]
            .map(|data| fit(&data, 4, method, |settings| settings.regularise = regularise));
        assert_eq!(error(&before.labels, &after.labels), 0.0, "{method}, {seed}");
    }
}

#[test]
fn the_test_of_k_keeps_its_level_and_has_power() {
    let tests = |design: Value, seed: u64, ks: &[usize]| {
        let mut settings = Settings::new("em");
        settings.test_k = true;
        settings.seed = seed;
        let data = population("mixture", design).draw(seed).data;
        lasdp::choose_among(&data, ks, &settings, &|_| true).unwrap().best.k_tests
    };
    let one = json!({ "sizes": [100], "means": [[0, 0]] });
    let rejections = (0..100)
        .into_par_iter()
        .filter(|&seed| tests(one.clone(), seed, &[1, 2])[0].p_value <= 0.05);
    assert!(rejections.count() <= 10);
    let two = tests(json!({ "sizes": [50, 50], "means": [[0, 0], [6, 0]] }), 0, &[1, 2, 3]);
    assert_eq!((two[0].k, two[0].p_value, two[0].draws), (1, 0.01, 99));
}

/// The statistics and p-values are those of mclust 6.0.0's `mclustBootstrapLRT(X, "VVV", nboot = 199)`.
#[test]
fn the_test_of_k_agrees_with_mclust() {
    let answers = [
        ("common", [(182.1, 0.005), (116.0, 0.005), (43.1, 0.035), (23.3, 0.735)]),
        ("hetero", [(182.6, 0.005), (121.0, 0.005), (233.1, 0.005), (30.8, 0.485)]),
        ("rotated", [(453.0, 0.005), (399.6, 0.005), (85.2, 0.945), (92.0, 0.815)]),
    ];
    for (name, data, ..) in reference::cases("mclust", "loglik.csv") {
        let (_, theirs) = answers.iter().find(|(table, _)| *table == name).unwrap();
        let settings = settings("em", |settings| {
            settings.test_k = true;
            settings.start = Some(Start::Hc);
        });
        let ours = lasdp::choose(&data, 1..=5, &settings, &|_| true).unwrap().best.k_tests;
        assert_eq!(ours.len(), theirs.len());
        let (mut our_total, mut their_total) = (0.0, 0.0);
        for (test, &(statistic, p_value)) in ours.iter().zip(theirs) {
            our_total += test.statistic;
            their_total += statistic;
            // The splits can find a higher maximum than HC alone. In few columns, the true K has but one.
            let may_be_higher = name == "rotated" || test.k + 1 != 4;
            let lead = our_total - their_total;
            assert!(lead > -0.5 && (may_be_higher || lead < 0.5), "{name}: {test:?}");
            // Both p-values are random, so only those far from 5% must fall on the same side of it.
            let is_clear = !(0.02..0.2).contains(&p_value);
            assert!(!is_clear || (test.p_value < 0.05) == (p_value < 0.05), "{name}: {test:?}");
        }
    }
}

/// A table of lognormal clusters, or of Gaussian ones, whose means lie 5 deviations apart.
fn spaced(k: usize, is_skewed: bool, seed: u64) -> ndarray::Array2<f64> {
    let means: Vec<[usize; 2]> = (0..k).map(|cluster| [cluster % 2 * 5, cluster / 2 * 5]).collect();
    let data =
        population("mixture", json!({ "sizes": vec![200 / k; k], "means": means })).draw(seed).data;
    if is_skewed { data.mapv(|x| (0.5 * x).exp()) } else { data }
}

#[test]
fn the_test_of_k_keeps_its_level_at_every_true_k_and_on_skewed_clusters() {
    for (method, k) in [("em", 2), ("em", 4), ("auto", 1), ("auto", 2), ("auto", 4)] {
        let is_rejected = |&seed: &u64| {
            let settings = settings(method, |settings| {
                settings.seed = seed;
                settings.test_k = true;
                // A p-value of 5% is the least that so many draws allow.
                settings.test_draws = Some(19);
            });
            let data = spaced(k, method == "auto", seed);
            let tests = lasdp::choose(&data, k..=k + 1, &settings, &|_| true).unwrap().best.k_tests;
            tests[0].p_value <= 0.05
        };
        let rejections = (0..100).into_par_iter().filter(is_rejected).count();
        println!("{method}, K = {k}: {rejections}");
        assert!(rejections <= 10, "{method}, K = {k}: {rejections} of 100");
    }
}

#[test]
fn more_draws_allow_a_smaller_p_value() {
    let settings = settings("em", |settings| {
        settings.test_k = true;
        settings.test_draws = Some(499);
    });
    let test = lasdp::fit(&spaced(2, false, 0), 1, &settings, &|_| true).unwrap().k_tests[0];
    assert_eq!((test.draws, test.p_value), (499, 0.002));
}

#[test]
fn free_sizes_earn_their_place_where_clusters_overlap() {
    let mixture = population("mixture", json!({ "sizes": [150, 150], "means": [[0, 0], [3, 0]] }));
    let error_of = |seed: u64| {
        let sample = mixture.draw(seed);
        let found = fit(&sample.data, 2, "ila-sdp", |settings| {
            settings.seed = seed;
            settings.mixing_weights = Some(true);
        });
        error(&found.labels, &sample.labels)
    };
    let mean = (0..100).into_par_iter().map(error_of).sum::<f64>() / 100.0;
    println!("mean error {mean}");
    assert!(mean < 0.11, "{mean}");
}

#[test]
fn the_reason_for_k_says_only_what_was_found() {
    let reason = |design: Value| {
        let data = population("mixture", design).draw(0).data;
        lasdp::choose(&data, 1..=4, &Settings::default(), &|_| true).unwrap().reason
    };
    assert_eq!(reason(json!({ "sizes": [200], "means": [[0, 0]] })), Reason::OneGaussian);
    assert_eq!(reason(json!({ "sizes": [6, 6], "means": [[0, 0], [8, 8]] })), Reason::TooFewToTest);
    let overlapping = reason(json!({ "sizes": [400, 400], "means": [[0, 0], [3, 0]] }));
    assert!(overlapping == Reason::Gaussian && !overlapping.describe().contains("apart"));
}

#[test]
fn a_few_varying_columns_among_very_many_are_fitted() {
    let design = json!({ "n": 60, "p": 20, "k": 2, "condition": 0, "separation": 12 });
    let sample = population("common", design).draw(0);
    let mut data = ndarray::Array2::zeros((60, 65_536));
    data.slice_mut(ndarray::s![.., ..20]).assign(&sample.data);
    let found = fit(&data, 2, "auto", |_| ());
    assert!(error(&found.labels, &sample.labels) == 0.0 && found.covariances.is_empty());
}
