//! Telling identifiers and dates from measurements.

use std::ops::Range;

use ndarray::ArrayView1;
use rayon::prelude::*;

use crate::plan::Reason;

const IDENTIFIER_WORDS: &[&str] = &["id", "ids", "uid", "uuid", "guid", "identifier", "rowid"];
const DATE_WORDS: &[&str] = &["date", "datetime", "timestamp", "created", "updated", "yyyymm"];
/// From 1954 to 2064 as a spreadsheet counts days.
const DAY_NUMBERS: Range<f64> = 20_000.0..60_000.0;
/// From 1989 to 2039 in seconds since 1970.
const SECONDS: Range<f64> = 6e8..2.2e9;
/// Fewer values can be distinct, or look like dates, by chance.
const FEW_ROWS: usize = 5;
/// Fewer can lie side by side by chance.
const LEAST_ROWS: usize = 10;
/// A measurement of so many rows that lie close together has ties.
const MANY_ROWS: usize = 50;

/// A numeric column that nobody named.
pub(super) struct Evidence<'a> {
    pub name: &'a str,
    pub values: ArrayView1<'a, f64>,
    /// Whether it is the table's first.
    pub is_first: bool,
}

/// The reason to use, doubt or leave out each of a table's numeric columns.
pub(super) fn reasons(columns: &[Evidence], has_categories: bool) -> Vec<Reason> {
    // A lone column is what the user came to cluster.
    if columns.len() == 1 && !has_categories && columns[0].present().next().is_some() {
        return vec![Reason::Numbers];
    }
    let numbering: Vec<bool> = columns.par_iter().map(Evidence::numbers_the_rows).collect();
    // A table of ranks has many such columns, and a table has few identifiers.
    let count = numbering.iter().filter(|&&numbers| numbers).count();
    let are_ranks = count > 2 || (count == columns.len() && !has_categories);
    let reason = |(column, numbers): (&Evidence, bool)| column.reason(numbers && !are_ranks);
    columns.iter().zip(numbering).map(reason).collect()
}

