//! A mixture of numbers in JSON.

use lasdp_mixture::{Components, Covariance, Gaussian, Mixture, Symmetric, Tails, matrix};
use lasdp_numerics::{Error, Result};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Matrix(#[serde(with = "matrix")] pub Array2<f64>);

/// One cluster. It has `variances` if its matrix is diagonal. The matrix of a t is its scale.
#[derive(Serialize, Deserialize)]
pub(super) struct Component {
    pub weight: f64,
    pub mean: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covariance: Option<Matrix>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variances: Option<Vec<f64>>,
}

impl Component {
    fn of(gaussian: &Gaussian) -> Self {
        let mut component = Self {
            weight: gaussian.weight(),
            mean: gaussian.mean().to_vec(),
            covariance: None,
            variances: None,
        };
        match gaussian.factorised().matrix() {
            Symmetric::Diagonal(variances) => component.variances = Some(variances.to_vec()),
            Symmetric::Full(matrix) => component.covariance = Some(Matrix(matrix.clone())),
        }
        component
    }

    fn gaussian(self) -> Result<Gaussian> {
        let mean = Array1::from(self.mean);
        match (self.covariance, self.variances) {
            (Some(Matrix(covariance)), None) => Gaussian::new(self.weight, mean, covariance),
            (None, Some(variances)) if variances.len() == mean.len() && self.weight > 0.0 => {
                let covariance = Covariance::new(Symmetric::Diagonal(variances.into()))?;
                Ok(Gaussian::with_covariance(self.weight, mean, covariance))
            }
            _ => Err(damaged("the sizes or the weight of a component are wrong")),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredMixture {
    pub components: Vec<Component>,
    /// Formats before 4 do not name it. There a shape in the tails means Student's t.
    #[serde(default)]
    pub family: Option<Components>,
    #[serde(flatten)]
    pub tails: Tails,
}

impl StoredMixture {
    pub fn of(mixture: &Mixture) -> Self {
        Self {
            components: mixture.components().iter().map(Component::of).collect(),
            family: Some(mixture.parameters().family),
            tails: mixture.tails().clone(),
        }
    }

    pub fn mixture(self) -> Result<Mixture> {
        let gaussians =
            self.components.into_iter().map(Component::gaussian).collect::<Result<_>>()?;
        let mixture = Mixture::new(gaussians)?;
        match self.family {
            Some(family) => mixture.with_family(family, self.tails),
            None => mixture.with_tails(self.tails),
        }
    }
}

pub(super) fn damaged(problem: impl std::fmt::Display) -> Error {
    Error::Data(format!("not a lasdp model ({problem}); save it again"))
}
