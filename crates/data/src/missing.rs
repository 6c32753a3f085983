//! The one test of whether a cell is missing, for every format and every role.

use crate::Options;
use crate::formulas::unguarded;

/// What the other cells of a column hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Among {
    Numbers,
    Words,
}

/// The marks that programs write for a missing value.
const MARKS: [&str; 10] = ["", "NA", "N/A", "NaN", "nan", "#N/A", "<NA>", "null", "NULL", "?"];
/// These are marks too among numbers. Among words they can be answers.
const POSSIBLE_ANSWERS: [&str; 7] = ["none", "nil", "missing", ".", "-", "--", "\\n"];

/// Whether `text` is a usual mark for a missing value.
pub(crate) fn is_mark(text: &str, among: Among) -> bool {
    let text = unguarded(text.trim());
    if among == Among::Words {
        return MARKS.contains(&text);
    }
    let is_spreadsheet_error =
        text.starts_with('#') && text.ends_with(['!', '?']) && !text.contains(' ');
    MARKS.iter().chain(&POSSIBLE_ANSWERS).any(|mark| mark.eq_ignore_ascii_case(text))
        || is_spreadsheet_error
        || text.parse().is_ok_and(|number: f64| !number.is_finite())
}

impl Options {
    /// Whether `text` is a usual mark, or one that the user declared.
    pub(crate) fn is_missing(&self, text: &str, among: Among) -> bool {
        is_mark(text, among) || self.declares_text(text)
    }

    pub(crate) fn declares_text(&self, text: &str) -> bool {
        let text = unguarded(text.trim());
        self.missing.iter().any(|code| code.trim() == text)
            || text.parse().is_ok_and(|number| self.declared_numbers().contains(&number))
    }

    /// The declared codes that are numbers, each also as single precision stores it.
    pub(crate) fn declared_numbers(&self) -> Vec<f64> {
        let codes = self.missing.iter().filter_map(|code| code.trim().parse::<f64>().ok());
        codes.flat_map(|code| [code, f64::from(code as f32)]).collect()
    }

    /// The name that `text` gives a level or a class, unless it is missing.
    pub(crate) fn level(&self, text: &str) -> Option<String> {
        if self.is_missing(text, Among::Words) {
            return None;
        }
        // `2.0` is `2`, but `02` may be another postcode.
        let text = unguarded(text.trim());
        let whole = text.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok());
        Some(whole.unwrap_or(text).into())
    }
}
