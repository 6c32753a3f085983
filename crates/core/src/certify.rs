//! Proving how far a partition is from the best one.

use lasdp_mixture::held_out::{self, Covariances};
use lasdp_mixture::{Gaussian, Status};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups};
use ndarray::Array2;

use crate::batches::{self, Effort};
use crate::certificate::{Bound, Certificate, Proved, SumsOfSquares, certificate};
use crate::clock::Clock;
use crate::dense::bounds::Near;
use crate::dense::{self, Dense, Program};
use crate::exact::{self, Exact, Task};
use crate::lowrank::LowRank;
use crate::relaxation::{Problem, Relaxed, Sizes};
use crate::rounding::Partition;
use crate::{EXACT_TOLERANCE, interval, methods, rounding, scaled_shares, solution};

/// A partition is proven optimal when its gap is at most this much for each row, in units of the
/// mean squared Mahalanobis distance of a coordinate from its cluster's mean (one, for fitted covariances).
pub const CERTIFICATE_TOLERANCE: f64 = 1e-6;

/// Up to this many rows, one solve bounds the whole problem in seconds.
const WHOLE_ROWS: usize = 1000;
/// A larger one is tried unasked if its batches leave a gap under this share of the sum of squares.
const NEARLY_TIGHT: f64 = 2e-3;
/// The fixed work on a whole problem: so many iterations times entries, and at most so many iterations.
const WHOLE_WORK: usize = 2_000_000_000;
const WHOLE_ITERATIONS: usize = 1500;
/// A measure of the excess may take so many times that.
const EXCESS_EFFORT: usize = 2;

/// How far a partition falls short of the best one.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Excess {
    /// The shortfall of its objective, as a share of the best partition's sum of squares.
    pub share: f64,
    /// Whether that partition was proven to be the best, to [`EXACT_TOLERANCE`]. If not, the share may be larger.
    pub is_proven: bool,
}

fn fixed_iterations(program: &Program) -> usize {
    (WHOLE_WORK / (program.blocks.len() * program.blocks[0].matrix.len()))
        .clamp(1, WHOLE_ITERATIONS)
}

/// The exact solver from `labels`, until the `clock` runs out or, if it has no limit, for the fixed work.
pub(crate) fn search(
    program: &Program,
    labels: &[usize],
    k: usize,
    tolerance: f64,
    clock: Clock,
    context: &Context,
) -> Result<Exact> {
    let task = Task {
        program,
        k,
        start: labels,
        links: &[],
        // It has an allowance for rounding of its own.
        tolerance: 0.9 * tolerance,
        max_iterations: if clock.left().is_some() { usize::MAX } else { fixed_iterations(program) },
        late: &|| clock.is_late(),
        batch: None,
    };
    exact::solve(&task, &mut context.clone())
}

/// How near the optimum of the SDP is to a partition.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Tightness {
    /// The dense solver's bound less the partition's objective, for each row.
    pub gap: f64,
    /// Whether that gap is nil, to within [`CERTIFICATE_TOLERANCE`].
    pub tight: bool,
    /// The rank of the sum of the optimal blocks.
    pub rank: usize,
}

/// A partition, and the problem in which it is to be judged.
pub struct Labelling<'a> {
    points: &'a Points,
    blocks: Vec<Gaussian>,
    sizes: Sizes,
    /// As they were given.
    labels: Vec<usize>,
    /// With each cluster matched to a block.
    partition: Partition,
}

/// Bounds the objective of every partition by a dual point of LA-SDP, and compares `labels` with it.
pub fn certify(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
    context: &Context,
) -> Result<Certificate> {
    certify_within(points, labels, covariances, None, context)
}

/// [`certify`], which does a fixed amount of work. Past 1,000 rows it adds up the bounds of batches, in
/// time linear in the rows. With `seconds` it goes on while they last: it solves the whole problem if
/// that fits, and otherwise doubles its batches.
pub fn certify_within(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
    seconds: Option<f64>,
    context: &Context,
) -> Result<Certificate> {
    Labelling::new(points, labels, covariances, None)?.certify(seconds, context)
}

/// The upper bound of [`certify_within`] for batches of about `rows` rows, however few there are
/// in all. `labels` only guides the split.
pub fn batch_bound(
    points: &Points,
    labels: &[usize],
    covariances: &[Array2<f64>],
    rows: usize,
    context: &Context,
) -> Result<f64> {
    Labelling::new(points, labels, covariances, None)?.batch_bound(rows, context)
}

