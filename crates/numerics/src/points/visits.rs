//! The clusters that each tile of [arranged](crate::Arranged) points visits.

use std::sync::Arc;

use super::Points;

#[derive(Debug)]
pub(super) struct Visits {
    k: usize,
    /// Tile after tile, each with a flag for each cluster.
    flags: Vec<bool>,
}

impl Points {
    pub(crate) fn visiting(self, k: usize, flags: Vec<bool>) -> Self {
        Self { visits: Some(Arc::new(Visits { k, flags })), ..self }
    }

    /// Whether a pass measures the rows of `tile` against `cluster`. Without shortlists it does.
    #[inline(always)]
    pub fn visits(&self, tile: usize, cluster: usize) -> bool {
        self.visits.as_ref().is_none_or(|visits| visits.flags[tile * visits.k + cluster])
    }

    /// Whether some tile may leave out some cluster.
    pub fn has_shortlists(&self) -> bool {
        self.visits.is_some()
    }

    /// The same rows, for a full pass.
    #[must_use]
    pub fn without_shortlists(&self) -> Self {
        Self { visits: None, ..self.clone() }
    }
}
