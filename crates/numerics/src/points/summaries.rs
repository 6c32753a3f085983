//! Summaries of the columns, and the rows in other units or another order.

use ndarray::{Array1, Array2};

use super::Points;

/// A column's range is that of about so many rows.
const RANGE_ROWS: usize = 2000;

impl Points {
    /// With a variance of one in each column.
    #[must_use]
    pub fn standardised(&self) -> Self {
        let deviations = (self.variances() + self.ridge()).mapv(f64::sqrt);
        self.mapped(|j, x| x / deviations[j])
    }

    /// With each value `x` of column `j` replaced by `(x - means[j]) / scales[j]`.
    #[must_use]
    pub fn rescaled(&self, means: &[f64], scales: &[f64]) -> Self {
        self.mapped(|j, x| (x + (self.centre()[j] - means[j])) / scales[j])
    }

    /// With `stand_ins`, in centred coordinates, in place of the values. The gaps stay marked.
    #[must_use]
    pub fn with_stand_ins(&self, stand_ins: &Array2<f64>) -> Self {
        self.with_values(|i, j| stand_ins[[i, j]])
    }

    /// With each gap taken as an observed value: that of its column in `values`.
    #[must_use]
    pub fn filled_with(&self, values: &[f64]) -> Self {
        let value = |i: usize, j: usize| {
            if self.missing(i).contains(&j) { values[j] - self.centre()[j] } else { self.get(i, j) }
        };
        self.with_values(value).complete()
    }

    /// The variance of each column's observed values.
    pub fn observed_variances(&self) -> Array1<f64> {
        if self.gaps().is_none() {
            return self.variances();
        }
        let means = self.means();
        let variance = |j: usize| {
            let mut squares = 0.0;
            let mut mass = 0.0;
            for i in (0..self.n).filter(|&i| !self.missing(i).contains(&j)) {
                squares += self.weight(i) * (self.get(i, j) - means[j]).powi(2);
                mass += self.weight(i);
            }
            squares / mass
        };
        (0..self.p).map(variance).collect()
    }

    /// The greatest value of each column less its least, judged from a sample of the rows.
    pub fn ranges(&self) -> Vec<f64> {
        let range = |j: usize| {
            let mut low = 0.0f64;
            let mut high = 0.0f64;
            for i in (0..self.n).step_by((self.n / RANGE_ROWS) | 1) {
                low = low.min(self.get(i, j));
                high = high.max(self.get(i, j));
            }
            high - low
        };
        (0..self.p).map(range).collect()
    }

    /// The rows less their means, each times the root of its share of the mass, with zero in the
    /// gaps. Their Gram matrix is the covariance.
    pub fn weighted_deviations(&self) -> Array2<f64> {
        let means = self.means();
        let mut rows = self.to_array();
        for (i, mut row) in rows.rows_mut().into_iter().enumerate() {
            let root = (self.weight(i) / self.mass).sqrt();
            row.zip_mut_with(&means, |x, mean| *x = root * (*x - mean));
            self.missing(i).iter().for_each(|&j| row[j] = 0.0);
        }
        rows
    }

    /// The rows from the most central to the farthest. This order depends neither on that of the
    /// rows or columns, nor on the columns' units.
    pub fn rows_by_distance(&self) -> Vec<usize> {
        let means = self.means();
        let variances = self.observed_variances() + self.ridge();
        let distance = |i: usize| {
            let observed = (0..self.p).filter(|j| !self.missing(i).contains(j));
            let terms = observed.map(|j| (self.get(i, j) - means[j]).powi(2) / variances[j]);
            // Single precision hides the rounding that does depend on them.
            terms.sum::<f64>() as f32
        };
        let distances: Vec<f32> = (0..self.n).map(distance).collect();
        let mut rows: Vec<usize> = (0..self.n).collect();
        rows.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        rows
    }

    /// The rows in the data's own coordinates, less `origin`. A gap counts as the origin's value.
    pub fn about(&self, origin: &[f64]) -> Array2<f64> {
        let mut rows = self.to_array() + (self.centre() - &ndarray::aview1(origin));
        for i in 0..self.n {
            self.missing(i).iter().for_each(|&j| rows[[i, j]] = 0.0);
        }
        rows
    }

    /// The sum of each row's values, in the data's own coordinates. None if a value is negative.
    pub fn row_totals(&self) -> Option<Vec<f64>> {
        let rows = self.to_array() + self.centre();
        rows.iter().all(|&x| x >= 0.0).then(|| rows.sum_axis(ndarray::Axis(1)).to_vec())
    }

    /// `log(1 + x)` of each value, after its row is scaled from its own total to `common_total`.
    pub fn log_counts(&self, totals: &[f64], common_total: f64) -> crate::Result<Self> {
        let mut rows = self.to_array() + self.centre();
        for (mut row, &total) in rows.rows_mut().into_iter().zip(totals) {
            let scale = if total > 0.0 { common_total / total } else { 0.0 };
            row.mapv_inplace(|count| (count * scale).ln_1p());
        }
        self.replaced(rows.view())
    }

    /// The sum of `values`, one a row, by the rows' weights.
    pub fn weighted_sum(&self, values: &[f64]) -> f64 {
        values.iter().enumerate().map(|(i, value)| value * self.weight(i)).sum()
    }
}
