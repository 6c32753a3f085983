//! What a method is given, and what it gives back.

use lasdp_core::SdpSettings;
use lasdp_mixture::{CovarianceModel, EmSettings, Fit, Power};
use lasdp_numerics::Points;
use ndarray::Array2;

use super::auto::{Candidate, Trees};
use crate::Settings;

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
    pub trees: &'a Trees,
}

pub(crate) struct Outcome {
    pub fit: Fit,
    pub candidates: Vec<Candidate>,
    /// The name of the start, and its labels if it has any.
    pub start: Option<(&'static str, Vec<usize>)>,
    pub regularisation: Option<f64>,
    /// The transform whose columns the fit's mixture is of.
    pub powers: Option<Vec<Power>>,
}

impl From<Fit> for Outcome {
    fn from(fit: Fit) -> Self {
        Self { fit, candidates: Vec::new(), start: None, regularisation: None, powers: None }
    }
}

impl Job<'_> {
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
