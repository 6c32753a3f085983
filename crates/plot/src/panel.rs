//! One panel: its axes, and the marks in their coordinates.

use plotters::style::{Color, RGBAColor};

use crate::axis::Axis;
use crate::legend::{Entry, Shades};
use crate::scene::{Align, Point, grey};
use crate::style::{LINE_WIDTH, Style, shade};

/// Points coincide when they are this close, as a share of the panel.
const COINCIDE: f64 = 0.012;
/// A longer series has no markers.
const MOST_MARKERS: usize = 30;
const MARKER_RADIUS: f64 = 2.6;
/// What a marker grows by for each that is drawn on top of it.
const RIM: f64 = 1.2;

pub(crate) enum Mark {
    Line {
        points: Vec<Point>,
        style: Style,
        width: f64,
    },
    Markers {
        points: Vec<Point>,
        style: Style,
        radius: f64,
        opacity: f64,
    },
    Area {
        corners: Vec<Point>,
        colour: RGBAColor,
    },
    Cell {
        from: Point,
        to: Point,
        colour: RGBAColor,
    },
    Cross(Point),
    Above {
        text: String,
        point: Point,
        align: Align,
    },
    /// In the middle of the cell of side one around `point`.
    Number {
        text: String,
        point: Point,
        is_light: bool,
        /// The shade of its cell.
        ground: RGBAColor,
    },
}

/// One curve.
pub struct Series {
    /// Its name and style.
    pub entry: Entry,
    /// From left to right.
    pub points: Vec<Point>,
}

/// A pair of axes with marks.
pub struct Panel {
    /// Stands above it.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// What it adds to the page's legend.
    pub legend: Vec<Entry>,
    /// The scale of a heat map.
    pub shades: Option<Shades>,
    /// What a reader must know to read it. The footnote gives each sentence once.
    pub notes: Vec<String>,
    /// What is true of this panel alone. The footnote gives it after the panel's title.
    pub caption: String,
    /// Whether it begins a row of the page.
    pub starts_row: bool,
    pub(crate) marks: Vec<Mark>,
}

impl Panel {
    /// An empty one.
    pub fn new(title: String, x: Axis, y: Axis) -> Self {
        Self {
            title,
            x,
            y,
            legend: Vec::new(),
            shades: None,
            notes: Vec::new(),
            caption: String::new(),
            starts_row: false,
            marks: Vec::new(),
        }
    }

    /// Adds a sentence to the footnote.
    pub fn note(&mut self, sentence: impl Into<String>) {
        self.notes.push(sentence.into());
    }

    /// A line through `points`.
    pub fn line(&mut self, points: Vec<Point>, style: Style, width: f64) {
        self.marks.push(Mark::Line { points, style, width });
    }

    /// A marker at each of `points`.
    pub fn markers(&mut self, points: Vec<Point>, style: Style, radius: f64, opacity: f64) {
        self.marks.push(Mark::Markers { points, style, radius, opacity });
    }

    /// A translucent polygon, which goes under all lines.
    pub fn area(&mut self, corners: Vec<Point>, style: Style, opacity: f64) {
        self.marks.push(Mark::Area { corners, colour: style.colour.mix(opacity) });
    }

    /// A rectangle between two corners.
    pub fn rectangle(&mut self, from: Point, to: Point, style: Style) {
        self.marks.push(Mark::Cell { from, to, colour: style.colour.to_rgba() });
    }

    /// A rectangle in the shade that [`shades`](Self::shades) gives `value`, or grey if there is none.
    pub fn shaded(&mut self, from: Point, to: Point, value: Option<f64>) {
        let colour = self.share_of_shades(value).map_or(grey(150), shade);
        self.marks.push(Mark::Cell { from, to, colour });
    }

    /// The cell of a heat map around `point`, with any `text` in it.
    pub fn cell(&mut self, point: Point, value: Option<f64>, text: Option<String>) {
        let (x, y) = point;
        self.shaded((x - 0.5, y - 0.5), (x + 0.5, y + 0.5), value);
        let is_light = self.share_of_shades(value).is_some_and(|share| share > 0.6);
        let ground = self.share_of_shades(value).map_or(grey(150), shade);
        self.marks.extend(text.map(|text| Mark::Number { text, point, is_light, ground }));
    }

