//! From a frame and the options to a plan. Each guess is one function, which sees the evidence and
//! may fill in one part that the options left open.
//!
//! Data is left out only on evidence that ordinary measurements do not give. On weaker evidence it
//! stays, with a warning. A name is weak evidence, and only as a whole word.

pub(crate) mod codes;
pub(crate) mod columns;
mod finder;
pub(crate) mod roles;
mod rows;

use ndarray::{ArcArray1, ArrayView1, s};
use rayon::prelude::*;

use crate::amounts::{Amounts, Convention, Decimal, Misfit};
use crate::error::refuse;
use crate::plan::{LineKind, OddLines, Reason, Role};
use crate::{Frame, Options, Plan, Result};

/// A plan, and what was worked out to make it.
pub(crate) struct Guessed {
    pub plan: Plan,
    /// For each column of the frame: its numbers, if it is a feature or holds the weights.
    pub numbers: Vec<Option<ArcArray1<f64>>>,
    /// The rows of the frame that hold data, in order.
    pub rows: Vec<usize>,
    /// The row of totals that was left out.
    pub totals: Option<usize>,
}

pub(crate) fn plan(frame: &Frame, options: &Options) -> Result<Guessed> {
    let mut plan =
        roles::assign(&frame.heads, &frame.kinds(options), &frame.origin.layout, options)?;
    plan.remarks.splice(0..0, frame.origin.notices.iter().cloned());
    let numbers = vec![None; plan.columns.len()];
    let mut guessed = Guessed { plan, numbers, rows: Vec::new(), totals: None };
    guessed.read_numbers(frame, options)?;
    guessed.choose_rows(frame, options);
    guessed.judge_features()?;
    guessed.look_for_codes();
    Ok(guessed)
}

impl Guessed {
    /// Finds how each numeric column is written.
    fn read_numbers(&mut self, frame: &Frame, options: &Options) -> Result<()> {
        let asked = options.asked_decimal()?;
        let kept = options.kept_plan();
        let weights = self.plan.column_with(Role::Weights);
        let numeric: Vec<usize> = self.plan.features.iter().copied().chain(weights).collect();
        let read = |(place, &column): (usize, &usize)| {
            let feature = kept.and_then(|kept| kept.features.get(place));
            let thousands = feature.and_then(|feature| Decimal::of_mark(feature.thousands?));
            let earlier = kept.and_then(|kept| Decimal::of_mark(kept.decimal?));
            let convention = Convention {
                asked,
                usual: frame.origin.decimal(),
                by_thousands: thousands.map(Decimal::other),
                in_doubt: earlier,
            };
            frame.columns[column].amounts(convention, options).map_err(|misfit| (column, misfit))
        };
        let read: Vec<std::result::Result<Amounts, (usize, Misfit)>> =
            numeric.par_iter().enumerate().map(read).collect();
        let misfits = read.iter().filter_map(|outcome| outcome.as_ref().err());
        if let Some((column, misfit)) = misfits.min_by_key(|(_, misfit)| misfit.row) {
            let place = frame.origin.place_of(misfit.row);
            refuse!("{place}, {}: {}", frame.heads.describe(*column), misfit.problem);
        }
        for (&column, amounts) in numeric.iter().zip(read.into_iter().flatten()) {
            self.numbers[column] = Some(amounts.values);
            self.plan.columns[column].writing = amounts.writing;
        }
        Ok(())
    }

