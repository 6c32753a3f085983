//! The size term, and the solver as a function of any costs.

use lasdp::{Problem, Settings, Solution, Solver, Start, solve};
use lasdp_numerics::{Context, Points, linalg};
use ndarray::{Array2, Axis, s};
use rand::Rng;
use serde_json::json;

use crate::reference::{matrices, table, text};
use crate::{error, fit, population, similarity};

fn solved(mut problem: Problem, solver: Solver, shares: Option<&[f64]>) -> Solution {
    problem.solver = Some(solver);
    problem.shares = shares.map(<[f64]>::to_vec);
    solve(&problem, &|_| true).unwrap()
}

/// The best objective of two groups, each in the block that suits it best, by trying all.
fn best_partition(costs: &[Array2<f64>]) -> f64 {
    let n = costs[0].nrows();
    let group = |members: usize| {
        let rows: Vec<usize> = (0..n).filter(|row| members >> row & 1 == 1).collect();
        let within = |cost: &Array2<f64>| cost.select(Axis(0), &rows).select(Axis(1), &rows).sum();
        costs.iter().map(within).fold(f64::MIN, f64::max) / rows.len() as f64
    };
    (1..1 << (n - 1)).map(|members| group(members) + group(!members)).fold(f64::MIN, f64::max)
}

#[test]
fn both_solvers_reach_the_optima_of_scs() {
    for line in text("sizes/optima.csv").lines().skip(1) {
        let [name, _, sizes, optimum] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let optimum: f64 = optimum.parse().unwrap();
        let sizes: Vec<f64> = sizes.split(' ').map(|size| size.parse().unwrap()).collect();
        let data = table(&format!("sizes/{name}.csv")).slice(s![.., ..-1]).to_owned();
        let covariances = matrices(&format!("sizes/{name}.covariances.json"));
        for (solver, within) in [(Solver::Dense, 0.002), (Solver::LowRank, 0.02)] {
            let solution = solved(Problem::of_points(&data, &covariances), solver, Some(&sizes));
            assert!(
                (solution.objective() - optimum).abs() < within * data.nrows() as f64,
                "{name}"
            );
            assert_eq!(solution.upper_bound().is_some(), solver == Solver::Dense);
            assert!(solution.upper_bound().is_none_or(|bound| bound >= optimum - 0.001), "{name}");
        }
    }
}

#[test]
fn no_partition_beats_a_bound_with_sizes() {
    let mixture = population(
        "heterogeneous",
        json!({ "n": 11, "p": 2, "k": 2, "distance": 3, "imbalance": 3 }),
    );
    let covariances = mixture.covariances();
    for seed in 0..12 {
        let sample = mixture.draw(seed);
        let first = Context::new(seed).rng().random_range(0.1..0.9);
        let shares = [first, 1.0 - first];
        let with_sizes = |(covariance, share): (&Array2<f64>, f64)| {
            similarity(&sample.data, covariance) + 2.0 * (share.ln() + 1.0)
                - Array2::<f64>::eye(11) * 22.0 * share
        };
        let costs: Vec<_> = covariances.iter().zip(shares).map(with_sizes).collect();
        let best = best_partition(&costs);
        let solution =
            solved(Problem::of_points(&sample.data, &covariances), Solver::Dense, Some(&shares));
        assert!(solution.upper_bound().unwrap() >= best - 1e-9, "{seed}");

        let points = Points::new(sample.data.view()).unwrap();
        let labelling =
            lasdp_core::Labelling::new(&points, &sample.labels, &covariances, Some(&shares))
                .unwrap();
        assert!(
            labelling.certify(None, &Context::new(0)).unwrap().upper_bound >= best - 1e-9,
            "{seed}"
        );
        for rows in [1, 4, 6] {
            assert!(
                labelling.batch_bound(rows, &Context::new(0)).unwrap() >= best - 1e-9,
                "{seed}, {rows}"
            );
        }
    }
}

