//! Some rows of the caller's table.

use lasdp_numerics::{Category, Observations};
use ndarray::Array2;

pub(crate) struct Subset {
    values: Array2<f64>,
    gaps: bool,
    categories: Vec<Category>,
    known: Option<Category>,
}

impl Subset {
    pub fn new(data: Observations, rows: &[usize]) -> Self {
        Self {
            values: Array2::from_shape_fn((rows.len(), data.dim().1), |(i, j)| {
                data.get(rows[i], j)
            }),
            gaps: data.allows_gaps(),
            categories: data.categories().iter().map(|own| own.select(rows)).collect(),
            known: data.known_labels().map(|own| own.select(rows)),
        }
    }

    /// Without weights.
    pub fn observations(&self) -> Observations<'_> {
        let own = Observations::from(&self.values)
            .with_categories(&self.categories)
            .with_known_labels(self.known.as_ref());
        if self.gaps { own.with_gaps() } else { own }
    }
}
