//! The keys that set a figure's size and wording.

use std::collections::HashMap;

use anyhow::Result;

use super::filter::Names;
use super::node::Node;

#[derive(Default)]
pub struct Layout {
    pub columns: Option<usize>,
    /// In millimetres.
    pub width: Option<f64>,
    /// In points.
    pub font_size: Option<f64>,
    pub hide_title: bool,
    pub hide_notes: bool,
    /// What the figure calls a swept key.
    pub names: HashMap<String, String>,
}

impl Layout {
    pub fn parse(top: &Node, names: &Names) -> Result<Self> {
        let within = |key: &str, least: f64, most: f64| match top.get::<f64>(key)? {
            Some(value) if !(least..=most).contains(&value) => {
                Err(top.required(key)?.error(format!("`{key}` must be from {least} to {most}")))
            }
            value => Ok(value),
        };
        let display = |(key, node): (&str, Node)| {
            node.require_among("parameter", key, names.columns.iter().map(String::as_str))?;
            Ok((key.to_owned(), node.parse()?))
        };
        let displays = top.child("names").map_or(Ok(Vec::new()), |own| own.entries())?;
        let layout = Self {
            columns: top.child("figure_columns").map(|count| count.count()).transpose()?,
            width: within("figure_width", 40.0, 1200.0)?,
            font_size: within("font_size", 4.0, 40.0)?,
            hide_title: top.get("show_title")? == Some(false),
            hide_notes: top.get("show_notes")? == Some(false),
            names: displays.into_iter().map(display).collect::<Result<_>>()?,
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

    /// The width in points.
    pub fn points(&self) -> Option<f64> {
        self.width.map(|millimetres| millimetres * 72.0 / 25.4)
    }

    /// The size of a label in points, if the figure is for print.
    pub fn label_size(&self) -> Option<f64> {
        self.font_size.or(self.width.map(|_| 8.0))
    }
}
