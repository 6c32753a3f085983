//! Models of earlier formats.
//!
//! Format 1 has Gaussians of the fitted columns, in the order of `columns`. Format 2 lists everything
//! in the order of the data's columns, and adds tails and transforms. Format 3 is format 4, but for
//! where a graph's clusters are kept.

use lasdp_mixture::{EmSettings, Mixture, Power, Tails, matrix};
use lasdp_numerics::Result;
use ndarray::{Array2, Axis};
use serde::Deserialize;

use super::Model;
use super::mixture_json::{Component, Matrix, StoredMixture, damaged};
use crate::columns::Columns;
use crate::steps::{Powers, Step};

/// No table that fits in memory is wider.
const WIDEST: usize = 1 << 24;

#[derive(Deserialize)]
struct EarlyComponent {
    weight: f64,
    mean: Vec<f64>,
    #[serde(with = "matrix")]
    covariance: Array2<f64>,
}

/// Formats 1 and 2.
#[derive(Deserialize)]
struct Early {
    width: usize,
    names: Option<Vec<String>>,
    /// The data's column, from 0, for each coordinate of everything below.
    columns: Vec<usize>,
    /// The clusters in the data's units.
    components: Vec<EarlyComponent>,
    parameters: Option<usize>,
    /// The coordinates that the fit used, in the order in which it added them up.
    fitted_order: Option<Vec<usize>>,
    /// Each column that was left out as a copy, and its original.
    #[serde(default)]
    copies: Vec<(usize, usize)>,
    transform: Option<Vec<Option<Power>>>,
    /// Under a transform or with t components: their locations and scale matrices.
    fitted: Option<Vec<EarlyComponent>>,
    #[serde(flatten)]
    tails: Tails,
}

impl Early {
    fn order(&self) -> Vec<usize> {
        self.fitted_order.clone().unwrap_or_else(|| (0..self.columns.len()).collect())
    }

    fn sizes_agree(&self) -> bool {
        let p = self.columns.len();
        let copies = self.copies.iter().flat_map(|(copy, original)| [copy, original]);
        let mut components = self.components.iter().chain(self.fitted.iter().flatten());
        self.width <= WIDEST
            && self.columns.iter().chain(copies).all(|&column| column < self.width)
            && self.order().iter().all(|&j| j < p)
            && components
                .all(|component| component.mean.len() == p && component.covariance.dim() == (p, p))
            && self.fitted.iter().all(|fitted| fitted.len() == self.components.len())
            && self.fitted.is_some() == (self.transform.is_some() || self.tails.freedom.is_some())
            && self.transform.iter().all(|powers| powers.len() == p)
            && self
                .tails
                .background
                .iter()
                .all(|uniform| uniform.corner.len() == p && uniform.widths.len() == p)
    }

    /// In the fitted order of the coordinates.
    fn mixture(&self) -> Result<Mixture> {
        let order = &self.order();
        let gathered = |values: &[f64]| order.iter().map(|&j| values[j]).collect::<Vec<f64>>();
        let mut tails = self.tails.clone();
        if let Some(background) = &mut tails.background {
            background.corner = gathered(&background.corner);
            background.widths = gathered(&background.widths);
        }
        let reordered = |component: &EarlyComponent| Component {
            weight: component.weight,
            mean: gathered(&component.mean),
            covariance: Some(Matrix(
                component.covariance.select(Axis(0), order).select(Axis(1), order),
            )),
            variances: None,
        };
        let components =
            self.fitted.as_ref().unwrap_or(&self.components).iter().map(reordered).collect();
        StoredMixture { components, family: None, tails }.mixture()
    }

    fn selected_columns(&self) -> Columns {
        let order = self.order().into_iter().map(|j| self.columns[j]).collect();
        let mut columns = Columns::of_order(order, self.width);
        for &(copy, original) in &self.copies {
            columns.sources[copy] = columns.sources[original];
        }
        for (&column, &value) in self.columns.iter().zip(&self.components[0].mean) {
            columns.constants[column] = value;
        }
        columns
    }
}

/// Reads format 1 or 2.
pub(super) fn model(text: &str) -> Result<Model> {
    let early: Early = serde_json::from_str(text).map_err(damaged)?;
    if !early.sizes_agree() {
        return Err(damaged("its sizes do not agree"));
    }
    let order = early.order();
    let mixture = early.mixture()?;
    let full_count = EmSettings::default().parameters(early.components.len(), order.len());
    let mut model =
        Model::plain(early.selected_columns(), mixture, early.parameters.unwrap_or(full_count));
    if let Some(powers) = early.transform {
        model.steps.push(Step::Powers(Powers(order.iter().filter_map(|&j| powers[j]).collect())));
    }
    model.names = early.names;
    Ok(model)
}

/// In format 3, a graph step holds the Gaussians that describe its clusters.
pub(super) fn groups_of_graph(text: &str) -> Result<Option<Mixture>> {
    #[derive(Deserialize)]
    struct Steps {
        steps: Vec<AnyStep>,
    }
    #[derive(Deserialize)]
    struct AnyStep {
        graph: Option<Graph>,
    }
    #[derive(Deserialize)]
    struct Graph {
        clusters: StoredMixture,
    }
    let Steps { steps } = serde_json::from_str(text).map_err(damaged)?;
    steps.into_iter().find_map(|step| step.graph).map(|graph| graph.clusters.mixture()).transpose()
}
