//! Upper bounds near a given partition. Each is true at whatever iteration it is taken.

use lasdp_numerics::{Context, Result};

use super::admm::Progress;
use super::costs::check_memory;
use super::partition_start::admm_at;
use super::{FEASIBILITY_TOLERANCE, GAP_TOLERANCE, MAX_ITERATIONS};
use crate::relaxation::Problem;

/// A bound costs a full decomposition, and is too loose to be worth it further from feasibility.
const WORTH_BOUNDING: f64 = 10.0 * FEASIBILITY_TOLERANCE;
/// A whole problem may take so many rows times iterations, and any problem so many iterations.
const ROW_ITERATIONS: usize = 1_500_000;
const LEAST_ITERATIONS: usize = 600;
/// A gap that cannot be closed is known well enough once it can shrink by no more than this share.
const ROUGH_GAP: f64 = 0.2;
/// The same for an interval.
const FINE_GAP: f64 = 0.08;

/// A problem, and a partition of its rows whose cluster k goes with block k.
#[derive(Clone, Copy)]
pub(crate) struct Near<'a> {
    pub problem: Problem<'a>,
    pub labels: &'a [usize],
    /// The partition's.
    pub objective: f64,
    /// Says whether the time is up.
    pub late: &'a dyn Fn() -> bool,
}

impl Near<'_> {
    /// Lowers a bound until it is `done`, for at most so many `iterations`.
    fn lower(
        self,
        tilt: f64,
        iterations: usize,
        context: &Context,
        done: impl Fn(f64, &Progress) -> bool,
    ) -> Result<f64> {
        check_memory(self.labels.len(), self.problem.distinct().len())?;
        let mut admm = admm_at(self.problem, self.labels, tilt);
        let mut bound = f64::INFINITY;
        let mut due = 0;
        loop {
            let progress = admm.advance(context)?;
            let last = (self.late)() || admm.iterations() >= iterations;
            let hopeful = admm.iterations() >= due && progress.infeasibility <= WORTH_BOUNDING;
            if !(last || (hopeful && done(admm.hoped_bound()?, &progress))) {
                continue;
            }
            due = admm.iterations() + admm.iterations() / 4;
            bound = bound.min(admm.upper_bound(f64::NEG_INFINITY)?);

            if last || done(bound, &progress) {
                return Ok(bound);
            }
        }
    }

    fn effort(self) -> usize {
        (ROW_ITERATIONS / self.labels.len()).clamp(LEAST_ITERATIONS, MAX_ITERATIONS)
    }

    /// The scale of the objective.
    fn size(self, progress: &Progress) -> f64 {
        progress.unit * self.labels.len() as f64 / self.problem.points.p() as f64
    }

    /// A bound within `slack` of the partition's objective. If `reached`, the objective of a feasible
    /// point, rules that out, it stops once the gap is known roughly.
    pub fn tight(self, reached: f64, slack: f64, context: &Context) -> Result<f64> {
        self.lower(0.0, self.effort(), context, |bound, progress| {
            let feasible = progress.infeasibility < FEASIBILITY_TOLERANCE;
            let optimum = if feasible { reached.max(progress.objective) } else { reached };
            let roughly = (ROUGH_GAP * (bound - self.objective))
                .max(2.0 * GAP_TOLERANCE * self.size(progress));
            bound <= self.objective + slack
                || (reached > self.objective + slack && bound - optimum < roughly)
        })
    }

    /// A bound on how far `<Z*, Z>` can fall below K, where `Z*` is the partition's matrix and `Z`
    /// that of one with at least its objective. It comes from the costs less `Z* / t`, and a
    /// shortfall under `enough` is not worth lowering.
    pub fn shortfall(self, t: f64, enough: f64, context: &Context) -> Result<f64> {
        let of = |bound: f64| self.problem.blocks.len() as f64 + t * (bound - self.objective);
        let done = |bound: f64, progress: &Progress| {
            of(bound) < enough
                || (progress.infeasibility < 3.0 * FEASIBILITY_TOLERANCE
                    && of(progress.objective) > (1.0 - FINE_GAP) * of(bound))
        };
        self.lower(t.recip(), self.effort(), context, done).map(of)
    }
}
