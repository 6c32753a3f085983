//! The scales of one column, judged from at most a few thousand of its values.

/// The ridge of a covariance, as a share of a column's [scale](Profile::scale).
pub(crate) const RIDGE: f64 = 1e-8;
/// Squares and their sums stay far inside the range of `f64` between these.
pub(crate) const MAGNITUDES: (f64, f64) = (1e-60, 1e60);
/// A cluster may be this narrow, as a share of its column's variance, before rounding hides it.
const NARROWEST: f64 = 1e-14;
/// The tightest stretch is this many distinct values, or one in 50 if that is more.
const STRETCH: usize = 8;
/// A smooth column's deviation is under this many times the width of that stretch.
const STRETCHES: f64 = 100.0;
/// Rounding is allowed for when its variance is above this share of the column's.
const COARSE: f64 = 1e-3;

pub(crate) struct Profile {
    pub median: f64,
    interquartile: f64,
    /// The width of the tightest stretch of distinct values.
    tightest: f64,
    /// The least step between values, if most of them are repeats.
    step: f64,
}

impl Profile {
    /// Of the `n` values that `value` gives, without NaN.
    pub fn new(n: usize, value: impl Fn(usize) -> f64) -> Self {
        let sample = |step| (0..n).step_by(step).map(&value).filter(|x| !x.is_nan()).collect();
        let mut values: Vec<f64> = sample((n / 2048) | 1);
        if values.is_empty() {
            values = sample(1);
            values.extend(values.is_empty().then_some(0.0));
        }
        values.sort_unstable_by(f64::total_cmp);
        let (last, quarter) = (values.len() - 1, values.len() / 4);
        let (median, interquartile) = (values[last / 2], values[last - quarter] - values[quarter]);
        values.dedup();
        let narrowest = |count: usize| {
            values.windows(count).map(|run| run[count - 1] - run[0]).reduce(f64::min)
        };
        Self {
            median,
            interquartile,
            tightest: narrowest(STRETCH.max(values.len() / 50)).unwrap_or(f64::INFINITY),
            step: narrowest(2).filter(|_| 2 * values.len() <= last + 1).unwrap_or(0.0),
        }
    }

    /// The variance that the ridge follows. A far outlier inflates the column's own, and so
    /// does the distance between tight clusters.
    pub fn scale(&self, variance: f64) -> f64 {
        let usable = |scale: &f64| *scale > MAGNITUDES.0.powi(2);
        let robust = [variance.min((10.0 * self.interquartile).powi(2)), variance];
        let Some(scale) = robust.into_iter().find(usable) else { return 1.0 };
        (STRETCHES * self.tightest).powi(2).clamp(NARROWEST * scale, scale)
    }

    /// A value that was rounded to a grid of step h is uncertain by a variance of h² / 12.
    pub fn rounding(&self, variance: f64) -> f64 {
        Some(self.step * self.step / 12.0).filter(|&noise| noise > COARSE * variance).unwrap_or(0.0)
    }
}
