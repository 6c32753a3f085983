//! Labelling points by a mixture of Gaussians.

use std::ops::Range;

use ndarray::Array2;

use crate::simd::{self, Kernel, Lanes, Simd, Strip};
use crate::{Error, Gaussian, Points, Result};

/// A Gaussian mixture in the data's own coordinates. It labels new points.
#[derive(Clone, Debug)]
pub struct Mixture {
    components: Vec<Gaussian>,
}

impl Mixture {
    /// Refuses an empty list, or components of different dimensions.
    pub fn new(mut components: Vec<Gaussian>) -> Result<Self> {
        let p = components.first().map_or(0, |first| first.mean.len());
        if p == 0 || components.iter().any(|component| component.mean.len() != p) {
            return Err(Error::Data("a mixture needs components of one dimension".into()));
        }
        for component in &mut components {
            component.mean = component.mean.iter().copied().collect();
        }
        Ok(Self { components })
    }

    /// From components in the centred coordinates of `points`.
    #[doc(hidden)]
    pub fn from_centred(points: &Points, mut components: Vec<Gaussian>) -> Self {
        components.iter_mut().for_each(|component| component.mean += points.centre());
        Self { components }
    }

    /// The components in the centred coordinates of `points`.
    #[doc(hidden)]
    pub fn centred(&self, points: &Points) -> Result<Vec<Gaussian>> {
        let p = self.components[0].mean.len();
        if points.p() != p {
            let columns = points.p();
            return Err(Error::Data(format!("the model has {p} columns and the data {columns}")));
        }
        let mut components = self.components.clone();
        components.iter_mut().for_each(|component| component.mean -= points.centre());
        Ok(components)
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
}

/// The posterior probabilities of one tile after another.
#[doc(hidden)]
pub struct Posterior<'a> {
    components: &'a [Gaussian],
    offsets: Vec<f64>,
    /// Each component's density over that of the most probable one.
    pub weights: Vec<Strip>,
    /// The rows minus each component's mean.
    pub centred: Vec<Strip>,
}

impl<'a> Posterior<'a> {
    pub fn new(components: &'a [Gaussian]) -> Self {
        let (k, p) = (components.len(), components[0].mean.len());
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
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) -> Vec<f64> {
        let mut posterior = Posterior::new(self.components);
        for (tile, out) in tiles.zip(out.chunks_exact_mut(self.components.len())) {
            let scale = Lanes::splat(simd, 1.0) / posterior.weigh(simd, self.points.tile(tile)).1;
            for (out, weight) in out.iter_mut().zip(&posterior.weights) {
                *out = (Lanes::load(simd, weight) * scale).strip;
            }
        }
        Vec::new()
    }
}

struct Classify<'a> {
    points: &'a Points,
    components: &'a [Gaussian],
}

impl Kernel for Classify<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) -> Vec<f64> {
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
        Vec::new()
    }
}