impl<'a> Labelling<'a> {
    /// With `shares`, one for each of the `covariances`, the problem has the size term.
    pub fn new(
        points: &'a Points,
        labels: &[usize],
        covariances: &[Array2<f64>],
        shares: Option<&[f64]>,
    ) -> Result<Self> {
        let k = covariances.len();
        points.check_clusters(k)?;
        groups::check_labels(points, labels, k)?;
        if labels.contains(&UNLABELLED) || !(0..k).all(|cluster| labels.contains(&cluster)) {
            return Err(Error::Data(format!(
                "a certificate needs all rows labelled and all {k} clusters in use; lower K"
            )));
        }
        let (sizes, weights) = match shares {
            Some(shares) => (Sizes::Known, scaled_shares(shares, k)?),
            None => (Sizes::Ignored, vec![1.0; k]),
        };
        let blocks = methods::given_blocks(points, covariances, Some(&weights))?;
        let partition =
            rounding::match_blocks(Problem::new(points, &blocks, sizes), labels.to_vec());
        Ok(Self { points, blocks, sizes, labels: labels.to_vec(), partition })
    }

    /// See [`certify_within`].
    pub fn certify(&self, seconds: Option<f64>, context: &Context) -> Result<Certificate> {
        Ok(self.prove(seconds, context)?.certificate)
    }

    /// [`certify`](Self::certify), with any better labels.
    pub fn prove(&self, seconds: Option<f64>, context: &Context) -> Result<Proved> {
        let clock = Clock::new(seconds);
        let is_small = self.points.n() <= WHOLE_ROWS && self.fits_whole();
        let (share, by_batches) = match is_small {
            true => (self.differing_share(clock, context)?, None),
            false => {
                let reason = "the rows are too many for the proof about labels";
                (Err(reason), Some(self.bound_by_batches(clock, context)?))
            }
        };
        let objective = self.partition.objective();
        let is_worth_solving = |bound: Bound| {
            let gap = bound.value - objective;
            let is_hopeful =
                clock.left().map_or(gap < NEARLY_TIGHT * self.distances(), |left| left > 0.0);
            gap > self.tolerance() && is_hopeful && self.fits_whole()
        };
        let (bound, found) = match by_batches {
            Some(bound) if !is_worth_solving(bound) => (bound, None),
            _ => {
                let (bound, found) = self.bound_whole(clock, context)?;
                (by_batches.map_or(bound, |first| first.or(bound)), Some(found))
            }
        };

        let mut certificate = certificate(objective, self.tolerance(), bound, share)?;
        certificate.with_sizes = self.sizes != Sizes::Ignored;
        let covariances = Covariances::Given(&self.blocks);
        certificate.moved_if_held_out =
            held_out::moved(self.points, &self.partition.labels, self.blocks.len(), covariances)?;
        let mut proved = Proved::new(certificate, &self.labels, found)?;
        proved.certificate.sums_of_squares = self.sums_of_squares(&proved.certificate);
        Ok(proved)
    }

    fn fits_whole(&self) -> bool {
        let blocks = self.problem().distinct().len();
        let n = self.points.n();
        dense::check_size(n, blocks).is_ok() && dense::check_memory(n, 2 * blocks).is_ok()
    }

