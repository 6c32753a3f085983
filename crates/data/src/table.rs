//! A numeric table, and how to read one.

use std::collections::HashMap;

use lasdp_numerics::{Category, KeptColumn, KeptPlan, Spelling, UNLABELLED};
use ndarray::{Array2, Axis};

use crate::amounts::Decimal;
use crate::error::{Result, quoted};
use crate::{Column, Notice, Plan};

/// How to read a table. Columns are given by name, by number from 1, or as a range such as `2-5`. A word
/// in double quotes is always a name.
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
    /// In place of those two: the plan of a model's columns. It serves where no other option is given.
    #[serde(skip)]
    pub expected_plan: Option<KeptPlan>,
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
    /// The index of the first feature of an svmlight file, 0 or 1. By default it is 1 unless some index is 0.
    pub first_index: Option<usize>,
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
    /// Whether the file holds labels, and so need have no numbers and no header.
    #[serde(skip)]
    pub(crate) are_labels: bool,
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
    pub notes: Vec<Notice>,
    /// The same as text, as the reader left it. A warning begins with `warning: `.
    pub notices: Vec<String>,
    /// How it was read, if a reader made it.
    pub plan: Option<Plan>,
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
        self.keep_words_of(rows);
    }

    /// The same for all but the numbers.
    pub(crate) fn keep_words_of(&mut self, rows: &[usize]) {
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
    pub(crate) fn stray(&self) -> Option<Notice> {
        let mut sizes = vec![0; self.names.len()];
        self.codes.iter().for_each(|&code| sizes[code] += 1);
        let code = sizes
            .iter()
            .position(|&size| size == 1)
            .filter(|_| self.codes.len() > 5 * sizes.len())?;
        let class = quoted(&self.names[code]);
        Some(Notice::new(format!("the class {class} has one row; check its spelling")))
    }

    /// Without the classes that no row has.
    pub(crate) fn renumbered(mut self) -> Self {
        let mut labels = Self::default();
        let mut known = vec![None; self.names.len()];
        for code in &mut self.codes {
            let name = &mut self.names[*code];
            *code = *known[*code].get_or_insert_with(|| labels.code(std::mem::take(name)));
        }
        Self { codes: self.codes, ..labels }
    }

    /// Of these `rows` of `column`. A cell that `name` gives no class has the code [`UNLABELLED`].
    pub(crate) fn of_column(
        column: &Column,
        rows: &[usize],
        name: impl Fn(&str) -> Option<String>,
    ) -> Self {
        let mut labels = Self::default();
        let spellings = column.spellings();
        let code = |text: &String| name(text).map_or(UNLABELLED, |name| labels.code(name));
        let codes: Vec<usize> = spellings.distinct.iter().map(code).collect();
        labels.codes = rows.iter().map(|&row| codes[spellings.codes[row]]).collect();
        labels
    }
}

impl Options {
    /// What a reader gave, with these options under the names that the caller knows.
    pub(crate) fn spelled(&self, read: Result<Table>) -> Result<Table> {
        let mut table = read.map_err(|error| error.spelled(self.spelling))?;
        table.notes.extend(table.labels.as_ref().and_then(Labels::stray));
        table.notes = table.notes.into_iter().map(|note| note.spelled(self.spelling)).collect();
        table.notices = table.notes.iter().map(Notice::to_string).collect();
        Ok(table)
    }

    /// The name that `text` gives a class, unless it is missing. A number is in its shortest form.
    pub(crate) fn class(&self, text: &str, decimal: Decimal) -> Option<String> {
        let level = self.level(text)?;
        // Digits that no float can hold tell classes apart too.
        let is_exact = |number: &f64| number.abs() < 2f64.powi(53);
        let number = level.replace(decimal.mark(), ".").parse().ok().filter(is_exact);
        Some(number.map_or(level, |number| (number + 0.0).to_string()))
    }

    pub(crate) fn kept_plan(&self) -> Option<&KeptPlan> {
        self.expected_plan.as_ref()
    }

    pub(crate) fn has_categories(&self) -> bool {
        !self.categorical.is_empty()
            || self.kept_plan().is_some_and(|kept| !kept.categories.is_empty())
    }

    pub(crate) fn expects_no_header(&self) -> bool {
        self.kept_plan().is_some_and(|kept| kept.has_header == Some(false))
    }

    /// With any expected names and positions as a plan.
    pub(crate) fn with_one_expectation(&self) -> Self {
        let count = self.expected_names.len().max(self.expected_positions.len());
        if self.expected_plan.is_some() || count == 0 {
            return self.clone();
        }
        let column = |place: usize| {
            let name = self.expected_names.get(place).cloned();
            KeptColumn::new(name, self.expected_positions.get(place).copied())
        };
        let mut plan = KeptPlan::default();
        plan.features = (0..count).map(column).collect();
        Self { expected_plan: Some(plan), ..self.clone() }
    }
}
