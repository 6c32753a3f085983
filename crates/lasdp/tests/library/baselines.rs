//! The baselines against their definitions.

use lasdp::{Start, Structure};
use ndarray::{Array2, Axis};
use serde_json::json;

use crate::{error, fit, invert, population};

fn scatter(data: &Array2<f64>, rows: &[usize]) -> Array2<f64> {
    let own = data.select(Axis(0), rows);
    let centred = &own - &own.mean_axis(Axis(0)).unwrap();
    centred.t().dot(&centred)
}

/// The labels at each number of clusters, trying every pair at every step.
fn agglomerate(n: usize, value: impl Fn(&[usize]) -> f64) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = (0..n).map(|i| vec![i]).collect();
    let mut cuts = Vec::new();
    while groups.len() > 1 {
        let cost = |&(a, b): &(usize, usize)| {
            value(&[&groups[a][..], &groups[b]].concat()) - value(&groups[a]) - value(&groups[b])
        };
        let pairs = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let (_, (a, b)) =
            pairs.map(|pair| (cost(&pair), pair)).min_by(|x, y| x.0.total_cmp(&y.0)).unwrap();
        let moved = groups.remove(b);
        groups[a].extend(moved);
        cuts.insert(
            0,
            (0..n).map(|i| groups.iter().position(|group| group.contains(&i)).unwrap()).collect(),
        );
    }
    cuts
}

#[test]
fn both_hierarchies_match_brute_force_at_every_cut() {
    for p in 1..=3 {
        let data = population("rotated", json!({ "n": 70, "p": p, "k": p, "distance": 4 }))
            .draw(p as u64)
            .data;
        let standard = (&data - &data.mean_axis(Axis(0)).unwrap()) / data.std_axis(Axis(0), 1.0);
        let (left, singular, _) = lasdp_numerics::linalg::svd(standard.view()).unwrap();
        let scaled = left * singular.mapv(f64::sqrt);
        let floor = scaled.mapv(|z| z * z).mean().unwrap();
        let fraley = |rows: &[usize]| {
            let (size, scatter) = (rows.len() as f64, scatter(&scaled, rows));
            let determinant = if rows.len() > p { invert(&(&scatter / size)).1 } else { 0.0 };
            size * (determinant + (scatter.diag().sum() + floor) / size).ln()
        };
        for (method, cuts) in [
            ("hc", agglomerate(70, fraley)),
            ("ward", agglomerate(70, |rows| scatter(&data, rows).diag().sum())),
        ] {
            for (k, expected) in (1..).zip(&cuts) {
                assert_eq!(
                    error(&fit(&data, k, method, |_| ()).labels, expected),
                    0.0,
                    "{method}, p {p}, K {k}"
                );
            }
        }
    }
}

#[test]
fn a_tree_on_a_sample_labels_every_row() {
    let sample = population("heterogeneous", json!({ "n": 3000, "distance": 25 })).draw(0);
    for method in ["hc", "ward"] {
        assert_eq!(
            error(&fit(&sample.data, 4, method, |own| own.tree_rows = 200).labels, &sample.labels),
            0.0
        );
    }
}

#[test]
fn k_means_finds_the_best_split_of_a_line() {
    for seed in 0..5 {
        let data = population("line", json!({ "n": 45, "gamma": 0.3 })).draw(seed).data;
        let mut order: Vec<usize> = (0..45).collect();
        order.sort_by(|&a, &b| data[[a, 0]].total_cmp(&data[[b, 0]]));
        let best = (1..45)
            .map(|cut| scatter(&data, &order[..cut]).sum() + scatter(&data, &order[cut..]).sum())
            .fold(f64::MAX, f64::min);
        let found = fit(&data, 2, "kmeans", |own| {
            (own.start, own.restarts) = (Some(Start::KMeansPlusPlus), 50)
        });
        assert!((found.objective().unwrap() + best).abs() < 1e-9, "seed {seed}");
    }
}

