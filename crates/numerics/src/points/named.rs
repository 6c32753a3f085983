//! What the rows have besides numbers: columns of categories, and labels that are known.

use std::f64::consts::TAU;
use std::sync::Arc;

use ndarray::{Array1, Array2, Axis};

use super::Points;
use crate::{Category, Result, UNLABELLED};

/// Only so many levels of a column get an indicator: the commonest ones.
const INDICATED_LEVELS: usize = 20;

impl Points {
    /// `n` rows for a table of categories alone. They hold one column of zeros, whose ridge gives
    /// every component a density of one there.
    pub fn without_numbers(n: usize) -> Self {
        let mut points = Self::from_fn(n, 1, |_, _| 0.0);
        points.scales.ridge = Array1::from_elem(1, TAU.recip());
        points.has_numbers = false;
        points
    }

    /// Whether the columns are the table's, and not those of [`without_numbers`](Self::without_numbers).
    pub fn has_numbers(&self) -> bool {
        self.has_numbers
    }

    /// With these columns of categories, which have a value or a gap for each row.
    #[must_use]
    pub fn with_categories(&self, categories: Vec<Category>) -> Self {
        Self { categories: Arc::new(categories), ..self.clone() }
    }

    /// The columns of categories.
    pub fn categories(&self) -> &[Category] {
        &self.categories
    }

    /// With the cluster of some rows known. Level k of the column is cluster k.
    #[must_use]
    pub fn with_known_labels(&self, known: Option<Category>) -> Self {
        Self { known: known.map(Arc::new), ..self.clone() }
    }

    /// The labels that are known.
    pub fn known_labels(&self) -> Option<&Category> {
        self.known.as_deref()
    }

    /// The mass of the rows that are known to be in each class.
    pub fn known_masses(&self) -> Vec<f64> {
        self.known_labels().map_or(Vec::new(), |known| self.level_masses(known))
    }

    /// With the weight of each row whose label is known multiplied by `factor`.
    #[must_use]
    pub fn emphasising_known(&self, factor: f64) -> Self {
        let Some(known) = self.known_labels() else { return self.clone() };
        let weight = |(row, &class): (usize, &usize)| {
            self.weight(row) * if class == UNLABELLED { 1.0 } else { factor }
        };
        let weights: Vec<f64> = known.codes().iter().enumerate().map(weight).collect();
        self.weighted(&weights)
    }

    /// Without categories and known labels.
    #[must_use]
    pub fn numbers(&self) -> Self {
        Self { categories: Arc::default(), known: None, ..self.clone() }
    }

    /// The numbers, and beside them an indicator of each level of `categories`. A method that
    /// knows only distances can cluster these.
    pub fn with_indicators(&self, categories: &[Category]) -> Result<Self> {
        let mut rows = self.to_array();
        for column in categories {
            let masses = self.level_masses(column);
            let mut levels: Vec<usize> = (0..masses.len()).collect();
            levels.sort_by(|&a, &b| masses[b].total_cmp(&masses[a]));
            levels.truncate(INDICATED_LEVELS);
            let indicators = Array2::from_shape_fn((self.n, levels.len()), |(row, place)| {
                f64::from(column.codes()[row] == levels[place])
            });
            rows.append(Axis(1), indicators.view()).expect("the rows are the same");
        }
        self.numbers().replaced(rows.view())
    }

    fn level_masses(&self, column: &Category) -> Vec<f64> {
        let mut masses = vec![0.0; column.levels().len()];
        for (row, &level) in column.codes().iter().enumerate() {
            if level != UNLABELLED {
                masses[level] += self.weight(row);
            }
        }
        masses
    }
}
