//! Weighted means and scatter matrices.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Error, Points, Result, groups, linalg};
use ndarray::{Array1, Array2, ArrayView1};
use rayon::prelude::*;

use crate::covariance::centre;
use crate::gaussian::Gaussian;
use crate::symmetric::Symmetric;

/// The most numbers that the covariances of one fit may hold together.
const COVARIANCE_LIMIT: usize = 1 << 26;
/// From this many columns on, a matrix product beats one running sum for each entry.
pub(crate) const WIDE: usize = 24;
/// A row with less weight moves no entry of a scatter by more than its ridge.
const NEGLIGIBLE: f64 = 1e-13;
/// The rows gathered for one such product: two a column, within these limits. Every chunk of a
/// pass has its own batches, and on narrow data large ones cost more to allocate than to multiply.
const LEAST_BATCH: usize = 64;
const MOST_BATCH: usize = 256;
/// From this many columns on, the work on one matrix is worth a thread.
const PARALLEL_COLUMNS: usize = 48;

/// `work(cluster)` for each of `k` clusters, on all threads if their matrices of `p` columns are large.
pub fn for_each_cluster<T: Send>(k: usize, p: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if p < PARALLEL_COLUMNS {
        return (0..k).map(work).collect();
    }
    (0..k).into_par_iter().map(&work).collect()
}

/// Refuses `k` covariances that would not fit in memory.
pub fn check_size(points: &Points, k: usize) -> Result<()> {
    let p = points.p();
    if k.saturating_mul(p * p) <= COVARIANCE_LIMIT {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "{k} covariances of {p} columns pass the limit of {COVARIANCE_LIMIT} numbers; \
         reduce the columns first (pla-sdp, or a pca step), or use kmeans"
    )))
}

/// The mass, mean and scatter of one group.
#[derive(Clone, Debug)]
pub struct Moments {
    /// The sum of the weights.
    pub mass: f64,
    /// The weighted mean, in centred coordinates.
    pub mean: Array1<f64>,
    /// The weighted sum of `(x - mean)(x - mean)'`.
    pub scatter: Symmetric,
}

impl Moments {
    /// Of no rows in `p` dimensions.
    pub fn empty(p: usize, diagonal: bool) -> Self {
        Self { mass: 0.0, mean: Array1::zeros(p), scatter: Symmetric::zeros(p, diagonal) }
    }

    /// The moments of this group and `other` together.
    #[must_use]
    pub fn joined(&self, other: &Self) -> Self {
        let mass = self.mass + other.mass;
        let step = &other.mean - &self.mean;
        let share = other.mass / mass.max(f64::MIN_POSITIVE);
        let mut scatter = self.scatter.map(|_| 0.0);
        scatter.add_outer(self.mass * share, &step);
        scatter.scaled_add(1.0, &self.scatter);
        scatter.scaled_add(1.0, &other.scatter);
        Self { mass, mean: &self.mean + step * share, scatter }
    }

    /// The moments of this group without one of its rows, which has a weight of one.
    #[must_use]
    pub fn without(&self, row: &Array1<f64>) -> Self {
        let mass = self.mass - 1.0;
        let step = row - &self.mean;
        let mut scatter = self.scatter.clone();
        scatter.add_outer(-self.mass / mass, &step);
        Self { mass, mean: &self.mean - step / mass, scatter }
    }

    /// Minus the LA-SDP objective that this group earns in `block`.
    pub fn cost(&self, block: &Gaussian) -> f64 {
        self.mass * block.offset() + block.factorised().relative_trace(&self.scatter)
    }
}

lasdp_numerics::sums! {
    /// What an [`Accumulator`] has added up.
    pub struct Totals {
        mass: f64,
        sums: Vec<f64>,
        /// The diagonal, or else the lower triangle row by row.
        products: Vec<f64>,
    }
}

impl Totals {
    /// The moments, if the rows that were added had `origin` taken from them.
    pub fn about(&self, origin: ArrayView1<f64>) -> Moments {
        let p = origin.len();
        let mass = self.mass;
        let shift: Array1<f64> =
            self.sums.iter().map(|sum| sum / mass.max(f64::MIN_POSITIVE)).collect();
        let central =
            |index: usize, i: usize, j: usize| self.products[index] - mass * shift[i] * shift[j];
        let scatter = if self.products.len() == p {
            Symmetric::Diagonal((0..p).map(|j| central(j, j, j)).collect())
        } else {
            let mut matrix = Array2::zeros((p, p));
            for i in 0..p {
                for j in 0..=i {
                    let entry = central(i * (i + 1) / 2 + j, i, j);
                    matrix[[i, j]] = entry;
                    matrix[[j, i]] = entry;
                }
            }
            Symmetric::Full(matrix)
        };
        Moments { mass, mean: &origin + &shift, scatter }
    }
}

/// Running sums of `w`, `w x` and the lower triangle of `w x x'` for one group.
#[derive(Clone)]
pub struct Accumulator {
    p: usize,
    diagonal: bool,
    sums: Vec<Sum>,
    /// For wide data: rows times the root of their weight, waiting for a product.
    batch: Vec<f64>,
    products: Vec<f64>,
}

