//! The same rows with weights, costs or gaps, or with other values.

use std::sync::Arc;

use ndarray::{Array1, ArrayView2};
use rayon::prelude::*;

use super::{Points, Scales};
use crate::profile::Profile;
use crate::simd::{Strip, WIDTH};
use crate::{Gaps, Result};

impl Points {
    /// With one positive weight a row.
    #[must_use]
    pub fn weighted(&self, weights: &[f64]) -> Self {
        let strip = |values: &[f64]| {
            Strip(std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0)))
        };
        let strips = weights.chunks(WIDTH).map(strip).collect();
        Self { weights: Some(Arc::new(strips)), mass: weights.iter().sum(), ..self.clone() }
    }

    /// With what else is known of each row: `cost(i, cluster)` is `-2 log` of its probability in each of `k` clusters.
    #[must_use]
    pub fn with_costs(&self, k: usize, cost: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        Self { costs: Some(Self::from_fn(self.n, k, cost).strips), ..self.clone() }
    }

    /// Those costs for the rows of `tile`, one strip for each of the `k` clusters.
    #[inline(always)]
    pub fn costs(&self, tile: usize, k: usize) -> Option<&[Strip]> {
        self.costs.as_ref().map(|all| &all[tile * k..][..k])
    }

    /// The weight of row `i`.
    pub fn weight(&self, i: usize) -> f64 {
        self.present(i / WIDTH).0[i % WIDTH]
    }

    /// The sum of the weights.
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// Which values are stand-ins, if any.
    pub fn gaps(&self) -> Option<&Gaps> {
        self.gaps.as_deref()
    }

    /// The columns that row `i` lacks.
    pub fn missing(&self, i: usize) -> &[usize] {
        self.gaps().map_or(&[], |gaps| gaps.columns(i))
    }

    /// The weighted mean of each column's observed values, in centred coordinates.
    pub fn means(&self) -> Array1<f64> {
        let mean = |j: usize| {
            let rows = (0..self.n).filter(|&i| !self.missing(i).contains(&j));
            let (sum, mass) = rows.fold((0.0, 0.0), |(sum, mass), i| {
                (sum + self.weight(i) * self.get(i, j), mass + self.weight(i))
            });
            if mass > 0.0 { sum / mass } else { 0.0 }
        };
        (0..self.p).map(mean).collect()
    }

    /// The same rows, with their weights, categories and known labels, in other coordinates.
    pub fn replaced(&self, rows: ArrayView2<f64>) -> Result<Self> {
        Ok(Self {
            weights: self.weights.clone(),
            mass: self.mass,
            categories: self.categories.clone(),
            known: self.known.clone(),
            ..Self::new(rows)?
        })
    }

    /// With the stand-ins taken as observed.
    #[must_use]
    pub fn complete(&self) -> Self {
        Self { gaps: None, ..self.clone() }
    }

    /// The [`numbers`](Self::numbers), [`complete`](Self::complete) and without weights.
    #[must_use]
    pub fn plain(&self) -> Self {
        Self { weights: None, mass: self.n as f64, ..self.numbers().complete() }
    }

    /// With `value(i, j)` in row `i` and column `j`, and the same scales.
    #[must_use]
    pub fn with_values(&self, value: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        Self { strips: Self::from_fn(self.n, self.p, value).strips, ..self.clone() }
    }

    /// With `change(j, x)` for each value `x` of column `j`, about a centre of zero. The noise
    /// keeps its share of each column's variance.
    #[must_use]
    pub fn mapped(&self, change: impl Fn(usize, f64) -> f64 + Sync) -> Self {
        let mut mapped = self.with_values(|i, j| change(j, self.get(i, j)));
        let profiles: Vec<Profile> = (0..self.p)
            .into_par_iter()
            .with_min_len(8)
            .map(|j| Profile::new(self.n, |i| mapped.get(i, j)))
            .collect();
        let variances = mapped.variances();
        let noise = self.noise() / (self.variances() + self.ridge()) * &variances;
        mapped.scales = Scales::new(Array1::zeros(self.p), &profiles, variances);
        mapped.scales.noise = noise;
        mapped
    }
}
