//! Means, intervals and quantiles of replicates.

pub mod ranks;

use statrs::distribution::{Beta, ContinuousCDF, StudentsT};

/// Numbers that are this close tie.
pub const TIE: f64 = 1e-9;
/// Student's interval needs so many values, or half of all, to differ from the commonest one.
const DEPARTURES: usize = 20;

#[derive(Clone, Copy, Debug)]
pub struct Mean {
    pub value: f64,
    /// None for a single replicate.
    pub standard_error: Option<f64>,
    count: usize,
    /// Whether it is a share of successes.
    binomial: bool,
}

impl Mean {
    pub fn of(values: &[f64]) -> Option<Self> {
        let (first, count) = (values.first()?, values.len() as f64);
        // Summing about the first value makes the mean of equal values exact.
        let value = first + values.iter().map(|x| x - first).sum::<f64>() / count;
        let squares: f64 = values.iter().map(|x| (x - value).powi(2)).sum();
        Some(Self {
            value,
            standard_error: (count > 1.0).then(|| (squares / (count - 1.0) / count).sqrt()),
            count: values.len(),
            binomial: false,
        })
    }

    /// For values that are zero or one.
    #[must_use]
    pub fn binomial(self, binomial: bool) -> Self {
        Self { binomial, ..self }
    }

    /// Student's two-sided interval, or Clopper and Pearson's for a share. It misses with probability `risk`.
    pub fn interval(&self, risk: f64) -> Option<(f64, f64)> {
        if self.binomial {
            let hits = (self.value * self.count as f64).round() as usize;
            let most = |hits| greatest_share(hits, self.count, risk);
            return Some((1.0 - most(self.count - hits), most(hits)));
        }
        let reach = self.standard_error?
            * StudentsT::new(0.0, 1.0, self.count as f64 - 1.0).ok()?.inverse_cdf(1.0 - risk / 2.0);
        Some((self.value - reach, self.value + reach))
    }
}

/// The upper end of Clopper and Pearson's two-sided interval.
fn greatest_share(hits: usize, count: usize, risk: f64) -> f64 {
    Beta::new((count - hits) as f64, hits as f64 + 1.0)
        .map_or(1.0, |beta| 1.0 - beta.inverse_cdf(risk / 2.0))
}

/// A sample that is nearly all one value. Its spread says nothing of how far a rare value may lie.
pub struct Thin {
    pub value: f64,
    below: usize,
    pub equal: usize,
    above: usize,
}

impl Thin {
    pub fn of(values: &[f64]) -> Option<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let value = *sorted.get(values.len() / 2)?;
        let below = sorted.partition_point(|x| *x < value - TIE);
        let above = values.len() - sorted.partition_point(|x| *x <= value + TIE);
        let equal = values.len() - below - above;
        (below + above < DEPARTURES.min(equal)).then_some(Self { value, below, equal, above })
    }

    /// An interval for the mean of any distribution on `range`: as many values as the counts
    /// allow may lie at either end of it.
    pub fn interval(&self, range: (f64, f64), risk: f64) -> (f64, f64) {
        let count = self.below + self.equal + self.above;
        let toward =
            |end: f64, hits| self.value + (end - self.value) * greatest_share(hits, count, risk);
        (toward(range.0, self.below), toward(range.1, self.above))
    }
}

/// By linear interpolation, as R and NumPy do by default. `sorted` is not empty.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    below + position.fract() * (above - below)
}

/// The least-squares slope, if the points have two different x.
pub fn slope(points: &[(f64, f64)]) -> Option<f64> {
    let centre = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    let spread: f64 = points.iter().map(|(x, _)| (x - centre).powi(2)).sum();
    Some(points.iter().map(|(x, y)| (x - centre) * y).sum::<f64>() / spread)
        .filter(|slope| slope.is_finite() && spread > 1e-20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_that_of_students_sleep_data() {
        // R: t.test(extra ~ group, sleep, paired = TRUE) gives 0.7001142 to 2.4598858.
        let differences = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        let (low, high) = Mean::of(&differences).unwrap().interval(0.05).unwrap();
        assert!((low - 0.700_114_2).abs() < 1e-6 && (high - 2.459_885_8).abs() < 1e-6);
        assert!(Mean::of(&[1.0]).unwrap().interval(0.05).is_none());
    }

    #[test]
    fn a_share_has_the_exact_binomial_interval() {
        // R: binom.test(17, 20) gives 0.6210732 to 0.9679291.
        let interval = |hits| {
            Mean::of(&(0..20).map(|i| f64::from(i < hits)).collect::<Vec<_>>())
                .unwrap()
                .binomial(true)
                .interval(0.05)
                .unwrap()
        };
        assert!(
            (interval(17).0 - 0.621_073_2).abs() < 1e-6
                && (interval(17).1 - 0.967_929_1).abs() < 1e-6
        );
        assert!((interval(20).0 - 0.025f64.powf(0.05)).abs() < 1e-6 && interval(20).1 == 1.0);
    }

    #[test]
    fn quantiles_and_slopes_match_closed_forms() {
        assert_eq!(quantile(&[1.0, 2.0, 3.0, 4.0], 0.25), 1.75);
        assert_eq!(slope(&[(0.0, 1.0), (1.0, 4.0), (2.0, 7.0)]), Some(3.0));
        assert_eq!(slope(&[(1.0, 1.0), (1.0, 2.0)]), None);
    }
}
