//! How many groups the dips in density separate.

use lasdp_mixture::Ridgelines;
use lasdp_numerics::{Context, Points, Result};
use ndarray::Array2;

use crate::steps::{Project, Transform};
use crate::wide::usual_components;

/// Two clusters are described as separate if the density between them falls to this share.
const DIP: f64 = 0.5;
/// K is never under the number of groups of so many rows that a dip this deep separates.
const DEEP_DIP: f64 = 0.2;
const LEAST_ROWS: f64 = 20.0;
/// Dips are judged on about so many rows, or on so many a cluster.
const ROWS: usize = 3000;
const ROWS_A_CLUSTER: usize = 100;

/// The dips between the clusters of one fit.
pub(crate) struct Dips(Ridgelines);

impl Dips {
    /// Of `n` rows, enough to judge the dips between `k` clusters by. They are evenly spaced.
    pub fn enough_rows(n: usize, k: usize) -> Vec<usize> {
        let stride = (n / ROWS.max(ROWS_A_CLUSTER * k)) | 1;
        (0..n).step_by(stride).collect()
    }

    /// For the clusters in which the rows have these `memberships`. Wide rows are first projected.
    pub fn new(points: &Points, memberships: &Array2<f64>, context: &Context) -> Result<Self> {
        let mut numbers = points.numbers();
        if let Some(count) = usual_components((numbers.n(), numbers.p()), memberships.ncols()) {
            numbers = Project::fitted(&numbers, count, &mut context.reseeded(0))?
                .apply(&numbers, context)?;
        }
        Ridgelines::new(&numbers, memberships).map(Self)
    }

    /// The clusters in each group that a dip separates from the others. Empty clusters are in none.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        self.0.separated_groups(DIP, 0.5)
    }

    /// The number of groups that are beyond doubt.
    pub fn plain_groups(&self) -> usize {
        self.0.separated_groups(DEEP_DIP, LEAST_ROWS).len()
    }
}
