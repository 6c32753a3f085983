//! What a reader tells its user.

use lasdp_numerics::{Level, Spelling};

/// Something that a reader left out, guessed or doubts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Notice {
    /// How much it should trouble its reader.
    pub level: Level,
    /// What it says.
    pub words: String,
}

impl Notice {
    /// Of something that was left out or guessed.
    pub fn new(words: impl Into<String>) -> Self {
        Self { level: Level::Notice, words: words.into() }
    }

    /// Of something that puts the result in doubt.
    pub fn warning(words: impl Into<String>) -> Self {
        Self { level: Level::Warning, words: words.into() }
    }

    /// With the name of the file that it is about.
    #[must_use]
    pub fn about(self, file: impl std::fmt::Display) -> Self {
        Self { words: format!("{file}: {}", self.words), ..self }
    }

    /// With the options under the names that a front end gives them.
    #[must_use]
    pub fn spelled(self, spelling: Spelling) -> Self {
        Self { words: spelling.fill(&self.words), ..self }
    }
}

impl std::fmt::Display for Notice {
    /// A warning begins with `warning: `.
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let prefix = if self.level == Level::Warning { "warning: " } else { "" };
        write!(out, "{prefix}{}", self.words)
    }
}
