//! The bound in batches.

use lasdp::Solver;
use lasdp_core::{Context, Points, batch_bound, certify, certify_within};
use lasdp_mixture::{CovarianceModel, held_out};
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
fn the_batches_bound_the_best_partition_on_the_reference_problems() {
    for (name, data, k, _) in cases("sdp", "optima.csv") {
        let whole = fit(&data, k, "la-sdp", |own| {
            (own.covariances, own.solver) = (covariances(&name), Solver::Exact)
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
        assert!(bound >= whole.objective().unwrap() - 1e-6, "{name}");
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
    assert!(!good.cut_short && good.gap < 0.03 * 1100.0);
    let spoilt: Vec<usize> = labels
        .iter()
        .enumerate()
        .map(|(i, &label)| if i % 9 == 0 { (label + 1) % 4 } else { label })
        .collect();
    let poor = certify(points, &spoilt, &covariances, context).unwrap();
    assert!(poor.gap >= good.objective - poor.objective && poor.gap > 100.0 * good.gap);
    assert!(poor.batches > 1);
    let hurried = certify_within(points, &labels, &covariances, Some(0.0), context).unwrap();
    assert!(hurried.cut_short && hurried.upper_bound > good.upper_bound);
}

/// The rows in which two partitions differ, under the best matching of their labels.
fn differing(a: &[usize], b: &[usize]) -> f64 {
    (crate::error(a, b) * a.len() as f64).round()
}

#[test]
fn no_partition_of_a_tiny_table_breaks_an_interval() {
    let (mut given, mut wide, mut rivals) = ([0; 2], 0, 0);
    for seed in 0..60 {
        let (n, k) = if seed % 3 == 0 { (9, 3usize) } else { (12, 2) };
        let mixture = population(
            "heterogeneous",
            json!({ "n": n, "p": k, "k": k, "distance": 5 + seed % 7 }),
        );
        let (mut sample, covariances) = (mixture.draw(seed), mixture.covariances());
        // A partition that is not the best has rivals.
        sample.labels[0] = (sample.labels[0] + usize::from(seed % 4 == 1)) % k;
        let similarities: Vec<_> =
            covariances.iter().map(|own| similarity(&sample.data, own)).collect();
        let points = Points::new(sample.data.view()).unwrap();
        let found = [None, Some(0.0)].map(|seconds| {
            certify_within(&points, &sample.labels, &covariances, seconds, &Context::new(0))
                .unwrap()
        });
        let all = (0..k.pow(n as u32 - 1))
            .map(|code| (0..n as u32).map(|i| code / k.pow(i) % k).collect::<Vec<_>>());
        let as_good = all.filter(|labels| {
            (0..k).all(|own| labels.contains(&own))
                && objective(&similarities, labels, k) >= found[0].objective - 1e-9
        });
        let farthest = as_good.map(|labels| differing(&labels, &sample.labels)).fold(0.0, f64::max);
        for (count, own) in given.iter_mut().zip(found) {
            assert!(
                own.differ_at_most.is_none_or(|share| farthest <= share * n as f64 + 1e-9),
                "{seed}: {farthest}, {own:?}"
            );
            assert_eq!(own.differ_at_most.is_none(), own.reason.is_some());
            *count += usize::from(own.differ_at_most.is_some());
        }
        wide += usize::from(found[0].differ_at_most.is_some_and(|share| share > 0.0));
        rivals += usize::from(farthest > 0.0 && found[0].differ_at_most.is_some());
        assert!(found[1].cut_short || found[1].gap <= 1e-3 || found[1].better_objective.is_some());
    }
    assert!(
        given[0] >= 30 && given[1] >= 10 && wide >= 5 && rivals >= 5,
        "{given:?}, {wide}, {rivals}"
    );
}

#[test]
fn the_sentence_says_of_what_the_interval_is() {
    let mixture = population("heterogeneous", json!({ "n": 200, "distance": 6.5 }));
    let oracle = fit(&mixture.draw(0).data, 4, "la-sdp", |own| {
        (own.covariances, own.certify) = (Some(mixture.covariances()), true)
    });
    assert!(
        oracle.certificate.unwrap().differ_at_most.unwrap() <= 0.06
            && oracle.proven.unwrap().contains("these covariances as well as yours")
    );
    let data = population("heterogeneous", json!({ "n": 120, "distance": 12, "outliers": 0.1 }))
        .draw(0)
        .data;
    let said = |method: &str, change: fn(&mut lasdp::Settings)| {
        fit(&data, 4, method, |own| {
            change(own);
            own.certify = true
        })
        .proven
        .unwrap()
    };
    assert!(said("em", |own| own.noise = true).contains("that are not noise"));
    assert!(
        said("em", |own| own.components = Some(lasdp::Components::T)).contains("scale matrices")
    );
    assert!(said("em", |own| own.pca = Some(3)).contains("in the 3 principal components"));
    assert!(said("ward", |_| ()).contains("the covariances of these groups"));
}

/// The rows that another Gaussian suits better than that of the other rows of their own cluster.
fn moved_by_refits(data: &Array2<f64>, labels: &[usize], k: usize) -> usize {
    let cost = |row: usize, cluster: usize| {
        let others: Vec<usize> =
            (0..labels.len()).filter(|&other| labels[other] == cluster && other != row).collect();
        let group = data.select(ndarray::Axis(0), &others);
        let mean = group.mean_axis(ndarray::Axis(0)).unwrap();
        let steps = &group - &mean;
        let (inverse, determinant) = crate::invert(&(steps.t().dot(&steps) / others.len() as f64));
        let step = &data.row(row) - &mean;
        determinant.ln() + step.dot(&inverse.dot(&step))
    };
    (0..labels.len())
        .filter(|&row| (0..k).any(|cluster| cost(row, cluster) < cost(row, labels[row])))
        .count()
}

#[test]
fn the_held_out_count_is_that_of_a_refit_without_each_row() {
    let mut total = 0;
    for seed in 0..8 {
        let sample =
            population("heterogeneous", json!({ "n": 45, "k": 3, "distance": 3 })).draw(seed);
        let points = Points::new(sample.data.view()).unwrap();
        let estimated = held_out::Covariances::Estimated(CovarianceModel::default());
        let moved = held_out::moved(&points, &sample.labels, 3, estimated).unwrap();
        assert_eq!(moved, moved_by_refits(&sample.data, &sample.labels, 3), "{seed}");
        total += moved;
    }
    assert!(total > 20);
}
