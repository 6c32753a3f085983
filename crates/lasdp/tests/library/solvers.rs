//! Properties of LA-SDP and iLA-SDP, against the paper's formulas and brute force.

use lasdp::{Error, Solver, Start, Status, TraceConstraint};
use lasdp_core::certify;
use lasdp_numerics::{Context, Points, linalg};
use ndarray::{Array2, Axis, array};
use serde_json::json;

use crate::{error, fit, population, settings, similarity};

const SOLVERS: [Solver; 2] = [Solver::LowRank, Solver::Dense];

#[test]
fn the_returned_point_is_feasible_and_has_the_reported_objective() {
    for (seed, distance) in [1, 3, 5, 7, 12].into_iter().enumerate() {
        let mixture = population("heterogeneous", json!({ "n": 70, "distance": distance }));
        let data = mixture.draw(seed as u64).data;
        // ADMM meets the constraints only in the limit; the low-rank point meets them outright.
        for (solver, slack) in SOLVERS.into_iter().zip([1e-6, 1e-2]) {
            let found = fit(&data, 4, "la-sdp", |own| {
                (own.solver, own.covariances, own.keep_blocks) =
                    (solver, Some(mixture.covariances()), true)
            });
            let (mut sum, mut objective) = (Array2::<f64>::zeros((70, 70)), 0.0);
            for (block, covariance) in found.blocks.iter().zip(&found.covariances) {
                assert!(block.iter().all(|&z| z >= 0.0));
                assert!(linalg::largest_eigenvalue((-block).view()).unwrap() < slack);
                objective += (similarity(&data, covariance) * block).sum();
                sum += block;
            }
            assert!((sum.diag().sum() - 4.0).abs() < slack, "{solver:?}");
            assert!(sum.sum_axis(Axis(1)).iter().all(|total| (total - 1.0).abs() < 1e-6));
            assert!((objective - found.objective().unwrap()).abs() < 1e-6, "{solver:?}");
            assert!(
                found
                    .memberships
                    .unwrap()
                    .sum_axis(Axis(1))
                    .iter()
                    .all(|total| (total - 1.0).abs() < 1e-6)
            );
        }
    }
}

#[test]
fn with_many_blocks_the_low_rank_solver_nears_the_dense_bound() {
    for seed in 0..3 {
        let design = json!({ "n": 80, "p": 8, "k": 8, "distance": 7, "covariance_seed": seed });
        let mixture = population("rotated", design);
        let data = mixture.draw(seed).data;
        let [low, dense] = SOLVERS.map(|solver| {
            fit(&data, 8, "la-sdp", |own| {
                (own.solver, own.covariances) = (solver, Some(mixture.covariances()))
            })
        });
        let gap = (dense.upper_bound.unwrap() - low.objective().unwrap()) / 80.0;
        assert!((0.0..0.01).contains(&gap), "{seed}: {gap}");
    }
}

#[test]
fn equal_isotropic_covariances_give_the_plain_sdp() {
    let data =
        population("common", json!({ "n": 80, "separation": 5, "condition": 2 })).draw(1).data;
    for solver in SOLVERS {
        let plain = fit(&data, 4, "sdp", |own| own.solver = solver);
        // Almost equal, so that the four blocks are really solved apart.
        let spheres = (0..4).map(|k| Array2::eye(4) * (9.0 + 1e-9 * f64::from(k))).collect();
        let adjusted =
            fit(&data, 4, "la-sdp", |own| (own.solver, own.covariances) = (solver, Some(spheres)));
        let expected = plain.objective().unwrap() / 9.0 - 80.0 * 4.0 * 9f64.ln();
        assert!((adjusted.objective().unwrap() - expected).abs() < 0.001 * 80.0, "{solver:?}");
        assert_eq!(error(&adjusted.labels, &plain.labels), 0.0);
    }
}

#[test]
fn the_covariance_update_is_the_lemmas_double_sum() {
    let mixture = population("heterogeneous", json!({ "n": 60, "distance": 5 }));
    let data = mixture.draw(2).data;
    for solver in SOLVERS {
        let after = |solves| {
            fit(&data, 4, "ila-sdp", |own| {
                (own.solver, own.covariances, own.keep_blocks) =
                    (solver, Some(mixture.covariances()), true);
                own.max_iterations = Some(solves);
            })
        };
        let (first, second) = (after(1), after(2));
        for block in &first.blocks {
            let mut expected = Array2::<f64>::zeros((4, 4));
            for ((i, j), z) in block.indexed_iter() {
                let step = (&data.row(i) - &data.row(j)).insert_axis(Axis(1));
                expected.scaled_add(z / (2.0 * block.sum()), &step.dot(&step.t()));
            }
            assert!(
                second
                    .covariances
                    .iter()
                    .any(|updated| (updated - &expected).iter().all(|x| x.abs() < 1e-5)),
                "{solver:?}"
            );
        }
    }
}

