//! The entrywise steps of the ADMM iteration, in the notation of [`admm`](super::admm).

use lasdp_numerics::simd::{Simd, WithSimd};
use ndarray::{Array1, Array2};

use super::costs::BlockCosts;
use super::spectrum::Spectrum;

/// `ω`: over-relaxation must stay under 2, and saves the most iterations somewhat below.
const RELAXATION: f64 = 1.7;

pub(crate) struct Block {
    pub costs: BlockCosts,
    /// `T`.
    pub state: Array2<f64>,
    /// The matrix to project, and then its projection `X`.
    pub work: Array2<f64>,
    pub spectrum: Spectrum,
}

fn values(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("blocks are row-major")
}

fn values_mut(matrix: &mut Array2<f64>) -> &mut [f64] {
    matrix.as_slice_mut().expect("blocks are row-major")
}

/// Averages a square matrix with its transpose, in tiles that stay in cache.
#[inline(always)]
pub(super) fn symmetrise(matrix: &mut Array2<f64>) {
    let n = matrix.nrows();
    let values = values_mut(matrix);
    for first in (0..n).step_by(16) {
        for i in first + 1..n {
            for j in first..i.min(first + 16) {
                let mean = 0.5 * (values[i * n + j] + values[j * n + i]);
                (values[i * n + j], values[j * n + i]) = (mean, mean);
            }
        }
    }
}

/// `work = sym(weight Y - T + A / ρ)`.
pub(super) struct Reflect<'a> {
    pub block: &'a mut Block,
    pub levels: &'a Array1<f64>,
    pub weight: f64,
    pub penalty: f64,
}

impl WithSimd for Reflect<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let (n, step) = (self.levels.len(), self.penalty.recip());
        let Block { work, state, costs, .. } = self.block;
        for (i, out) in values_mut(work).chunks_exact_mut(n).enumerate() {
            let state = &values(state)[i * n..][..n];
            let costs = &values(&costs.matrix)[i * n..][..n];
            let level = self.levels[i];
            for j in 0..n {
                out[j] = self.weight * (state[j] - level).max(0.0) - state[j] + step * costs[j];
            }
        }
        symmetrise(work);
    }
}

/// `T += ω (X - Y)`.
pub(super) struct Relax<'a> {
    pub block: &'a mut Block,
    pub levels: &'a Array1<f64>,
}

impl WithSimd for Relax<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let n = self.levels.len();
        for (i, state) in values_mut(&mut self.block.state).chunks_exact_mut(n).enumerate() {
            let level = self.levels[i];
            for (t, x) in state.iter_mut().zip(&values(&self.block.work)[i * n..]) {
                *t += RELAXATION * (x - (*t - level).max(0.0));
            }
        }
    }
}

/// Finds each row's level by Newton's method from its last value.
pub(super) struct RowLevels<'a> {
    pub blocks: &'a [Block],
    pub first: usize,
    pub levels: &'a mut [f64],
}

impl WithSimd for RowLevels<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let n = self.blocks[0].state.nrows();
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        for (i, level) in (self.first..).zip(self.levels) {
            let mut held = -1.0;
            for _ in 0..100 {
                let (mut sums, mut counts, mut sum, mut count) = (zero, zero, 0.0, 0.0);
                for block in self.blocks {
                    let (vectors, rest) = S::as_simd_f64s(&values(&block.state)[i * n..][..n]);
                    for &vector in vectors {
                        let depth = simd.sub_f64s(vector, simd.splat_f64s(*level));
                        sums = simd.add_f64s(sums, simd.max_f64s(depth, zero));
                        counts = simd.add_f64s(
                            counts,
                            simd.select_f64s(simd.less_than_f64s(zero, depth), one, zero),
                        );
                    }
                    for value in rest {
                        sum += (value - *level).max(0.0);
                        count += f64::from(value > level);
                    }
                }
                let (sum, count) =
                    (sum + simd.reduce_sum_f64s(sums), count + simd.reduce_sum_f64s(counts));
                if count == 0.0 {
                    *level = row_maximum(self.blocks, i) - 1.0;
                } else if count == held {
                    break;
                } else {
                    *level += (sum - 1.0) / count;
                }
                held = count;
            }
        }
    }
}

fn row_maximum(blocks: &[Block], i: usize) -> f64 {
    blocks
        .iter()
        .flat_map(|block| block.state.row(i))
        .fold(f64::NEG_INFINITY, |largest, &t| largest.max(t))
}
