//! Passes over the columns of the caller's table.

use std::cmp::Ordering;

use ndarray::Array2;

use crate::{Observations, UNLABELLED};

/// The weighted sums of one column's values in one group.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    /// The weight of the rows that have a value.
    pub mass: f64,
    /// The sum of the values.
    pub values: f64,
    /// The sum of their squares.
    pub squares: f64,
}

impl Observations<'_> {
    /// Whether some value is a gap.
    pub fn has_gaps(&self) -> bool {
        self.allows_gaps() && (0..self.dim().1).any(|j| self.column(j).any(f64::is_nan))
    }

    /// Orders two columns by their first values that differ.
    pub fn compare_columns(&self, first: usize, second: usize) -> Ordering {
        let pairs = self.column(first).zip(self.column(second));
        let mut orders = pairs.map(|(x, y)| x.total_cmp(&y));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// The first value of column `j` that is no gap.
    pub fn first_value(&self, j: usize) -> Option<f64> {
        self.column(j).find(|&x| !self.is_gap(x))
    }

    /// Whether the observed values of column `j` are one finite number.
    pub fn is_constant(&self, j: usize) -> bool {
        let first = self.first_value(j).unwrap_or(0.0);
        first.is_finite() && self.column(j).all(|x| x == first || self.is_gap(x))
    }

    /// A copy of the numbers in `rows`.
    pub fn copy_rows(&self, rows: &[usize]) -> Array2<f64> {
        Array2::from_shape_fn((rows.len(), self.dim().1), |(i, j)| self.get(rows[i], j))
    }

    /// For each column, the sums of its values less `origins` in each of `k` labelled groups, and
    /// last in the rows of no group.
    pub fn sums_by_group(&self, labels: &[usize], k: usize, origins: &[f64]) -> Vec<Vec<Sums>> {
        let mut sums = vec![vec![Sums::default(); k + 1]; origins.len()];
        for (i, &label) in labels.iter().enumerate() {
            let weight = self.weights().map_or(1.0, |weights| weights[i]);
            for (j, origin) in origins.iter().enumerate() {
                let x = self.get(i, j) - origin;
                if x.is_finite() {
                    let group = &mut sums[j][label.min(k)];
                    group.mass += weight;
                    group.values += weight * x;
                    group.squares += weight * x * x;
                }
            }
        }
        sums
    }

    /// For about `rows` rows: how many of each of `k` labelled groups have each value of column
    /// `j`. None if the column has over `most` values.
    pub fn counts_by_value(
        &self,
        j: usize,
        labels: &[usize],
        k: usize,
        rows: usize,
        most: usize,
    ) -> Option<Vec<Vec<f64>>> {
        let mut values: Vec<f64> = Vec::new();
        let mut counts: Vec<Vec<f64>> = Vec::new();
        for i in (0..labels.len()).step_by((labels.len() / rows) | 1) {
            let value = self.get(i, j);
            if labels[i] == UNLABELLED || value.is_nan() {
                continue;
            }
            let place = values.iter().position(|&seen| seen == value).unwrap_or(values.len());
            if place == most {
                return None;
            }
            if place == values.len() {
                values.push(value);
                counts.push(vec![0.0; k]);
            }
            counts[place][labels[i]] += 1.0;
        }
        Some(counts)
    }
}
