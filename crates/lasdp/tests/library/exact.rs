//! The exact solver against brute force, and the faults that `solve` must not have.

use lasdp::{Problem, Solution, Solver, Status, TraceConstraint, certify, solve};
use lasdp_numerics::Context;
use ndarray::{Array2, ArrayView2};
use rand::Rng;
use serde_json::json;

use crate::{error, fit, population, similarity};

const ROWS: usize = 8;

/// A small problem, in the terms that brute force needs.
#[derive(Default)]
struct Small {
    costs: Vec<Array2<f64>>,
    k: usize,
    /// Whether cluster k must take block k. Otherwise each takes its best.
    is_per_block: bool,
    must_link: Vec<[usize; 2]>,
    cannot_link: Vec<[usize; 2]>,
}

impl Small {
    /// None unless `labels` use every cluster and meet the links.
    fn objective(&self, labels: &[usize]) -> Option<f64> {
        let is_together = |&[i, j]: &[usize; 2]| labels[i] == labels[j];
        if !self.must_link.iter().all(is_together) || self.cannot_link.iter().any(is_together) {
            return None;
        }
        let of_cluster = |cluster: usize| {
            let rows: Vec<usize> = (0..labels.len()).filter(|&i| labels[i] == cluster).collect();
            let under = |costs: &Array2<f64>| {
                let entries = rows.iter().flat_map(|&i| rows.iter().map(move |&j| costs[[i, j]]));
                entries.sum::<f64>() / rows.len() as f64
            };
            let blocks =
                if self.is_per_block { &self.costs[cluster..=cluster] } else { &self.costs };
            (!rows.is_empty()).then(|| blocks.iter().map(under).fold(f64::MIN, f64::max))
        };
        (0..self.k).map(of_cluster).sum()
    }

    fn optimum(&self) -> Option<f64> {
        let n = self.costs[0].nrows() as u32;
        let labels = |code: usize| -> Vec<usize> {
            (0..n).map(|row| code / self.k.pow(row) % self.k).collect()
        };
        (0..self.k.pow(n)).filter_map(|code| self.objective(&labels(code))).reduce(f64::max)
    }

    /// Solves `problem`, which must be this one, in full and cut short. Gives the nodes of the full solve.
    fn check(&self, mut problem: Problem, case: u64) -> usize {
        problem.solver = Some(Solver::Exact);
        problem.settings.tolerance = Some(1e-7);
        problem.settings.must_link.clone_from(&self.must_link);
        problem.settings.cannot_link.clone_from(&self.cannot_link);
        let Some(optimum) = self.optimum() else {
            let refusal = solve(&problem, &|_| true).unwrap_err().to_string();
            assert!(refusal.contains("link"), "{case}: {refusal}");
            return 0;
        };
        let mut nodes = 0;
        for limit in [Some(1), Some(7), Some(60), Some(450), None] {
            problem.settings.max_iterations = limit;
            let solution = solved(&problem);
            let objective = self.objective(solution.labels()).expect("the labels are feasible");
            assert!((objective - solution.objective()).abs() < 1e-8, "{case} {limit:?}");
            assert!(solution.upper_bound().unwrap() > optimum - 1e-8, "{case} {limit:?}");
            let is_optimal = solution.status() == Status::Optimal;
            assert!(is_optimal || limit.is_some(), "{case}");
            assert!(!is_optimal || objective > optimum - 1e-5, "{case} {limit:?}");
            nodes = solution.effort().nodes;
        }
        nodes
    }
}

fn solved(problem: &Problem) -> Solution {
    solve(problem, &|_| true).unwrap()
}

fn noise(rows: usize, columns: usize, context: &mut Context) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || context.rng().random_range(-1.0..1.0))
}

fn symmetric(n: usize, context: &mut Context) -> Array2<f64> {
    let half = noise(n, n, context);
    &half + &half.t()
}

fn pairs(count: u64, context: &mut Context) -> Vec<[usize; 2]> {
    let mut row = || context.rng().random_range(0..ROWS);
    (0..count).map(|_| [row(), row()]).collect()
}

