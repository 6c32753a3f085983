//! Fitting on the columns in an order that depends only on their values.
//!
//! Rounding breaks ties, and rounding depends on the order of a sum. Sorting the columns first
//! makes every method give exactly the same partition in whatever order they came.

use lasdp_numerics::{Error, Observations, Points, Result};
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
        let p = data.dim().1;
        let mut sorted: Vec<usize> = (0..p).collect();
        sorted.sort_by(|&first, &second| data.compare_columns(first, second));
        let mut order: Vec<usize> = Vec::new();
        let mut sources = vec![None; p];
        for j in sorted {
            if informative_only && data.is_constant(j) {
                continue;
            }
            let is_copy = order.last().is_some_and(|&last| data.compare_columns(last, j).is_eq());
            if !(informative_only && is_copy) {
                order.push(j);
            }
            sources[j] = Some(order.len() - 1);
        }
        if order.is_empty() && informative_only && data.categories().is_empty() {
            return Self::new(data, false);
        }
        let constants = (0..p).map(|j| data.first_value(j).unwrap_or(0.0)).collect();
        Self { order, sources, constants }
    }

    /// Refuses a table of another width.
    pub fn check_width(&self, data: Observations) -> Result<()> {
        let (fitted, given) = (self.sources.len(), data.dim().1);
        if given != fitted {
            return Err(Error::Data(format!(
                "the model was fitted on {fitted} columns and the data has {given}; give the same columns"
            )));
        }
        Ok(())
    }

    /// All `width` columns, as they are.
    pub fn all(width: usize) -> Self {
        Self::of_order((0..width).collect(), width)
    }

    /// The columns `order` of `width`, and nothing known about the others.
    pub fn of_order(order: Vec<usize>, width: usize) -> Self {
        let mut sources = vec![None; width];
        order.iter().enumerate().for_each(|(fitted, &j)| sources[j] = Some(fitted));
        Self { order, sources, constants: vec![0.0; width] }
    }

    /// The fitted numeric columns of `data`. Beside categories there may be none.
    pub fn points(&self, data: Observations) -> Result<Points> {
        let n = data.dim().0;
        if self.order.is_empty() && !data.categories().is_empty() && n > 0 {
            return Ok(Points::without_numbers(n));
        }
        Points::with_columns(data, &self.order)
    }

    /// One for each column that is left out.
    pub fn notes(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        for (j, source) in self.sources.iter().enumerate() {
            match source.map(|fitted| self.order[fitted]) {
                None => notes.push(Note::Constant(j)),
                Some(original) if original != j => notes.push(Note::Copy(j, original)),
                Some(_) => {}
            }
        }
        notes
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

    /// Rows of the fitted columns, for the data's.
    pub fn restored_rows(&self, rows: &Array2<f64>) -> Array2<f64> {
        Array2::from_shape_fn((rows.nrows(), self.sources.len()), |(i, j)| {
            self.sources[j].map_or(self.constants[j], |source| rows[[i, source]])
        })
    }

    /// A covariance of the fitted columns, for the data's.
    pub fn restored(&self, covariance: &Array2<f64>) -> Array2<f64> {
        let entry = |(i, j): (usize, usize)| {
            self.sources[i].zip(self.sources[j]).map_or(0.0, |index| covariance[index])
        };
        Array2::from_shape_fn((self.sources.len(), self.sources.len()), entry)
    }
}
