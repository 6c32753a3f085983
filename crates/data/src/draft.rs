//! From the values that a reader found to a table: which rows and columns stay, and why.

use lasdp_numerics::Category;
use ndarray::{Axis, s};

use crate::error::{quoted, refuse};
use crate::identifiers::{self, Verdict};
use crate::select::{Selection, describe};
use crate::table::NO_CLASS;
use crate::{Options, Result, Table, missing_codes, oddities};

/// Past this share of dropped rows, the columns most to blame are named, up to three.
const MANY_DROPPED: f64 = 0.1;

pub(crate) const SIZE_LINE: &str = "skipped the first line, which gives the shape of the table; set the option `header = false` if it is data";

/// A column of categories, or of known labels.
pub(crate) struct Words {
    name: String,
    levels: Vec<Option<String>>,
    /// The first text, such as `NA`, that was taken for a missing value although it could be a level.
    doubtful_gap: Option<String>,
}

impl Words {
    pub fn push(&mut self, text: &str, options: &Options) {
        let level = options.level(text);
        let is_declared = || options.missing.iter().any(|code| code.trim() == text.trim());
        if level.is_none() && text.contains(char::is_alphabetic) && !is_declared() {
            self.doubtful_gap.get_or_insert_with(|| text.trim().to_owned());
        }
        self.levels.push(level);
    }
}

/// Every row of the chosen columns, with NaN for what is missing. Any weights come last.
pub(crate) struct Draft {
    pub table: Table,
    /// What messages call each column, and then the classes.
    pub columns: Vec<String>,
    /// One for each of [`Selection::words`].
    pub words: Vec<Words>,
    /// For each of `columns`, the first line or row that lacks a value.
    pub first_gaps: Vec<Option<usize>>,
    unit: &'static str,
    /// The row and line of each row that has nothing in any field.
    pub blanks: Vec<(usize, usize)>,
    /// Whether the user or a model named the features.
    chosen: bool,
    /// Whether the first row may be a line that gives the table's shape. It is if its first number counts the others.
    pub may_begin_with_size: bool,
}

impl Draft {
    /// Without rows yet. `unit` is `line` or `row`.
    pub fn new(selection: &Selection, names: Option<&[String]>, unit: &'static str) -> Self {
        let columns = selection.features.iter().chain(&selection.label);
        let columns: Vec<String> = columns.map(|&column| describe(column, names)).collect();
        let table = Table {
            names: selection.names(names),
            positions: selection.features.clone(),
            labels: selection.label.map(|_| Default::default()),
            notices: selection.notices.clone(),
            ..Table::default()
        };
        let first_gaps = vec![None; columns.len()];
        let name = |&column: &usize| {
            names.map_or(format!("column {}", column + 1), |names| names[column].clone())
        };
        let words = selection
            .words
            .iter()
            .map(|column| Words { name: name(column), levels: Vec::new(), doubtful_gap: None })
            .collect();
        Self {
            table,
            columns,
            words,
            first_gaps,
            unit,
            blanks: Vec::new(),
            chosen: selection.chosen,
            may_begin_with_size: false,
        }
    }

    /// Tells what was done to the formatted numbers of the feature at `place`, if anything.
    pub fn note_changes(&mut self, place: usize, changes: Option<String>) {
        let notice = changes.map(|changes| format!("in {}, {changes}", self.columns[place]));
        self.table.notices.extend(notice);
    }

