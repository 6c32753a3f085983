//! Why a table or a request was refused.

use lasdp::Spelling;

/// The result of anything that comes through the door.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a table or a request was refused. Each message names the cure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The table cannot be read. The message names its file, if it has one.
    #[error(transparent)]
    Reading(#[from] lasdp_data::Error),
    /// The fit was refused or abandoned.
    #[error(transparent)]
    Fit(#[from] lasdp::Error),
    /// A key of the request is unknown, or has a value that it cannot take.
    #[error("`{key}`: {problem}")]
    Key {
        /// The key.
        key: String,
        /// What is wrong.
        problem: String,
        /// Whether the value is of the wrong type.
        is_of_type: bool,
    },
    /// A panic was caught, or no thread could be started.
    #[error("lasdp failed inside ({0}); please report this input")]
    Internal(String),
}

impl Error {
    /// The message, with the settings under the names that a front end gives them.
    pub fn spelled(&self, spelling: Spelling) -> String {
        match self {
            Self::Fit(error) => error.spelled(spelling),
            other => other.to_string(),
        }
    }
}

/// Serde's message without Rust's names for types.
pub fn plain(error: &serde_json::Error) -> String {
    let words = [
        ("usize", "a whole number from 0"),
        ("u64", "a whole number from 0"),
        ("f64", "a number"),
        ("variant", "value"),
        ("sequence", "list"),
        ("map", "table"),
    ];
    words.iter().fold(error.to_string(), |text, (rust, word)| {
        text.replace(&format!(" {rust}"), &format!(" {word}"))
    })
}
