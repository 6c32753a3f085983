//! What each front end calls a setting.
//!
//! A message names a setting by the placeholder ``the option `key` `` or ``the option `key = value` ``.
//! The crate that wrote the message fills those in with the [`Spelling`] that its caller asks for.

/// How a message begins a placeholder.
const PLACEHOLDER: &str = "the option `";

/// The names by which a user knows the settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// The fields of the Rust structs: ``the option `keep_missing` ``.
    #[default]
    Fields,
    /// The command's flags: `--keep-missing`.
    Flags,
    /// The keys of a config: ``the key `keep_missing` ``.
    Keys,
    /// The Python estimator's parameters: `` `keep_missing` ``.
    Parameters,
    /// The arguments of the R package's functions: `` `keep_missing` ``.
    Arguments,
}

impl Spelling {
    /// The name of the setting `key`, as the subject of a sentence.
    pub fn name(self, key: &str) -> String {
        match (self, key) {
            (Self::Flags, "k") => "-k".into(),
            (Self::Flags, _) => format!("--{}", key.replace('_', "-")),
            (Self::Parameters, "k") => "`n_clusters`".into(),
            (Self::Parameters, "weights") => "`sample_weight`".into(),
            (Self::Parameters, "seed") => "`random_state`".into(),
            // The estimator leaves a column out by naming the others.
            (Self::Parameters, "ignore") => "`columns`".into(),
            _ => format!("`{key}`"),
        }
    }

    /// `message` with each placeholder filled in.
    pub fn fill(self, message: &str) -> String {
        let mut parts = message.split(PLACEHOLDER);
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (option, rest) = part.split_once('`').unwrap_or((part, ""));
            // An option is set, and a flag is given.
            if let Some(start) = text.strip_suffix("set ").filter(|_| self == Self::Flags) {
                text = format!("{start}give ");
            }
            text += &self.option(option);
            text += rest;
        }
        text
    }

    /// `option` is `key`, `key = word`, or `key=list`.
    fn option(self, option: &str) -> String {
        match (self, option.split_once('=')) {
            (Self::Fields, _) => format!("{PLACEHOLDER}{option}`"),
            (Self::Keys, _) => format!("the key `{option}`"),
            (_, None) => self.name(option),
            (Self::Flags, Some(("header ", " false"))) => "--no-header".into(),
            (Self::Flags, Some((key, value))) => match value.strip_prefix(' ') {
                Some(word) => format!("{} {word}", self.name(key.trim())),
                None => format!("{}={value}", self.name(key)),
            },
            (Self::Arguments, Some((key, value))) => match value.strip_prefix(' ') {
                Some(word) => format!("{} = \"{word}\"", key.trim()),
                None => format!("{key} = c({value})"),
            },
            (Self::Parameters, Some((key, value))) => match value.strip_prefix(' ') {
                Some(word) => format!("{}=\"{word}\"", key.trim()),
                None => format!("{key}=[{value}]"),
            },
        }
    }
}
