//! The data, checked, centred and laid out for the kernels.

use std::collections::HashSet;

use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use crate::simd::{self, Strip, WIDTH};
use crate::{Error, Observations, Result};

/// The ridge of a covariance, as a share of each column's variance.
const RIDGE: f64 = 1e-8;
/// Squares and their sums stay far inside the range of `f64` between these.
const MAGNITUDES: (f64, f64) = (1e-60, 1e60);

/// n finite points in p dimensions, centred on the medians so that distances do not cancel.
#[derive(Clone, Debug)]
pub struct Points {
    n: usize,
    p: usize,
    /// Tile after tile, each with one strip a column. The last tile repeats the last row.
    strips: Vec<Strip>,
    /// One for the rows of the last tile that exist.
    tail: Strip,
    centre: Array1<f64>,
    ridge: Array1<f64>,
    noise: Array1<f64>,
}

impl Points {
    /// Checks and copies `data`, which has one point a row.
    pub fn new(data: ArrayView2<f64>) -> Result<Self> {
        Self::with_columns(data.into(), &(0..data.ncols()).collect::<Vec<_>>())
    }

    /// [`new`](Self::new) for the given columns, in that order.
    pub fn with_columns(data: Observations, order: &[usize]) -> Result<Self> {
        let (n, p) = (data.dim().0, order.len());
        if n == 0 || p == 0 {
            return Err(Error::Data(format!(
                "the data has {n} rows and {p} columns; it needs at least one of each"
            )));
        }
        let (centre, spread): (Vec<_>, Vec<_>) =
            order.iter().map(|&j| median_and_spread(data, j)).unzip();
        let mut points = Self::from_fn(n, p, |i, j| data.get(i, order[j]) - centre[j]);
        let variances = points.variances();
        if !variances.iter().all(|&variance| variance < MAGNITUDES.1.powi(2)) {
            return Err(bad_value(data));
        }
        for (j, &variance) in variances.iter().enumerate() {
            let varies = || data.column(order[j]).any(|x| x != centre[j]);
            if variance < MAGNITUDES.0.powi(2) && varies() {
                return Err(Error::Data(format!(
                    "column {} varies by less than {:e}; rescale it",
                    order[j] + 1,
                    MAGNITUDES.0
                )));
            }
            // A far outlier inflates the variance, and the ridge must not follow it.
            let robust = (10.0 * spread[j]).powi(2);
            let scale =
                [variance.min(robust), variance].into_iter().find(|&v| v > MAGNITUDES.0.powi(2));
            points.ridge[j] = RIDGE * scale.unwrap_or(1.0);
        }
        points.centre = centre.into();
        Ok(points)
    }

    fn from_fn(n: usize, p: usize, value: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let mut strips = simd::zeros(n.div_ceil(WIDTH) * p);
        let tiles = strips.par_chunks_mut(p).with_min_len(256).enumerate();
        tiles.for_each(|(tile, strips)| {
            for (j, strip) in strips.iter_mut().enumerate() {
                strip.0 = std::array::from_fn(|lane| value((tile * WIDTH + lane).min(n - 1), j));
            }
        });
        Self::from_strips(n, p, strips)
    }

    /// Points that are already in tiles of `p` strips, and near the origin.
    pub fn from_strips(n: usize, p: usize, strips: Vec<Strip>) -> Self {
        let tail = Strip(std::array::from_fn(|lane| f64::from(lane <= (n - 1) % WIDTH)));
        let (centre, ridge) = (Array1::zeros(p), Array1::from_elem(p, RIDGE));
        Self { n, p, strips, tail, centre, ridge, noise: Array1::zeros(p) }
    }

    /// The number of points.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of columns.
    pub fn p(&self) -> usize {
        self.p
    }

    /// Refuses `k` unless there are at least that many distinct points.
    pub fn check_clusters(&self, k: usize) -> Result<()> {
        Error::require(k >= 1, "k", "must be at least 1")?;
        let mut seen = HashSet::new();
        for i in 0..self.n {
            // Adding zero turns -0.0 into 0.0.
            seen.insert(self.row(i).mapv(|x| (x + 0.0).to_bits()));
            if seen.len() >= k {
                return Ok(());
            }
        }
        let distinct = seen.len();
        Err(Error::Data(format!(
            "K = {k} is more than the {distinct} distinct points; ask for {distinct} or fewer clusters"
        )))
    }
}

/// Access in centred coordinates.
impl Points {
    /// What was subtracted from every row.
    pub fn centre(&self) -> &Array1<f64> {
        &self.centre
    }

