//! The E-step for one tile: the cost of each row in each component, and its probabilities.

use std::f64::consts::TAU;

use lasdp_numerics::Points;
use lasdp_numerics::simd::{Lanes, Simd, Strip};

use crate::conditional::Conditionals;
use crate::covariance::centre;
use crate::tails::t_constants;
use crate::{Gaussian, Tails};

/// A mixture in the centred coordinates of its points.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub points: &'a Points,
    pub components: &'a [Gaussian],
    pub tails: &'a Tails,
}

impl Setting<'_> {
    /// The components and any background.
    pub fn count(&self) -> usize {
        self.components.len() + usize::from(self.tails.background.is_some())
    }

    /// About how many multiply-adds a row costs.
    pub fn cost(&self) -> usize {
        let (p, diagonal) =
            (self.points.p(), self.components[0].factorised().matrix().is_diagonal());
        self.components.len() * if diagonal { p } else { p * p / 2 }
    }

    /// What the costs leave out of every row's log-density.
    pub fn constant(&self) -> f64 {
        -0.5 * self.points.p() as f64 * TAU.ln()
    }
}

/// A row's cost is `-2 log(weight × density) - p log 2π`.
pub(crate) struct Posterior<'a> {
    setting: Setting<'a>,
    offsets: Vec<f64>,
    /// Under a wide covariance that all components share: their means, whitened.
    whitened_means: Option<Vec<Vec<f64>>>,
    /// For t components: [`t_constants`] for each number of observed values.
    constants: Vec<(f64, f64)>,
    scratch: Vec<Strip>,
    pub conditionals: Option<Conditionals<'a>>,
    /// Each row's number of observed values, the constant in its cost, and its `E log u - log E u`.
    observed: Strip,
    constant: Strip,
    pub log_excess: Strip,
    /// Each component's costs; after `weigh`, its density over that of the most probable one.
    pub weights: Vec<Strip>,
    /// For t components: each row's expected precision `u`.
    pub precisions: Vec<Strip>,
    /// The rows, completed by each component, minus its mean.
    pub centred: Vec<Strip>,
}

impl<'a> Posterior<'a> {
    pub fn new(setting: Setting<'a>) -> Self {
        let Setting { points, components, tails } = setting;
        let (k, p, first) = (components.len(), points.p(), components[0].factorised());
        let tied = k > 1
            && points.gaps().is_none()
            && first.packed().is_some()
            && components.iter().all(|own| own.factorised() == first);
        let whiten = |own: &Gaussian| {
            let mut mean = vec![0.0; p];
            first.whiten(&vec![0.0; p], own.mean_slice(), &mut mean);
            mean
        };
        let constants = |freedom| (0..=p).map(|count| t_constants(freedom, count)).collect();
        let background = tails.background.as_ref().map(|own| {
            2.0 * (own.widths.iter().map(|width| width.ln()).sum::<f64>() - own.weight.ln()
                + setting.constant())
        });
        let mut own = Self {
            setting,
            offsets: components.iter().map(Gaussian::offset).chain(background).collect(),
            whitened_means: tied.then(|| components.iter().map(whiten).collect()),
            constants: tails.freedom.map_or(Vec::new(), constants),
            scratch: vec![Strip::ZERO; p],
            conditionals: points.gaps().map(|gaps| Conditionals::new(gaps, components)),
            observed: Strip::ZERO,
            constant: Strip::ZERO,
            log_excess: Strip::ZERO,
            weights: vec![Strip::ZERO; setting.count()],
            precisions: vec![Strip::ZERO; k],
            centred: vec![Strip::ZERO; k * p],
        };
        own.count_gaps();
        own
    }

