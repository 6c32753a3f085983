//! One column of a table, once its cells are split. Every format gives these.

use std::collections::HashMap;
use std::sync::Arc;

use ndarray::{ArcArray1, ArcArray2, Axis};

use crate::Options;
use crate::amounts::{self, Amount, Amounts, Convention, Decimal, Misfit};
use crate::missing::{Among, is_mark};

/// What a column holds, by its type or by its first cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Numbers,
    Text,
    /// Text that is mostly numbers, in a typed table.
    MarkedNumbers,
    /// Dates or times. Only typed tables have these.
    Dates,
    /// Values with parts of their own, other than lists of one length.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    Nested,
    /// Digits with leading zeros, such as a postcode.
    Codes,
    /// Row names that the file declares to be such.
    Index,
    /// No name and no values, as after a trailing separator.
    Blank,
}

type Text = Arc<dyn Fn(usize) -> Option<String> + Send + Sync>;

/// The values of one column.
#[derive(Clone)]
pub struct Column {
    pub(crate) kind: Kind,
    pub(crate) rows: usize,
    /// If it holds plain numbers: one for each row, with NaN for any other cell.
    pub(crate) numbers: Option<ArcArray1<f64>>,
    /// Beside `numbers`: the cells that are neither plain numbers nor usual marks, by row.
    pub(crate) odd_cells: Vec<OddCell>,
    /// Each row as it is written, unless its numbers say that.
    pub(crate) text: Option<Text>,
    /// The same, if a reader has found the distinct cells already.
    spellings: Option<Arc<Spellings>>,
    /// If each row holds a list: a column for each of its items.
    pub(crate) items: Vec<Column>,
    /// The order of its levels, if it has one.
    pub(crate) level_order: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct OddCell {
    pub row: usize,
    pub text: String,
}

/// The distinct cells of a column in the order of their first rows, and which one each row has.
#[derive(Default)]
pub(crate) struct Spellings {
    pub distinct: Vec<String>,
    pub codes: Vec<usize>,
}

impl Column {
    /// A column whose cells were not kept.
    pub(crate) fn unread(kind: Kind, rows: usize) -> Self {
        Self {
            kind,
            rows,
            numbers: None,
            odd_cells: Vec::new(),
            text: None,
            spellings: None,
            items: Vec::new(),
            level_order: Vec::new(),
        }
    }

    /// NaN is a missing one.
    pub fn numbers(numbers: Vec<f64>) -> Self {
        Self::unread(Kind::Numbers, numbers.len()).with_numbers(numbers)
    }

    /// Numbers in single precision. As categories, they have the digits that were typed.
    pub fn singles(values: Vec<f32>) -> Self {
        let numbers = values.iter().copied().map(f64::from).collect();
        let rows = values.len();
        let text = move |row: usize| (!values[row].is_nan()).then(|| values[row].to_string());
        Self::written(Kind::Numbers, rows, text).with_numbers(numbers)
    }

    /// Whole numbers. As categories, they keep all their digits.
    pub fn whole(values: Vec<Option<i64>>) -> Self {
        let numbers = values.iter().map(|value| value.map_or(f64::NAN, |x| x as f64)).collect();
        let rows = values.len();
        let text = move |row: usize| values[row].map(|value| value.to_string());
        Self::written(Kind::Numbers, rows, text).with_numbers(numbers)
    }

    /// True and false: 1 and 0 as numbers, and `True` and `False` as categories.
    pub fn booleans(values: Vec<Option<bool>>) -> Self {
        let numbers = values.iter().map(|value| value.map_or(f64::NAN, f64::from)).collect();
        let rows = values.len();
        let text = move |row: usize| Some(if values[row]? { "True" } else { "False" }.to_owned());
        Self::written(Kind::Numbers, rows, text).with_numbers(numbers)
    }

    /// Words, which are not features even if they look like plain numbers. Formatted ones, such as `$5`, are.
    pub fn text(values: Vec<Option<String>>) -> Self {
        Self::levels(values).with_amounts_as_numbers()
    }

    /// Words, whatever they look like.
    pub fn levels(values: Vec<Option<String>>) -> Self {
        Self::written(Kind::Text, values.len(), move |row| values[row].clone())
    }

    /// The same, with the order that its levels have as categories.
    #[must_use]
    pub fn with_level_order(self, level_order: Vec<String>) -> Self {
        Self { level_order, ..self }
    }

    /// Dates or times, as they are written.
    pub fn dates(values: Vec<Option<String>>) -> Self {
        Self { kind: Kind::Dates, ..Self::levels(values) }
    }

    /// A list of one length in each row, given as a column for each item. In a table they are called
    /// `name[1]`, `name[2]` and so on, and an option that names the list names them all.
    pub fn list(items: Vec<Column>) -> Self {
        let rows = items.first().map_or(0, |item| item.rows);
        Self { items, ..Self::unread(Kind::Numbers, rows) }
    }

    /// The columns of `block`, which share its memory.
    pub(crate) fn of_block(block: &ArcArray2<f64>) -> impl Iterator<Item = Self> {
        (0..block.ncols()).map(|place| Self {
            numbers: Some(block.clone().index_axis_move(Axis(1), place)),
            ..Self::unread(Kind::Numbers, block.nrows())
        })
    }

