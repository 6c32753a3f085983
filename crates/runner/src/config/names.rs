//! The names in one config: its columns, methods and measures.

use anyhow::Result;

use super::measures::{BUILT_IN, ListedMeasure, Measure};
use super::node::Node;
use super::tuning::ORACLE_MARK;

/// What a filter may name.
#[derive(Default)]
pub struct Names {
    /// `experiment` if there are several, the swept parameters, and `method`.
    pub columns: Vec<String>,
    pub experiments: Vec<String>,
    pub methods: Vec<String>,
    /// The swept values of each column.
    pub grid: Vec<Vec<String>>,
    /// The keys of each group, once those are known.
    pub cells: Vec<Vec<String>>,
    pub measures: std::sync::Arc<[ListedMeasure]>,
}

impl Names {
    /// The index of the column that `node` names.
    pub fn column(&self, node: &Node) -> Result<usize> {
        self.find(node, &node.parse::<String>()?)
    }

    pub fn find(&self, node: &Node, key: &str) -> Result<usize> {
        node.require_among("parameter", key, self.columns.iter().map(String::as_str))?;
        Ok(self.columns.iter().position(|column| column == key).unwrap_or_default())
    }

    /// The label of the method that `node` names, with or without the mark of an oracle.
    pub fn method(&self, node: &Node) -> Result<String> {
        let marked = node.parse::<String>()? + ORACLE_MARK;
        if self.methods.contains(&marked) {
            return Ok(marked);
        }
        node.choice("method", self.methods.iter().map(String::as_str))
    }

    pub fn method_column(&self) -> usize {
        self.columns.len() - 1
    }
}

impl Measure {
    /// Every measure of a config, with its name and its label.
    pub fn all(names: &Names) -> impl Iterator<Item = (Self, &str, &str)> + Clone {
        let listed = names
            .measures
            .iter()
            .map(|listed| (listed.measure, listed.name.as_str(), listed.label()));
        BUILT_IN.iter().map(|&(measure, name, label)| (measure, name, label)).chain(listed)
    }

    /// The `measure` of a plot or a claim.
    pub fn parse(node: &Node, names: &Names) -> Result<Option<Self>> {
        let Some(node) = node.child("measure") else { return Ok(None) };
        let name = node.choice("measure", Self::all(names).map(|(_, name, _)| name))?;
        Ok(Self::all(names).find(|&(_, other, _)| other == name).map(|(measure, ..)| measure))
    }

    pub fn name(self, names: &Names) -> &str {
        Self::all(names).find(|&(measure, ..)| measure == self).map_or("", |(_, name, _)| name)
    }

    pub fn label(self, names: &Names) -> &str {
        Self::all(names).find(|&(measure, ..)| measure == self).map_or("", |(.., label)| label)
    }

    /// The label inside a sentence.
    pub fn words(self, names: &Names) -> String {
        match self {
            Self::Ari => "adjusted Rand index".into(),
            Self::K => "chosen K".into(),
            Self::Nmi | Self::Listed { .. } => self.label(names).into(),
            _ => self.label(names).to_lowercase(),
        }
    }
}
