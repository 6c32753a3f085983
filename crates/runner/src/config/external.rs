//! The user's own function or program, as a method, data or a measure. Nothing here runs it.

use anyhow::Result;
use serde_json::{Map, Value};

use super::grid::Point;
use super::node::{Keys, Node, shown};
use crate::text::holes;

pub const EXTERNAL_KEYS: Keys = &[
    ("python", "FILE:FUNCTION, called as fit(x, k, seed, ...); any other key is its own setting"),
    ("r", "the same in R"),
    ("command", "a program and its arguments, with {data}, {k}, {seed} and its own settings"),
    ("depends", "further files whose change makes its cells run again"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Python,
    R,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    Function { language: Language, file: String, name: String },
    Command(Vec<String>),
}

impl Code {
    /// As a config writes it.
    pub fn name(&self) -> String {
        match self {
            Self::Function { file, name, .. } => format!("{file}:{name}"),
            Self::Command(words) => words.join(" "),
        }
    }
}

#[derive(Clone, Debug)]
pub struct External {
    pub code: Code,
    pub settings: Map<String, Value>,
    /// The swept settings that may be another method's. A function gets those that it can take.
    pub optional: Vec<String>,
    /// The swept keys that the function is known not to take.
    not_taken: Vec<String>,
    depends: Vec<String>,
    /// What every call is given.
    given: &'static [&'static str],
}

impl External {
    /// As [`parse`](Self::parse), where the code must be a function.
    pub fn function(
        node: &Node,
        entries: &[(&str, Node)],
        keys: &[Keys],
        given: &'static [&'static str],
    ) -> Result<Self> {
        let found = Self::parse(node, entries, keys, given)?;
        found.filter(|external| external.words().is_empty()).ok_or_else(|| {
            node.error("name a function with `python` or `r`, as in python = \"mine.py:f\"")
        })
    }

    /// From the `entries` of `node`, of which all but `keys` are the code's own settings. `None` if
    /// they name no code.
    pub fn parse(
        node: &Node,
        entries: &[(&str, Node)],
        keys: &[Keys],
        given: &'static [&'static str],
    ) -> Result<Option<Self>> {
        let get =
            |key: &str| entries.iter().find(|(name, _)| *name == key).map(|(_, node)| node.clone());
        let function = |language, entry: Node| match entry.parse::<String>()?.rsplit_once(':') {
            Some((file, name))
                if !file.is_empty() && !name.is_empty() && !name.contains(['/', '\\']) =>
            {
                Ok(Code::Function { language, file: file.into(), name: name.into() })
            }
            _ => Err(entry.error("write the file and its function, as in \"mine.py:fit\"")),
        };
        let code = match ["python", "r", "command"].map(get) {
            [None, None, None] => return Ok(None),
            [Some(entry), None, None] => function(Language::Python, entry)?,
            [None, Some(entry), None] => function(Language::R, entry)?,
            [None, None, Some(entry)] => match entry.value.as_array().filter(|words| !words.is_empty()) {
                Some(words) => Code::Command(words.iter().map(shown).collect()),
                None => return Err(entry.error("no shell runs `command`, so write it as a list, as in [\"./mine\", \"{data}\"]")),
            },
            _ => return Err(node.error("give one of `python`, `r` and `command`")),
        };
        let ours = |key: &str| keys.iter().copied().flatten().any(|(name, _)| *name == key);
        let listed = node.top().child("not_taken").and_then(|table| table.child(&code.name()));
        let mut external = Self {
            not_taken: listed.map_or(Ok(Vec::new()), |keys| keys.parse())?,
            code,
            settings: Map::new(),
            optional: Vec::new(),
            depends: get("depends").map_or(Ok(Vec::new()), |list| list.parse())?,
            given,
        };
        for &(key, ref setting) in entries.iter().filter(|(key, _)| !ours(key)) {
            if given.contains(&key) {
                return Err(
                    setting.error(format!("lasdp passes `{key}` itself; rename this setting"))
                );
            }
            if !external.takes(key) {
                return Err(setting.error(format!(
                    "the command has no {{{key}}}; add it, or remove this setting"
                )));
            }
            external.settings.insert(key.into(), setting.value.clone());
        }
        Ok(Some(external))
    }

    /// Whether a setting called `key` can reach the code.
    pub fn takes(&self, key: &str) -> bool {
        !self.given.contains(&key)
            && match &self.code {
                Code::Function { .. } => true,
                Code::Command(words) => {
                    words.iter().any(|word| holes(word).any(|hole| hole == key))
                }
            }
    }

    /// With the point's values of `swept`: each key, and whether it may be another method's.
    pub fn at(&self, point: &Point, swept: &[(&str, bool)]) -> Self {
        let is_open = |key: &str| {
            self.takes(key)
                && !self.settings.contains_key(key)
                && !self.not_taken.iter().any(|other| other == key)
        };
        let mut placed = self.clone();
        for &(key, shared) in swept.iter().filter(|(key, _)| is_open(key)) {
            placed.settings.extend(point.get(key).map(|(_, value)| (key.into(), value.clone())));
            placed.optional.extend(shared.then(|| key.into()));
        }
        placed.settings.sort_keys();
        placed
    }

    /// Everything in the config that decides what it returns.
    pub fn identity(&self) -> String {
        let code = match &self.code {
            Code::Function { .. } => vec![self.code.name()],
            Code::Command(words) => words.clone(),
        };
        serde_json::json!({ "code": code, "settings": self.settings }).to_string()
    }

    /// The files that must exist.
    pub fn files(&self) -> impl Iterator<Item = &String> {
        let script = match &self.code {
            Code::Function { file, .. } => Some(file),
            Code::Command(words) => words.first().filter(|program| program.contains('/')),
        };
        script.into_iter().chain(&self.depends)
    }

    /// The words that may name a file.
    pub fn words(&self) -> &[String] {
        match &self.code {
            Code::Function { .. } => &[],
            Code::Command(words) => words,
        }
    }
}
