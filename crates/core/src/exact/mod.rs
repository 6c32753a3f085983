//! The exact solver: the best partition, and a bound that proves it.
//!
//! [Cuts](cuts) join the dense solver's own iteration, which never restarts. Every so often it is
//! looked at: its point is rounded and improved by a [local search](local), and its bound is taken. A
//! node is closed once that bound is within the tolerance of the best partition. If the bound stalls
//! first, the node is [split](branching). Each bound is true at whatever iteration it is taken.

mod branching;
mod cuts;
mod links;
mod local;

use lasdp_mixture::Status;
use lasdp_numerics::{Context, Result};

use self::branching::{Node, Tree, most_doubtful_pair};
use self::cuts::Cuts;
pub(crate) use self::links::Link;
use self::links::Units;
pub(crate) use self::local::Partition;
use crate::clock::Clock;
use crate::dense::{Admm, Program};
use crate::solution::Effort;
use crate::{SolveSettings, rounding};

/// By default a partition is optimal if its gap is under this share of its sum of squares.
pub const EXACT_TOLERANCE: f64 = 1e-4;
/// By default the exact solver returns what it has after so many seconds.
pub const EXACT_SECONDS: f64 = 600.0;

/// Iterations between looks. The first look comes sooner, since a start may be all but proven.
const PERIOD: usize = 50;
const FIRST_LOOK: usize = 10;
/// `ρ`, as a share of the best partition's sum of squares.
const PENALTY_SHARE: f64 = 0.5;
/// A node has stalled if its gap keeps this share over so many looks. The root gets so many more.
const STALLED: f64 = 0.75;
const STALL_LOOKS: usize = 3;
const ROOT_LOOKS: usize = 4;
/// A stalled node whose relaxation seems to be solved by the best partition is split after so many looks.
const PATIENCE: usize = 30;
/// No gap under this share of the objective can be told from rounding.
const ROUNDING: f64 = 1e-10;
/// What the monitor hears while the gap, as a share of the sum of squares, is under each of these.
const STAGES: [(f64, &str); 11] = [
    (0.0002, "gap under 0.02%"),
    (0.0005, "gap under 0.05%"),
    (0.001, "gap under 0.1%"),
    (0.002, "gap under 0.2%"),
    (0.005, "gap under 0.5%"),
    (0.01, "gap under 1%"),
    (0.02, "gap under 2%"),
    (0.05, "gap under 5%"),
    (0.1, "gap under 10%"),
    (0.2, "gap under 20%"),
    (0.5, "gap under 50%"),
];

/// What is to be solved, and how far.
pub(crate) struct Task<'a> {
    pub program: &'a Program,
    pub k: usize,
    /// Some labels to begin from. They need not meet the links, or use every cluster.
    pub start: &'a [usize],
    pub links: &'a [Link],
    /// As a share of the best partition's sum of squares.
    pub tolerance: f64,
    pub max_iterations: usize,
    /// Says whether the time is up.
    pub late: &'a (dyn Fn() -> bool + Sync),
    /// For a batch of rows, which may lack a cluster: the least multiplier of the trace that its bound
    /// may use. A batch is never split, and ends when it stalls.
    pub batch: Option<f64>,
}

/// The best partition that was found, and how far any other can beat it.
pub(crate) struct Exact {
    pub best: Partition,
    pub bound: f64,
    pub status: Status,
    pub effort: Effort,
}

/// How the work on a node ended.
#[derive(PartialEq)]
enum Ending {
    Closed,
    Stalled,
    OutOfEffort,
}

struct Search<'a> {
    task: &'a Task<'a>,
    /// Those of the user's links.
    units: Units,
    admm: Admm,
    tree: Tree,
    best: Partition,
    effort: Effort,
    stage: &'static str,
}

/// With the limits and the links of `settings`.
pub(crate) fn solve_as_asked(
    program: &Program,
    k: usize,
    start: &[usize],
    settings: &SolveSettings,
    clock: Clock,
    context: &mut Context,
) -> Result<Exact> {
    let together = settings.must_link.iter().map(|&rows| Link { rows, is_together: true });
    let apart = settings.cannot_link.iter().map(|&rows| Link { rows, is_together: false });
    let task = Task {
        program,
        k,
        start,
        links: &together.chain(apart).collect::<Vec<_>>(),
        tolerance: settings.tolerance.unwrap_or(EXACT_TOLERANCE),
        max_iterations: settings.max_iterations.unwrap_or(usize::MAX),
        late: &|| clock.is_late(),
        batch: None,
    };
    solve(&task, context)
}

pub(crate) fn solve(task: &Task, context: &mut Context) -> Result<Exact> {
    let units = Units::new(task.start.len(), task.links);
    let labels = units.first_partition(task.start, task.k, task.late, context)?;
    let best = Partition::new(task.program, labels, task.k).improved(task.program, &units);
    let mut search = Search {
        task,
        units,
        admm: Admm::at_partition(task.program.clone(), &best, PENALTY_SHARE)?,
        tree: Tree::new(task.links, task.program.trivial_bound()),
        best,
        effort: Effort::default(),
        stage: "exact solve",
    };
    let is_finished = search.run(context)?;
    let bound = search.tree.bound().max(search.best.objective);
    let status = match search.is_closed(bound) {
        true => Status::Optimal,
        false if !is_finished && search.effort.iterations < task.max_iterations => {
            Status::TimeLimit
        }
        false => Status::SolverLimit,
    };
    Ok(Exact { best: search.best, bound, status, effort: search.effort })
}

