//! Columns of categories, which are independent of each other and of the numbers within a cluster.

use std::collections::HashMap;

use lasdp_numerics::{Category, Error, Result, UNLABELLED};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::matrix;

/// What is added to the count of every level in every cluster, so that none is impossible.
const SMOOTHING: f64 = 0.1;

/// How often each cluster has each level of one column.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frequencies {
    /// The column's name.
    pub name: String,
    /// Its values.
    pub levels: Vec<String>,
    /// A row for each cluster, which adds up to one, and a column for each level.
    #[serde(with = "matrix")]
    pub shares: Array2<f64>,
}

impl Frequencies {
    /// `masses` has the weight of each row in each cluster.
    pub(crate) fn fitted(column: &Category, masses: &Array2<f64>) -> Self {
        let mut shares = Array2::from_elem((masses.ncols(), column.levels().len()), SMOOTHING);
        for (&code, row) in
            column.codes().iter().zip(masses.rows()).filter(|own| *own.0 != UNLABELLED)
        {
            shares.column_mut(code).scaled_add(1.0, &row);
        }
        shares /= &shares.sum_axis(Axis(1)).insert_axis(Axis(1));
        Self { name: column.name().into(), levels: column.levels().to_vec(), shares }
    }

    pub(crate) fn parameters(&self) -> usize {
        self.shares.nrows() * (self.levels.len() - 1)
    }

    /// Whether a stored one describes `k` clusters.
    pub(crate) fn is_valid(&self, k: usize) -> bool {
        self.shares.dim() == (k, self.levels.len())
            && self.shares.iter().all(|&share| share > 0.0 && share <= 1.0)
    }
}

/// `-2 log` of the probability of each of `n` rows' categories in each of `k` clusters. A level that
/// the fit did not see counts as missing.
pub(crate) fn costs(
    all: &[Frequencies],
    columns: &[Category],
    (n, k): (usize, usize),
) -> Result<Array2<f64>> {
    if all.len() != columns.len() || columns.iter().any(|own| own.codes().len() != n) {
        return Err(Error::Data(format!(
            "the model was fitted on {} categorical column(s) and the data has {}; give the same columns, with a value for each row",
            all.len(),
            columns.len()
        )));
    }
    let mut costs = Array2::zeros((n, k));
    for (own, column) in all.iter().zip(columns) {
        let seen: HashMap<&String, usize> = own.levels.iter().zip(0..).collect();
        let cost = |(level, k): (usize, usize)| {
            seen.get(&column.levels()[level]).map_or(0.0, |&at| -2.0 * own.shares[[k, at]].ln())
        };
        let table = Array2::from_shape_fn((column.levels().len(), k), cost);
        for (&code, mut row) in
            column.codes().iter().zip(costs.rows_mut()).filter(|own| *own.0 != UNLABELLED)
        {
            row += &table.row(code);
        }
    }
    Ok(costs)
}
