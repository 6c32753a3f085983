//! Figures, drawn from saved rows alone.

mod axis;
mod blocks;
mod boxes;
pub mod choice;
mod heat_map;
mod lines;
mod page;
mod panel;
mod pdf;
pub mod profile;
mod ranks;
pub mod scatter;
mod scene;
mod style;
mod traces;

use lasdp::METHODS;

use self::axis::Axis;
use self::panel::Panel;
pub use self::scene::Scene;
use self::style::Style;
use crate::config::kinds::Drawing;
use crate::config::measures::Measure;
use crate::config::plots::Plot;
use crate::config::{Config, Group};
use crate::store::rows::Row;
use crate::text::{distinct, grouped, method_label};

/// The most panels in a figure.
const PANEL_LIMIT: usize = 36;

fn drawer(plot: &Plot) -> fn(&View) -> Vec<Panel> {
    match plot.kind.drawing {
        Drawing::Lines => lines::draw,
        Drawing::Boxes => boxes::draw,
        Drawing::HeatMap => heat_map::draw,
        Drawing::Traces => traces::draw,
        Drawing::Blocks => blocks::draw,
        Drawing::Ranks => ranks::draw,
        Drawing::CriticalDifference => ranks::critical_difference,
        Drawing::AccuracyTime => ranks::accuracy_time,
    }
}

/// The rows of one panel, and what surrounds them.
struct View<'a> {
    config: &'a Config,
    plot: &'a Plot,
    rows: Vec<&'a Row>,
    /// The rows of all this plot's panels, which may share a scale.
    siblings: &'a [&'a Row],
    title: String,
}

impl<'a> View<'a> {
    /// The rows of each series, with its name and style.
    fn series(&self) -> Vec<((String, Style), Vec<&'a Row>)> {
        let column = self.plot.series.unwrap_or(self.config.names.method_column());
        let groups = grouped(self.rows.iter().copied(), |row| &row.keys[column]);
        groups.into_iter().map(|(value, rows)| (self.entry(column, value), rows)).collect()
    }

    fn entry(&self, column: usize, value: &str) -> (String, Style) {
        let groups = &self.config.groups;
        if column != self.config.names.method_column() {
            let index = distinct(groups.iter().map(|group| &group.keys[column]))
                .iter()
                .position(|own| *own == value);
            return (self.named(column, value), Style::other(index.unwrap_or(0)));
        }
        // A method of the user's own takes a colour that no built-in one of the figure has.
        let place = |group: &Group| {
            METHODS.iter().position(|own| {
                group.variant.external.is_none() && own.name == group.variant.settings.method
            })
        };
        let labels = distinct(groups.iter().map(|group| (&group.keys[column], place(group))));
        let own = labels.iter().find(|label| label.0 == value).and_then(|label| label.1);
        let earlier = labels
            .iter()
            .filter(|label| label.1 == own)
            .position(|label| label.0 == value)
            .unwrap_or(0);
        let mut free = [2, 3, 4, 6, 7, 8, 11, 10, 12, 13, 0, 9, 5, 1]
            .into_iter()
            .filter(|&colour| labels.iter().all(|label| label.1 != Some(colour)));
        let style = match own {
            Some(index) => Style::method(index, earlier),
            None => {
                free.nth(earlier).map_or(Style::other(earlier), |colour| Style::method(colour, 0))
            }
        };
        (self.named(column, value), style)
    }

    /// What the figure calls a swept key.
    fn name(&self, column: usize) -> &str {
        let key = &self.config.names.columns[column];
        self.config.layout.names.get(key).unwrap_or(key)
    }

    /// `EM`, or `n = 200`.
    fn named(&self, column: usize, value: &str) -> String {
        match self.config.names.columns[column].as_str() {
            "method" => method_label(value).into(),
            "experiment" => value.into(),
            _ => format!("{} = {value}", self.name(column)),
        }
    }

