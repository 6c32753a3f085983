//! From data and a method's name to a clustering.

use lasdp_core::Certificate;
use lasdp_mixture::Gaussian;
use lasdp_numerics::{Context, Monitor, Observations, Points, Result};
use ndarray::ArrayView2;

use crate::columns::Columns;
use crate::methods::{Job, Outcome};
use crate::{Candidate, Method, Model, Settings, model};

lasdp_mixture::result! {
    /// A clustering and what the method knows about it.
    pub struct Clustering {
        /// The number of clusters asked for.
        pub k: usize,
        /// What labels new points, for the methods that fit Gaussians. For the others see
        /// [`Model::from_labels`].
        pub model: Option<Model>,
        /// `auto`: the fits that competed, the winner first.
        pub candidates: Vec<Candidate>,
        /// With [`Settings::certify`]: how far the partition can be from the best one.
        pub certificate: Option<Certificate>,
    }
}

/// Splits the rows of `data` into `k` clusters.
pub fn cluster(data: ArrayView2<f64>, k: usize, settings: &Settings) -> Result<Clustering> {
    cluster_monitored(data, k, settings, &|_| true)
}

/// [`cluster`], reporting to a `monitor` that can also stop it.
pub fn cluster_monitored(
    data: ArrayView2<f64>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    fit(data, k, settings, monitor)
}

/// [`cluster_monitored`] for any [`Observations`], such as an array of `f32`.
pub fn fit<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    fit_observations(data.into(), k, settings, monitor)
}

fn fit_observations(
    data: Observations,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    let method = Method::named(&settings.method)?;
    settings.check()?;
    let columns = Columns::new(data, method.cleans_columns);
    let mut points = Points::with_columns(data, &columns.order)?;
    if method.cleans_columns {
        points.allow_for_rounding();
    }
    let points = &points;
    points.check_clusters(k)?;
    if settings.certify {
        lasdp_core::check_dense_size(points.n(), k)?;
    }
    let context = &mut Context::monitored(settings.seed, monitor);
    let given = settings
        .covariances
        .as_ref()
        .map(|all| all.iter().map(|own| columns.sorted(own)).collect::<Vec<_>>());
    let job = Job { points, k, settings, covariances: given.as_deref() };
    let Outcome { fit, candidates } = method.fit(job, context)?;
    let certify = || {
        let mixture =
            fit.mixture.clone().map_or_else(|| model::of_labels(points, &fit.labels, k), Ok)?;
        let covariances: Vec<_> =
            mixture.components().iter().map(Gaussian::covariance).cloned().collect();
        lasdp_core::certify(points, &fit.labels, &covariances, context)
    };
    Ok(Clustering {
        k,
        certificate: settings.certify.then(certify).transpose()?,
        labels: fit.labels,
        memberships: fit.memberships,
        covariances: fit.covariances.iter().map(|own| columns.restored(own)).collect(),
        objectives: fit.objectives,
        status: fit.status,
        upper_bound: fit.upper_bound,
        log_likelihood: fit.log_likelihood,
        model: fit.mixture.map(|mixture| Model::new(mixture, columns.order.clone(), data.dim().1)),
        candidates,
        blocks: fit.blocks,
    })
}
