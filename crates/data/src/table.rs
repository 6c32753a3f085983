//! A numeric table, and how to read one.

use std::collections::HashMap;

use ndarray::{Array2, Axis};

/// How to read a table. Columns are given by name, by number from 1, or as a range such as `2-5`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The column of true classes. It is left out of the features.
    pub label_column: Option<String>,
    /// The feature columns. By default, all numeric ones but identifiers and empty ones.
    pub columns: Vec<String>,
    /// Exact names of the feature columns, used if the table has a header and `columns` is empty.
    pub expected_names: Vec<String>,
    /// Columns to leave out.
    pub ignore: Vec<String>,
    /// Leave out rows with a missing or non-finite value, and do not refuse them.
    pub drop_missing: bool,
    /// Keep missing values as NaN, and leave out only the rows that have no value at all.
    pub keep_missing: bool,
    /// The column of the rows' weights. It is left out of the features.
    pub weights: Option<String>,
    /// The sheet of a workbook. By default, the first that is not empty.
    pub sheet: Option<String>,
    /// Whether the first row of the table holds names. By default it is detected.
    pub header: Option<bool>,
    /// The field separator; a space means any run of blanks. By default it is detected.
    pub delimiter: Option<char>,
    /// The decimal mark, `.` or `,`. By default it is detected.
    pub decimal: Option<char>,
}

/// The features of a table, and its classes if it has any.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// One finite point a row, but for NaN in the gaps that were kept.
    pub data: Array2<f64>,
    /// The name of each column of `data`, if there was a header.
    pub names: Option<Vec<String>>,
    /// The class of each row.
    pub labels: Option<Labels>,
    /// The weight of each row.
    pub weights: Option<Vec<f64>>,
    /// The input's rows, from 0 and ascending, that were left out for a missing value.
    pub dropped: Vec<usize>,
    /// What was left out or assumed, for the user to see.
    pub notices: Vec<String>,
}

impl Table {
    /// A table of points whose classes are numbered from 0, and named from 1. A row of no class has
    /// the code `usize::MAX`.
    pub fn labelled(data: Array2<f64>, codes: Vec<usize>) -> Self {
        let names =
            (0..codes.iter().filter(|&&code| code != usize::MAX).max().map_or(0, |last| last + 1))
                .map(|code| (code + 1).to_string())
                .collect();
        Self {
            data,
            labels: Some(Labels { codes, names, numbers: HashMap::new() }),
            ..Self::default()
        }
    }

    /// Keeps the given rows.
    pub(crate) fn keep_rows(&mut self, rows: &[usize]) {
        self.data = self.data.select(Axis(0), rows);
        self.weights = self.weights.as_ref().map(|all| rows.iter().map(|&row| all[row]).collect());
        if let Some(labels) = &mut self.labels {
            labels.codes = rows.iter().map(|&row| labels.codes[row]).collect();
        }
    }
}

/// The class of each row.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    /// An index into `names` for each row.
    pub codes: Vec<usize>,
    /// The classes, in order of first appearance. Numbers are in their shortest form.
    pub names: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Labels {
    /// The code of the class `name`, which is added if it is new.
    pub(crate) fn code(&mut self, name: String) -> usize {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }

    /// A notice if a class has one row where others have many, as a misspelt one does.
    pub(crate) fn stray(&self) -> Option<String> {
        let mut sizes = vec![0; self.names.len()];
        self.codes.iter().for_each(|&code| sizes[code] += 1);
        let code = sizes
            .iter()
            .position(|&size| size == 1)
            .filter(|_| self.codes.len() > 5 * sizes.len())?;
        Some(format!(
            "the class {} has one row; check its spelling",
            crate::error::quoted(&self.names[code])
        ))
    }

    /// Without the classes that no row has.
    pub(crate) fn renumbered(mut self) -> Self {
        let (mut labels, mut known) = (Self::default(), vec![None; self.names.len()]);
        for code in self.codes {
            let code = *known[code]
                .get_or_insert_with(|| labels.code(std::mem::take(&mut self.names[code])));
            labels.codes.push(code);
        }
        labels
    }

    /// Labels from numbers, of which NaN is no class.
    pub(crate) fn of_numbers(values: impl Iterator<Item = f64>) -> Self {
        let (mut labels, mut known) = (Self::default(), HashMap::new());
        for value in values {
            let code = *known.entry(value.to_bits()).or_insert_with(|| {
                if value.is_finite() {
                    labels.code((value + 0.0).to_string())
                } else {
                    crate::draft::NO_CLASS
                }
            });
            labels.codes.push(code);
        }
        labels
    }
}
