//! The `claims` list.

use anyhow::Result;

use super::filter::Filter;
use super::measures::Measure;
use super::names::Names;
use super::node::{Keys, Node};

pub const CLAIM_KEYS: Keys = &[
    ("text", "the claim in words"),
    ("kind", "how it is judged"),
    ("a", "the cells it is about: a method, or a table like `where`"),
    ("where", "judge only these cells"),
    super::kinds::MEASURE,
    (
        "pooled",
        "judge the mean over the grid points, and not each point; over data sets, they are the unit",
    ),
];

const B: (&str, &str) = ("b", "the cells to compare with, or a list of such");
const VALUE: (&str, &str) = ("value", "the limit");
const X: (&str, &str) = ("x", "the swept parameter");

/// Each kind, what it says, and its further keys.
pub const CLAIM_KINDS: &[(&str, &str, Keys)] = &[
    (
        "below",
        "a is below b, by paired differences",
        &[B, ("margin", "a may exceed b by less than this (default 0)")],
    ),
    (
        "agree",
        "a and b differ by less than the margin",
        &[B, ("margin", "the largest difference that counts as agreement")],
    ),
    ("under", "the mean of a is under a value", &[VALUE]),
    (
        "above",
        "the mean of a is above a value, or a is above b by paired differences",
        &[VALUE, B, ("margin", "with b: a may fall short of it by less than this (default 0)")],
    ),
    ("slope-under", "the log-log slope of a against x is under a value", &[X, VALUE]),
    ("slope-above", "the log-log slope of a against x is above a value", &[X, VALUE]),
    ("never-falls", "the objective never falls from one iteration to the next", &[]),
];

/// What is computed for each replicate.
pub enum Statistic {
    Level,
    /// `a` minus each of these.
    Difference(Vec<Filter>),
    /// Against this column.
    Slope(usize),
    Monotone,
}

/// A claim says that the mean of its statistic lies strictly inside an interval.
pub struct Claim {
    pub text: String,
    pub statistic: Statistic,
    pub interval: (f64, f64),
    pub filter: Filter,
    pub a: Filter,
    pub measure: Measure,
    pub pooled: bool,
}

impl Claim {
    /// What it names that is not on the grid.
    pub fn off_grid(&self) -> Vec<&str> {
        let others =
            if let Statistic::Difference(others) = &self.statistic { &others[..] } else { &[] };
        [&self.filter, &self.a]
            .into_iter()
            .chain(others)
            .flat_map(|filter| &filter.off_grid)
            .map(String::as_str)
            .collect()
    }

    pub fn parse(node: &Node, names: &Names) -> Result<Self> {
        if node.child("kind").is_none() {
            node.allow(&[CLAIM_KEYS, &[B, VALUE, X, ("margin", "")]])?;
        }
        let kind =
            node.required("kind")?.choice("claim kind", CLAIM_KINDS.iter().map(|kind| kind.0))?;
        node.allow(&[
            CLAIM_KEYS,
            CLAIM_KINDS.iter().find(|(name, ..)| *name == kind).map_or(&[], |(.., keys)| keys),
        ])?;
        let number = |key: &str| node.required(key)?.parse::<f64>();
        let compares = node.child("b").is_some();
        if let Some(idle) =
            node.child(if compares { "value" } else { "margin" }).filter(|_| kind == "above")
        {
            return Err(idle.error("`above` takes `value`, or else `b` with any `margin`"));
        }
        let statistic = match kind.as_str() {
            _ if compares || kind == "below" || kind == "agree" => Statistic::Difference(
                node.required("b")?
                    .items()
                    .into_iter()
                    .map(|b| Filter::parse(Some(b), names))
                    .collect::<Result<_>>()?,
            ),
            "under" | "above" => Statistic::Level,
            "never-falls" => Statistic::Monotone,
            _ => Statistic::Slope(names.column(&node.required("x")?)?),
        };
        let interval = match kind.as_str() {
            "below" => (f64::NEG_INFINITY, node.get("margin")?.unwrap_or(0.0)),
            "above" if compares => (-node.get::<f64>("margin")?.unwrap_or(0.0), f64::INFINITY),
            "agree" => (-number("margin")?, number("margin")?),
            "under" | "slope-under" => (f64::NEG_INFINITY, number("value")?),
            "above" | "slope-above" => (number("value")?, f64::INFINITY),
            _ => (0.0, f64::INFINITY),
        };
        Ok(Self {
            text: node.required("text")?.parse()?,
            statistic,
            interval,
            filter: Filter::parse(node.child("where"), names)?,
            a: Filter::parse(Some(node.required("a")?), names)?,
            measure: Measure::parse(node, names)?.unwrap_or(Measure::Error),
            pooled: node.get("pooled")?.unwrap_or(false),
        })
    }
}
