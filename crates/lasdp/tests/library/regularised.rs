//! `regularise`, and the choice among starts.

use lasdp::{Start, Status};
use ndarray::{Array1, Array2};
use serde_json::json;

use crate::{error, fit, population};

/// Three clusters, each of which is constant in a column of its own.
fn flat(seed: u64) -> (Array2<f64>, Vec<usize>) {
    let mut sample =
        population("heterogeneous", json!({ "n": 150, "p": 6, "k": 3, "distance": 12 })).draw(seed);
    sample.labels.iter().enumerate().for_each(|(i, &k)| sample.data[[i, 3 + k]] = 0.0);
    (sample.data, sample.labels)
}

#[test]
fn a_regularised_fit_does_not_collapse_and_its_objective_never_falls() {
    for (seed, method) in (0..8).zip(["ila-sdp", "em"].into_iter().cycle()) {
        let (data, truth) = flat(seed);
        assert_eq!(
            fit(&data, 3, method, |own| own.start_labels = Some(truth.clone())).status,
            Status::Collapsed
        );
        let found = fit(&data, 3, method, |own| own.regularise = true);
        assert!(
            found.status == Status::Converged
                && error(&found.labels, &truth) < 0.02
                && found.regularisation.is_some()
        );
        let rough =
            fit(&data, 3, method, |own| (own.regularise, own.start) = (true, Some(Start::Random)));
        assert!(
            rough.objectives.len() > 2
                && rough.objectives.windows(2).all(|pair| pair[1] >= pair[0] - 1e-9)
        );
    }
}

#[test]
fn regularising_ignores_units_and_works_with_more_columns_than_rows() {
    let sample =
        population("common", json!({ "n": 40, "p": 60, "k": 2, "separation": 14 })).draw(0);
    let units = Array1::from_shape_fn(60, |j| 10f64.powi(j as i32 % 7 - 3));
    for method in ["ila-sdp", "em"] {
        let run = |data: &Array2<f64>| {
            fit(data, 2, method, |own| {
                (own.regularise, own.start_labels) = (true, Some(sample.labels.clone()))
            })
        };
        let (plain, scaled) = (run(&sample.data), run(&(&sample.data * &units)));
        assert!(plain.status == Status::Converged && plain.regularisation > Some(0.5));
        assert_eq!(
            (error(&plain.labels, &scaled.labels), plain.regularisation),
            (0.0, scaled.regularisation)
        );
        let shift = 40.0 * units.mapv(f64::ln).sum() * if method == "em" { 1.0 } else { 2.0 };
        assert!((plain.objective().unwrap() - shift - scaled.objective().unwrap()).abs() < 1e-3);
    }
}

#[test]
fn correlated_gaussian_clusters_get_little_regularisation() {
    let covariance = json!([[1, 0.98], [0.98, 1]]);
    let design = json!({ "sizes": [300, 300], "means": [[0, 0], [4, 6]], "covariances": [covariance, covariance] });
    let found =
        fit(&population("mixture", design).draw(0).data, 2, "em", |own| own.regularise = true);
    assert!(found.regularisation < Some(0.05));
}

#[test]
fn with_no_start_named_the_best_of_three_is_kept_and_named() {
    let mixture = population("heterogeneous", json!({ "p": 6, "distance": 4 }));
    for (seed, method) in (0..6).zip(["ila-sdp", "em"].into_iter().cycle()) {
        let data = mixture.draw(seed).data;
        let (best, named) = (
            fit(&data, 4, method, |_| ()),
            [Start::Hc, Start::Ward, Start::KMeansPlusPlus]
                .map(|start| fit(&data, 4, method, |own| own.start = Some(start))),
        );
        let sound = |own: &&lasdp::Clustering| {
            (0..4).all(|k| own.labels.iter().filter(|&&label| label == k).count() > 7)
        };
        assert!(
            named
                .iter()
                .filter(sound)
                .all(|own| own.objective().unwrap() <= best.objective().unwrap() + 1e-3)
        );
        // EM has random starts too, and makes the others in standardised columns.
        let is_named = named.iter().any(|own| own.start == best.start && own.labels == best.labels);
        assert!(if method == "em" { best.starts.unwrap().tried > 3 } else { is_named });
    }
    let sample = population("heterogeneous", json!({ "distance": 12 })).draw(0);
    assert_eq!(
        error(
            &fit(&sample.data, 4, "em", |own| own.start = Some(Start::Spectral)).labels,
            &sample.labels
        ),
        0.0
    );
}

#[test]
fn auto_credits_the_sdp_only_when_no_other_start_ties() {
    let found = fit(
        &population("heterogeneous", json!({ "distance": 14 })).draw(0).data,
        4,
        "auto",
        |_| (),
    );
    assert!(found.start != Some("ila-sdp") && found.candidates[0].tied_with.contains(&"ila-sdp"));
}

#[test]
fn wide_fits_are_the_same_at_any_thread_count() {
    let data =
        population("rotated", json!({ "n": 1300, "p": 50, "k": 8, "skew": 0.4 })).draw(0).data;
    for (method, regularise) in [("auto", false), ("ila-sdp", true)] {
        let run = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| fit(&data, 8, method, |own| own.regularise = regularise))
        };
        let (one, three) = (run(1), run(3));
        assert_eq!((one.labels, one.objectives), (three.labels, three.objectives));
    }
}

#[test]
fn the_regularised_objective_does_not_depend_on_the_seed() {
    let sample = crate::population("heterogeneous", serde_json::json!({ "distance": 3 })).draw(1);
    let objective = |seed: u64| {
        let found = fit(&sample.data, 4, "em", |settings| {
            settings.regularise = true;
            settings.start_labels = Some(sample.labels.clone());
            settings.seed = seed;
        });
        found.objective()
    };
    assert!((1..5).all(|seed| objective(seed) == objective(0)));
}
