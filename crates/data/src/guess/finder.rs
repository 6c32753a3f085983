//! Finding the columns that an option or a model names.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::{quoted, refuse, suggestion};
use crate::frame::Heads;
use crate::{Notice, Result};

pub(super) struct Finder<'a> {
    heads: &'a Heads,
    /// The columns of each name. A list has its own name, and each of its items has one too.
    by_name: HashMap<&'a str, Vec<Range<usize>>>,
    pub notices: Vec<Notice>,
}

impl<'a> Finder<'a> {
    pub fn new(heads: &'a Heads) -> Self {
        let mut by_name: HashMap<&str, Vec<Range<usize>>> = HashMap::new();
        for (column, name) in heads.names.iter().flatten().enumerate() {
            by_name.entry(name).or_default().push(column..column + 1);
        }
        for list in heads.fields.iter().filter(|field| field.is_list) {
            if let Some(name) = &list.name {
                by_name.entry(name).or_default().push(list.columns.clone());
            }
        }
        Self { heads, by_name, notices: Vec::new() }
    }

    /// The columns of some names, numbers from 1 and ranges. A word in double quotes is always a name.
    pub fn all(&mut self, words: &[String]) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for word in words {
            columns.extend(self.of_word(word.trim())?);
        }
        Ok(columns)
    }

    /// The one column that holds `what`, if `word` is given.
    pub fn one(&mut self, word: &Option<String>, what: &str) -> Result<Option<usize>> {
        match self.all(word.as_slice())?[..] {
            [] => Ok(None),
            [column] => Ok(Some(column)),
            _ => refuse!("the {what} must be one column, not a range or a list"),
        }
    }

    fn of_word(&mut self, word: &str) -> Result<Range<usize>> {
        let named = self.by_name.get(word).map(|found| found[0].start);
        let in_quotes = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        if let Some(name) = in_quotes.filter(|_| named.is_none()) {
            return self.named(name);
        }
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        let (Ok(first), Ok(last)) = (first.parse::<usize>(), last.parse::<usize>()) else {
            return self.named(word);
        };
        let count = self.heads.count();
        if 1 <= first && first <= last && last <= count {
            if named.is_some_and(|column| self.heads.number(column) != first) {
                self.notices.push(Notice::new(format!(
                    "took {word} as a column number from 1, though a column has that name; for the name, write it in double quotes"
                )));
            }
            return Ok(self.heads.numbered(first, last));
        }
        if named.is_none() {
            refuse!("there is no column {word}; the columns are numbered 1 to {count}");
        }
        self.named(word)
    }

    /// The column that a model knows as `name`. A list of one item serves for a plain column.
    pub fn of_model(&self, name: &str) -> Result<usize> {
        let plain = name.strip_suffix("[1]").filter(|_| !self.by_name.contains_key(name));
        let name = plain.filter(|plain| self.by_name.contains_key(plain)).unwrap_or(name);
        let columns = self.named(name)?;
        if columns.len() > 1 {
            refuse!("{} holds lists, where the model has one value; mend it", quoted(name));
        }
        Ok(columns.start)
    }

    fn named(&self, word: &str) -> Result<Range<usize>> {
        let Some(names) = &self.heads.names else {
            refuse!(
                "there is no header, so no column is called {}; give its number, from 1 to {}",
                quoted(word),
                self.heads.count()
            )
        };
        // A header can lose the mark that NumPy puts before it.
        let bare = |name: &str| name.trim_start_matches(['#', '%', '/', ' ']).to_lowercase();
        let alike = || {
            let columns = (0..names.len()).filter(|&column| bare(&names[column]) == bare(word));
            columns.map(|column| column..column + 1).collect()
        };
        match &self.by_name.get(word).cloned().unwrap_or_else(alike)[..] {
            [columns] => Ok(columns.clone()),
            [] => refuse!("no column is called {}; {}", quoted(word), hint(word, names)),
            [first, second, ..] => refuse!(
                "columns {} and {} are both called {}; give a number",
                self.heads.number(first.start),
                self.heads.number(second.start),
                quoted(word)
            ),
        }
    }
}

fn hint(word: &str, names: &[String]) -> String {
    if let Some(near) = suggestion(word, names.iter().map(String::as_str)) {
        return format!("the nearest name is {}", quoted(near));
    }
    let first: Vec<String> = names.iter().take(8).map(|name| quoted(name)).collect();
    format!("the header starts {}", first.join(", "))
}
