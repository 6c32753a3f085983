//! Colours, markers and dashes. Each series differs in all that it can, so print in grey works too.

use plotters::style::{Color, RGBAColor, RGBColor};

use crate::scene::{Point, Shape};

/// That of a series.
pub const LINE_WIDTH: f64 = 1.7;

/// Safe for colour-blind readers: Okabe and Ito's set, then Paul Tol's muted one.
/// A method has the colour at its place in the registry.
const COLOURS: [u32; 16] = [
    0xD55E00, 0x000000, 0x0072B2, 0x009E73, 0xE69F00, 0x999999, 0xCC79A7, 0x56B4E9, 0x332288,
    0x882255, 0x999933, 0x44AA99, 0xAA4499, 0x117733, 0xCC6677, 0x6699CC,
];
/// For methods outside the registry: from Paul Tol's vibrant, bright and dark sets.
const GUEST_COLOURS: [u32; 7] =
    [0xEE3377, 0x33BBEE, 0x228833, 0x7755CC, 0xCCBB44, 0x663333, 0x225555];
/// The order in which series that are not methods take those colours.
const OTHER_ORDER: [usize; 14] = [8, 11, 9, 10, 7, 12, 13, 4, 6, 2, 0, 3, 5, 1];
/// How far each variant of a method moves its colour toward white, or if negative toward black.
const SHADES: [f64; 4] = [0.0, -0.5, 0.35, -0.25];
/// Lengths of dash and gap.
const DASHES: [Point; 4] = [(f64::INFINITY, 0.0), (6.0, 3.5), (1.8, 3.0), (11.0, 3.5)];
/// Corners and rotation of each marker.
const MARKERS: [(usize, f64); 6] = [(16, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5), (5, 0.0)];

/// How a series is drawn.
#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub(crate) colour: RGBColor,
    marker: Option<usize>,
    dash: usize,
}

fn rgb(hex: u32) -> RGBColor {
    let [_, red, green, blue] = hex.to_be_bytes();
    RGBColor(red, green, blue)
}

/// From white at 0 to dark blue at 1, in 64 steps.
pub(crate) fn shade(share: f64) -> RGBAColor {
    let stops = [0xFFFFFF, 0xC6DBEF, 0x6BAED6, 0x2171B5, 0x08306B].map(rgb);
    let position = (share.clamp(0.0, 1.0) * 64.0).round() / 16.0;
    let (low, high) = (stops[position.floor() as usize], stops[position.ceil() as usize]);
    let mix = |low: u8, high: u8| {
        (f64::from(low) + position.fract() * (f64::from(high) - f64::from(low))) as u8
    };
    RGBColor(mix(low.0, high.0), mix(low.1, high.1), mix(low.2, high.2)).to_rgba()
}

impl Style {
    /// How many methods outside the registry can have a colour each.
    pub const GUESTS: usize = GUEST_COLOURS.len();

    /// For the method at `index` in the registry. `variant` counts its earlier uses in the figure.
    /// Variants take other shades of its colour, so that a dashed line shows on top of a solid one.
    pub fn method(index: usize, variant: usize) -> Self {
        Self::variant(COLOURS[index % COLOURS.len()], index, variant)
    }

    /// Likewise for a method outside the registry, by its place among [`GUESTS`](Self::GUESTS).
    pub fn guest(index: usize, variant: usize) -> Self {
        Self::variant(GUEST_COLOURS[index % Self::GUESTS], index, variant)
    }

    /// For the reference line at `index`: dark grey and dashed, with no marker.
    pub fn reference(index: usize) -> Self {
        Self { colour: RGBColor(90, 90, 90), marker: None, dash: 1 + index % (DASHES.len() - 1) }
    }

    fn variant(colour: u32, index: usize, variant: usize) -> Self {
        let shift = SHADES[variant % SHADES.len()];
        // Black can only be lightened.
        let end = if shift > 0.0 || colour == 0 { 255.0 } else { 0.0 };
        let mix =
            |channel: u8| (f64::from(channel) + shift.abs() * (end - f64::from(channel))) as u8;
        let RGBColor(red, green, blue) = rgb(colour);
        Self {
            colour: RGBColor(mix(red), mix(green), mix(blue)),
            marker: Some(index + variant),
            dash: variant,
        }
    }

    /// For a series that is a parameter's value, or a cluster.
    pub fn other(index: usize) -> Self {
        Self {
            colour: rgb(COLOURS[OTHER_ORDER[index % OTHER_ORDER.len()]]),
            marker: Some(index),
            dash: index,
        }
    }

    pub(crate) fn has_marker(self) -> bool {
        self.marker.is_some()
    }

    /// The same in another colour, such as `0x0072B2`.
    #[must_use]
    pub fn with_colour(self, colour: u32) -> Self {
        Self { colour: rgb(colour), ..self }
    }

    /// The same without dashes.
    #[must_use]
    pub fn solid(self) -> Self {
        Self { dash: 0, ..self }
    }

    pub(crate) fn marker(&self, (x, y): Point, radius: f64, opacity: f64) -> Shape {
        let (corners, turn) = MARKERS[self.marker.unwrap_or(0) % MARKERS.len()];
        // Shapes with few corners need a larger radius to look as large.
        let radius = radius * (1.0 + 3.5 / (corners * corners) as f64);
        let corner = |index: usize| {
            let angle = std::f64::consts::TAU * (index as f64 + turn) / corners as f64;
            (x + radius * angle.sin(), y - radius * angle.cos())
        };
        Shape::Polygon((0..corners).map(corner).collect(), self.colour.mix(opacity))
    }

    pub(crate) fn line(&self, points: &[Point], width: f64) -> Vec<Shape> {
        let (dash, gap) = DASHES[self.dash % DASHES.len()];
        let (mut pieces, mut piece) =
            (Vec::new(), points.first().copied().into_iter().collect::<Vec<_>>());
        let (mut drawing, mut left) = (true, dash);
        for ends in points.windows(2) {
            let (mut from, to) = (ends[0], ends[1]);
            let mut length = (to.0 - from.0).hypot(to.1 - from.1);
            while length > left {
                from = (
                    from.0 + (to.0 - from.0) * left / length,
                    from.1 + (to.1 - from.1) * left / length,
                );
                piece.push(from);
                let finished = std::mem::replace(&mut piece, vec![from]);
                pieces.extend(drawing.then_some(finished));
                (length, left, drawing) =
                    (length - left, if drawing { gap } else { dash }, !drawing);
            }
            left -= length;
            piece.push(to);
        }
        pieces.extend(drawing.then_some(piece));
        pieces.into_iter().map(|piece| Shape::Line(piece, self.colour.to_rgba(), width)).collect()
    }
}
