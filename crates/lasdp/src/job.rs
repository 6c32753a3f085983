//! What a method is given, and what it gives back.

use lasdp_core::SdpSettings;
use lasdp_mixture::{Components, CovarianceModel, EmSettings, Fit, Structure};
use lasdp_numerics::{Error, Points, Result};
use ndarray::Array2;
use serde::Serialize;

use crate::model::Extras;
use crate::model::steps::Stage;
use crate::notes::Note;
use crate::settings::Settings;

/// One fit that competed in `auto`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Where EM started: `ila-sdp`, the name of a start, or `split and merge`.
    pub start: &'static str,
    /// The covariance structure.
    pub structure: Structure,
    /// The mixture log-likelihood, in the data's units.
    pub log_likelihood: f64,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// Whether a cluster is empty, flat, or too small for its covariance. Such a fit wins only
    /// if all are like it.
    pub collapsed: bool,
    /// The n of the numbers above. On large data only the winner is fitted on all rows.
    pub rows: usize,
    /// The number of free parameters, as if nothing were shrunk.
    pub parameters: usize,
    /// The share of each covariance that is replaced by the diagonal of the pooled one.
    pub shrinkage: f64,
    /// The distribution of each cluster.
    pub components: Components,
    /// Whether the columns are power-transformed.
    pub transformed: bool,
    /// Where that decided: the log-likelihood of rows that the estimates did not see.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out: Option<f64>,
    /// For the winner: the other starts that led to the same fit. `start` is the plainest of all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tied_with: Vec<&'static str>,
}

/// What a method is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub points: &'a Points,
    pub k: usize,
    pub settings: &'a Settings,
    /// The given covariances, in the order of the columns of `points`.
    pub covariances: Option<&'a [Array2<f64>]>,
    /// The strength of the prior, once it is chosen.
    pub regularisation: f64,
    /// Whether the columns are principal components or an embedding, and not the user's own.
    pub derived: bool,
}

pub(crate) struct Outcome {
    pub fit: Fit,
    pub candidates: Vec<Candidate>,
    /// The name of the start, and its labels if it has any.
    pub start: Option<(&'static str, Vec<usize>)>,
    pub regularisation: Option<f64>,
    /// The method's own steps, if it has any, and the points that its mixture is of.
    pub stage: Option<Stage>,
    pub notes: Vec<Note>,
    pub extras: Extras,
}

impl From<Fit> for Outcome {
    fn from(fit: Fit) -> Self {
        Self {
            fit,
            candidates: Vec::new(),
            start: None,
            regularisation: None,
            stage: None,
            notes: Vec::new(),
            extras: Extras::default(),
        }
    }
}

impl Job<'_> {
    /// Whether `part` of `auto` is left in.
    pub fn wants(&self, part: crate::settings::Part) -> bool {
        self.settings.without != Some(part)
    }

    pub fn model(&self) -> CovarianceModel {
        CovarianceModel::new(self.settings.structure.unwrap_or_default(), self.settings.shrinkage)
            .regularised(self.regularisation)
    }

    pub fn set_limits(&self, tolerance: &mut f64, max_iterations: &mut usize) {
        *tolerance = self.settings.tolerance.unwrap_or(*tolerance);
        *max_iterations = self.settings.max_iterations.unwrap_or(*max_iterations);
    }

    pub fn sdp_settings(&self) -> SdpSettings {
        let mut own = SdpSettings::default();
        (own.solver, own.trace, own.model) =
            (self.settings.solver, self.settings.trace, self.model());
        own.mixing_weights = self.settings.mixing_weights.unwrap_or(own.mixing_weights);
        own.keep_blocks = self.settings.keep_blocks;
        self.set_limits(&mut own.tolerance, &mut own.max_iterations);
        own
    }

    pub fn em_settings(&self) -> EmSettings {
        let mut own = EmSettings::default();
        own.model = self.model();
        (own.components, own.noise) =
            (self.settings.components.unwrap_or_default(), self.settings.noise);
        own.mixing_weights = self.settings.mixing_weights.unwrap_or(own.mixing_weights);
        self.set_limits(&mut own.tolerance, &mut own.max_iterations);
        own
    }
}

/// The fits that did not break down. If all did, the first one's error.
pub(crate) fn survivors<T>(mut fits: Vec<Result<T>>) -> Result<Vec<T>> {
    let broke = |fit: &Result<T>| matches!(fit, Err(Error::Numerical(_)));
    if !fits.iter().all(broke) {
        fits.retain(|fit| !broke(fit));
    }
    fits.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_breakdown_is_passed_over_unless_every_fit_has_one() {
        let broken = |text: &str| Err(Error::Numerical(text.into()));
        assert_eq!(survivors(vec![broken("a"), Ok(1), Ok(2)]), Ok(vec![1, 2]));
        assert_eq!(
            survivors::<u8>(vec![broken("a"), broken("b")]),
            Err(Error::Numerical("a".into()))
        );
        assert_eq!(survivors(vec![Ok(1), Err(Error::Interrupted)]), Err(Error::Interrupted));
    }
}
