//! The low-rank solver: the paper's nonnegative Burer-Monteiro problem in other variables.
//!
//! Write each column of the factor as `u_c = w_c / sqrt(m_c)` with `m_c = 1'w_c`. The row sums
//! of `Z` then say that each row of `W` lies on the simplex, and the problem is to minimise
//! `Σ W_ic d_ic` subject to `Σ |w_c|² / m_c = K`, where `d_ic = log|S_k| + |x_i - μ_c|²_k` and
//! `μ_c` is the `w_c`-weighted mean. Stationarity gives each row of `W` in closed form from a few
//! numbers for each column, so those numbers are all that is stored.
//!
//! With sizes, a column of expected size `N_c` adds `2 log(n / N_c) - 2` to `d_ic`, and its trace
//! has the price `λ_c = λ + 2 N_c` in place of the multiplier λ. A free size is `N_c = m_c² / |w_c|²`.
//!
//! In this module a *column* is always one of `W`. The data has *features*.

mod anderson;
mod factor;
mod feasible;
mod pricing;
mod rivals;
mod rule;
mod settle;
mod start;
mod state;
mod step;
mod sweep;
mod tidy;

use std::sync::OnceLock;

use lasdp_mixture::Status;
use lasdp_mixture::moments::Moments;
use lasdp_numerics::{Arranged, Context, Points, Result, Shortlists, linalg, simd};
use ndarray::{Array1, Array2, Axis, s};

use self::factor::{Factor, Other};
use self::feasible::{TRACE_TOLERANCE, make_feasible};
use self::rule::Rule;
use self::settle::{SWEEPS_WITH_SLACK, Settled, settle};
use self::state::{Frame, State};
use self::sweep::Rows;
use crate::relaxation::{Problem, Relaxed};
use crate::solution::{Effort, Form};

/// Pricing searches at most this many rows, and the coarsest solve has this many.
const SAMPLE: usize = 4096;
/// With slack it need find only the large gains, which fewer rows show.
const ROWS_A_CLUSTER_WITH_SLACK: usize = 64;
/// Solves take a few rounds; one that passes this is cycling.
const MAX_PRICING_ROUNDS: usize = 30;
/// Pricing ends when a round gains fewer units a row, which is under the dense solver's accuracy.
const WORTHWHILE_GAIN: f64 = 1e-4;
/// It also ends when a round gains less than so many times the problem's slack.
const SLACKS_A_ROUND: f64 = 300.0;
/// A brief solve is never the result, so its trace may be off by this much. Its objective allows for that.
const BRIEF_TRACE_TOLERANCE: f64 = 1e-3;
/// A row lists the blocks that have a column within so many units of its level.
const MARGIN: f64 = 40.0;

pub(crate) struct LowRank {
    factor: Factor,
    /// The fixed point near `factor`, from which the next solve goes on.
    settled: State,
    n: usize,
    objective: f64,
    /// The scale of the costs.
    unit: f64,
    status: Status,
    pub effort: Effort,
    /// `U'U`.
    gram: OnceLock<Array2<f64>>,
}

/// Alternates sweeps and pricing until no column pays.
fn optimise(rows: &Rows, start: State, problem: Problem, context: &mut Context) -> Result<Settled> {
    if problem.is_brief {
        return settle(rows, start, problem, context);
    }
    let n = rows.points.n();
    let size = match problem.slack > 0.0 {
        true => SAMPLE.min(ROWS_A_CLUSTER_WITH_SLACK * rows.frame.clusters()),
        false => SAMPLE,
    };
    let subsample = (n > 2 * size).then(|| rows.points.select(&context.sample(n, size)));
    let sample = subsample.as_ref().map(|points| Rows::new(points, rows.frame));
    let sample = sample.as_ref().unwrap_or(rows);
    let cost = |settled: &Settled| settled.sweep.lagrangian(&settled.sweep.state.multipliers);
    let mut best = settle(rows, start, problem, context)?;
    if rows.frame.clusters() == 1 {
        return Ok(best);
    }
    let rounds = if problem.rough { 1 } else { MAX_PRICING_ROUNDS };
    for _ in 0..rounds {
        if problem.slack > 0.0 && best.steps >= SWEEPS_WITH_SLACK {
            return Ok(best);
        }
        let columns = pricing::improving_columns(rows, sample, &best.sweep, context)?;
        if columns.is_empty() {
            return Ok(best);
        }
        let mut state = best.sweep.state.clone();
        state.columns.extend(columns);
        let next = settle(rows, state, problem, context)?;
        let steps = best.steps + next.steps;
        let gain = cost(&best) - cost(&next);
        let least_gain = (WORTHWHILE_GAIN * best.sweep.unit).max(SLACKS_A_ROUND * problem.slack);
        let is_worthwhile = gain > least_gain * n as f64;
        if gain > 0.0 || !best.converged {
            best = next;
        }
        best.steps = steps;
        if !is_worthwhile {
            return Ok(best);
        }
    }
    Ok(Settled { converged: false, ..best })
}

impl LowRank {
    /// The settled state, renumbered for `frame` and scaled to `n` rows.
    fn continued(&self, frame: &Frame, n: usize) -> State {
        let mut state = self.settled.clone().scaled(n as f64 / self.n as f64);
        for column in &mut state.columns {
            column.block = frame.slots[self.factor.frame.originals[column.block]];
        }
        state
    }

    pub fn gram(&self, points: &Points) -> &Array2<f64> {
        self.gram.get_or_init(|| self.factor.inner(points, Other::Itself))
    }

