//! Labelling points by a mixture of Gaussians.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip};
use lasdp_numerics::{Error, Points, Result};
use ndarray::{Array1, Array2};

use crate::Gaussian;

/// A Gaussian mixture in the data's own coordinates. It labels new points.
#[derive(Clone, Debug)]
pub struct Mixture {
    components: Vec<Gaussian>,
}

impl Mixture {
    /// Refuses an empty list, or components of different dimensions.
    pub fn new(components: Vec<Gaussian>) -> Result<Self> {
        let p = components.first().map_or(0, |first| first.mean().len());
        if p == 0 || components.iter().any(|component| component.mean().len() != p) {
            return Err(Error::Data("a mixture needs components of one dimension".into()));
        }

        Ok(Self { components })
    }

    /// From components in the centred coordinates of `points`.
    pub fn from_centred(points: &Points, components: Vec<Gaussian>) -> Self {
        Self { components: shifted(&components, points.centre()) }
    }

    /// The components in the centred coordinates of `points`.
    pub fn centred(&self, points: &Points) -> Result<Vec<Gaussian>> {
        let p = self.components[0].mean().len();
        if points.p() != p {
            let columns = points.p();
            return Err(Error::Data(format!("the model has {p} columns and the data {columns}")));
        }
        Ok(shifted(&self.components, &-points.centre()))
    }

    /// The components, in the order of their labels.
    pub fn components(&self) -> &[Gaussian] {
        &self.components
    }

    /// The most probable component of each point.
    pub fn predict(&self, points: &Points) -> Result<Vec<usize>> {
        let components = &self.centred(points)?;
        let mut labels = simd::zeros(points.tiles());
        simd::pass(&Classify { points, components }, points.tiles(), &mut labels);
        Ok(simd::label_list(&labels, points.n()))
    }

    /// The probability of each component (column) for each point (row).
    pub fn memberships(&self, points: &Points) -> Result<Array2<f64>> {
        let components = &self.centred(points)?;
        Ok(simd::pass_to_rows(&Memberships { points, components }, points.n(), components.len()))
    }

    /// The logarithm of the density at each point. The weights count as shares of their sum.
    pub fn log_densities(&self, points: &Points) -> Result<Array1<f64>> {
        let components = &self.centred(points)?;
        let total: f64 = components.iter().map(Gaussian::weight).sum();
        let constant = total.ln() + 0.5 * points.p() as f64 * std::f64::consts::TAU.ln();
        let values = simd::pass_to_rows(&Densities { points, components }, points.n(), 1);
        Ok(values.remove_axis(ndarray::Axis(1)) - constant)
    }
}

fn shifted(components: &[Gaussian], step: &Array1<f64>) -> Vec<Gaussian> {
    components.iter().map(|own| own.clone().with_mean(own.mean() + step)).collect()
}

/// The posterior probabilities of one tile after another.
pub(crate) struct Posterior<'a> {
    components: &'a [Gaussian],
    offsets: Vec<f64>,
    /// Each component's density over that of the most probable one.
    pub weights: Vec<Strip>,
    /// The rows minus each component's mean.
    pub centred: Vec<Strip>,
}

impl<'a> Posterior<'a> {
    pub fn new(components: &'a [Gaussian]) -> Self {
        let (k, p) = (components.len(), components[0].mean().len());
        let offsets = components.iter().map(Gaussian::offset).collect();
        Self {
            components,
            offsets,
            weights: vec![Strip::ZERO; k],
            centred: vec![Strip::ZERO; k * p],
        }
    }

    /// Fills the fields. Returns the least `-2 log(density)`, less its constant, and the sum of the weights.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, rows: &[Strip]) -> (Lanes<S>, Lanes<S>) {
        let mut least = Lanes::splat(simd, f64::INFINITY);
        for (k, centred) in self.centred.chunks_exact_mut(rows.len()).enumerate() {
            let cost = self.components[k].distances(simd, rows, centred) + self.offsets[k];
            least = least.min(cost);
            self.weights[k] = cost.strip;
        }
        let mut total = Lanes::splat(simd, 0.0);
        for out in &mut self.weights {
            let weight = ((least - Lanes::load(simd, out)) * 0.5).exp();
            total = total + weight;
            *out = weight.strip;
        }
        (least, total)
    }
}

struct Memberships<'a> {
    points: &'a Points,
    components: &'a [Gaussian],
}

impl Kernel for Memberships<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let mut posterior = Posterior::new(self.components);
        for (tile, out) in tiles.zip(out.chunks_exact_mut(self.components.len())) {
            let scale = Lanes::splat(simd, 1.0) / posterior.weigh(simd, self.points.tile(tile)).1;
            for (out, weight) in out.iter_mut().zip(&posterior.weights) {
                *out = (Lanes::load(simd, weight) * scale).strip;
            }
        }
    }
}

struct Classify<'a> {
    points: &'a Points,
    components: &'a [Gaussian],
}

impl Kernel for Classify<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let mut centred = vec![Strip::ZERO; self.points.p()];
        let offsets: Vec<f64> = self.components.iter().map(Gaussian::offset).collect();
        for (tile, out) in tiles.zip(out) {
            let (mut least, mut label) =
                (Lanes::splat(simd, f64::INFINITY), Lanes::splat(simd, 0.0));
            for (k, component) in self.components.iter().enumerate() {
                let cost =
                    component.distances(simd, self.points.tile(tile), &mut centred) + offsets[k];
                label = cost.if_below(least, Lanes::splat(simd, k as f64), label);
                least = least.min(cost);
            }
            *out = label.strip;
        }
    }
}

struct Densities<'a> {
    points: &'a Points,
    components: &'a [Gaussian],
}

impl Kernel for Densities<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let mut posterior = Posterior::new(self.components);
        for (tile, out) in tiles.zip(out) {
            let (least, total) = posterior.weigh(simd, self.points.tile(tile));
            *out = (total.ln() - least * 0.5).strip;
        }
    }
}
