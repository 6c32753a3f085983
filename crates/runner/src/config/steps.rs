//! The `steps` of the data, or of one method.

use anyhow::Result;
use lasdp_data::Step;
use serde_json::{Value, json};

use super::grid::Point;
use super::node::{Keys, Node, plain, shown};

pub const STEP_KEYS: Keys = &[
    ("classes", "{ classes = [3, 4, 8] } keeps the rows of these classes"),
    ("subsample", "{ subsample = 500 } keeps random rows, drawn anew in each replicate"),
    ("thin", "{ thin = 2000 } keeps at most so many evenly spaced rows"),
    ("remove", "{ remove = 0.2 } makes this share of the values missing, anew in each replicate"),
    ("standardise", "\"standardise\" brings each column to mean 0 and variance 1"),
    ("logit", "{ logit = 255 } takes log(255 / x - 1)"),
    ("pca", "{ pca = 40 } projects on principal components of the training split"),
    (
        "embed",
        "{ embed = \"graph\" }, as the last step, takes eigenvectors of a graph of neighbours",
    ),
];

/// Whether `node` names a step, with or without a value.
pub fn is_step(node: &Node) -> bool {
    STEP_KEYS.iter().any(|(key, _)| node.value == key || node.child(key).is_some())
}

/// The names of those of `steps` that have a value.
pub fn with_values(steps: &[Node]) -> Vec<&'static str> {
    let names = STEP_KEYS.iter().map(|(key, _)| *key);
    names
        .filter(|key| *key != "embed" && steps.iter().any(|step| step.child(key).is_some()))
        .collect()
}

/// The steps but for a last `embed`, and whether there is one. It depends on K, so each fit makes its own.
pub fn before_embedding<'a, 'b>(steps: &'b [Node<'a>]) -> Result<(&'b [Node<'a>], bool)> {
    let Some(place) = steps.iter().position(|step| step.child("embed").is_some()) else {
        return Ok((steps, false));
    };
    steps[place].allow(&[&[("embed", "")]])?;
    steps[place].required("embed")?.choice("embedding", ["graph"])?;
    if place + 1 < steps.len() {
        return Err(steps[place].error("`embed` must be the last step"));
    }
    Ok((&steps[..place], true))
}

/// A step with any swept value in place, and how it would be written.
pub fn parse(node: &Node, point: &Point) -> Result<(Step, Value)> {
    let names = STEP_KEYS.iter().map(|(key, _)| *key);
    if node.value.is_string() {
        return match node.choice("step", names)?.as_str() {
            "standardise" => Ok((Step::Standardise, node.value.clone())),
            name => {
                Err(node
                    .error(format!("the step `{name}` needs a value; write {{ {name} = ... }}")))
            }
        };
    }
    node.allow(&[STEP_KEYS])?;
    let [(name, argument)] = &node.entries()?[..] else {
        return Err(node.error("each step is a table of one key, such as { pca = 40 }"));
    };
    let (place, value) = point.get(name).unwrap_or((argument, argument.value));
    let invalid = |error| place.error(format!("`{name}`: {}", plain(&error)));
    let step = match *name {
        "classes" => Step::Classes(
            value
                .as_array()
                .map_or(vec![shown(value)], |classes| classes.iter().map(shown).collect()),
        ),
        "subsample" => Step::Subsample(serde_json::from_value(value.clone()).map_err(invalid)?),
        "thin" => Step::Thin(serde_json::from_value(value.clone()).map_err(invalid)?),
        "remove" => Step::Remove(serde_json::from_value(value.clone()).map_err(invalid)?),
        "pca" => Step::Pca(serde_json::from_value(value.clone()).map_err(invalid)?),
        "logit" => Step::Logit(serde_json::from_value(value.clone()).map_err(invalid)?),
        _ => return Err(node.error("this step takes no value; write \"standardise\"")),
    };
    Ok((step, json!({ *name: value })))
}
