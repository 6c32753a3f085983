//! From a frame and its plan to a table. Nothing here guesses: a gap is kept, dropped or refused as
//! the options say.

use std::borrow::Cow;

use lasdp_numerics::{Category, UNLABELLED};
use ndarray::{ArcArray2, Array2, ShapeBuilder};
use rayon::prelude::*;

use crate::error::{quoted, refuse};
use crate::frame::Block;
use crate::guess::{Guessed, roles};
use crate::plan::Role;
use crate::{Frame, Labels, Notice, Options, Result, Table};

/// Past this share of dropped rows, the columns most to blame are named, up to three.
const MANY_DROPPED: f64 = 0.1;

/// A table whose numbers may still be those of the frame.
pub(crate) struct Read {
    table: Table,
    data: ArcArray2<f64>,
}

impl Read {
    pub fn finished(self) -> Table {
        Table { data: self.data.into_owned(), ..self.table }
    }
}

/// The rows of data that one column has no value in.
struct Gaps {
    column: usize,
    role: Role,
    /// As places among the rows of data.
    rows: Vec<usize>,
}

struct Reader<'a> {
    frame: &'a Frame,
    guessed: &'a Guessed,
    options: &'a Options,
    notices: Vec<Notice>,
}

pub(crate) fn plan(frame: &Frame, guessed: Guessed, options: &Options) -> Result<Read> {
    let plan = &guessed.plan;
    let mut reader = Reader { frame, guessed: &guessed, options, notices: plan.notices() };
    let mut table = Table::default();
    for (place, &column) in plan.categories.iter().enumerate() {
        let order = &frame.columns[column].level_order;
        table.categories.push(reader.category(column, Some(place)).ordered_as(order));
    }
    table.known_labels =
        roles::known_labels(&frame.heads, options)?.map(|column| reader.category(column, None));
    table.labels = plan.column_with(Role::Classes).map(|column| reader.classes(column));
    table.dropped = reader.rows_to_drop(&table)?;

    let mut rows = Cow::Borrowed(&guessed.rows[..]);
    if !table.dropped.is_empty() {
        let is_kept = |place: &usize| table.dropped.binary_search(place).is_err();
        let kept: Vec<usize> = (0..rows.len()).filter(is_kept).collect();
        rows = kept.iter().map(|&place| rows[place]).collect();
        table.keep_words_of(&kept);
    }
    table.labels = table.labels.map(Labels::renumbered);
    table.weights =
        plan.column_with(Role::Weights).map(|j| reader.weights(j, &rows)).transpose()?;
    let data = reader.features(&rows);
    let name = |&column: &usize| plan.columns[column].name.clone();
    table.names = frame.heads.names.as_ref().and(plan.features.iter().map(name).collect());
    table.positions.clone_from(&plan.features);
    let written_rows = guessed.rows.iter().copied().chain(guessed.totals);
    table.cells = options.keep_cells.then(|| frame.cells(written_rows));
    table.notes = reader.notices;
    table.plan = Some(guessed.plan);
    Ok(Read { table, data })
}

