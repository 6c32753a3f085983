//! Standard errors and intervals for a fit's estimates, by the bootstrap (Efron and Tibshirani, 1993).

mod refit;

use lasdp_numerics::{Context, Error, Result};
use ndarray::{Array1, Array2, ArrayView1, Axis};
use rayon::prelude::*;
use serde::Serialize;

use self::refit::{Estimates, Refit};
use crate::model::Model;
use crate::notes::Note;
use crate::prepare::Fitted;
use crate::rows::Rows;

const USUAL_RESAMPLES: usize = 200;
/// With fewer, even the extreme resamples do not span 95%.
pub(crate) const LEAST_RESAMPLES: usize = 39;
/// The chance that an interval leaves to either side.
const TAIL: f64 = 0.025;

/// One estimate, and how uncertain it is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// That of the fit itself.
    pub estimate: f64,
    /// The standard deviation of the resamples' estimates.
    pub standard_error: f64,
    /// Their 2.5% point.
    pub lower: f64,
    /// Their 97.5% point.
    pub upper: f64,
}

/// The 95% percentile intervals of a fit. Its K, its kind of mixture and its steps are held fixed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Intervals {
    /// The resamples that were drawn.
    pub resamples: usize,
    /// Those that could not be fitted. They do not count.
    pub failed: usize,
    /// Each cluster's mixing weight, or for a method without a likelihood its share of the rows.
    pub shares: Vec<Interval>,
    /// The share of any background.
    pub noise: Option<Interval>,
    /// For each cluster, the mean of each numeric column.
    pub means: Vec<Vec<Interval>>,
    /// For each column of categories and each cluster, the probability of each level.
    pub categories: Vec<Vec<Vec<Interval>>>,
    /// A row for each resample that counts, with its estimates in the order of the fields above.
    #[serde(skip)]
    pub draws: Array2<f64>,
    #[serde(skip)]
    first_error: Option<String>,
}

impl Interval {
    fn new(estimate: f64, draws: ArrayView1<f64>) -> Self {
        let mut sorted = draws.to_vec();
        sorted.sort_by(f64::total_cmp);
        Self {
            estimate,
            standard_error: draws.std(1.0),
            lower: quantile(&sorted, TAIL),
            upper: quantile(&sorted, 1.0 - TAIL),
        }
    }
}

/// The value at place `(count + 1) × share`, as R's `quantile(type = 6)` has it.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let last = sorted.len() - 1;
    let place = ((sorted.len() + 1) as f64 * share - 1.0).clamp(0.0, last as f64);
    let below = sorted[place.floor() as usize];
    let above = sorted[place.ceil() as usize];
    below + place.fract() * (above - below)
}

impl Intervals {
    /// What there is to say if some resamples failed.
    pub(crate) fn doubt(&self) -> Option<Note> {
        let error = self.first_error.clone()?;
        Some(Note::FailedRefits { failed: self.failed, resamples: self.resamples, error })
    }
}

/// The intervals of `fitted`, which has this `model`. Refuses if too few resamples can be fitted.
pub(crate) fn bootstrap(
    rows: &Rows,
    fitted: &Fitted,
    model: &Model,
    mut context: Context,
) -> Result<Intervals> {
    let resamples = fitted.request.settings().resamples.unwrap_or(USUAL_RESAMPLES);
    let refit = Refit::new(rows, fitted, model);
    let streams: Vec<Context> = (0..resamples).map(|_| context.fork()).collect();
    let results = streams.into_par_iter().with_max_len(1).map(|stream| refit.of_resample(stream));

    let own = refit.own_estimates();
    let estimates = own.in_order();
    let mut draws = Array2::zeros((0, estimates.len()));
    let mut first_error = None;
    for result in results.collect::<Vec<_>>() {
        match result {
            Ok(found) => {
                let values = Array1::from(found.in_order());
                draws.push_row(values.view()).expect("every resample has the same estimates");
            }
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => first_error = first_error.or(Some(error.to_string())),
        }
    }
    let failed = resamples - draws.nrows();
    let problem = format!(
        "cannot be given, since {failed} of the {resamples} resamples failed ({}); lower K",
        first_error.as_deref().unwrap_or_default()
    );
    Error::require(draws.nrows() >= LEAST_RESAMPLES, "intervals", problem)?;

    let pairs = estimates.into_iter().zip(draws.axis_iter(Axis(1)));
    let mut intervals = pairs.map(|(estimate, draws)| Interval::new(estimate, draws));
    let mut next = |count: usize| intervals.by_ref().take(count).collect::<Vec<_>>();
    let Estimates { shares, noise, means, categories } = own;
    let shares = next(shares.len());
    let noise = next(usize::from(noise.is_some())).pop();
    let mut next_rows =
        |table: &Array2<f64>| (0..table.nrows()).map(|_| next(table.ncols())).collect::<Vec<_>>();
    let means = next_rows(&means);
    let categories = categories.iter().map(next_rows).collect();
    Ok(Intervals { resamples, failed, shares, noise, means, categories, draws, first_error })
}
