//! What an analysis tells its user.

use lasdp::{Level, Note, Spelling};
use lasdp_data::Notice;
use serde::Serialize;

/// Something that was left out, guessed or doubted, in the words of one front end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// How much it should trouble its reader.
    pub level: Level,
    /// What it says.
    pub words: String,
}

impl Message {
    /// Of a fit whose numeric columns have these `names`.
    pub fn of_note(note: &Note, names: Option<&[String]>, spelling: Spelling) -> Self {
        Self { level: note.level(), words: note.words(names, spelling) }
    }

    /// Of a notice that was stored as text, as those of a results folder are.
    pub fn of_notice(notice: &str) -> Self {
        match notice.split_once("warning: ") {
            Some((place, warning)) => {
                Self { level: Level::Warning, words: format!("{place}{warning}") }
            }
            None => Self::notice(notice.into()),
        }
    }

    pub(crate) fn notice(words: String) -> Self {
        Self { level: Level::Notice, words }
    }
}

impl From<&Notice> for Message {
    fn from(notice: &Notice) -> Self {
        Self { level: notice.level, words: notice.words.clone() }
    }
}

impl std::fmt::Display for Message {
    /// A warning begins with `warning: `.
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let prefix = if self.level == Level::Warning { "warning: " } else { "" };
        write!(out, "{prefix}{}", self.words)
    }
}