#[test]
fn the_objective_never_falls_and_rises_from_a_random_start() {
    for seed in 0..24 {
        let data = population("heterogeneous", json!({ "n": 80, "distance": 1 + seed % 8 }))
            .draw(seed)
            .data;
        let solver = SOLVERS[usize::from(seed % 12 == 5)];
        let found = fit(&data, 4, "ila-sdp", |own| {
            (own.seed, own.solver, own.start) = (seed, solver, Some(Start::Random))
        });
        assert!(found.objectives.is_sorted(), "seed {seed}: {:?}", found.objectives);
        assert!(found.objective().unwrap() > found.objectives[0] + 1.0, "seed {seed}");
    }
}

/// Every partition of the rows into `k` groups, each group with the best of the covariances.
fn partitions(data: &Array2<f64>, covariances: &[Array2<f64>]) -> Vec<(Vec<usize>, f64)> {
    let (n, k) = (data.nrows(), covariances.len());
    let similarities: Vec<_> =
        covariances.iter().map(|covariance| similarity(data, covariance)).collect();
    let partition = |code: usize| {
        let labels: Vec<usize> = (0..n as u32).map(|i| code / k.pow(i) % k).collect();
        let value = |group: usize| {
            let rows: Vec<usize> = (0..n).filter(|&i| labels[i] == group).collect();
            let within = similarities.iter().map(|own| {
                own.select(Axis(0), &rows).select(Axis(1), &rows).sum() / rows.len() as f64
            });
            within.reduce(f64::max).filter(|_| !rows.is_empty())
        };
        Some((labels.clone(), (0..k).map(value).sum::<Option<f64>>()?))
    };
    (0..k.pow(n as u32)).filter_map(partition).collect()
}

#[test]
fn no_partition_beats_the_bound_or_a_certified_partition() {
    let mut certified = 0;
    for seed in 0..16 {
        let k = 2 + seed % 2;
        let mixture = population(
            "rotated",
            json!({ "n": 7, "p": 3, "k": k, "distance": seed, "covariance_seed": seed }),
        );
        let (data, covariances) = (mixture.draw(seed as u64).data, mixture.covariances());
        let mut all = partitions(&data, &covariances);
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        let dense = fit(&data, k, "la-sdp", |own| {
            (own.solver, own.covariances) = (Solver::Dense, Some(covariances.clone()))
        });
        assert!(dense.upper_bound.unwrap() >= all[0].1 - 1e-9, "seed {seed}");
        for (labels, value) in all.iter().take(30) {
            let certificate =
                certify(&Points::new(data.view()).unwrap(), labels, &covariances, &Context::new(0))
                    .unwrap();
            assert!(
                certificate.upper_bound >= all[0].1 - 1e-9 && certificate.objective <= value + 1e-9
            );
            assert!(
                !certificate.optimal || all[0].1 - value <= certificate.tolerance,
                "seed {seed}"
            );
            certified += usize::from(certificate.optimal);
        }
    }
    assert!(certified > 0);
}

#[test]
fn rescaling_or_shifting_columns_changes_nothing() {
    for seed in 0..6 {
        let sample = population("heterogeneous", json!({ "distance": 6 })).draw(seed);
        let moved = &sample.data * &array![1e-8, 1e8, -3.0, 1.0] + &array![0.0, 5e8, -7.0, 1e6];
        let from_labels = |data| {
            fit(data, 4, "ila-sdp", |own| {
                (own.start_labels, own.redraw) = (Some(sample.labels.clone()), 0.3)
            })
        };
        let (plain, moved) = (from_labels(&sample.data), from_labels(&moved));
        assert_eq!(plain.labels, moved.labels, "seed {seed}");
        assert!(
            (plain.objective().unwrap() - moved.objective().unwrap() - 200.0 * 9f64.ln()).abs()
                < 0.01
        );
    }
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let data = population("heterogeneous", json!({ "distance": 3 })).draw(0).data;
    for method in ["ila-sdp", "em", "kmeans"] {
        let found = fit(&data, 4, method, |own| {
            (own.max_iterations, own.start) = (Some(2), Some(Start::Random))
        });
        assert_eq!(found.status, Status::IterationLimit, "{method}");
    }
    for method in lasdp::METHODS.iter().filter(|method| !method.is_oracle()) {
        let stopped =
            lasdp::cluster_monitored(data.view(), 4, &settings(method.name, |_| ()), &|_| false);
        assert_eq!(stopped.unwrap_err(), Error::Interrupted, "{}", method.name);
    }
}