fn views(costs: &[Array2<f64>]) -> Vec<ArrayView2<'_, f64>> {
    costs.iter().map(|matrix| matrix.view()).collect()
}

#[test]
fn random_costs_and_links_give_the_optimum_of_brute_force() {
    let mut branched = 0;
    let mut refused = 0;
    for case in 0..90 {
        let context = &mut Context::new(case);
        let k = 2 + case as usize % 2;
        let blocks = if case % 3 == 0 { 1 } else { k };
        let links = case / 30;
        let small = Small {
            costs: (0..blocks).map(|_| symmetric(ROWS, context)).collect(),
            k,
            must_link: pairs(links, context),
            cannot_link: pairs(2 * links, context),
            ..Small::default()
        };
        let nodes = small.check(Problem::of_costs(&views(&small.costs), k), case);
        branched += usize::from(nodes > 1);
        refused += usize::from(small.optimum().is_none());
    }
    assert!(branched > 0 && refused > 0, "{branched} {refused}");
}

#[test]
fn covariances_sizes_and_both_traces_give_the_optimum_of_brute_force() {
    for case in 0..48 {
        let context = &mut Context::new(case);
        let k = 2 + case as usize % 2;
        let data = noise(ROWS, 2, context) * 3.0;
        let covariance = |_| {
            let root = noise(2, 2, context);
            root.dot(&root.t()) + Array2::<f64>::eye(2) * 0.2
        };
        let covariances: Vec<Array2<f64>> = (0..k).map(covariance).collect();
        let shares = (case / 2 % 2 == 1).then(|| [5.0, 2.0, 1.0][..k].to_vec());
        let costs = |block: usize| {
            let plain = similarity(&data, &covariances[block]);
            let Some(shares) = &shares else { return plain };
            let share = shares[block] / shares.iter().sum::<f64>();
            plain + 2.0 * (share.ln() + 1.0)
                - Array2::<f64>::eye(ROWS) * (2.0 * share * ROWS as f64)
        };
        let small = Small {
            costs: (0..k).map(costs).collect(),
            k,
            is_per_block: case / 4 % 2 == 1,
            must_link: pairs(case / 24, context),
            cannot_link: pairs(case / 24, context),
        };
        let mut problem = Problem::of_points(&data, &covariances);
        problem.shares = shares;
        if small.is_per_block {
            problem.trace = TraceConstraint::PerBlock;
        }
        small.check(problem, case);
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let data = population("heterogeneous", json!({ "n": 140, "distance": 4 })).draw(0).data;
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let found = pool.install(|| fit(&data, 4, "sdp", |own| own.solver = Solver::Exact));
        assert_eq!(found.status, Status::Optimal);
        (found.labels, found.upper_bound, found.objectives)
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn with_no_time_the_labels_and_the_bound_are_still_true() {
    let costs = vec![symmetric(ROWS, &mut Context::new(1))];
    let small = Small { costs, k: 3, ..Small::default() };
    let costs = views(&small.costs);
    let mut problem = Problem::of_costs(&costs, 3);
    problem.solver = Some(Solver::Exact);
    problem.settings.time_limit = Some(0.0);
    let solution = solved(&problem);
    assert_eq!(solution.status(), Status::TimeLimit);
    assert!(solution.upper_bound() >= small.optimum());
    assert!((small.objective(solution.labels()).unwrap() - solution.objective()).abs() < 1e-9);
}

#[test]
fn only_the_exact_solver_takes_links() {
    let data = noise(ROWS, 2, &mut Context::new(0));
    let covariances = vec![Array2::eye(2); 2];
    for solver in [Solver::LowRank, Solver::Dense] {
        let mut problem = Problem::of_points(&data, &covariances);
        problem.solver = Some(solver);
        problem.settings.cannot_link = vec![[0, 1]];
        assert!(solve(&problem, &|_| true).unwrap_err().to_string().contains("exact"));
    }
}

#[test]
fn estimated_sizes_give_no_bound_and_a_warm_start_may_have_the_other_trace() {
    let data = population("heterogeneous", json!({ "n": 40, "distance": 9 })).draw(0).data;
    let covariances = vec![Array2::eye(4); 4];
    let traces = [TraceConstraint::Total, TraceConstraint::PerBlock];
    for solver in [Solver::LowRank, Solver::Dense, Solver::Exact] {
        let mut problem = Problem::of_points(&data, &covariances);
        problem.solver = Some(solver);
        for trace in traces.into_iter().cycle().take(3) {
            problem.trace = trace;
            match solve(&problem, &|_| true) {
                Ok(solution) => problem.warm_start = Some(solution),
                Err(refusal) => assert!(refusal.to_string().contains("warm_start"), "{refusal}"),
            }
        }
    }
    let mut problem = Problem::of_points(&data, &covariances);
    problem.solver = Some(Solver::Dense);
    problem.mixing_weights = true;
    assert_eq!(solved(&problem).upper_bound(), None);
}

#[test]
fn one_far_cost_does_not_end_the_solve_early() {
    let community: Vec<usize> = (0..90).map(|node| node % 3).collect();
    let draws = noise(90, 90, &mut Context::new(0));
    let mut edges = Array2::from_shape_fn((90, 90), |(i, j)| {
        let chance = if community[i] == community[j] { 0.6 } else { 0.1 };
        f64::from(i != j && draws[[i.min(j), i.max(j)]].abs() < chance)
    });
    edges[[0, 1]] = -1e6;
    edges[[1, 0]] = -1e6;
    let solution = solved(&Problem::of_costs(&[edges.view()], 3));
    assert_eq!(solution.status(), Status::Converged);
    assert!(solution.upper_bound().unwrap() - solution.objective() < 0.01 * solution.objective());
    assert_eq!(error(solution.labels(), &community), 0.0);
}

#[test]
fn a_certificate_hands_back_better_labels_and_proves_those() {
    for case in 0..10 {
        let data = noise(ROWS, 2, &mut Context::new(case));
        let identities = vec![Array2::eye(2); 2];
        let small =
            Small { costs: vec![similarity(&data, &identities[0])], k: 2, ..Small::default() };
        let least_squares = -small.optimum().unwrap();
        let alternating: Vec<usize> = (0..ROWS).map(|row| row % 2).collect();
        let costs = views(&small.costs);
        for problem in [Problem::of_points(&data, &identities), Problem::of_costs(&costs, 2)] {
            let proof = certify(&problem, &alternating, &|_| true).unwrap();
            assert!(!proof.certificate.optimal && proof.statement.contains("better labels"));
            let better: Vec<usize> = proof.better_labels.unwrap().iter().map(|it| it - 1).collect();
            assert!((small.objective(&better).unwrap() + least_squares).abs() < 1e-9, "{case}");
            let proof = certify(&problem, &better, &|_| true).unwrap();
            assert!(proof.certificate.optimal && proof.better_labels.is_none(), "{case}");
        }
        let proof = certify(&Problem::of_points(&data, &identities), &alternating, &|_| true);
        let squares = proof.unwrap().certificate.sums_of_squares.unwrap();
        assert!((squares.least - least_squares).abs() < 1e-5, "{case}");
    }
}

#[test]
fn the_last_solve_of_ila_sdp_is_exact() {
    let sample = population("heterogeneous", json!({ "n": 80, "distance": 9 })).draw(0);
    let found = fit(&sample.data, 4, "ila-sdp", |own| own.solver = Solver::Exact);
    assert_eq!(found.status, Status::Optimal);
    let costs = found.covariances.iter().map(|it| similarity(&sample.data, it)).collect();
    let of_labels = Small { costs, k: 4, ..Small::default() }.objective(&found.labels).unwrap();
    assert!((found.objective().unwrap() - of_labels).abs() < 1e-6 * of_labels.abs());
    assert!(found.upper_bound.unwrap() - of_labels < 1e-4 * 80.0 * 4.0);
}
