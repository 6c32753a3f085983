//! EM for Gaussian mixtures. One fused pass does the E-step, in log space, and gathers the M-step.

use std::ops::Range;

use lasdp_core::moments::{self, Accumulator, Moments};
use lasdp_core::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_core::{
    Context, CovarianceModel, Error, Fit, Gaussian, Mixture, Points, Posterior, Result, Status,
};
use ndarray::Array2;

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

/// Where EM ended, before the rows are labelled.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Estimate {
    /// In centred coordinates.
    pub components: Vec<Gaussian>,
    /// The rows as the memberships weigh them.
    pub groups: Vec<Moments>,
    pub log_likelihoods: Vec<f64>,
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
#[doc(hidden)]
pub fn em_from(
    points: &Points,
    start: Vec<Gaussian>,
    settings: &EmSettings,
    context: &Context,
) -> Result<Estimate> {
    let model = settings.model;
    let update = |groups: &[Moments]| model.estimate(points, groups);
    let mut estimate =
        iterate(points, start, model.structure.is_diagonal(), settings, context, update)?;
    if model.has_collapsed(points, &estimate.components)? {
        estimate.status = Status::Collapsed;
    }
    Ok(estimate)
}

/// The paper's mEM: identity covariances, with the centres started at random data points.
pub fn mem(points: &Points, k: usize, settings: &EmSettings, context: &mut Context) -> Result<Fit> {
    points.check_clusters(k)?;
    moments::check_size(points, k)?;
    let sphere =
        |weight: f64, mean| Gaussian::new(weight.max(1e-12), mean, Array2::eye(points.p()));
    let rows = context.sample(points.n(), k);
    let start =
        rows.into_iter().map(|i| sphere(1.0 / k as f64, points.row(i))).collect::<Result<_>>()?;
    let update = |groups: &[Moments]| {
        groups
            .iter()
            .map(|group| sphere(group.mass / points.n() as f64, group.mean.clone()))
            .collect()
    };
    iterate(points, start, true, settings, context, update)?.into_fit(points)
}

fn iterate(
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
        let totals = simd::pass(
            &Step { points, components: &components, diagonal },
            points.tiles(),
            &mut [],
        );
        let value = totals[totals.len() - 1] - 0.5 * n * p as f64 * std::f64::consts::TAU.ln();
        if !value.is_finite() {
            return Err(Error::Numerical("the likelihood overflowed; rescale the data".into()));
        }
        let converged = log_likelihoods
            .last()
            .is_some_and(|last| (value - last).abs() < settings.tolerance * n);
        log_likelihoods.push(value);
        let groups = totals.chunks_exact(Accumulator::size(p)).zip(&components);
        let groups: Vec<_> =
            groups.map(|(totals, own)| Moments::from_totals(totals, own.mean())).collect();
        if converged || log_likelihoods.len() > settings.max_iterations {
            let status = if converged { Status::Converged } else { Status::IterationLimit };
            return Ok(Estimate { components, groups, log_likelihoods, status });
        }
        components = update(&groups)?;
    }
}

impl Estimate {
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
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Vec<f64> {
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
        let mut totals = Accumulator::totals(groups);
        totals.push(log_likelihood.total());
        totals
    }
}
