//! A config as a tree of values, each of which knows where it was written.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Display;

use anyhow::{Error, Result, anyhow, bail};
pub use lasdp_analysis::plain;
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use super::keys::Keys;
use super::keys::{EXPERIMENT_KEYS, TOP_KEYS};

pub struct Source {
    /// What messages call the file.
    pub name: String,
    pub value: Value,
    /// Where each dotted path was set: a line, or a flag.
    pub places: HashMap<String, String>,
    /// What is doubtful but allowed, each with its place.
    pub warnings: RefCell<Vec<String>>,
}

/// Whole numbers become integers, so that `10` and `10.0` name the same cell.
pub fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 9e15 { (value as i64).into() } else { value.into() }
}

impl Source {
    pub fn new(name: String, value: Value) -> Self {
        Self { name, value, places: HashMap::new(), warnings: RefCell::default() }
    }

    pub fn parse(name: String, text: &str) -> Result<Self> {
        let line = |offset: usize| {
            format!("line {}", 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count())
        };
        let table = DeTable::parse(text).map_err(|error| {
            anyhow!(
                "{name}, {}: this is not valid TOML ({}); mend that line",
                line(error.span().unwrap_or_default().start),
                error.message()
            )
        })?;
        let mut source = Self::new(name, Value::Null);
        source.value = source.convert(
            &Spanned::new(table.span(), DeValue::Table(table.into_inner())),
            "",
            &line,
        )?;
        Ok(source)
    }

    fn convert(
        &mut self,
        value: &Spanned<DeValue>,
        path: &str,
        line: &dyn Fn(usize) -> String,
    ) -> Result<Value> {
        let place = line(value.span().start);
        let invalid = anyhow!(
            "{}, {place}: `{}` must be a finite number, text or a list",
            self.name,
            path.trim_start_matches('.')
        );
        let mut child = |key: &str, start: usize, value| {
            let path = format!("{path}.{key}");
            // Rows of a matrix need no line of their own.
            if path.matches('.').count() <= 6 {
                self.places.insert(path.clone(), line(start));
            }
            self.convert(value, &path, line)
        };
        Ok(match value.get_ref() {
            DeValue::String(text) => text.as_ref().into(),
            DeValue::Boolean(flag) => (*flag).into(),
            DeValue::Integer(digits) => {
                i64::from_str_radix(digits.as_str(), digits.radix()).map_err(|_| invalid)?.into()
            }
            DeValue::Float(digits) => {
                number(digits.as_str().parse().ok().filter(|x: &f64| x.is_finite()).ok_or(invalid)?)
            }
            DeValue::Datetime(_) => bail!(invalid),
            DeValue::Array(items) => items
                .iter()
                .enumerate()
                .map(|(i, item)| child(&i.to_string(), item.span().start, item))
                .collect::<Result<_>>()?,
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, item)| {
                    Ok((key.get_ref().to_string(), child(key.get_ref(), key.span().start, item)?))
                });
                Value::Object(entries.collect::<Result<_>>()?)
            }
        })
    }

    /// What a JSON pointer leads to.
    pub fn at(&self, pointer: &str) -> Option<Node<'_>> {
        let value = self.value.pointer(pointer)?;
        Some(Node { source: self, value, path: pointer.replace('/', ".") })
    }

    pub fn root(&self) -> Node<'_> {
        Node { source: self, value: &self.value, path: String::new() }
    }
}

#[derive(Clone)]
pub struct Node<'a> {
    source: &'a Source,
    pub value: &'a Value,
    path: String,
}

impl<'a> Node<'a> {
    fn at(&self, key: impl Display, value: &'a Value) -> Self {
        Self { source: self.source, value, path: format!("{}.{key}", self.path) }
    }

    /// The root of the config.
    pub fn top(&self) -> Self {
        self.source.root()
    }

