//! From the values that a reader found to a table: which rows and columns stay, and why.

use ndarray::Axis;

use crate::error::refuse;
use crate::select::{Selection, describe};
use crate::{Options, Result, Table, identifiers};

/// In [`Draft::table`], the code of a missing class.
pub(crate) const NO_CLASS: usize = usize::MAX;
/// Past this share of dropped rows, the columns most to blame are named, up to three.
const MANY_DROPPED: f64 = 0.1;

/// Every row of the chosen columns, with NaN for what is missing. Any weights come last.
pub(crate) struct Draft {
    pub table: Table,
    /// What messages call each column, and then the classes.
    columns: Vec<String>,
    /// For each of those, the first line or row that lacks a value.
    pub first_gaps: Vec<Option<usize>>,
    unit: &'static str,
    /// The row and line of each row that has nothing in any field.
    pub blanks: Vec<(usize, usize)>,
    /// Whether the user or a model named the features.
    chosen: bool,
}

impl Draft {
    /// Without rows yet. `unit` is `line` or `row`.
    pub fn new(selection: &Selection, names: Option<&[String]>, unit: &'static str) -> Self {
        let columns = selection.features.iter().chain(&selection.label);
        let columns: Vec<String> = columns.map(|&column| describe(column, names)).collect();
        let table = Table {
            names: selection.names(names),
            labels: selection.label.map(|_| Default::default()),
            notices: selection.notices.clone(),
            ..Table::default()
        };
        let first_gaps = vec![None; columns.len()];
        Self { table, columns, first_gaps, unit, blanks: Vec::new(), chosen: selection.chosen }
    }

    pub fn finish(mut self, options: &Options) -> Result<Table> {
        let tolerant = options.drop_missing || options.keep_missing;
        if let Some(&(_, line)) = self.blanks.first().filter(|_| !tolerant) {
            let blank =
                |row: &usize| self.blanks.binary_search_by_key(row, |blank| blank.0).is_ok();
            let rows: Vec<usize> = (0..self.table.data.nrows()).filter(|row| !blank(row)).collect();
            self.table.keep_rows(&rows);
            self.table.notices.push(format!(
                "warning: skipped {} blank row(s), from line {line}, so later labels move up; if they are rows of missing values, set the option `drop_missing`",
                self.blanks.len()
            ));
        }
        let features = self.table.data.ncols() - usize::from(options.weights.is_some());
        self.leave_out_columns(features)?;
        if self.first_gaps.iter().any(Option::is_some) || (tolerant && !self.blanks.is_empty()) {
            self.drop_rows(options)?;
        }
        if options.weights.is_some() {
            self.take_weights()?;
        }
        Ok(self.table)
    }

    fn leave_out_columns(&mut self, features: usize) -> Result<()> {
        let (mut kept, width) = (Vec::new(), self.table.data.ncols());
        for (j, values) in self.table.data.columns().into_iter().enumerate() {
            let (column, name) =
                (&self.columns[j], self.table.names.as_ref().map_or("", |names| &names[j]));
            let free = j < features && !self.chosen;
            let notice = match identifiers::judge(name, values) {
                _ if !free => None,
                _ if values.iter().all(|x| x.is_nan()) => {
                    Some((false, format!("left out {column}, which is empty")))
                }
                identifiers::Verdict::Identifier if features > 1 => Some((
                    false,
                    format!(
                        "left out {column}, which is an identifier; name it in the option `columns` to use it"
                    ),
                )),
                identifiers::Verdict::Doubtful if features > 1 => Some((
                    true,
                    format!(
                        "{column} may only number the rows, and is used as a feature; if so, leave it out with the option `ignore`"
                    ),
                )),
                _ => None,
            };
            kept.extend(notice.as_ref().is_none_or(|notice| notice.0).then_some(j));
            self.table.notices.extend(notice.map(|notice| notice.1));
        }
        if kept.len() == width {
            return Ok(());
        }
        if kept.first().is_none_or(|&first| first >= features) {
            refuse!("no numeric column is left to cluster: {}", self.table.notices.join("; "));
        }
        self.keep_columns(&kept);
        Ok(())
    }

