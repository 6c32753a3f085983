//! Laying panels out on a page, with the legends and the notes under them.

use crate::frame::{self, Place};
use crate::legend::{self, Shades};
use crate::panel::Panel;
use crate::scene::{Align, LABEL, Point, Scene, wrapped};

const TITLE: f64 = 15.0;
const NOTE: f64 = 10.0;
/// Points to a unit of the page, unless the size of the labels is set.
const POINTS: f64 = 0.75;
/// On a page of a set width, a panel is no narrower than this unless told so.
const NARROWEST: f64 = 230.0;
/// The height that a panel has for its title, ticks and label.
const AROUND_AXES: f64 = 76.0;
const LEAST_STRETCH: f64 = 0.25;
/// The height that each named row of a panel needs.
const NAMED_ROW: f64 = 16.0;

/// A page's size, and what it shows besides its panels.
#[derive(Default)]
pub struct Layout {
    /// The most panels in a row. By default up to three.
    pub columns: Option<usize>,
    /// In millimetres.
    pub width: Option<f64>,
    /// In points.
    pub font_size: Option<f64>,
    /// Leave out the title.
    pub hide_title: bool,
    /// Leave out the footnote.
    pub hide_notes: bool,
}

impl Layout {
    /// The width in points.
    pub fn points(&self) -> Option<f64> {
        self.width.map(|millimetres| millimetres * 72.0 / 25.4)
    }

    /// The size of a label in points, if the figure is for print.
    pub fn label_size(&self) -> Option<f64> {
        self.font_size.or(self.width.map(|_| 8.0))
    }
}

/// The page for at least one panel.
pub fn compose(title: &str, panels: &[Panel], layout: &Layout, notes: &[String]) -> Scene {
    lay_out(title, panels, layout, notes, 1.0)
}

/// The same with its panels stretched or squeezed, so that it is so many `millimetres` high. It is
/// higher if they would have no room left.
pub fn compose_to_height(
    title: &str,
    panels: &[Panel],
    layout: &Layout,
    notes: &[String],
    millimetres: f64,
) -> Scene {
    let height = |stretch| lay_out(title, panels, layout, notes, stretch).millimetres().1;
    let usual = height(1.0);
    let stretch = 1.0 + (millimetres - usual) / (height(2.0) - usual);
    Scene { for_print: true, ..lay_out(title, panels, layout, notes, stretch.max(LEAST_STRETCH)) }
}

/// `stretch` multiplies the height between the axes of each panel.
fn lay_out(
    title: &str,
    panels: &[Panel],
    layout: &Layout,
    notes: &[String],
    stretch: f64,
) -> Scene {
    let points = layout.label_size().map_or(POINTS, |size| size / LABEL);
    let fixed_width = layout.points().map(|width| width / points);
    let margin = if fixed_width.is_some() { 1.0 } else { 14.0 };
    let fitting = fixed_width.map_or(3, |width| ((width / NARROWEST) as usize).clamp(1, 3));
    let usual_columns = if panels.len() == 4 { fitting.min(2) } else { fitting };
    let columns = layout.columns.unwrap_or(usual_columns).min(panels.len());
    let usual = usual_size(panels, columns, fixed_width.is_some());
    let width = fixed_width.unwrap_or(columns as f64 * usual.0 + 2.0 * margin);
    let room = width - 2.0 * margin;
    let height = (room / columns as f64 * usual.1 / usual.0).clamp(170.0, 360.0);

    let mut scene =
        Scene { size: (width, 0.0), points, for_print: fixed_width.is_some(), shapes: Vec::new() };
    let mut y = margin;
    for line in wrapped(if layout.hide_title { "" } else { title }, TITLE, room) {
        scene.text(line, (width / 2.0, y + TITLE / 2.0), TITLE, Align::Centre);
        y += 1.35 * TITLE;
    }
    let shared_bar = shared_shades(panels);
    // Rows that were asked for fill the width. Otherwise the panels stand in a grid.
    let fills_rows = panels.iter().any(|panel| panel.starts_row);
    for row in panels.chunk_by(|_, next| !next.starts_row).flat_map(|run| run.chunks(columns)) {
        let across = room / if fills_rows { row.len() } else { columns } as f64;
        let named_rows =
            row.iter().filter(|panel| !panel.y.grid).map(|panel| panel.y.ticks.len()).max();
        let height = height.max(AROUND_AXES + NAMED_ROW * named_rows.unwrap_or(0) as f64);
        let names =
            row.iter().map(|panel| frame::room_for_names(panel, across)).fold(0.0, f64::max);
        let height = height + (stretch - 1.0) * (height - AROUND_AXES) + names;
        for (column, panel) in row.iter().enumerate() {
            let place =
                Place { left: margin + column as f64 * across, top: y, width: across, height };
            frame::draw(
                &mut scene,
                panel,
                place,
                panel.shades.as_ref().filter(|_| shared_bar.is_none()),
            );
        }
        y += height;
    }
    if let Some(bar) = shared_bar {
        y = bar.draw_under_panels(&mut scene, y);
    }
    y = legend::draw(
        &mut scene,
        &without_repeats(panels.iter().flat_map(|panel| &panel.legend)),
        y,
        margin,
    );
    if !layout.hide_notes {
        for line in wrapped(&footnote(panels, notes), NOTE, room) {
            scene.text(line, (width / 2.0, y + NOTE / 2.0 + 2.0), NOTE, Align::Centre);
            y += 1.4 * NOTE;
        }
    }
    scene.size.1 = y + margin / 2.0;
    scene
}

/// The width and height of a panel that has all the room it wants.
fn usual_size(panels: &[Panel], columns: usize, is_for_print: bool) -> Point {
    let are_pictures = panels.iter().all(|panel| panel.x.ticks.is_empty());
    match columns {
        4.. if are_pictures => (180.0, 194.0),
        _ if are_pictures => (260.0, 274.0),
        1 if !is_for_print => (540.0, 360.0),
        _ => (380.0, 305.0),
    }
}

/// The scale of all heat maps, if there are several and they have the same.
fn shared_shades(panels: &[Panel]) -> Option<&Shades> {
    let all: Vec<&Shades> = panels.iter().filter_map(|panel| panel.shades.as_ref()).collect();
    (all.len() > 1 && all.iter().all(|shades| *shades == all[0])).then(|| all[0])
}

fn footnote(panels: &[Panel], notes: &[String]) -> String {
    let caption = |panel: &Panel| match panel.title.as_str() {
        title if title.is_empty() || panels.len() == 1 => panel.caption.clone(),
        title => format!("{title}: {}", panel.caption),
    };
    let captions = panels.iter().filter(|panel| !panel.caption.is_empty()).map(caption);
    let sentences = panels.iter().flat_map(|panel| panel.notes.iter().cloned());
    without_repeats(sentences.chain(captions).chain(notes.iter().cloned())).join(" ")
}

fn without_repeats<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
