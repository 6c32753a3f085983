//! A table whose columns have types, as Parquet, workbooks, ARFF and data frames give it.

use ndarray::{Array2, ShapeBuilder};
use rayon::prelude::*;

use crate::amounts::{self, Amount, Decimal, Misfit};
use crate::draft::Draft;
use crate::error::refuse;
use crate::select::{Kind, Selection, describe};
use crate::table::NO_CLASS;
use crate::text::is_missing;
use crate::{Cells, Error, Options, Result, Table};

type Text = Box<dyn Fn(usize) -> Option<String> + Send + Sync>;

/// The values of one column.
pub struct Column {
    pub(crate) kind: Kind,
    pub(crate) rows: usize,
    /// If it holds numbers: one for each row, or a list for each, with NaN for what is missing.
    pub(crate) numbers: Vec<f64>,
    pub(crate) is_list: bool,
    /// Each row as it is written, unless its numbers say that.
    pub(crate) text: Option<Text>,
}

impl Column {
    /// NaN is a missing one.
    pub fn numbers(numbers: Vec<f64>) -> Self {
        Self { kind: Kind::Numbers, rows: numbers.len(), numbers, is_list: false, text: None }
    }

    /// Words, which are not features even if they look like plain numbers. Formatted ones, such as `$5`, are.
    pub fn text(values: Vec<Option<String>>) -> Self {
        Self::levels(values).with_amounts_as_numbers()
    }

    /// Words, whatever they look like.
    pub fn levels(values: Vec<Option<String>>) -> Self {
        Self::written(Kind::Text, values.len(), move |row| values[row].clone())
    }

    /// Text that is all numbers, some of them formatted, counts as numbers, as it does in a CSV file.
    pub(crate) fn with_amounts_as_numbers(self) -> Self {
        let mut any_formatted = false;
        for text in (0..self.rows).filter_map(|row| self.cell(row)).filter(|text| !is_missing(text))
        {
            if self.kind != Kind::Text
                || !Amount::parse(&text).is_some_and(|amount| amount.is_plainly_a_number())
            {
                return self;
            }
            any_formatted |= text.trim().parse::<f64>().is_err();
        }
        if any_formatted { Self { kind: Kind::Numbers, ..self } } else { self }
    }

    /// True and false: 1 and 0 as numbers, and `True` and `False` as categories.
    pub fn booleans(values: Vec<Option<bool>>) -> Self {
        let numbers = values.iter().map(|value| value.map_or(f64::NAN, f64::from)).collect();
        let rows = values.len();
        let text = move |row: usize| Some(if values[row]? { "True" } else { "False" }.to_owned());
        Self { numbers, ..Self::written(Kind::Numbers, rows, text) }
    }

    /// Text that is mostly numbers holds marks such as `<0.10`. Once all of those are declared to be
    /// missing, it is numbers.
    fn kind_under(&self, options: &Options) -> Kind {
        let is_number = |text: &String| text.trim().parse::<f64>().is_ok();
        let texts =
            || (0..self.rows).filter_map(|row| self.cell(row)).filter(|text| !is_missing(text));
        if self.kind != Kind::Text
            || 2 * texts().take(200).filter(is_number).count() <= texts().take(200).count()
        {
            return self.kind;
        }
        let marks: Vec<String> = texts().filter(|text| !is_number(text)).collect();
        match marks.iter().all(|mark| options.level(mark).is_none()) {
            _ if marks.is_empty() => Kind::Text,
            true => Kind::Numbers,
            false => Kind::MarkedNumbers,
        }
    }

    /// Dates or times, as they are written.
    pub fn dates(values: Vec<Option<String>>) -> Self {
        Self { kind: Kind::Dates, ..Self::levels(values) }
    }

    pub(crate) fn written(
        kind: Kind,
        rows: usize,
        text: impl Fn(usize) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        Self { kind, rows, numbers: Vec::new(), is_list: false, text: Some(Box::new(text)) }
    }

    fn width(&self) -> usize {
        if self.is_list { self.numbers.len() / self.rows } else { 1 }
    }

    fn cell(&self, row: usize) -> Option<String> {
        match &self.text {
            Some(text) => text(row),
            None if self.is_list => {
                Some(format!("{:?}", &self.numbers[row * self.width()..][..self.width()]))
            }
            None => Some(self.numbers[row])
                .filter(|x| !x.is_nan())
                .map(|x| format!("{x:?}").trim_end_matches(".0").into()),
        }
    }

    /// Writes the number at `place` of each row. Says what was done to any formatted ones.
    fn fill(
        &self,
        place: usize,
        out: &mut [f64],
        decimal: Option<Decimal>,
        options: &Options,
    ) -> std::result::Result<Option<String>, Misfit> {
        let mut changes = None;
        if self.numbers.is_empty() {
            let text = |row: usize| {
                self.cell(row).filter(|text| !is_missing(text) && options.level(text).is_some())
            };
            let texts: Vec<Option<String>> = (0..self.rows).map(text).collect();
            let amounts = amounts::read(&texts, decimal, Decimal::Point)?;
            out.copy_from_slice(&amounts.values);
            changes = amounts.changes;
        } else {
            for (out, row) in out.iter_mut().zip(self.numbers.chunks_exact(self.width())) {
                *out = if row[place].is_finite() { row[place] } else { f64::NAN };
            }
        }
        options.blank_declared(out);
        Ok(changes)
    }
}

/// A table of typed columns.
pub struct Frame {
    names: Option<Vec<String>>,
    columns: Vec<Column>,
    /// What messages call the first row.
    pub(crate) first_row: usize,
}

