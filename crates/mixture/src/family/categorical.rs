//! Columns of categories. Within a cluster they are independent of each other and of the numbers.
//!
//! A column that has no bearing on the clusters would cost (K - 1)(levels - 1) parameters, and
//! drive BIC to one cluster. So all clusters share one set of frequencies wherever that has the
//! lower BIC (Marbac and Sedki, 2017).

use lasdp_numerics::simd::{Strip, WIDTH};
use lasdp_numerics::{Category, Context, Points, UNLABELLED};
use ndarray::{Array2, Axis};
use ndarray_rand::RandomExt;
use ndarray_rand::rand_distr::Exp1;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::{matrix, score};

/// What is added to the count of every level in every cluster, so that none is impossible.
const SMOOTHING: f64 = 0.1;

/// How often each cluster has each level of one column.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frequencies {
    /// The column's name.
    pub name: String,
    /// Its values.
    pub levels: Vec<String>,
    /// A row for each cluster, which adds up to one, and a column for each level.
    #[serde(with = "matrix")]
    pub shares: Array2<f64>,
    /// Whether all clusters have the same shares, because the column does not differ between them.
    #[serde(default)]
    pub shared: bool,
}

impl Frequencies {
    /// Those of `k` labelled groups of `points`, which has `column`.
    pub(crate) fn of_labels(
        points: &Points,
        column: &Category,
        labels: &[usize],
        k: usize,
    ) -> Self {
        let mut counts = Array2::zeros((k, column.levels().len()));
        for (row, (&label, &level)) in labels.iter().zip(column.codes()).enumerate() {
            if label != UNLABELLED && level != UNLABELLED {
                counts[[label, level]] += points.weight(row);
            }
        }
        Self {
            name: column.name().into(),
            levels: column.levels().to_vec(),
            shares: shares_of(&counts, false),
            shared: false,
        }
    }

    /// `-2 log` of the probability of each level (column) in each cluster (row). A last row is for
    /// a background, which has the levels as often as the clusters with these `weights` do together.
    pub(crate) fn costs(&self, weights: &[f64]) -> Array2<f64> {
        let weights = ndarray::aview1(weights);
        let overall = weights.dot(&self.shares) / weights.sum();
        let mut shares = self.shares.clone();
        shares.push_row(overall.view()).expect("the levels are the same");
        shares.mapv(|share| -2.0 * share.ln())
    }

    /// The M-step, from the mass that each cluster (row) has at each level (column).
    pub(crate) fn update(&mut self, counts: &Array2<f64>, shared: bool) {
        self.shares = shares_of(counts, shared);
        self.shared = shared;
    }

    /// Whether one set of frequencies for all clusters has the lower BIC, in a table of this `mass`.
    pub(crate) fn are_better_shared(counts: &Array2<f64>, mass: f64) -> bool {
        let (k, levels) = counts.dim();
        let bic = |shared: bool| {
            let log_likelihood = (shares_of(counts, shared).mapv(f64::ln) * counts).sum();
            score::bic(log_likelihood, parameters(k, levels, shared), mass)
        };
        k > 1 && bic(true) < bic(false)
    }

    /// The number of free parameters.
    pub fn parameters(&self) -> usize {
        parameters(self.shares.nrows(), self.levels.len(), self.shared)
    }

    /// Whether a stored one describes `k` clusters.
    pub(crate) fn is_valid(&self, k: usize) -> bool {
        self.shares.dim() == (k, self.levels.len())
            && self.shares.iter().all(|&share| share > 0.0 && share <= 1.0)
    }
}

fn parameters(k: usize, levels: usize, shared: bool) -> usize {
    let sets = if shared { 1 } else { k };
    sets * levels.saturating_sub(1)
}

fn shares_of(counts: &Array2<f64>, shared: bool) -> Array2<f64> {
    let mut counts = counts.clone();
    if shared {
        let totals = counts.sum_axis(Axis(0));
        counts.assign(&totals);
    }
    counts += SMOOTHING;
    let masses = counts.sum_axis(Axis(1)).insert_axis(Axis(1));
    counts / masses
}

/// The lane and the level of each row of `tile` that has a value in `column`.
fn levels_in(column: &Category, tile: usize) -> impl Iterator<Item = (usize, usize)> {
    let codes = column.codes()[tile * WIDTH..].iter().copied().take(WIDTH);
    codes.enumerate().filter(|&(_, level)| level != UNLABELLED)
}

/// Adds the cost of each row's level, from [`Frequencies::costs`], to its costs in each cluster.
pub(crate) fn add_costs(column: &Category, table: &Array2<f64>, tile: usize, costs: &mut [Strip]) {
    for (lane, level) in levels_in(column, tile) {
        for (cluster, cost) in costs.iter_mut().enumerate() {
            cost.0[lane] += table[[cluster, level]];
        }
    }
}

/// Adds the mass that each row has in each cluster to the count of its level.
pub(crate) fn add_counts(
    column: &Category,
    masses: &[Strip],
    tile: usize,
    counts: &mut Array2<f64>,
) {
    for (lane, level) in levels_in(column, tile) {
        for (cluster, mass) in masses.iter().enumerate() {
            counts[[cluster, level]] += mass.0[lane];
        }
    }
}

/// A start for latent classes: it draws `k` classes with random frequencies, and then the class of
/// each row given its categories. K-means starts are too alike to find the best classes.
pub fn random_classes(points: &Points, k: usize, context: &mut Context) -> Vec<usize> {
    let mut scores = Array2::<f64>::zeros((points.n(), k));
    for column in points.categories() {
        // Exponential draws over their sum are uniform on the simplex.
        let draws = Array2::random_using((k, column.levels().len()), Exp1, context.rng());
        let log_shares = shares_of(&draws, false).mapv(f64::ln);
        for (mut scores, &level) in scores.rows_mut().into_iter().zip(column.codes()) {
            if level != UNLABELLED {
                scores += &log_shares.column(level);
            }
        }
    }
    // The largest log-probability plus Gumbel noise is a draw from those probabilities.
    scores.mapv_inplace(|score| score - context.rng().sample::<f64, _>(Exp1).ln());
    let largest = |row: ndarray::ArrayView1<f64>| {
        (0..k).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0)
    };
    scores.rows().into_iter().map(largest).collect()
}
