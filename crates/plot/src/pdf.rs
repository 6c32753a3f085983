//! A scene as a one-page PDF: vector, cropped, with its font embedded and its text selectable.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use anyhow::{Result, anyhow};
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use plotters::style::RGBAColor;
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

use crate::scene::{Align, Point, Scene, Shape, printable, text_width};

const FONT: Name = Name(b"LASDPF+DejaVuSans");
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// A text's baseline lies this share of its size under its middle line.
const DROP: f64 = 0.34;
/// The space that cropping leaves, in units of the scene.
const EDGE: f64 = 1.5;

fn packed(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}

/// Two digits are finer than any printer.
fn rounded(value: f64) -> f32 {
    ((value * 100.0).round() / 100.0) as f32
}

/// The page's drawing, in the scene's coordinates, and what it uses.
struct Drawing {
    content: Content,
    face: Face<'static>,
    glyphs: GlyphRemapper,
    /// The character and the width of each glyph of the subset.
    characters: BTreeMap<u16, (char, f32)>,
    /// In hundredths.
    opacities: BTreeSet<u8>,
    /// The least and the greatest corner of the ink.
    bounds: (Point, Point),
}

impl Drawing {
    fn touch(&mut self, (x, y): Point) {
        let (least, most) = self.bounds;
        self.bounds = ((least.0.min(x), least.1.min(y)), (most.0.max(x), most.1.max(y)));
    }

    fn colour(&mut self, RGBAColor(red, green, blue, opacity): RGBAColor) {
        let ([red, green, blue], opacity) = (
            [red, green, blue].map(|channel| f32::from(channel) / 255.0),
            (opacity * 100.0).round() as u8,
        );
        self.opacities.insert(opacity);
        self.content
            .set_parameters(Name(format!("O{opacity}").as_bytes()))
            .set_fill_rgb(red, green, blue)
            .set_stroke_rgb(red, green, blue);
    }

    fn path(&mut self, points: &[Point], colour: RGBAColor) -> &mut Content {
        self.colour(colour);
        for (index, &point) in points.iter().enumerate() {
            let draw = if index == 0 { Content::move_to } else { Content::line_to };
            draw(&mut self.content, rounded(point.0), rounded(point.1));
            self.touch(point);
        }
        &mut self.content
    }

    fn text(&mut self, text: &str, (x, y): Point, size: f64, align: Align, colour: RGBAColor) {
        let mut codes = Vec::new();
        for character in printable(text).chars() {
            let glyph = self.face.glyph_index(character).unwrap_or(GlyphId(0));
            let (code, width) =
                (self.glyphs.remap(glyph.0), self.face.glyph_hor_advance(glyph).unwrap_or(0));
            self.characters.insert(
                code,
                (character, 1000.0 * f32::from(width) / f32::from(self.face.units_per_em())),
            );
            codes.extend(code.to_be_bytes());
        }
        let (width, half) = (text_width(text, size), 0.6 * size);
        let before = match align {
            Align::Left => 0.0,
            Align::Right => width,
            Align::Centre | Align::Upward => width / 2.0,
        };
        // The scene's y runs down, so the text is mirrored back.
        let (matrix, corners) = match align {
            Align::Upward => (
                [0.0, -1.0, -1.0, 0.0, x + DROP * size, y + before],
                [(x - half, y - before), (x + half, y + before)],
            ),
            _ => (
                [1.0, 0.0, 0.0, -1.0, x - before, y + DROP * size],
                [(x - before, y - half), (x - before + width, y + half)],
            ),
        };
        corners.into_iter().for_each(|corner| self.touch(corner));
        self.colour(colour);
        self.content
            .begin_text()
            .set_font(Name(b"F"), size as f32)
            .set_text_matrix(matrix.map(rounded))
            .show(Str(&codes))
            .end_text();
    }

    fn add(&mut self, shape: &Shape) {
        match shape {
            Shape::Line(points, colour, width) if !points.is_empty() => {
                self.content.set_line_width(*width as f32);
                self.path(points, *colour).stroke();
            }
            Shape::Polygon(points, colour) if !points.is_empty() => {
                self.path(points, *colour).fill_nonzero();
            }
            Shape::Rectangle(from, to, colour) => {
                // The outline hides seams between the cells of a heat map.
                self.content.set_line_width(0.3);
                self.path(&[*from, (to.0, from.1), *to, (from.0, to.1)], *colour)
                    .close_fill_nonzero_and_stroke();
            }
            Shape::Text { text, at, size, align, colour } => {
                self.text(text, *at, *size, *align, *colour)
            }
            Shape::Line(..) | Shape::Polygon(..) => {}
        }
    }

