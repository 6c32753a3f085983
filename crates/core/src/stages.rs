//! The runs of Algorithm 1 that lead up to the last one, and the clustering that it gives.
//!
//! Large data is solved on subsamples first, the smallest first. On the smallest, a fit with sizes
//! begins with runs that treat sizes more simply.

use lasdp_mixture::{Fit, Gaussian, Mixture, Status};
use lasdp_numerics::{Context, Points, Result};

use crate::alternation::{Alternation, Beginning, Iterate, with_weights};
use crate::relaxation::{Relaxed, Sizes};
use crate::solution::{Costs, Solution};
use crate::{Solved, scaled_shares};

/// A subsample needs this many rows for each parameter of a mean in its smallest cluster.
const ROWS_A_COLUMN: f64 = 20.0;

/// The `last` run, and how the runs treat sizes that come before it.
#[derive(Clone, Copy)]
pub(crate) struct Stages<'a> {
    pub last: Alternation<'a>,
    pub earlier: &'static [Sizes],
}

impl Stages<'_> {
    /// Runs them from `blocks`, whose weights are the first shares. From a `warm` start, only the last.
    pub fn fit<S: Relaxed>(
        &self,
        blocks: Vec<Gaussian>,
        warm: Option<&S>,
        context: &mut Context,
    ) -> Result<Solved> {
        let last = match warm {
            Some(_) => self.last.run(Beginning { blocks, warm, collapsed: 0 }, context)?,
            None => self.run_all(blocks, context)?,
        };
        self.rounded(last, context)
    }

    fn run_all<S: Relaxed>(
        &self,
        mut blocks: Vec<Gaussian>,
        context: &mut Context,
    ) -> Result<Iterate<S>> {
        let mut samples = self.samples::<S>(&blocks, context);
        for &sizes in self.earlier {
            let stage = Alternation { points: &samples[0], sizes, ..self.last };
            let mut end =
                stage.run::<S>(Beginning { blocks, warm: None, collapsed: 0 }, context)?;
            blocks = stage.take_partition(&mut end, context)?.clusters(&end.blocks);
        }
        if let Some(shares) =
            self.last.settings.shares.as_ref().filter(|_| !self.earlier.is_empty())
        {
            blocks = matched_by_size(blocks, &scaled_shares(shares, shares.len())?);
        }
        // Each sample is freed once it is solved, which lowers the peak memory.
        let mut run_on = |points: Points, beginning: Beginning<S>| {
            Alternation { points: &points, ..self.last }.run(beginning, context)
        };
        let mut end = run_on(samples.remove(0), Beginning { blocks, warm: None, collapsed: 0 })?;
        for points in samples {
            let Iterate { blocks, solution, collapsed, .. } = end;
            end = run_on(points, Beginning { blocks, warm: Some(&solution), collapsed })?;
        }
        Ok(end)
    }

    /// The subsamples that are large enough to hold every starting cluster, and last all points.
    fn samples<S: Relaxed>(&self, blocks: &[Gaussian], context: &mut Context) -> Vec<Points> {
        let smallest_share = blocks.iter().map(Gaussian::weight).fold(1.0, f64::min);
        let needed = (ROWS_A_COLUMN * (self.last.points.p() + 1) as f64 / smallest_share) as usize;
        let coarser = |points: &Points| {
            let size = S::coarser(points.n())?.max(needed);
            let rows = (size < points.n() / 2).then(|| context.sample(points.n(), size))?;
            Some(points.select(&rows)).filter(|sample| sample.check_clusters(blocks.len()).is_ok())
        };
        let mut samples: Vec<Points> =
            std::iter::successors(Some(self.last.points.clone()), coarser).collect();
        samples.reverse();
        samples
    }

    fn rounded<S: Relaxed>(&self, mut end: Iterate<S>, context: &mut Context) -> Result<Solved> {
        let Alternation { points, settings, sizes, .. } = self.last;
        let partition = self.last.take_partition(&mut end, context)?;
        let Iterate { blocks, solution, objectives, converged, .. } = end;

        let mut fit = Fit::from_labels(partition.labels.clone());
        fit.memberships = Some(solution.memberships(points, &fit.labels, blocks.len()));
        fit.covariances = blocks.iter().map(|block| block.covariance().clone()).collect();
        fit.kept_objective =
            Some(solution.objective()).filter(|kept| Some(kept) != objectives.last());
        fit.objectives = objectives;
        fit.status = match solution.status() {
            _ if self.last.has_collapsed(&blocks)? => Status::Collapsed,
            Status::Converged if !converged => Status::IterationLimit,
            status => status,
        };
        let mut clusters = partition.clusters(&blocks);
        if sizes != Sizes::Free {
            clusters = with_weights(clusters, blocks.iter().map(Gaussian::weight));
        }
        fit.mixture = Some(Mixture::from_centred(points, clusters));

        let costs =
            Costs::OfPoints { points: points.clone(), blocks, sizes, trace: settings.trace };
        let solution = Solution::new(solution.into_form(points), costs, partition.labels);
        fit.upper_bound = solution.upper_bound();
        Ok(Solved { fit, solution })
    }
}

/// For each of `shares`, the one of `clusters` whose weight has the same rank, with that share as its weight.
fn matched_by_size(mut clusters: Vec<Gaussian>, shares: &[f64]) -> Vec<Gaussian> {
    clusters.sort_by(|a, b| a.weight().total_cmp(&b.weight()));
    let rank = |k: usize| (0..shares.len()).filter(|&j| (shares[j], j) < (shares[k], k)).count();
    (0..shares.len()).map(|k| clusters[rank(k)].clone().with_weight(shares[k])).collect()
}
