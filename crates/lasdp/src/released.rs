//! Other ways to call [`run`] and [`Specification::stability`], which earlier releases offered.

use std::ops::RangeInclusive;

use lasdp_numerics::{Error, Monitor, Observations, Result};
use ndarray::ArrayView2;

use crate::{Choice, Clustering, Clusters, Settings, Specification, Stability, run};

/// [`run`] for an array and `k` clusters, without a monitor.
pub fn cluster(data: ArrayView2<f64>, k: usize, settings: &Settings) -> Result<Clustering> {
    fit(data, k, settings, &|_| true)
}

/// [`run`] for an array and `k` clusters.
pub fn cluster_monitored(
    data: ArrayView2<f64>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    fit(data, k, settings, monitor)
}

/// [`run`] for `k` clusters.
pub fn fit<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    Ok(run(data, &Clusters::Given(k), settings, monitor)?.best)
}

/// [`run`] for an array and a `range` of K.
pub fn choose_k(
    data: ArrayView2<f64>,
    range: RangeInclusive<usize>,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    choose(data, range, settings, monitor)
}

/// [`run`] for a `range` of K.
pub fn choose<'a>(
    data: impl Into<Observations<'a>>,
    range: RangeInclusive<usize>,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    run(data, &Clusters::Between(range), settings, monitor)
}

/// [`run`] for any numbers of clusters.
pub fn choose_among<'a>(
    data: impl Into<Observations<'a>>,
    ks: &[usize],
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    run(data, &Clusters::Among(ks.to_vec()), settings, monitor)
}

/// [`Specification::stability`] for `settings`, which decide anew in each sample.
pub fn resample<'a>(
    data: impl Into<Observations<'a>>,
    labels: &[usize],
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Stability> {
    Specification::of_settings(settings).stability(data, labels, k, monitor)
}

/// [`Stability::jaccard`] of [`resample`]. It is an error if no sample can be fitted.
pub fn stability<'a>(
    data: impl Into<Observations<'a>>,
    labels: &[usize],
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Vec<f64>> {
    let Stability { jaccard, failures } = resample(data, labels, k, settings, monitor)?;
    match failures {
        Some(failures) if jaccard.is_empty() => {
            Err(Error::Data(failures.words(None, Default::default())))
        }
        _ => Ok(jaccard),
    }
}