impl Frame {
    /// Refuses an empty table, and columns of different lengths.
    pub fn new(names: Option<Vec<String>>, columns: Vec<Column>) -> Result<Self> {
        if columns.first().is_none_or(|first| first.rows == 0) {
            refuse!("the table has no rows; add the data");
        }
        if columns.iter().any(|column| column.rows != columns[0].rows)
            || names.as_ref().is_some_and(|names| names.len() != columns.len())
        {
            refuse!(
                "the columns differ in length, or their names in number; write the table again"
            );
        }
        Ok(Self { names, columns, first_row: 1 })
    }

    /// Chooses its columns and rows as for any file.
    pub fn table(&self, options: &Options) -> Result<Table> {
        options.spelled(self.read(options, false))
    }

    fn selection(&self, options: &Options) -> Result<Selection> {
        // A model knows the items of a list as `name[1]`, `name[2]` and so on.
        let (mut options, names) = (options.clone(), self.names.as_deref().unwrap_or_default());
        for name in options.expected_names.iter_mut().filter(|name| !names.contains(name)) {
            name.truncate(
                name.rfind('[')
                    .filter(|&end| names.iter().any(|whole| *whole == name[..end]))
                    .unwrap_or(name.len()),
            );
        }
        Selection::new(
            &self.columns.iter().map(|column| column.kind_under(&options)).collect::<Vec<_>>(),
            self.names.as_deref(),
            &options,
        )
    }

    fn cells(&self) -> Cells {
        let record = |row: usize| {
            self.columns.iter().map(|column| column.cell(row).unwrap_or_default()).collect()
        };
        Cells {
            header: self.names.clone(),
            rows: (0..self.columns[0].rows).map(record).collect(),
            decimal_comma: false,
        }
    }

    pub(crate) fn read(&self, options: &Options, labels_only: bool) -> Result<Table> {
        if options.transpose {
            return crate::transpose::read(&self.cells(), options);
        }
        let (n, names) = (self.columns[0].rows, self.names.as_deref());
        let mut selection = if labels_only {
            Selection::last_as_label(self.columns.len())
        } else {
            self.selection(options)?
        };
        if options.weights.is_some()
            && selection.features.last().is_some_and(|&last| self.columns[last].is_list)
        {
            refuse!("the weights must be one number a row, not a list");
        }
        let sources: Vec<(usize, usize)> = selection
            .features
            .iter()
            .flat_map(|&column| (0..self.columns[column].width()).map(move |place| (column, place)))
            .collect();
        selection.features = sources.iter().map(|&(column, _)| column).collect();
        let mut draft = Draft::new(&selection, names, "row");
        for (name, &(column, place)) in draft.table.names.iter_mut().flatten().zip(&sources) {
            name.extend(self.columns[column].is_list.then(|| format!("[{}]", place + 1)));
        }

        let mut values = vec![0.0; n * sources.len()];
        let decimal = Decimal::asked(options).map_err(Error)?;
        let fill = |(out, &(column, place)): (&mut [f64], &(usize, usize))| {
            let changes =
                self.columns[column].fill(place, out, decimal, options).map_err(|misfit| {
                    let row = misfit.row + self.first_row;
                    Error(format!("row {row}, {}: {}", describe(column, names), misfit.problem))
                })?;
            let first_gap = out.iter().position(|x| x.is_nan()).map(|row| row + self.first_row);
            Ok((first_gap, changes))
        };
        let filled: Vec<Result<_>> = values.par_chunks_mut(n).zip(&sources).map(fill).collect();
        draft.first_gaps.clear();
        for (place, outcome) in filled.into_iter().enumerate() {
            let (first_gap, changes) = outcome?;
            draft.first_gaps.push(first_gap);
            draft.note_changes(place, changes);
        }
        draft.table.data = Array2::from_shape_vec((n, sources.len()).f(), values)
            .expect("whole columns were stored");

        let words = |column: usize| {
            (0..n).map(move |row| {
                self.columns[column].cell(row).and_then(|text| options.level(&text))
            })
        };
        for (words, &column) in draft.words.iter_mut().zip(&selection.words) {
            for row in 0..n {
                words.push(&self.columns[column].cell(row).unwrap_or_default(), options);
            }
        }
        if let (Some(column), Some(labels)) = (selection.label, &mut draft.table.labels) {
            let codes = words(column).map(|name| {
                name.or(labels_only.then(|| "NA".into())).map_or(NO_CLASS, |name| labels.code(name))
            });
            labels.codes = codes.collect();
            draft.first_gaps.push(
                labels
                    .codes
                    .iter()
                    .position(|&code| code == NO_CLASS)
                    .map(|row| row + self.first_row),
            );
        }
        draft.table.cells = options.keep_cells.then(|| self.cells());
        // A sheet's rows may be blank. Elsewhere such a row is one of missing values.
        let blank = |row: &usize| {
            self.first_row > 1 && self.columns.iter().all(|column| column.cell(*row).is_none())
        };
        draft.blanks = (0..n).filter(blank).map(|row| (row, row + self.first_row)).collect();
        if !draft.blanks.is_empty() {
            let (table, blanks) = (&draft.table, &draft.blanks);
            let lacks = |i: usize, j: usize| {
                table.data.get((i, j)).map_or_else(
                    || table.labels.as_ref().is_some_and(|labels| labels.codes[i] == NO_CLASS),
                    |x| x.is_nan(),
                )
            };
            let first = |j: usize| {
                (0..n).find(|&i| {
                    lacks(i, j) && blanks.binary_search_by_key(&i, |&(row, _)| row).is_err()
                })
            };
            draft.first_gaps = (0..draft.first_gaps.len())
                .map(|j| first(j).map(|row| row + self.first_row))
                .collect();
        }
        draft.finish(options)
    }
}