    pub(crate) fn written(
        kind: Kind,
        rows: usize,
        text: impl Fn(usize) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        Self { text: Some(Arc::new(text)), ..Self::unread(kind, rows) }
    }

    pub(crate) fn spelled(kind: Kind, spellings: Spellings) -> Self {
        let spellings = Arc::new(spellings);
        let shared = Arc::clone(&spellings);
        let text = move |row: usize| Some(shared.distinct[shared.codes[row]].clone());
        let column = Self::written(kind, spellings.codes.len(), text);
        Self { spellings: Some(spellings), ..column }
    }

    /// A number that is not finite is a missing one.
    pub(crate) fn with_numbers(self, mut numbers: Vec<f64>) -> Self {
        numbers.iter_mut().filter(|x| x.is_infinite()).for_each(|x| *x = f64::NAN);
        Self { numbers: Some(numbers.into()), ..self }
    }

    /// The cells that are no usual marks for a missing number.
    fn present_cells(&self) -> impl Iterator<Item = String> {
        let cells = (0..self.rows).filter_map(|row| self.cell(row));
        cells.filter(|text| !is_mark(text, Among::Numbers))
    }

    /// Text that is all numbers, some of them formatted, counts as numbers, as it does in a CSV file.
    pub(crate) fn with_amounts_as_numbers(self) -> Self {
        let is_amount =
            |text: String| Amount::parse(&text).is_some_and(|amount| amount.is_plainly_a_number());
        let holds_amounts = self.kind == Kind::Text
            && self.present_cells().all(is_amount)
            && self.present_cells().any(|text| !is_plain_number(&text));
        if holds_amounts { Self { kind: Kind::Numbers, ..self } } else { self }
    }

    /// Text that is mostly numbers holds marks such as `<0.10`. Once all of those are declared to be
    /// missing, it is numbers.
    pub(crate) fn kind_under(&self, options: &Options) -> Kind {
        if self.kind != Kind::Text || self.text.is_none() || self.spellings.is_some() {
            return self.kind;
        }
        let first: Vec<String> = self.present_cells().take(200).collect();
        if 2 * first.iter().filter(|text| is_plain_number(text)).count() <= first.len() {
            return Kind::Text;
        }
        let marks: Vec<String> =
            self.present_cells().filter(|text| !is_plain_number(text)).collect();
        if marks.is_empty() {
            Kind::Text
        } else if marks.iter().all(|mark| options.declares_text(mark)) {
            Kind::Numbers
        } else {
            Kind::MarkedNumbers
        }
    }

    pub(crate) fn cell(&self, row: usize) -> Option<String> {
        if let Some(text) = &self.text {
            return text(row);
        }
        let number = self.numbers.as_ref()?[row];
        (!number.is_nan()).then(|| format!("{number:?}").trim_end_matches(".0").into())
    }

    /// A cell that has nothing is spelled with no letters.
    pub(crate) fn spellings(&self) -> Arc<Spellings> {
        if let Some(spellings) = &self.spellings {
            return Arc::clone(spellings);
        }
        let mut spellings = Spellings::default();
        let mut known = HashMap::new();
        for row in 0..self.rows {
            let code = known.entry(self.cell(row).unwrap_or_default()).or_insert_with_key(|text| {
                spellings.distinct.push(String::clone(text));
                spellings.distinct.len() - 1
            });
            spellings.codes.push(*code);
        }
        Arc::new(spellings)
    }

    /// Its values as numbers, with NaN for what is missing.
    pub(crate) fn amounts(
        &self,
        convention: Convention,
        options: &Options,
    ) -> Result<Amounts, Misfit> {
        let is_plain = self.odd_cells.iter().all(|cell| options.declares_text(&cell.text));
        let mut amounts = match &self.numbers {
            Some(numbers) if is_plain => Amounts::plain(numbers.clone()),
            Some(numbers) => self.with_odd_cells(numbers, convention, options)?,
            None => {
                let present = |row: usize| {
                    self.cell(row).filter(|text| !options.is_missing(text, Among::Numbers))
                };
                amounts::read(&(0..self.rows).map(present).collect::<Vec<_>>(), convention)?
            }
        };
        let codes = options.declared_numbers();
        if !codes.is_empty() {
            let or_gap = |value: f64| if codes.contains(&value) { f64::NAN } else { value };
            amounts.values = amounts.values.mapv(or_gap).into_shared();
        }
        Ok(amounts)
    }

    /// Reads plain `numbers` and formatted ones as one column.
    fn with_odd_cells(
        &self,
        numbers: &ArcArray1<f64>,
        mut convention: Convention,
        options: &Options,
    ) -> Result<Amounts, Misfit> {
        let usual: Decimal = convention.usual;
        let written = |value: &f64| {
            (!value.is_nan()).then(|| value.to_string().replace('.', &usual.mark().to_string()))
        };
        let mut texts: Vec<Option<String>> = numbers.iter().map(written).collect();
        for cell in self.odd_cells.iter().filter(|cell| !options.declares_text(&cell.text)) {
            texts[cell.row] = Some(cell.text.clone());
        }
        // The plain fractions have been read with the usual mark, so no other is possible.
        if numbers.iter().any(|value| value.fract().abs() > 0.0) {
            convention.asked = Some(usual);
        }
        amounts::read(&texts, convention)
    }
}

fn is_plain_number(text: &str) -> bool {
    text.trim().parse::<f64>().is_ok()
}