    /// The share of the rows in which a partition that fits as well can differ, or why nothing follows.
    fn differing_share(
        &self,
        clock: Clock,
        context: &Context,
    ) -> Result<std::result::Result<f64, &'static str>> {
        let n = self.points.n() as f64;
        let unit = self.distances() / n / self.points.p() as f64;
        let rows = interval::rows(self.near(&|| clock.is_late()), unit, context)?;
        let reason = match clock.is_late() {
            true => "the time ran out",
            false => "the clusters overlap too much, or differ too much in size, for the proof",
        };
        Ok(rows.map(|rows| rows as f64 / n).ok_or(reason))
    }

    /// The bound of the exact solver, and the best partition that it met.
    fn bound_whole(&self, clock: Clock, context: &Context) -> Result<(Bound, exact::Partition)> {
        let program = &Program::of_points(self.problem());
        let share = CERTIFICATE_TOLERANCE / self.points.p() as f64;
        let exact =
            search(program, &self.partition.labels, self.blocks.len(), share, clock, context)?;
        let cut_short = exact.status == Status::TimeLimit;
        Ok((Bound { value: exact.bound, batches: 1, cut_short }, exact.best))
    }

    /// If the whole problem does not fit, the batches double while there is time.
    fn bound_by_batches(&self, clock: Clock, context: &Context) -> Result<Bound> {
        let labels = &self.partition.labels;
        let mut rows = batches::usual_rows(self.blocks.len(), self.points.p());
        let mut bound =
            batches::bound(self.problem(), labels, rows, Effort::Fixed, clock, context)?;
        let is_open = |bound: &Bound| bound.value - self.partition.objective() > self.tolerance();
        while clock.left().is_some_and(|left| left > 0.0) && is_open(&bound) && !self.fits_whole() {
            rows *= 2;
            match batches::bound(self.problem(), labels, rows, Effort::UntilStalled, clock, context)
            {
                Err(Error::TooLarge(_)) => break,
                larger => bound = bound.or(larger?),
            }
        }
        Ok(bound)
    }

    /// If all clusters have one multiple of the identity as their covariance, and there is no size term.
    fn sums_of_squares(&self, certificate: &Certificate) -> Option<SumsOfSquares> {
        let covariance = self.blocks[0].covariance();
        let variance = covariance[[0, 0]];
        let is_round = |((i, j), &entry): ((usize, usize), &f64)| {
            (entry / variance - f64::from(i == j)).abs() < 1e-6
        };
        let is_k_means = self.sizes == Sizes::Ignored
            && self.problem().distinct().len() == 1
            && covariance.indexed_iter().all(is_round);
        let of = |objective: f64| {
            (variance * (self.distances() + certificate.objective - objective)).max(0.0)
        };
        is_k_means.then(|| SumsOfSquares {
            of_labels: of(certificate.objective),
            least: of(certificate.upper_bound),
            of_better: certificate.better_objective.map(of),
        })
    }

    /// See [`batch_bound`].
    pub fn batch_bound(&self, rows: usize, context: &Context) -> Result<f64> {
        let labels = &self.partition.labels;
        Ok(batches::bound(
            self.problem(),
            labels,
            rows.max(1),
            Effort::Fixed,
            Clock::new(None),
            context,
        )?
        .value)
    }

    /// Solves the whole problem exactly, within a fixed amount of work.
    pub fn excess(&self, context: &Context) -> Result<Excess> {
        let blocks = self.problem().distinct().len();
        dense::check_size(self.points.n(), blocks)?;
        dense::check_memory(self.points.n(), 2 * blocks)?;
        let program = &Program::of_points(self.problem());
        let k = self.blocks.len();
        let task = Task {
            program,
            k,
            start: &self.partition.labels,
            links: &[],
            tolerance: EXACT_TOLERANCE,
            max_iterations: EXCESS_EFFORT * fixed_iterations(program),
            late: &|| false,
            batch: None,
        };
        let Exact { best, status, .. } = exact::solve(&task, &mut context.clone())?;
        let shortfall = best.objective
            - exact::Partition::new(program, self.partition.labels.clone(), k).objective;
        let share = if shortfall > self.tolerance() {
            shortfall / best.spread.max(self.tolerance())
        } else {
            0.0
        };
        Ok(Excess { share, is_proven: status == Status::Optimal })
    }

    /// Solves the whole problem by the dense solver, unless the partition is proven to be its optimum.
    pub fn tightness(&self, context: &Context) -> Result<Tightness> {
        let (n, k) = (self.points.n(), self.blocks.len());
        dense::check_size(n, k)?;
        let objective = self.partition.objective();
        let bound = self.lowest_bound(self.near(&|| false), context)?;
        if bound - objective <= self.tolerance() {
            return Ok(Tightness { gap: 0.0, tight: true, rank: k });
        }
        let optimum = Dense::solve(self.problem(), None, &mut context.clone())?;
        let gap = (bound.min(optimum.duals().bound) - objective).max(0.0);
        Ok(Tightness {
            gap: gap / n as f64,
            tight: gap <= self.tolerance(),
            rank: solution::rank(optimum.total())?,
        })
    }

    fn problem(&self) -> Problem<'_> {
        Problem::new(self.points, &self.blocks, self.sizes)
    }

    fn near<'n>(&'n self, late: &'n dyn Fn() -> bool) -> Near<'n> {
        Near {
            problem: self.problem(),
            labels: &self.partition.labels,
            objective: self.partition.objective(),
            late,
        }
    }

    /// The sum of the rows' squared distances from their clusters' means.
    fn distances(&self) -> f64 {
        let clusters = self.partition.groups.iter().zip(&self.blocks);
        clusters.map(|(group, block)| block.factorised().relative_trace(&group.scatter)).sum()
    }

    fn tolerance(&self) -> f64 {
        let rounding = 1e-10 * self.partition.objective().abs();
        CERTIFICATE_TOLERANCE * self.distances() / self.points.p() as f64 + rounding
    }

    /// A bound that meets the partition's objective, unless the low-rank solver shows that none can.
    fn lowest_bound(&self, near: Near, context: &Context) -> Result<f64> {
        let relaxed = LowRank::solve(self.problem(), None, &mut context.clone())?;
        let reached = match relaxed.status() {
            Status::TraceOff => near.objective,
            _ => relaxed.objective().max(near.objective),
        };
        near.tight(reached, self.tolerance(), context)
    }
}
