//! Whether the clusters would come out again (Hennig, 2007).

use lasdp_numerics::{Context, Error, Monitor, Observations, Result, UNLABELLED};
use ndarray::{Array2, Axis};
use rand::Rng;
use rayon::prelude::*;

use crate::clustering::fit;
use crate::settings::Settings;
use crate::subset::Subset;

/// How many bootstrap samples [`stability`] fits.
pub const RESAMPLES: usize = 30;

/// For each of the `k` clusters of `labels`: its mean Jaccard similarity with the most similar
/// cluster of a fit to the distinct rows of a bootstrap sample. A sample that cannot be fitted counts as zero.
pub fn stability<'a>(
    data: impl Into<Observations<'a>>,
    labels: &[usize],
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Vec<f64>> {
    let (data, mut context) = (data.into(), Context::new(settings.seed));
    let n = data.dim().0;
    let valid = labels.len() == n && labels.iter().all(|&label| label < k || label == UNLABELLED);
    Error::require(
        valid,
        "labels",
        format!("must be one for each of the {n} rows, and below {k}"),
    )?;
    let one = |mut context: Context| {
        let mut rows: Vec<usize> = (0..n).map(|_| context.rng().random_range(0..n)).collect();
        rows.sort_unstable();
        rows.dedup();
        let mut own = settings.clone();
        (own.seed, own.start_seed, own.certify) = (context.rng().random(), None, false);
        own.start_labels =
            own.start_labels.map(|all| rows.iter().filter_map(|&i| all.get(i).copied()).collect());
        let (subset, weights) = (
            Subset::new(data, &rows),
            data.weights()
                .map(|all| rows.iter().filter_map(|&i| all.get(i).copied()).collect::<Vec<_>>()),
        );
        let sample = weights
            .as_ref()
            .map_or(subset.observations(), |weights| subset.observations().with_weights(weights));
        let found = match fit(sample, k, &own, monitor) {
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            found => found.map_or(vec![UNLABELLED; rows.len()], |own| own.labels),
        };
        let mut shared = Array2::<f64>::zeros((k + 1, k + 1));
        rows.iter()
            .zip(found)
            .for_each(|(&i, label)| shared[[labels[i].min(k), label.min(k)]] += 1.0);
        let (before, after) = (shared.sum_axis(Axis(1)), shared.sum_axis(Axis(0)));
        let best = |a: usize| {
            (0..k)
                .map(|b| shared[[a, b]] / (before[a] + after[b] - shared[[a, b]]))
                .fold(0.0, f64::max)
        };
        Ok((0..k).map(|a| (before[a] > 0.0).then(|| best(a))).collect::<Vec<_>>())
    };
    let runs: Vec<_> = (0..RESAMPLES).map(|_| context.fork()).collect();
    let all: Vec<_> = runs.into_par_iter().with_max_len(1).map(one).collect::<Result<_>>()?;
    let mean = |a: usize| {
        all.iter().filter_map(|own| own[a]).collect::<ndarray::Array1<f64>>().mean().unwrap_or(0.0)
    };
    Ok((0..k).map(mean).collect())
}
