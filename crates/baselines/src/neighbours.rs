//! Each row's nearest rows.

use lasdp_numerics::neighbours::{Index, Neighbour};
use lasdp_numerics::{Context, Points, Result};

/// For each row, itself and its nearest `neighbours`.
pub(crate) fn nearest(
    points: &Points,
    neighbours: usize,
    context: &Context,
) -> Result<Vec<Vec<Neighbour>>> {
    let rows = points.to_array();
    Index::new(rows.view(), context)?.nearest(rows.view(), neighbours + 1, true, context)
}

/// For each row, the squared distance within which it has `neighbours` others.
pub fn reaches(points: &Points, neighbours: usize, context: &Context) -> Result<Vec<f64>> {
    Ok(nearest(points, neighbours, context)?
        .iter()
        .map(|links| links.last().map_or(0.0, |last| last.0))
        .collect())
}
