//! Why data was refused.

/// The result of anything that reads or changes data.
pub type Result<T> = std::result::Result<T, Error>;

/// Why data was refused. The message names the place and the cure. A field of
/// [`Options`](crate::Options) appears in the spelling that those options ask for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

impl Error {
    pub(crate) fn spelled(self, spelling: lasdp_numerics::Spelling) -> Self {
        Self(spelling.fill(&self.0))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        let damaged = matches!(error.kind(), UnexpectedEof | InvalidData | InvalidInput);
        Self(if damaged {
            format!("the file is cut short or damaged ({error}); copy it again")
        } else {
            format!("{error}{}", advice_on(&error))
        })
    }
}

impl From<lasdp_numerics::Error> for Error {
    fn from(error: lasdp_numerics::Error) -> Self {
        Self(error.to_string())
    }
}

/// Returns an [`Error`] with a formatted message.
macro_rules! refuse {
    ($($argument:tt)*) => { return Err($crate::Error(format!($($argument)*))) };
}
pub(crate) use refuse;

/// What to add to the message of `error`. On Windows, a file that is open in Excel cannot be written,
/// and often not read.
pub fn advice_on(error: &std::io::Error) -> &'static str {
    if is_held_by_a_program(error.raw_os_error(), cfg!(windows)) {
        return "; if the file is open in Excel or another program, close it there";
    }
    ""
}

/// Windows has the codes 32 and 33 for a file that is shared or locked, and 5 when one cannot be replaced.
fn is_held_by_a_program(code: Option<i32>, on_windows: bool) -> bool {
    on_windows && matches!(code, Some(5 | 32 | 33))
}

/// The choice that is spelled most like `word`.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let likeness = |choice: &str| {
        let choice = choice.to_lowercase();
        strsim::jaro_winkler(&word, &choice)
            + strsim::normalized_damerau_levenshtein(&word, &choice)
    };
    choices.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The [`nearest`] choice, if `word` is a likely slip for it.
pub fn suggestion<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (typed, length) = (word.to_lowercase(), word.chars().count());
    nearest(word, choices).filter(|choice| {
        let (choice, shorter) = (choice.to_lowercase(), length.min(choice.chars().count()));
        let nested = shorter >= 3 && (choice.contains(&typed) || typed.contains(&choice));
        nested
            || 3 * strsim::damerau_levenshtein(&typed, &choice) <= length.max(choice.len()).max(3)
    })
}

/// A user's text for a message: short, on one line, and without control characters.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "…" } else { "" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_windows_codes_for_a_held_file_get_advice() {
        use super::is_held_by_a_program as is_held;
        assert!(is_held(Some(32), true) && !is_held(Some(2), true) && !is_held(Some(32), false));
    }
}