    /// The index in the problem of each column's block.
    fn column_blocks(&self) -> impl Iterator<Item = usize> {
        self.factor.columns.iter().map(|column| self.factor.frame.originals[column.block])
    }

    /// Each `U_k`.
    pub fn factors(&self, points: &Points) -> Vec<Array2<f64>> {
        let identity = Array2::from_diag(&Array1::ones(self.factor.columns.len()));
        let all = self.factor.rows_times(points, &identity);
        let factor = |k: usize| {
            let columns = self.column_blocks().enumerate().filter(|&(_, block)| block == k);
            all.select(Axis(1), &columns.map(|(c, _)| c).collect::<Vec<_>>())
        };
        (0..self.factor.frame.clusters()).map(factor).collect()
    }
}

/// Solves `problem`, and then gives `measure` the number of columns and a sweep to repeat.
pub(crate) fn with_sweep(problem: Problem, measure: &dyn Fn(usize, &dyn Fn())) -> Result<()> {
    let solution = LowRank::solve(problem, None, &mut Context::new(0))?;
    let rows = Rows::new(problem.points, &solution.factor.frame);
    measure(solution.settled.columns.len(), &|| {
        drop(std::hint::black_box(rows.sweep(solution.settled.clone())))
    });
    Ok(())
}

impl Relaxed for LowRank {
    fn solve(problem: Problem, warm: Option<&Self>, context: &mut Context) -> Result<Self> {
        let (frame, n) = (Frame::new(problem), problem.points.n());
        let rows = Rows::new(problem.points, &frame);
        let start = match warm {
            Some(warm) => warm.continued(&frame, n),
            None => start::cold(problem, &rows, context),
        };
        let Settled { sweep: settled, converged, steps } =
            optimise(&rows, start, problem, context)?;
        let tolerance = if problem.is_brief { BRIEF_TRACE_TOLERANCE } else { TRACE_TOLERANCE };
        let point = make_feasible(&rows, &settled, tolerance, context)?;
        let cost = if problem.is_brief {
            point.lagrangian(&settled.state.multipliers)
        } else {
            point.cost
        };
        let status = match converged {
            _ if point.largest_excess() > TRACE_TOLERANCE => Status::TraceOff,
            true => Status::Converged,
            false => Status::SolverLimit,
        };
        let effort = Effort {
            iterations: steps,
            primal_residual: point.largest_excess(),
            ..Effort::default()
        };
        let block_costs = rows.into_costs_worth_keeping();
        let factor = Factor {
            block_costs,
            rule: Rule::new(&frame, &point.state),
            frame,
            columns: point.columns,
        };
        Ok(Self {
            factor,
            settled: settled.state,
            n,
            objective: -cost,
            unit: point.unit,
            status,
            effort,
            gram: OnceLock::new(),
        })
    }

    fn coarser(n: usize) -> Option<usize> {
        Some((n / 12).max(SAMPLE))
    }

    const HAS_BRIEF_SOLVES: bool = true;

    fn shortlists(&self, rows: &Arranged) -> Option<Shortlists> {
        Some(self.factor.shortlists(rows, MARGIN * self.unit))
    }

    fn reorder(&mut self, places: &[usize]) {
        let Factor { block_costs, frame, .. } = &mut self.factor;
        if !block_costs.is_empty() {
            *block_costs = simd::gathered(block_costs, frame.blocks.len(), places);
        }
    }

    fn objective(&self) -> f64 {
        self.objective
    }

    fn status(&self) -> Status {
        self.status
    }

    fn moments(&self, points: &Points, diagonal: bool) -> Vec<Moments> {
        let mut blocks = vec![Moments::empty(points.p(), diagonal); self.factor.frame.clusters()];
        for (k, column) in self.column_blocks().zip(self.factor.moments(points, diagonal)) {
            let block = &mut blocks[k];
            block.mass += column.mass;
            let step = &column.mean - &block.mean;
            block.mean.scaled_add(column.mass / block.mass.max(f64::MIN_POSITIVE), &step);
            block.scatter.scaled_add(1.0, &column.scatter);
        }
        blocks
    }

    fn traces(&self) -> Vec<f64> {
        let mut traces = vec![0.0; self.factor.frame.clusters()];
        for (k, column) in self.column_blocks().zip(&self.factor.columns) {
            traces[k] += column.trace();
        }
        traces
    }

    fn change(&self, previous: &Self, points: &Points) -> f64 {
        // <U U', V V'> = |U'V|².
        let square = |matrix: &Array2<f64>| matrix.iter().map(|x| x * x).sum::<f64>();
        let [shared, own] =
            self.factor.inners(points, [Other::Factor(&previous.factor), Other::Itself]);
        let after = square(self.gram.get_or_init(|| own));
        let before = square(previous.gram(points));
        ((after + before - 2.0 * square(&shared)).max(0.0) / before).sqrt()
    }

    fn embedding(&self, points: &Points, k: usize) -> Result<Points> {
        let (values, vectors) = linalg::eigen(self.gram(points).view())?;
        let lengths = values.slice(s![..k]).mapv(|value| value.max(1e-12).sqrt());
        let strips = self.factor.times(points, &(&vectors.slice(s![.., ..k]) / &lengths));
        Ok(Points::from_strips(points.n(), k, strips))
    }

    fn memberships(&self, points: &Points, labels: &[usize], k: usize) -> Array2<f64> {
        self.factor.rows_times(points, &self.factor.inner(points, Other::Labels(labels, k)))
    }

    fn into_form(self, points: &Points) -> Form {
        Form::LowRank { solution: self, points: points.clone() }
    }
}
