//! The `[sweep]` table.

use anyhow::Result;
use serde_json::Value;

use super::keys::CELL_LIMIT;
use super::node::{Keys, Node, number, shown};

pub const RANGE_KEYS: Keys = &[
    ("from", "the first value"),
    ("to", "the last value"),
    ("step", "the distance between values (default 1)"),
    ("count", "in place of step: this many values, evenly spaced"),
    ("log", "with count: space them evenly in the logarithm"),
];

/// One swept parameter.
pub struct Axis<'a> {
    pub key: &'a str,
    pub node: Node<'a>,
    pub values: Vec<Value>,
}

/// One value of each swept parameter.
pub struct Point<'a> {
    pub values: Vec<(&'a Axis<'a>, &'a Value)>,
}

impl<'a> Point<'a> {
    /// The value of `key`, and where it was written.
    pub fn get(&self, key: &str) -> Option<(&'a Node<'a>, &'a Value)> {
        self.values
            .iter()
            .find(|(axis, _)| axis.key == key)
            .map(|&(axis, value)| (&axis.node, value))
    }
}

pub fn axes<'a>(sweep: Option<Node<'a>>) -> Result<Vec<Axis<'a>>> {
    let axis = |(key, node): (&'a str, Node<'a>)| {
        let values = match node.value {
            Value::Object(_) if is_count(key) => {
                let mut values: Vec<Value> = range(&node)?
                    .iter()
                    .filter_map(Value::as_f64)
                    .map(|x| number(x.round()))
                    .collect();
                values.dedup();
                values
            }
            Value::Object(_) => range(&node)?,
            _ => node.items().iter().map(|item| item.value.clone()).collect(),
        };
        let distinct: std::collections::HashSet<String> = values.iter().map(shown).collect();
        if values.is_empty() || distinct.len() < values.len() {
            return Err(node.error(format!("`{key}` must list at least one value, and none twice")));
        }
        Ok(Axis { key, node, values })
    };
    sweep.map_or(Ok(Vec::new()), |sweep| sweep.entries()?.into_iter().map(axis).collect())
}

/// Whether `key` takes only whole numbers, so that a range of it is rounded.
fn is_count(key: &str) -> bool {
    let takes = |value: Value| {
        serde_json::from_value::<lasdp::Settings>(serde_json::json!({ key: value })).is_ok()
    };
    ["n", "p", "k", "irrelevant", "covariance_seed", "clusters", "subsample", "pca", "thin"]
        .contains(&key)
        || (takes(1.into()) && !takes(0.5.into()))
}

fn range(node: &Node) -> Result<Vec<Value>> {
    node.allow(&[RANGE_KEYS])?;
    let (from, to): (f64, f64) = (node.required("from")?.parse()?, node.required("to")?.parse()?);
    let (step, log) = (node.get::<f64>("step")?, node.get("log")?.unwrap_or(false));
    let count = node.child("count").map(|count| count.count()).transpose()?;
    let (first, last) = if log { (from.ln(), to.ln()) } else { (from, to) };
    let (steps, step) = match (count, step) {
        (Some(count), None) => (count as f64 - 1.0, (last - first) / (count as f64 - 1.0).max(1.0)),
        (None, step) if !log => {
            (((to - from) / step.unwrap_or(1.0) + 1e-9).floor(), step.unwrap_or(1.0))
        }
        _ => return Err(node.error("a range takes `step`, or `count` with an optional `log`")),
    };
    if !(steps >= 0.0 && steps.is_finite() && step.is_finite() && first.is_finite()) {
        return Err(node.error("this range has no values; `step` must lead from `from` to `to`, and `log` needs positive ends"));
    }
    if steps >= CELL_LIMIT as f64 {
        return Err(node.error(format!(
            "this range alone passes the limit of {CELL_LIMIT} cells; take larger steps"
        )));
    }
    let value = |index: usize| {
        let value = first + index as f64 * step;
        let value = if log {
            value.exp()
        } else if value.abs() < 1e-9 * step.abs() {
            0.0
        } else {
            value
        };
        // Twelve digits turn 0.30000000000000004 back into the 0.3 that was meant.
        number(format!("{value:.11e}").parse().unwrap_or(value))
    };
    Ok((0..=steps as usize).map(value).collect())
}

pub fn size(axes: &[Axis]) -> usize {
    axes.iter().fold(1, |size, axis| size.saturating_mul(axis.values.len()))
}

/// Every combination, with the last parameter changing fastest.
pub fn points<'a>(axes: &'a [Axis<'a>]) -> impl Iterator<Item = Point<'a>> {
    (0..size(axes)).map(move |index| {
        let value = |(position, axis): (usize, &'a Axis)| {
            (axis, &axis.values[index / size(&axes[position + 1..]) % axis.values.len()])
        };
        Point { values: axes.iter().enumerate().map(value).collect() }
    })
}
