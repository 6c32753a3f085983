//! EM for numbers alone, under the names of earlier releases. Each is a thin wrapper.

use lasdp_numerics::{Context, Points, Result};

use crate::e_step::e_step;
use crate::em::{EmSettings, run_em, run_em_with};
use crate::family::Tails;
use crate::fit::{Fit, Status};
use crate::folds::Folds;
use crate::gaussian::Gaussian;
use crate::mixture::Mixture;
use crate::moments::Moments;
use crate::parameters::Parameters;
use crate::run::EmRun;

/// An [`EmRun`] without categories.
#[derive(Clone, Debug)]
pub struct Estimate {
    /// In centred coordinates.
    pub components: Vec<Gaussian>,
    /// The rows as the memberships weigh them.
    pub groups: Vec<Moments>,
    /// What they have beyond Gaussians.
    pub tails: Tails,
    /// After each step: the log-likelihood, less any allowance for rounding and penalty of the prior.
    pub objectives: Vec<f64>,
    /// How it ended.
    pub status: Status,
}

impl Estimate {
    fn from_run(run: EmRun) -> Self {
        let EmRun { parameters, groups, objectives, status, .. } = run;
        Self {
            components: parameters.components,
            groups,
            tails: parameters.tails,
            objectives,
            status,
        }
    }

    fn to_run(&self) -> EmRun {
        let Self { components, groups, tails, objectives, status } = self.clone();
        EmRun {
            parameters: Parameters::new(components, tails),
            groups,
            objectives,
            status,
            hard: false,
            last_pass: None,
        }
    }

    /// See [`EmRun::objective`].
    pub fn objective(&self) -> f64 {
        self.to_run().objective()
    }

    /// See [`EmRun::mixture`].
    pub fn mixture(&self, points: &Points) -> Mixture {
        self.to_run().mixture(points)
    }

    /// See [`EmRun::plain_log_likelihood`].
    pub fn plain_log_likelihood(&self, points: &Points) -> Result<f64> {
        self.to_run().plain_log_likelihood(points)
    }

    /// See [`EmRun::into_fit`].
    pub fn into_fit(self, points: &Points) -> Result<Fit> {
        self.to_run().into_fit(points)
    }
}

/// [`run_em`] from components in centred coordinates.
pub fn em_from(
    points: &Points,
    start: Vec<Gaussian>,
    tails: Tails,
    settings: &EmSettings,
    context: &Context,
) -> Result<Estimate> {
    run_em(points, Parameters::new(start, tails), settings, context).map(Estimate::from_run)
}

/// [`run_em_with`] from components in centred coordinates.
pub fn em_with(
    points: &Points,
    components: Vec<Gaussian>,
    tails: Tails,
    settings: &EmSettings,
    context: &Context,
    update: impl Fn(&[Moments], &[Gaussian]) -> Result<Vec<Gaussian>>,
) -> Result<Estimate> {
    let start = Parameters::new(components, tails);
    run_em_with(points, start, settings, context, &update).map(Estimate::from_run)
}

/// What an E-step found.
pub struct Expectation {
    /// The rows as each component weighs them.
    pub groups: Vec<Moments>,
    /// The most likely tails, given those weights.
    pub tails: Tails,
    /// The log-likelihood, less the components' uncertainty and penalty.
    pub log_likelihood: f64,
}

/// The E-step of `components`, in centred coordinates. With `diagonal`, it gathers no correlations.
pub fn expectation(
    points: &Points,
    components: &[Gaussian],
    tails: &Tails,
    diagonal: bool,
) -> Result<Expectation> {
    let parameters = Parameters::new(components.to_vec(), tails.clone());
    let statistics = e_step(points, &parameters, diagonal)?;
    let tails =
        statistics.most_likely_tails(&parameters, statistics.claimed_mass() / points.mass());
    Ok(Expectation { groups: statistics.groups, tails, log_likelihood: statistics.log_likelihood })
}

impl<'a> Folds<'a> {
    /// [`of`](Self::of) for an [`Estimate`].
    pub fn new(points: &Points, estimate: &'a Estimate, diagonal: bool) -> Result<Self> {
        Self::split(points, std::borrow::Cow::Owned(estimate.to_run().parameters), None, diagonal)
    }
}
