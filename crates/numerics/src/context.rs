//! What a running fit needs from its caller: random numbers and someone to report to.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Error, Result};

/// Called with the name of the present stage at every step of every long loop.
/// Returning `false` ends the fit with [`Error::Interrupted`].
pub type Monitor<'a> = &'a (dyn Fn(&'static str) -> bool + Sync);

/// A seeded generator and a progress callback.
#[derive(Clone)]
pub struct Context<'a> {
    rng: ChaCha8Rng,
    monitor: Monitor<'a>,
}

impl<'a> Context<'a> {
    /// A context that reports to nobody.
    pub fn new(seed: u64) -> Self {
        Self::monitored(seed, &|_| true)
    }

    /// A context that reports to `monitor`.
    pub fn monitored(seed: u64, monitor: Monitor<'a>) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(seed);
        Self { rng, monitor }
    }

    /// The same monitor with another seed.
    #[must_use]
    pub fn reseeded(&self, seed: u64) -> Self {
        Self::monitored(seed, self.monitor)
    }

    /// An independent stream, for work that may run on another thread.
    #[must_use]
    pub fn fork(&mut self) -> Self {
        let seed = self.rng.random();
        self.reseeded(seed)
    }

    /// The generator.
    pub fn rng(&mut self) -> &mut impl Rng {
        &mut self.rng
    }

    /// `count` distinct indices below `n`, ascending.
    pub fn sample(&mut self, n: usize, count: usize) -> Vec<usize> {
        let mut rows = rand::seq::index::sample(&mut self.rng, n, count.min(n)).into_vec();
        rows.sort_unstable();
        rows
    }

    /// Reports one step of `stage`.
    pub fn tick(&self, stage: &'static str) -> Result<()> {
        (self.monitor)(stage).then_some(()).ok_or(Error::Interrupted)
    }
}
