//! The caller's table, borrowed.

use ndarray::{Array2, ArrayView2};

use crate::Category;

#[derive(Clone, Copy, Debug)]
enum Values<'a> {
    Double(ArrayView2<'a, f64>),
    Single(ArrayView2<'a, f32>),
}

/// A borrowed table with one point a row. It comes `from` an array or a view of `f64` or `f32`,
/// in any layout. Arithmetic is always in `f64`.
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a> {
    values: Values<'a>,
    weights: Option<&'a [f64]>,
    gaps: bool,
    categories: &'a [Category],
    known: Option<&'a Category>,
}

macro_rules! from_arrays {
    ($($number:ty => $variant:ident),*) => {$(
        impl<'a> From<ArrayView2<'a, $number>> for Observations<'a> {
            fn from(view: ArrayView2<'a, $number>) -> Self {
                Self { values: Values::$variant(view), weights: None, gaps: false, categories: &[], known: None }
            }
        }

        impl<'a> From<&'a Array2<$number>> for Observations<'a> {
            fn from(array: &'a Array2<$number>) -> Self {
                array.view().into()
            }
        }
    )*};
}
from_arrays!(f64 => Double, f32 => Single);

impl<'a> Observations<'a> {
    /// With one weight a row. Whole numbers count as repeats of the row.
    #[must_use]
    pub fn with_weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// With every row counting once.
    #[must_use]
    pub fn without_weights(self) -> Self {
        Self { weights: None, ..self }
    }

    /// With NaN standing for a value that was not observed. Otherwise NaN is refused.
    #[must_use]
    pub fn with_gaps(self) -> Self {
        Self { gaps: true, ..self }
    }

    /// With columns of categories beside the numbers, of which there may then be none.
    #[must_use]
    pub fn with_categories(self, categories: &'a [Category]) -> Self {
        Self { categories, ..self }
    }

    /// With the cluster of some rows known by name.
    #[must_use]
    pub fn with_known_labels(self, known: Option<&'a Category>) -> Self {
        Self { known, ..self }
    }

    /// The columns of categories.
    pub fn categories(&self) -> &'a [Category] {
        self.categories
    }

    /// The labels that are known.
    pub fn known_labels(&self) -> Option<&'a Category> {
        self.known
    }

    /// The same for a shorter time, which Rust does not infer for array views.
    pub fn reborrowed(&self) -> Observations<'_> {
        let values = match &self.values {
            Values::Double(view) => Values::Double(view.view()),
            Values::Single(view) => Values::Single(view.view()),
        };
        Observations {
            values,
            weights: self.weights,
            gaps: self.gaps,
            categories: self.categories,
            known: self.known,
        }
    }

    /// The weight of each row, if they have any.
    pub fn weights(&self) -> Option<&'a [f64]> {
        self.weights
    }

    /// Whether `value`, one of this table's, stands for a gap.
    #[inline]
    pub fn is_gap(&self, value: f64) -> bool {
        self.gaps && value.is_nan()
    }

    /// Whether gaps are allowed.
    pub fn allows_gaps(&self) -> bool {
        self.gaps
    }

    /// The numbers of rows and columns.
    pub fn dim(&self) -> (usize, usize) {
        match &self.values {
            Values::Double(view) => view.dim(),
            Values::Single(view) => view.dim(),
        }
    }

    /// The value in row `i` and column `j`.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        match &self.values {
            Values::Double(view) => view[[i, j]],
            Values::Single(view) => f64::from(view[[i, j]]),
        }
    }

    /// The values of column `j`.
    pub fn column(self, j: usize) -> impl Iterator<Item = f64> + use<'a> {
        (0..self.dim().0).map(move |i| self.get(i, j))
    }
}
