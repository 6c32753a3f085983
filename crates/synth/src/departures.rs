//! Ways in which a draw can depart from a Gaussian mixture.

use lasdp_numerics::{Error, Result, UNLABELLED};
use ndarray::{Array2, Axis};
use ndarray_rand::rand_distr::ChiSquared;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::Sample;

/// The outliers' box reaches past the data by this share of its width, on each side.
const OVERHANG: f64 = 0.25;

/// All zero for a Gaussian mixture, whose draws then use no further random number.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departures {
    /// One over the degrees of freedom of a multivariate t.
    pub tail_weight: f64,
    /// Each coordinate is a standardised log-normal with this σ.
    pub skew: f64,
    /// The share of all rows that belong to no cluster.
    pub outliers: f64,
}

impl Departures {
    pub fn check(&self) -> Result<()> {
        Error::require(self.tail_weight <= 1.0, "tail_weight", "must be from 0 to 1")?;
        Error::require(self.skew <= 3.0, "skew", "must be from 0 to 3")?;
        Error::require(self.outliers <= 0.9, "outliers", "must be from 0 to 0.9")
    }

    /// How many outliers go with `n` rows in clusters.
    pub fn extra_rows(&self, n: usize) -> usize {
        (n as f64 * self.outliers / (1.0 - self.outliers)).round() as usize
    }

    /// Skews and scales one row of standard normals.
    pub fn reshape(&self, noise: &mut [f64], rng: &mut impl Rng) {
        if self.skew > 1e-100 {
            let (variance, deviation) = (self.skew.powi(2), self.skew.powi(2).exp_m1().sqrt());
            noise
                .iter_mut()
                .for_each(|z| *z = (self.skew * *z - variance / 2.0).exp_m1() / deviation);
        }
        if let Some(chi) = (self.tail_weight > 1e-100)
            .then(|| ChiSquared::new(self.tail_weight.recip()).ok())
            .flatten()
        {
            let scale = (self.tail_weight * rng.sample(chi)).max(1e-30).sqrt();
            noise.iter_mut().for_each(|z| *z /= scale);
        }
    }

    /// Mixes in rows that are uniform on a box around the sample.
    pub fn add_outliers(&self, sample: Sample, rng: &mut impl Rng) -> Sample {
        let ((n, p), extra) = (sample.data.dim(), self.extra_rows(sample.labels.len()));
        if extra == 0 {
            return sample;
        }
        let low = sample.data.fold_axis(Axis(0), f64::INFINITY, |a, &b| a.min(b));
        let width = sample.data.fold_axis(Axis(0), f64::NEG_INFINITY, |a, &b| a.max(b)) - &low;
        let mut order: Vec<usize> = (0..n + extra).collect();
        order.shuffle(rng);
        let data =
            Array2::from_shape_fn((n + extra, p), |(i, j)| match sample.data.get([order[i], j]) {
                Some(&value) => value,
                None => low[j] + width[j] * rng.random_range(-OVERHANG..1.0 + OVERHANG),
            });
        let labels =
            order.iter().map(|&i| sample.labels.get(i).copied().unwrap_or(UNLABELLED)).collect();
        Sample { data, labels }
    }
}