#[test]
fn the_low_rank_solver_does_not_stall_on_a_hard_partition() {
    // With only K columns left, the multiplier once fell to zero and pricing found nothing of use.
    let covariances = vec![array![[9.0, 0.0], [0.0, 0.3]], array![[0.3, 0.0], [0.0, 9.0]]];
    let mixture =
        lasdp_synth::Population::new(vec![40, 40], vec![array![0.0, 0.0]; 2], covariances.clone())
            .unwrap();
    let data = mixture.draw(0).data;
    let solve = |solver, seed| {
        fit(&data, 2, "la-sdp", |own| {
            (own.solver, own.seed, own.covariances) = (solver, seed, Some(covariances.clone()))
        })
    };
    let bound = solve(Solver::Dense, 0).upper_bound.unwrap();
    for seed in 0..200 {
        assert!(
            bound - solve(Solver::LowRank, seed).objective().unwrap() < 0.01 * 80.0,
            "seed {seed}"
        );
    }
}

#[test]
fn large_fits_are_the_same_on_any_number_of_threads() {
    let sample = population("heterogeneous", json!({ "n": 30_000, "distance": 6 })).draw(0);
    for method in ["ila-sdp", "em", "kmeans", "auto", "sketch-lift"] {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| fit(&sample.data, 4, method, |_| ()))
        };
        let (one, three) = (on(1), on(3));
        assert_eq!(
            (&one.labels, &one.objectives, &one.memberships),
            (&three.labels, &three.objectives, &three.memberships)
        );
        assert!(method == "kmeans" || error(&one.labels, &sample.labels) < 0.02, "{method}");
    }
}

#[test]
fn weights_with_a_trace_for_each_block_keep_small_clusters() {
    let sample =
        population("heterogeneous", json!({ "n": 1150, "distance": 12, "imbalance": 20 })).draw(0);
    for (solver, n) in [(Solver::LowRank, 1150), (Solver::Dense, 230)] {
        let (data, truth) =
            (sample.data.slice(ndarray::s![..n, ..]).to_owned(), &sample.labels[..n]);
        let found = fit(&data, 4, "ila-sdp", |own| {
            (own.solver, own.start_labels, own.keep_blocks) = (solver, Some(truth.to_vec()), true);
            (own.trace, own.mixing_weights) = (TraceConstraint::PerBlock, Some(true));
        });
        assert!(error(&found.labels, truth) < 0.01, "{solver:?}");
        assert!(found.blocks.iter().all(|block| (block.diag().sum() - 1.0).abs() < 0.01));
    }
}

#[test]
fn the_dense_limit_is_refused_with_the_alternative() {
    let data = population("line", json!({ "n": lasdp::DENSE_LIMIT + 1 })).draw(0).data;
    for own in [
        settings("sdp", |own| own.solver = Solver::Dense),
        settings("auto", |own| own.solver = Solver::Dense),
        settings("ila-sdp", |own| own.solver = Solver::Dense),
    ] {
        let refusal = lasdp::cluster_monitored(data.view(), 3, &own, &|_| {
            panic!("no work before the refusal")
        })
        .unwrap_err();
        assert!(
            matches!(&refusal, Error::TooLarge(message) if message.contains("low-rank")),
            "{refusal}"
        );
    }
}

#[test]
fn a_solve_survives_several_columns_emptying_at_once() {
    let design = json!({ "n": 12_000, "p": 30, "k": 30, "distance": 9, "beta": 3 });
    let sample = population("rotated", design).draw(0);
    let errors = ["kmeans", "ila-sdp"].map(|method| {
        let found = fit(&sample.data, 30, method, |own| {
            (own.start, own.restarts, own.max_iterations) =
                (Some(Start::KMeansPlusPlus), 1, Some(1));
        });
        error(&found.labels, &sample.labels)
    });
    assert!(errors[1] < errors[0], "{errors:?}");
}
