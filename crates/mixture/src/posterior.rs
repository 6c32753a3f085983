//! The cost of each row of a tile in each cluster, and its probabilities.

use std::f64::consts::TAU;

use lasdp_numerics::simd::{Lanes, Simd, Strip, WIDTH};
use lasdp_numerics::{Points, UNLABELLED};
use ndarray::Array2;

use crate::conditional::Conditionals;
use crate::covariance::centre;
use crate::family::categorical;
use crate::family::elliptical::{Constants, Shaped, Terms};
use crate::gaussian::Gaussian;
use crate::parameters::Parameters;

/// A cluster that costs so much more than a row's best has a density that rounding loses.
const LOST: f64 = 80.0;

/// Points, and a mixture in their centred coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub points: &'a Points,
    pub parameters: &'a Parameters,
}

impl Problem<'_> {
    /// About how many multiply-adds a row costs.
    pub fn work(&self) -> usize {
        let p = self.points.p();
        let is_diagonal = self.parameters.components[0].factorised().matrix().is_diagonal();
        self.parameters.k() * if is_diagonal { p } else { p * p / 2 }
    }

    /// What the costs leave out of every row's log-density.
    pub fn constant(&self) -> f64 {
        -0.5 * self.points.p() as f64 * TAU.ln()
    }
}

/// A row's cost is `-2 log(weight × density) - p log 2π`.
pub(crate) struct Posterior<'a> {
    problem: Problem<'a>,
    shaped: Option<Shaped>,
    /// The cost of a row at the mean of each cluster, and last in any background.
    offsets: Vec<f64>,
    /// Under a wide covariance that all components share: their means, whitened.
    whitened_means: Option<Vec<Vec<f64>>>,
    /// The family's constants for each number of observed values.
    constants: Vec<Constants>,
    /// For each column of categories, the cost of each level in each cluster.
    level_costs: Vec<Array2<f64>>,
    scratch: Vec<Strip>,
    pub conditionals: Option<Conditionals<'a>>,
    /// Each row's number of observed values, and the constants that follow from it.
    observed: Strip,
    constant_costs: Strip,
    pub constant_statistics: Strip,
    /// Each cluster's costs. After [`weigh`](Self::weigh), its density over the most probable one's.
    pub weights: Vec<Strip>,
    /// Each cluster's terms, if the family is not Gaussian.
    pub terms: Vec<Terms>,
    /// The rows as each cluster completes them, minus its mean, or else those of the last one visited.
    centred: Vec<Strip>,
    /// How far apart the clusters' rows are there.
    stride: usize,
    /// Whether most tiles are far from most clusters, so that it pays to look for those.
    is_sparse: bool,
}

impl<'a> Posterior<'a> {
    pub fn new(problem: Problem<'a>, is_sparse: bool) -> Self {
        let Problem { points, parameters } = problem;
        let components = &parameters.components;
        let k = parameters.k();
        let p = points.p();
        let shaped = parameters.shaped();

        let mut offsets: Vec<f64> = components.iter().map(Gaussian::offset).collect();
        if let Some(background) = &parameters.tails.background {
            offsets.push(background.cost() + 2.0 * problem.constant());
        }
        let constants = match shaped {
            Some(Shaped { family, shape }) => {
                (0..=p).map(|observed| family.constants(shape, observed)).collect()
            }
            None => Vec::new(),
        };
        let mixing_weights: Vec<f64> = components.iter().map(Gaussian::weight).collect();
        let level_costs = parameters.categories.iter().map(|column| column.costs(&mixing_weights));

        let stride = if is_sparse && points.gaps().is_none() { 0 } else { p };
        let mut posterior = Self {
            problem,
            shaped,
            whitened_means: whitened_means(points, components),
            constants,
            level_costs: level_costs.collect(),
            scratch: vec![Strip::ZERO; p],
            conditionals: points.gaps().map(|gaps| Conditionals::new(gaps, components)),
            observed: Strip::ZERO,
            constant_costs: Strip::ZERO,
            constant_statistics: Strip::ZERO,
            weights: vec![Strip::ZERO; offsets.len()],
            offsets,
            terms: vec![Terms::ZERO; if shaped.is_some() { k } else { 0 }],
            centred: vec![Strip::ZERO; (k - 1) * stride + p],
            stride,
            is_sparse,
        };
        posterior.count_gaps();
        posterior
    }

