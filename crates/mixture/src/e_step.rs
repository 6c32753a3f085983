//! The E-step: one fused pass, in log space, that gathers all that the M-step needs.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Error, Points, Result, Shortlists};
use ndarray::Array2;

use crate::family::{Tails, categorical};
use crate::moments::{Accumulator, Moments, Totals, for_each_cluster};
use crate::parameters::Parameters;
use crate::posterior::{Posterior, Problem};
use crate::symmetric::Symmetric;

/// What a single E-step of rows with shortlists leaves out.
const FINEST_WEIGHT: f64 = 1e-9;

/// The sufficient statistics of the rows, as the memberships weigh them.
#[derive(Clone, Debug)]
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
    let least_weight = if points.has_shortlists() { FINEST_WEIGHT } else { 0.0 };
    gather(points, parameters, Rules { diagonal, hard: false, least_weight }, &mut [])
}

/// How an E-step goes.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether it leaves out the correlations.
    pub diagonal: bool,
    /// Whether each row belongs wholly to its most probable cluster. The likelihood is then that of
    /// the rows with those labels.
    pub hard: bool,
    /// Where a cluster's density is under this share of a row's highest, the row does not count in
    /// its estimates, and does not list it. Zero leaves out nothing.
    pub least_weight: f64,
}

/// [`e_step`] by any `rules`. It [writes](Shortlists::write) the `shortlists`, unless they are empty.
pub(crate) fn gather(
    points: &Points,
    parameters: &Parameters,
    rules: Rules,
    shortlists: &mut [Strip],
) -> Result<Statistics> {
    let problem = Problem { points, parameters };
    let sums = simd::pass(&Pass { problem, rules }, points.tiles(), shortlists);
    let log_likelihood = sums.log_likelihood + points.mass() * problem.constant();
    if !log_likelihood.is_finite() {
        return Err(Error::Numerical("the likelihood overflowed; rescale the data".into()));
    }

    let mut groups = for_each_cluster(parameters.k(), points.p(), |cluster| {
        let mean = parameters.components[cluster].mean();
        let empty = || Moments { mean: mean.clone(), ..Moments::empty(points.p(), rules.diagonal) };
        sums.groups[cluster].as_ref().map_or_else(empty, |totals| totals.about(mean.view()))
    });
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
        /// Each cluster's moments about its present mean, if it has any row.
        groups: Vec<Option<Totals>>,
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
    rules: Rules,
}

impl Kernel for Pass<'_> {
    type Sums = Sums;

    fn cost(&self) -> usize {
        self.problem.work()
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, shortlists: &mut [Strip]) -> Sums {
        let Problem { points, parameters } = self.problem;
        let k = parameters.k();
        let p = points.p();
        let Rules { diagonal, hard, least_weight } = self.rules;
        let is_sparse = least_weight > 0.0;
        let margin = -2.0 * least_weight.ln();
        let mut posterior = Posterior::new(self.problem, is_sparse);
        let mut shortlists = shortlists.chunks_exact_mut(Shortlists::strips(k));

        let mut groups: Vec<Option<Accumulator>> = vec![None; k];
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
            if let Some(out) = shortlists.next() {
                Shortlists::write(simd, &posterior.weights, k, least + margin, out);
            }
            let total =
                if hard { posterior.assign(simd, least) } else { posterior.weigh(simd, least) };
            log_likelihood.add_product(total.ln() - least * 0.5, row_weights);
            let scale = row_weights / total;
            for (cluster, group) in groups.iter_mut().enumerate() {
                let mut weight = Lanes::load(simd, &posterior.weights[cluster]);
                if is_sparse {
                    if weight.largest() < least_weight {
                        posterior.weights[cluster] = Strip::ZERO;
                        continue;
                    }
                    let zero = Lanes::splat(simd, 0.0);
                    weight = weight.if_below(Lanes::splat(simd, least_weight), zero, weight);
                }
                let mut mass = weight * scale;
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
                let group = group.get_or_insert_with(|| Accumulator::new(p, diagonal));
                group.add(simd, mass, posterior.centred(simd, tile, cluster));
            }
            for (column, counts) in points.categories().iter().zip(&mut level_counts) {
                categorical::add_counts(column, &posterior.weights[..k], tile, counts);
            }
        }
        Sums {
            groups: groups.into_iter().map(|group| group.map(Accumulator::into_totals)).collect(),
            unseen_scatters,
            level_counts,
            masses: Sum::totals(&masses),
            shape_statistic: shape_statistic.total(),
            log_likelihood: log_likelihood.total(),
        }
    }
}