    pub fn child(&self, key: &str) -> Option<Self> {
        self.value.get(key).map(|value| self.at(key, value))
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.value {
            Value::Array(items) => {
                items.iter().enumerate().map(|(index, item)| self.at(index, item)).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// The items of the list under `key`, if there is one.
    pub fn list(&self, key: &str) -> Vec<Self> {
        self.child(key).map_or(Vec::new(), |list| list.items())
    }

    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self
            .value
            .as_object()
            .ok_or_else(|| self.error(format!("`{}` must be a table of keys", self.key())))?;
        Ok(table.iter().map(|(key, value)| (key.as_str(), self.at(key, value))).collect())
    }

    fn key(&self) -> &str {
        self.path.rsplit('.').find(|key| key.parse::<usize>().is_err()).unwrap_or_default()
    }

    /// An error that names the file and the line.
    pub fn error(&self, message: impl Display) -> Error {
        let mut path = self.path.as_str();
        while !path.is_empty() {
            if let Some(place) = self.source.places.get(path) {
                return anyhow!("{}, {place}: {message}", self.source.name);
            }
            path = &path[..path.rfind('.').unwrap_or(0)];
        }
        anyhow!("{}: {message}", self.source.name)
    }

    /// Records a doubt about what was written here.
    pub fn warn(&self, message: impl Display) {
        self.source.warnings.borrow_mut().push(self.error(message).to_string());
    }

    /// Refuses `word`, which was written here, unless it is one of `choices`.
    pub fn require_among<'c>(
        &self,
        what: &str,
        word: &str,
        choices: impl IntoIterator<Item = &'c str> + Clone,
    ) -> Result<()> {
        if choices.clone().into_iter().any(|choice| choice == word) {
            return Ok(());
        }
        let all = choices.clone().into_iter().collect::<Vec<_>>().join(", ");
        Err(self.error(match lasdp_data::suggestion(word, choices) {
_ if what == "key" && self.is_misplaced(word) => format!("unknown key `{word}` here; it is a top-level key, so move it above the first [table] of the file"),
            Some(near) => {
                format!("unknown {what} `{word}`; did you mean `{near}`? (valid here: {all})")
            }
            None if !all.is_empty() => format!("unknown {what} `{word}` (valid here: {all})"),
None => format!("unknown {what} `{word}`; none is defined, so remove it"),
        }))
    }

    /// Whether `key`, which is here, belongs at the top. TOML gives it to the table above it.
    fn is_misplaced(&self, key: &str) -> bool {
        self.path.matches('.').count() > 1
            && TOP_KEYS.iter().chain(EXPERIMENT_KEYS).any(|(name, _)| *name == key)
    }

    /// Refuses any key but those of `lists`.
    pub fn allow(&self, lists: &[Keys]) -> Result<()> {
        let keys = lists.iter().flat_map(|keys| keys.iter().map(|(key, _)| *key));
        self.entries()?
            .iter()
            .try_for_each(|(key, node)| node.require_among("key", key, keys.clone()))
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(self.value)
            .map_err(|error| self.error(format!("`{}`: {}", self.key(), plain(&error))))
    }

    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.child(key).map(|node| node.parse()).transpose()
    }

    pub fn required(&self, key: &str) -> Result<Self> {
        self.child(key).ok_or_else(|| self.error(format!("`{key}` is missing; add it")))
    }

    /// The text here, which must be one of `choices`.
    pub fn choice<'c>(
        &self,
        what: &str,
        choices: impl IntoIterator<Item = &'c str> + Clone,
    ) -> Result<String> {
        let word: String = self.parse()?;
        self.require_among(what, &word, choices).map(|()| word)
    }

    /// A whole number of at least one.
    pub fn count(&self) -> Result<usize> {
        let count = self.value.as_u64().filter(|&count| count >= 1);
        count
            .map(|count| count as usize)
            .ok_or_else(|| self.error(format!("`{}` must be a whole number from 1", self.key())))
    }
}

/// A value as it appears in a CSV file or a figure.
pub fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(shown).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
