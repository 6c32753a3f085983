//! Fitting on the columns in an order that depends only on their values.
//!
//! Rounding breaks ties, and rounding depends on the order of a sum. Sorting the columns first
//! makes every method give exactly the same partition in whatever order they came.

use std::cmp::Ordering;

use lasdp_numerics::Observations;
use ndarray::{Array2, Axis};

pub(crate) struct Columns {
    /// The data's column for each fitted one.
    pub order: Vec<usize>,
    /// The fitted column that holds the values of each of the data's, if any.
    sources: Vec<Option<usize>>,
}

impl Columns {
    /// With `informative_only`, leaves out constant columns and copies of another.
    pub fn new(data: Observations, informative_only: bool) -> Self {
        let compare = |&a: &usize, &b: &usize| {
            let pairs = data.column(a).zip(data.column(b));
            pairs
                .map(|(x, y)| x.total_cmp(&y))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        let constant = |j: usize| data.column(j).all(|x| x == data.get(0, j) && x.is_finite());
        let mut sorted: Vec<usize> = (0..data.dim().1).collect();
        sorted.sort_by(compare);
        let (mut order, mut sources) = (Vec::new(), vec![None; data.dim().1]);
        for j in sorted {
            if informative_only && constant(j) {
                continue;
            }
            if !(informative_only && order.last().is_some_and(|last| compare(last, &j).is_eq())) {
                order.push(j);
            }
            sources[j] = Some(order.len() - 1);
        }
        if order.is_empty() && informative_only {
            Self::new(data, false)
        } else {
            Self { order, sources }
        }
    }

    /// A covariance of the data's columns, for the fitted ones.
    pub fn sorted(&self, covariance: &Array2<f64>) -> Array2<f64> {
        if covariance.dim() != (self.sources.len(), self.sources.len()) {
            // The solver refuses it, and says what the shape must be.
            return covariance.clone();
        }
        covariance.select(Axis(0), &self.order).select(Axis(1), &self.order)
    }

    /// A covariance of the fitted columns, for the data's.
    pub fn restored(&self, covariance: &Array2<f64>) -> Array2<f64> {
        let entry = |(i, j): (usize, usize)| {
            self.sources[i].zip(self.sources[j]).map_or(0.0, |index| covariance[index])
        };
        Array2::from_shape_fn((self.sources.len(), self.sources.len()), entry)
    }
}
