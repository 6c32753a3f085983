//! Laying panels out on a page, with one legend and the notes under them.

use plotters::style::{Color, RGBAColor};

use super::axis::Axis;
use super::scene::{Align, Point, Scene, Shape, clipped, text_width, wrapped};
use super::style::{Style, grey, shade};

const MARGIN: f64 = 14.0;
const TITLE: f64 = 15.0;
const LABEL: f64 = 12.5;
const TICK: f64 = 11.0;
const NOTE: f64 = 10.0;
const LINE_WIDTH: f64 = 1.7;

/// Something drawn in a panel's own coordinates.
pub enum Mark {
    Line(Vec<Point>, Style, f64),
    Markers(Vec<Point>, Style, f64, f64),
    Area(Vec<Point>, RGBAColor),
    Cell(Point, Point, RGBAColor),
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub marks: Vec<Mark>,
    pub legend: Vec<(String, Style)>,
    /// The values at the two ends of a heat map's shades.
    pub shades: Option<(f64, f64)>,
    /// What a reader must know to read it.
    pub note: String,
}

impl Panel {
    pub fn new(title: String, x: Axis, y: Axis) -> Self {
        Self {
            title,
            x,
            y,
            marks: Vec::new(),
            legend: Vec::new(),
            shades: None,
            note: String::new(),
        }
    }

    /// A line with markers, and its entry in the legend.
    pub fn add_series(&mut self, (name, style): (String, Style), points: Vec<Point>) {
        self.marks.push(Mark::Line(points.clone(), style, LINE_WIDTH));
        if points.len() <= 30 {
            self.marks.push(Mark::Markers(points, style, 2.8, 1.0));
        }
        self.legend.push((name, style));
    }

    fn draw(&self, scene: &mut Scene, (left, top): Point, (width, height): Point) {
        let bar =
            self.shades.map(|(low, high)| Axis::new(String::new(), [low, high].into_iter(), false));
        let widest = |axis: &Axis| {
            axis.ticks
                .iter()
                .map(|(_, label)| text_width(label, TICK))
                .fold(0.0, f64::max)
                .min(90.0)
        };
        let labelled = |axis: &Axis| if axis.label.is_empty() { 0.0 } else { 20.0 };
        let left_room = labelled(&self.y)
            + if self.y.ticks.is_empty() { 8.0 } else { widest(&self.y).max(26.0) + 10.0 };
        let right_room = bar.as_ref().map_or(14.0, |bar| widest(bar).max(26.0) + 36.0);
        let bottom_room = labelled(&self.x) + if self.x.ticks.is_empty() { 10.0 } else { 30.0 };
        let (x0, x1, y0, y1) =
            (left + left_room, left + width - right_room, top + height - bottom_room, top + 26.0);
        let at =
            |&(x, y): &Point| (x0 + self.x.share(x) * (x1 - x0), y0 + self.y.share(y) * (y1 - y0));
        let placed = |points: &[Point]| {
            points
                .iter()
                .filter(|(x, y)| self.x.admits(*x) && self.y.admits(*y))
                .map(at)
                .collect::<Vec<_>>()
        };
        let room = (x1 - x0) / self.x.ticks.len() as f64 - 3.0;
        let size = (TICK * room / widest(&self.x)).clamp(8.0, TICK);
        for (value, label) in &self.x.ticks {
            let x = at(&(*value, 1.0)).0;
            scene
                .shapes
                .extend(self.x.grid.then(|| Shape::Line(vec![(x, y0), (x, y1)], grey(232), 0.7)));
            scene.shapes.push(Shape::Line(vec![(x, y0), (x, y0 + 4.0)], grey(60), 0.8));
            scene.text(
                if self.x.grid { label.clone() } else { clipped(label, size, room + 3.0) },
                (x, y0 + 13.0),
                size,
                Align::Centre,
            );
        }
        for (value, label) in &self.y.ticks {
            let y = at(&(1.0, *value)).1;
            scene
                .shapes
                .extend(self.y.grid.then(|| Shape::Line(vec![(x0, y), (x1, y)], grey(232), 0.7)));
            scene.shapes.push(Shape::Line(vec![(x0 - 4.0, y), (x0, y)], grey(60), 0.8));
            scene.text(clipped(label, TICK, 90.0), (x0 - 7.0, y), TICK, Align::Right);
        }
        // Bands go under every line.
        let (areas, others): (Vec<&Mark>, Vec<&Mark>) =
            self.marks.iter().partition(|mark| matches!(mark, Mark::Area(..)));
        for mark in areas.into_iter().chain(others) {
            match mark {
                Mark::Line(points, style, width) => {
                    scene.shapes.extend(style.line(&placed(points), *width))
                }
                Mark::Markers(points, style, radius, opacity) => scene.shapes.extend(
                    placed(points).into_iter().map(|point| style.marker(point, *radius, *opacity)),
                ),
                Mark::Area(points, colour) => {
                    scene.shapes.push(Shape::Polygon(points.iter().map(at).collect(), *colour))
                }
                Mark::Cell(from, to, colour) => {
                    scene.shapes.push(Shape::Rectangle(at(from), at(to), *colour))
                }
            }
        }
        frame(scene, (x0, y0), (x1, y1));
        let size = (LABEL * (width - 16.0) / text_width(&self.title, LABEL)).clamp(9.0, LABEL);
        let title = clipped(&self.title, size, width - 10.0);
        let middle = ((x0 + x1) / 2.0).min(left + width - 4.0 - text_width(&title, size) / 2.0);
        scene.text(title, (middle, y1 - 12.0), size, Align::Centre);
        scene.text(
            clipped(&self.x.label, LABEL, x1 - x0),
            ((x0 + x1) / 2.0, y0 + 32.0),
            LABEL,
            Align::Centre,
        );
        scene.text(
            clipped(&self.y.label, LABEL, y0 - y1),
            (left + 9.0, (y0 + y1) / 2.0),
            LABEL,
            Align::Upward,
        );
        if let (Some(bar), Some((low, high))) = (bar, self.shades) {
            let height = |share: f64| y0 + share * (y1 - y0);
            let step = |step: i32| {
                Shape::Rectangle(
                    (x1 + 8.0, height(f64::from(step) / 64.0)),
                    (x1 + 18.0, height(f64::from(step + 1) / 64.0)),
                    shade(f64::from(step) / 63.0),
                )
            };
            scene.shapes.extend((0..64).map(step));
            frame(scene, (x1 + 8.0, y0), (x1 + 18.0, y1));
            for (value, label) in bar.ticks.iter().filter(|(value, _)| (low..=high).contains(value))
            {
                scene.text(
                    label,
                    (x1 + 22.0, height((value - low) / (high - low))),
                    TICK,
                    Align::Left,
                );
            }
        }
    }
}

