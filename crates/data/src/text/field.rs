//! What one field holds.

use crate::amounts::{Amount, Decimal};
use crate::formulas::unguarded;
use crate::missing::{Among, is_mark};

/// How a table is written.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dialect {
    /// The field separator. A space stands for any run of blanks.
    pub delimiter: u8,
    /// Whether the plain numbers have a decimal comma.
    pub decimal_comma: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Field {
    Number(f64),
    Empty,
    /// A marker of a missing value, or a number that is not finite.
    Missing,
    /// A number that is read with the rest of its column, such as `1,234.5`, `5%` or `TRUE`.
    Formatted,
    /// Digits with marks that fit no convention, such as `<5` or `1,23,4`.
    Garbled,
    Text,
}

/// UTF-8 if it is valid, and Windows-1252 if not.
pub(crate) fn string(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// A field as text, without the blanks and quotes around it. The parser leaves quotes that
/// follow a blank.
pub(super) fn trimmed(bytes: &[u8]) -> String {
    let text = string(bytes);
    let text = text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    });
    let inside = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    unguarded(inside('"').or_else(|| inside('\'')).unwrap_or(text).trim()).to_owned()
}

impl Field {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_) | Self::Formatted)
    }
}

impl Dialect {
    pub(crate) fn decimal(self) -> Decimal {
        if self.decimal_comma { Decimal::Comma } else { Decimal::Point }
    }

    #[inline]
    pub(super) fn parse(self, bytes: &[u8]) -> Field {
        self.number(bytes).unwrap_or_else(|| self.unusual(bytes))
    }

    #[inline]
    fn number(self, bytes: &[u8]) -> Option<Field> {
        let value: f64 = if !self.decimal_comma {
            fast_float2::parse(bytes).ok()?
        } else if bytes.contains(&b'.') || bytes.ends_with(b",") {
            return None;
        } else {
            fast_float2::parse(
                bytes
                    .iter()
                    .map(|&byte| if byte == b',' { b'.' } else { byte })
                    .collect::<Vec<u8>>(),
            )
            .ok()?
        };
        Some(if value.is_finite() { Field::Number(value) } else { Field::Missing })
    }

    fn unusual(self, bytes: &[u8]) -> Field {
        let text = trimmed(bytes).replace('\u{2212}', "-").to_lowercase();
        if let Some(field) = self.number(text.as_bytes()) {
            return field;
        }
        if Amount::parse(&trimmed(bytes)).is_some_and(|amount| amount.is_plainly_a_number()) {
            return Field::Formatted;
        }
        let digits = text.trim_start_matches(['-', '+', '(', '$', '€', '£', '<', '>', '\'', ' ']);
        let digits = digits.trim_end_matches(['-', '%', ')', '$', '€', '£', ' ', '\u{a0}']);
        let digits = ["e-", "e+", "d-", "d+"]
            .iter()
            .fold(digits.to_owned(), |digits, exponent| digits.replace(exponent, ""));
        let numeric =
            digits.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || ".,'’_".contains(c));
        // Dates such as 31.12.2020 and addresses such as 10.0.0.1 are text.
        let dotted = digits.matches('.').count() > 1
            && !digits.contains(',')
            && digits.split('.').skip(1).any(|part| part.len() != 3);
        if text.is_empty() {
            Field::Empty
        } else if is_mark(&text, Among::Numbers) {
            Field::Missing
        } else if numeric && !dotted && digits.contains(|c: char| c.is_ascii_digit()) {
            Field::Garbled
        } else {
            Field::Text
        }
    }
}
