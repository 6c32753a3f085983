//! K-means by Lloyd's algorithm.

use lasdp_mixture::{Covariance, Fit, Gaussian, Mixture, Status, Symmetric};
use lasdp_numerics::{Context, Error, Points, Result, groups, lloyd};
use ndarray::{Array1, ArrayView1};

/// The settings of [`kmeans`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KMeansSettings {
    /// Without starting labels: how many k-means++ seedings to try.
    pub restarts: usize,
    /// Stop when an update lowers the sum of squares by no more than this share of it.
    pub tolerance: f64,
    /// The most updates of the centres.
    pub max_iterations: usize,
}

impl Default for KMeansSettings {
    fn default() -> Self {
        let lloyd::Limits { tolerance, max_iterations } = lloyd::Limits::default();
        Self { restarts: 10, tolerance, max_iterations }
    }
}

/// K-means from the means of `start`, or else the best of several k-means++ runs.
/// The objective is minus the within-cluster sum of squares.
pub fn kmeans(
    points: &Points,
    k: usize,
    start: Option<&[usize]>,
    settings: &KMeansSettings,
    context: &mut Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    let KMeansSettings { restarts, tolerance, max_iterations } = *settings;
    Error::require(restarts >= 1, "restarts", "must be at least 1")?;
    Error::check_limits(tolerance, max_iterations)?;
    let limits = lloyd::Limits { tolerance, max_iterations };
    let run = match start {
        Some(labels) => {
            groups::check_labels(points, labels, k)?;
            lloyd::refine(points, groups::means(points, labels, k).1, limits, context)?
        }
        None => lloyd::best_of(points, k, restarts, limits, context)?,
    };
    let (labels, sum_of_squares) = lloyd::partition(points, &run.centres);
    let mut fit = Fit::from_labels(labels);
    // Each sum is that before an update. The last must be that of the labels that are returned.
    let earlier = &run.sums_of_squares[..run.sums_of_squares.len() - 1];
    fit.objectives = earlier.iter().chain([&sum_of_squares]).map(|sum| -sum).collect();
    fit.status = if run.converged { Status::Converged } else { Status::IterationLimit };
    // The nearest centre is the most probable of equal spheres.
    let variance = (sum_of_squares / points.mass() + points.ridge().sum()) / points.p() as f64;
    let covariance = Covariance::new(Symmetric::Diagonal(Array1::from_elem(points.p(), variance)))?;
    let sphere = |centre: ArrayView1<f64>| {
        Gaussian::with_covariance(1.0 / k as f64, centre.to_owned(), covariance.clone())
    };
    let spheres = run.centres.rows().into_iter().map(sphere).collect();
    fit.mixture = Some(Mixture::from_centred(points, spheres));
    Ok(fit)
}