    pub fn finish(mut self, options: &Options) -> Result<Table> {
        let tolerant = options.drop_missing || options.keep_missing;
        for Words { name, levels, doubtful_gap } in std::mem::take(&mut self.words) {
            self.table.notices.extend(doubtful_gap.map(|text| {
                format!(
                    "took {} in {} as missing; if it is a level, spell it another way",
                    quoted(&text),
                    quoted(&name)
                )
            }));
            self.table.categories.push(Category::new(&name, levels));
        }
        self.table.known_labels = self.table.categories.pop_if(|_| options.known_labels.is_some());
        self.leave_out_size_line();
        self.leave_out_totals(options);
        if let Some(&(_, line)) = self.blanks.first().filter(|_| !tolerant) {
            let blank =
                |row: &usize| self.blanks.binary_search_by_key(row, |blank| blank.0).is_ok();
            let rows: Vec<usize> = (0..self.table.data.nrows()).filter(|row| !blank(row)).collect();
            if let Some(cells) = &mut self.table.cells {
                let mut places = 0..;
                cells.rows.retain(|_| places.next().is_some_and(|row| !blank(&row)));
            }
            self.table.keep_rows(&rows);
            self.table.notices.push(format!(
                "warning: skipped {} blank row(s), from line {line}, so later labels move up; if they are rows of missing values, set the option `drop_missing`",
                self.blanks.len()
            ));
        }
        let features = self.table.data.ncols() - usize::from(options.weights.is_some());
        self.leave_out_columns(features)?;
        let lacks_levels =
            self.table.categories.iter().any(|category| category.codes().contains(&NO_CLASS));
        if self.first_gaps.iter().any(Option::is_some)
            || (tolerant && (lacks_levels || !self.blanks.is_empty()))
        {
            self.drop_rows(options)?;
        } else if lacks_levels && self.table.data.ncols() == usize::from(options.weights.is_some())
        {
            self.warn_of_unanswered();
        }
        if options.weights.is_some() {
            self.take_weights()?;
        }
        let name = |j: usize| self.columns[j].clone();
        let warning = missing_codes::warning((&self.table.data).into(), &name);
        self.table.notices.extend(warning);
        Ok(self.table)
    }

    fn leave_out_size_line(&mut self) {
        let n = self.table.data.nrows();
        let has_first_column = self.table.positions.first() == Some(&0);
        if !(self.may_begin_with_size
            && has_first_column
            && self.table.data[[0, 0]] == (n - 1) as f64)
        {
            return;
        }
        self.table.keep_rows(&(1..n).collect::<Vec<_>>());
        self.table.labels = self.table.labels.take().map(|labels| labels.renumbered());
        if let Some(cells) = &mut self.table.cells {
            cells.rows.remove(0);
        }
        self.blanks.iter_mut().for_each(|(row, _)| *row -= 1);
        self.table.notices.push(SIZE_LINE.into());
    }

    fn warn_of_unanswered(&mut self) {
        let is_empty = |row: &usize| {
            self.table.categories.iter().all(|category| category.codes()[*row] == NO_CLASS)
        };
        let count = (0..self.table.data.nrows()).filter(is_empty).count();
        if count > 0 {
            self.table.notices.push(format!(
                "warning: {count} row(s) have no value at all, and go to the largest cluster; to leave them out, set the option `keep_missing` or the option `drop_missing`"
            ));
        }
    }

    fn leave_out_totals(&mut self, options: &Options) {
        let blank = |row: &usize| self.blanks.iter().any(|(blank, _)| blank == row);
        let Some(last) = (1..self.table.data.nrows()).rev().find(|row| !blank(row)) else { return };
        let data = &self.table.data;
        let at_end = oddities::is_total(data.row(last), data.slice(s![..last, ..]));
        let parts = oddities::subtotals(data.slice(s![..last + usize::from(!at_end), ..]));
        self.table.notices.extend((parts > 0).then(|| format!("warning: {parts} row(s) hold subtotals of the rows above them, and are clustered with them; remove them")));
        if at_end && !options.keep_totals {
            let end = (0..last).rev().find(|row| !blank(row)).map_or(last, |row| row + 1);
            self.table.keep_rows(&(0..end).collect::<Vec<_>>());
            self.blanks.retain(|&(row, _)| row < end);
            let (table, width) = (&self.table, self.table.data.ncols());
            let lacks = |j: usize| match &table.labels {
                Some(labels) if j == width => labels.codes.contains(&NO_CLASS),
                _ => table.data.column(j).iter().any(|x| x.is_nan()),
            };
            let blanks = &self.blanks;
            let first = |j: usize| {
                (0..end).find(|&i| {
                    blanks.iter().all(|&(row, _)| row != i)
                        && (j == width || table.data[[i, j]].is_nan())
                })
            };
            self.first_gaps
                .iter_mut()
                .enumerate()
                .for_each(|(j, gap)| *gap = gap.filter(|_| lacks(j) && first(j).is_some()));
            self.table.notices.push("left out the last row, which holds the totals of the others; to keep it, set the option `keep_totals`".into());
        } else if at_end || oddities::is_total(data.row(0), data.slice(s![1.., ..])) {
            let which = if at_end { "last" } else { "first" };
            self.table.notices.push(format!("warning: the {which} row holds the totals of the others, and is clustered with them; remove it"));
        }
    }

