//! The paper's mEM.

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{
    Covariance, CovarianceModel, EmSettings, Fit, Gaussian, Parameters, Structure, Symmetric,
    Tails, moments, run_em_with,
};
use lasdp_numerics::{Context, Points, Result};
use ndarray::Array1;

/// EM with identity covariances, with the centres started at random data points.
pub fn mem(points: &Points, k: usize, settings: &EmSettings, context: &mut Context) -> Result<Fit> {
    points.check_clusters(k)?;
    moments::check_size(points, k)?;
    let identity = Covariance::new(Symmetric::Diagonal(Array1::ones(points.p())))?;
    let sphere =
        |weight: f64, mean| Gaussian::with_covariance(weight.max(1e-12), mean, identity.clone());
    let rows = context.sample(points.n(), k);
    let start = rows.into_iter().map(|i| sphere(1.0 / k as f64, points.row(i))).collect();
    let update = |groups: &[Moments], _: &[Gaussian]| {
        Ok(groups
            .iter()
            .map(|group| sphere(group.mass / points.n() as f64, group.mean.clone()))
            .collect())
    };
    let mut settings = settings.clone();
    settings.model = CovarianceModel::new(Structure::TiedSpherical, 0.0);
    run_em_with(points, Parameters::new(start, Tails::default()), &settings, context, &update)?
        .into_fit(points)
}
