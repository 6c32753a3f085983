//! The E-step: one fused pass, in log space, that gathers all that the M-step needs.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Error, Points, Result};
use ndarray::Array2;

use crate::family::{Tails, categorical};
use crate::moments::{Accumulator, Moments, Totals};
use crate::parameters::Parameters;
use crate::posterior::{Posterior, Problem};
use crate::symmetric::Symmetric;

/// The sufficient statistics of the rows, as the memberships weigh them.
pub(crate) struct Statistics {
    /// Those of the numbers in each cluster.
    pub groups: Vec<Moments>,
    /// For each column of categories, the mass of each cluster (row) at each level (column).
    pub level_counts: Vec<Array2<f64>>,
    /// What the family's M-step needs of its shape.
    mean_shape_statistic: f64,
    /// The log-likelihood, less the components' uncertainty and penalty.
    pub log_likelihood: f64,
}

impl Statistics {
    /// The M-step of the tails of `parameters`, whose clusters claim this share of the rows.
    pub fn most_likely_tails(&self, parameters: &Parameters, claimed_share: f64) -> Tails {
        let mut tails = parameters.tails.clone();
        if let Some(shaped) = parameters.shaped() {
            tails.freedom = Some(shaped.family.most_likely_shape(self.mean_shape_statistic));
        }
        if let Some(background) = &mut tails.background {
            background.update(claimed_share);
        }
        tails
    }

    /// The mass of all clusters together.
    pub fn claimed_mass(&self) -> f64 {
        self.groups.iter().map(|group| group.mass).sum()
    }
}

/// The E-step of `parameters`, in centred coordinates. With `diagonal`, it gathers no correlations.
pub(crate) fn e_step(
    points: &Points,
    parameters: &Parameters,
    diagonal: bool,
) -> Result<Statistics> {
    gather(points, parameters, diagonal, false)
}

/// [`e_step`]. With `hard`, each row belongs wholly to its most probable cluster, and the
/// likelihood is that of the rows with those labels.
pub(crate) fn gather(
    points: &Points,
    parameters: &Parameters,
    diagonal: bool,
    hard: bool,
) -> Result<Statistics> {
    let problem = Problem { points, parameters };
    let sums = simd::pass(&Pass { problem, diagonal, hard }, points.tiles(), &mut []);
    let log_likelihood = sums.log_likelihood + points.mass() * problem.constant();
    if !log_likelihood.is_finite() {
        return Err(Error::Numerical("the likelihood overflowed; rescale the data".into()));
    }

    let mut groups = Vec::new();
    for (totals, component) in sums.groups.iter().zip(&parameters.components) {
        groups.push(totals.about(component.mean().view()));
    }
    for (group, unseen) in groups.iter_mut().zip(sums.unseen_scatters) {
        group.scatter.scaled_add(1.0, &Symmetric::Full(unseen));
    }
    let mut mean_shape_statistic = 0.0;
    if parameters.shaped().is_some() {
        mean_shape_statistic = sums.shape_statistic / sums.masses.iter().sum::<f64>();
        // A row's precision weighs it in the mean and the scatter, but not in the mass.
        for (group, mass) in groups.iter_mut().zip(sums.masses) {
            group.scatter.diagonal_mut().scaled_add(group.mass - mass, points.noise());
            group.mass = mass;
        }
    }
    Ok(Statistics { groups, level_counts: sums.level_counts, mean_shape_statistic, log_likelihood })
}

lasdp_numerics::sums! {
    struct Sums {
        /// Each cluster's moments about its present mean.
        groups: Vec<Totals>,
        /// With gaps: what their conditional covariances add to each scatter.
        unseen_scatters: Vec<Array2<f64>>,
        level_counts: Vec<Array2<f64>>,
        /// Unless the family is Gaussian: each cluster's mass before the precisions weigh it.
        masses: Vec<f64>,
        shape_statistic: f64,
        log_likelihood: f64,
    }
}

struct Pass<'a> {
    problem: Problem<'a>,
    diagonal: bool,
    hard: bool,
}

impl Kernel for Pass<'_> {
    type Sums = Sums;

    fn cost(&self) -> usize {
        self.problem.work()
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Sums {
        let Problem { points, parameters } = self.problem;
        let k = parameters.k();
        let p = points.p();
        let mut posterior = Posterior::new(self.problem);

        let mut groups = vec![Accumulator::new(p, self.diagonal); k];
        let mut unseen_scatters =
            points.gaps().map_or(Vec::new(), |_| vec![Array2::zeros((p, p)); k]);
        let mut level_counts: Vec<Array2<f64>> =
            parameters.categories.iter().map(|column| Array2::zeros(column.shares.dim())).collect();
        let mut masses = vec![Sum::default(); k];
        let mut shape_statistic = Sum::default();
        let mut log_likelihood = Sum::default();

        for tile in tiles {
            let row_weights = Lanes::load(simd, points.present(tile));
            let least = posterior.costs(simd, tile);
            let total = if self.hard {
                posterior.assign(simd, least)
            } else {
                posterior.weigh(simd, least)
            };
            log_likelihood.add_product(total.ln() - least * 0.5, row_weights);
            let scale = row_weights / total;
            for (cluster, group) in groups.iter_mut().enumerate() {
                let mut mass = Lanes::load(simd, &posterior.weights[cluster]) * scale;
                posterior.weights[cluster] = mass.strip;
                if let Some(conditionals) = &posterior.conditionals {
                    let scatter = &mut unseen_scatters[cluster];
                    conditionals.add_covariances(cluster, &posterior.weights[cluster], scatter);
                }
                if let Some(terms) = posterior.terms.get(cluster) {
                    let constants = Lanes::load(simd, &posterior.constant_statistics);
                    shape_statistic
                        .add_product(mass, Lanes::load(simd, &terms.statistics) + constants);
                    masses[cluster].add(mass);
                    mass = mass * Lanes::load(simd, &terms.precisions);
                }
                group.add(simd, mass, &posterior.centred[cluster * p..][..p]);
            }
            for (column, counts) in points.categories().iter().zip(&mut level_counts) {
                categorical::add_counts(column, &posterior.weights[..k], tile, counts);
            }
        }
        Sums {
            groups: Accumulator::totals(groups),
            unseen_scatters,
            level_counts,
            masses: Sum::totals(&masses),
            shape_statistic: shape_statistic.total(),
            log_likelihood: log_likelihood.total(),
        }
    }
}
