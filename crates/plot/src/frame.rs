//! Drawing one panel into its place on a page.

use crate::axis::Axis;
use crate::legend::Shades;
use crate::names::TickNames;
use crate::panel::{Mark, Panel};
use crate::scene::{Align, LABEL, Point, Scene, Shape, TICK, clipped, grey, text_width};

/// The most room for a tick's label.
const WIDEST: f64 = 190.0;

/// A rectangle of the page, on which y grows downward.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Place {
    fn right(self) -> f64 {
        self.left + self.width
    }

    fn bottom(self) -> f64 {
        self.top + self.height
    }

    fn middle(self) -> Point {
        (self.left + self.width / 2.0, self.top + self.height / 2.0)
    }
}

struct Frame<'a> {
    panel: &'a Panel,
    /// With its labels.
    outer: Place,
    /// Between its axes.
    inner: Place,
    names: TickNames,
}

/// The room at the left and at the right of the axes.
fn margins(panel: &Panel, outer: Place, bar: Option<&Shades>) -> Point {
    let ticks =
        if panel.y.ticks.is_empty() { 8.0 } else { widest_tick(&panel.y, outer).max(26.0) + 10.0 };
    let right = bar.map_or(14.0, |bar| widest_tick(&bar.axis(), outer).max(20.0) + 46.0);
    (label_room(&panel.y) + ticks, right)
}

fn label_room(axis: &Axis) -> f64 {
    if axis.label.is_empty() { 0.0 } else { 20.0 }
}

/// The height that the names under a panel of this `width` need, beyond one line.
pub(crate) fn room_for_names(panel: &Panel, width: f64) -> f64 {
    let (left, right) =
        margins(panel, Place { left: 0.0, top: 0.0, width, height: 0.0 }, panel.shades.as_ref());
    TickNames::new(&panel.x, width - left - right).extra_height()
}

/// Draws `panel`, with any colour `bar` at its side.
pub(crate) fn draw(scene: &mut Scene, panel: &Panel, outer: Place, bar: Option<&Shades>) {
    let (left_room, right_room) = margins(panel, outer, bar);
    let width = outer.width - left_room - right_room;
    let names = TickNames::new(&panel.x, width);
    let tick_room = if panel.x.ticks.is_empty() { 10.0 } else { 30.0 + names.extra_height() };
    let inner = Place {
        left: outer.left + left_room,
        top: outer.top + 26.0,
        width,
        height: outer.height - 26.0 - label_room(&panel.x) - tick_room,
    };
    let frame = Frame { panel, outer, inner, names };
    frame.draw_x_ticks(scene);
    frame.draw_y_ticks(scene);
    let layer = |mark: &&Mark| match mark {
        Mark::Area { .. } => 0,
        Mark::Number { .. } => 2,
        _ => 1,
    };
    let mut marks: Vec<&Mark> = panel.marks.iter().collect();
    marks.sort_by_key(layer);
    for mark in marks {
        frame.draw_mark(scene, mark);
    }
    scene.outline((inner.left, inner.bottom()), (inner.right(), inner.top));
    frame.draw_labels(scene);
    if let Some(bar) = bar {
        bar.draw(scene, (inner.right() + 8.0, inner.bottom()), (inner.right() + 18.0, inner.top));
        scene.text(
            clipped(&bar.label, TICK, inner.height),
            (outer.right() - 13.0, inner.middle().1),
            TICK,
            Align::Upward,
        );
    }
}

fn widest_tick(axis: &Axis, outer: Place) -> f64 {
    let widths = axis.ticks.iter().map(|(_, label)| text_width(label, TICK));
    widths.fold(0.0, f64::max).min(WIDEST.min(0.45 * outer.width))
}

