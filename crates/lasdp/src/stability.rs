//! Whether the clusters would come out again (Hennig, 2007).

use lasdp_numerics::{Context, Error, Monitor, Observations, Result, UNLABELLED, groups};
use ndarray::{Array2, Axis};
use ndarray_rand::rand_distr::Binomial;
use rand::Rng;
use rayon::prelude::*;

use crate::notes::Note;
use crate::rows::{Rows, Subset};
use crate::settings::WeightsAre;
use crate::specification::Specification;

/// How many bootstrap samples [`Specification::stability`] fits.
pub const RESAMPLES: usize = 30;

/// How well the clusters come out again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stability {
    /// For each cluster: its mean Jaccard similarity with the most similar cluster of a fit to the
    /// distinct rows of a bootstrap sample. Empty if no sample could be fitted.
    pub jaccard: Vec<f64>,
    /// If some samples could not be fitted: how many, and why. They do not count.
    pub failures: Option<Note>,
}

impl Specification {
    /// Fits [`RESAMPLES`] bootstrap samples of `data`, whose `k` clusters have these `labels`. Counts are
    /// resampled as the rows that they stand for.
    pub fn stability<'a>(
        &self,
        data: impl Into<Observations<'a>>,
        labels: &[usize],
        k: usize,
        monitor: Monitor,
    ) -> Result<Stability> {
        let data = data.into();
        let n = data.dim().0;
        let valid =
            labels.len() == n && labels.iter().all(|&label| label < k || label == UNLABELLED);
        Error::require(
            valid,
            "labels",
            format!("must be one for each of the {n} rows, and below {k}"),
        )?;

        let rows = Rows::new(data, self.settings.weights_are)?;
        let mut specification = self.clone();
        let settings = &mut specification.settings;
        settings.start_seed = None;
        settings.weights_are = rows.weighting.map(|weighting| weighting.kind);
        if let Some(start) = &mut settings.start_labels {
            *start = rows.labels_of(start, "start_labels")?;
        }
        let labels = rows.labels_of(labels, "labels")?;
        let bootstrap =
            Bootstrap { data: rows.observations(), labels: &labels, k, specification, monitor };

        let mut context = Context::new(self.settings.seed);
        let streams: Vec<Context> = (0..RESAMPLES).map(|_| context.fork()).collect();
        let resamples =
            streams.into_par_iter().with_max_len(1).map(|stream| bootstrap.similarities(stream));
        let mut fitted = Vec::new();
        let mut errors = Vec::new();
        for resample in resamples.collect::<Vec<_>>() {
            match resample {
                Ok(similarities) => fitted.push(similarities),
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => errors.push(error.to_string()),
            }
        }
        let mean = |cluster: usize| {
            let present: Vec<f64> =
                fitted.iter().filter_map(|resample| resample[cluster]).collect();
            present.iter().sum::<f64>() / present.len().max(1) as f64
        };
        Ok(Stability {
            jaccard: if fitted.is_empty() { Vec::new() } else { (0..k).map(mean).collect() },
            failures: errors
                .first()
                .map(|error| Note::FailedResamples { count: errors.len(), error: error.clone() }),
        })
    }
}

struct Bootstrap<'a, 'm> {
    data: Observations<'a>,
    labels: &'a [usize],
    k: usize,
    specification: Specification,
    monitor: Monitor<'m>,
}

impl Bootstrap<'_, '_> {
    /// Each cluster's similarity in one resample. None if that has no row of it.
    fn similarities(&self, mut context: Context) -> Result<Vec<Option<f64>>> {
        let (rows, weights) = self.draw(&mut context);
        let mut subset = Subset::new(self.data, &rows);
        subset.weights = weights;
        let mut specification = self.specification.clone();
        let settings = &mut specification.settings;
        settings.seed = context.rng().random();
        if let Some(start) = &mut settings.start_labels {
            *start = rows.iter().filter_map(|&row| start.get(row).copied()).collect();
        }
        // A resample has fewer distinct rows, and so fewer principal components.
        settings.pca = settings.pca.map(|count| count.min(rows.len()));
        let found = specification.fit(subset.observations(), self.k, self.monitor)?.labels;

        // The last row and column are for the rows of no cluster.
        let k = self.k;
        let mut shared = Array2::<f64>::zeros((k + 1, k + 1));
        for (place, label) in groups::gathered(self.labels, &rows).into_iter().enumerate() {
            let weight = subset.weights.as_ref().map_or(1.0, |weights| weights[place]);
            shared[[label.min(k), found[place].min(k)]] += weight;
        }
        let before = shared.sum_axis(Axis(1));
        let after = shared.sum_axis(Axis(0));
        let jaccard = |old: usize, new: usize| {
            shared[[old, new]] / (before[old] + after[new] - shared[[old, new]])
        };
        let best = |old: usize| (0..k).map(|new| jaccard(old, new)).fold(0.0, f64::max);
        Ok((0..k).map(|old| (before[old] > 0.0).then(|| best(old))).collect())
    }

    /// The distinct rows of a bootstrap sample, and their weights if they have any.
    fn draw(&self, context: &mut Context) -> (Vec<usize>, Option<Vec<f64>>) {
        let n = self.data.dim().0;
        if let Some(counts) = self
            .data
            .weights()
            .filter(|_| self.specification.settings.weights_are == Some(WeightsAre::Counts))
        {
            // These counts are too large to repeat. A bootstrap sample has each unit with chance 1 - 1 / e.
            let mut thin = |count: &f64| {
                let units = Binomial::new(count.round() as u64, -f64::exp_m1(-1.0))
                    .expect("that is a probability");
                context.rng().sample(units) as f64
            };
            return ((0..n).collect(), Some(counts.iter().map(&mut thin).collect()));
        }
        let mut rows: Vec<usize> = (0..n).map(|_| context.rng().random_range(0..n)).collect();
        rows.sort_unstable();
        rows.dedup();
        let weights =
            self.data.weights().map(|weights| rows.iter().map(|&row| weights[row]).collect());
        (rows, weights)
    }
}
