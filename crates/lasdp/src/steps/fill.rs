//! Filling each gap with its column's mean.

use lasdp_numerics::{Context, Points, Result};
use serde::{Deserialize, Serialize};

use super::transform::Transform;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fill {
    means: Vec<f64>,
}

impl Fill {
    pub fn fitted(points: &Points) -> Self {
        Self { means: (points.means() + points.centre()).to_vec() }
    }
}

impl Transform for Fill {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        Ok(points.filled_with(&self.means))
    }

    fn width(&self, p: usize) -> Option<usize> {
        (self.means.len() == p).then_some(p)
    }
}