impl Evidence<'_> {
    fn reason(&self, numbers_the_rows: bool) -> Reason {
        let has_identifiers_name = is_named_as_identifier(self.name);
        if self.present().next().is_none() {
            Reason::Empty
        } else if self.holds_calendar_dates() {
            Reason::DatesInDigits
        } else if numbers_the_rows || (has_identifiers_name && self.is_distinct()) {
            Reason::Identifier
        } else if has_identifiers_name && self.is_first && self.counts_up() {
            Reason::Index
        } else if has_identifiers_name && self.whole_levels().is_some_and(|all| all.len() > 1) {
            Reason::MaybeIdentifier
        } else if self.may_hold_dates() {
            Reason::MaybeDates
        } else {
            Reason::Numbers
        }
    }

    fn present(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied().filter(|x| !x.is_nan())
    }

    /// Its distinct values in order, if all are whole.
    fn whole_levels(&self) -> Option<Vec<f64>> {
        let whole = self.present().map(|x| (x.fract() == 0.0).then_some(x));
        Some(levels(whole.collect::<Option<_>>()?))
    }

    fn counts_up(&self) -> bool {
        self.present().zip(self.present().skip(1)).all(|(value, next)| next == value + 1.0)
            && self.whole_levels().is_some_and(|all| all.len() > 1)
    }

    /// Whole numbers that hardly repeat. An export can repeat a few records.
    fn is_distinct(&self) -> bool {
        let n = self.present().count();
        n >= FEW_ROWS && self.whole_levels().is_some_and(|all| 10 * all.len() >= 9 * n)
    }

    /// Distinct whole numbers that lie side by side, as 101, 102, 201, 202 do. A measurement that
    /// lies so close has ties.
    fn numbers_the_rows(&self) -> bool {
        // Most columns show their ties early, which saves sorting them.
        let first: Vec<f64> = self.present().take(200).collect();
        if first.len() > 2 * levels(first).len() {
            return false;
        }
        let Some(all) = self.whole_levels() else { return false };
        let n = self.present().count();
        // An identifier is there for nearly every row, and a rank may be there for a few.
        if 10 * n < 9 * self.values.len() || 50 * all.len() < 49 * n {
            return false;
        }
        let near = |most: f64| all.windows(2).filter(|pair| pair[1] - pair[0] <= most).count();
        (n >= LEAST_ROWS && 5 * near(1.0) >= 4 * n) || (n >= MANY_ROWS && 2 * near(2.0) >= n)
    }

    /// Every value is a date such as 20210315, 20210315093000, 15032021 or 202103.
    fn holds_calendar_dates(&self) -> bool {
        let all = |is_date: &dyn Fn(u64) -> bool| {
            self.present().all(|x| x > 0.0 && x.fract() == 0.0 && is_date(x as u64))
        };
        let year_first = |x: u64| is_day(x / 10_000, x / 100 % 100, x % 100);
        let are_days = || {
            all(&|x| year_first(x) || year_first(x / 10_000) || year_first(x / 1_000_000))
                || all(&|x| is_day(x % 10_000, x / 10_000 % 100, x / 1_000_000))
                || all(&|x| is_day(x % 10_000, x / 1_000_000, x / 10_000 % 100))
        };
        // One number in eight of this size is a month, so only many distinct ones are evidence.
        let are_months = || all(&is_month) && levels(self.present().collect()).len() >= FEW_ROWS;
        self.present().nth(FEW_ROWS - 1).is_some() && (are_days() || are_months())
    }

    /// Counts of days or of seconds could be measurements, so the name is the only evidence.
    fn may_hold_dates(&self) -> bool {
        let is_moment =
            |x: f64| [1.0, 1e3, 1e6, 1e9].iter().any(|unit| SECONDS.contains(&(x / unit)));
        let could_be_date = |x: f64| DAY_NUMBERS.contains(&x) || is_moment(x) || is_month(x as u64);
        has_word(self.name, DATE_WORDS) && self.present().all(could_be_date)
    }
}

fn levels(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values
}

fn is_day(year: u64, month: u64, day: u64) -> bool {
    (1800..2200).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day)
}

fn is_month(digits: u64) -> bool {
    is_day(digits / 100, digits % 100, 1)
}

/// Whether the first or last word of `name` is one of `words`. `CustomerID` has two words.
fn has_word(name: &str, words: &[&str]) -> bool {
    let letters: Vec<char> = name.chars().collect();
    let are_joined = |a: &char, b: &char| {
        a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase())
    };
    let mut parts = letters.chunk_by(are_joined).filter(|part| part[0].is_alphabetic());
    let is_listed = |part: &[char]| words.contains(&&*String::from_iter(part).to_lowercase());
    parts.next().is_some_and(is_listed) || parts.next_back().is_some_and(is_listed)
}

pub(crate) fn is_named_as_identifier(name: &str) -> bool {
    has_word(name, IDENTIFIER_WORDS)
}

/// Whether `name` is what R, readr or pandas writes above its row index.
pub(crate) fn is_named_as_index(name: &str, is_first: bool) -> bool {
    (is_first && ["", "...1", "rownames"].contains(&name))
        || name.starts_with("Unnamed: 0")
        || name.starts_with("__index_level_")
}

/// Whether `column` is one of the pair that lasdp appends: `cluster` and `confidence`, or `cluster_2` and so on.
pub(super) fn is_earlier_clustering(column: usize, names: &[String]) -> bool {
    let is = |place: usize, stem: &str| {
        let ending = names.get(place).and_then(|name| name.strip_prefix(stem));
        let is_count = |ending: &str| {
            ending.strip_prefix('_').is_some_and(|count| count.parse::<u32>().is_ok())
        };
        ending.is_some_and(|ending| ending.is_empty() || is_count(ending))
    };
    (column.saturating_sub(1)..=column)
        .any(|first| is(first, "cluster") && is(first + 1, "confidence"))
}
