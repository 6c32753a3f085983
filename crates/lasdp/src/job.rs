//! What a method is given, and what it gives back.

use lasdp_core::{SdpSettings, Solution};
use lasdp_mixture::{Components, CovarianceModel, EmSettings, Fit, Structure};
use lasdp_numerics::{Error, Points, Result};
use ndarray::Array2;
use serde::Serialize;

use crate::notes::Note;
use crate::settings::{Part, Settings};
use crate::specification::Form;
use crate::start::Partition;
use crate::steps::Stage;

/// One mixture that was fitted by EM. In `auto`, many compete.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Where EM started, such as `ward`, `ila-sdp` or `split and merge`.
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

/// How a search among starts went. A best value that only one start reached may not be the best there is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StartCount {
    /// The starts, those that got only a short run among them.
    pub tried: usize,
    /// Those that were run to their end. On large data, that is on a sample.
    pub finished: usize,
    /// Those that reached the best value.
    pub at_best: usize,
}

/// What a method is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub points: &'a Points,
    pub k: usize,
    pub settings: &'a Settings,
    /// The given covariances, in the order of the columns of `points`.
    pub covariances: Option<&'a [Array2<f64>]>,
    /// How covariances are estimated, with the strength of any prior.
    pub model: CovarianceModel,
    /// If an earlier fit has decided on the kind of mixture.
    pub form: Option<&'a Form>,
    /// Whether the columns are principal components or an embedding, and not the user's own.
    pub derived: bool,
}

/// What a method found.
pub(crate) struct Outcome {
    pub fit: Fit,
    /// The winner first.
    pub candidates: Vec<Candidate>,
    /// Its labels are empty if it has none to show.
    pub start: Option<Partition>,
    /// If several starts competed.
    pub starts: Option<StartCount>,
    pub regularisation: Option<f64>,
    /// If the method chose the kind of its mixture.
    pub form: Option<Form>,
    /// If the mixture is not of the job's points as they are: the method's own steps, and its points.
    pub stage: Option<Stage>,
    /// That of its last SDP, if the settings ask to keep it.
    pub solution: Option<Solution>,
    pub notes: Vec<Note>,
}

impl From<Fit> for Outcome {
    fn from(fit: Fit) -> Self {
        Self {
            fit,
            candidates: Vec::new(),
            start: None,
            starts: None,
            regularisation: None,
            form: None,
            stage: None,
            solution: None,
            notes: Vec::new(),
        }
    }
}

impl Outcome {
    pub fn started_from(fit: Fit, name: &'static str, labels: Vec<usize>) -> Self {
        Self { start: Some(Partition { name, labels }), ..fit.into() }
    }
}

impl<'a> Job<'a> {
    pub fn new(stage: &'a Stage, k: usize, settings: &'a Settings) -> Self {
        let derived = stage.is_derived();
        let model =
            CovarianceModel::new(settings.structure.unwrap_or_default(), settings.shrinkage);
        Self { points: &stage.points, k, settings, covariances: None, model, form: None, derived }
    }

    /// Whether `part` of `auto` is left in.
    pub fn wants(&self, part: Part) -> bool {
        self.settings.without != Some(part)
    }

    /// Overwrites the parts of a stopping rule that the settings give.
    pub fn set_limits(&self, tolerance: &mut f64, max_iterations: &mut usize) {
        *tolerance = self.settings.tolerance.unwrap_or(*tolerance);
        *max_iterations = self.settings.max_iterations.unwrap_or(*max_iterations);
    }

    pub fn sdp_settings(&self) -> SdpSettings {
        let mut sdp = SdpSettings::default();
        sdp.solver = self.settings.solver;
        sdp.trace = self.settings.trace;
        sdp.model = self.model;
        sdp.mixing_weights = self.settings.mixing_weights.unwrap_or(sdp.mixing_weights);
        sdp.shares.clone_from(&self.settings.shares);
        sdp.keep_blocks = self.settings.keep_blocks;
        sdp.solve.time_limit = self.settings.time_limit;
        self.set_limits(&mut sdp.tolerance, &mut sdp.max_iterations);
        sdp
    }

    /// For a method that is one solve, whose limits are then those of that solve.
    pub fn settings_of_one_solve(&self) -> SdpSettings {
        let mut sdp = self.sdp_settings();
        let usual = SdpSettings::default();
        sdp.tolerance = usual.tolerance;
        sdp.max_iterations = usual.max_iterations;
        sdp.solve.tolerance = self.settings.tolerance;
        sdp.solve.max_iterations = self.settings.max_iterations;
        sdp.solve = self.settings.of_one_solve.clone().unwrap_or(sdp.solve);
        sdp
    }

    pub fn em_settings(&self) -> EmSettings {
        let mut em = EmSettings::default();
        em.model = self.model;
        em.components = self.settings.components.unwrap_or_default();
        em.noise = self.settings.noise;
        em.ties_categories = !self.settings.free_categories;
        em.mixing_weights = self.settings.mixing_weights.unwrap_or(em.mixing_weights);
        self.set_limits(&mut em.tolerance, &mut em.max_iterations);
        em
    }
}

/// For work that can be done without: nothing, if it broke down.
pub(crate) fn optional<T: Default>(result: Result<T>) -> Result<T> {
    match result {
        Err(Error::Numerical(_)) => Ok(T::default()),
        other => other,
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
