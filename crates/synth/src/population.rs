//! A Gaussian mixture with fixed cluster sizes.

use lasdp_mixture::Gaussian;
use lasdp_numerics::{Context, Error, Result};
use ndarray::{Array1, Array2};
use ndarray_rand::rand_distr::StandardNormal;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::departures::Departures;

/// The most numbers in one draw (8 GB), and in the covariances of one population.
pub const VALUE_LIMIT: usize = 1_000_000_000;

/// A Gaussian mixture with fixed cluster sizes.
#[derive(Clone, Debug)]
pub struct Population {
    pub(crate) sizes: Vec<usize>,
    pub(crate) clusters: Vec<Gaussian>,
    /// For each cluster, `L` with `L L'` its covariance.
    pub(crate) factors: Vec<Array2<f64>>,
    departures: Departures,
}

/// One draw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// One point a row, in random order.
    pub data: Array2<f64>,
    /// The cluster that each row came from. An outlier has `usize::MAX`, which is `UNLABELLED`.
    pub labels: Vec<usize>,
}

/// Refuses a draw that would not fit in memory.
pub(crate) fn check_size(n: usize, k: usize, p: usize) -> Result<()> {
    // A population keeps three matrices a cluster, and a fit several more.
    if n.max(k.saturating_mul(p).saturating_mul(16)).saturating_mul(p) <= VALUE_LIMIT {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "n = {n}, p = {p} and K = {k} pass the limit of {VALUE_LIMIT} numbers; lower n or p"
    )))
}

impl Population {
    /// Takes one size, mean and covariance for each cluster.
    pub fn new(
        sizes: Vec<usize>,
        means: Vec<Array1<f64>>,
        covariances: Vec<Array2<f64>>,
    ) -> Result<Self> {
        let (k, p) = (sizes.len(), means.first().map_or(0, Array1::len));
        Error::require(k > 0 && !sizes.contains(&0), "sizes", "must list sizes of at least 1")?;
        let alike = means.len() == k && p > 0 && means.iter().all(|mean| mean.len() == p);
        Error::require(
            alike,
            "means",
            format!("must hold {k} lists of one length, one a cluster"),
        )?;
        let problem = format!("must hold {k} matrices, one a cluster");
        Error::require(covariances.len() == k, "covariances", problem)?;
        check_size(sizes.iter().fold(0, |n: usize, &size| n.saturating_add(size)), k, p)?;
        let cluster = |(mean, covariance)| {
            Gaussian::new(1.0, mean, covariance).map_err(|error| Error::Setting {
                name: "covariances",
                problem: format!("cannot be used: {error}"),
            })
        };
        let clusters: Vec<_> =
            means.into_iter().zip(covariances).map(cluster).collect::<Result<_>>()?;
        let factor = |cluster: &Gaussian| cluster.factorised().factor();
        Ok(Self {
            sizes,
            factors: clusters.iter().map(factor).collect(),
            clusters,
            departures: Departures::default(),
        })
    }

    /// With these departures, and `irrelevant` more columns that are alike in all clusters.
    pub(crate) fn departing(self, departures: Departures, irrelevant: usize) -> Result<Self> {
        departures.check()?;
        let (n, p): (usize, _) = (self.sizes.iter().sum(), self.clusters[0].mean().len());
        check_size(n.saturating_add(departures.extra_rows(n)), self.sizes.len(), p + irrelevant)?;
        if irrelevant == 0 {
            return Ok(Self { departures, ..self });
        }
        let widened = |cluster: &Gaussian| {
            let (mut mean, mut covariance) =
                (Array1::zeros(p + irrelevant), Array2::eye(p + irrelevant));
            mean.slice_mut(ndarray::s![..p]).assign(cluster.mean());
            covariance.slice_mut(ndarray::s![..p, ..p]).assign(cluster.covariance());
            (mean, covariance)
        };
        let (means, covariances) = self.clusters.iter().map(widened).unzip();
        Ok(Self { departures, ..Self::new(self.sizes, means, covariances)? })
    }

    /// The size of each cluster.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The covariance of each cluster, as the oracle LA-SDP takes them.
    pub fn covariances(&self) -> Vec<Array2<f64>> {
        self.clusters.iter().map(|cluster| cluster.covariance().clone()).collect()
    }

    /// The draw that belongs to `seed`.
    pub fn draw(&self, seed: u64) -> Sample {
        let mut context = Context::new(seed);
        let (rng, p) = (context.rng(), self.clusters[0].mean().len());
        let sizes = self.sizes.iter().enumerate();
        let mut labels: Vec<usize> =
            sizes.flat_map(|(k, &size)| std::iter::repeat_n(k, size)).collect();
        labels.shuffle(rng);
        let mut values = Vec::with_capacity(labels.len() * p);
        let mut noise = vec![0.0; p];
        for &k in &labels {
            noise.fill_with(|| rng.sample(StandardNormal));
            self.departures.reshape(&mut noise, rng);
            let factor = self.factors[k].as_slice().expect("a product is row-major");
            let coordinate = |(mean, row): (&f64, &[f64])| {
                mean + row.iter().zip(&noise).map(|(a, z)| a * z).sum::<f64>()
            };
            values
                .extend(self.clusters[k].mean_slice().iter().zip(factor.chunks(p)).map(coordinate));
        }
        let data = Array2::from_shape_vec((labels.len(), p), values).expect("p values a row");
        let mut sample = Sample { data, labels };
        self.departures.move_helpful_rows(&mut sample, &self.clusters, rng);
        let sample = self.departures.add_outliers(sample, rng);
        self.departures.add_far_rows(sample, rng)
    }
}
