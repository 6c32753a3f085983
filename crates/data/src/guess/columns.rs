//! Telling a column of identifiers or dates from a measurement: by its values, and where those leave doubt by its name.

use ndarray::ArrayView1;

/// Words that name an identifier, and words that only may: `index` is also a measurement.
const PLAIN: &[&str] = &["id", "ids", "uid", "uuid", "guid", "identifier", "rowid", "rownames"];
const VAGUE: &[&str] =
    &["index", "idx", "key", "no", "nr", "num", "number", "row", "serial", "code", "record", "obs"];
/// Parts of the names of dates and times.
const TIME: &[&str] = &["date", "time", "month", "period", "created", "updated", "yyyymm"];
/// Fewer rows can be distinct, or run in order, by chance.
const LEAST_ROWS: usize = 10;

/// A measurement of so many rows that lie close together has ties.
const MANY_ROWS: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Measurement,
    Doubtful,
    /// By its values alone, which ranks would have too.
    Numbering,
    Identifier,
    Date,
}

/// The words of `customer_id` or `CustomerID`, in lower case.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let joined = |a: &char, b: &char| {
        a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase())
    };
    let words = letters.chunk_by(joined).filter(|word| word[0].is_alphabetic());
    words.map(|word| word.iter().collect::<String>().to_lowercase()).collect()
}

pub(crate) fn judge(name: &str, values: ArrayView1<f64>) -> Verdict {
    let words = words(name);
    let ends = || words.first().into_iter().chain(words.last());
    let plain = ends().any(|word| PLAIN.contains(&word.as_str()));
    let vague = ends().any(|word| VAGUE.contains(&word.as_str()))
        || words.last().is_some_and(|word| word.ends_with("id"));
    let known = || values.iter().copied().filter(|x| !x.is_nan());
    if are_dates(&words, known) {
        return Verdict::Date;
    }
    let repeats = || {
        let mut first: Vec<u64> = known().take(200).map(f64::to_bits).collect();
        let count = first.len();
        first.sort_unstable();
        first.dedup();
        2 * first.len() < count
    };
    if (!plain && repeats()) || known().any(|x| x.fract() != 0.0) {
        return Verdict::Measurement;
    }
    let mut sorted: Vec<f64> = known().collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let n = sorted.len();
    // An identifier is there for nearly every row, and a rank may be there for a few.
    if !plain && 10 * n < 9 * values.len() {
        return Verdict::Measurement;
    }
    sorted.dedup();
    // An export can repeat a few records, and filtering leaves holes in a run of numbers.
    let distinct = n >= LEAST_ROWS / 2 && 10 * sorted.len() >= 9 * n;
    let run = n >= LEAST_ROWS && sorted.len() == n && sorted[n - 1] - sorted[0] < 1.1 * n as f64;
    let near = |most: f64| sorted.windows(2).filter(|pair| pair[1] - pair[0] <= most).count();
    let numbering = 50 * sorted.len() >= 49 * n
        && ((n >= LEAST_ROWS && 5 * near(1.0) >= 4 * n) || (n >= MANY_ROWS && 2 * near(2.0) >= n));
    match () {
        () if (plain && distinct) || (vague && run) => Verdict::Identifier,
        () if numbering => Verdict::Numbering,
        () if plain && sorted.len() > 1 => Verdict::Doubtful,
        () => Verdict::Measurement,
    }
}

/// Whether the values are dates such as 20210315, 20210315093000 or 15032021. Months such as 202103,
/// and seconds since 1970, could be measurements, so they also need a name that speaks of time.
fn are_dates<I: Iterator<Item = f64>>(words: &[String], values: impl Fn() -> I) -> bool {
    let all = |is_one: &dyn Fn(u64) -> bool| {
        values().all(|x| x > 0.0 && x.fract() == 0.0 && is_one(x as u64))
    };
    let is_day = |year: u64, month: u64, day: u64| {
        (1800..2200).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day)
    };
    let year_first = |x: u64| is_day(x / 10_000, x / 100 % 100, x % 100);
    let speaks_of_time = words.iter().any(|word| TIME.iter().any(|part| word.contains(part)));
    let is_moment = |x: u64| {
        [1, 1000, 1_000_000, 1_000_000_000]
            .iter()
            .any(|unit| (600_000_000..2_200_000_000).contains(&(x / unit)))
    };
    values().nth(LEAST_ROWS / 2 - 1).is_some()
        && (all(&|x| year_first(x) || year_first(x / 10_000) || year_first(x / 1_000_000))
            || all(&|x| is_day(x % 10_000, x / 10_000 % 100, x / 1_000_000))
            || all(&|x| is_day(x % 10_000, x / 1_000_000, x / 10_000 % 100))
            || (speaks_of_time && (all(&|x| is_day(x / 100, x % 100, 1)) || all(&is_moment))))
}
