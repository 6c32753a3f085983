//! EM for Gaussian mixtures. One fused pass does the E-step, in log space, and gathers the M-step.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Context, Error, Points, Result};

use crate::mixture::Posterior;
use crate::moments::{Accumulator, Moments, Totals};
use crate::{CovarianceModel, Fit, Gaussian, Mixture, Status};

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
}

impl Default for EmSettings {
    fn default() -> Self {
        Self {
            model: CovarianceModel::default(),
            mixing_weights: true,
            tolerance: 1e-6,
            max_iterations: 1000,
        }
    }
}

impl EmSettings {
    /// `parameters × log n - 2 × log_likelihood` for `k` components on `points`; lower is better.
    pub fn bic(&self, points: &Points, k: usize, log_likelihood: f64) -> f64 {
        let weights = if self.mixing_weights { k - 1 } else { 0 };
        let parameters = k * points.p() + weights + self.model.structure.parameters(k, points.p());
        parameters as f64 * (points.n() as f64).ln() - 2.0 * log_likelihood
    }
}

/// Where EM ended, before the rows are labelled.
#[derive(Clone, Debug)]
pub struct Estimate {
    /// In centred coordinates.
    pub components: Vec<Gaussian>,
    /// The rows as the memberships weigh them.
    pub groups: Vec<Moments>,
    /// The log-likelihood after each step.
    pub log_likelihoods: Vec<f64>,
    /// How it ended.
    pub status: Status,
}

/// EM from starting labels. The objective is the mixture log-likelihood.
pub fn em(
    points: &Points,
    k: usize,
    start: &[usize],
    settings: &EmSettings,
    context: &Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    settings.model.check(points, k)?;
    em_from(points, settings.model.start(points, start, k)?, settings, context)?.into_fit(points)
}

/// EM from components in centred coordinates.
pub fn em_from(
    points: &Points,
    start: Vec<Gaussian>,
    settings: &EmSettings,
    context: &Context,
) -> Result<Estimate> {
    let model = settings.model;
    let update = |groups: &[Moments]| model.estimate(points, groups);
    let mut estimate =
        em_with(points, start, model.structure.is_diagonal(), settings, context, update)?;
    if model.has_collapsed(points, &estimate.components)? {
        estimate.status = Status::Collapsed;
    }
    Ok(estimate)
}

/// EM whose M-step is `update`. With `diagonal`, that gets no correlations.
pub fn em_with(
    points: &Points,
    mut components: Vec<Gaussian>,
    diagonal: bool,
    settings: &EmSettings,
    context: &Context,
    update: impl Fn(&[Moments]) -> Result<Vec<Gaussian>>,
) -> Result<Estimate> {
    Error::check_limits(settings.tolerance, settings.max_iterations)?;
    let (n, p) = (points.n() as f64, points.p());
    let mut log_likelihoods: Vec<f64> = Vec::new();
    loop {
        context.tick("EM")?;
        if !settings.mixing_weights {
            let weight = 1.0 / components.len() as f64;
            components = components.into_iter().map(|own| own.with_weight(weight)).collect();
        }
        let (totals, log_likelihood) = simd::pass(
            &Step { points, components: &components, diagonal },
            points.tiles(),
            &mut [],
        );
        let value = log_likelihood - 0.5 * n * p as f64 * std::f64::consts::TAU.ln();
        if !value.is_finite() {
            return Err(Error::Numerical("the likelihood overflowed; rescale the data".into()));
        }
        let converged = log_likelihoods
            .last()
            .is_some_and(|last| (value - last).abs() < settings.tolerance * n);
        log_likelihoods.push(value);
        let groups = totals.iter().zip(&components);
        let groups: Vec<_> = groups.map(|(totals, own)| totals.about(own.mean().view())).collect();
        if converged || log_likelihoods.len() > settings.max_iterations {
            let status = if converged { Status::Converged } else { Status::IterationLimit };
            return Ok(Estimate { components, groups, log_likelihoods, status });
        }
        components = update(&groups)?;
    }
}

impl Estimate {
    /// The last log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihoods[self.log_likelihoods.len() - 1]
    }

    /// Labels every row with its most probable component.
    pub fn into_fit(self, points: &Points) -> Result<Fit> {
        let log_likelihood = Some(self.log_likelihood());
        let mut fit = Fit::from_mixture(points, Mixture::from_centred(points, self.components))?;
        (fit.objectives, fit.status, fit.log_likelihood) =
            (self.log_likelihoods, self.status, log_likelihood);
        Ok(fit)
    }
}

/// Each component's moments about its present mean, then the log-likelihood less its constant.
struct Step<'a> {
    points: &'a Points,
    components: &'a [Gaussian],
    diagonal: bool,
}

impl Kernel for Step<'_> {
    type Sums = (Vec<Totals>, f64);

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Self::Sums {
        let (k, p) = (self.components.len(), self.points.p());
        let mut groups = vec![Accumulator::new(p, self.diagonal); k];
        let mut posterior = Posterior::new(self.components);
        let mut log_likelihood = Sum::default();
        for tile in tiles {
            let present = Lanes::load(simd, self.points.present(tile));
            let (least, total) = posterior.weigh(simd, self.points.tile(tile));
            log_likelihood.add_product(total.ln() - least * 0.5, present);
            let scale = present / total;
            for (c, group) in groups.iter_mut().enumerate() {
                let weight = Lanes::load(simd, &posterior.weights[c]) * scale;
                group.add(simd, weight, &posterior.centred[c * p..][..p]);
            }
        }
        (Accumulator::totals(groups), log_likelihood.total())
    }
}