    fn share_of_shades(&self, value: Option<f64>) -> Option<f64> {
        Some(self.shades.as_ref()?.share(value?))
    }

    /// A black cross.
    pub fn cross(&mut self, point: Point) {
        self.marks.push(Mark::Cross(point));
    }

    /// Text just above `point`.
    pub fn text(&mut self, text: String, point: Point, align: Align) {
        self.marks.push(Mark::Above { text, point, align });
    }

    /// A straight line on the axes' own scales, across the whole panel and under the other lines.
    /// On two logarithmic axes it is a power law.
    pub fn straight_line(&mut self, through: Point, slope: f64, style: Style) {
        let (x, y) = (self.x.scaled(through.0), self.y.scaled(through.1));
        let (mut left, mut right) = self.x.range;
        if slope != 0.0 {
            let [bottom, top] = [self.y.range.0, self.y.range.1].map(|edge| x + (edge - y) / slope);
            left = left.max(bottom.min(top));
            right = right.min(bottom.max(top));
        }
        if left < right {
            let at =
                |along: f64| (self.x.unscaled(along), self.y.unscaled(y + slope * (along - x)));
            self.marks
                .insert(0, Mark::Line { points: vec![at(left), at(right)], style, width: 1.1 });
        }
    }

    /// A line from the bottom to the top, under the other lines.
    pub fn upright_line(&mut self, x: f64, style: Style) {
        let points = [self.y.range.0, self.y.range.1].map(|edge| (x, self.y.unscaled(edge))).into();
        self.marks.insert(0, Mark::Line { points, style, width: 1.1 });
    }

    /// Lines with markers, and their entries in the legend. Markers that coincide lie one inside another.
    pub fn add_series(&mut self, all: Vec<Series>) {
        for series in &all {
            self.line(series.points.clone(), series.entry.style, LINE_WIDTH);
            self.legend.push(series.entry.clone());
        }
        for (index, series) in
            all.iter().enumerate().filter(|(_, series)| series.points.len() <= MOST_MARKERS)
        {
            for &point in &series.points {
                let later = all[index + 1..].iter().filter(|other| self.passes_near(other, point));
                let covering = later.count() as f64;
                if covering > 0.0 {
                    self.note("Markers that coincide lie one inside another.");
                }
                self.markers(vec![point], series.entry.style, MARKER_RADIUS + RIM * covering, 1.0);
            }
        }
    }

    fn passes_near(&self, series: &Series, (x, y): Point) -> bool {
        let distance = |other: &Point| {
            (self.x.share(other.0) - self.x.share(x)).hypot(self.y.share(other.1) - self.y.share(y))
        };
        series.points.iter().any(|other| distance(other) < COINCIDE)
    }

    /// Whether some mark lies beyond an axis, and so is drawn at its edge.
    pub fn overflows(&self) -> bool {
        let points = self.marks.iter().flat_map(|mark| match mark {
            Mark::Line { points, .. } | Mark::Markers { points, .. } => &points[..],
            _ => &[],
        });
        points.into_iter().any(|&(x, y)| self.x.is_beyond(x) || self.y.is_beyond(y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_that_coincide_keep_their_place_and_the_lower_is_larger() {
        let axis = || Axis::bare(0.0, 1.0);
        let mut panel = Panel::new(String::new(), axis(), axis());
        let series = |index: usize, y: f64| Series {
            entry: Entry::new("", Style::other(index)),
            points: vec![(0.2, 0.5), (0.8, y)],
        };
        panel.add_series(vec![series(0, 0.1), series(1, 0.9)]);
        let markers = panel.marks.iter().filter_map(|mark| match mark {
            Mark::Markers { points, radius, .. } => Some((points[0].0, *radius > MARKER_RADIUS)),
            _ => None,
        });
        let expected = [(0.2, true), (0.8, false), (0.2, false), (0.8, false)];
        assert_eq!(markers.collect::<Vec<_>>(), expected);
    }
}