    /// Sets what depends on how many values each row has. Returns what the gaps add to the
    /// background's costs.
    fn count_gaps(&mut self) -> Strip {
        let mut missing: [&[usize]; WIDTH] = Default::default();
        if let Some(conditionals) = &self.conditionals {
            conditionals.rows.iter().for_each(|row| missing[row.lane] = row.missing);
        }
        let mut background_costs = Strip::ZERO;
        for (lane, missing) in missing.into_iter().enumerate() {
            let observed = self.problem.points.p() - missing.len();
            let constants = self.constants.get(observed).copied().unwrap_or_default();
            self.observed.0[lane] = observed as f64;
            self.constant_costs.0[lane] = constants.cost - missing.len() as f64 * TAU.ln();
            self.constant_statistics.0[lane] = constants.statistic;
            if let Some(background) = &self.problem.parameters.tails.background {
                background_costs.0[lane] = background.cost_of_gaps(missing);
            }
        }
        background_costs
    }

    /// Whether the components are Gaussian, with no background and no gaps.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        let has_background = self.problem.parameters.tails.background.is_some();
        self.conditionals.is_none() && self.shaped.is_none() && !has_background
    }

    /// Fills `weights` with the costs, and returns the least.
    #[inline(always)]
    pub fn costs<S: Simd>(&mut self, simd: S, tile: usize) -> Lanes<S> {
        // The general loop is a tenth slower on narrow data.
        if self.is_plain() && self.whitened_means.is_none() {
            self.gaussian_costs(simd, tile);
        } else {
            self.general_costs(simd, tile);
        }
        self.add_other_costs(tile);
        let mut least = Lanes::splat(simd, f64::INFINITY);
        for cost in &self.weights {
            least = least.min(Lanes::load(simd, cost));
        }
        least
    }

    #[inline(always)]
    fn gaussian_costs<S: Simd>(&mut self, simd: S, tile: usize) {
        let rows = self.problem.points.tile(tile);
        let components = &self.problem.parameters.components;
        for (k, component) in components.iter().enumerate() {
            if !self.problem.points.visits(tile, k) {
                self.weights[k] = Strip::IMPOSSIBLE;
                continue;
            }
            let centred = &mut self.centred[k * self.stride..][..rows.len()];
            self.weights[k] = (component.distances(simd, rows, centred) + self.offsets[k]).strip;
        }
    }

    #[inline(always)]
    fn general_costs<S: Simd>(&mut self, simd: S, tile: usize) {
        let Problem { points, parameters } = self.problem;
        let components = &parameters.components;
        let rows = points.tile(tile);

        let mut background_costs = Strip::ZERO;
        if let Some(conditionals) = &mut self.conditionals {
            conditionals.move_to(points, tile);
            background_costs = self.count_gaps();
        }
        if let Some(&offset) = self.offsets.get(components.len()) {
            self.weights[components.len()] = (Lanes::load(simd, &background_costs) + offset).strip;
        }
        if self.whitened_means.is_some()
            && let Some(whitener) = components[0].factorised().packed()
        {
            whitener.times(simd, rows, &mut self.scratch);
        }

        for (k, component) in components.iter().enumerate() {
            if !points.visits(tile, k) {
                self.weights[k] = Strip::IMPOSSIBLE;
                continue;
            }
            let centred = &mut self.centred[k * self.stride..][..rows.len()];
            let mut offset = Lanes::splat(simd, self.offsets[k]);
            let mut distance = if let Some(means) = &self.whitened_means {
                if self.stride > 0 {
                    centre(simd, component.mean_slice(), rows, centred);
                }
                Lanes::squared_distance(simd, &self.scratch, &means[k])
            } else {
                let mut completed = rows;
                if let Some(conditionals) = &self.conditionals {
                    self.scratch.copy_from_slice(rows);
                    let change = conditionals.complete(k, &mut self.scratch);
                    offset = offset + Lanes::load(simd, &change);
                    completed = &self.scratch;
                }
                component.distances(simd, completed, centred)
            };
            if let Some(Shaped { family, shape }) = self.shaped {
                // The uncertainty is part of the distance, and the offset has it already.
                let expected_distance = distance + component.uncertainty();
                self.terms[k] = family.terms(shape, &self.observed, &expected_distance.strip);
                distance = Lanes::load(simd, &self.terms[k].costs) - component.uncertainty();
            }
            self.weights[k] = (distance + offset + Lanes::load(simd, &self.constant_costs)).strip;
        }
    }

    /// The rows of `tile` as `cluster` completes them, minus its mean.
    #[inline(always)]
    pub fn centred<S: Simd>(&mut self, simd: S, tile: usize, cluster: usize) -> &[Strip] {
        let Problem { points, parameters } = self.problem;
        if self.stride == 0 {
            let mean = parameters.components[cluster].mean_slice();
            centre(simd, mean, points.tile(tile), &mut self.centred);
        }
        &self.centred[cluster * self.stride..][..points.p()]
    }

    /// Adds the costs of the categories, the mask of the known labels, and any that the points bring.
    fn add_other_costs(&mut self, tile: usize) {
        let points = self.problem.points;
        for (column, table) in points.categories().iter().zip(&self.level_costs) {
            categorical::add_costs(column, table, tile, &mut self.weights);
        }
        if let Some(known) = points.known_labels() {
            let classes = known.codes()[tile * WIDTH..].iter().take(WIDTH).enumerate();
            for (lane, &class) in classes.filter(|&(_, &class)| class != UNLABELLED) {
                for (cluster, cost) in self.weights.iter_mut().enumerate() {
                    if cluster != class {
                        cost.0[lane] = Strip::IMPOSSIBLE.0[lane];
                    }
                }
            }
        }
        if let Some(given) = points.costs(tile, self.weights.len()) {
            for (cost, given) in self.weights.iter_mut().zip(given) {
                cost.0.iter_mut().zip(given.0).for_each(|(cost, given)| *cost += given);
            }
        }
    }

    /// Turns the costs, of which `least` is the least, into weights, and returns their sum.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, least: Lanes<S>) -> Lanes<S> {
        let mut total = Lanes::splat(simd, 0.0);
        for out in &mut self.weights {
            let shortfall = least - Lanes::load(simd, out);
            if self.is_sparse && shortfall.largest() < -LOST {
                *out = Strip::ZERO;
                continue;
            }
            let weight = (shortfall * 0.5).exp();
            total = total + weight;
            *out = weight.strip;
        }
        total
    }

    /// [`weigh`](Self::weigh) with all of each row in the first of its cheapest clusters.
    #[inline(always)]
    pub fn assign<S: Simd>(&mut self, simd: S, least: Lanes<S>) -> Lanes<S> {
        let zero = Lanes::splat(simd, 0.0);
        let mut unassigned = Lanes::splat(simd, 1.0);
        for out in &mut self.weights {
            let weight = least.if_below(Lanes::load(simd, out), zero, unassigned);
            unassigned = unassigned - weight;
            *out = weight.strip;
        }
        Lanes::splat(simd, 1.0)
    }
}

/// If the components share one wide covariance, a row need be whitened only once for all of them.
fn whitened_means(points: &Points, components: &[Gaussian]) -> Option<Vec<Vec<f64>>> {
    let shared = components[0].factorised();
    let pays = components.len() > 1
        && points.gaps().is_none()
        && shared.packed().is_some()
        && components.iter().all(|component| component.factorised() == shared);
    if !pays {
        return None;
    }
    let origin = vec![0.0; points.p()];
    let whiten = |component: &Gaussian| {
        let mut mean = origin.clone();
        shared.whiten(&origin, component.mean_slice(), &mut mean);
        mean
    };
    Some(components.iter().map(whiten).collect())
}
