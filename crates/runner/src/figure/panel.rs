//! One panel: its axes, marks and colour bar.

use plotters::style::{Color, RGBAColor};

use super::axis::Axis;
use super::scene::{Align, Point, Scene, Shape, clipped, text_width};
use super::style::{Style, grey, shade};

pub const LABEL: f64 = 12.5;
const TICK: f64 = 11.0;
pub const LINE_WIDTH: f64 = 1.7;
/// The most room for a tick's label.
const WIDEST: f64 = 190.0;
/// Points coincide when they are this close, as a share of the panel.
const COINCIDE: f64 = 0.008;

/// Something drawn in a panel's own coordinates.
pub enum Mark {
    Line(Vec<Point>, Style, f64),
    Markers(Vec<Point>, Style, f64, f64),
    Area(Vec<Point>, RGBAColor),
    Cell(Point, Point, RGBAColor),
    Cross(Point),
    /// Just above the point.
    Text(String, Point, Align),
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub marks: Vec<Mark>,
    pub legend: Vec<(String, Style)>,
    /// The values at the two ends of a heat map's shades.
    pub shades: Option<(f64, f64)>,
    /// What they measure.
    pub shades_label: String,
    /// What a reader must know to read it.
    pub note: String,
    /// What is true of this panel alone. The footnote gives it after the panel's title.
    pub caption: String,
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
            shades_label: String::new(),
            note: String::new(),
            caption: String::new(),
        }
    }

    /// Lines with markers, and their entries in the legend. Where a curve lies under later ones,
    /// its markers are larger, so that they show around the others.
    pub fn add_series(&mut self, series: Vec<((String, Style), Vec<Point>)>) {
        let (x, y) = (&self.x, &self.y);
        let near = |a: &Point, b: &Point| {
            (x.share(a.0) - x.share(b.0)).hypot(y.share(a.1) - y.share(b.1)) < COINCIDE
        };
        for (index, (entry, points)) in series.iter().enumerate() {
            let covers = |point: &Point| {
                series[index + 1..]
                    .iter()
                    .filter(|other| other.1.iter().any(|own| near(own, point)))
                    .count()
                    .min(4) as f64
            };
            let covers: Vec<f64> = points.iter().map(covers).collect();
            if points.len() <= 30 && covers.iter().any(|&count| count > 0.0) {
                self.note = "Where curves coincide, the one beneath has larger markers.".into();
            }
            self.marks.push(Mark::Line(points.clone(), entry.1, LINE_WIDTH));
            let marker = |(&point, covers): (&Point, f64)| {
                Mark::Markers(vec![point], entry.1, 2.8 + 1.3 * covers.sqrt(), 1.0)
            };
            self.marks.extend(points.iter().zip(covers).filter(|_| points.len() <= 30).map(marker));
            self.legend.push(entry.clone());
        }
    }

    pub fn draw(&self, scene: &mut Scene, (left, top): Point, (width, height): Point) {
        let bar =
            self.shades.map(|(low, high)| Axis::new(String::new(), [low, high].into_iter(), false));
        let widest = |axis: &Axis| {
            axis.ticks
                .iter()
                .map(|(_, label)| text_width(label, TICK))
                .fold(0.0, f64::max)
                .min(WIDEST.min(0.45 * width))
        };
        let labelled = |axis: &Axis| if axis.label.is_empty() { 0.0 } else { 20.0 };
        let left_room = labelled(&self.y)
            + if self.y.ticks.is_empty() { 8.0 } else { widest(&self.y).max(26.0) + 10.0 };
        let right_room = bar.as_ref().map_or(14.0, |bar| widest(bar).max(20.0) + 46.0);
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
        let size =
            if self.x.grid { TICK } else { (TICK * room / widest(&self.x)).clamp(8.0, TICK) };
        let mut free = f64::MIN;
        for (value, label) in &self.x.ticks {
            let x = at(&(*value, 1.0)).0;
            scene
                .shapes
                .extend(self.x.grid.then(|| Shape::Line(vec![(x, y0), (x, y1)], grey(232), 0.7)));
            scene.shapes.push(Shape::Line(vec![(x, y0), (x, y0 + 4.0)], grey(60), 0.8));
            // Of numbers that would touch, the later one goes without its label.
            let half = text_width(label, size) / 2.0;
            if self.x.grid && (x - half < free || x + half > left + width) {
                continue;
            }
            free = x + half + 3.0;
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
            scene.text(clipped(label, TICK, widest(&self.y)), (x0 - 7.0, y), TICK, Align::Right);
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
                Mark::Cross(point) => {
                    let (x, y) = at(point);
                    scene.shapes.extend([3.5, -3.5].map(|rise| {
                        Shape::Line(vec![(x - 3.5, y - rise), (x + 3.5, y + rise)], grey(0), 0.9)
                    }));
                }
                Mark::Text(text, point, align) => {
                    let (x, y) = at(point);
                    scene.text(clipped(text, TICK, x1 - x0 - 20.0), (x, y - 8.0), TICK, *align);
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
            scene.text(
                clipped(&self.shades_label, TICK, y0 - y1),
                (left + width - 13.0, (y0 + y1) / 2.0),
                TICK,
                Align::Upward,
            );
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

/// A translucent band or box in the colour of `style`.
pub fn tinted(points: Vec<Point>, style: Style, opacity: f64) -> Mark {
    Mark::Area(points, style.colour.mix(opacity))
}
