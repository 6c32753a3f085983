//! Tests that compare methods over data sets (Demšar, 2006; Benavoli, Corani and Mangili, 2016).

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use super::TIE;

/// From this many pairs on, the signed-rank statistic is taken as normal.
const EXACT_PAIRS: usize = 50;

/// From 1 for the least. Ties share their ranks.
pub fn ranks(values: &[f64]) -> Vec<f64> {
    let rank = |value: &f64| {
        let ahead =
            |other: &f64| if (other - value).abs() <= TIE { 0.5 } else { f64::from(other < value) };
        0.5 + values.iter().map(ahead).sum::<f64>()
    };
    values.iter().map(rank).collect()
}

/// Friedman's χ², corrected for ties, and its p-value, from the ranks on each data set. There is
/// none for fewer than two data sets or methods, or if every rank is tied.
pub fn friedman(ranks: &[Vec<f64>]) -> Option<(f64, f64)> {
    let k = ranks.get(1)?.len();
    let middle = (k as f64 + 1.0) / 2.0;
    let between: f64 =
        (0..k).map(|j| ranks.iter().map(|of_set| of_set[j] - middle).sum::<f64>().powi(2)).sum();
    let total: f64 = ranks.iter().flatten().map(|rank| (rank - middle).powi(2)).sum();
    let statistic = (total > 0.0).then(|| (k as f64 - 1.0) * between / total)?;
    Some((statistic, ChiSquared::new(k as f64 - 1.0).ok()?.sf(statistic)))
}

/// The two-sided p-value of Wilcoxon's signed-rank test. Zeros are dropped. It is exact for few
/// pairs, ties included, and otherwise normal with a continuity correction, as in R.
pub fn wilcoxon(differences: &[f64]) -> f64 {
    let nonzero: Vec<f64> = differences.iter().copied().filter(|x| x.abs() > TIE).collect();
    let n = nonzero.len();
    let sizes: Vec<f64> = nonzero.iter().map(|x| x.abs()).collect();
    let ranks = ranks(&sizes);
    let total = (n * (n + 1) / 2) as f64;
    let positive: f64 =
        ranks.iter().zip(&nonzero).filter(|(_, x)| **x > 0.0).map(|(rank, _)| rank).sum();
    let least = positive.min(total - positive);
    let squares: f64 = ranks.iter().map(|rank| rank * rank).sum();
    let tail = if n < EXACT_PAIRS {
        // The chance of each sum of ranks, as one rank after another gets a random sign. Ties give
        // halves, so all are doubled.
        let doubled = |rank: f64| (2.0 * rank).round() as usize;
        let mut chances = vec![0.0; doubled(least) + 1];
        chances[0] = 1.0;
        for rank in ranks.into_iter().map(doubled) {
            for sum in (0..chances.len()).rev() {
                let with = sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]);
                chances[sum] = (chances[sum] + with) / 2.0;
            }
        }
        chances.iter().sum()
    } else {
        Normal::standard().cdf((least - total / 2.0 + 0.5) / (squares / 4.0).sqrt())
    };
    (2.0 * tail).min(1.0)
}

/// Holm's adjusted p-values.
pub fn holm(values: &[f64]) -> Vec<f64> {
    let scaled = |p: f64| p * values.iter().filter(|&&other| other >= p).count() as f64;
    let adjusted = |value: &f64| {
        values.iter().filter(|p| *p <= value).fold(0.0, |most, &p| scaled(p).max(most))
    };
    values.iter().map(|value| adjusted(value).min(1.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: f64, expected: f64) {
        assert!((found / expected - 1.0).abs() < 1e-6, "{found} is not {expected}");
    }

    // The expected values are R 4.2's, unless they are counted.
    #[test]
    fn friedmans_test_is_rs() {
        let table = [
            [1., 2., 3., 3.],
            [2., 2., 5., 4.],
            [1., 3., 2., 9.],
            [4., 4., 4., 4.],
            [0., 1., 7., 5.],
        ];
        let (statistic, p) = friedman(&table.map(|row| ranks(&row))).unwrap();
        assert_close(statistic, 9.0);
        assert_close(p, 0.029290887);
        assert!(friedman(&[vec![1.5; 2], vec![1.5; 2]]).is_none());
    }

    #[test]
    fn wilcoxons_test_is_rs_and_with_ties_counts_the_signs() {
        assert_close(wilcoxon(&[1.5, -0.5, 2.5, 3.0, -1.0, 4.0, 6.0, 0.7]), 0.0546875);
        assert_close(wilcoxon(&[0.1; 5]), 0.0625);
        // The ranks are 1.5, 1.5, 3, 4.5, 4.5, 6, 7 and 8, and the negative ones add up to 8.5.
        let ranks = [1.5, 1.5, 3.0, 4.5, 4.5, 6.0, 7.0, 8.0];
        let sum =
            |signs: u32| (0..8).filter(|i| signs >> i & 1 == 1).map(|i| ranks[i]).sum::<f64>();
        let as_extreme = (0..256).filter(|&signs| sum(signs) <= 8.5).count();
        assert_close(
            wilcoxon(&[1.0, -1.0, 2.0, 3.0, 0.0, 3.0, 4.0, -6.0, 7.0]),
            as_extreme as f64 / 128.0,
        );
        assert_close(
            wilcoxon(&(0..60).map(|i| f64::from(i) - 20.25).collect::<Vec<_>>()),
            0.00049081625,
        );
        assert_eq!([wilcoxon(&[0.0, 0.0]), wilcoxon(&[1.0, -1.0])], [1.0; 2]);
    }

    #[test]
    fn holms_correction_is_rs() {
        let found = holm(&[0.01, 0.04, 0.03, 0.01, 0.6, 0.7]);
        found
            .into_iter()
            .zip([0.06, 0.12, 0.12, 0.06, 1.0, 1.0])
            .for_each(|(a, b)| assert_close(a, b));
    }
}
