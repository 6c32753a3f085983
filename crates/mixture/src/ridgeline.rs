//! Which clusters a dip in density separates (Ray and Lindsay, 2005; Hennig, 2010).
//!
//! Every mode and saddle of two Gaussians with means m and precisions P lies on their ridgeline,
//! `x(a) = ((1 - a) P₁ + a P₂)⁻¹ ((1 - a) P₁ m₁ + a P₂ m₂)` for a from 0 to 1. The whole mixture's
//! density is followed along it. The *ratio* is the least, over its points, of the density over the
//! lower of the highest densities to either side: one if there is no dip, and zero for a void.

use lasdp_numerics::{Points, Result, linalg};
use ndarray::{Array1, Array2};
use rayon::prelude::*;

use crate::estimate::CovarianceModel;
use crate::gaussian::Gaussian;
use crate::mixture::Mixture;
use crate::moments;
use crate::structure::Structure;

/// Each cluster's Gaussian is shrunk by this, so that a thin direction does not pass for a dip.
const SHRINKAGE: f64 = 0.3;
/// A ridgeline has so many points, evenly spaced in logit(a) up to this far from zero.
const POINTS: usize = 41;
const REACH: f64 = 6.0;
/// A cluster is compared with so many of the nearest others. It reaches the rest through those.
const NEIGHBOURS: usize = 11;

/// The dips between the clusters of one fit.
#[derive(Clone, Debug)]
pub struct Ridgelines {
    masses: Vec<f64>,
    dips: Vec<Dip>,
}

#[derive(Clone, Debug)]
struct Dip {
    clusters: [usize; 2],
    ratio: f64,
}

impl Ridgelines {
    /// For the clusters in which the rows of `points` have these `memberships`.
    pub fn new(points: &Points, memberships: &Array2<f64>) -> Result<Self> {
        let groups = moments::of_memberships(points, memberships);
        let gaussians =
            CovarianceModel::new(Structure::Full, SHRINKAGE).estimate(points, &groups)?;
        let mixture = Mixture::new(gaussians.clone())?;
        let dip = |clusters: [usize; 2]| {
            let line = ridgeline(&gaussians[clusters[0]], &gaussians[clusters[1]])?;
            let log_densities = mixture.log_densities(&Points::of_any_spread(line.view()))?;
            Ok(Dip { clusters, ratio: ratio(&log_densities.to_vec()) })
        };
        let dips = near_pairs(&gaussians).into_par_iter().map(dip).collect::<Result<_>>()?;
        Ok(Self { masses: groups.iter().map(|group| group.mass).collect(), dips })
    }

    /// The groups that are left when clusters with a ratio above `threshold` are joined. Each is a
    /// list of clusters, and those with less than `least_mass` are left out.
    pub fn separated_groups(&self, threshold: f64, least_mass: f64) -> Vec<Vec<usize>> {
        let k = self.masses.len();
        let mut group_of: Vec<usize> = (0..k).collect();
        for dip in self.dips.iter().filter(|dip| dip.ratio > threshold) {
            let [first, second] = dip.clusters.map(|cluster| group_of[cluster]);
            for group in group_of.iter_mut().filter(|group| **group == first.max(second)) {
                *group = first.min(second);
            }
        }
        let members = |group: usize| (0..k).filter(|&cluster| group_of[cluster] == group).collect();
        let is_large = |members: &Vec<usize>| {
            let mass: f64 = members.iter().map(|&cluster| self.masses[cluster]).sum();
            !members.is_empty() && mass >= least_mass
        };
        (0..k).map(members).filter(is_large).collect()
    }
}

fn near_pairs(gaussians: &[Gaussian]) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for (first, gaussian) in gaussians.iter().enumerate() {
        let distances: Vec<f64> =
            gaussians.iter().map(|other| gaussian.separation(other)).collect();
        let mut others: Vec<usize> = (0..gaussians.len()).filter(|&other| other != first).collect();
        others.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        for &second in others.iter().take(NEIGHBOURS) {
            pairs.push([first.min(second), first.max(second)]);
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// One point a row. In coordinates where the first Gaussian is standard and the second has a
/// diagonal covariance, the formula holds for each coordinate alone.
fn ridgeline(first: &Gaussian, second: &Gaussian) -> Result<Array2<f64>> {
    let whitener = first.factorised().whitener();
    let half_whitened = linalg::product(whitener.view(), second.covariance().view());
    let (variances, axes) =
        linalg::eigen(linalg::product(half_whitened.view(), whitener.t()).view())?;
    let end: Array1<f64> = whitener.dot(&(second.mean() - first.mean())).dot(&axes);
    let coordinates = Array2::from_shape_fn((POINTS, end.len()), |(point, j)| {
        let logit = REACH * (2.0 * point as f64 / (POINTS - 1) as f64 - 1.0);
        let odds = logit.exp();
        end[j] * odds / (variances[j].max(0.0) + odds)
    });
    let to_columns = linalg::product(first.factorised().factor().view(), axes.view());
    Ok(linalg::product(coordinates.view(), to_columns.t()) + first.mean())
}

fn ratio(log_densities: &[f64]) -> f64 {
    let highest = |side: &[f64]| side.iter().copied().fold(f64::MIN, f64::max);
    let depth = |point: usize| {
        let lower_peak = highest(&log_densities[..=point]).min(highest(&log_densities[point..]));
        lower_peak - log_densities[point]
    };
    let deepest = (0..log_densities.len()).map(depth).fold(0.0, f64::max);
    (-deepest).exp()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn two_equal_gaussians_have_the_ratio_of_their_midpoint() {
        let covariance = array![[2.0, 1.0], [1.0, 1.0]];
        let at = |x: f64| Gaussian::new(0.5, array![x, 0.0], covariance.clone()).unwrap();
        // The means are `distance` apart in the Mahalanobis norm, and the peaks all but at them.
        for (distance, expected) in [(1.9, 1.0), (6.0, 2.0 * f64::exp(-4.5))] {
            let mixture = Mixture::new(vec![at(0.0), at(distance)]).unwrap();
            let line = ridgeline(&at(0.0), &at(distance)).unwrap();
            let log_densities = mixture.log_densities(&Points::new(line.view()).unwrap()).unwrap();
            assert!((ratio(&log_densities.to_vec()) / expected - 1.0).abs() < 1e-3);
        }
    }
}
