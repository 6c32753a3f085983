//! Numbers as spreadsheets format them: `$71,238.05`, `76.9%`, `1.864,23 €`, `(12.50)` and `TRUE`.
//! A column is read as a whole, since one value seldom says what its marks mean.

use ndarray::ArcArray1;

use crate::Options;
use crate::error::{quoted, refuse};

/// Units that mark a cell as a number. Any other word is a unit only in a column of features.
const SIGNS: &str = "%‰$€£¥₹₩₽₺₪฿";
const CURRENCIES: &[&str] =
    &["USD", "EUR", "GBP", "CHF", "JPY", "CNY", "INR", "CAD", "AUD", "SEK", "kr", "zł", "Kč"];
/// Amounts in these have a decimal point.
const POINT_CURRENCIES: &[&str] = &["$", "£", "¥", "₹"];
/// What stands for the unit of true and false.
const TRUTH: &str = "true or false";

/// The mark before the decimals. The other one can only separate thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub fn of_mark(mark: char) -> Option<Self> {
        [Self::Point, Self::Comma].into_iter().find(|decimal| decimal.mark() == mark)
    }
}

impl Options {
    /// The decimal mark that the options `decimal` and `thousands` imply, if they are given.
    pub(crate) fn asked_decimal(&self) -> crate::Result<Option<Decimal>> {
        let of_mark = |mark: char| match Decimal::of_mark(mark) {
            Some(decimal) => Ok(decimal),
            None => refuse!("{mark:?} is not a decimal mark or a thousands mark; give `.` or `,`"),
        };
        let decimal = self.decimal.map(of_mark).transpose()?;
        let thousands = self.thousands.map(of_mark).transpose()?;
        if decimal.is_some() && decimal == thousands {
            refuse!("the option `decimal` and the option `thousands` need different marks");
        }
        Ok(decimal.or(thousands.map(Decimal::other)))
    }
}

/// What is known of a column's decimal mark before its cells are read.
#[derive(Clone, Copy)]
pub(crate) struct Convention {
    /// The one that every cell must have.
    pub asked: Option<Decimal>,
    /// That of the table's plain numbers.
    pub usual: Decimal,
    /// The one that goes with the thousands that a model's column had.
    pub by_thousands: Option<Decimal>,
    /// The one that was named at a model's fit.
    pub in_doubt: Option<Decimal>,
}

/// One cell, taken apart.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Amount {
    is_negative: bool,
    in_brackets: bool,
    /// With their marks and any exponent. Each kind of blank or apostrophe has become a space.
    digits: String,
    unit: String,
}

impl Amount {
    /// None unless `text` is digits, with at most a sign and one unit around them.
    pub fn parse(text: &str) -> Option<Self> {
        let mut text = text.trim().replace('\u{2212}', "-");
        if let Some(digit) =
            ["false", "true"].iter().position(|word| text.eq_ignore_ascii_case(word))
        {
            let digits = digit.to_string();
            return Some(Self {
                is_negative: false,
                in_brackets: false,
                digits,
                unit: TRUTH.into(),
            });
        }
        let mut start = text.find(|c: char| c.is_ascii_digit())?;
        let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
        if text[..start].ends_with(['.', ',']) {
            start -= 1;
        }
        let after = text.split_off(end);
        let digits =
            text.split_off(start).replace(|c: char| c.is_whitespace() || "'’".contains(c), " ");
        let before = text;

        let in_brackets = before.contains('(') && after.contains(')');
        let is_wrapping =
            |c: char| c.is_whitespace() || "+-".contains(c) || (in_brackets && "()".contains(c));
        let prefix = before.trim_matches(is_wrapping);
        let suffix = after.trim_matches(is_wrapping);
        let minus_signs =
            before.matches('-').count() + after.matches('-').count() + usize::from(in_brackets);
        if minus_signs > 1
            || after.contains('+')
            || !(prefix.is_empty() || (suffix.is_empty() && is_sign(prefix)))
        {
            return None;
        }
        let amount = Self {
            is_negative: minus_signs == 1,
            in_brackets,
            digits,
            unit: format!("{prefix}{suffix}"),
        };
        let is_unit =
            amount.unit.chars().all(|c| c.is_alphabetic() || SIGNS.contains(c) || "°/".contains(c));
        let fits = amount.value(Decimal::Point).or(amount.value(Decimal::Comma)).is_some();
        (is_unit && fits).then_some(amount)
    }

