//! `where` tables: choosing cells by their parameters, method and experiment.

use anyhow::Result;
use serde_json::Value;

use super::names::Names;
use super::node::{Keys, Node, shown};

pub const BOUND_KEYS: Keys = &[("min", "the least value"), ("max", "the greatest value")];

#[derive(Clone)]
enum Test {
    Among(Vec<String>),
    Between(f64, f64),
}

/// Tests on columns, all of which a cell must pass.
#[derive(Clone, Default)]
pub struct Filter {
    tests: Vec<(usize, Test)>,
    /// What it names that is not on the grid.
    pub off_grid: Vec<String>,
}

impl Filter {
    /// From a table of tests, or from a bare name, which means that method.
    pub fn parse(node: Option<Node>, names: &Names) -> Result<Self> {
        let Some(node) = node else { return Ok(Self::default()) };
        let entries =
            if node.value.is_string() { vec![("method", node.clone())] } else { node.entries()? };
        let mut off_grid = Vec::new();
        let test = |(key, node): (&str, Node)| {
            let column = names.find(&node, key)?;
            if let Value::Object(_) = node.value {
                node.allow(&[BOUND_KEYS])?;
                return Ok((
                    column,
                    Test::Between(
                        node.get("min")?.unwrap_or(f64::MIN),
                        node.get("max")?.unwrap_or(f64::MAX),
                    ),
                ));
            }
            let value = |item: &Node| match key {
                "method" => names.method(item),
                "experiment" => {
                    item.choice("experiment", names.experiments.iter().map(String::as_str))
                }
                _ => Ok(shown(item.value)),
            };
            let (values, grid): (Vec<String>, _) =
                (node.items().iter().map(value).collect::<Result<_>>()?, &names.grid[column]);
            for value in values.iter().filter(|value| !grid.is_empty() && !grid.contains(value)) {
                node.warn(format!(
                    "{key} = {value} is not on the grid ({}); correct it, or add it to `sweep`",
                    grid.join(", ")
                ));
                off_grid.push(format!("{key} = {value}"));
            }
            Ok((column, Test::Among(values)))
        };
        let filter =
            Self { tests: entries.into_iter().map(test).collect::<Result<_>>()?, off_grid };
        if !names.cells.is_empty() {
            filter.warn_unless(&node, names.cells.iter().any(|keys| filter.accepts(keys)));
        }
        Ok(filter)
    }

    /// Warns, at its `node`, of a filter that has matched nothing.
    pub fn warn_unless(&self, node: &Node, matched: bool) {
        if !matched && self.off_grid.is_empty() {
            node.warn("this filter matches no cell; check it against `sweep` and `methods`");
        }
    }

    /// Whether a cell with these values of the columns passes.
    pub fn accepts(&self, keys: &[String]) -> bool {
        self.accepts_where(keys, |_| true)
    }

    /// The same, by the tests on the `tested` columns alone.
    pub fn accepts_where(&self, keys: &[String], tested: impl Fn(usize) -> bool) -> bool {
        self.tests.iter().filter(|(column, _)| tested(*column)).all(|(column, test)| match test {
            Test::Among(values) => values.contains(&keys[*column]),
            Test::Between(least, most) => {
                keys[*column].parse().is_ok_and(|value| (*least..=*most).contains(&value))
            }
        })
    }

    /// Each column and value that it lists by name.
    pub fn listed(&self) -> impl Iterator<Item = (usize, &String)> {
        self.tests.iter().flat_map(|(column, test)| {
            let values = if let Test::Among(values) = test { &values[..] } else { &[] };
            values.iter().map(|value| (*column, value))
        })
    }

    /// Whether the filter holds `column` at one value.
    pub fn fixes(&self, column: usize) -> bool {
        self.tests.iter().any(|(tested, test)| {
            *tested == column && matches!(test, Test::Among(values) if values.len() == 1)
        })
    }
}
