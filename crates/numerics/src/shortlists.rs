//! Shortlists, as in sparse EM (Neal and Hinton, 1998).
//!
//! In many columns, or among many clusters, a row is near a few clusters and stays so. A *full*
//! pass measures every row against every cluster, and notes which are near. The passes between two
//! full ones visit only those. A tile visits all that any of its rows lists, so the rows are
//! [arranged](Arranged) with alike lists side by side.

use rayon::prelude::*;

use crate::Points;
use crate::simd::{Lanes, Simd, Strip, WIDTH};

/// The clusters that one lane can list, as the bits of a whole number.
const BITS: usize = 52;
/// Below so many operations a row, or so many a value, a pass takes little longer than arranging the
/// rows would.
const LEAST_WORK: usize = 4000;
const LEAST_WORK_A_VALUE: usize = 100;
/// So many values outgrow the caches, and their copy raises the peak memory by a third. On 100,000
/// rows of 32 columns, arranging took as long as a pass of 360 operations a value.
const MANY_VALUES: usize = 1 << 20;
const UNCACHED_SLOWDOWN: usize = 4;
/// Fewer clusters leave little to skip. With fewer rows, the clusters share most of their tiles.
const LEAST_CLUSTERS: usize = 4;
const LEAST_ROWS: usize = 1000;
const LEAST_TILES_A_CLUSTER: usize = 2;
/// Lists with a larger share of the clusters save too little.
const LONGEST_SHARE: f64 = 0.7;
/// The most steps from one full pass to the next.
const LONGEST_STRETCH: usize = 32;

/// For each row, its nearest cluster and all that are nearly as near.
#[derive(Clone, Debug)]
pub struct Shortlists {
    k: usize,
    nearest: Vec<usize>,
    /// Row after row, with a bit for each cluster.
    words: Vec<u64>,
}

impl Shortlists {
    /// Whether they are worth keeping for `k` clusters of `points`, whose covariances may be `diagonal`.
    pub fn pay(points: &Points, k: usize, diagonal: bool) -> bool {
        let p = points.p();
        // A distance, an exponential and a scatter.
        let work = k * (20 + if diagonal { 6 * p } else { p * (p + 4) });
        let least_rows = LEAST_ROWS.max(LEAST_TILES_A_CLUSTER * WIDTH * k);
        // Given costs do not go with their rows into another order.
        let can_be_arranged = points.costs(0, 0).is_none();
        let slowdown = if points.n() * p < MANY_VALUES { 1 } else { UNCACHED_SLOWDOWN };
        let is_costly = work >= LEAST_WORK.max(slowdown * LEAST_WORK_A_VALUE * p);
        is_costly && k >= LEAST_CLUSTERS && points.n() >= least_rows && can_be_arranged
    }

    /// Whether the pass of this number, from 1, is a full one: 1, 4, 16, 32, 64, 96 and so on.
    /// The rows move most at first.
    pub fn are_due(pass: usize) -> bool {
        [1, 4, 16].contains(&pass) || pass.is_multiple_of(LONGEST_STRETCH)
    }

    /// How many strips [`write`](Self::write) fills for `k` clusters.
    pub fn strips(k: usize) -> usize {
        1 + k.div_ceil(BITS)
    }

    /// Notes for each row of a tile the first of its least `costs`, and those of the first `k` that
    /// are below its `limit`.
    #[inline(always)]
    pub fn write<S: Simd>(simd: S, costs: &[Strip], k: usize, limit: Lanes<S>, out: &mut [Strip]) {
        let zero = Lanes::splat(simd, 0.0);
        let mut least = Lanes::splat(simd, f64::INFINITY);
        let mut nearest = zero;
        for (cluster, cost) in costs.iter().enumerate() {
            let cost = Lanes::load(simd, cost);
            nearest = cost.if_below(least, Lanes::splat(simd, cluster as f64), nearest);
            least = least.min(cost);
        }
        out[0] = nearest.strip;
        for (out, costs) in out[1..].iter_mut().zip(costs[..k].chunks(BITS)) {
            let mut word = zero;
            for (bit, cost) in costs.iter().enumerate() {
                let value = Lanes::splat(simd, (1u64 << bit) as f64);
                word = word + Lanes::load(simd, cost).if_below(limit, value, zero);
            }
            *out = word.strip;
        }
    }

