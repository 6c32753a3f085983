//! The limits of a plot's axes, and its reference lines.

use anyhow::Result;
use serde_json::Value;

use super::filter::Filter;
use super::names::Names;
use super::node::{Keys, Node};

pub const REFERENCE_KEYS: Keys = &[
    ("x", "alone, a vertical line"),
    ("y", "alone, a horizontal line"),
    ("slope", "with x and y, a line through that point; on logarithmic axes, a power"),
    ("label", "what the legend calls it"),
    ("where", "draw it only in these panels"),
];

/// Which panels have one range on an axis.
#[derive(Clone, Default, PartialEq)]
pub enum Share {
    #[default]
    No,
    WithinPlot,
    /// Those of all plots that give this name.
    Named(String),
}

#[derive(Clone, Default)]
pub struct Scale {
    pub limits: Option<(f64, f64)>,
    pub share: Share,
}

impl Scale {
    /// Of the `axis` called `x` or `y`.
    pub fn parse(plot: &Node, axis: &str, is_log: bool, usual: Share) -> Result<Self> {
        let share = match plot.child(&format!("share_{axis}")) {
            None => usual,
            Some(node) => match node.value {
                Value::Bool(false) => Share::No,
                Value::Bool(true) => Share::WithinPlot,
                Value::String(name) => Share::Named(name.clone()),
                _ => return Err(node.error("give true, false, or a name that several plots share")),
            },
        };
        let Some(node) = plot.child(&format!("{axis}_limits")) else {
            return Ok(Self { limits: None, share });
        };
        let (low, high): (f64, f64) = node.parse()?;
        if low >= high || (is_log && low <= 0.0) {
            return Err(
                node.error("give the lower limit first, and on a logarithmic axis one above 0")
            );
        }
        Ok(Self { limits: Some((low, high)), share })
    }
}

#[derive(Clone, Copy)]
pub enum Line {
    Upright { x: f64 },
    Level { y: f64 },
    Sloping { x: f64, y: f64, slope: f64 },
}

#[derive(Clone)]
pub struct Reference {
    pub line: Line,
    pub label: Option<String>,
    pub filter: Filter,
}

impl Reference {
    pub fn parse(node: &Node, names: &Names) -> Result<Self> {
        node.allow(&[REFERENCE_KEYS])?;
        let line = match (node.get("x")?, node.get("y")?, node.get("slope")?) {
            (Some(x), None, None) => Line::Upright { x },
            (None, Some(y), None) => Line::Level { y },
            (Some(x), Some(y), Some(slope)) => Line::Sloping { x, y, slope },
            _ => {
                return Err(
                    node.error("a reference line needs `x`, or `y`, or both with a `slope`")
                );
            }
        };
        Ok(Self {
            line,
            label: node.get("label")?,
            filter: Filter::parse(node.child("where"), names)?,
        })
    }

    /// Its height, if it is horizontal and belongs in the panel of the cell with these `keys`.
    pub fn level_at(&self, keys: &[String]) -> Option<f64> {
        match self.line {
            Line::Level { y } if self.filter.accepts(keys) => Some(y),
            _ => None,
        }
    }
}