    /// Whether it can hardly be a word, as `3rd` and `5 stars` can.
    pub fn is_plainly_a_number(&self) -> bool {
        self.unit.is_empty() || self.unit == TRUTH || is_sign(&self.unit)
    }

    /// The decimal mark that it must have, unless both would do.
    pub fn only_decimal(&self) -> Option<Decimal> {
        match (self.value(Decimal::Point), self.value(Decimal::Comma)) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// None if its marks do not fit `decimal`.
    fn value(&self, decimal: Decimal) -> Option<f64> {
        let (whole, fraction) =
            self.digits.split_once(decimal.mark()).unwrap_or((&self.digits, ""));
        let separator = if whole.contains(' ') { ' ' } else { decimal.other().mark() };
        let groups: Vec<&str> = whole.split(separator).collect();
        if groups.len() > 1 && !are_thousands(&groups) {
            return None;
        }
        let point = if fraction.is_empty() { "" } else { "." };
        let size: f64 = format!("{}{point}{fraction}", groups.concat()).parse().ok()?;
        Some(if self.is_negative { -size } else { size }).filter(|value| value.is_finite())
    }
}

fn is_sign(unit: &str) -> bool {
    let is_dollar = unit.ends_with('$') && unit.len() <= 3;
    is_dollar || CURRENCIES.contains(&unit) || (unit.chars().count() == 1 && SIGNS.contains(unit))
}

/// Groups of three digits after a shorter first one. India has pairs before the last group.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return false };
    let all_have = |length: usize| middle.iter().all(|group| group.len() == length);
    groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all_have(3) || (all_have(2) && first.len() <= 2))
}

/// How a column of formatted numbers is written.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Writing {
    /// The mark between its thousands, if that is `,` or `.`.
    pub thousands: Option<char>,
    /// What is done to its cells, as the end of a sentence.
    pub changes: String,
}

/// A column that was read.
pub(crate) struct Amounts {
    /// NaN for what is missing.
    pub values: ArcArray1<f64>,
    /// None for plain numbers.
    pub writing: Option<Writing>,
}

impl Amounts {
    pub fn plain(values: ArcArray1<f64>) -> Self {
        Self { values, writing: None }
    }
}

/// Why a column could not be read.
pub(crate) struct Misfit {
    /// From 0.
    pub row: usize,
    pub problem: String,
}

/// One cell that is not missing.
struct Cell<'a> {
    row: usize,
    text: &'a str,
    amount: Amount,
}

impl Cell<'_> {
    fn misfit(&self, problem: &str) -> Misfit {
        Misfit { row: self.row, problem: format!("{} {problem}", quoted(self.text)) }
    }
}

fn not_a_number(text: &str) -> String {
    format!(
        "{} is not a number; correct it, name it in the option `missing` if it stands for a missing value, or leave the column out with the option `ignore`",
        quoted(text)
    )
}

