//! The apostrophe that keeps a spreadsheet from running text as a formula. Writers put it on, and readers take it off.

use std::borrow::Cow;

const FIRST_MARKS: [char; 4] = ['=', '@', '+', '-'];

/// `cell`, behind an apostrophe if a spreadsheet would run it. Signed numbers, dashes and telephone
/// numbers stay as they are.
pub fn guarded(cell: &str) -> Cow<'_, str> {
    let text = cell.trim_start();
    let is_signed = text.starts_with(['+', '-']) && text.replace(',', ".").parse::<f64>().is_err();
    let calculates =
        |rest: &str| rest.contains(|c: char| c.is_alphabetic() || "(*^&|+".contains(c));
    let is_formula = text.starts_with(['=', '@']) || (is_signed && calculates(&text[1..]));
    if is_formula { format!("'{cell}").into() } else { cell.into() }
}

/// `text` without any apostrophes that guard it.
pub(crate) fn unguarded(text: &str) -> &str {
    let bare = text.trim_start_matches('\'').trim_start();
    if text.starts_with('\'') && bare.starts_with(FIRST_MARKS) { bare } else { text }
}