    /// Sets what depends on how many values each row has. Returns the background's costs.
    fn count_gaps(&mut self) -> Strip {
        let (p, background) = (self.setting.points.p(), &self.setting.tails.background);
        let mut missing: [&[usize]; lasdp_numerics::simd::WIDTH] = Default::default();
        if let Some(own) = &self.conditionals {
            own.rows.iter().for_each(|row| missing[row.lane] = row.missing);
        }
        let mut costs = Strip::ZERO;
        for (lane, missing) in missing.into_iter().enumerate() {
            let (constant, excess) =
                self.constants.get(p - missing.len()).copied().unwrap_or_default();
            self.observed.0[lane] = (p - missing.len()) as f64;
            self.constant.0[lane] = constant - missing.len() as f64 * TAU.ln();
            self.log_excess.0[lane] = excess;
            let log_width = |&j: &usize| background.as_ref().map_or(0.0, |own| own.widths[j].ln());
            costs.0[lane] = -2.0 * missing.iter().map(log_width).sum::<f64>();
        }
        costs
    }

    /// Whether the components are Gaussian, with no background and no gaps.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        let tails = self.setting.tails;
        self.conditionals.is_none() && tails.background.is_none() && tails.freedom.is_none()
    }

    /// Fills `weights` with the costs, and returns the least.
    #[inline(always)]
    pub fn costs<S: Simd>(&mut self, simd: S, tile: usize) -> Lanes<S> {
        let mut least = self.numeric_costs(simd, tile);
        if let Some(others) = self.setting.points.costs(tile, self.weights.len()) {
            least = Lanes::splat(simd, f64::INFINITY);
            for (out, other) in self.weights.iter_mut().zip(others) {
                let cost = Lanes::load(simd, out) + Lanes::load(simd, other);
                (least, *out) = (least.min(cost), cost.strip);
            }
        }
        least
    }

    #[inline(always)]
    fn numeric_costs<S: Simd>(&mut self, simd: S, tile: usize) -> Lanes<S> {
        let Setting { points, components, tails } = self.setting;
        let rows = points.tile(tile);
        let mut least = Lanes::splat(simd, f64::INFINITY);
        // The general loop below is a tenth slower on narrow data.
        if self.is_plain() && self.whitened_means.is_none() {
            for (k, centred) in self.centred.chunks_exact_mut(rows.len()).enumerate() {
                let cost = components[k].distances(simd, rows, centred) + self.offsets[k];
                least = least.min(cost);
                self.weights[k] = cost.strip;
            }
            return least;
        }
        if self.conditionals.is_some() || tails.background.is_some() {
            let mut costs = Strip::ZERO;
            if let Some(conditionals) = &mut self.conditionals {
                conditionals.move_to(points, tile);
                costs = self.count_gaps();
            }
            if let Some(&offset) = self.offsets.get(components.len()) {
                least = Lanes::load(simd, &costs) + offset;
                self.weights[components.len()] = least.strip;
            }
        }
        if let (Some(_), Some(packed)) = (&self.whitened_means, components[0].factorised().packed())
        {
            packed.times(simd, rows, &mut self.scratch);
        }
        for (k, centred) in self.centred.chunks_exact_mut(rows.len()).enumerate() {
            let (component, mut offset) = (&components[k], Lanes::splat(simd, self.offsets[k]));
            let mut distance = if let Some(means) = &self.whitened_means {
                centre(simd, component.mean_slice(), rows, centred);
                Lanes::squared_distance(simd, &self.scratch, &means[k])
            } else {
                let mut rows = rows;
                if let Some(conditionals) = &self.conditionals {
                    self.scratch.copy_from_slice(rows);
                    offset =
                        offset + Lanes::load(simd, &conditionals.complete(k, &mut self.scratch));
                    rows = &self.scratch;
                }
                component.distances(simd, rows, centred)
            };
            if let Some(freedom) = tails.freedom {
                let spread = distance + (component.uncertainty() + freedom);
                let count = Lanes::load(simd, &self.observed) + freedom;
                self.precisions[k] = (count / spread).strip;
                distance = (spread / freedom).ln() * count - component.uncertainty();
            }
            let cost = distance + offset + Lanes::load(simd, &self.constant);
            least = least.min(cost);
            self.weights[k] = cost.strip;
        }
        least
    }

    /// Turns the costs, of which `least` is the least, into weights, and returns their sum.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, least: Lanes<S>) -> Lanes<S> {
        let mut total = Lanes::splat(simd, 0.0);
        for out in &mut self.weights {
            let weight = ((least - Lanes::load(simd, out)) * 0.5).exp();
            total = total + weight;
            *out = weight.strip;
        }
        total
    }
}