    pub fn values(&self, column: usize) -> ArrayView1<'_, f64> {
        self.numbers[column].as_ref().expect("numeric columns were read").view()
    }

    /// The values of `column` from the first row of data to the last. Blank rows are NaN there.
    fn data_values(&self, column: usize) -> ArrayView1<'_, f64> {
        let span = self.rows.first().zip(self.rows.last());
        self.values(column).slice_move(s![span.map_or(0..0, |(&first, &last)| first..last + 1)])
    }

    /// Sets aside a line of sizes, totals and blank rows.
    fn choose_rows(&mut self, frame: &Frame, options: &Options) {
        let origin = &frame.origin;
        let line = |row: usize| origin.line_of(row);
        let is_blank = |row: &usize| origin.blank_rows.binary_search(row).is_ok();
        let mut odd_lines = Vec::new();
        self.rows = (0..frame.rows()).collect();
        if let Some(promised) = rows::true_size_line(origin.promised_rows, frame.rows()) {
            odd_lines.push(OddLines::one(line(0), LineKind::Sizes(promised)));
            self.rows.remove(0);
        }

        let filled_end = |rows: &[usize]| rows.iter().rposition(|row| !is_blank(row));
        let first = self.rows[0];
        let end = filled_end(&self.rows).map_or(0, |last| last + 1);
        let features = self.plan.features.iter();
        let features = features.map(|&j| self.values(j).slice_move(s![first..first + end]));
        let sums = rows::Sums::find(&features.collect::<Vec<_>>());
        if let Some(&row) = sums.subtotals.first() {
            let count = sums.subtotals.len();
            odd_lines.push(OddLines { first: line(first + row), count, kind: LineKind::Subtotals });
        }
        if sums.is_last_total && !options.keep_totals {
            self.totals = Some(first + end - 1);
            odd_lines.push(OddLines::one(line(first + end - 1), LineKind::Totals));
            self.rows.truncate(filled_end(&self.rows[..end - 1]).map_or(0, |last| last + 1));
        } else if sums.is_last_total || sums.is_first_total {
            let row = if sums.is_last_total { first + end - 1 } else { first };
            odd_lines.push(OddLines::one(line(row), LineKind::KeptTotals));
        }

        let end = self.rows.last().map_or(0, |last| last + 1);
        let blanks = &origin.blank_rows[..origin.blank_rows.partition_point(|&row| row < end)];
        if !blanks.is_empty() && !options.drop_missing && !options.keep_missing {
            let count = blanks.len();
            odd_lines.push(OddLines { first: line(blanks[0]), count, kind: LineKind::Blank });
            self.rows.retain(|row| !is_blank(row));
        }
        self.plan.rows = self.rows.len();
        self.plan.layout.odd_lines.extend(odd_lines);
    }

    /// Leaves out, or doubts, the features that nobody named and that are no measurements.
    fn judge_features(&mut self) -> Result<()> {
        let plan = &self.plan;
        let is_guessed = |&&column: &&usize| plan.columns[column].reason == Reason::Numbers;
        let guessed: Vec<usize> = plan.features.iter().filter(is_guessed).copied().collect();
        let first_filled = plan.columns.iter().position(|column| column.reason != Reason::Blank);
        let evidence = |&column: &usize| columns::Evidence {
            name: plan.columns[column].name.as_deref().unwrap_or_default(),
            values: self.data_values(column),
            is_first: Some(column) == first_filled,
        };
        let evidence: Vec<columns::Evidence> = guessed.iter().map(evidence).collect();
        let reasons = columns::reasons(&evidence, !plan.categories.is_empty());

        let plan = &mut self.plan;
        for (&column, reason) in guessed.iter().zip(reasons) {
            let stays =
                matches!(reason, Reason::Numbers | Reason::MaybeIdentifier | Reason::MaybeDates);
            plan.columns[column].reason = reason;
            plan.columns[column].role = if stays { Role::Feature } else { Role::LeftOut };
        }
        plan.features.retain(|&column| plan.columns[column].role == Role::Feature);
        if plan.features.is_empty() && plan.categories.is_empty() {
            let reasons: Vec<String> = plan.notices().into_iter().map(|it| it.words).collect();
            refuse!("no numeric column is left to cluster: {}", reasons.join("; "));
        }
        Ok(())
    }

    fn look_for_codes(&mut self) {
        let features = &self.plan.features;
        let columns: Vec<ArrayView1<f64>> = features.iter().map(|&j| self.data_values(j)).collect();
        let rows = columns.first().map_or(0, ArrayView1::len);
        let name = |place: usize| self.plan.columns[features[place]].describe();
        let warning = codes::warning(rows, columns.len(), &|i, j| columns[j][i], &name);
        self.plan.remarks.extend(warning);
    }
}
