//! From a table or from costs, and a request, to the solution of one SDP.

use lasdp::{Clusters, Monitor, Problem, Solution};
use ndarray::{Array2, ArrayView2};

use crate::error::Result;
use crate::request::Request;
use crate::rows::{Rows, Source};

/// The settings that one SDP has.
const SETTINGS: &[&str] = &["shares", "mixing_weights", "solver", "trace"];

/// Solves the SDP of a table under the request's covariances. Without any, it is the K-means SDP.
pub fn solve<'a>(
    source: impl Into<Source<'a>>,
    request: &Request,
    monitor: Monitor,
) -> Result<Solution> {
    let rows = Rows::read(source.into(), request, &request.options)?;
    let k = given_k(request)?;
    let (n, p) = rows.observations().dim();
    lasdp::Error::require(k <= n, "k", format!("must be at most the {n} rows"))?;
    let covariances =
        request.settings.covariances.clone().unwrap_or_else(|| vec![Array2::eye(p); k]);
    lasdp::Error::require(
        covariances.len() == k,
        "covariances",
        format!("must be {k} matrices, one for each cluster"),
    )?;
    solve_as_asked(Problem::of_points(rows.observations(), &covariances), request, monitor)
}

/// Solves the SDP of any symmetric `costs`: one matrix for each cluster, or one for all.
pub fn solve_costs(
    costs: &[ArrayView2<f64>],
    request: &Request,
    monitor: Monitor,
) -> Result<Solution> {
    let has_none = request.settings.covariances.is_none();
    lasdp::Error::require(
        has_none,
        "covariances",
        "is for points, and cannot go with costs; leave it out",
    )?;
    let costs: Vec<_> = costs.iter().map(|matrix| matrix.view()).collect();
    solve_as_asked(Problem::of_costs(&costs, given_k(request)?), request, monitor)
}

fn given_k(request: &Request) -> lasdp::Result<usize> {
    let k = match request.clusters {
        Clusters::Given(k) => k,
        _ => 0,
    };
    lasdp::Error::require(k > 0, "k", "must be one number from 1")?;
    Ok(k)
}

fn solve_as_asked(mut problem: Problem, request: &Request, monitor: Monitor) -> Result<Solution> {
    let settings = &request.settings;
    for &(key, _) in lasdp::Settings::KEYS.iter().filter(|(key, _)| !SETTINGS.contains(key)) {
        lasdp::Error::require(
            !settings.is_given(key),
            key,
            "has no part in one SDP; leave it out",
        )?;
    }
    problem.shares.clone_from(&settings.shares);
    problem.mixing_weights = settings.mixing_weights.unwrap_or(false);
    problem.solver = settings.is_given("solver").then_some(settings.solver);
    problem.trace = settings.trace;
    problem.warm_start.clone_from(&settings.warm_start);
    problem.seed = settings.seed;
    Ok(lasdp::solve(&problem, monitor)?)
}
