//! Filling each gap with its column's mean.

use lasdp_numerics::{Context, Points, Result};
use serde::{Deserialize, Serialize};

use super::Transform;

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
        let value = |i: usize, j: usize| match points.missing(i).contains(&j) {
            true => self.means[j] - points.centre()[j],
            false => points.get(i, j),
        };
        Ok(points.with_values(value).complete())
    }

    fn width(&self, p: usize) -> Option<usize> {
        (self.means.len() == p).then_some(p)
    }
}
