//! Shapes on a page, and their rendering through plotters as SVG and PNG.

use std::sync::Once;

use anyhow::{Result, anyhow};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::math::{Run, runs};

/// plotters takes whole pixels, so shapes are drawn this many times larger than they are shown.
const SCALE: f64 = 6.0;
/// The PNG averages squares of this many drawn pixels a side, which smooths its edges.
const SHRINK: usize = 2;
/// The most drawn pixels. A larger page gets a coarser PNG.
const PIXEL_LIMIT: f64 = 8e7;
const FONT: &str = "DejaVu Sans";
/// DejaVu's line height over its size. plotters measures by the first and SVG by the second.
const LINE_HEIGHT: f64 = 1.164;

/// The sizes of an axis's label and of a tick's.
pub(crate) const LABEL: f64 = 12.5;
pub(crate) const TICK: f64 = 11.0;

/// Across, and then up or down.
pub type Point = (f64, f64);

/// Where a text stands to its point.
#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    /// It begins there.
    Left,
    /// Its middle is there.
    Centre,
    /// It ends there.
    Right,
    /// Centred, and reading upward.
    Upward,
}

pub(crate) enum Shape {
    Line(Vec<Point>, RGBAColor, f64),
    Polygon(Vec<Point>, RGBAColor),
    Rectangle(Point, Point, RGBAColor),
    /// `at` is on its middle line.
    Text {
        text: String,
        at: Point,
        size: f64,
        align: Align,
        colour: RGBAColor,
    },
}

/// A finished page.
pub struct Scene {
    pub(crate) size: Point,
    /// Points of print to a unit.
    pub(crate) points: f64,
    /// Whether its width was asked for, and must be kept.
    pub(crate) for_print: bool,
    pub(crate) shapes: Vec<Shape>,
}

pub(crate) fn grey(level: u8) -> RGBAColor {
    RGBColor(level, level, level).to_rgba()
}

/// Text without control characters, which a terminal would obey and XML forbids.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .collect()
}

fn font(size: f64) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| {
        let registered =
            plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
        assert!(registered.is_ok(), "the embedded font is valid");
    });
    FontDesc::new(FontFamily::Name(FONT), size, FontStyle::Normal)
}

pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    let width = |run: &Run| {
        let extent = font(100.0 * LINE_HEIGHT).box_size(&printable(run.text));
        extent.map_or(0.0, |(width, _)| f64::from(width) * run.scale * size / 100.0)
    };
    runs(text).iter().map(width).sum()
}

/// `text`, cut with an ellipsis if it is wider than `room`.
pub(crate) fn clipped(text: &str, size: f64, room: f64) -> String {
    let mut kept: String = text.chars().take(300).collect();
    if text_width(&kept, size) <= room {
        return kept;
    }
    while kept.pop().is_some() && text_width(&format!("{kept}…"), size) > room {}
    kept + "…"
}

/// `text` in lines no wider than `room`.
pub(crate) fn wrapped(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace().take(200) {
        match lines.last_mut().filter(|line| text_width(&format!("{line} {word}"), size) <= room) {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(clipped(word, size, room)),
        }
    }
    lines
}

impl Scene {
    pub(crate) fn text(&mut self, text: impl Into<String>, at: Point, size: f64, align: Align) {
        let text = text.into();
        let runs = runs(&text);
        if runs.first().is_some_and(|run| run.text == text) {
            self.shapes.push(Shape::Text { text, at, size, align, colour: grey(26) });
            return;
        }
        let mut along = match align {
            Align::Left => 0.0,
            Align::Right => -text_width(&text, size),
            Align::Centre | Align::Upward => -text_width(&text, size) / 2.0,
        };
        for Run { text, scale, rise } in runs {
            // SVG drops the spaces at a text's ends, so they only move it.
            let width = |text: &str| text_width(text, scale * size);
            let middle = along + width(text.trim_end()) - width(text.trim()) / 2.0;
            along += width(text);
            let (at, align) = match align {
                Align::Upward => ((at.0 - rise * size, at.1 - middle), align),
                _ => ((at.0 + middle, at.1 - rise * size), Align::Centre),
            };
            self.shapes.push(Shape::Text {
                text: text.trim().into(),
                at,
                size: scale * size,
                align,
                colour: grey(26),
            });
        }
    }

    /// Its width and height in print.
    pub fn millimetres(&self) -> Point {
        let scale = self.points * 25.4 / 72.0;
        (self.size.0 * scale, self.size.1 * scale)
    }

    /// A thin rectangle between two corners.
    pub(crate) fn outline(&mut self, (x0, y0): Point, (x1, y1): Point) {
        self.shapes.push(Shape::Line(
            vec![(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)],
            grey(60),
            0.8,
        ));
    }

    pub(crate) fn cross(&mut self, (x, y): Point) {
        for rise in [3.5, -3.5] {
            self.shapes.push(Shape::Line(
                vec![(x - 3.5, y - rise), (x + 3.5, y + rise)],
                grey(0),
                0.9,
            ));
        }
    }

    fn pixels(&self, scale: f64) -> (u32, u32) {
        let side = |length: f64| (length * scale / SHRINK as f64).ceil() as u32 * SHRINK as u32;
        (side(self.size.0), side(self.size.1))
    }