    /// Writes the font as `font`, and its parts under the next four numbers.
    fn embed(&self, pdf: &mut Pdf, font: Ref) -> Result<()> {
        let [glyphs, descriptor, file, map] = [1, 2, 3, 4].map(|step| Ref::new(font.get() + step));
        pdf.type0_font(font)
            .base_font(FONT)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(map);
        let (mut cid_font, mut characters) =
            (pdf.cid_font(glyphs), UnicodeCmap::new(Name(b"Custom"), IDENTITY));
        cid_font
            .subtype(CidFontType::Type2)
            .base_font(FONT)
            .system_info(IDENTITY)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"));
        let mut widths = cid_font.widths();
        for (&code, &(character, width)) in &self.characters {
            widths.consecutive(code, [width]);
            characters.pair(code, character);
        }
        widths.finish();
        cid_font.finish();
        let (units, area) = (
            |value: i16| 1000.0 * f32::from(value) / f32::from(self.face.units_per_em()),
            self.face.global_bounding_box(),
        );
        pdf.font_descriptor(descriptor)
            .name(FONT)
            .flags(FontFlags::SYMBOLIC)
            .italic_angle(0.0)
            .stem_v(80.0)
            .font_file2(file)
            .bbox(Rect::new(
                units(area.x_min),
                units(area.y_min),
                units(area.x_max),
                units(area.y_max),
            ))
            .ascent(units(self.face.ascender()))
            .descent(units(self.face.descender()))
            .cap_height(units(self.face.ascender()));
        let subset = subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs)
            .map_err(|error| anyhow!("cannot embed the font: {error}"))?;
        pdf.stream(file, &packed(&subset)?)
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        pdf.cmap(map, &characters.finish());
        Ok(())
    }
}

impl Scene {
    /// The characters that the font lacks. An SVG viewer can borrow them from another, but the PDF
    /// and the PNG have boxes.
    pub fn missing_characters(&self) -> String {
        let Ok(face) = Face::parse(dejavu::sans::regular(), 0) else { return String::new() };
        let text = |shape: &Shape| {
            if let Shape::Text { text, .. } = shape { printable(text) } else { String::new() }
        };
        let mut missing = String::new();
        for character in self.shapes.iter().map(text).collect::<String>().chars() {
            if face.glyph_index(character).is_none() && !missing.contains(character) {
                missing.push(character);
            }
        }
        missing
    }

    /// The page as PDF.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        let mut drawing = Drawing {
            content: Content::new(),
            face: Face::parse(dejavu::sans::regular(), 0)?,
            glyphs: GlyphRemapper::new(),
            characters: BTreeMap::new(),
            opacities: BTreeSet::new(),
            bounds: (self.size, (0.0, 0.0)),
        };
        drawing.content.set_line_join(LineJoinStyle::RoundJoin);
        self.shapes.iter().for_each(|shape| drawing.add(shape));
        let ((left, top), (right, bottom)) = drawing.bounds;
        let (left, right) =
            if self.for_print { (0.0, self.size.0) } else { (left - EDGE, right + EDGE) };
        let ([catalog, pages, page, contents, font], scale) =
            ([1, 2, 3, 4, 5].map(Ref::new), self.points);
        let mut pdf = Pdf::new();
        // pdfTeX includes this version without a warning.
        pdf.set_version(1, 5);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        let mut page_writer = pdf.page(page);
        let area = Rect::new(
            0.0,
            0.0,
            rounded((right - left) * scale),
            rounded((bottom - top + 2.0 * EDGE) * scale),
        );
        page_writer.parent(pages).media_box(area).contents(contents);
        let mut resources = page_writer.resources();
        resources.fonts().pair(Name(b"F"), font);
        let mut states = resources.ext_g_states();
        for &opacity in &drawing.opacities {
            let share = f32::from(opacity) / 100.0;
            let mut state = states
                .insert(Name(format!("O{opacity}").as_bytes()))
                .start::<pdf_writer::writers::ExtGraphicsState>();
            state.non_stroking_alpha(share).stroking_alpha(share);
        }
        states.finish();
        resources.finish();
        page_writer.finish();
        drawing.embed(&mut pdf, font)?;
        let mut placing = Content::new();
        placing.transform(
            [scale, 0.0, 0.0, -scale, -left * scale, (bottom + EDGE) * scale]
                .map(|entry| entry as f32),
        );
        let stream = [&placing.finish()[..], b"\n", &drawing.content.finish()[..]].concat();
        pdf.stream(contents, &packed(&stream)?).filter(Filter::FlateDecode);
        Ok(pdf.finish())
    }
}