fn frame(scene: &mut Scene, (x0, y0): Point, (x1, y1): Point) {
    scene.shapes.push(Shape::Line(
        vec![(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)],
        grey(60),
        0.8,
    ));
}

/// The page for at least one panel.
pub fn compose(title: &str, panels: &[Panel], columns: Option<usize>, notes: &[String]) -> Scene {
    let columns = columns.unwrap_or(if panels.len() == 4 { 2 } else { 3 }).min(panels.len());
    let cell = match columns {
        _ if panels.iter().all(|panel| panel.x.ticks.is_empty()) => (300.0, 266.0),
        1 => (540.0, 360.0),
        _ => (380.0, 305.0),
    };
    let width = columns as f64 * cell.0 + 2.0 * MARGIN;
    let mut scene = Scene { size: (width, 0.0), shapes: Vec::new() };
    let mut y = MARGIN;
    for line in wrapped(title, TITLE, width - 2.0 * MARGIN) {
        scene.text(line, (width / 2.0, y + TITLE / 2.0), TITLE, Align::Centre);
        y += 1.35 * TITLE;
    }
    for row in panels.chunks(columns) {
        (0..).zip(row).for_each(|(column, panel)| {
            panel.draw(&mut scene, (MARGIN + f64::from(column) * cell.0, y), cell)
        });
        y += cell.1;
    }
    let mut entries: Vec<&(String, Style)> = Vec::new();
    for entry in panels.iter().flat_map(|panel| &panel.legend) {
        entries.extend((!entries.contains(&entry)).then_some(entry));
    }
    y = legend(&mut scene, &entries, y);
    let notes = panels.iter().map(|panel| &panel.note).chain(notes).map(String::as_str);
    for line in wrapped(&crate::text::distinct(notes).join(" "), NOTE, width - 2.0 * MARGIN) {
        scene.text(line, (width / 2.0, y + NOTE / 2.0 + 2.0), NOTE, Align::Centre);
        y += 1.4 * NOTE;
    }
    scene.size.1 = y + MARGIN / 2.0;
    scene
}

/// Draws centred rows of entries from `y` down, and returns where they end.
fn legend(scene: &mut Scene, mut entries: &[&(String, Style)], mut y: f64) -> f64 {
    let room = scene.size.0 - 2.0 * MARGIN;
    let name = |entry: &(String, Style)| clipped(&entry.0, LABEL, room - 60.0);
    let width = |entries: &[&(String, Style)]| {
        entries.iter().map(|entry| text_width(&name(entry), LABEL) + 56.0).sum::<f64>()
    };
    while !entries.is_empty() {
        let count = (2..=entries.len())
            .take_while(|&count| width(&entries[..count]) <= room)
            .last()
            .unwrap_or(1);
        let mut x = (scene.size.0 - width(&entries[..count])) / 2.0 + 10.0;
        for entry in &entries[..count] {
            scene.shapes.extend(entry.1.line(&[(x, y + 8.0), (x + 30.0, y + 8.0)], LINE_WIDTH));
            scene.shapes.push(entry.1.marker((x + 15.0, y + 8.0), 3.0, 1.0));
            scene.text(name(entry), (x + 36.0, y + 8.0), LABEL, Align::Left);
            x += width(&[entry]);
        }
        (entries, y) = (&entries[count..], y + 21.0);
    }
    y
}

/// A translucent band or box in the colour of `style`.
pub fn tinted(points: Vec<Point>, style: Style, opacity: f64) -> Mark {
    Mark::Area(points, style.colour.mix(opacity))
}
