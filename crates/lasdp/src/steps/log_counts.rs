//! For counts whose rows differ in their totals: each row is scaled to the median total, and each
//! value x then becomes log(1 + x).

use lasdp_numerics::{Context, Error, Points, Result};
use serde::{Deserialize, Serialize};

use super::transform::Transform;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LogCounts {
    total: f64,
}

fn row_totals(points: &Points) -> Result<Vec<f64>> {
    points.row_totals().ok_or_else(|| Error::Setting {
        name: "log_counts",
        problem: "needs counts, and the data has a negative value; leave it out".into(),
    })
}

impl LogCounts {
    pub fn fitted(points: &Points) -> Result<Self> {
        let mut totals = row_totals(points)?;
        totals.retain(|&total| total > 0.0);
        totals.sort_by(f64::total_cmp);
        Ok(Self { total: totals.get(totals.len() / 2).copied().unwrap_or(1.0) })
    }
}

impl Transform for LogCounts {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        points.log_counts(&row_totals(points)?, self.total)
    }

    fn width(&self, p: usize) -> Option<usize> {
        (self.total > 0.0).then_some(p)
    }

    fn space(&self) -> Option<String> {
        Some("logarithms of scaled counts".into())
    }

    fn can_be_undone(&self) -> bool {
        false
    }
}
