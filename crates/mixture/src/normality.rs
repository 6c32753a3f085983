//! Whether the clusters of a fit look like its components, column by column.

use lasdp_numerics::{Points, Result};
use rayon::prelude::*;

use crate::gaussian::Gaussian;
use crate::mixture::Mixture;

/// A column with fewer values is a code, of which no cluster is Gaussian and none needs to be.
const FEW_VALUES: usize = 8;
/// A smaller cluster says nothing about its shape.
pub const NORMALITY_ROWS: f64 = 8.0;
/// The statistic is roughly χ², with a longer tail in small samples. It must pass its mean by
/// so many standard deviations.
const DEVIATIONS: f64 = 6.0;
/// A table with fewer values is not worth a second thread.
const PARALLEL_VALUES: usize = 100_000;

/// What the test of normality found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Normality {
    /// The clusters look like the mixture's components.
    Passed,
    /// They do not.
    Failed,
    /// No column is a measurement, so there was nothing to test.
    Untested,
}

/// A value, and the weight of its row in one cluster.
struct Weighted {
    value: f64,
    weight: f64,
}

/// Jarque and Bera's test of skewness and kurtosis, summed over clusters and columns. Each row
/// counts by its memberships, so that overlap does not pass for skew. The values of another
/// family are first made Gaussian.
pub fn normality(points: &Points, mixture: &Mixture) -> Result<Normality> {
    let columns: Vec<usize> = (0..points.p()).filter(|&j| is_measurement(points, j)).collect();
    if columns.is_empty() {
        return Ok(Normality::Untested);
    }
    let memberships = mixture.memberships(points)?;
    let shaped = mixture.parameters().shaped();
    let components = mixture.centred(points)?;
    // What each column adds to the statistic in one cluster.
    let terms = |(cluster, component): (usize, &Gaussian)| {
        let shares = memberships.column(cluster);
        let deviations = component.factorised().matrix().diagonal().mapv(f64::sqrt);
        let members: Vec<usize> = (0..points.n()).filter(|&i| shares[i] > 1e-6).collect();
        let mut values = Vec::new();
        let mut terms = Vec::new();
        for &j in &columns {
            values.clear();
            let mut rows = 0.0;
            for &i in members.iter().filter(|&&i| !points.missing(i).contains(&j)) {
                let z = (points.get(i, j) - component.mean()[j]) / deviations[j];
                let value =
                    shaped.map_or(z, |shaped| shaped.family.gaussian_score(shaped.shape, z));
                values.push(Weighted { value, weight: shares[i] * points.weight(i) });
                rows += shares[i];
            }
            terms.extend((rows >= NORMALITY_ROWS).then(|| rows * departure(&values)));
        }
        terms
    };
    let clusters_a_thread = if points.n() * points.p() < PARALLEL_VALUES { usize::MAX } else { 1 };
    let clusters = components.par_iter().enumerate().with_min_len(clusters_a_thread);
    let terms = clusters.map(terms).collect::<Vec<_>>().concat();
    let statistic: f64 = terms.iter().sum();
    let degrees_of_freedom = 2.0 * terms.len() as f64;
    let limit = degrees_of_freedom + DEVIATIONS * f64::sqrt(2.0 * degrees_of_freedom);
    Ok(if statistic <= limit { Normality::Passed } else { Normality::Failed })
}

fn is_measurement(points: &Points, j: usize) -> bool {
    let mut seen = Vec::new();
    for i in (0..points.n()).filter(|&i| !points.missing(i).contains(&j)) {
        if !seen.contains(&points.get(i, j)) {
            seen.push(points.get(i, j));
        }
        if seen.len() == FEW_VALUES {
            return true;
        }
    }
    false
}

/// What one row adds to the statistic: `skewness² / 6 + excess kurtosis² / 24`.
fn departure(values: &[Weighted]) -> f64 {
    let mass: f64 = values.iter().map(|row| row.weight).sum();
    let mean = values.iter().map(|row| row.weight * row.value).sum::<f64>() / mass;
    let [mut second, mut third, mut fourth] = [0.0; 3];
    for row in values {
        let step = row.value - mean;
        let square = row.weight * step * step;
        second += square;
        third += square * step;
        fourth += square * step * step;
    }
    let variance = second / mass + 1e-12;
    let skewness = third / mass / variance / variance.sqrt();
    let kurtosis = fourth / mass / variance / variance - 3.0;
    skewness.powi(2) / 6.0 + kurtosis.powi(2) / 24.0
}
