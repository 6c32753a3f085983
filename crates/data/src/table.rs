//! A numeric table, and how to read one.

use std::collections::HashMap;

use lasdp_numerics::{Category, Spelling};
use ndarray::{Array2, Axis};

use crate::error::{Error, Result, quoted};
use crate::formulas::unguarded;

/// The code of a missing class.
pub(crate) const NO_CLASS: usize = usize::MAX;

/// How to read a table. Columns are given by name, by number from 1, or as a range such as `2-5`.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The column of true classes. It is left out of the features.
    pub label_column: Option<String>,
    /// The feature columns. By default, all numeric ones but identifiers and empty ones.
    pub columns: Vec<String>,
    /// Exact names of the feature columns, used if the table has a header and `columns` is empty.
    #[serde(skip)]
    pub expected_names: Vec<String>,
    /// Likewise for a table without a header: their places from 0, used if it has more columns than these.
    #[serde(skip)]
    pub expected_positions: Vec<usize>,
    /// Columns to leave out.
    pub ignore: Vec<String>,
    /// Leave out rows with a missing or non-finite value, and do not refuse them.
    pub drop_missing: bool,
    /// Keep missing values as NaN, and leave out only the rows that have no value at all.
    pub keep_missing: bool,
    /// The column of the rows' weights. It is left out of the features.
    pub weights: Option<String>,
    /// The sheet of a workbook. By default, the first visible one that holds a table.
    pub sheet: Option<String>,
    /// Whether the first row of the table holds names. By default it is detected.
    pub header: Option<bool>,
    /// The field separator; a space means any run of blanks. By default it is detected.
    pub delimiter: Option<char>,
    /// The decimal mark, `.` or `,`. By default it is detected.
    pub decimal: Option<char>,
    /// The mark between thousands, `,` or `.`, for numbers such as `1,001` that leave doubt.
    pub thousands: Option<char>,
    /// The columns to take as categories.
    pub categorical: Vec<String>,
    /// The column that names the cluster of some rows.
    pub known_labels: Option<String>,
    /// Values that stand for a missing one, such as `-999`.
    pub missing: Vec<String>,
    /// Keep a last row that holds the totals of the others.
    pub keep_totals: bool,
    /// Keep the rows that have no value at all, for a caller that needs a label for each.
    pub keep_empty_rows: bool,
    /// Cluster the columns: they become the rows, and any row names become the names of the columns.
    /// The other options then speak of that table.
    pub transpose: bool,
    /// Fill [`Table::cells`].
    #[serde(skip)]
    pub keep_cells: bool,
    /// What notices and errors call these options.
    #[serde(skip)]
    pub spelling: Spelling,
}

/// All columns of a table, as they were written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cells {
    /// The names of the columns, if they have any.
    pub header: Option<Vec<String>>,
    /// One for each row of the input, dropped ones too, and then any row of totals.
    pub rows: Vec<csv::StringRecord>,
    /// Whether the numbers have a decimal comma.
    pub decimal_comma: bool,
}

/// The features of a table, and its classes if it has any.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// One finite point a row, but for NaN in the gaps that were kept.
    pub data: Array2<f64>,
    /// The name of each column of `data`, if there was a header.
    pub names: Option<Vec<String>>,
    /// The place from 0 of each among the input's columns, if it was read from a file.
    pub positions: Vec<usize>,
    /// The class of each row.
    pub labels: Option<Labels>,
    /// The weight of each row.
    pub weights: Option<Vec<f64>>,
    /// The input's rows, from 0 and ascending, that were left out for a missing value.
    pub dropped: Vec<usize>,
    /// What was left out or assumed, for the user to see.
    pub notices: Vec<String>,
    /// The columns of categories.
    pub categories: Vec<Category>,
    /// The cluster of the rows that name one.
    pub known_labels: Option<Category>,
    /// If the options ask for them.
    pub cells: Option<Cells>,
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
        for column in self.categories.iter_mut().chain(&mut self.known_labels) {
            *column = column.select(rows);
        }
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
        Some(format!("the class {} has one row; check its spelling", quoted(&self.names[code])))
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
                if value.is_finite() { labels.code((value + 0.0).to_string()) } else { NO_CLASS }
            });
            labels.codes.push(code);
        }
        labels
    }
}

impl Options {
    /// What a reader gave, with these options under the names that the caller knows.
    pub(crate) fn spelled(&self, read: Result<Table>) -> Result<Table> {
        let mut table = read.map_err(|error| Error(self.spelling.fill(&error.0)))?;
        for notice in &mut table.notices {
            *notice = self.spelling.fill(notice);
        }
        Ok(table)
    }

    /// Whether `number` is declared to stand for a missing value.
    pub(crate) fn declares(&self, number: f64) -> bool {
        self.missing.iter().any(|code| {
            code.trim()
                .parse()
                .is_ok_and(|code: f64| code == number || f64::from(code as f32) == number)
        })
    }

    /// Makes NaN of those `values` that are declared to be missing.
    pub(crate) fn blank_declared(&self, values: &mut [f64]) {
        if !self.missing.is_empty() {
            values
                .iter_mut()
                .filter(|value| self.declares(**value))
                .for_each(|value| *value = f64::NAN);
        }
    }

    /// The name that `text` gives a level of a category, if any. `none` and `-` can be answers.
    pub(crate) fn level(&self, text: &str) -> Option<String> {
        let text = unguarded(text.trim());
        let marks = ["", "NA", "N/A", "NaN", "nan", "#N/A", "<NA>", "null", "NULL", "?"];
        let absent = marks.contains(&text) || self.missing.iter().any(|code| code.trim() == text);
        // `2.0` is `2`, but `02` may be another postcode.
        let whole = text
            .split_once('.')
            .filter(|(whole, zeros)| whole.parse::<i64>().is_ok() && zeros == &"0");
        (!absent && !text.parse().is_ok_and(|number| self.declares(number)))
            .then(|| whole.map_or(text, |(whole, _)| whole).into())
    }
}