    fn keep_columns(&mut self, kept: &[usize]) {
        fn only<T: Clone>(items: &[T], kept: &[usize], width: usize) -> Vec<T> {
            kept.iter().map(|&j| &items[j]).chain(&items[width..]).cloned().collect()
        }
        let width = self.table.data.ncols();
        (self.columns, self.first_gaps) =
            (only(&self.columns, kept, width), only(&self.first_gaps, kept, width));
        self.table.names = self.table.names.as_ref().map(|names| only(names, kept, width));
        let shape = (self.table.data.nrows(), kept.len());
        self.table.data =
            ndarray::Array2::from_shape_fn(shape, |(i, j)| self.table.data[[i, kept[j]]]);
    }

    fn drop_rows(&mut self, options: &Options) -> Result<()> {
        let (n, width) = self.table.data.dim();
        let features = width - usize::from(options.weights.is_some());
        // A fit can do without a feature, but not without a weight or a class.
        let needed = if options.keep_missing { features } else { 0 }..self.columns.len();
        let lacks = |i: usize, j: usize| match &self.table.labels {
            Some(labels) if j == width => labels.codes[i] == NO_CLASS,
            _ => self.table.data[[i, j]].is_nan(),
        };
        if let Some(j) = (features..self.columns.len()).find(|&j| (0..n).all(|i| lacks(i, j))) {
            let option = if j == width { "label_column" } else { "weights" };
            refuse!("{} has no value; name another in the option `{option}`", self.columns[j]);
        }
        let first = needed.clone().filter_map(|j| Some((self.first_gaps[j]?, j))).min();
        if let Some((line, j)) = first.filter(|_| !options.drop_missing) {
            let keep = if j < features {
                " to leave such rows out, or the option `keep_missing` to fit what is observed"
            } else {
                ""
            };
            refuse!(
                "{} {line}, {} is missing or not finite; fill it in, or set the option `drop_missing`{keep}",
                self.unit,
                self.columns[j]
            );
        }
        let lost = |&i: &usize| {
            needed.clone().any(|j| lacks(i, j))
                || (features > 0 && (0..features).all(|j| lacks(i, j)))
        };
        let (dropped, kept): (Vec<usize>, Vec<usize>) = (0..n).partition(lost);
        let mut blame: Vec<(usize, usize)> =
            needed.clone().map(|j| (dropped.iter().filter(|&&i| lacks(i, j)).count(), j)).collect();
        blame.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        let blame = blame
            .iter()
            .take(3)
            .filter(|own| own.0 > 0)
            .map(|&(count, j)| format!("{count} in {}", self.columns[j]));
        let blame = blame.collect::<Vec<_>>().join(", ");
        let cure = "leave columns out with the option `ignore`, or set the option `keep_missing`";
        if kept.is_empty() {
            refuse!("every row has a missing value ({blame}); {cure}");
        }
        if dropped.len() as f64 > MANY_DROPPED * n as f64 && !blame.is_empty() {
            self.table.notices.push(format!(
                "gaps remove {} of {n} rows ({blame}); to keep more, {cure}",
                dropped.len()
            ));
        }
        self.table.keep_rows(&kept);
        self.table.labels = self.table.labels.take().map(|labels| labels.renumbered());
        self.table.dropped = dropped;
        Ok(())
    }

    fn take_weights(&mut self) -> Result<()> {
        let last = self.table.data.ncols() - 1;
        let (weights, column) =
            (self.table.data.index_axis(Axis(1), last).to_vec(), &self.columns[last]);
        if let Some(kept) = weights.iter().position(|&weight| weight < 0.0) {
            let row = self
                .table
                .dropped
                .iter()
                .fold(kept, |row, &dropped| row + usize::from(dropped <= row));
            refuse!(
                "row {}, {column} holds the negative weight {}; correct it",
                row + 1,
                weights[kept]
            );
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            refuse!("the weights in {column} are all zero; give some row a weight");
        }
        self.keep_columns(&(0..last).collect::<Vec<_>>());
        self.table.weights = Some(weights);
        Ok(())
    }
}
