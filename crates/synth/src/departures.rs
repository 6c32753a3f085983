//! Ways in which a draw can depart from a Gaussian mixture.

use lasdp_mixture::Gaussian;
use lasdp_numerics::{Error, Result, UNLABELLED};
use ndarray::{Array1, Array2, Axis};
use ndarray_rand::rand_distr::{ChiSquared, StandardNormal};
use rand::Rng;
use rand::seq::SliceRandom;

use crate::Sample;

/// The outliers' box reaches past the data by this share of its width, on each side.
const OVERHANG: f64 = 0.25;
/// A far row lies so many times as far from the sample's mean as any other row.
const FAR: f64 = 10.0;
/// A helpful row keeps this share of its distance from its centre.
const KEPT_DISTANCE: f64 = 0.1;

/// All zero for a Gaussian mixture, whose draws then use no further random number.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departures {
    /// One over the degrees of freedom of a multivariate t.
    pub tail_weight: f64,
    /// Each coordinate is a standardised log-normal with this σ.
    pub skew: f64,
    /// The share of all rows that belong to no cluster.
    pub outliers: f64,
    /// The number of planted rows that are far from all others.
    pub far_rows: usize,
    /// The share of the rows that are moved toward their own centre.
    pub helpful: f64,
}

impl Departures {
    pub fn check(&self) -> Result<()> {
        Error::require(self.tail_weight <= 1.0, "tail_weight", "must be from 0 to 1")?;
        Error::require(self.skew <= 3.0, "skew", "must be from 0 to 3")?;
        Error::require(self.helpful <= 1.0, "helpful", "must be from 0 to 1")?;
        Error::require(self.outliers <= 0.9, "outliers", "must be from 0 to 0.9")
    }

    /// How many rows of no cluster go with `n` rows in clusters.
    pub fn extra_rows(&self, n: usize) -> usize {
        self.uniform_rows(n).saturating_add(self.far_rows)
    }

    fn uniform_rows(&self, n: usize) -> usize {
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

    /// The monotone adversary: it only makes rows look more like their own one of `clusters`.
    pub fn move_helpful_rows(
        &self,
        sample: &mut Sample,
        clusters: &[Gaussian],
        rng: &mut impl Rng,
    ) {
        let n = sample.labels.len();
        let count = (self.helpful * n as f64).round() as usize;
        if count == 0 {
            return;
        }
        for i in rand::seq::index::sample(rng, n, count) {
            let centre = clusters[sample.labels[i]].mean();
            let moved = centre + (&sample.data.row(i) - centre) * KEPT_DISTANCE;
            sample.data.row_mut(i).assign(&moved);
        }
    }

    /// Mixes in rows that are uniform on a box around the sample.
    pub fn add_outliers(&self, sample: Sample, rng: &mut impl Rng) -> Sample {
        let low = sample.data.fold_axis(Axis(0), f64::INFINITY, |a, &b| a.min(b));
        let width = sample.data.fold_axis(Axis(0), f64::NEG_INFINITY, |a, &b| a.max(b)) - &low;
        let count = self.uniform_rows(sample.labels.len());
        mixed_in(sample, count, rng, |rng| {
            &low + width.mapv(|width| width * rng.random_range(-OVERHANG..1.0 + OVERHANG))
        })
    }

    /// Mixes in the far rows, each in a random direction.
    pub fn add_far_rows(&self, sample: Sample, rng: &mut impl Rng) -> Sample {
        let Some(centre) = sample.data.mean_axis(Axis(0)).filter(|_| self.far_rows > 0) else {
            return sample;
        };
        let length = |step: &Array1<f64>| step.dot(step).sqrt();
        let distances = sample.data.rows().into_iter().map(|row| length(&(&row - &centre)));
        let distance = FAR * distances.fold(0.0, f64::max);
        mixed_in(sample, self.far_rows, rng, |rng| {
            let direction = centre.mapv(|_| rng.sample(StandardNormal));
            &centre + &direction * (distance / length(&direction))
        })
    }
}

/// `sample` with `count` more rows of no cluster, in random order.
fn mixed_in<R: Rng>(
    sample: Sample,
    count: usize,
    rng: &mut R,
    draw: impl Fn(&mut R) -> Array1<f64>,
) -> Sample {
    if count == 0 {
        return sample;
    }
    let (n, p) = sample.data.dim();
    let mut order: Vec<usize> = (0..n + count).collect();
    order.shuffle(rng);
    let mut data = Array2::zeros((n + count, p));
    for (mut row, &i) in data.rows_mut().into_iter().zip(&order) {
        if i < n { row.assign(&sample.data.row(i)) } else { row.assign(&draw(rng)) }
    }
    let labels =
        order.iter().map(|&i| sample.labels.get(i).copied().unwrap_or(UNLABELLED)).collect();
    Sample { data, labels }
}
