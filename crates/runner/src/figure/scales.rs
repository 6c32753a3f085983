//! What is done to panels of any kind: shared and fixed limits, and reference lines.

use lasdp_plot::{Axis, Entry, Panel, Style};

use crate::config::kinds::Drawing;
use crate::config::measures::Measure;
use crate::config::plots::Plot;
use crate::config::scales::{Line, Scale, Share};

pub(super) struct Drawn<'a> {
    pub panel: Panel,
    pub plot: &'a Plot,
    /// Those of one of its rows.
    pub keys: Vec<String>,
}

pub(super) fn finish(mut all: Vec<Drawn>) -> Vec<Panel> {
    set_limits(&mut all, |plot| &plot.x_scale, |panel| &mut panel.x);
    set_limits(&mut all, |plot| &plot.y_scale, |panel| &mut panel.y);
    let mut labels: Vec<Option<String>> = Vec::new();
    for Drawn { panel, plot, keys } in &mut all {
        if plot.measure == Measure::K
            && matches!(plot.kind.drawing, Drawing::Lines | Drawing::Boxes)
        {
            panel.y = panel.y.clone().whole();
        }
        if plot.minus.is_some() && plot.kind.drawing != Drawing::HeatMap {
            panel.straight_line((1.0, 0.0), 0.0, Style::reference(0).solid());
        }
        for reference in plot.references.iter().filter(|reference| reference.filter.accepts(keys)) {
            if !labels.contains(&reference.label) {
                labels.push(reference.label.clone());
            }
            let style = Style::reference(
                labels.iter().position(|label| *label == reference.label).unwrap_or(0),
            );
            match reference.line {
                Line::Upright { x } => panel.upright_line(x, style),
                Line::Level { y } => panel.straight_line((1.0, y), 0.0, style),
                Line::Sloping { x, y, slope } => panel.straight_line((x, y), slope, style),
            }
            panel.legend.extend(reference.label.as_ref().map(|label| Entry::new(label, style)));
        }
        if (plot.x_scale.limits.is_some() || plot.y_scale.limits.is_some()) && panel.overflows() {
            panel.note("Values beyond an axis's limits are drawn at its edge.");
        }
    }
    all.into_iter().map(|drawn| drawn.panel).collect()
}

/// Gives one axis of each panel its fixed limits, or those that hold all the panels it shares with.
fn set_limits(all: &mut [Drawn], scale: fn(&Plot) -> &Scale, axis: fn(&mut Panel) -> &mut Axis) {
    let ends: Vec<(&Plot, (f64, f64))> =
        all.iter_mut().map(|drawn| (drawn.plot, axis(&mut drawn.panel).ends())).collect();
    for Drawn { panel, plot, .. } in all {
        let shares_with = |other: &Plot| match &scale(plot).share {
            Share::No => false,
            Share::WithinPlot => std::ptr::eq(other, *plot),
            named @ Share::Named(_) => scale(other).share == *named,
        };
        let shared: Vec<(f64, f64)> =
            ends.iter().filter(|(other, _)| shares_with(other)).map(|&(_, ends)| ends).collect();
        let widest = shared.iter().copied().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let axis = axis(panel);
        if let Some((low, high)) =
            scale(plot).limits.or(widest.filter(|&widest| axis.grid && widest != axis.ends()))
        {
            *axis = axis.clone().limited(low, high);
        }
    }
}
