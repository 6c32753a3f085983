//! The pictures of a fit.

mod choice;
mod plane;
mod profile;
mod scatter;

use anyhow::Result;
use lasdp::{Report, Score};
use lasdp_plot::Scene;

pub use self::choice::scores;
pub use self::plane::Plane;
pub use self::scatter::{cluster_names, clusters};
use crate::Analysis;

impl Analysis<'_> {
    /// The clusters in a plane, and beside them the score of each K if one was chosen.
    pub fn picture(&self, title: &str, report: &Report) -> Result<Scene> {
        let scores = report.criterion.map(|criterion| {
            let value = |score: &Score| Some((score.k, score.value(criterion)?));
            let values: Vec<_> = report.bic_by_k.iter().filter_map(value).collect();
            choice::panel(&values, criterion, report.k)
        });
        let names = cluster_names(report.k, self.model().cluster_names());
        scatter::beside(title, &self.rows, self.labels(), &names, scores)
    }

    /// How each cluster differs from the other rows, column by column.
    pub fn profile(&self, title: &str, report: &Report) -> Scene {
        profile::draw(
            title,
            &cluster_names(report.k, self.model().cluster_names()),
            &report.contrasts,
        )
    }
}
