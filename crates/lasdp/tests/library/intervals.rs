//! Bootstrap intervals, against known truths and closed forms.

use lasdp::{Category, Clusters, Interval, Intervals, Note, Observations};
use lasdp_numerics::Context;
use ndarray::Array2;
use ndarray_rand::rand_distr::StandardNormal;
use rand::Rng;
use rayon::prelude::*;

use crate::{fit, settings};

/// Two round clusters in the plane, of which the second lies `distance` along the first column.
fn draw(n: usize, first_share: f64, distance: f64, seed: u64) -> Array2<f64> {
    let mut context = Context::new(seed);
    let random = context.rng();
    let mut data = Array2::from_shape_simple_fn((n, 2), || random.sample(StandardNormal));
    for mut row in data.rows_mut() {
        row[0] += if random.random_bool(first_share) { 0.0 } else { distance };
    }
    data
}

fn intervals(data: &Array2<f64>, k: usize, method: &str, resamples: usize) -> Intervals {
    let found = fit(data, k, method, |settings| {
        settings.intervals = true;
        settings.resamples = Some(resamples);
    });
    found.intervals.unwrap()
}

#[test]
fn intervals_cover_the_true_means_and_shares() {
    const DRAWS: u64 = 200;
    for (first_share, distance) in [(0.5, 3.0), (0.85, 4.5)] {
        let covered = |seed: u64| {
            let found = intervals(&draw(600, first_share, distance, seed), 2, "em", 200);
            let first = usize::from(found.means[0][0].estimate > found.means[1][0].estimate);
            let holds = |interval: Interval, truth: f64| {
                u64::from((interval.lower..=interval.upper).contains(&truth))
            };
            [
                holds(found.shares[first], first_share),
                holds(found.means[first][0], 0.0),
                holds(found.means[first][1], 0.0),
                holds(found.means[1 - first][0], distance),
                holds(found.means[1 - first][1], 0.0),
            ]
        };
        let all: Vec<[u64; 5]> = (0..DRAWS).into_par_iter().map(covered).collect();
        for estimate in 0..5 {
            let share = all.iter().map(|draw| draw[estimate]).sum::<u64>() as f64 / DRAWS as f64;
            println!("share {first_share}, estimate {estimate}: {share}");
            assert!((0.9..=0.99).contains(&share), "{first_share}, estimate {estimate}: {share}");
        }
    }
}

/// Far apart, a share is binomial and a mean is that of the cluster's own rows.
#[test]
fn every_kind_of_method_has_the_closed_form_errors_on_separated_clusters() {
    let n = 400;
    let data = draw(n, 0.3, 30.0, 1);
    for method in ["auto", "em", "ila-sdp", "kmeans", "ward"] {
        let found = intervals(&data, 2, method, 400);
        for (share, means) in found.shares.iter().zip(&found.means) {
            let binomial = (share.estimate * (1.0 - share.estimate) / n as f64).sqrt();
            assert!((share.standard_error / binomial - 1.0).abs() < 0.15, "{method}: {share:?}");
            let of_mean = (share.estimate * n as f64).sqrt().recip();
            assert!((means[0].standard_error / of_mean - 1.0).abs() < 0.2, "{method}: {means:?}");
        }
    }
}

#[test]
fn large_counts_and_categories_have_binomial_errors() {
    let data = Array2::<f64>::zeros((2, 0));
    let answers = [Category::new("answer", [Some("no"), Some("yes")])];
    let counts = [3e8, 1e8];
    let rows = Observations::from(&data).with_categories(&answers).with_weights(&counts);
    let settings = settings("em", |settings| settings.intervals = true);
    let found = lasdp::run(rows, &Clusters::Given(1), &settings, &|_| true).unwrap().best;
    let yes = found.intervals.unwrap().categories[0][0][1];
    assert!((yes.estimate - 0.25).abs() < 1e-6);
    assert!((yes.standard_error / (0.25 * 0.75 / 4e8f64).sqrt() - 1.0).abs() < 0.15, "{yes:?}");
}

#[test]
fn resamples_that_fail_are_counted_and_threads_change_nothing() {
    let mut data = draw(60, 1.0, 0.0, 2);
    data.rows_mut().into_iter().take(5).for_each(|mut row| row[0] += 40.0);
    let on_threads = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fit(&data, 2, "em", |settings| settings.intervals = true))
    };
    let found = on_threads(1);
    let intervals = found.intervals.unwrap();
    assert!(intervals.failed > 0 && intervals.failed + intervals.draws.nrows() == 200);
    assert!(found.notes.iter().any(|note| matches!(note, Note::FailedRefits { .. })));
    assert_eq!(on_threads(3).intervals.unwrap().draws, intervals.draws);
    assert_eq!(self::intervals(&draw(200, 0.5, 8.0, 2), 2, "em", 200).failed, 0);
}
