//! The one way in which fits are ranked, and the one competition among them.

use lasdp_numerics::Result;
use rayon::prelude::*;

use crate::job::survivors;

/// How far a fit's score can be trusted. Best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Soundness {
    Sound,
    /// The solver's point misses the trace constraint.
    TraceOff,
    /// Some cluster is flat, or too small for its covariance.
    Collapsed,
    /// Some cluster is the most probable one of no row.
    Unused,
}

/// Lower is better, and soundness counts first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Rank {
    pub soundness: Soundness,
    /// Such as BIC, or minus an objective.
    pub cost: f64,
}

pub(crate) trait Ranked: Send {
    fn rank(&self) -> Rank;
}

/// The place of the best of `ranks`. A tie goes to the earlier.
pub(crate) fn best_place(ranks: impl IntoIterator<Item = Rank>) -> usize {
    let better =
        |best: (usize, Rank), other: (usize, Rank)| if other.1 < best.1 { other } else { best };
    ranks.into_iter().enumerate().reduce(better).map_or(0, |(place, _)| place)
}

/// Fits of one K, best first. There is at least one, and a tie goes to the earlier.
#[derive(Clone)]
pub(crate) struct Competition<T> {
    pub candidates: Vec<T>,
}

impl<T: Ranked> Competition<T> {
    /// Runs `fit` on each of `inputs`, on all threads. A fit that breaks down drops out, and if all
    /// do that is an error.
    pub fn of<I: Send>(inputs: Vec<I>, fit: impl Fn(I) -> Result<T> + Send + Sync) -> Result<Self> {
        Self::among(inputs.into_par_iter().with_max_len(1).map(fit).collect())
    }

    /// The same for `fits` that have been run.
    pub fn among(fits: Vec<Result<T>>) -> Result<Self> {
        let mut competition = Self { candidates: Vec::new() };
        competition.add(survivors(fits)?);
        Ok(competition)
    }

    pub fn leader(&self) -> &T {
        &self.candidates[0]
    }

    pub fn add(&mut self, others: impl IntoIterator<Item = T>) {
        self.candidates.extend(others);
        self.candidates.sort_by(|a, b| {
            let (a, b) = (a.rank(), b.rank());
            a.soundness.cmp(&b.soundness).then(a.cost.total_cmp(&b.cost))
        });
    }

    /// Takes in the fits of `other`, unless all of those broke down.
    pub fn join(&mut self, other: Result<Self>) -> Result<()> {
        self.add(crate::job::optional(other.map(|other| other.candidates))?);
        Ok(())
    }
}
