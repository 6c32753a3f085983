//! One fused pass that does the E-step, in log space, and gathers what the M-step needs.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Error, Points, Result};
use ndarray::Array2;

use crate::conditional::Conditionals;
use crate::moments::{Accumulator, Moments, Totals};
use crate::posterior::{Posterior, Setting};
use crate::tails::most_likely_freedom;
use crate::{Gaussian, Symmetric, Tails};

/// The background keeps at least this share, so that its logarithm is finite.
const LEAST_BACKGROUND: f64 = 1e-12;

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
    let setting = Setting { points, components, tails };
    let sums = simd::pass(&Step { setting, diagonal }, points.tiles(), &mut []);
    let log_likelihood = sums.log_likelihood + points.mass() * setting.constant();
    if !log_likelihood.is_finite() {
        return Err(Error::Numerical("the likelihood overflowed; rescale the data".into()));
    }
    let mut groups: Vec<Moments> = sums
        .groups
        .iter()
        .zip(components)
        .map(|(totals, own)| totals.about(own.mean().view()))
        .collect();
    for (group, unseen) in groups.iter_mut().zip(sums.unseen) {
        group.scatter.scaled_add(1.0, &Symmetric::Full(unseen));
    }
    let mut tails = tails.clone();
    if let Some(freedom) = &mut tails.freedom {
        *freedom = most_likely_freedom(sums.precisions / sums.masses.iter().sum::<f64>());
        // A t weighs each row by its precision, in the mean and the scatter but not in the mass.
        for (group, mass) in groups.iter_mut().zip(sums.masses) {
            group.scatter.diagonal_mut().scaled_add(group.mass - mass, points.noise());
            group.mass = mass;
        }
    }
    if let Some(background) = &mut tails.background {
        let claimed = groups.iter().map(|group| group.mass).sum::<f64>() / points.mass();
        background.weight = (1.0 - claimed).clamp(LEAST_BACKGROUND, 1.0 - LEAST_BACKGROUND);
    }
    Ok(Expectation { groups, tails, log_likelihood })
}

lasdp_numerics::sums! {
    struct Sums {
        /// Each component's moments about its present mean.
        groups: Vec<Totals>,
        /// With gaps: what their conditional covariances add to each scatter.
        unseen: Vec<Array2<f64>>,
        /// For t components: the mass of each, and the sum of `E (log u - u)`.
        masses: Vec<f64>,
        precisions: f64,
        log_likelihood: f64,
    }
}

struct Step<'a> {
    setting: Setting<'a>,
    diagonal: bool,
}

fn add_unseen(conditionals: &Conditionals, k: usize, weights: &Strip, sum: &mut Array2<f64>) {
    for &row in &conditionals.rows {
        let weight = weights.0[row.lane];
        for (&i, own) in
            row.missing.iter().zip(conditionals.covariance(k, row).chunks(row.missing.len()))
        {
            row.missing
                .iter()
                .zip(own)
                .for_each(|(&j, covariance)| sum[[i, j]] += weight * covariance);
        }
    }
}

impl Kernel for Step<'_> {
    type Sums = Sums;

    fn cost(&self) -> usize {
        self.setting.cost()
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Sums {
        let Setting { points, components, tails } = self.setting;
        let (k, p) = (components.len(), points.p());
        let mut groups = vec![Accumulator::new(p, self.diagonal); k];
        let mut unseen = points.gaps().map_or(Vec::new(), |_| vec![Array2::zeros((p, p)); k]);
        let mut posterior = Posterior::new(self.setting);
        let mut masses = vec![Sum::default(); k];
        let (mut precisions, mut log_likelihood) = (Sum::default(), Sum::default());
        for tile in tiles {
            let present = Lanes::load(simd, points.present(tile));
            let least = posterior.costs(simd, tile);
            let total = posterior.weigh(simd, least);
            log_likelihood.add_product(total.ln() - least * 0.5, present);
            let scale = present / total;
            if posterior.is_plain() {
                for (c, group) in groups.iter_mut().enumerate() {
                    let weight = Lanes::load(simd, &posterior.weights[c]) * scale;
                    group.add(simd, weight, &posterior.centred[c * p..][..p]);
                }
                continue;
            }
            for (c, group) in groups.iter_mut().enumerate() {
                let mut weight = Lanes::load(simd, &posterior.weights[c]) * scale;
                if let Some(conditionals) = &posterior.conditionals {
                    let weights = weight.strip;
                    add_unseen(conditionals, c, &weights, &mut unseen[c]);
                }
                if tails.freedom.is_some() {
                    let precision = Lanes::load(simd, &posterior.precisions[c]);
                    let excess = Lanes::load(simd, &posterior.log_excess);
                    masses[c].add(weight);
                    precisions.add_product(weight, precision.ln() + excess - precision);
                    weight = weight * precision;
                }
                group.add(simd, weight, &posterior.centred[c * p..][..p]);
            }
        }
        Sums {
            groups: Accumulator::totals(groups),
            unseen,
            masses: Sum::totals(&masses),
            precisions: precisions.total(),
            log_likelihood: log_likelihood.total(),
        }
    }
}
