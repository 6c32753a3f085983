//! The levels of the readers' notices and of a fit's notes.

use serde::Serialize;

/// How much a message should trouble its reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Level {
    /// It describes the fit, and asks for nothing.
    Remark,
    /// Something was left out or guessed.
    Notice,
    /// The result is in doubt.
    Warning,
}