/// Reads `texts` if they all fit one convention.
pub(crate) fn read(texts: &[Option<String>], convention: Convention) -> Result<Amounts, Misfit> {
    let mut cells = Vec::new();
    for (row, text) in texts.iter().enumerate() {
        let Some(text) = text else { continue };
        let Some(amount) = Amount::parse(text) else {
            return Err(Misfit { row, problem: not_a_number(text) });
        };
        cells.push(Cell { row, text, amount });
    }
    let unit = one_unit(&cells)?;
    let decimal = match convention.asked {
        Some(decimal) => decimal,
        None => find_decimal(&cells, unit, convention)?,
    };
    let mut values = vec![f64::NAN; texts.len()];
    for cell in &cells {
        let Some(value) = cell.amount.value(decimal) else {
            return Err(cell.misfit(&format!(
                "is not a number where the decimal mark is `{}`; write the column with one decimal mark throughout",
                decimal.mark()
            )));
        };
        values[cell.row] = value;
    }
    let separator = decimal.other().mark();
    let thousands = cells.iter().any(|cell| cell.amount.digits.contains(separator));
    let writing = changes(&cells, unit, decimal, convention.usual)
        .map(|changes| Writing { thousands: thousands.then_some(separator), changes });
    Ok(Amounts { values: values.into(), writing })
}

/// The unit of all cells. A zero needs none.
fn one_unit<'a>(cells: &'a [Cell]) -> Result<&'a str, Misfit> {
    let is_bare_zero = |cell: &&Cell| cell.amount.unit.is_empty() && cell.text.parse() == Ok(0.0);
    let mut others = cells.iter().filter(|cell| !is_bare_zero(cell));
    let Some(first) = others.next() else { return Ok("") };
    match others.find(|cell| cell.amount.unit != first.amount.unit) {
        None => Ok(&first.amount.unit),
        Some(cell) => Err(cell.misfit(&format!(
            "is not a number in the unit of {} above it; write the column in one unit, or leave it out with the option `ignore`",
            quoted(first.text)
        ))),
    }
}

fn find_decimal(cells: &[Cell], unit: &str, convention: Convention) -> Result<Decimal, Misfit> {
    let usual = convention.usual;
    let shown = cells.iter().find_map(|cell| cell.amount.only_decimal());
    if let Some(decimal) = shown.or(convention.by_thousands) {
        return Ok(decimal);
    }
    // Each cell now has no mark, or one before its last three digits.
    let has = |mark: Decimal| cells.iter().find(|cell| cell.amount.digits.contains(mark.mark()));
    let Some(doubtful) = has(usual.other()) else { return Ok(usual) };
    if POINT_CURRENCIES.contains(&unit) && usual == Decimal::Point {
        return Ok(usual);
    }
    // A writer of three decimals would not have written `850` beside `1,001`.
    let is_small_and_whole = |cell: &Cell| {
        let digits = &cell.amount.digits;
        digits.len() <= 3 && digits != "0"
    };
    if has(usual).is_none() && cells.iter().any(is_small_and_whole) {
        return Ok(usual);
    }
    let mark = usual.other().mark();
    let problem = format!(
        "may mark decimals or thousands; set the option `thousands = {mark}` or the option `decimal = {mark}`"
    );
    convention.in_doubt.ok_or_else(|| doubtful.misfit(&problem))
}

fn changes(cells: &[Cell], unit: &str, decimal: Decimal, usual: Decimal) -> Option<String> {
    let any_has = |marks: &[char]| cells.iter().any(|cell| cell.amount.digits.contains(marks));
    let mut changes = Vec::new();
    match unit {
        "" => {}
        TRUTH => changes.push("read true as 1 and false as 0".to_owned()),
        _ => changes.push(format!("took off {}", quoted(unit))),
    }
    if any_has(&[' ', decimal.other().mark()]) {
        changes.push("took off the thousands separators".into());
    }
    if decimal != usual && any_has(&[decimal.mark()]) {
        changes.push(format!("read `{}` as the decimal mark", decimal.mark()));
    }
    if cells.iter().any(|cell| cell.amount.in_brackets) {
        changes.push("read amounts in brackets as negative".into());
    }
    if cells.iter().any(|cell| cell.text.ends_with('-')) {
        changes.push("read a minus sign after a number as its sign".into());
    }
    (!changes.is_empty()).then(|| changes.join(", and "))
}
