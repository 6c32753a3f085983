//! A column of formatted numbers. Its text is kept until all rows are in.

use crate::amounts::{self, Amounts, Decimal, Misfit};
use crate::{Error, Options, Result};

#[derive(Clone, Default)]
pub(super) struct Formatted {
    texts: Vec<Option<String>>,
    lines: Vec<usize>,
    /// The decimal mark by which earlier rows have already been read, if any has decimals.
    settled: Option<Decimal>,
}

impl Formatted {
    /// For a column whose first formatted number comes after these plain `values`.
    pub fn after(values: &[f64], decimal: Decimal, line: usize) -> Self {
        let text = |value: &f64| {
            (!value.is_nan()).then(|| value.to_string().replace('.', &decimal.mark().to_string()))
        };
        Self {
            texts: values.iter().map(text).collect(),
            lines: vec![line; values.len()],
            settled: values.iter().any(|value| value.fract().abs() > 0.0).then_some(decimal),
        }
    }

    pub fn push(&mut self, text: Option<String>, line: usize) {
        self.texts.push(text);
        self.lines.push(line);
    }

    /// The line of the first of its `values` that is missing, outside the rows that are `blanks`.
    pub fn first_gap(&self, values: &[f64], blanks: &[(usize, usize)]) -> Option<usize> {
        let is_blank = |row: usize| blanks.binary_search_by_key(&row, |&(blank, _)| blank).is_ok();
        (0..values.len())
            .find(|&row| values[row].is_nan() && !is_blank(row))
            .map(|row| self.lines[row])
    }

    /// Its numbers. `column` is what messages call it, and `usual` is the table's decimal mark.
    pub fn read(&self, column: &str, usual: Decimal, options: &Options) -> Result<Amounts> {
        let decimal = Decimal::asked(options).map_err(Error)?.or(self.settled);
        amounts::read(&self.texts, decimal, usual).map_err(|Misfit { row, problem }| {
            Error(format!("line {}, {column}: {problem}", self.lines[row]))
        })
    }
}