impl Search<'_> {
    /// Works through the tree. Says whether it came to the end.
    fn run(&mut self, context: &mut Context) -> Result<bool> {
        while let Some(mut node) = self.tree.take_highest() {
            if self.is_closed(node.bound) {
                self.tree.close(&node);
                continue;
            }
            let units = Units::new(self.task.start.len(), &node.links);
            if units.rows.len() <= self.task.k && self.task.batch.is_none() {
                self.take_only_partition(&units);
                continue;
            }
            let mut cuts = self.begin(&node, context);
            let ending = self.tighten(&mut node, &mut cuts, context)?;
            if ending != Ending::Stalled || self.task.batch.is_some() {
                self.tree.close(&node);
            } else if let Some(rows) = most_doubtful_pair(&self.admm.total(), &units) {
                // With no such pair, more than K units are all apart, and no partition is left.
                self.tree.split(node, rows, &self.admm, cuts);
            }
            if ending == Ending::OutOfEffort {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Links that leave K units allow one partition, and those that leave fewer allow none.
    fn take_only_partition(&mut self, units: &Units) {
        if units.rows.len() == self.task.k {
            self.offer(units.unit_of.clone());
        }
    }

    /// Puts the solver where `node` starts, and gives its cuts.
    fn begin(&mut self, node: &Node, context: &mut Context) -> Cuts {
        self.effort.nodes += 1;
        let mut cuts = Cuts::default();
        let mut held = 0;
        if let Some(saved) = &node.start {
            self.admm.restore(&saved.snapshot);
            cuts = saved.cuts.clone();
            held = saved.links;
        }
        cuts.add_links(&node.links[held..], &self.admm, context);
        cuts.tilt(&mut self.admm, &self.task.program.blocks);
        cuts
    }

    /// Iterates, with more and more cuts, while the bound of `node` falls well.
    fn tighten(
        &mut self,
        node: &mut Node,
        cuts: &mut Cuts,
        context: &mut Context,
    ) -> Result<Ending> {
        let least_looks = STALL_LOOKS + if node.start.is_none() { ROOT_LOOKS + 1 } else { 0 };
        let mut bounds = Vec::new();
        loop {
            let is_out_of_effort = self.iterate(cuts, context)?;
            self.round(context)?;
            let relaxed = self.admm.objective_of(&self.task.program.blocks);
            self.effort.primal_residual = self.admm.infeasibility();
            cuts.tilt(&mut self.admm, &self.task.program.blocks);
            let least_multiplier = self.task.batch.unwrap_or(f64::NEG_INFINITY);
            node.bound = node.bound.min(self.admm.upper_bound(least_multiplier)?);
            self.show_gap(node.bound.max(self.tree.bound()));
            if self.is_closed(node.bound) {
                return Ok(Ending::Closed);
            }
            if is_out_of_effort {
                return Ok(Ending::OutOfEffort);
            }

            // The bound has taken the place of X, which one more step brings back.
            self.admm.step()?;
            bounds.push(node.bound);
            let gap = |looks_ago: usize| bounds[bounds.len() - 1 - looks_ago] - self.best.objective;
            let has_stalled = bounds.len() > least_looks && gap(0) > STALLED * gap(STALL_LOOKS);
            if has_stalled && (!self.is_closed(relaxed) || bounds.len() > PATIENCE) {
                return Ok(Ending::Stalled);
            }
            if self.effort.iterations >= PERIOD {
                cuts.add_broken(&self.admm, context);
            }
        }
    }

    /// Runs up to the next look. Says whether the effort is spent.
    fn iterate(&mut self, cuts: &mut Cuts, context: &Context) -> Result<bool> {
        loop {
            context.tick(self.stage)?;
            cuts.sweep(&mut self.admm);
            self.admm.step()?;
            self.effort.iterations += 1;
            let iterations = self.effort.iterations;
            if iterations >= self.task.max_iterations || (self.task.late)() {
                return Ok(true);
            }
            if iterations == FIRST_LOOK || iterations.is_multiple_of(PERIOD) {
                return Ok(false);
            }
        }
    }

    /// Offers the partition that K-means finds in the top eigenvectors of `X`.
    fn round(&mut self, context: &mut Context) -> Result<()> {
        let k = self.task.k;
        let eigenvectors = self.admm.eigenvectors(k)?;
        if eigenvectors.check_clusters(k).is_err() {
            return Ok(());
        }
        let labels = rounding::cluster_rows(eigenvectors, k, context)?;
        if let Some(labels) = self.units.repaired(&labels, k, context)? {
            self.offer(labels);
        }
        Ok(())
    }

    fn offer(&mut self, labels: Vec<usize>) {
        let program = self.task.program;
        let found = Partition::new(program, labels, self.task.k).improved(program, &self.units);
        if found.objective > self.best.objective + ROUNDING * found.objective.abs() {
            self.best = found;
        }
    }

    fn is_closed(&self, bound: f64) -> bool {
        let Partition { objective, spread, .. } = self.best;
        let rounding = ROUNDING * (objective.abs() + self.task.program.typical_cost);
        bound <= objective + self.task.tolerance * spread + rounding
    }

    fn show_gap(&mut self, bound: f64) {
        let gap = (bound - self.best.objective) / self.best.spread;
        self.stage = STAGES.iter().find(|(most, _)| gap < *most).map_or(self.stage, |it| it.1);
    }
}
