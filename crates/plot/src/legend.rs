//! The keys to a page: legends and colour bars.

use crate::axis::Axis;
use crate::scene::{Align, LABEL, Point, Scene, Shape, TICK, clipped, text_width};
use crate::style::{LINE_WIDTH, Style, shade};

const ROW_HEIGHT: f64 = 21.0;
const SHADE_STEPS: u32 = 64;

/// One series in a legend.
#[derive(Clone, PartialEq)]
pub struct Entry {
    /// What sort of thing the series is, such as a method. Each kind has a legend of its own.
    pub kind: String,
    /// What the legend calls it.
    pub name: String,
    /// How it is drawn.
    pub style: Style,
}

impl Entry {
    /// One of a page's only kind.
    pub fn new(name: impl Into<String>, style: Style) -> Self {
        Self { kind: String::new(), name: name.into(), style }
    }
}

/// Draws a legend of `entries`, or one for each if they have several named kinds, from `y` down, and returns where they end.
pub(crate) fn draw(scene: &mut Scene, entries: &[&Entry], mut y: f64, margin: f64) -> f64 {
    let mut kinds: Vec<&str> = Vec::new();
    for entry in entries {
        if !kinds.contains(&entry.kind.as_str()) {
            kinds.push(&entry.kind);
        }
    }
    if kinds.iter().filter(|kind| !kind.is_empty()).count() < 2 {
        let mut sorted = entries.to_vec();
        sorted.sort_by_key(|entry| kinds.iter().position(|kind| *kind == entry.kind));
        return if sorted.is_empty() {
            y
        } else {
            draw_rows(scene, String::new(), &sorted, y, margin)
        };
    }
    for kind in kinds {
        let heading = if kind.is_empty() { String::new() } else { format!("{kind}:") };
        let of_kind: Vec<&Entry> =
            entries.iter().copied().filter(|entry| entry.kind == kind).collect();
        y = draw_rows(scene, heading, &of_kind, y, margin);
    }
    y
}

/// `entries` in aligned columns and the fewest rows, after the `heading`.
fn draw_rows(scene: &mut Scene, heading: String, entries: &[&Entry], y: f64, margin: f64) -> f64 {
    let room = scene.size.0 - 2.0 * margin;
    // After the heading `n:`, the entry `n = 10` is just `10`.
    let repeated = heading.strip_suffix(':').map_or(String::new(), |kind| format!("{kind} = "));
    let name = |entry: &&Entry| {
        clipped(entry.name.strip_prefix(&repeated).unwrap_or(&entry.name), LABEL, room - 60.0)
    };
    let names: Vec<String> = entries.iter().map(name).collect();
    let indent = if heading.is_empty() { 0.0 } else { text_width(&heading, LABEL) + 12.0 };
    let widths_of = |columns: usize| -> Vec<f64> {
        let widest = |column| {
            names
                .iter()
                .skip(column)
                .step_by(columns)
                .map(|name| text_width(name, LABEL))
                .fold(0.0, f64::max)
        };
        (0..columns).map(|column| widest(column) + 56.0).collect()
    };
    let mut choices = (1..=names.len()).map(|rows| widths_of(names.len().div_ceil(rows)));
    let fitting = choices.find(|widths| indent + widths.iter().sum::<f64>() <= room);
    let widths = fitting.unwrap_or_else(|| widths_of(1));

    let left = (scene.size.0 - indent - widths.iter().sum::<f64>()) / 2.0 + 10.0;
    scene.text(heading, (left, y + 8.0), LABEL, Align::Left);
    for (index, (entry, name)) in entries.iter().zip(names).enumerate() {
        let x = left + indent + widths[..index % widths.len()].iter().sum::<f64>();
        let middle = y + 8.0 + ROW_HEIGHT * (index / widths.len()) as f64;
        scene.shapes.extend(entry.style.line(&[(x, middle), (x + 30.0, middle)], LINE_WIDTH));
        if entry.style.has_marker() {
            scene.shapes.push(entry.style.marker((x + 15.0, middle), 3.0, 1.0));
        }
        scene.text(name, (x + 36.0, middle), LABEL, Align::Left);
    }
    y + ROW_HEIGHT * entries.len().div_ceil(widths.len()) as f64
}

/// The scale of a heat map.
#[derive(Clone, PartialEq)]
pub struct Shades {
    /// The value of white.
    pub low: f64,
    /// The value of the darkest shade.
    pub high: f64,
    /// What they measure.
    pub label: String,
}

impl Shades {
    pub(crate) fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    pub(crate) fn axis(&self) -> Axis {
        Axis::new(String::new(), [self.low, self.high].into_iter(), false)
    }

    /// A colour bar with its ticks, between two corners. It runs along its longer side.
    pub(crate) fn draw(&self, scene: &mut Scene, low: Point, high: Point) {
        let is_upright = (high.1 - low.1).abs() > (high.0 - low.0).abs();
        let edge = |share: f64, side: Point| {
            if is_upright {
                (side.0, low.1 + share * (high.1 - low.1))
            } else {
                (low.0 + share * (high.0 - low.0), side.1)
            }
        };
        for step in 0..SHADE_STEPS {
            let [from, to] = [step, step + 1].map(|end| f64::from(end) / f64::from(SHADE_STEPS));
            scene.shapes.push(Shape::Rectangle(
                edge(from, low),
                edge(to, high),
                shade((from + to) / 2.0),
            ));
        }
        scene.outline(low, high);
        for (value, label) in self
            .axis()
            .ticks
            .into_iter()
            .filter(|(value, _)| (self.low..=self.high).contains(value))
        {
            let (x, y) = edge(self.share(value), high);
            if is_upright {
                scene.text(label, (x + 4.0, y), TICK, Align::Left);
            } else {
                scene.text(label, (x, y + 10.0), TICK, Align::Centre);
            }
        }
    }

    /// A bar for the whole page, from `y` down. Returns where it ends.
    pub(crate) fn draw_under_panels(&self, scene: &mut Scene, y: f64) -> f64 {
        let middle = scene.size.0 / 2.0;
        let half = (0.4 * scene.size.0).min(170.0);
        scene.text(
            clipped(&self.label, LABEL, scene.size.0),
            (middle, y + 8.0),
            LABEL,
            Align::Centre,
        );
        self.draw(scene, (middle - half, y + 19.0), (middle + half, y + 29.0));
        y + 50.0
    }
}
