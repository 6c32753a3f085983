//! A model as JSON.

use lasdp_mixture::{Gaussian, Mixture, Tails};
use lasdp_numerics::{Error, Result};
use ndarray::Array2;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::columns::Columns;
use super::steps::Step;
use super::{Extras, Model, matrix, released};

/// The version of the JSON form of a [`Model`].
pub const MODEL_FORMAT: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Stored {
    lasdp_model: u32,
    width: usize,
    names: Option<Vec<String>>,
    /// The clusters in the data's columns. They are for people and other programs, and are not read back.
    #[serde(skip_deserializing)]
    components: Vec<Value>,
    parameters: usize,
    select: Columns,
    steps: Vec<Step>,
    #[serde(with = "mixture")]
    mixture: Mixture,
    #[serde(flatten)]
    extras: Extras,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Component {
    pub weight: f64,
    pub mean: Vec<f64>,
    #[serde(with = "matrix")]
    pub covariance: Array2<f64>,
}

pub(super) fn assembled(
    components: impl Iterator<Item = Component>,
    tails: Tails,
) -> Result<Mixture> {
    let gaussians =
        components.map(|own| Gaussian::new(own.weight, own.mean.into(), own.covariance));
    Mixture::new(gaussians.collect::<Result<_>>()?)?.with_tails(tails)
}

/// A mixture in JSON. The matrices of t components are their scales.
pub(super) mod mixture {
    use serde::{Deserializer, Serializer};

    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Parts {
        components: Vec<Component>,
        #[serde(flatten)]
        tails: Tails,
    }

    pub fn serialize<S: Serializer>(
        mixture: &Mixture,
        out: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        let part = |own: &Gaussian| Component {
            weight: own.weight(),
            mean: own.mean().to_vec(),
            covariance: own.covariance().clone(),
        };
        Parts {
            components: mixture.components().iter().map(part).collect(),
            tails: mixture.tails().clone(),
        }
        .serialize(out)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(text: D) -> std::result::Result<Mixture, D::Error> {
        let Parts { components, tails } = Parts::deserialize(text)?;
        assembled(components.into_iter(), tails).map_err(serde::de::Error::custom)
    }
}

pub(super) fn damaged(problem: impl std::fmt::Display) -> Error {
    Error::Data(format!("not a lasdp model ({problem}); save it again"))
}

impl Model {
    /// The model as JSON, with every number exact.
    pub fn to_json(&self) -> String {
        let (weights, means) = (self.weights(), self.means());
        let mut components: Vec<Value> = (0..self.k())
            .map(|k| json!({ "weight": weights[k], "mean": means.row(k).to_vec() }))
            .collect();
        // In a space of its own, the model is far smaller than its covariances would be.
        let covariances = self.space().map_or_else(|| self.covariances(), |_| Vec::new());
        for (own, covariance) in components.iter_mut().zip(covariances) {
            own["covariance"] = covariance.rows().into_iter().map(|row| row.to_vec()).collect();
        }
        let Self { columns: select, steps, mixture, parameters, names, extras } = self.clone();
        let stored = Stored {
            lasdp_model: MODEL_FORMAT,
            width: self.width(),
            names,
            components,
            parameters,
            select,
            steps,
            mixture,
            extras,
        };
        let text = if self.space().is_some() {
            serde_json::to_string(&stored)
        } else {
            serde_json::to_string_pretty(&stored)
        };
        text.expect("finite numbers and strings are valid JSON") + "\n"
    }

    /// Reads what [`to_json`](Self::to_json) wrote, in this or any earlier release.
    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            lasdp_model: u64,
        }
        let model = match serde_json::from_str::<Version>(text).map_err(damaged)?.lasdp_model {
            1 | 2 => released::model(text)?,
            3 => {
                let Stored { select: columns, steps, mixture, parameters, names, extras, .. } =
                    serde_json::from_str(text).map_err(damaged)?;
                Self { columns, steps, mixture, parameters, names, extras }
            }
            format => {
                return Err(Error::Data(format!(
                    "the model has format {format} and this lasdp reads 1 to {MODEL_FORMAT}; upgrade lasdp"
                )));
            }
        };
        let width =
            model.steps.iter().try_fold(
                model.columns.order.len().max(usize::from(model.width() == 0)),
                |p, step| step.width(p),
            );
        let agree = model.columns.is_valid()
            && width == Some(model.mixture.components()[0].mean().len())
            && model.source().0.components().len() == model.k()
            && model
                .categories()
                .iter()
                .all(|own| own.is_valid(model.k()) && model.noise_weight().is_none())
            && model.cluster_names().is_none_or(|names| names.len() == model.k())
            && model.names.iter().all(|names| names.len() == model.width());
        if agree { Ok(model) } else { Err(damaged("its sizes do not agree")) }
    }
}