    /// The page as SVG.
    pub fn svg(&self) -> Result<String> {
        let (mut svg, (width, height)) = (String::new(), self.pixels(SCALE));
        self.render(SVGBackend::with_string(&mut svg, (width, height)), SCALE, false)?;
        let side = |length: f64| {
            if self.for_print {
                format!("{:.2}mm", length * self.points * 25.4 / 72.0)
            } else {
                format!("{:.0}", length * self.points / 0.75)
            }
        };
        let shown = format!(
            r#"<svg width="{}" height="{}" stroke-linejoin="round""#,
            side(self.size.0),
            side(self.size.1)
        );
        let svg = svg.replacen(&format!(r#"<svg width="{width}" height="{height}""#), &shown, 1);
        Ok(svg.replace(
            &format!(r#"font-family="{FONT}""#),
            &format!(r#"font-family="{FONT}, Verdana, sans-serif""#),
        ))
    }

    /// The page as PNG.
    pub fn png(&self) -> Result<Vec<u8>> {
        let scale = SCALE.min((PIXEL_LIMIT / (self.size.0 * self.size.1)).sqrt());
        let (width, height) = self.pixels(scale);
        let mut drawn = vec![0; width as usize * height as usize * 3];
        self.render(BitMapBackend::with_buffer(&mut drawn, (width, height)), scale, true)?;
        let mut pixels = Vec::with_capacity(drawn.len() / (SHRINK * SHRINK));
        let line = width as usize * 3;
        for band in drawn.chunks(line * SHRINK) {
            for start in (0..line).step_by(3 * SHRINK).flat_map(|left| left..left + 3) {
                let square = (0..SHRINK * SHRINK).map(|index| {
                    usize::from(band[start + index / SHRINK * line + index % SHRINK * 3])
                });
                pixels.push((square.sum::<usize>() / (SHRINK * SHRINK)) as u8);
            }
        }
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, width / SHRINK as u32, height / SHRINK as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(bytes)
    }

    fn render<B: DrawingBackend>(&self, mut backend: B, scale: f64, bitmap: bool) -> Result<()> {
        let at = |&(x, y): &Point| ((x * scale).round() as i32, (y * scale).round() as i32);
        let (width, height) = self.pixels(scale);
        let failed = |error| anyhow!("cannot draw the figure: {error}");
        backend.draw_rect((0, 0), (width as i32, height as i32), &WHITE, true).map_err(failed)?;
        for shape in &self.shapes {
            match shape {
                // The bitmap's own thick lines have spikes at sharp corners.
                Shape::Line(points, colour, width) if bitmap => {
                    points.windows(2).try_for_each(|ends| {
                        backend
                            .fill_polygon(stroke(ends[0], ends[1], *width).iter().map(at), colour)
                    })
                }
                Shape::Line(points, colour, width) => backend.draw_path(
                    points.iter().map(at),
                    &colour.stroke_width((width * scale).round() as u32),
                ),
                Shape::Polygon(points, colour) => {
                    backend.fill_polygon(points.iter().map(at), colour)
                }
                Shape::Rectangle(from, to, colour) => {
                    // The overlap hides seams between the cells of a heat map.
                    let ((left, top), (right, bottom)) = (at(from), at(to));
                    backend.draw_rect(
                        (left.min(right), top.min(bottom)),
                        (left.max(right) + 2, top.max(bottom) + 2),
                        colour,
                        true,
                    )
                }
                Shape::Text { text, at: point, size, align, colour } => {
                    // plotters divides by 1.24 for SVG.
                    let font = font(size * scale * if bitmap { LINE_HEIGHT } else { 1.24 });
                    let font = if *align == Align::Upward {
                        font.transform(FontTransform::Rotate270)
                    } else {
                        font
                    };
                    let side = match align {
                        Align::Left => HPos::Left,
                        Align::Right => HPos::Right,
                        _ => HPos::Center,
                    };
                    let style = font.color(colour).pos(Pos::new(side, VPos::Center));
                    // The bitmap centres text on its ascent, which sets it a little high.
                    let drop = if bitmap { 0.11 * size } else { 0.0 };
                    let (x, y) = if *align == Align::Upward { (drop, 0.0) } else { (0.0, drop) };
                    backend.draw_text(&printable(text), &style, at(&(point.0 + x, point.1 + y)))
                }
            }
            .map_err(failed)?;
        }
        backend.present().map_err(failed)
    }
}

/// The corners of a thick segment, a little longer than it so that joints close.
fn stroke(from: Point, to: Point, width: f64) -> [Point; 4] {
    let reach = width / 2.0 / (to.0 - from.0).hypot(to.1 - from.1).max(1e-9);
    let (x, y) = ((to.0 - from.0) * reach, (to.1 - from.1) * reach);
    let (from, to) = ((from.0 - x / 2.0, from.1 - y / 2.0), (to.0 + x / 2.0, to.1 + y / 2.0));
    [(from.0 - y, from.1 + x), (to.0 - y, to.1 + x), (to.0 + y, to.1 - x), (from.0 + y, from.1 - x)]
}