    /// The values of `column` as categories.
    fn categories(&self, column: usize, label: Option<&String>) -> (Vec<&'a String>, Axis) {
        let values = distinct(self.rows.iter().map(|row| &row.keys[column]));
        let is_method = column == self.config.names.method_column();
        let names = values
            .iter()
            .map(|&value| if is_method { self.named(column, value) } else { value.clone() })
            .collect();
        let label = label.cloned().unwrap_or(if is_method {
            String::new()
        } else {
            self.name(column).to_owned()
        });
        (values, Axis::categories(label, names))
    }

    /// The axis of the plot's measure.
    fn measure_axis(&self, values: impl Iterator<Item = f64>) -> Axis {
        let zero = [Measure::Error, Measure::Exact].contains(&self.plot.measure).then_some(0.0);
        Axis::new(
            self.plot.y_label.clone().unwrap_or(self.plot.measure.label(&self.config.names).into()),
            values.chain(zero),
            self.plot.log_y,
        )
    }

    /// The plot's own title with this panel's values put in, then whatever else sets the panel apart.
    fn describe(&self, shown: &[usize]) -> String {
        let (mut title, mut parts) = (self.plot.title.clone().unwrap_or_default(), Vec::new());
        for (column, name) in self
            .config
            .names
            .columns
            .iter()
            .enumerate()
            .filter(|(column, _)| !shown.contains(column))
        {
            let (value, hole) = (&self.rows[0].keys[column], format!("{{{name}}}"));
            if title.contains(&hole) {
                title = title.replace(
                    &hole,
                    &if name == "method" { self.named(column, value) } else { value.clone() },
                );
            } else if !value.is_empty()
                && (self.plot.title.is_none()
                    || self.siblings.iter().any(|row| row.keys[column] != *value))
            {
                parts.push(self.named(column, value));
            }
        }
        (!title.is_empty()).then_some(title).into_iter().chain(parts).collect::<Vec<_>>().join(", ")
    }
}

/// Every plot of the config on one page.
pub fn draw(config: &Config, rows: &[Row], notes: &[String]) -> Scene {
    let (mut panels, mut notes, mut hidden) = (Vec::new(), notes.to_vec(), false);
    for plot in &config.plots {
        let shown = plot.shown_columns(&config.names);
        // A row of an experiment that does not sweep the plot's parameter has no place in it.
        let placed = |row: &&Row| {
            plot.filter.accepts(&row.keys)
                && (matches!(
                    plot.kind.drawing,
                    Drawing::Ranks | Drawing::CriticalDifference | Drawing::AccuracyTime
                ) || shown.iter().all(|&column| !row.keys[column].is_empty()))
        };
        let siblings: Vec<&Row> = rows.iter().filter(placed).collect();
        let others = |row: &&Row| row.keys_where(|column| !shown.contains(&column));
        for (_, rows) in grouped(siblings.iter().copied(), others) {
            hidden |= panels.len() >= PANEL_LIMIT;
            if !hidden {
                let view = View { config, plot, rows, siblings: &siblings, title: String::new() };
                panels.extend(drawer(plot)(&View { title: view.describe(&shown), ..view }));
            }
        }
    }
    if hidden {
        notes.push(format!(
            "Only the first {} panels are drawn; choose others with `where`.",
            panels.len()
        ));
    }
    if let Some(words) = crate::store::summary::lacking(&rows.iter().collect::<Vec<_>>()) {
        notes.push(format!(
            "Of {} cells, {words}; they have no score. See summary.csv.",
            rows.len()
        ));
    }
    let doubtful = rows.iter().filter(|row| row.record.is_doubtful()).count();
    if doubtful > 0 {
        notes.push(format!("{doubtful} of {} cells collapsed or did not converge, and are included; see summary.csv.", rows.len()));
    }
    if panels.is_empty() {
        panels.push(Panel::new(
            "No cell matches the plots".into(),
            Axis::bare(0.0, 1.0),
            Axis::bare(0.0, 1.0),
        ));
    }
    page::compose(&config.title, &panels, &config.layout, &notes)
}
