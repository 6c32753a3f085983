//! What a component says about the values that a row lacks.

use std::collections::HashMap;

use lasdp_numerics::simd::{Strip, WIDTH};
use lasdp_numerics::{Gaps, Points};
use ndarray::{Array2, ArrayView2, aview1};

use crate::gaussian::Gaussian;

/// The most numbers kept for patterns that may come again. They should stay in the cache.
const KEPT: usize = 1 << 16;
/// A pivot under this share of its diagonal entry is rounding error.
const LEAST_PIVOT: f64 = 1e-13;

/// A row of the present tile that has gaps.
#[derive(Clone, Copy)]
pub(crate) struct Gappy<'a> {
    pub lane: usize,
    pub missing: &'a [usize],
    /// Where its pattern's numbers begin.
    start: usize,
}

/// The conditionals of one tile after another. Rows with the same gaps share them.
pub(crate) struct Conditionals<'a> {
    gaps: &'a Gaps,
    components: &'a [Gaussian],
    /// Where the numbers of each known pattern begin.
    starts: HashMap<usize, usize>,
    /// For each known pattern and component: the log-determinant of the observed columns'
    /// covariance less that of all, then the covariance of the missing columns given the others.
    numbers: Vec<f64>,
    pub rows: Vec<Gappy<'a>>,
}

impl<'a> Conditionals<'a> {
    pub fn new(gaps: &'a Gaps, components: &'a [Gaussian]) -> Self {
        Self { gaps, components, starts: HashMap::new(), numbers: Vec::new(), rows: Vec::new() }
    }

    /// Finds the rows of `tile` that have gaps, and their conditionals.
    pub fn move_to(&mut self, points: &Points, tile: usize) {
        if self.numbers.len() > KEPT {
            self.starts.clear();
            self.numbers.clear();
        }
        self.rows.clear();
        for (lane, row) in (0..WIDTH).zip(tile * WIDTH..points.n()) {
            let missing = self.gaps.columns(row);
            if missing.is_empty() {
                continue;
            }
            let start = *self
                .starts
                .entry(self.gaps.pattern(row))
                .or_insert_with(|| append_pattern(&mut self.numbers, self.components, missing));
            self.rows.push(Gappy { lane, missing, start });
        }
    }

    fn numbers_of(&self, cluster: usize, row: Gappy) -> &[f64] {
        let size = 1 + row.missing.len().pow(2);
        &self.numbers[row.start + cluster * size..][..size]
    }

    /// In `cluster`, the covariance of the values that `row` lacks.
    pub fn covariance(&self, cluster: usize, row: Gappy) -> ArrayView2<'_, f64> {
        let size = row.missing.len();
        ArrayView2::from_shape((size, size), &self.numbers_of(cluster, row)[1..])
            .expect("it is square")
    }

    /// Adds those covariances to the `scatter` of `cluster`, in which the rows have these `masses`.
    pub fn add_covariances(&self, cluster: usize, masses: &Strip, scatter: &mut Array2<f64>) {
        for &row in &self.rows {
            let covariance = self.numbers_of(cluster, row)[1..].chunks(row.missing.len());
            for (&i, entries) in row.missing.iter().zip(covariance) {
                for (&j, entry) in row.missing.iter().zip(entries) {
                    scatter[[i, j]] += masses.0[row.lane] * entry;
                }
            }
        }
    }

    /// Puts the conditional means of `cluster` into the gaps of `tile`. The distance of a completed
    /// row is then that of its observed part. Returns each row's change of log-determinant.
    pub fn complete(&self, cluster: usize, tile: &mut [Strip]) -> Strip {
        let p = tile.len();
        let mean = self.components[cluster].mean_slice();
        let precision = precision_of(&self.components[cluster]);
        let mut changes = Strip::ZERO;
        let mut residual = vec![0.0; p];
        let mut gradient = vec![0.0; p];
        for &row in &self.rows {
            let Gappy { lane, missing, .. } = row;
            for ((out, strip), mean) in residual.iter_mut().zip(&*tile).zip(mean) {
                *out = strip.0[lane] - mean;
            }
            missing.iter().for_each(|&j| residual[j] = 0.0);
            for (slope, &j) in gradient.iter_mut().zip(missing) {
                *slope = aview1(&precision[j * p..][..p]).dot(&aview1(&residual));
            }
            let numbers = self.numbers_of(cluster, row);
            for (&j, covariances) in missing.iter().zip(numbers[1..].chunks(missing.len())) {
                let shift: f64 = covariances.iter().zip(&gradient).map(|(a, b)| a * b).sum();
                tile[j].0[lane] = mean[j] - shift;
            }
            changes.0[lane] = numbers[0];
        }
        changes
    }
}

/// Row by row.
fn precision_of(component: &Gaussian) -> &[f64] {
    component.factorised().precision().as_slice().expect("a product is row-major")
}

/// Appends the numbers of the pattern that lacks the columns `missing`, and returns where they begin.
/// The conditional covariance is the inverse of those columns' block of the precision.
fn append_pattern(numbers: &mut Vec<f64>, components: &[Gaussian], missing: &[usize]) -> usize {
    let start = numbers.len();
    let mut scratch = vec![0.0; 2 * missing.len()];
    for component in components {
        let p = component.mean().len();
        let precision = precision_of(component);
        let place = numbers.len();
        numbers.push(0.0);
        for &i in missing {
            numbers.extend(missing.iter().map(|&j| precision[i * p + j]));
        }
        numbers[place] = invert(&mut numbers[place + 1..], &mut scratch);
    }
    start
}

/// Inverts a positive definite matrix in place, by the sweep operator (Goodnight, 1979), and returns
/// its log-determinant. `scratch` holds two rows. A pass inverts one small matrix for each row and
/// component, and a library's set-up would cost several times the arithmetic.
fn invert(matrix: &mut [f64], scratch: &mut [f64]) -> f64 {
    let m = scratch.len() / 2;
    let (column, floors) = scratch.split_at_mut(m);
    (0..m).for_each(|i| floors[i] = LEAST_PIVOT * matrix[i * m + i]);
    let mut log_determinant = 0.0;
    for k in 0..m {
        column.copy_from_slice(&matrix[k * m..][..m]);
        let pivot = column[k].max(floors[k]);
        let inverse = pivot.recip();
        log_determinant += pivot.ln();
        for (row, &entry) in matrix.chunks_exact_mut(m).zip(&*column) {
            let factor = entry * inverse;
            row.iter_mut().zip(&*column).for_each(|(entry, other)| *entry -= factor * other);
            row[k] = factor;
        }
        let row = &mut matrix[k * m..][..m];
        row.iter_mut().zip(&*column).for_each(|(entry, other)| *entry = other * inverse);
        row[k] = -inverse;
    }
    matrix.iter_mut().for_each(|entry| *entry = -*entry);
    log_determinant
}