impl Reader<'_> {
    /// `place` is that among the categories. A model knows them by the names that they had at its fit.
    fn category(&mut self, column: usize, place: Option<usize>) -> Category {
        let options = self.options;
        let kept = options.kept_plan().filter(|_| options.categorical.is_empty());
        let name = match kept.and_then(|kept| kept.categories.get(place?)) {
            Some(kept) => kept.category_name(),
            None => {
                self.frame.heads.name(column).map_or(format!("column {}", column + 1), String::from)
            }
        };
        let spellings = self.frame.columns[column].spellings();
        let levels: Vec<Option<String>> =
            spellings.distinct.iter().map(|text| options.level(text)).collect();
        let could_be_level = |(text, level): &(&String, &Option<String>)| {
            level.is_none() && text.contains(char::is_alphabetic) && !options.declares_text(text)
        };
        if let Some((text, _)) = spellings.distinct.iter().zip(&levels).find(could_be_level) {
            self.notices.push(Notice::new(format!(
                "took {} in {} as missing; if it is a level, spell it another way",
                quoted(text.trim()),
                quoted(&name)
            )));
        }
        let level_of = |&row: &usize| levels[spellings.codes[row]].as_ref();
        Category::new(&name, self.guessed.rows.iter().map(level_of))
    }

    fn classes(&self, column: usize) -> Labels {
        let name = |text: &str| self.options.class(text, self.frame.origin.decimal());
        Labels::of_column(&self.frame.columns[column], &self.guessed.rows, name)
    }

    /// Those of the features, the weights, the classes and the categories, in that order.
    fn gaps(&self, table: &Table) -> Vec<Gaps> {
        let Guessed { plan, rows, .. } = self.guessed;
        let of_numbers = |&column: &usize| {
            let values = self.guessed.values(column);
            let lacking = (0..rows.len()).filter(|&place| values[rows[place]].is_nan());
            Gaps { column, role: plan.columns[column].role, rows: lacking.collect() }
        };
        let of_codes = |column: usize, codes: &[usize]| {
            let lacking = (0..rows.len()).filter(|&place| codes[place] == UNLABELLED);
            Gaps { column, role: plan.columns[column].role, rows: lacking.collect() }
        };
        let is_whole = self.shared_block().is_some_and(|block| !block.has_gaps);
        let mut gaps: Vec<Gaps> = match is_whole {
            true => Vec::new(),
            false => plan.features.par_iter().map(of_numbers).collect(),
        };
        gaps.extend(plan.column_with(Role::Weights).as_ref().map(of_numbers));
        let classes = plan.column_with(Role::Classes).zip(table.labels.as_ref());
        gaps.extend(classes.map(|(column, labels)| of_codes(column, &labels.codes)));
        let categories = plan.categories.iter().zip(&table.categories);
        gaps.extend(categories.map(|(&column, category)| of_codes(column, category.codes())));
        gaps.retain(|gaps| !gaps.rows.is_empty());
        gaps
    }

    /// The places among the rows of data of those that go, in order.
    fn rows_to_drop(&mut self, table: &Table) -> Result<Vec<usize>> {
        let options = self.options;
        let n = self.guessed.rows.len();
        let mut gaps = self.gaps(table);
        if gaps.is_empty() {
            return Ok(Vec::new());
        }
        let empty_rows = self.empty_rows(&gaps);
        // A fit can do without a category, and with `keep_missing` without a feature.
        gaps.retain(|gaps| match gaps.role {
            Role::Feature => !options.keep_missing,
            Role::Category => options.drop_missing && !options.keep_missing,
            _ => true,
        });
        self.refuse_gaps(&gaps)?;

        let mut dropped: Vec<usize> = gaps.iter().flat_map(|gaps| gaps.rows.clone()).collect();
        if !options.keep_missing && !options.drop_missing {
            self.warn_of_unanswered(empty_rows.len());
        } else if !options.keep_empty_rows {
            dropped.extend(empty_rows);
        }
        dropped.sort_unstable();
        dropped.dedup();
        let blame = self.blame(&mut gaps);
        let cure = "leave columns out with the option `ignore`, or set the option `keep_missing`";
        if dropped.len() == n {
            refuse!("every row has a missing value ({blame}); {cure}");
        }
        if dropped.len() as f64 > MANY_DROPPED * n as f64 && !gaps.is_empty() {
            self.notices.push(Notice::new(format!(
                "gaps remove {} of {n} rows ({blame}); to keep more, {cure}",
                dropped.len()
            )));
        }
        Ok(dropped)
    }

    /// The rows that have neither a feature nor a category.
    fn empty_rows(&self, gaps: &[Gaps]) -> Vec<usize> {
        let plan = &self.guessed.plan;
        let mut counts = vec![0; self.guessed.rows.len()];
        for gaps in gaps.iter().filter(|gaps| matches!(gaps.role, Role::Feature | Role::Category)) {
            gaps.rows.iter().for_each(|&row| counts[row] += 1);
        }
        let width = plan.features.len() + plan.categories.len();
        (0..counts.len()).filter(|&row| counts[row] == width).collect()
    }

    fn warn_of_unanswered(&mut self, count: usize) {
        let cure = match self.options.keep_empty_rows {
            true => "remove them",
            false => {
                "to leave them out, set the option `keep_missing` or the option `drop_missing`"
            }
        };
        self.notices.extend((count > 0).then(|| {
            Notice::warning(format!(
                "{count} row(s) have no value at all, and go to the largest cluster; {cure}"
            ))
        }));
    }

    /// `gaps` are those that no fit could take.
    fn refuse_gaps(&self, gaps: &[Gaps]) -> Result<()> {
        let heads = &self.frame.heads;
        for gaps in gaps.iter().filter(|gaps| gaps.rows.len() == self.guessed.rows.len()) {
            let option = match gaps.role {
                Role::Classes => "label_column",
                Role::Weights => "weights",
                _ => continue,
            };
            let column = heads.describe(gaps.column);
            refuse!("{column} has no value; name another in the option `{option}`");
        }
        let first = gaps.iter().min_by_key(|gaps| gaps.rows[0]);
        let Some(first) = first.filter(|_| !self.options.drop_missing) else { return Ok(()) };
        // A caller that needs a label for each row has no option to drop one.
        let cure = match (self.options.keep_empty_rows, first.role == Role::Feature) {
            (true, true) => {
                ", or set the option `keep_missing` to fit what is observed around each NaN"
            }
            (true, false) => "",
            (false, true) => {
                ", or set the option `drop_missing` to leave such rows out, or the option `keep_missing` to fit what is observed"
            }
            (false, false) => ", or set the option `drop_missing`",
        };
        let place = self.frame.origin.place_of(self.guessed.rows[first.rows[0]]);
        refuse!(
            "{place}, {} is missing or not finite; fill it in{cure}",
            heads.describe(first.column)
        )
    }

    /// Such as `12 in column 2, 3 in column 5`.
    fn blame(&self, gaps: &mut [Gaps]) -> String {
        gaps.sort_by_key(|gaps| std::cmp::Reverse(gaps.rows.len()));
        let share = |gaps: &Gaps| {
            format!("{} in {}", gaps.rows.len(), self.frame.heads.describe(gaps.column))
        };
        gaps.iter().take(3).map(share).collect::<Vec<_>>().join(", ")
    }

    fn weights(&self, column: usize, rows: &[usize]) -> Result<Vec<f64>> {
        let values = self.guessed.values(column);
        let name = self.frame.heads.describe(column);
        if let Some(&row) = rows.iter().find(|&&row| values[row] < 0.0) {
            let number = self.guessed.rows.partition_point(|&earlier| earlier <= row);
            refuse!("row {number}, {name} holds the negative weight {}; correct it", values[row]);
        }
        if rows.iter().all(|&row| values[row] == 0.0) {
            refuse!("the weights in {name} are all zero; give some row a weight");
        }
        Ok(rows.iter().map(|&row| values[row]).collect())
    }

    /// The frame's block, if it holds just the features as they are to be read.
    fn shared_block(&self) -> Option<&Block> {
        let plan = &self.guessed.plan;
        let block = self.frame.block.as_ref()?;
        let is_plain = |&column: &usize| self.frame.columns[column].odd_cells.is_empty();
        let is_unchanged = self.options.missing.is_empty() && plan.features.iter().all(is_plain);
        (block.columns == plan.features && is_unchanged).then_some(block)
    }

    fn features(&self, rows: &[usize]) -> ArcArray2<f64> {
        if let Some(block) = self.shared_block().filter(|block| block.numbers.nrows() == rows.len())
        {
            return block.numbers.clone();
        }
        let features = &self.guessed.plan.features;
        let mut values = vec![0.0; rows.len() * features.len()];
        let by_column = values.par_chunks_mut(rows.len().max(1)).zip(features);
        by_column.for_each(|(out, &column)| {
            let values = self.guessed.values(column);
            out.iter_mut().zip(rows).for_each(|(out, &row)| *out = values[row]);
        });
        let shape = (rows.len(), features.len()).f();
        Array2::from_shape_vec(shape, values).expect("whole columns were stored").into_shared()
    }
}
