//! Products of a tile with many vectors at once, so that each of its values is loaded less often.
//! They add in the order of their one-at-a-time forms, and give the same bits.

use pulp::Simd;

use super::{Lanes, Strip, Sum};

/// Vectors in a block. With AVX-512 a strip is four registers, so a block holds 16 of the 32.
const BLOCK: usize = 4;
/// With fewer columns, or narrower registers, blocks do not pay.
const LEAST_COLUMNS: usize = 8;

/// How many of `count` vectors go in blocks.
#[inline(always)]
fn blocked<S: Simd>(count: usize, p: usize) -> usize {
    if S::F64_LANES >= 8 && p >= LEAST_COLUMNS { count - count % BLOCK } else { 0 }
}

/// Adds `Σ_j factors[c][j] × tile[j]` to each `out[c]`. The factors are row-major.
#[inline(always)]
pub fn add_dots<S: Simd>(simd: S, factors: &[f64], tile: &[Strip], out: &mut [Strip]) {
    let p = tile.len();
    let (whole, rest) = out.split_at_mut(blocked::<S>(out.len(), p));
    for (out, factors) in whole.chunks_exact_mut(BLOCK).zip(factors.chunks_exact(BLOCK * p)) {
        let mut sums = [
            Lanes::load(simd, &out[0]),
            Lanes::load(simd, &out[1]),
            Lanes::load(simd, &out[2]),
            Lanes::load(simd, &out[3]),
        ];
        let rows =
            [&factors[..p], &factors[p..][..p], &factors[2 * p..][..p], &factors[3 * p..][..p]];
        for (j, strip) in tile.iter().enumerate() {
            let values = Lanes::load(simd, strip);
            for c in 0..BLOCK {
                sums[c] = values.mul_add(Lanes::splat(simd, rows[c][j]), sums[c]);
            }
        }
        for (out, sum) in out.iter_mut().zip(sums) {
            *out = sum.strip;
        }
    }
    for (out, factors) in rest.iter_mut().zip(factors[whole.len() * p..].chunks_exact(p)) {
        *out = Lanes::load(simd, out).plus_dot(factors, tile).strip;
    }
}

/// Adds `weights[c] × tile[j]` to each `sums[c][j]`. The sums are row-major.
#[inline(always)]
pub fn add_weighted_rows<S: Simd>(simd: S, weights: &[Strip], tile: &[Strip], sums: &mut [Sum]) {
    let p = tile.len();
    let (whole, rest) = weights.split_at(blocked::<S>(weights.len(), p));
    for (block, sums) in whole.chunks_exact(BLOCK).zip(sums.chunks_exact_mut(BLOCK * p)) {
        let weights = [
            Lanes::load(simd, &block[0]),
            Lanes::load(simd, &block[1]),
            Lanes::load(simd, &block[2]),
            Lanes::load(simd, &block[3]),
        ];
        for (j, strip) in tile.iter().enumerate() {
            let values = Lanes::load(simd, strip);
            for (c, &weight) in weights.iter().enumerate() {
                sums[c * p + j].add_product(weight, values);
            }
        }
    }
    for (weight, sums) in rest.iter().zip(sums[whole.len() * p..].chunks_exact_mut(p)) {
        Sum::add_weighted(sums, Lanes::load(simd, weight), tile);
    }
}
