//! A lower triangular matrix times a tile, in blocks that fill the registers.

use pulp::Simd;

use super::{Lanes, Strip, WIDTH};

/// Rows of the matrix in a block. With four vectors of a tile that is 24 sums, of AVX-512's 32
/// registers; with two it is 12, of AVX2's 16.
const ROWS: usize = 6;

/// A lower triangular matrix, packed block by block and column by column.
#[derive(Debug)]
pub struct Triangle {
    p: usize,
    packed: Vec<[f64; ROWS]>,
}

/// The rows at which the blocks end. The short block comes first, where it wastes least.
#[inline(always)]
fn ends(p: usize) -> impl Iterator<Item = usize> {
    ((p - 1) % ROWS + 1..p + 1).step_by(ROWS)
}

impl Triangle {
    /// From the `p` rows of the square matrix, one after another.
    pub fn new(p: usize, rows: &[f64]) -> Self {
        let column = |end: usize, j: usize| {
            std::array::from_fn(|r| (end + r).checked_sub(ROWS).map_or(0.0, |i| rows[i * p + j]))
        };
        Self { p, packed: ends(p).flat_map(|end| (0..end).map(move |j| column(end, j))).collect() }
    }

    /// Gives `each` the entries of the matrix times `to - from`, in order. The rows of a block are
    /// added up side by side, which is several times faster than one after another.
    pub fn times_step(&self, from: &[f64], to: &[f64], mut each: impl FnMut(usize, f64)) {
        let mut start = 0;
        for end in ends(self.p) {
            let mut sums = [0.0; ROWS];
            for (factors, (from, to)) in
                self.packed[start..start + end].iter().zip(from.iter().zip(to))
            {
                sums.iter_mut().zip(factors).for_each(|(sum, factor)| *sum += factor * (to - from));
            }
            start += end;
            for i in end.saturating_sub(ROWS)..end {
                each(i, sums[i + ROWS - end]);
            }
        }
    }

    /// The squared length of the matrix times each row of `tile`. The products go into `out`,
    /// unless that is empty.
    #[inline(always)]
    pub fn times<S: Simd>(&self, simd: S, tile: &[Strip], out: &mut [Strip]) -> Lanes<S> {
        if S::F64_LANES >= 8 {
            self.in_parts::<S, 4>(simd, tile, out)
        } else {
            self.in_parts::<S, 2>(simd, tile, out)
        }
    }

    #[inline(always)]
    fn in_parts<S: Simd, const V: usize>(
        &self,
        simd: S,
        tile: &[Strip],
        out: &mut [Strip],
    ) -> Lanes<S> {
        let (zero, mut total) = (simd.splat_f64s(0.0), Strip::ZERO);
        for part in 0..WIDTH / (V * S::F64_LANES) {
            let (mut squares, mut start) = ([zero; V], 0);
            for end in ends(self.p) {
                let mut sums = [[zero; V]; ROWS];
                for (factors, strip) in self.packed[start..start + end].iter().zip(tile) {
                    let values = &S::as_simd_f64s(&strip.0).0[part * V..][..V];
                    for (sums, &factor) in sums.iter_mut().zip(factors) {
                        let factor = simd.splat_f64s(factor);
                        for v in 0..V {
                            sums[v] = simd.mul_add_e_f64s(values[v], factor, sums[v]);
                        }
                    }
                }
                start += end;
                for (r, sums) in sums.into_iter().enumerate() {
                    for v in 0..V {
                        squares[v] = simd.mul_add_e_f64s(sums[v], sums[v], squares[v]);
                    }
                    if let Some(out) = out.get_mut((end + r).wrapping_sub(ROWS)) {
                        S::as_mut_simd_f64s(&mut out.0).0[part * V..][..V].copy_from_slice(&sums);
                    }
                }
            }
            S::as_mut_simd_f64s(&mut total.0).0[part * V..][..V].copy_from_slice(&squares);
        }
        Lanes::load(simd, &total)
    }
}
