//! Products of a tile with many vectors at once, so that each of its values is loaded less often.
//! They add in the order of their one-at-a-time forms, and give the same bits.

use pulp::Simd;

use super::{Lanes, Strip, Sum, WIDTH};

/// Vectors in a block. Its sums fill 12 registers, for a part of the tile that takes [`PART`].
const BLOCK: usize = 3;
const PART: usize = 4;
/// With fewer columns, neither blocks nor looking for strips to pass over pay.
const LEAST_COLUMNS: usize = 8;

/// The places of the next strips, from `*next` on, that are not `skipped`: up to a block of them.
#[inline(always)]
fn next_block(strips: &[Strip], skipped: &Strip, next: &mut usize) -> ([usize; BLOCK], usize) {
    let mut places = [0; BLOCK];
    let mut count = 0;
    while count < BLOCK && *next < strips.len() {
        if !strips[*next].is(skipped) {
            places[count] = *next;
            count += 1;
        }
        *next += 1;
    }
    (places, count)
}

/// Adds `Σ_j factors[c][j] × tile[j]` to each `out[c]` that is not [impossible](Strip::IMPOSSIBLE).
/// The factors are row-major.
#[inline(always)]
pub fn add_dots<S: Simd>(simd: S, factors: &[f64], tile: &[Strip], out: &mut [Strip]) {
    if tile.len() >= LEAST_COLUMNS {
        return add_terms::<S, false>(simd, factors, tile, out);
    }
    for (out, factors) in out.iter_mut().zip(factors.chunks_exact(tile.len())) {
        *out = Lanes::load(simd, out).plus_dot(factors, tile).strip;
    }
}

/// Writes `Σ_j (tile[j] - centres[c][j])²` into each `out[c]`. The centres are row-major.
#[inline(always)]
pub fn squared_distances<S: Simd>(simd: S, centres: &[f64], tile: &[Strip], out: &mut [Strip]) {
    out.fill(Strip::ZERO);
    add_terms::<S, true>(simd, centres, tile, out);
}

/// Adds the products with each of `vectors`, or with `SQUARES` the squared differences.
#[inline(always)]
fn add_terms<S: Simd, const SQUARES: bool>(
    simd: S,
    vectors: &[f64],
    tile: &[Strip],
    out: &mut [Strip],
) {
    let mut next = 0;
    loop {
        match next_block(out, &Strip::IMPOSSIBLE, &mut next) {
            (places, BLOCK) => add_block::<S, SQUARES, BLOCK>(simd, vectors, tile, places, out),
            ([a, b, _], 2) => add_block::<S, SQUARES, 2>(simd, vectors, tile, [a, b], out),
            ([a, ..], 1) => add_block::<S, SQUARES, 1>(simd, vectors, tile, [a], out),
            _ => return,
        }
    }
}

#[inline(always)]
fn add_block<S: Simd, const SQUARES: bool, const COUNT: usize>(
    simd: S,
    vectors: &[f64],
    tile: &[Strip],
    places: [usize; COUNT],
    out: &mut [Strip],
) {
    let p = tile.len();
    let mut rows = [&vectors[..p]; COUNT];
    for c in 0..COUNT {
        rows[c] = &vectors[places[c] * p..][..p];
    }
    for first in (0..WIDTH / S::F64_LANES).step_by(PART) {
        let mut sums = [[simd.splat_f64s(0.0); PART]; COUNT];
        for c in 0..COUNT {
            sums[c].copy_from_slice(&S::as_simd_f64s(&out[places[c]].0).0[first..][..PART]);
        }
        for (j, strip) in tile.iter().enumerate() {
            let values = &S::as_simd_f64s(&strip.0).0[first..][..PART];
            for c in 0..COUNT {
                let entry = simd.splat_f64s(rows[c][j]);
                for v in 0..PART {
                    sums[c][v] = if SQUARES {
                        let difference = simd.sub_f64s(values[v], entry);
                        simd.mul_add_e_f64s(difference, difference, sums[c][v])
                    } else {
                        simd.mul_add_e_f64s(values[v], entry, sums[c][v])
                    };
                }
            }
        }
        for c in 0..COUNT {
            S::as_mut_simd_f64s(&mut out[places[c]].0).0[first..][..PART].copy_from_slice(&sums[c]);
        }
    }
}

/// Adds `weights[c] × tile[j]` to each `sums[c][j]`. The sums are row-major.
#[inline(always)]
pub fn add_weighted_rows<S: Simd>(simd: S, weights: &[Strip], tile: &[Strip], sums: &mut [Sum]) {
    let p = tile.len();
    if p < LEAST_COLUMNS {
        for (weight, sums) in weights.iter().zip(sums.chunks_exact_mut(p)) {
            Sum::add_weighted(sums, Lanes::load(simd, weight), tile);
        }
        return;
    }
    let mut next = 0;
    while next < weights.len() {
        let (places, count) = next_block(weights, &Strip::ZERO, &mut next);
        if count < BLOCK {
            for &c in &places[..count] {
                Sum::add_weighted(&mut sums[c * p..][..p], Lanes::load(simd, &weights[c]), tile);
            }
            continue;
        }
        for (j, strip) in tile.iter().enumerate() {
            let values = Lanes::load(simd, strip);
            for c in places {
                sums[c * p + j].add_product(Lanes::load(simd, &weights[c]), values);
            }
        }
    }
}
