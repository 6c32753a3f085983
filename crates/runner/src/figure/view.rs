//! The rows of one panel, and the names and styles that they are drawn with.

use lasdp::METHODS;
use lasdp_plot::{Axis, Entry, Style};

use crate::config::external::Code;
use crate::config::measures::Measure;
use crate::config::plots::Plot;
use crate::config::{Config, Group};
use crate::store::rows::Row;
use crate::text::{digest, distinct, grouped, method_label};

pub(super) struct View<'a> {
    pub config: &'a Config,
    pub plot: &'a Plot,
    pub rows: Vec<&'a Row>,
    /// The rows of all this plot's panels, which may share a scale.
    pub siblings: &'a [&'a Row],
    /// The plot's own, or what holds its difference from another method.
    pub measure: Measure,
    pub title: String,
}

/// What runs under a method's label. Its colour depends on this alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Registry(usize),
    /// The user's own code, by the colour that its name picks.
    Guest(usize),
}

/// The label and source of each method. Two guests that pick one colour cannot both have it.
fn sources(config: &Config) -> Vec<(&String, Source)> {
    let code = |group: &Group| match &group.variant.external.as_ref()?.code {
        Code::Function { file, name, .. } => {
            Some(format!("{}:{name}", file.rsplit('/').next().unwrap_or(file)))
        }
        Code::Command(words) => Some(words.join(" ")),
    };
    let codes = distinct(config.groups.iter().filter_map(code));
    let mut colours: Vec<usize> = Vec::new();
    for code in &codes {
        let picked = usize::from_str_radix(&digest(code)[..4], 16).unwrap_or(0);
        let mut choices = (0..Style::GUESTS).map(|step| (picked + step) % Style::GUESTS);
        colours.push(
            choices.find(|colour| !colours.contains(colour)).unwrap_or(picked % Style::GUESTS),
        );
    }
    let source = |group: &Group| match code(group) {
        Some(code) => {
            Source::Guest(colours[codes.iter().position(|other| *other == code).unwrap_or(0)])
        }
        None => Source::Registry(
            METHODS
                .iter()
                .position(|method| method.name == group.variant.settings.method)
                .unwrap_or(0),
        ),
    };
    distinct(
        config
            .groups
            .iter()
            .map(|group| (&group.keys[config.names.method_column()], source(group))),
    )
}

impl<'a> View<'a> {
    /// The rows of each series, with its entry in the legend.
    pub fn series(&self) -> Vec<(Entry, Vec<&'a Row>)> {
        let column = self.plot.series.unwrap_or(self.config.names.method_column());
        let groups = grouped(self.rows.iter().copied(), |row| &row.keys[column]);
        groups.into_iter().map(|(value, rows)| (self.entry(column, value), rows)).collect()
    }

    pub fn entry(&self, column: usize, value: &str) -> Entry {
        let name = self.named(column, value);
        if column == self.config.names.method_column() {
            return Entry { kind: "Method".into(), name, style: self.method_style(value) };
        }
        let values = distinct(self.config.groups.iter().map(|group| &group.keys[column]));
        let index = values.iter().position(|other| *other == value).unwrap_or(0);
        Entry { kind: self.name(column).into(), name, style: Style::other(index) }
    }

    fn method_style(&self, label: &str) -> Style {
        let sources = sources(self.config);
        let Some(place) = sources.iter().position(|(other, _)| *other == label) else {
            return Style::other(0);
        };
        let source = sources[place].1;
        let earlier_variants =
            sources[..place].iter().filter(|(_, other)| *other == source).count();
        let style = match source {
            Source::Registry(index) => Style::method(index, earlier_variants),
            Source::Guest(index) => Style::guest(index, earlier_variants),
        };
        let colour = self
            .config
            .groups
            .iter()
            .filter(|group| group.label() == label)
            .find_map(|group| group.colour);
        colour.map_or(style, |colour| style.with_colour(colour))
    }

    /// What the figure calls a swept key.
    fn name(&self, column: usize) -> &str {
        self.config.shown_name(column)
    }

    /// `EM`, or `n = 200`.
    fn named(&self, column: usize, value: &str) -> String {
        match self.config.names.columns[column].as_str() {
            "method" => method_label(value),
            "experiment" => value.into(),
            _ => format!("{} = {value}", self.name(column)),
        }
    }

    /// The values of `column` as categories. A data set goes without the name of its suite.
    pub fn categories(&self, column: usize, label: Option<&String>) -> (Vec<&'a String>, Axis) {
        let values = distinct(self.rows.iter().map(|row| &row.keys[column]));
        let key = self.config.names.columns[column].as_str();
        let name = |value: &&String| match key {
            "method" => method_label(value),
            "dataset" => value.rsplit('/').next().unwrap_or(value).to_owned(),
            _ => value.to_string(),
        };
        let usual_label = if key == "method" { "" } else { self.name(column) };
        let axis = Axis::categories(
            label.map_or(usual_label, String::as_str).into(),
            values.iter().map(name).collect(),
        );
        (values, axis)
    }

    pub fn measure_label(&self) -> String {
        let label = self.plot.measure.label(&self.config.names);
        match &self.plot.minus {
            Some(method) => format!("{label} minus {}'s", method_label(method)),
            None => label.into(),
        }
    }

    /// The axis of the plot's measure. It holds `values`, and any level that a line marks.
    pub fn measure_axis(&self, values: impl Iterator<Item = f64>) -> Axis {
        let has_zero =
            self.plot.minus.is_some() || [Measure::Error, Measure::Exact].contains(&self.measure);
        let levels = self
            .plot
            .references
            .iter()
            .filter_map(|reference| reference.level_at(&self.rows[0].keys));
        let label = self.plot.y_label.clone().unwrap_or_else(|| self.measure_label());
        Axis::new(label, values.chain(has_zero.then_some(0.0)).chain(levels), self.plot.log_y)
    }

    /// The plot's own title with this panel's values put in, then whatever else sets the panel apart.
    pub fn describe(&self, shown: &[usize]) -> String {
        let mut title = self.plot.title.clone().unwrap_or_default();
        let mut parts = Vec::new();
        for (column, name) in self
            .config
            .names
            .columns
            .iter()
            .enumerate()
            .filter(|(column, _)| !shown.contains(column))
        {
            let value = &self.rows[0].keys[column];
            let hole = format!("{{{name}}}");
            let differs = self.siblings.iter().any(|row| row.keys[column] != *value);
            if title.contains(&hole) {
                title = title.replace(
                    &hole,
                    &if name == "method" { method_label(value) } else { value.clone() },
                );
            } else if !value.is_empty() && (self.plot.title.is_none() || differs) {
                parts.push(self.named(column, value));
            }
        }
        if !title.is_empty() {
            parts.insert(0, title);
        }
        parts.join(", ")
    }
}
