//! The membership matrices of one fit.

use plotters::style::Color;

use super::View;
use super::axis::Axis;
use super::panel::{Mark, Panel};
use super::style::{Style, shade};

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let matrices = &view.rows[0].record.matrices;
    let entries =
        matrices.iter().filter(|(name, _)| name != "labels").flat_map(|(_, rows)| rows).flatten();
    let largest = entries.fold(1e-9, |largest: f64, &z| largest.max(z));
    let panel = |(name, rows): &(String, Vec<Vec<f64>>)| {
        let n = rows.len() as f64;
        let lowered =
            |c: char| c.to_digit(10).and_then(|digit| char::from_u32(0x2080 + digit)).unwrap_or(c);
        let title = match name.as_str() {
            "labels" => "Rounded labels".into(),
            "sum" => "Sum of the blocks".into(),
            _ => name.chars().map(lowered).collect::<String>(),
        };
        let title = if view.title.is_empty() { title } else { format!("{}: {title}", view.title) };
        let mut panel = Panel::new(title, Axis::bare(0.0, n), Axis::bare(n, 0.0));
        panel.note = "Rows and columns are the points, sorted by true class.".into();
        if name == "labels" {
            let clusters =
                rows.iter().flatten().fold(1.0, |most: f64, &label| most.max(label)).min(n);
            panel.x = Axis::bare(0.0, clusters);
            for (i, &label) in (0..).map(f64::from).zip(rows.iter().flatten()) {
                let colour = Style::other((label - 1.0) as usize).colour.to_rgba();
                panel.marks.push(Mark::Cell((label - 1.0, i), (label, i + 1.0), colour));
            }
            return panel;
        }
        for (i, row) in (0..).map(f64::from).zip(rows) {
            let mut j = 0.0;
            for run in row.chunk_by(|a, b| shade(a / largest) == shade(b / largest)) {
                let (end, colour) = (j + run.len() as f64, shade(run[0] / largest));
                panel.marks.extend((colour != shade(0.0)).then_some(Mark::Cell(
                    (j, i),
                    (end, i + 1.0),
                    colour,
                )));
                j = end;
            }
        }
        (panel.shades, panel.shades_label) = (Some((0.0, largest)), "Membership".into());
        panel
    };
    matrices.iter().map(panel).collect()
}