impl Frame<'_> {
    fn on_page(&self, &(x, y): &Point) -> Point {
        let Self { panel, inner, .. } = self;
        (
            inner.left + panel.x.share(x) * inner.width,
            inner.bottom() - panel.y.share(y) * inner.height,
        )
    }

    fn admitted_on_page(&self, points: &[Point]) -> Vec<Point> {
        let admitted =
            points.iter().filter(|(x, y)| self.panel.x.admits(*x) && self.panel.y.admits(*y));
        admitted.map(|point| self.on_page(point)).collect()
    }

    fn draw_x_ticks(&self, scene: &mut Scene) {
        let (axis, inner) = (&self.panel.x, self.inner);
        let mut free = f64::MIN;
        for (value, label) in &axis.ticks {
            let x = self.on_page(&(*value, 1.0)).0;
            if axis.grid {
                scene.shapes.push(Shape::Line(
                    vec![(x, inner.bottom()), (x, inner.top)],
                    grey(232),
                    0.7,
                ));
            }
            scene.shapes.push(Shape::Line(
                vec![(x, inner.bottom()), (x, inner.bottom() + 4.0)],
                grey(60),
                0.8,
            ));
            if !axis.grid {
                self.names.draw(scene, label, (x, inner.bottom()));
                continue;
            }
            // Of numbers that would touch, the later one goes without its label.
            let half = text_width(label, TICK) / 2.0;
            if x - half < free || x + half > self.outer.right() {
                continue;
            }
            free = x + half + 3.0;
            scene.text(label, (x, inner.bottom() + 13.0), TICK, Align::Centre);
        }
    }

    fn draw_y_ticks(&self, scene: &mut Scene) {
        let (axis, inner) = (&self.panel.y, self.inner);
        for (value, label) in &axis.ticks {
            let y = self.on_page(&(1.0, *value)).1;
            if axis.grid {
                scene.shapes.push(Shape::Line(
                    vec![(inner.left, y), (inner.right(), y)],
                    grey(232),
                    0.7,
                ));
            }
            scene.shapes.push(Shape::Line(
                vec![(inner.left - 4.0, y), (inner.left, y)],
                grey(60),
                0.8,
            ));
            scene.text(
                clipped(label, TICK, widest_tick(axis, self.outer)),
                (inner.left - 7.0, y),
                TICK,
                Align::Right,
            );
        }
    }

    fn draw_mark(&self, scene: &mut Scene, mark: &Mark) {
        match mark {
            Mark::Line { points, style, width } => {
                scene.shapes.extend(style.line(&self.admitted_on_page(points), *width))
            }
            Mark::Markers { points, style, radius, opacity } => {
                for (x, y) in self.admitted_on_page(points) {
                    scene.shapes.push(style.marker((x, y), *radius, *opacity));
                }
            }
            Mark::Area { corners, colour } => {
                scene.shapes.push(Shape::Polygon(
                    corners.iter().map(|corner| self.on_page(corner)).collect(),
                    *colour,
                ));
            }
            Mark::Cell { from, to, colour } => {
                scene.shapes.push(Shape::Rectangle(self.on_page(from), self.on_page(to), *colour))
            }
            Mark::Cross(point) => scene.cross(self.on_page(point)),
            Mark::Above { text, point, align } => {
                let (x, y) = self.on_page(point);
                scene.text(
                    clipped(text, TICK, self.inner.width - 20.0),
                    (x, y - 8.0),
                    TICK,
                    *align,
                );
            }
            Mark::Number { text, point, is_light, ground } => {
                let middle = self.on_page(point);
                let corner = self.on_page(&(point.0 + 0.5, point.1 + 0.5));
                let across = 1.8 * (corner.0 - middle.0).abs() / text_width(text, 1.0);
                let size = TICK.min(across).min(1.7 * (corner.1 - middle.1).abs());
                if self.panel.marks.iter().any(|mark| matches!(mark, Mark::Line { .. })) {
                    // A patch of the cell's own shade keeps a line from running through the digits.
                    let (across, up) = (text_width(text, size) / 2.0 + 0.5, 0.48 * size);
                    scene.shapes.push(Shape::Rectangle(
                        (middle.0 - across, middle.1 - up),
                        (middle.0 + across, middle.1 + up),
                        *ground,
                    ));
                }
                let colour = if *is_light { grey(255) } else { grey(26) };
                scene.shapes.push(Shape::Text {
                    text: text.clone(),
                    at: middle,
                    size,
                    align: Align::Centre,
                    colour,
                });
            }
        }
    }

    fn draw_labels(&self, scene: &mut Scene) {
        let Self { panel, outer, inner, names } = *self;
        let size =
            (LABEL * (outer.width - 16.0) / text_width(&panel.title, LABEL)).clamp(9.0, LABEL);
        let title = clipped(&panel.title, size, outer.width - 10.0);
        let (across, up) = inner.middle();
        let title_x = across.min(outer.right() - 4.0 - text_width(&title, size) / 2.0);
        scene.text(title, (title_x, inner.top - 12.0), size, Align::Centre);
        scene.text(
            clipped(&panel.x.label, LABEL, inner.width),
            (across, inner.bottom() + 32.0 + names.extra_height()),
            LABEL,
            Align::Centre,
        );
        let size = (LABEL * inner.height / text_width(&panel.y.label, LABEL)).clamp(9.0, LABEL);
        scene.text(
            clipped(&panel.y.label, size, inner.height + 4.0),
            (outer.left + 9.0, up),
            size,
            Align::Upward,
        );
    }
}