impl Accumulator {
    /// With `diagonal`, products of different columns are left out.
    pub fn new(p: usize, diagonal: bool) -> Self {
        let products = if diagonal {
            p
        } else if p < WIDE {
            p * (p + 1) / 2
        } else {
            0
        };
        let sums = vec![Sum::default(); 1 + p + products];
        let products = vec![0.0; if products == 0 { p * p } else { 0 }];
        Self { p, diagonal, sums, batch: Vec::new(), products }
    }

    /// Adds the rows of one tile.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, weight: Lanes<S>, rows: &[Strip]) {
        let (first, mut second) = self.sums.split_at_mut(1 + self.p);
        first[0].add(weight);
        for (j, strip) in rows.iter().enumerate() {
            let weighted = weight * Lanes::load(simd, strip);
            first[1 + j].add(weighted);
            if self.diagonal {
                second[j].add_product(weighted, Lanes::load(simd, strip));
            } else if self.p < WIDE {
                let (row, rest) = second.split_at_mut(j + 1);
                Sum::add_weighted(row, weighted, rows);
                second = rest;
            }
        }
        if !self.diagonal && self.p >= WIDE {
            self.gather(&weight.strip, rows);
        }
    }

    /// Adds the rows of one tile minus `origin`, which it leaves in `centred`.
    #[inline(always)]
    pub fn add_about<S: Simd>(
        &mut self,
        simd: S,
        weight: Lanes<S>,
        rows: &[Strip],
        origin: &[f64],
        centred: &mut [Strip],
    ) {
        if !weight.strip.is(&Strip::ZERO) {
            centre(simd, origin, rows, centred);
            self.add(simd, weight, centred);
        }
    }

    fn gather(&mut self, weights: &Strip, rows: &[Strip]) {
        let size = (2 * self.p).clamp(LEAST_BATCH, MOST_BATCH) * self.p;
        for (lane, &weight) in weights.0.iter().enumerate() {
            if weight > NEGLIGIBLE {
                let root = weight.sqrt();
                self.batch.reserve_exact(size - self.batch.len());
                self.batch.extend(rows.iter().map(|strip| root * strip.0[lane]));
                if self.batch.len() == size {
                    self.flush();
                }
            }
        }
    }

    fn flush(&mut self) {
        linalg::add_lower_gram(&mut self.products, &self.batch, self.p);
        self.batch.clear();
    }

    /// The totals of each accumulator.
    pub fn totals(groups: Vec<Self>) -> Vec<Totals> {
        groups.into_iter().map(Self::into_totals).collect()
    }

    pub(crate) fn into_totals(mut self) -> Totals {
        if !self.batch.is_empty() {
            self.flush();
        }
        let (first, second) = self.sums.split_at(1 + self.p);
        let mut products = Sum::totals(second);
        products.reserve_exact(self.products.len().div_ceil(2) + self.p);
        for (count, row) in (1..).zip(self.products.chunks(self.p)) {
            products.extend_from_slice(&row[..count]);
        }
        Totals { mass: first[0].total(), sums: Sum::totals(&first[1..]), products }
    }
}

/// The moments of each of `k` labelled groups. With `diagonal`, without their correlations.
pub fn of_labels(points: &Points, labels: &[usize], k: usize, diagonal: bool) -> Vec<Moments> {
    let (_, means) = groups::means(points, labels, k);
    let totals =
        simd::pass(&Labelled { points, labels, means: &means, diagonal }, points.tiles(), &mut []);
    for_each_cluster(k, points.p(), |cluster| totals[cluster].about(means.row(cluster)))
}

/// The moments of each group (column) in which the rows have these `memberships`.
pub fn of_memberships(points: &Points, memberships: &Array2<f64>) -> Vec<Moments> {
    let one_group = vec![0; points.n()];
    let group = |shares: ArrayView1<f64>| {
        let weights: Vec<f64> = (0..points.n()).map(|i| shares[i] * points.weight(i)).collect();
        of_labels(&points.weighted(&weights), &one_group, 1, false).swap_remove(0)
    };
    memberships.columns().into_iter().map(group).collect()
}

struct Labelled<'a> {
    points: &'a Points,
    labels: &'a [usize],
    means: &'a Array2<f64>,
    diagonal: bool,
}

impl Kernel for Labelled<'_> {
    type Sums = Vec<Totals>;

    fn cost(&self) -> usize {
        if self.diagonal { 0 } else { self.points.p().pow(2) }
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Vec<Totals> {
        let (k, p) = self.means.dim();
        let means = self.means.as_slice().expect("the means are row-major");
        let mut groups = vec![Accumulator::new(p, self.diagonal); k];
        let mut centred = vec![Strip::ZERO; p];
        for tile in tiles {
            let labels = Lanes::load(simd, &groups::label_strip(self.labels, tile));
            if labels.largest() < 0.0 {
                continue;
            }
            let present = Lanes::load(simd, self.points.present(tile));
            for (group, mean) in means.chunks_exact(p).enumerate() {
                let weight = labels.if_equal(group as f64, present);
                groups[group].add_about(simd, weight, self.points.tile(tile), mean, &mut centred);
            }
        }
        Accumulator::totals(groups)
    }
}
