//! A fitted mixture that labels new points and can be stored.

use lasdp_mixture::{CovarianceModel, Gaussian, Mixture, Structure};
use lasdp_numerics::{Error, Points, Result};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

/// The version of the JSON form of a [`Model`].
pub const MODEL_FORMAT: u32 = 1;

/// A Gaussian mixture that labels new points.
#[derive(Clone, Debug)]
pub struct Model {
    mixture: Mixture,
    columns: Vec<usize>,
    width: usize,
    names: Option<Vec<String>>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    lasdp_model: u32,
    /// How many columns the data has, and their names.
    width: usize,
    names: Option<Vec<String>>,
    /// The data's column, from 0, for each coordinate of the components.
    columns: Vec<usize>,
    components: Vec<Component>,
}

#[derive(Serialize, Deserialize)]
struct Component {
    weight: f64,
    mean: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

/// One Gaussian for each of `k` labelled groups, shrunk if the rows are few for the columns.
pub(crate) fn of_labels(points: &Points, labels: &[usize], k: usize) -> Result<Mixture> {
    let shrinkage = if points.n() > 2 * k * points.p() { 0.0 } else { 0.5 };
    let model = CovarianceModel::new(Structure::Full, shrinkage);
    model.check(points, k)?;
    Ok(Mixture::from_centred(points, model.start(points, labels, k)?))
}

impl Model {
    pub(crate) fn new(mixture: Mixture, columns: Vec<usize>, width: usize) -> Self {
        Self { mixture, columns, width, names: None }
    }

    /// One Gaussian for each of `k` labelled groups of `data`.
    pub fn from_labels(data: ArrayView2<f64>, labels: &[usize], k: usize) -> Result<Self> {
        let points = Points::new(data)?;
        points.check_clusters(k)?;
        Ok(Self::new(of_labels(&points, labels, k)?, (0..points.p()).collect(), points.p()))
    }

    /// Records the names of the data's columns, so that a later table can be matched to them.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        Error::require(
            names.len() == self.width,
            "names",
            format!("must name all {} columns", self.width),
        )?;
        Ok(Self { names: Some(names), ..self })
    }

    /// The names of the data's columns, if they were recorded.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// The most probable cluster of each row.
    pub fn predict(&self, data: ArrayView2<f64>) -> Result<Vec<usize>> {
        self.mixture.predict(&self.points(data)?)
    }

    /// The probability of each cluster (column) for each row.
    pub fn memberships(&self, data: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.mixture.memberships(&self.points(data)?)
    }

    fn points(&self, data: ArrayView2<f64>) -> Result<Points> {
        if data.ncols() != self.width {
            let (fitted, given) = (self.width, data.ncols());
            return Err(Error::Data(format!(
                "the model was fitted on {fitted} columns and the data has {given}; give the same columns"
            )));
        }
        Points::with_columns(data.into(), &self.columns)
    }

    /// The model as JSON, with every number exact.
    pub fn to_json(&self) -> String {
        let total: f64 = self.mixture.components().iter().map(Gaussian::weight).sum();
        let total = if (total - 1.0).abs() < 1e-9 { 1.0 } else { total };
        let component = |own: &Gaussian| Component {
            weight: own.weight() / total,
            mean: own.mean().to_vec(),
            covariance: own.covariance().rows().into_iter().map(|row| row.to_vec()).collect(),
        };
        let stored = Stored {
            lasdp_model: MODEL_FORMAT,
            width: self.width,
            names: self.names.clone(),
            columns: self.columns.clone(),
            components: self.mixture.components().iter().map(component).collect(),
        };
        serde_json::to_string_pretty(&stored).expect("finite numbers and strings are valid JSON")
            + "\n"
    }

    /// Reads what [`to_json`](Self::to_json) wrote, in this or any earlier release.
    pub fn from_json(text: &str) -> Result<Self> {
        let damaged =
            |problem: String| Error::Data(format!("not a lasdp model ({problem}); save it again"));
        let value: serde_json::Value =
            serde_json::from_str(text).map_err(|error| damaged(error.to_string()))?;
        if let Some(format) = value["lasdp_model"]
            .as_u64()
            .filter(|format| !(1..=u64::from(MODEL_FORMAT)).contains(format))
        {
            return Err(Error::Data(format!(
                "the model has format {format} and this lasdp reads 1 to {MODEL_FORMAT}; upgrade lasdp"
            )));
        }
        let Stored { width, names, columns, components, .. } =
            Stored::deserialize(value).map_err(|error| damaged(error.to_string()))?;
        let p = columns.len();
        let gaussian = |Component { weight, mean, covariance }| {
            let square =
                covariance.len() == p && covariance.iter().all(|row: &Vec<f64>| row.len() == p);
            if !square || Vec::len(&mean) != p || columns.iter().any(|&column| column >= width) {
                return Err(damaged("its sizes do not agree".into()));
            }
            Gaussian::new(
                weight,
                mean.into(),
                Array2::from_shape_fn((p, p), |(i, j)| covariance[i][j]),
            )
        };
        let mixture = Mixture::new(components.into_iter().map(gaussian).collect::<Result<_>>()?)?;
        let model = Self::new(mixture, columns, width);
        match names {
            Some(names) => model.with_names(names),
            None => Ok(model),
        }
    }
}
