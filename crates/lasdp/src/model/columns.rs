//! Fitting on the columns in an order that depends only on their values.
//!
//! Rounding breaks ties, and rounding depends on the order of a sum. Sorting the columns first
//! makes every method give exactly the same partition in whatever order they came.

use std::cmp::Ordering;

use lasdp_numerics::{Observations, Points, Result};
use ndarray::{Array2, Axis};

use crate::notes::Note;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Columns {
    /// The data's column for each fitted one.
    pub order: Vec<usize>,
    /// The fitted column that holds the values of each of the data's, if any.
    pub sources: Vec<Option<usize>>,
    /// The value of each column that has no source.
    pub constants: Vec<f64>,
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
        let observed = |j: usize| data.column(j).filter(move |&x| !data.is_gap(x));
        let constants: Vec<f64> =
            (0..data.dim().1).map(|j| observed(j).next().unwrap_or(0.0)).collect();
        let constant = |j: usize| observed(j).all(|x| x == constants[j] && x.is_finite());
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
            Self { order, sources, constants }
        }
    }

    /// The columns `order` of `width`, and nothing known about the others.
    pub fn of_order(order: Vec<usize>, width: usize) -> Self {
        let mut sources = vec![None; width];
        order.iter().enumerate().for_each(|(fitted, &j)| sources[j] = Some(fitted));
        Self { order, sources, constants: vec![0.0; width] }
    }

    /// The fitted columns of `data`. A table of categories alone gets one of zeros.
    pub fn points(&self, data: Observations) -> Result<Points> {
        match self.sources.is_empty() && !data.categories().is_empty() {
            true => Points::new(Array2::zeros((data.dim().0, 1)).view()),
            false => Points::with_columns(data, &self.order),
        }
    }

    /// One for each column that is left out.
    pub fn notes(&self) -> Vec<Note> {
        let note =
            |(j, source): (usize, &Option<usize>)| match source.map(|fitted| self.order[fitted]) {
                None => Some(Note::Constant(j)),
                Some(first) => (first != j).then_some(Note::Copy(j, first)),
            };
        self.sources.iter().enumerate().filter_map(note).collect()
    }

    /// Whether the parts of a stored one agree.
    pub fn is_valid(&self) -> bool {
        self.constants.len() == self.sources.len()
            && self.order.iter().all(|&j| j < self.sources.len())
            && self.sources.iter().flatten().all(|&fitted| fitted < self.order.len())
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