#[test]
fn each_structure_gives_its_closed_form_on_distant_clusters() {
    // Thirty columns take the matrix-product path, and three the running sums.
    for p in [3, 30] {
        let sample = population(
            "rotated",
            json!({ "n": 300, "p": p, "k": 2, "imbalance": 2, "distance": 200 }),
        )
        .draw(0);
        let scatters = [0, 1].map(|k| {
            scatter(&sample.data, &(0..300).filter(|&i| sample.labels[i] == k).collect::<Vec<_>>())
        });
        let (own, pooled) = (&scatters[0] / 200.0, (&scatters[0] + &scatters[1]) / 300.0);
        let diagonal = |matrix: &Array2<f64>| Array2::from_diag(&matrix.diag());
        let sphere = |matrix: &Array2<f64>| Array2::eye(p) * matrix.diag().mean().unwrap();
        let cases = [
            (Structure::Full, 0.0, own.clone()),
            (Structure::Full, 0.25, &own * 0.75 + diagonal(&pooled) * 0.25),
            (Structure::Tied, 0.0, pooled.clone()),
            (Structure::Diagonal, 0.0, diagonal(&own)),
            (Structure::Spherical, 0.0, sphere(&own)),
            (Structure::TiedDiagonal, 0.0, diagonal(&pooled)),
            (Structure::TiedSpherical, 0.0, sphere(&pooled)),
        ];
        for ((structure, shrinkage, expected), method) in
            cases.iter().flat_map(|case| [(case, "em"), (case, "ila-sdp")])
        {
            let found = fit(&sample.data, 2, method, |own| {
                (own.structure, own.shrinkage, own.start_labels) =
                    (Some(*structure), *shrinkage, Some(sample.labels.clone()))
            });
            let first = found.labels[sample.labels.iter().position(|&label| label == 0).unwrap()];
            assert!(
                (&found.covariances[first] - expected).iter().all(|x| x.abs() < 1e-3),
                "{method}, {structure:?}, p {p}"
            );
        }
    }
}

#[test]
fn mem_keeps_the_identity_and_fails_from_some_starts_where_the_sdp_does_not() {
    let sample = population("line", json!({ "gamma": 8 })).draw(0);
    let errors = |method| {
        (0..40)
            .map(|seed| {
                error(&fit(&sample.data, 3, method, |own| own.seed = seed).labels, &sample.labels)
            })
            .collect::<Vec<_>>()
    };
    let mem = errors("mem");
    assert!(mem.contains(&0.0) && mem.iter().any(|&error| error > 0.3));
    assert_eq!(errors("sdp"), [0.0; 40]);
    assert_eq!(fit(&sample.data, 3, "mem", |_| ()).covariances, vec![Array2::<f64>::eye(1); 3]);
}

#[test]
fn spectral_clustering_separates_rings() {
    let noise =
        population("common", json!({ "n": 600, "separation": 0, "condition": 0 })).draw(0).data;
    let truth: Vec<usize> = (0..600).map(|i| i % 2).collect();
    let data = Array2::from_shape_fn((600, 2), |(i, j)| {
        (1.0 + 2.0 * truth[i] as f64) * (i as f64 / 95.0 + 1.57 * j as f64).sin()
            + 0.05 * noise[[i, j]]
    });
    assert_eq!(error(&fit(&data, 2, "spectral", |_| ()).labels, &truth), 0.0);
    assert!(error(&fit(&data, 2, "kmeans", |_| ()).labels, &truth) > 0.2);
}

#[test]
fn the_lift_gives_each_row_to_its_cheapest_gaussian() {
    let sample = population("heterogeneous", json!({ "n": 2000, "distance": 6 })).draw(0);
    let found = fit(&sample.data, 4, "sketch-lift", |own| own.fraction = Some(0.2));
    let means = found.model.as_ref().unwrap().means();
    let cost = |row: usize, k: usize| {
        let ((inverse, determinant), step) =
            (invert(&found.covariances[k]), &sample.data.row(row) - &means.row(k));
        determinant.ln() + step.dot(&inverse.dot(&step))
    };
    let otherwise = (0..2000)
        .filter(|&row| (0..4).any(|k| cost(row, k) < cost(row, found.labels[row])))
        .count();
    // Only sketched rows, which keep their own labels, can differ.
    assert!(otherwise <= 8, "{otherwise}");
    assert!(error(&found.labels, &sample.labels) < 0.03);
}

/// With hard labels and estimated weights, the objective is twice the classification log-likelihood.
#[test]
fn adjusted_lloyd_with_mixing_weights_is_classification_em() {
    let design = serde_json::json!({ "n": 300, "k": 2, "p": 2, "separation": 5, "imbalance": 9 });
    let sample = crate::population("common", design).draw(1);
    let found = crate::fit(&sample.data, 2, "adjusted-lloyd", |settings| {
        settings.mixing_weights = Some(true);
    });
    assert!(found.notes.is_empty() && crate::error(&found.labels, &sample.labels) < 0.02);
    let term = |(cluster, covariance): (usize, &ndarray::Array2<f64>)| {
        let size = found.labels.iter().filter(|&&label| label == cluster).count() as f64;
        size * (2.0 * (size / 300.0).ln() - crate::invert(covariance).1.ln() - 2.0)
    };
    let expected: f64 = found.covariances.iter().enumerate().map(term).sum();
    assert!((found.objective().unwrap() - expected).abs() < 1e-3, "{expected}");
}
