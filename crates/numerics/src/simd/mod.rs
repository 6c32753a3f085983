//! Arithmetic on 32 rows at a time, with run-time CPU dispatch, and the passes built on it.
//!
//! Everything a kernel calls must be `#[inline(always)]`, or it is compiled without the
//! dispatched instruction set. For the same reason kernels use loops rather than closures.

mod blocked;
mod lanes;
mod merge;
mod triangle;

use std::ops::Range;
use std::sync::LazyLock;

use pulp::Arch;
pub use pulp::{Simd, WithSimd};
use rayon::prelude::*;

pub use self::blocked::{add_dots, add_weighted_rows, squared_distances};
pub use self::lanes::{Lanes, Strip, Sum, WIDTH};
pub use self::merge::Merge;
pub use self::triangle::Triangle;

/// `LASDP_SIMD=portable` selects the fallback that runs on CPUs without AVX2 or NEON.
static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var("LASDP_SIMD").as_deref() {
    Ok("portable") => Arch::Scalar,
    _ => Arch::new(),
});

/// Fewer tiles than this are not worth another thread, unless a row costs [`COSTLY`] or more.
const CHUNK: usize = 48;
const COSTLY: usize = 10_000;

/// The instruction set in use, for the record.
pub fn instruction_set() -> &'static str {
    struct Width;
    impl WithSimd for Width {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    match dispatch(Width) {
        1 => "portable",
        2 => "NEON",
        4 => "AVX2",
        _ => "AVX-512",
    }
}

/// Runs `operation` with the best instruction set of this CPU.
#[inline]
pub fn dispatch<T: WithSimd>(operation: T) -> T::Output {
    ARCH.dispatch(operation)
}

/// The work of one pass over a range of tiles.
pub trait Kernel: Sync {
    /// What it adds up.
    type Sums: Merge;

    /// About how many multiply-adds a row costs. Costly passes are split more finely.
    fn cost(&self) -> usize {
        0
    }

    /// Fills `out`, which belongs to `tiles`, and returns sums over those tiles.
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) -> Self::Sums;
}

struct Chunk<'a, K>(&'a K, Range<usize>, &'a mut [Strip]);

impl<K: Kernel> WithSimd for Chunk<'_, K> {
    type Output = K::Sums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> K::Sums {
        self.0.run(simd, self.1, self.2)
    }
}

/// Runs `kernel` on all tiles, sharing `out` evenly between them, and adds up its sums.
///
/// The tiles are halved recursively, whatever the thread count, so the order of addition is fixed.
pub fn pass<K: Kernel>(kernel: &K, tiles: usize, out: &mut [Strip]) -> K::Sums {
    fn halve<K: Kernel>(
        kernel: &K,
        tiles: Range<usize>,
        out: &mut [Strip],
        most: usize,
    ) -> K::Sums {
        if tiles.len() <= most {
            return dispatch(Chunk(kernel, tiles, out));
        }
        let middle = tiles.start + tiles.len() / 2;
        let (first, second) = out.split_at_mut(out.len() / tiles.len() * (tiles.len() / 2));
        let (mut sums, others) = rayon::join(
            || halve(kernel, tiles.start..middle, first, most),
            || halve(kernel, middle..tiles.end, second, most),
        );
        sums.merge(others);
        sums
    }
    let chunk = if kernel.cost() < COSTLY { CHUNK } else { CHUNK.min(tiles.div_ceil(2)) };
    halve(kernel, 0..tiles, out, (tiles / 64).max(chunk))
}

/// `count` zero strips. Large buffers are first touched on all threads.
pub fn zeros(count: usize) -> Vec<Strip> {
    // glibc gives a freed block back to the system only if it is over 32 MiB. Room that is never
    // touched costs no memory, so a buffer of the size of the data asks for that much.
    const GIVEN_BACK: usize = (33 << 20) / size_of::<Strip>();
    let is_large = count >= GIVEN_BACK / 8;
    let mut strips = Vec::with_capacity(if is_large { count.max(GIVEN_BACK) } else { count });
    strips.par_extend(rayon::iter::repeat_n(Strip::ZERO, count).with_min_len(1 << 12));
    strips
}

/// The given `rows` of tiles that have `width` strips. The last tile repeats the last row.
pub fn gathered(strips: &[Strip], width: usize, rows: &[usize]) -> Vec<Strip> {
    let mut out = zeros(rows.len().div_ceil(WIDTH) * width);
    let tiles = out.par_chunks_mut(width).zip(rows.par_chunks(WIDTH));
    tiles.with_min_len(1 + 1024 / width).for_each(|(out, rows)| {
        let rows: [usize; WIDTH] = std::array::from_fn(|lane| rows[lane.min(rows.len() - 1)]);
        let firsts = rows.map(|row| row / WIDTH * width);
        for (j, out) in out.iter_mut().enumerate() {
            out.0 = std::array::from_fn(|lane| strips[firsts[lane] + j].0[rows[lane] % WIDTH]);
        }
    });
    out
}

/// The first `n` lanes, as labels.
pub fn label_list(strips: &[Strip], n: usize) -> Vec<usize> {
    let rows = (0..n).into_par_iter().with_min_len(1 << 16);
    rows.map(|i| strips[i / WIDTH].0[i % WIDTH] as u32 as usize).collect()
}

/// Writes tiles of `width` strips into row-major `rows`, as far as those go.
pub fn transpose_into(strips: &[Strip], rows: &mut [f64], width: usize) {
    for (rows, strips) in rows.chunks_mut(WIDTH * width).zip(strips.chunks(width)) {
        for (lane, row) in rows.chunks_exact_mut(width).enumerate() {
            row.iter_mut().zip(strips).for_each(|(out, strip)| *out = strip.0[lane]);
        }
    }
}

/// The `width` outputs of `kernel` for each of `n` rows, without a second copy of them all.
pub fn pass_to_rows<K: Kernel>(kernel: &K, n: usize, width: usize) -> ndarray::Array2<f64> {
    const TILES: usize = 64;
    let mut values = vec![0.0; n * width];
    values.par_chunks_mut(TILES * WIDTH * width).enumerate().for_each(|(chunk, rows)| {
        let tiles = rows.len().div_ceil(WIDTH * width);
        let mut strips = vec![Strip::ZERO; tiles * width];
        dispatch(Chunk(kernel, chunk * TILES..chunk * TILES + tiles, &mut strips));
        transpose_into(&strips, rows, width);
    });
    ndarray::Array2::from_shape_vec((n, width), values).expect("the shape is that of the values")
}

#[cfg(all(test, target_arch = "aarch64"))]
mod tests {
    #[test]
    fn arm_runs_the_vector_kernels() {
        assert_eq!(super::instruction_set(), "NEON");
    }
}
