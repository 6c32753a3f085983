//! The pictures of a fit. Each is a [`Chart`], which [`scene`] or a front end draws.

mod chart;
mod choice;
mod dots;
mod histogram;
mod plane;
mod scatter;

use anyhow::Result;
use lasdp::{Model, Report, Spelling};
use lasdp_plot::Scene;

pub use self::chart::{Chart, Key, Mark, Scale, Shape, scene};
pub use self::choice::{scores, scores_chart};
pub use self::plane::Plane;
pub use self::scatter::{cluster_names, clusters};
use crate::naming::Naming;
use crate::{Analysis, Rows};

/// The numeric columns of `rows`, which have these `labels` under `model`: a histogram of one, or a
/// plane of several. None if there is no such column.
pub fn rows_chart(
    model: &Model,
    rows: &Rows,
    labels: &[usize],
    spelling: Spelling,
) -> Result<Option<Chart>> {
    let naming = Naming { model, columns: rows.names(), spelling };
    Ok(match rows.observations().dim().1 {
        0 => None,
        1 => Some(histogram::chart(naming, rows)?),
        _ => Some(scatter::chart(rows, labels, &naming.legend())?),
    })
}

/// The probabilities of the categories of `model`, if it has any.
pub fn categories_chart(model: &Model, spelling: Spelling) -> Option<Chart> {
    dots::categories(Naming::of_model(model, spelling), None)
}

impl Analysis<'_> {
    /// [`rows_chart`] for the rows that were clustered.
    pub fn rows_chart(&self) -> Result<Option<Chart>> {
        rows_chart(self.model(), &self.rows, self.labels(), self.spelling)
    }

    /// Those of the categories, the scores and the profile that apply.
    pub fn charts_without_rows(&self, report: &Report) -> Vec<Chart> {
        let categories = dots::categories(self.naming(), report.intervals.as_ref());
        let profile = dots::profile(self.naming(), report);
        [categories, choice::of_report(report), Some(profile)].into_iter().flatten().collect()
    }

    /// The rows, any categories, and the score of each K if one was chosen.
    pub fn picture(&self, title: &str, report: &Report) -> Result<Scene> {
        let mut charts = Vec::from_iter(self.rows_chart()?);
        charts.extend(self.charts_without_rows(report));
        charts.retain(|chart| chart.name != "profile");
        Ok(scene(title, &charts))
    }

    /// How each cluster differs from the other rows, column by column.
    pub fn profile(&self, title: &str, report: &Report) -> Scene {
        scene(title, &[dots::profile(self.naming(), report)])
    }
}
