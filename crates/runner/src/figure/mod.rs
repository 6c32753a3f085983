//! Figures, drawn from saved rows alone.

mod blocks;
mod boxes;
mod confusion;
mod heat_map;
mod lines;
mod ranks;
mod scales;
mod traces;
mod view;

use std::collections::HashMap;

use lasdp_plot::math::Typesetter;
use lasdp_plot::{Axis, Panel, Scene};

use self::scales::Drawn;
use self::view::View;
use crate::config::Config;
use crate::config::kinds::Drawing;
use crate::config::measures::Measure;
use crate::config::plots::Plot;
use crate::store::rows::{Record, Row};
use crate::text::{distinct, grouped, method_label, printable, tell};

/// The most panels in a figure.
const PANEL_LIMIT: usize = 36;

fn drawer(plot: &Plot) -> fn(&View) -> Vec<Panel> {
    match plot.kind.drawing {
        Drawing::Lines => lines::draw,
        Drawing::Boxes => boxes::draw,
        Drawing::HeatMap => heat_map::draw,
        Drawing::Traces => traces::draw,
        Drawing::Blocks => blocks::draw,
        Drawing::Confusion => confusion::draw,
        Drawing::Ranks => ranks::draw,
        Drawing::CriticalDifference => ranks::critical_difference,
        Drawing::AccuracyTime => ranks::accuracy_time,
    }
}

/// Every plot of the config on one page.
pub fn draw(config: &Config, rows: &[Row], notes: &[String]) -> Scene {
    let mut drawn: Vec<Drawn> =
        config.plots.iter().flat_map(|plot| panels(config, plot, rows)).collect();
    let mut notes = notes.to_vec();
    if drawn.len() > PANEL_LIMIT {
        drawn.truncate(PANEL_LIMIT);
        notes.push(format!(
            "Only the first {PANEL_LIMIT} panels are drawn; choose others with `where`."
        ));
    }
    notes.extend(count_by_method(rows, "Failed or timed out, and so without a score", |record| {
        !record.is_done()
    }));
    notes.extend(count_by_method(
        rows,
        "Collapsed or did not converge, and included",
        Record::is_doubtful,
    ));
    let mut panels = scales::finish(drawn);
    if panels.is_empty() {
        panels.push(Panel::new(
            "No cell matches the plots".into(),
            Axis::bare(0.0, 1.0),
            Axis::bare(0.0, 1.0),
        ));
    }
    let mut typesetter = Typesetter::default();
    panels.iter_mut().for_each(|panel| typesetter.panel(panel));
    let mut title = config.title.clone();
    notes.iter_mut().chain([&mut title]).for_each(|text| typesetter.text(text));
    for formula in distinct(typesetter.unknown) {
        tell(format!(
            "warning: ${}$ is printed as typed; a figure draws Greek letters, common symbols, and one level of sub- and superscripts",
            printable(&formula)
        ));
    }
    let Some(height) = config.height else {
        return lasdp_plot::compose(&title, &panels, &config.layout, &notes);
    };
    let scene = lasdp_plot::compose_to_height(&title, &panels, &config.layout, &notes, height);
    if scene.millimetres().1 > height + 0.5 {
        tell(format!(
            "warning: the figure needs {:.0} mm, and so is higher than `figure_height`; lower `font_size`, or leave out its title or notes",
            scene.millimetres().1
        ));
    }
    scene
}

/// A sentence with how many runs of each method are `counted`, if any are.
fn count_by_method(rows: &[Row], what: &str, counted: fn(&Record) -> bool) -> Option<String> {
    let part = |(method, rows): (Option<&String>, Vec<&Row>)| {
        let count = rows.iter().filter(|row| counted(&row.record)).count();
        let method = method_label(method?);
        (count > 0).then(|| format!("{count} of {} runs of {method}", rows.len()))
    };
    let parts: Vec<String> =
        grouped(rows, |row| row.keys.last()).into_iter().filter_map(part).collect();
    (!parts.is_empty()).then(|| format!("{what}: {}.", parts.join("; ")))
}

/// Those of one plot: one for each combination of the columns that it does not show.
fn panels<'a>(config: &Config, plot: &'a Plot, rows: &[Row]) -> Vec<Drawn<'a>> {
    let differences = plot.minus.as_ref().map(|method| differences(rows, plot.measure, method));
    let measure = if differences.is_some() { DIFFERENCE } else { plot.measure };
    let shown = plot.shown_columns(&config.names);
    // A row of an experiment that does not sweep the plot's parameter has no place in it.
    let is_placed = |row: &&Row| {
        let has_values = plot.kind.drawing.ranks_methods()
            || shown.iter().all(|&column| !row.keys[column].is_empty());
        has_values && plot.filter.accepts(&row.keys)
    };
    let siblings: Vec<&Row> =
        differences.as_deref().unwrap_or(rows).iter().filter(is_placed).collect();
    let groups =
        grouped(siblings.iter().copied(), |row| row.keys_where(|column| !shown.contains(&column)));
    let mut drawn = Vec::new();
    for (_, rows) in groups.into_iter().take(PANEL_LIMIT + 1) {
        let keys = rows[0].keys.clone();
        let mut view =
            View { config, plot, rows, siblings: &siblings, measure, title: String::new() };
        view.title = view.describe(&shown);
        drawn.extend(drawer(plot)(&view).into_iter().map(|panel| Drawn {
            panel,
            plot,
            keys: keys.clone(),
        }));
    }
    if let Some(first) = drawn.first_mut() {
        first.panel.starts_row |= plot.new_row;
    }
    drawn
}

/// Where [`differences`] puts its values.
const DIFFERENCE: Measure = Measure::Listed { index: 0, higher_is_better: false, is_share: false };

/// The rows of the other methods, each with its `measure` minus that of `method` in the same replicate.
fn differences(rows: &[Row], measure: Measure, method: &str) -> Vec<Row> {
    let place = |row: &Row| (row.keys[..row.keys.len() - 1].to_vec(), row.replicate);
    let (base, others): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| row.keys.last().is_some_and(|label| label == method));
    let base: HashMap<_, &Row> = base.into_iter().map(|row| (place(row), row)).collect();
    let difference = |row: &Row| {
        let value = measure.of(&row.record)? - measure.of(&base.get(&place(row))?.record)?;
        let mut row = row.clone();
        row.record.measures = vec![value];
        Some(row)
    };
    others.into_iter().filter_map(difference).collect()
}

/// Tells the user if a PDF or a PNG of `scene` would have boxes for some characters.
pub fn warn_of_missing_characters(scene: &Scene) {
    let missing = scene.missing_characters();
    if !missing.is_empty() {
        tell(format!(
            "warning: the figure's font lacks the characters {missing}, so a PDF or PNG has boxes for them; use the SVG, or other words"
        ));
    }
}
