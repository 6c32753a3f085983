//! Labelling points by a mixture.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip};
use lasdp_numerics::{Error, Points, Result, UNLABELLED};
use ndarray::{Array1, Array2, Axis};

use crate::posterior::{Posterior, Setting};
use crate::{Gaussian, Tails};

/// A mixture in the data's own coordinates. It labels new points.
#[derive(Clone, Debug)]
pub struct Mixture {
    components: Vec<Gaussian>,
    tails: Tails,
}

impl Mixture {
    /// Refuses an empty list, or components of different dimensions.
    pub fn new(components: Vec<Gaussian>) -> Result<Self> {
        let p = components.first().map_or(0, |first| first.mean().len());
        if p == 0 || components.iter().any(|component| component.mean().len() != p) {
            return Err(Error::Data("a mixture needs components of one dimension".into()));
        }

        Ok(Self { components, tails: Tails::default() })
    }

    /// From components in the centred coordinates of `points`.
    pub fn from_centred(points: &Points, components: Vec<Gaussian>) -> Self {
        Self { components: shifted(&components, points.centre()), tails: Tails::default() }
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

    /// The same with t components or a background. Refuses numbers that make no distribution.
    pub fn with_tails(self, tails: Tails) -> Result<Self> {
        if !tails.is_valid(self.components[0].mean().len()) {
            return Err(Error::Data(
                "the degrees of freedom or the background are out of range".into(),
            ));
        }
        Ok(self.with_known_tails(tails))
    }

    pub(crate) fn with_known_tails(self, tails: Tails) -> Self {
        Self { tails, ..self }
    }

    /// What the mixture has beyond Gaussians.
    pub fn tails(&self) -> &Tails {
        &self.tails
    }

    /// The sum of the weights, the background's too.
    pub fn total_weight(&self) -> f64 {
        self.components.iter().map(Gaussian::weight).sum::<f64>() + self.tails.background_weight()
    }

    /// The most probable component of each point, or [`UNLABELLED`] for the background.
    pub fn predict(&self, points: &Points) -> Result<Vec<usize>> {
        let setting = Setting { points, components: &self.centred(points)?, tails: &self.tails };
        let mut labels = simd::zeros(points.tiles());
        simd::pass(&Rows(setting, Output::Label), points.tiles(), &mut labels);
        let mut labels = simd::label_list(&labels, points.n());
        if self.tails.background.is_some() {
            labels
                .iter_mut()
                .filter(|label| **label == self.components.len())
                .for_each(|label| *label = UNLABELLED);
        }
        Ok(labels)
    }

    /// The probability of each component (column) for each point (row). What a row lacks of one
    /// is the background's.
    pub fn memberships(&self, points: &Points) -> Result<Array2<f64>> {
        self.rows(points, Output::Memberships, self.components.len())
    }

    /// The logarithm of the density of each point's observed values. The weights count as shares
    /// of their sum.
    pub fn log_densities(&self, points: &Points) -> Result<Array1<f64>> {
        Ok(self.rows(points, Output::Density, 1)?.remove_axis(Axis(1)) - self.total_weight().ln())
    }

    /// The sum of those, by the points' weights.
    pub fn log_likelihood(&self, points: &Points) -> Result<f64> {
        Ok(self
            .log_densities(points)?
            .iter()
            .enumerate()
            .map(|(i, own)| own * points.weight(i))
            .sum())
    }

    fn rows(&self, points: &Points, output: Output, width: usize) -> Result<Array2<f64>> {
        let setting = Setting { points, components: &self.centred(points)?, tails: &self.tails };
        Ok(simd::pass_to_rows(&Rows(setting, output), points.n(), width))
    }
}

fn shifted(components: &[Gaussian], step: &Array1<f64>) -> Vec<Gaussian> {
    let shift = |own: &Gaussian| own.clone().plain().with_mean(own.mean() + step);
    components.iter().map(shift).collect()
}

#[derive(Clone, Copy)]
enum Output {
    Label,
    Memberships,
    Density,
}

struct Rows<'a>(Setting<'a>, Output);

impl Kernel for Rows<'_> {
    type Sums = ();

    fn cost(&self) -> usize {
        self.0.cost()
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let (mut posterior, width) = (Posterior::new(self.0), out.len() / tiles.len());
        for (tile, out) in tiles.zip(out.chunks_exact_mut(width)) {
            let least = posterior.costs(simd, tile);
            match self.1 {
                Output::Label => {
                    let mut label = Lanes::splat(simd, 0.0);
                    for (k, cost) in posterior.weights.iter().enumerate().rev() {
                        label = least.if_below(
                            Lanes::load(simd, cost),
                            label,
                            Lanes::splat(simd, k as f64),
                        );
                    }
                    out[0] = label.strip;
                }
                Output::Memberships => {
                    let scale = Lanes::splat(simd, 1.0) / posterior.weigh(simd, least);
                    for (out, weight) in out.iter_mut().zip(&posterior.weights) {
                        *out = (Lanes::load(simd, weight) * scale).strip;
                    }
                }
                Output::Density => {
                    out[0] =
                        (posterior.weigh(simd, least).ln() - least * 0.5 + self.0.constant()).strip;
                }
            }
        }
    }
}
