//! EM for mixtures.

use lasdp_numerics::{Context, Error, Points, Result};

use crate::moments::Moments;
use crate::{
    Components, CovarianceModel, Expectation, Fit, Gaussian, Mixture, Status, Tails, expectation,
};

/// The settings of [`em`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EmSettings {
    /// How covariances are estimated.
    pub model: CovarianceModel,
    /// Whether the mixing weights are estimated. If not, they are equal.
    pub mixing_weights: bool,
    /// Stop when the log-likelihood changes by less than this for each row.
    pub tolerance: f64,
    /// The most iterations.
    pub max_iterations: usize,
    /// The distribution of each cluster.
    pub components: Components,
    /// Whether a uniform background takes the rows of no cluster.
    pub noise: bool,
}

impl Default for EmSettings {
    fn default() -> Self {
        Self {
            model: CovarianceModel::default(),
            mixing_weights: true,
            tolerance: 1e-6,
            max_iterations: 1000,
            components: Components::Gaussian,
            noise: false,
        }
    }
}

impl EmSettings {
    /// `parameters × log n - 2 × log_likelihood` for `k` components on `points`; lower is better.
    pub fn bic(&self, points: &Points, k: usize, log_likelihood: f64) -> f64 {
        self.parameters(k, points.p()) as f64 * points.mass().ln() - 2.0 * log_likelihood
    }

    /// The free parameters of `k` components in `p` dimensions. As in mclust, a background has
    /// two: its weight and its volume.
    pub fn parameters(&self, k: usize, p: usize) -> usize {
        let weights = if self.mixing_weights { k - 1 } else { 0 };
        let tails = usize::from(self.components == Components::T) + 2 * usize::from(self.noise);
        k * p + weights + self.model.structure.parameters(k, p) + tails
    }
}

/// Where EM ended, before the rows are labelled.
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

/// EM from starting labels. The objective is the mixture log-likelihood, less the penalty of any prior.
pub fn em(
    points: &Points,
    k: usize,
    start: &[usize],
    settings: &EmSettings,
    context: &Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    settings.model.check(points, k)?;
    let tails = Tails::first(points, settings.components, settings.noise);
    em_from(points, settings.model.start(points, start, k)?, tails, settings, context)?
        .into_fit(points)
}

/// EM from components in centred coordinates.
pub fn em_from(
    points: &Points,
    start: Vec<Gaussian>,
    tails: Tails,
    settings: &EmSettings,
    context: &Context,
) -> Result<Estimate> {
    let model = settings.model;
    let update = |groups: &[Moments], previous: &[Gaussian]| model.update(points, groups, previous);
    let mut estimate = em_with(points, start, tails, settings, context, update)?;
    if model.has_collapsed(points, &estimate.components)? {
        estimate.status = Status::Collapsed;
    }
    Ok(estimate)
}

/// EM whose M-step is `update`, which gets the groups and the present components.
pub fn em_with(
    points: &Points,
    mut components: Vec<Gaussian>,
    mut tails: Tails,
    settings: &EmSettings,
    context: &Context,
    update: impl Fn(&[Moments], &[Gaussian]) -> Result<Vec<Gaussian>>,
) -> Result<Estimate> {
    Error::check_limits(settings.tolerance, settings.max_iterations)?;
    let (model, mut objectives) = (&settings.model, Vec::<f64>::new());
    loop {
        context.tick("EM")?;
        if !settings.mixing_weights || tails.background.is_some() {
            let share = |own: &Gaussian| if settings.mixing_weights { own.weight() } else { 1.0 };
            let scale =
                (1.0 - tails.background_weight()) / components.iter().map(share).sum::<f64>();
            components =
                components.iter().map(|own| own.clone().with_weight(share(own) * scale)).collect();
        }
        let Expectation { groups, tails: next, log_likelihood: value } =
            expectation(points, &components, &tails, model.structure.is_diagonal())?;

        let converged = objectives
            .last()
            .is_some_and(|last| (value - last).abs() < settings.tolerance * points.mass());
        objectives.push(value);
        if converged || objectives.len() > settings.max_iterations {
            let status = if converged { Status::Converged } else { Status::IterationLimit };
            return Ok(Estimate { components, groups, tails, objectives, status });
        }
        (components, tails) = (update(&groups, &components)?, next);
    }
}

impl Estimate {
    /// The last objective.
    pub fn objective(&self) -> f64 {
        self.objectives[self.objectives.len() - 1]
    }

    /// The mixture that labels rows, which takes their values as they are.
    pub fn mixture(&self, points: &Points) -> Mixture {
        Mixture::from_centred(points, self.components.clone()).with_known_tails(self.tails.clone())
    }

    /// The log-likelihood of that mixture.
    pub fn plain_log_likelihood(&self, points: &Points) -> Result<f64> {
        if self.components.iter().all(Gaussian::is_plain) {
            return Ok(self.objective());
        }
        self.mixture(points).log_likelihood(points)
    }

    /// Labels every row with its most probable component.
    pub fn into_fit(self, points: &Points) -> Result<Fit> {
        let mut fit = Fit::from_mixture(points, self.mixture(points))?;
        fit.log_likelihood = Some(self.plain_log_likelihood(points)?);
        (fit.objectives, fit.status) = (self.objectives, self.status);
        Ok(fit)
    }
}
