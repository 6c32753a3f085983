//! The keys that set a figure's size and wording.

use std::collections::HashMap;

use anyhow::Result;
use lasdp_plot::Layout;

use super::names::Names;
use super::node::Node;

fn number_within(top: &Node, key: &str, least: f64, most: f64) -> Result<Option<f64>> {
    match top.get::<f64>(key)? {
        Some(value) if !(least..=most).contains(&value) => {
            Err(top.required(key)?.error(format!("`{key}` must be from {least} to {most}")))
        }
        value => Ok(value),
    }
}

pub fn height(top: &Node) -> Result<Option<f64>> {
    number_within(top, "figure_height", 25.0, 1200.0)
}

pub fn parse(top: &Node) -> Result<Layout> {
    let layout = Layout {
        columns: top.child("figure_columns").map(|count| count.count()).transpose()?,
        width: number_within(top, "figure_width", 40.0, 1200.0)?,
        font_size: number_within(top, "font_size", 4.0, 40.0)?,
        hide_title: top.get("show_title")? == Some(false),
        hide_notes: top.get("show_notes")? == Some(false),
    };
    // A panel needs about twelve letters' width for its axis and its data.
    let room = layout.points().map(|width| width / layout.columns.unwrap_or(1) as f64);
    if room.zip(layout.label_size()).is_some_and(|(room, size)| room < 12.0 * size) {
        let cure = "raise it, or lower `font_size` or `figure_columns`";
        return Err(top
            .required("figure_width")?
            .error(format!("`figure_width` leaves a panel too narrow for its text; {cure}")));
    }
    Ok(layout)
}

/// What figures and tables call some of the swept keys.
pub fn shown_names(top: &Node, names: &Names) -> Result<HashMap<String, String>> {
    let shown = |(key, node): (&str, Node)| {
        node.require_among("parameter", key, names.columns.iter().map(String::as_str))?;
        Ok((key.to_owned(), node.parse()?))
    };
    top.child("names")
        .map_or(Ok(Vec::new()), |table| table.entries())?
        .into_iter()
        .map(shown)
        .collect()
}
