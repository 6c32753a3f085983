//! The paper's reductions: screening (Algorithm 2) and Fisher's LDA (Algorithm 3).

use lasdp_baselines::Tree;
use lasdp_core::reduce::{self, Screening};
use lasdp_mixture::matrix;
use lasdp_numerics::{Context, Error, Points, Result, linalg};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::transform::Transform;
use crate::settings::Settings;

/// Keeps the columns that differ most between the groups of a hierarchy.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Screen {
    centre: Vec<f64>,
    columns: Vec<usize>,
}

impl Screen {
    pub fn fitted(
        points: &Points,
        tree: &Tree,
        k: usize,
        settings: &Settings,
        context: &mut Context,
    ) -> Self {
        let screening = Screening {
            keep: settings.screen_keep.unwrap_or(2 * k),
            cutoff: settings.screen_cutoff,
            keep_probability: settings.screen_probability,
        };
        let columns = reduce::screened_columns(points, &tree.cut(k), k, screening, context);
        Self { centre: points.centre().to_vec(), columns }
    }
}

impl Transform for Screen {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        points.replaced(points.about(&self.centre).select(Axis(1), &self.columns).view())
    }

    fn width(&self, p: usize) -> Option<usize> {
        let is_valid = self.centre.len() == p && self.columns.iter().all(|&column| column < p);
        is_valid.then_some(self.columns.len())
    }

    fn space(&self) -> Option<String> {
        Some(format!("{} screened columns", self.columns.len()))
    }

    fn can_be_undone(&self) -> bool {
        false
    }
}

/// Projects on Fisher's discriminants of the groups of a hierarchy.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lda {
    centre: Vec<f64>,
    /// One discriminant a column.
    #[serde(with = "matrix")]
    axes: Array2<f64>,
}

impl Lda {
    pub fn fitted(points: &Points, tree: &Tree, k: usize, settings: &Settings) -> Result<Self> {
        let groups = match settings.lda_clusters {
            Some(groups) => groups,
            None => clearest_cut(points, tree, k, settings.lda_max)?,
        };
        Error::require(
            groups <= tree.size(),
            "lda_clusters",
            "must not exceed the number of rows",
        )?;
        let axes = reduce::discriminant_axes(points, &tree.cut(groups), groups)?;
        Ok(Self { centre: points.centre().to_vec(), axes })
    }
}

/// The largest number of groups, from `k` to `most`, whose signal-to-noise ratio is greatest.
fn clearest_cut(points: &Points, tree: &Tree, k: usize, most: usize) -> Result<usize> {
    let mut best_groups = k;
    let mut best_ratio = 0.0;
    for groups in k..=most.min(points.p()).min(tree.size() / 2) {
        let ratio = reduce::signal_to_noise(points, &tree.cut(groups), groups)?;
        if ratio >= best_ratio {
            best_groups = groups;
            best_ratio = ratio;
        }
    }
    Ok(best_groups)
}

impl Transform for Lda {
    fn apply(&self, points: &Points, _: &Context) -> Result<Points> {
        points.replaced(linalg::product(points.about(&self.centre).view(), self.axes.view()).view())
    }

    fn width(&self, p: usize) -> Option<usize> {
        (self.centre.len() == p && self.axes.nrows() == p).then_some(self.axes.ncols())
    }

    fn space(&self) -> Option<String> {
        Some(format!("{} discriminants", self.axes.ncols()))
    }

    fn can_be_undone(&self) -> bool {
        false
    }
}
