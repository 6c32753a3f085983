//! A model as JSON. Format 1 has Gaussians of the fitted columns, in the order of `columns`.
//! Format 2 lists everything in the order of the data's columns, and adds tails and transforms.

use lasdp_mixture::{Gaussian, Mixture, Power, Tails};
use lasdp_numerics::{Error, Result};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use super::Model;
use crate::Note;
use crate::columns::Columns;

/// The version of the JSON form of a [`Model`].
pub const MODEL_FORMAT: u32 = 2;
/// No table that fits in memory is wider.
const WIDEST: usize = 1 << 24;

#[derive(Serialize, Deserialize)]
struct Stored {
    lasdp_model: u32,
    /// How many columns the data has, and their names.
    width: usize,
    names: Option<Vec<String>>,
    /// The data's column, from 0, for each coordinate of everything below.
    columns: Vec<usize>,
    /// The clusters in the data's units.
    components: Vec<Component>,
    parameters: Option<usize>,
    /// The coordinates that the fit used, in the order in which it added them up.
    fitted_order: Option<Vec<usize>>,
    /// Each column that was left out as a copy, and its original.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    copies: Vec<(usize, usize)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    transform: Option<Vec<Option<Power>>>,
    /// Under a transform or with t components: their locations and scale matrices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fitted: Option<Vec<Component>>,
    #[serde(flatten)]
    tails: Tails,
}

#[derive(Serialize, Deserialize)]
struct Component {
    weight: f64,
    mean: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

impl Component {
    fn new(weight: f64, mean: Vec<f64>, covariance: &Array2<f64>) -> Self {
        Self {
            weight,
            mean,
            covariance: covariance.rows().into_iter().map(|row| row.to_vec()).collect(),
        }
    }

    fn has(&self, p: usize) -> bool {
        self.mean.len() == p
            && self.covariance.len() == p
            && self.covariance.iter().all(|row| row.len() == p)
    }

    fn matrix(&self, order: &[usize]) -> Array2<f64> {
        Array2::from_shape_fn((order.len(), order.len()), |(i, j)| {
            self.covariance[order[i]][order[j]]
        })
    }
}

/// `tails` with `change` applied to what the background has for each column.
fn rearranged(mut tails: Tails, change: impl Fn(&[f64]) -> Vec<f64>) -> Tails {
    if let Some(own) = &mut tails.background {
        (own.corner, own.widths) = (change(&own.corner), change(&own.widths));
    }
    tails
}

impl Model {
    /// The model as JSON, with every number exact.
    pub fn to_json(&self) -> String {
        let (columns, weights, means, covariances) =
            (&self.columns, self.weights(), self.means(), self.covariances());
        let cluster = |k: usize| Component::new(weights[k], means.row(k).to_vec(), &covariances[k]);
        let fitted = |(own, &weight): (&Gaussian, &f64)| {
            Component::new(
                weight,
                columns.spread(|j| own.mean()[j]),
                &columns.restored(own.covariance()),
            )
        };
        let copy =
            |note| if let Note::Copy(copy, first) = note { Some((copy, first)) } else { None };
        let stored = Stored {
            lasdp_model: MODEL_FORMAT,
            width: self.width(),
            names: self.names.clone(),
            columns: (0..self.width()).collect(),
            components: (0..self.k()).map(cluster).collect(),
            parameters: Some(self.parameters()),
            fitted_order: Some(columns.order.clone()),
            copies: columns.notes().into_iter().filter_map(copy).collect(),
            transform: self
                .powers
                .as_ref()
                .map(|all| columns.sources.iter().map(|source| source.map(|j| all[j])).collect()),
            fitted: self
                .covariances
                .as_ref()
                .map(|_| self.mixture.components().iter().zip(&weights).map(fitted).collect()),
            tails: rearranged(self.mixture.tails().clone(), |values| columns.spread(|j| values[j])),
        };
        serde_json::to_string_pretty(&stored).expect("finite numbers and strings are valid JSON")
            + "\n"
    }

    /// Reads what [`to_json`](Self::to_json) wrote, in this or any earlier release.
    pub fn from_json(text: &str) -> Result<Self> {
        let value: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
        if let Some(format) = value["lasdp_model"]
            .as_u64()
            .filter(|format| !(1..=u64::from(MODEL_FORMAT)).contains(format))
        {
            return Err(Error::Data(format!(
                "the model has format {format} and this lasdp reads 1 to {MODEL_FORMAT}; upgrade lasdp"
            )));
        }
        Stored::deserialize(value).map_err(damaged)?.into_model()
    }
}

fn damaged(problem: impl std::fmt::Display) -> Error {
    Error::Data(format!("not a lasdp model ({problem}); save it again"))
}

impl Stored {
    fn sizes_agree(&self, order: &[usize]) -> bool {
        let p = self.columns.len();
        let copies = self.copies.iter().flat_map(|(copy, first)| [copy, first]);
        self.width <= WIDEST
            && self.columns.iter().chain(copies).all(|&column| column < self.width)
            && order.iter().all(|&j| j < p)
            && self.components.iter().chain(self.fitted.iter().flatten()).all(|own| own.has(p))
            && self.fitted.iter().all(|all| all.len() == self.components.len())
            && self.fitted.is_some() == (self.transform.is_some() || self.tails.freedom.is_some())
            && self.transform.iter().all(|all| all.len() == p)
            && self
                .tails
                .background
                .iter()
                .all(|own| (own.corner.len(), own.widths.len()) == (p, p))
    }

    fn into_model(self) -> Result<Model> {
        let order = &self.fitted_order.clone().unwrap_or_else(|| (0..self.columns.len()).collect());
        if !self.sizes_agree(order) {
            return Err(damaged("its sizes do not agree"));
        }
        let gathered = |values: &[f64]| order.iter().map(|&j| values[j]).collect::<Vec<f64>>();
        let gaussian = |own: &Component| {
            Gaussian::new(own.weight, Array1::from(gathered(&own.mean)), own.matrix(order))
        };
        let components = self.fitted.as_ref().unwrap_or(&self.components).iter().map(gaussian);
        let mixture = Mixture::new(components.collect::<Result<_>>()?)?
            .with_tails(rearranged(self.tails, gathered))?;
        let powers = self.transform.map(|all| {
            let powers: Option<_> = order.iter().map(|&j| all[j].filter(Power::is_valid)).collect();
            powers.ok_or_else(|| damaged("its transform is out of range"))
        });
        let mut columns =
            Columns::of_order(order.iter().map(|&j| self.columns[j]).collect(), self.width);
        self.copies
            .iter()
            .for_each(|&(copy, first)| columns.sources[copy] = columns.sources[first]);
        self.columns
            .iter()
            .zip(&self.components[0].mean)
            .for_each(|(&j, &value)| columns.constants[j] = value);
        let covariances: Vec<_> = self.components.iter().map(|own| own.matrix(order)).collect();
        let model = Model {
            parameters: self.parameters,
            ..Model::new(mixture, powers.transpose()?, &covariances, columns)
        };
        match self.names {
            Some(names) => model.with_names(names),
            None => Ok(model),
        }
    }
}
