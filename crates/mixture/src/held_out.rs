//! How many rows owe their cluster to their own part in its estimates.
//!
//! With few rows for the columns, covariances memorise the labels that they were fitted to. Any
//! labelling is then the only one that fits, and a proof of that says nothing. A row's cost in a
//! cluster is `log|S|` plus its squared distance from the mean, as in the SDP.

use lasdp_numerics::{Points, Result};
use ndarray::Array1;
use rayon::prelude::*;

use crate::estimate::CovarianceModel;
use crate::gaussian::Gaussian;
use crate::moments::{self, Moments};
use crate::structure::Structure;

/// Where each row needs a refit, only so many get one: those nearest to another cluster.
const REFITS: usize = 2000;

/// Where the covariances of the clusters come from.
#[derive(Clone, Copy, Debug)]
pub enum Covariances<'a> {
    /// They are those of these Gaussians, and owe nothing to the rows.
    Given(&'a [Gaussian]),
    /// They are estimated from the labelled groups.
    Estimated(CovarianceModel),
}

/// The number of rows that would change cluster if each had no part in the mean and the covariance
/// of its cluster. Every row has a label below `k`, and a weight of one.
pub fn moved(
    points: &Points,
    labels: &[usize],
    k: usize,
    covariances: Covariances,
) -> Result<usize> {
    match covariances {
        Covariances::Given(given) => {
            let groups = moments::of_labels(points, labels, k, true);
            let place = |(gaussian, group): (&Gaussian, &Moments)| {
                gaussian.clone().with_mean(group.mean.clone())
            };
            let clusters: Vec<Gaussian> = given.iter().zip(&groups).map(place).collect();
            Ok(by_formula(points, labels, &groups, &clusters, 0.0))
        }
        Covariances::Estimated(model) => {
            let groups = moments::of_labels(points, labels, k, model.structure.is_diagonal());
            let clusters = model.estimate(points, &groups)?;
            if model.structure == Structure::Full {
                let sample_share = (1.0 - model.shrinkage) * (1.0 - model.regularisation);
                return Ok(by_formula(points, labels, &groups, &clusters, sample_share));
            }
            by_refits(points, labels, &groups, &clusters, model)
        }
    }
}

fn squared_distance(cluster: &Gaussian, row: &Array1<f64>) -> f64 {
    let row = row.as_slice().expect("a row is contiguous");
    cluster.factorised().squared_distance(cluster.mean_slice(), row)
}

fn cost(cluster: &Gaussian, row: &Array1<f64>) -> f64 {
    cluster.factorised().log_determinant() + squared_distance(cluster, row)
}

/// The least cost of `row` in a cluster other than `label`.
fn rival_cost(clusters: &[Gaussian], label: usize, row: &Array1<f64>) -> f64 {
    let others = (0..clusters.len()).filter(|&other| other != label);
    others.map(|other| cost(&clusters[other], row)).fold(f64::INFINITY, f64::min)
}

/// One pass, by the Sherman-Morrison formula. `sample_share` of each covariance is that of its
/// own N rows, and the rest stays as it is. Write a = `sample_share` / N and c = N / (N - 1). Without
/// a row at the squared distance q, and with g = 1 - c a q, that row's cost is
/// `log|S| + log g - p log(1 - a) + c² (1 - a) q / g`.
fn by_formula(
    points: &Points,
    labels: &[usize],
    groups: &[Moments],
    clusters: &[Gaussian],
    sample_share: f64,
) -> usize {
    let moves = |&i: &usize| {
        let row = points.row(i);
        let cluster = &clusters[labels[i]];
        let size = groups[labels[i]].mass;
        if size < 2.0 {
            return clusters.len() > 1;
        }
        let a = sample_share / size;
        let c = size / (size - 1.0);
        let q = squared_distance(cluster, &row);
        let g = (1.0 - c * a * q).max(1e-15);
        let log_determinant =
            cluster.factorised().log_determinant() + g.ln() - points.p() as f64 * (-a).ln_1p();
        log_determinant + c * c * (1.0 - a) * q / g > rival_cost(clusters, labels[i], &row)
    };
    (0..points.n()).into_par_iter().filter(moves).count()
}

/// Under a constraint a row has a part in every cluster's covariance, so the M-step is repeated.
fn by_refits(
    points: &Points,
    labels: &[usize],
    groups: &[Moments],
    clusters: &[Gaussian],
    model: CovarianceModel,
) -> Result<usize> {
    let margin = |clusters: &[Gaussian], i: usize| {
        let row = points.row(i);
        rival_cost(clusters, labels[i], &row) - cost(&clusters[labels[i]], &row)
    };
    let margins: Vec<f64> = (0..points.n()).into_par_iter().map(|i| margin(clusters, i)).collect();
    let mut rows: Vec<usize> = (0..points.n()).collect();
    rows.sort_by(|&a, &b| margins[a].abs().total_cmp(&margins[b].abs()));
    let (near, far) = rows.split_at(REFITS.min(rows.len()));

    let moves = |&i: &usize| {
        if groups[labels[i]].mass < 2.0 {
            return Ok(usize::from(clusters.len() > 1));
        }
        let mut others = groups.to_vec();
        others[labels[i]] = groups[labels[i]].without(&points.row(i));
        Ok(usize::from(margin(&model.update(points, &others, clusters)?, i) < 0.0))
    };
    let near_moves: usize = near.par_iter().map(moves).sum::<Result<usize>>()?;
    Ok(near_moves + far.iter().filter(|&&i| margins[i] < 0.0).count())
}