    fn leave_out_columns(&mut self, features: usize) -> Result<()> {
        let (mut kept, width) = (Vec::new(), self.table.data.ncols());
        let judge = |j: usize| {
            identifiers::judge(
                self.table.names.as_ref().map_or("", |names| &names[j]),
                self.table.data.column(j),
            )
        };
        let verdicts: Vec<Verdict> = (0..width).map(judge).collect();
        // A table of ranks has many such columns, and a table has few identifiers.
        let numbering =
            verdicts[..features].iter().filter(|&&verdict| verdict == Verdict::Numbering).count();
        let others = features > 1 || !self.table.categories.is_empty();
        let ranks = numbering > 2 || (numbering == features && self.table.categories.is_empty());
        for (j, values) in self.table.data.columns().into_iter().enumerate() {
            let (column, free) = (&self.columns[j], j < features && !self.chosen);
            let notice = match verdicts[j] {
                _ if !free => None,
                _ if values.iter().all(|x| x.is_nan()) => {
                    Some((false, format!("left out {column}, which is empty")))
                }
                Verdict::Date if others => Some((
                    false,
                    format!(
                        "left out {column}, which holds dates; name it in the option `columns` to use it"
                    ),
                )),
                Verdict::Numbering if ranks => None,
                Verdict::Identifier | Verdict::Numbering if others => Some((
                    false,
                    format!(
                        "left out {column}, which is an identifier; name it in the option `columns` to use it"
                    ),
                )),
                Verdict::Doubtful if others => Some((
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
        if kept.first().is_none_or(|&first| first >= features) && self.table.categories.is_empty() {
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
        self.table.positions = only(&self.table.positions, kept, width);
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
            let cure = match (options.keep_empty_rows, j < features) {
                (true, true) => {
                    ", or set the option `keep_missing` to fit what is observed around each NaN"
                }
                (true, false) => "",
                (false, true) => {
                    ", or set the option `drop_missing` to leave such rows out, or the option `keep_missing` to fit what is observed"
                }
                (false, false) => ", or set the option `drop_missing`",
            };
            refuse!(
                "{} {line}, {} is missing or not finite; fill it in{cure}",
                self.unit,
                self.columns[j]
            );
        }
        let needs_levels = options.drop_missing && !options.keep_missing;
        let needed_categories = if needs_levels { &self.table.categories[..] } else { &[] };
        let lost = |&i: &usize| {
            let worded =
                self.table.categories.iter().any(|category| category.codes()[i] != NO_CLASS);
            let any = features + self.table.categories.len() > 0;
            needed.clone().any(|j| lacks(i, j))
                || needed_categories.iter().any(|category| category.codes()[i] == NO_CLASS)
                || (any
                    && !worded
                    && !options.keep_empty_rows
                    && (0..features).all(|j| lacks(i, j)))
        };
        let (dropped, kept): (Vec<usize>, Vec<usize>) = (0..n).partition(lost);
        let mut blame: Vec<(usize, String)> = Vec::new();
        for j in needed.clone() {
            blame.push((dropped.iter().filter(|&&i| lacks(i, j)).count(), self.columns[j].clone()));
        }
        for category in needed_categories {
            let count = category.codes().iter().filter(|&&code| code == NO_CLASS).count();
            blame.push((count, quoted(category.name())));
        }
        blame.retain(|&(count, _)| count > 0);
        blame.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        let blame = blame.iter().take(3).map(|(count, column)| format!("{count} in {column}"));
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
