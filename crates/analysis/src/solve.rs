//! From a table or from costs, and a request, to the solution of one SDP or the certificate of some labels.

use lasdp::{Clusters, Level, Monitor, Problem, Proof, Solution};
use ndarray::{Array2, ArrayView2};

use crate::error::Result;
use crate::message::Message;
use crate::request::Request;
use crate::rows::{Rows, Source};

/// The settings that one SDP has.
const SETTINGS: &[&str] =
    &["shares", "mixing_weights", "solver", "trace", "tolerance", "max_iterations", "time_limit"];
/// The most entries of all covariances together, as for any fit.
const MOST_ENTRIES: usize = 1 << 26;

/// What an SDP is of.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Posed<'a> {
    /// A table, under the request's covariances. Without any, it is the K-means SDP.
    Points(Source<'a>),
    /// Any symmetric costs: one matrix for each cluster, or one for all.
    Costs(&'a [ArrayView2<'a, f64>]),
}

impl Posed<'_> {
    /// Solves it.
    pub fn solve(self, request: &Request, monitor: Monitor) -> Result<Solution> {
        self.with_problem(request, |problem| lasdp::solve(problem, monitor))
    }

    /// Proves how far the request's starting labels can be from its best partition.
    pub fn certify(self, request: &Request, monitor: Monitor) -> Result<Proof> {
        self.with_problem(request, |problem| {
            let mut problem = problem.clone();
            let labels = problem.settings.start_labels.take().unwrap_or_default();
            lasdp::certify(&problem, &labels, monitor)
        })
    }

    /// What there is to doubt in it.
    pub fn notes(self) -> Vec<Message> {
        if let Self::Costs(costs) = self { notes_on_costs(costs) } else { Vec::new() }
    }

    fn with_problem<T>(
        self,
        request: &Request,
        work: impl FnOnce(&Problem) -> lasdp::Result<T>,
    ) -> Result<T> {
        let k = given_k(request)?;
        match self {
            Self::Points(source) => {
                let rows = Rows::read(source, request, &request.options)?;
                let covariances = covariances(request, k, rows.observations().dim())?;
                let problem = Problem::of_points(rows.observations(), &covariances);
                Ok(work(&as_asked(problem, request, rows.start_labels.clone())?)?)
            }
            Self::Costs(costs) => {
                let problem = "is for points, and cannot go with costs; leave it out";
                lasdp::Error::require(
                    request.settings.covariances.is_none(),
                    "covariances",
                    problem,
                )?;
                let costs: Vec<_> = costs.iter().map(|matrix| matrix.view()).collect();
                let start_labels = request.settings.start_labels.clone();
                Ok(work(&as_asked(Problem::of_costs(&costs, k), request, start_labels)?)?)
            }
        }
    }
}

/// [`Posed::solve`] for a table.
pub fn solve<'a>(
    source: impl Into<Source<'a>>,
    request: &Request,
    monitor: Monitor,
) -> Result<Solution> {
    Posed::Points(source.into()).solve(request, monitor)
}

/// [`Posed::solve`] for costs.
pub fn solve_costs(
    costs: &[ArrayView2<f64>],
    request: &Request,
    monitor: Monitor,
) -> Result<Solution> {
    let costs: Vec<_> = costs.iter().map(|matrix| matrix.view()).collect();
    Posed::Costs(&costs).solve(request, monitor)
}

/// What there is to doubt in some `costs`.
pub fn notes_on_costs(costs: &[ArrayView2<f64>]) -> Vec<Message> {
    let words = "the costs look like distances, and they are maximised, which puts far rows together; to cluster by distances, give minus their squares";
    let warning = || Message { level: Level::Warning, words: words.into() };
    Vec::from_iter(costs.iter().any(|matrix| lasdp::are_distances(matrix.view())).then(warning))
}

fn given_k(request: &Request) -> lasdp::Result<usize> {
    let k = match request.clusters {
        Clusters::Given(k) => k,
        _ => 0,
    };
    lasdp::Error::require(k > 0, "k", "must be one number from 1")?;
    Ok(k)
}

/// Those of the request, or else identities, for `k` clusters of `n` rows and `p` columns.
fn covariances(
    request: &Request,
    k: usize,
    (n, p): (usize, usize),
) -> lasdp::Result<Vec<Array2<f64>>> {
    lasdp::Error::require(k <= n, "k", format!("must be at most the {n} rows"))?;
    if let Some(given) = &request.settings.covariances {
        let problem = format!("must be {k} matrices, one for each cluster");
        lasdp::Error::require(given.len() == k, "covariances", problem)?;
        return Ok(given.clone());
    }
    if k.saturating_mul(p).saturating_mul(p) > MOST_ENTRIES {
        return Err(lasdp::Error::TooLarge(format!(
            "{k} covariances of {p} columns are too large; give the Gram matrix of the rows as the costs, which poses the same problem"
        )));
    }
    Ok(vec![Array2::eye(p); k])
}

fn as_asked<'a>(
    mut problem: Problem<'a>,
    request: &Request,
    start_labels: Option<Vec<usize>>,
) -> lasdp::Result<Problem<'a>> {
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
    problem.settings.tolerance = settings.tolerance;
    problem.settings.max_iterations = settings.max_iterations;
    problem.settings.time_limit = settings.time_limit;
    problem.settings.start_labels = start_labels;
    problem.settings.must_link.clone_from(&request.must_link);
    problem.settings.cannot_link.clone_from(&request.cannot_link);
    Ok(problem)
}
