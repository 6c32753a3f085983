//! Laying panels out on a page, with one legend and the notes under them.

use super::panel::{LABEL, LINE_WIDTH, Panel};
use super::scene::{Align, Scene, clipped, text_width, wrapped};
use super::style::Style;
use crate::config::layout::Layout;

const TITLE: f64 = 15.0;
const NOTE: f64 = 10.0;
/// Points to a unit of the page, unless the size of the labels is set.
const POINTS: f64 = 0.75;
/// On a page of a set width, a panel is no narrower than this unless told so.
const NARROWEST: f64 = 230.0;

/// The page for at least one panel.
pub fn compose(title: &str, panels: &[Panel], layout: &Layout, notes: &[String]) -> Scene {
    let points = layout.label_size().map_or(POINTS, |size| size / LABEL);
    let fixed = layout.points().map(|width| width / points);
    let (margin, fitting) =
        fixed.map_or((14.0, 3), |width| (1.0, ((width / NARROWEST) as usize).clamp(1, 3)));
    let columns = layout
        .columns
        .unwrap_or(if panels.len() == 4 { fitting.min(2) } else { fitting })
        .min(panels.len());
    let usual = match columns {
        _ if panels.iter().all(|panel| panel.x.ticks.is_empty()) => (300.0, 266.0),
        1 if fixed.is_none() => (540.0, 360.0),
        _ => (380.0, 305.0),
    };
    let width = fixed.unwrap_or(columns as f64 * usual.0 + 2.0 * margin);
    let across = (width - 2.0 * margin) / columns as f64;
    let cell = (across, (across * usual.1 / usual.0).clamp(170.0, 360.0));
    let mut scene =
        Scene { size: (width, 0.0), points, for_print: fixed.is_some(), shapes: Vec::new() };
    let (mut y, title) = (margin, if layout.hide_title { "" } else { title });
    for line in wrapped(title, TITLE, width - 2.0 * margin) {
        scene.text(line, (width / 2.0, y + TITLE / 2.0), TITLE, Align::Centre);
        y += 1.35 * TITLE;
    }
    for row in panels.chunks(columns) {
        (0..).zip(row).for_each(|(column, panel)| {
            panel.draw(&mut scene, (margin + f64::from(column) * cell.0, y), cell)
        });
        y += cell.1;
    }
    let mut entries: Vec<&(String, Style)> = Vec::new();
    for entry in panels.iter().flat_map(|panel| &panel.legend) {
        entries.extend((!entries.contains(&entry)).then_some(entry));
    }
    y = legend(&mut scene, &entries, y, margin);
    let caption = |panel: &Panel| match panel.title.as_str() {
        title if title.is_empty() || panels.len() == 1 => panel.caption.clone(),
        title => format!("{title}: {}", panel.caption),
    };
    let captions = panels.iter().filter(|panel| !panel.caption.is_empty()).map(caption);
    // Panels share sentences, and each is said once.
    let sentences = panels
        .iter()
        .flat_map(|panel| panel.note.split_inclusive(". "))
        .map(|own| own.trim().to_owned());
    let notes =
        sentences.chain(captions).chain(notes.iter().cloned()).filter(|_| !layout.hide_notes);
    for line in wrapped(&crate::text::distinct(notes).join(" "), NOTE, width - 2.0 * margin) {
        scene.text(line, (width / 2.0, y + NOTE / 2.0 + 2.0), NOTE, Align::Centre);
        y += 1.4 * NOTE;
    }
    scene.size.1 = y + margin / 2.0;
    scene
}

/// Draws centred rows of entries from `y` down, and returns where they end.
fn legend(scene: &mut Scene, mut entries: &[&(String, Style)], mut y: f64, margin: f64) -> f64 {
    let room = scene.size.0 - 2.0 * margin;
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
