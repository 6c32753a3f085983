//! The membership matrices of one fit.

use lasdp_plot::{Axis, Panel, Shades, Style};

use super::view::View;
use crate::store::confusion;
use crate::store::rows::{Matrix, Row};

/// Entries are rounded to so many levels, so that neighbours can be drawn as one rectangle.
const LEVELS: f64 = 64.0;

fn matrices(row: &Row) -> impl Iterator<Item = &Matrix> {
    row.record.matrices.iter().filter(|(name, _)| !name.starts_with(confusion::PREFIX))
}

pub(super) fn draw(view: &View) -> Vec<Panel> {
    let blocks =
        view.siblings.iter().flat_map(|row| matrices(row)).filter(|(name, _)| name != "labels");
    let largest = blocks
        .flat_map(|(_, rows)| rows)
        .flatten()
        .fold(1e-9, |largest: f64, &entry| largest.max(entry));
    let draws = view.rows.iter().filter(|row| row.replicate <= view.plot.draws);
    draws.flat_map(|row| panels(view, row, largest)).collect()
}

/// One row of the figure. `largest` is the entry of the darkest shade.
fn panels(view: &View, row: &Row, largest: f64) -> Vec<Panel> {
    let mut panels = Vec::new();
    for (name, rows) in matrices(row) {
        let n = rows.len() as f64;
        let mut panel = Panel::new(title(name), Axis::bare(0.0, n), Axis::bare(n, 0.0));
        if name == "labels" {
            draw_labels(&mut panel, &rows.concat());
        } else {
            draw_block(&mut panel, rows, largest);
        }
        panel.note("Rows and columns are the points, sorted by true class.");
        panels.push(panel);
    }
    if let Some(first) = panels.first_mut() {
        let is_one_of_several = view.plot.draws > 1;
        let draw =
            if is_one_of_several { format!("Draw {}", row.replicate) } else { String::new() };
        first.y.label = format!("{draw} {}", view.title).trim().to_owned();
        first.starts_row =
            is_one_of_several || view.siblings.iter().any(|other| other.keys != row.keys);
    }
    panels
}

fn title(name: &str) -> String {
    let lowered =
        |c: char| c.to_digit(10).and_then(|digit| char::from_u32(0x2080 + digit)).unwrap_or(c);
    match name {
        "labels" => "Rounded labels".into(),
        "sum" => "Sum of the blocks".into(),
        _ => name.chars().map(lowered).collect(),
    }
}

fn draw_block(panel: &mut Panel, rows: &[Vec<f64>], largest: f64) {
    panel.shades = Some(Shades { low: 0.0, high: largest, label: "Membership".into() });
    let level = |entry: f64| (entry / largest * LEVELS).round();
    for (top, row) in (0..).map(f64::from).zip(rows) {
        let mut left = 0.0;
        for run in row.chunk_by(|&a, &b| level(a) == level(b)) {
            let right = left + run.len() as f64;
            if level(run[0]) > 0.0 {
                panel.shaded((left, top), (right, top + 1.0), Some(run[0]));
            }
            left = right;
        }
    }
}

/// `labels` count from 1, and noise has 0.
fn draw_labels(panel: &mut Panel, labels: &[f64]) {
    for (top, &label) in (0..).map(f64::from).zip(labels).filter(|&(_, &label)| label > 0.0) {
        let mut left = 0.0;
        for run in labels.chunk_by(|a, b| a == b) {
            let right = left + run.len() as f64;
            if run[0] == label {
                panel.rectangle((left, top), (right, top + 1.0), Style::other(label as usize - 1));
            }
            left = right;
        }
    }
    panel.note(
        "Among the rounded labels, a pair of points has a colour if both are in that cluster.",
    );
}
