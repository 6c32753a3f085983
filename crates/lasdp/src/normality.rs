//! Whether the clusters of a fit look Gaussian, column by column.

use lasdp_mixture::Mixture;
use lasdp_numerics::{Points, Result};

/// A column with fewer values is a code, of which no cluster is Gaussian and none needs to be.
const FEW_VALUES: usize = 8;
/// A smaller cluster says nothing about its shape.
const LEAST_MASS: f64 = 8.0;
/// For Gaussian clusters the statistic is about its degrees of freedom, but has a long tail in
/// small samples. It must pass this multiple of them, and this much more.
const LIMIT: (f64, f64) = (2.0, 30.0);

/// Jarque and Bera's test of skewness and kurtosis, summed over clusters and columns. Each row
/// counts by its memberships, so that overlap does not pass for skew.
pub(crate) fn looks_gaussian(points: &Points, mixture: &Mixture) -> Result<bool> {
    let (memberships, data) = (mixture.memberships(points)?, points.to_array());
    let measured = |j: &usize| {
        let mut seen = Vec::new();
        data.column(*j).iter().any(|x| {
            seen.extend((!seen.contains(x)).then_some(*x));
            seen.len() >= FEW_VALUES
        })
    };
    let columns: Vec<usize> = (0..points.p()).filter(measured).collect();
    let (mut statistic, mut freedom) = (0.0, 0.0);
    for shares in memberships.columns() {
        let rows: Vec<(usize, f64)> =
            shares.iter().copied().enumerate().filter(|row| row.1 > 1e-6).collect();
        let count = shares.sum();
        let mass: f64 = rows.iter().map(|&(i, share)| share * points.weight(i)).sum();
        for &j in columns.iter().filter(|_| count >= LEAST_MASS) {
            let values =
                || rows.iter().map(|&(i, share)| (data[[i, j]], share * points.weight(i) / mass));
            let (mean, mut sums) = (values().map(|(x, share)| x * share).sum::<f64>(), [0.0; 3]);
            for (x, share) in values().map(|(x, share)| (x - mean, share)) {
                let square = x * x * share;
                sums = [sums[0] + square, sums[1] + square * x, sums[2] + square * x * x];
            }
            let variance = sums[0] + points.ridge()[j];
            let (skewness, kurtosis) =
                (sums[1] / variance / variance.sqrt(), sums[2] / variance / variance - 3.0);
            statistic += count * (skewness.powi(2) / 6.0 + kurtosis.powi(2) / 24.0);
            freedom += 2.0;
        }
    }
    if std::env::var("V").is_ok() {
        eprintln!("JB {statistic:.0} {freedom}");
    }
    Ok(statistic <= LIMIT.0 * freedom + LIMIT.1)
}