    /// From what a pass over `rows` [wrote](Self::write). They are in the rows' first order.
    pub fn from_strips(strips: &[Strip], k: usize, rows: &Arranged) -> Self {
        let width = Self::strips(k);
        let n = rows.points.n();
        let mut nearest = vec![0; n];
        let mut words = vec![0; n * (width - 1)];
        for place in 0..n {
            let row = rows.origin(place);
            let tile = &strips[place / WIDTH * width..][..width];
            nearest[row] = tile[0].0[place % WIDTH] as usize;
            for (word, strip) in words[row * (width - 1)..].iter_mut().zip(&tile[1..]) {
                *word = strip.0[place % WIDTH] as u64;
            }
        }
        Self { k, nearest, words }
    }

    /// The place of each row's least cost.
    pub fn nearest(&self) -> &[usize] {
        &self.nearest
    }

    /// Those of some `rows`.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            k: self.k,
            nearest: rows.iter().map(|&row| self.nearest[row]).collect(),
            words: rows.iter().flat_map(|&row| self.of(row)).copied().collect(),
        }
    }

    fn of(&self, row: usize) -> &[u64] {
        let count = self.k.div_ceil(BITS);
        &self.words[row * count..][..count]
    }

    /// Whether they leave out enough to be worth arranging the rows by.
    pub fn are_short(&self) -> bool {
        let listed: usize = self.words.iter().map(|word| word.count_ones() as usize).sum();
        (listed as f64) < LONGEST_SHARE * (self.k * self.nearest.len()) as f64
    }

    /// The `points` that they are of, arranged, and with each tile's shortlist.
    pub fn arrange(&self, points: &Points) -> Arranged {
        // Within a cluster, rows go by their one word of clusters, or else from its core outward.
        let key = |row: usize| match self.of(row) {
            [word] => *word,
            words => words.iter().map(|word| u64::from(word.count_ones())).sum(),
        };
        let mut keyed: Vec<_> =
            (0..points.n()).map(|row| (self.nearest[row], key(row), row)).collect();
        keyed.par_sort_unstable();
        let origins: Vec<usize> = keyed.into_iter().map(|(.., row)| row).collect();

        let mut visits = Vec::with_capacity(points.tiles() * self.k);
        let mut union = vec![0; self.k.div_ceil(BITS)];
        for tile in origins.chunks(WIDTH) {
            union.fill(0);
            for &row in tile {
                union.iter_mut().zip(self.of(row)).for_each(|(union, word)| *union |= word);
            }
            visits.extend((0..self.k).map(|k| union[k / BITS] >> (k % BITS) & 1 == 1));
        }
        Arranged { points: points.select(&origins).visiting(self.k, visits), origins }
    }
}

/// Some points in another order.
#[derive(Clone, Debug)]
pub struct Arranged {
    /// They may have a shortlist for each tile.
    pub points: Points,
    /// The first place of each row. Empty if it has not moved.
    origins: Vec<usize>,
}

impl Arranged {
    /// In their first order.
    pub fn as_given(points: &Points) -> Self {
        Self { points: points.clone(), origins: Vec::new() }
    }

    /// In the order of their `labels`, without shortlists.
    pub fn by_labels(points: &Points, labels: &[usize]) -> Self {
        let mut origins: Vec<usize> = (0..points.n()).collect();
        origins.sort_by_key(|&row| labels[row]);
        Self { points: points.select(&origins), origins }
    }

    /// Whether the rows are in their first order.
    pub fn is_as_given(&self) -> bool {
        self.origins.is_empty()
    }

    /// The first place of the row that is now at `place`.
    pub fn origin(&self, place: usize) -> usize {
        self.origins.get(place).copied().unwrap_or(place)
    }

    /// The present place of each row.
    pub fn places(&self) -> Vec<usize> {
        let mut places = vec![0; self.points.n()];
        (0..self.points.n()).for_each(|place| places[self.origin(place)] = place);
        places
    }
}
