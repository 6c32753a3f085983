//! Fits with shortlists, against the plain iteration.

use lasdp::{Clustering, Components, Start, Status, Structure};
use lasdp_mixture::{EmSettings, em_from_labels, run_em};
use lasdp_numerics::{Context, Points, Shortlists};
use ndarray::Array2;
use serde_json::json;

use crate::{error, fit, population};

const K: usize = 6;

/// Large enough for shortlists. At a separation of 4 the clusters overlap, and at 0 they are one.
fn table(separation: f64) -> lasdp_synth::Sample {
    let design = json!({ "n": 3000, "p": 26, "k": K, "separation": separation, "condition": 2 });
    let sample = population("common", design).draw(1);
    assert!(Shortlists::pay(&Points::new(sample.data.view()).unwrap(), K, false));
    sample
}

/// The true labels with a third of them shifted.
fn poor_start(truth: &[usize]) -> Vec<usize> {
    truth.iter().enumerate().map(|(row, &class)| (class + usize::from(row % 3 == 0)) % K).collect()
}

#[test]
fn a_large_table_is_copied_only_where_a_pass_takes_longer_than_that() {
    let pay = |n: usize, k: usize| {
        Shortlists::pay(&Points::of_any_spread(Array2::zeros((n, 40)).view()), k, false)
    };
    assert!(pay(3000, 4));
    assert!(!pay(30_000, 4));
    assert!(pay(30_000, 20));
}

#[test]
fn em_ends_at_a_fixed_point_of_the_plain_iteration_with_its_exact_likelihood() {
    let context = &Context::new(0);
    for separation in [0.5, 6.0, 9.0, 30.0] {
        let sample = table(separation);
        let points = &Points::new(sample.data.view()).unwrap();
        for variant in ["full", "tied", "t", "noise", "hard"] {
            let mut settings = EmSettings::default();
            settings.model.structure =
                if variant == "tied" { Structure::Tied } else { Structure::Full };
            settings.components = if variant == "t" { Components::T } else { Components::Gaussian };
            settings.noise = variant == "noise";
            settings.hard = variant == "hard";
            settings.tolerance = if separation < 1.0 { 1e-4 } else { 1e-6 };
            let case = format!("{variant} at {separation}");
            let run = em_from_labels(points, K, &poor_start(&sample.labels), &settings, context);
            let run = run.unwrap();
            assert_eq!(run.status, Status::Converged, "{case}");
            let shortlists = run.shortlists().unwrap();
            assert!(separation < 9.0 || shortlists.are_short(), "{case}");
            assert_eq!(run.labels(points), run.mixture(points).predict(points), "{case}");

            // A tolerance of zero leaves out nothing.
            let one_plain_step = settings.stopping_at(0.0, 1);
            let plain = run_em(points, run.parameters.clone(), &one_plain_step, context).unwrap();
            assert!(plain.shortlists().is_none());
            assert!((plain.objectives[0] / run.objective() - 1.0).abs() < 1e-12, "{case}");
            let gain = (plain.objectives[1] - plain.objectives[0]) / points.mass();
            assert!(gain.abs() < 2.0 * settings.tolerance, "{case}: {gain}");
        }
    }
}

#[test]
fn em_keeps_the_labels_of_the_plain_iteration_with_gaps_too() {
    let mut sample = table(8.0);
    sample.data.iter_mut().step_by(997).for_each(|x| *x = f64::NAN);
    let rows = lasdp::Observations::from(&sample.data).with_gaps();
    let with_tolerance = |tolerance: f64| {
        let settings = crate::settings("em", |settings| {
            settings.start_labels = Some(poor_start(&sample.labels));
            settings.tolerance = Some(tolerance);
            settings.max_iterations = Some(20);
        });
        lasdp::run(rows, &lasdp::Clusters::Given(K), &settings, &|_| true).unwrap().best
    };
    assert_eq!(with_tolerance(1e-9).labels, with_tolerance(0.0).labels);
}

fn by_sdp(data: &Array2<f64>, start: &[usize]) -> Clustering {
    fit(data, K, "ila-sdp", |settings| {
        settings.start_labels = Some(start.to_vec());
        settings.tolerance = Some(1e-3);
    })
}

#[test]
fn ila_sdp_ends_at_the_optimum_of_a_full_solve_for_its_covariances() {
    let sample = table(7.0);
    let found = by_sdp(&sample.data, &poor_start(&sample.labels));
    assert!(found.objectives.len() > 3 && found.status == Status::Converged);
    let full = fit(&sample.data, K, "la-sdp", |settings| {
        settings.covariances = Some(found.covariances.clone());
    });
    let shortfall = (full.objective().unwrap() - found.objective().unwrap()) / 3000.0;
    assert!(shortfall.abs() < 1e-3, "{shortfall}");
    assert!(error(&found.labels, &full.labels) < 0.002);
    assert!(error(&found.labels, &sample.labels) < 0.02);
    // The memberships are in the table's own order of rows.
    let memberships = found.memberships.unwrap();
    assert!(found.labels.iter().enumerate().all(|(row, &label)| memberships[[row, label]] > 0.3));
}

#[test]
fn the_thread_count_changes_nothing() {
    let sample = table(7.0);
    for method in ["em", "ila-sdp", "auto"] {
        let on_threads = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let found = pool.install(|| {
                fit(&sample.data, K, method, |settings| {
                    settings.start = (method != "auto").then_some(Start::Random);
                    settings.max_iterations = Some(20);
                })
            });
            (found.labels, found.objectives)
        };
        assert_eq!(on_threads(1), on_threads(3), "{method}");
    }
}
