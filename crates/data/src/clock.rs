//! Writing a length of time.

const SECOND: u128 = 1_000_000_000;

/// Such as `-8:30:00` or `0:00:01.25`, for so many `nanoseconds`.
pub(crate) fn duration(nanoseconds: i128) -> String {
    let sign = if nanoseconds < 0 { "-" } else { "" };
    let seconds = nanoseconds.unsigned_abs() / SECOND;
    let fraction = format!(".{:09}", nanoseconds.unsigned_abs() % SECOND);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
