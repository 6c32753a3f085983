//! What a component says about the values that a row lacks.

use std::collections::HashMap;

use lasdp_numerics::simd::{Strip, WIDTH};
use lasdp_numerics::{Gaps, Points};

use crate::Gaussian;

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
    /// Each component's mean, and its precision row by row.
    components: Vec<(&'a [f64], &'a [f64])>,
    starts: HashMap<usize, usize>,
    /// For each known pattern and component: the log-determinant of the observed columns'
    /// covariance less that of all, then the covariance of the missing columns given the others.
    numbers: Vec<f64>,
    pub rows: Vec<Gappy<'a>>,
}

impl<'a> Conditionals<'a> {
    pub fn new(gaps: &'a Gaps, components: &'a [Gaussian]) -> Self {
        let parts = |own: &'a Gaussian| {
            let precision = own.factorised().precision().as_slice();
            (own.mean_slice(), precision.expect("a product is row-major"))
        };
        let components = components.iter().map(parts).collect();
        Self { gaps, components, starts: HashMap::new(), numbers: Vec::new(), rows: Vec::new() }
    }

    pub fn move_to(&mut self, points: &Points, tile: usize) {
        if self.numbers.len() > KEPT {
            self.starts.clear();
            self.numbers.clear();
        }
        self.rows.clear();
        let (numbers, p) = (&mut self.numbers, points.p());
        for (lane, row) in (0..WIDTH).zip(tile * WIDTH..points.n()) {
            let missing = self.gaps.columns(row);
            if missing.is_empty() {
                continue;
            }
            let start = *self.starts.entry(self.gaps.pattern(row)).or_insert_with(|| {
                let (start, mut scratch) = (numbers.len(), vec![0.0; 2 * missing.len()]);
                for (_, precision) in &self.components {
                    let own = numbers.len();
                    numbers.push(0.0);
                    for &i in missing {
                        numbers.extend(missing.iter().map(|&j| precision[i * p + j]));
                    }
                    numbers[own] = invert(&mut numbers[own + 1..], &mut scratch);
                }
                start
            });
            self.rows.push(Gappy { lane, missing, start });
        }
    }

    fn of(&self, k: usize, row: Gappy) -> &[f64] {
        let size = 1 + row.missing.len().pow(2);
        &self.numbers[row.start + k * size..][..size]
    }

    /// Under component `k`, the covariance of the values that `row` lacks, row by row.
    pub fn covariance(&self, k: usize, row: Gappy) -> &[f64] {
        &self.of(k, row)[1..]
    }

    /// Puts component `k`'s conditional means into the gaps of `tile`. The distance of a completed
    /// row is then that of its observed part. Returns each row's change of log-determinant.
    pub fn complete(&self, k: usize, tile: &mut [Strip]) -> Strip {
        let ((mean, precision), p) = (self.components[k], tile.len());
        let (mut changes, mut residual, mut pulls) = (Strip::ZERO, vec![0.0; p], vec![0.0; p]);
        for &row in &self.rows {
            let Gappy { lane, missing, .. } = row;
            for ((out, strip), mean) in residual.iter_mut().zip(&*tile).zip(mean) {
                *out = strip.0[lane] - mean;
            }
            missing.iter().for_each(|&j| residual[j] = 0.0);
            for (pull, &j) in pulls.iter_mut().zip(missing) {
                *pull = ndarray::aview1(&precision[j * p..][..p]).dot(&ndarray::aview1(&residual));
            }
            for (&j, own) in missing.iter().zip(self.covariance(k, row).chunks(missing.len())) {
                let shift: f64 = own.iter().zip(&pulls).map(|(a, b)| a * b).sum();
                tile[j].0[lane] = mean[j] - shift;
            }
            changes.0[lane] = self.of(k, row)[0];
        }
        changes
    }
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
        for (row, &own) in matrix.chunks_exact_mut(m).zip(&*column) {
            let factor = own * inverse;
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
