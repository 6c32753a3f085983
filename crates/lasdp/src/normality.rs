//! Whether the clusters of a fit look like its components, column by column.

use lasdp_mixture::Mixture;
use lasdp_numerics::{Points, Result};

/// A column with fewer values is a code, of which no cluster is Gaussian and none needs to be.
const FEW_VALUES: usize = 8;
/// A smaller cluster says nothing about its shape.
const LEAST_MASS: f64 = 8.0;
/// The statistic is roughly χ², with a longer tail in small samples. It must pass its mean by
/// so many standard deviations.
const DEVIATIONS: f64 = 6.0;

/// Jarque and Bera's test of skewness and kurtosis, summed over clusters and columns. Each row
/// counts by its memberships, so that overlap does not pass for skew. The values of a t
/// component are first made Gaussian, by the approximation of Wallace (1959). None if all columns
/// are codes.
pub(crate) fn looks_right(points: &Points, mixture: &Mixture) -> Result<Option<bool>> {
    let (memberships, data) = (mixture.memberships(points)?, points.to_array());
    let observed = |i: usize, j: usize| !points.missing(i).contains(&j);
    let measured = |&j: &usize| {
        let mut seen = Vec::new();
        data.column(j).iter().enumerate().filter(|&(i, _)| observed(i, j)).any(|(_, x)| {
            seen.extend((!seen.contains(x)).then_some(*x));
            seen.len() >= FEW_VALUES
        })
    };
    let columns: Vec<usize> = (0..points.p()).filter(measured).collect();
    let (mut statistic, mut freedom) = (0.0, 0.0);
    for (shares, component) in memberships.columns().into_iter().zip(mixture.centred(points)?) {
        let variances = component.factorised().matrix().diagonal();
        let rows: Vec<(usize, f64)> =
            shares.iter().copied().enumerate().filter(|row| row.1 > 1e-6).collect();
        for &j in &columns {
            let rows = || rows.iter().copied().filter(|&(i, _)| observed(i, j));
            let (count, mass) = rows().fold((0.0, 0.0), |(count, mass), (i, share)| {
                (count + share, mass + share * points.weight(i))
            });
            if count < LEAST_MASS {
                continue;
            }
            let normal = |x: f64| {
                let z = (x - component.mean()[j]) / variances[j].sqrt();
                mixture.tails().freedom.map_or(z, |freedom| {
                    ((freedom - 0.5) * (z * z / freedom).ln_1p()).sqrt().copysign(z)
                })
            };
            let values: Vec<(f64, f64)> = rows()
                .map(|(i, share)| (normal(data[[i, j]]), share * points.weight(i) / mass))
                .collect();
            let values = || values.iter().copied();
            let (mean, mut sums) = (values().map(|(x, share)| x * share).sum::<f64>(), [0.0; 3]);
            for (x, share) in values().map(|(x, share)| (x - mean, share)) {
                let square = x * x * share;
                sums = [sums[0] + square, sums[1] + square * x, sums[2] + square * x * x];
            }
            let variance = sums[0] + 1e-12;
            let (skewness, kurtosis) =
                (sums[1] / variance / variance.sqrt(), sums[2] / variance / variance - 3.0);
            statistic += count * (skewness.powi(2) / 6.0 + kurtosis.powi(2) / 24.0);
            freedom += 2.0;
        }
    }

    Ok((!columns.is_empty()).then(|| statistic <= freedom + DEVIATIONS * f64::sqrt(2.0 * freedom)))
}