    /// What is added to the diagonal of every estimated covariance.
    pub fn ridge(&self) -> &Array1<f64> {
        &self.ridge
    }

    /// What is added besides the ridge, after [`allow_for_rounding`](Self::allow_for_rounding).
    pub fn noise(&self) -> &Array1<f64> {
        &self.noise
    }

    /// A value that was rounded to a grid of step h is uncertain by a variance of h² / 12. For
    /// coarse columns this adds that to every covariance. Otherwise a cluster on one grid value
    /// has an unbounded likelihood, and rare values decide the partition.
    pub fn allow_for_rounding(&mut self) {
        for (j, variance) in self.variances().into_iter().enumerate() {
            let mut values: Vec<f64> =
                (0..self.n).step_by((self.n / 2048) | 1).map(|i| self.get(i, j)).collect();
            let count = values.len();
            values.sort_unstable_by(f64::total_cmp);
            values.dedup();
            let step =
                values.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).unwrap_or(0.0);
            let noise = step * step / 12.0;
            if 2 * values.len() <= count && noise > 1e-3 * variance {
                self.noise[j] = noise;
            }
        }
    }

    /// How many tiles hold the rows.
    pub fn tiles(&self) -> usize {
        self.n.div_ceil(WIDTH)
    }

    /// One strip for each column.
    #[inline(always)]
    pub fn tile(&self, tile: usize) -> &[Strip] {
        &self.strips[tile * self.p..][..self.p]
    }

    /// One for the rows of `tile` that exist, zero for padding.
    #[inline(always)]
    pub fn present(&self, tile: usize) -> &Strip {
        if (tile + 1) * WIDTH >= self.n { &self.tail } else { &Strip::ONE }
    }

    /// The value in row `i` and column `j`.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.strips[i / WIDTH * self.p + j].0[i % WIDTH]
    }

    /// Row `i`.
    pub fn row(&self, i: usize) -> Array1<f64> {
        (0..self.p).map(|j| self.get(i, j)).collect()
    }

    /// All rows.
    pub fn to_array(&self) -> Array2<f64> {
        let mut rows = Array2::zeros((self.n, self.p));
        simd::transpose_into(
            &self.strips,
            rows.as_slice_mut().expect("a new array is row-major"),
            self.p,
        );
        rows
    }

    /// The given rows (at least one), with the same centre and ridge.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        let selected = Self::from_fn(rows.len(), self.p, |i, j| self.get(rows[i], j));
        Self {
            centre: self.centre.clone(),
            ridge: self.ridge.clone(),
            noise: self.noise.clone(),
            ..selected
        }
    }

    /// The variance of each column. The median is within one deviation of the mean, so the
    /// one-pass formula is safe.
    pub fn variances(&self) -> Array1<f64> {
        let mut sums = vec![(Strip::ZERO, Strip::ZERO); self.p];
        for tile in 0..self.tiles() {
            for (strip, (first, second)) in self.tile(tile).iter().zip(&mut sums) {
                for lane in 0..WIDTH {
                    let x = strip.0[lane] * self.present(tile).0[lane];
                    first.0[lane] += x;
                    second.0[lane] += x * x;
                }
            }
        }
        let mean = |strip: &Strip| strip.0.iter().sum::<f64>() / self.n as f64;
        sums.iter().map(|(first, second)| (mean(second) - mean(first).powi(2)).abs()).collect()
    }
}

/// The median and interquartile range of column `j`, from at most a few thousand of its values.
fn median_and_spread(data: Observations, j: usize) -> (f64, f64) {
    let n = data.dim().0;
    let mut values: Vec<f64> = (0..n).step_by((n / 2048) | 1).map(|i| data.get(i, j)).collect();
    values.sort_unstable_by(f64::total_cmp);
    let (last, quarter) = (values.len() - 1, values.len() / 4);
    (values[last / 2], values[last - quarter] - values[quarter])
}

/// Names the first value that is not finite, or else the largest.
fn bad_value(data: Observations) -> Error {
    let size = |x: f64| if x.is_finite() { x.abs() } else { f64::INFINITY };
    let worst = ndarray::indices(data.dim()).into_iter().map(|(i, j)| ((i, j), data.get(i, j)));
    let worst = worst.reduce(|a, b| if size(b.1) > size(a.1) { b } else { a });
    let ((i, j), value) = worst.expect("the data is not empty");
    let cure = if value.is_finite() { "rescale the column" } else { "remove or replace it" };
    Error::Data(format!("row {}, column {} holds {value:e}; {cure}", i + 1, j + 1))
}