#[test]
fn no_partition_beats_the_bound_of_any_costs_and_the_duals_give_it() {
    for seed in 0..12 {
        let mut context = Context::new(seed);
        let scale = 10f64.powi(seed as i32 % 7 - 3);
        let mut symmetric = || {
            let half = Array2::from_shape_simple_fn((10, 10), || {
                scale * context.rng().random_range(-1.0..1.0)
            });
            &half + &half.t()
        };
        let costs = [symmetric(), symmetric()];
        let views = [costs[0].view(), costs[1].view()];
        let solution = solved(Problem::of_costs(&views, 2), Solver::Dense, None);
        let (bound, duals) = (solution.upper_bound().unwrap(), solution.duals().unwrap());
        assert!(bound >= best_partition(&costs) - 1e-9 * scale, "{seed}");
        assert!((bound - solution.objective()).abs() < 0.05 * scale, "{seed}");

        let rows =
            Array2::from_shape_fn((10, 10), |(i, j)| (duals.alpha[i] + duals.alpha[j]) / 2.0);
        let top = |(cost, slack): (&Array2<f64>, &Array2<f64>)| {
            assert!(slack.iter().all(|&entry| entry >= 0.0));
            linalg::eigen((cost + slack - &rows).view()).unwrap().0.fold(f64::MIN, |a, &b| a.max(b))
        };
        let largest = costs.iter().zip(duals.slacks()).map(top).fold(f64::MIN, f64::max);
        assert!((duals.alpha.sum() + 2.0 * largest - bound).abs() < 1e-6 * scale, "{seed}");
    }
}

#[test]
fn equal_shares_give_the_papers_solution() {
    let mixture = population("heterogeneous", json!({ "n": 60, "distance": 5 }));
    let covariances = mixture.covariances();
    for (seed, solver) in (0..6).zip([Solver::Dense, Solver::LowRank].into_iter().cycle()) {
        let data = mixture.draw(seed).data;
        let [paper, equal] = [None, Some(&[3.0; 4][..])]
            .map(|shares| solved(Problem::of_points(&data, &covariances), solver, shares));
        assert_eq!(error(paper.labels(), equal.labels()), 0.0, "{seed}");
        assert!((paper.objective() - 120.0 * 4f64.ln() - equal.objective()).abs() < 0.06, "{seed}");
    }
}

#[test]
fn the_size_term_finds_small_clusters_beside_a_large_one() {
    for imbalance in [4, 10, 20] {
        let mixture =
            population("heterogeneous", json!({ "n": 400, "distance": 6, "imbalance": imbalance }));
        let mean_error = |method: &str, start: Option<Start>| {
            let set = |settings: &mut Settings| {
                settings.mixing_weights = Some(true);
                settings.start = start;
            };
            let draws = (0..20).map(|seed| mixture.draw(seed));
            draws
                .map(|sample| error(&fit(&sample.data, 4, method, set).labels, &sample.labels))
                .sum::<f64>()
                / 20.0
        };
        assert!(mean_error("ila-sdp", None) < 0.06, "{imbalance}");
        assert!(
            mean_error("ila-sdp", Some(Start::Hc)) < mean_error("em", Some(Start::Hc)),
            "{imbalance}"
        );
    }
}

#[test]
fn bad_costs_are_refused() {
    let refusal = |costs: &[Array2<f64>], k| {
        let views: Vec<_> = costs.iter().map(|cost| cost.view()).collect();
        solve(&Problem::of_costs(&views, k), &|_| true).err().unwrap().to_string()
    };
    assert!(refusal(&[Array2::from_shape_fn((4, 4), |(i, _)| i as f64)], 2).contains("symmetric"));
    assert!(refusal(&[Array2::from_elem((4, 4), f64::NAN)], 2).contains("finite"));
    for (costs, k) in [
        (vec![Array2::eye(4), Array2::eye(5)], 2),
        (vec![Array2::eye(4); 2], 5),
        (vec![Array2::zeros((4, 3))], 2),
    ] {
        assert!(refusal(&costs, k).contains("costs"));
    }
}
