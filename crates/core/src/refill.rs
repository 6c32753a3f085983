//! Only the total trace is fixed, so a block can empty, which the paper does not treat. Such a block
//! takes the estimates of the rounded cluster that is matched to it. That leaves the objective as it
//! is, and lets the next solve use the block.

use lasdp_mixture::Gaussian;
use lasdp_numerics::{Context, Result};

use crate::alternation::{Alternation, Iterate};
use crate::relaxation::{Relaxed, Sizes};
use crate::rounding::Partition;

/// A refill of idle blocks must gain this much for each row, or it would only prolong the fit.
const WORTHWHILE_REFILL: f64 = 1e-3;

impl Alternation<'_> {
    pub fn refill_empty_blocks<S: Relaxed>(
        &self,
        blocks: &mut [Gaussian],
        empty: &[usize],
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<()> {
        // With parts in common, a refill would change the other blocks too.
        let structure = self.settings.model.structure;
        if empty.is_empty() || structure.is_tied() || structure.is_coupled() {
            return Ok(());
        }
        let partition = self.take_partition(current, context)?;
        self.refill(blocks, empty, &partition)?;
        current.partition = Some(partition);
        Ok(())
    }

    /// A block that no cluster prefers is as good as empty. Refills those, and goes on if that pays.
    pub fn employ_idle_blocks<S: Relaxed>(
        &self,
        current: &mut Iterate<S>,
        context: &mut Context,
    ) -> Result<()> {
        if !self.estimates_covariances {
            return Ok(());
        }
        let partition = self.take_partition(current, context)?;
        let idle = partition.idle_blocks();
        let mut blocks = current.blocks.clone();
        self.refill(&mut blocks, &idle, &partition)?;
        current.partition = Some(partition);
        if idle.is_empty() || self.settings.model.structure.is_tied() {
            return Ok(());
        }
        // With free sizes one block can hold a large and a small cluster, and the matching may then give
        // the large one another block. A warm start would hold its rows where they were.
        let warm = (self.sizes != Sizes::Free).then_some(&current.solution);
        let next = self.solve(&blocks, warm, context)?;
        let to_beat = current.solution.objective() + WORTHWHILE_REFILL * self.points.n() as f64;
        if next.objective() > to_beat {
            current.advance(blocks, next);
            current.converged = false;
        }
        Ok(())
    }

    /// Gives the blocks `which` the estimates of their clusters in `partition`.
    fn refill(
        &self,
        blocks: &mut [Gaussian],
        which: &[usize],
        partition: &Partition,
    ) -> Result<()> {
        let model = &self.settings.model;
        for (k, fresh) in model.estimate(self.points, &partition.groups)?.into_iter().enumerate() {
            if which.contains(&k) || model.structure.is_coupled() {
                let is_free = self.sizes == Sizes::Free;
                let weight = if is_free { partition.share(k) } else { blocks[k].weight() };
                blocks[k] = fresh.with_weight(weight);
            }
        }
        Ok(())
    }
}
