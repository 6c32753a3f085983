//! A model as JSON.

use lasdp_mixture::Frequencies;
use lasdp_numerics::{Error, Result};
use serde::{Deserialize, Serialize};

use super::mixture_json::{Component, Matrix, StoredMixture, damaged};
use super::{Model, Reading, released};
use crate::columns::Columns;
use crate::settings::WeightsAre;
use crate::steps::Step;

/// The version of the JSON form of a [`Model`].
pub const MODEL_FORMAT: u32 = 5;
/// Past so many columns, the clusters are shown to people without their covariances.
const WIDEST_SHOWN: usize = 1024;

#[derive(Serialize, Deserialize)]
struct Stored {
    lasdp_model: u32,
    width: usize,
    names: Option<Vec<String>>,
    /// The clusters in the data's columns. They are for people and other programs, and are not read back.
    #[serde(skip_deserializing)]
    components: Vec<Component>,
    parameters: usize,
    #[serde(default)]
    reading: Reading,
    select: Columns,
    steps: Vec<Step>,
    mixture: StoredMixture,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    groups: Option<StoredMixture>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    categories: Vec<Frequencies>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cluster_names: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    weights_are: Option<WeightsAre>,
}

impl Stored {
    fn model(self) -> Result<Model> {
        Ok(Model {
            columns: self.select,
            steps: self.steps,
            mixture: self.mixture.mixture()?.with_categories(self.categories)?,
            groups: self.groups.map(StoredMixture::mixture).transpose()?,
            parameters: self.parameters,
            names: self.names,
            cluster_names: self.cluster_names,
            weights_are: self.weights_are,
            reading: self.reading,
        })
    }
}

impl Model {
    /// The model as JSON, with every number exact.
    pub fn to_json(&self) -> String {
        // In a space of its own, or when very wide, the model is far smaller than its covariances would be.
        let is_small = self.space().is_none() && self.width() <= WIDEST_SHOWN;
        let stored = Stored {
            lasdp_model: MODEL_FORMAT,
            width: self.width(),
            names: self.names.clone(),
            components: self.shown_components(is_small),
            parameters: self.parameters,
            reading: self.reading.clone(),
            select: self.columns.clone(),
            steps: self.steps.clone(),
            mixture: StoredMixture::of(&self.mixture),
            groups: self.groups.as_ref().map(StoredMixture::of),
            categories: self.categories().to_vec(),
            cluster_names: self.cluster_names.clone(),
            weights_are: self.weights_are,
        };
        let text = if is_small {
            serde_json::to_string_pretty(&stored)
        } else {
            serde_json::to_string(&stored)
        };
        text.expect("finite numbers and strings are valid JSON") + "\n"
    }

    fn shown_components(&self, with_covariances: bool) -> Vec<Component> {
        let mut covariances =
            if with_covariances { self.covariances() } else { Vec::new() }.into_iter();
        let mut components = Vec::new();
        for (weight, mean) in self.weights().into_iter().zip(self.means().rows()) {
            let covariance = covariances.next().map(Matrix);
            components.push(Component { weight, mean: mean.to_vec(), covariance, variances: None });
        }
        components
    }

    /// Reads what [`to_json`](Self::to_json) wrote, in this or any earlier release.
    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            lasdp_model: u64,
        }
        let stored = |text: &str| serde_json::from_str::<Stored>(text).map_err(damaged)?.model();
        let model = match serde_json::from_str::<Version>(text).map_err(damaged)?.lasdp_model {
            1 | 2 => released::model(text)?,
            3 => Self { groups: released::groups_of_graph(text)?, ..stored(text)? },
            4 | 5 => stored(text)?,
            format => {
                return Err(Error::Data(format!(
                    "the model has format {format} and this lasdp reads 1 to {MODEL_FORMAT}; upgrade lasdp"
                )));
            }
        };
        if model.sizes_agree() { Ok(model) } else { Err(damaged("its sizes do not agree")) }
    }

    fn sizes_agree(&self) -> bool {
        // A table of categories alone is fitted with one column of zeros.
        let selected = self.columns.order.len().max(usize::from(!self.categories().is_empty()));
        let width_after = |steps: &[Step]| steps.iter().try_fold(selected, |p, step| step.width(p));
        let described = self.undoable_mixture();
        self.columns.is_valid()
            && width_after(&self.steps) == Some(self.mixture.dimension())
            && width_after(self.undoable_steps()) == Some(described.dimension())
            && described.components().len() == self.k()
            && self.cluster_names().is_none_or(|names| names.len() == self.k())
            && self.names().is_none_or(|names| names.len() == self.width())
    }
}
