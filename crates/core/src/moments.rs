//! Weighted means and scatter matrices.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2};

use crate::simd::{self, Kernel, Lanes, Simd, Strip, Sum, WIDTH};
use crate::{Error, Gaussian, Points, Result, UNLABELLED, linalg};

/// The most numbers that the covariances of one fit may hold together.
const COVARIANCE_LIMIT: usize = 1 << 26;
/// From this many columns on, a matrix product beats one running sum for each entry.
const WIDE: usize = 24;
/// Rows gathered for one such product.
const BATCH: usize = 256;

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
    pub scatter: Array2<f64>,
}

impl Moments {
    /// Of no rows in `p` dimensions.
    pub fn empty(p: usize) -> Self {
        Self { mass: 0.0, mean: Array1::zeros(p), scatter: Array2::zeros((p, p)) }
    }

    /// From the totals of an [`Accumulator`] that was fed rows minus `origin`.
    pub fn from_totals(totals: &[f64], origin: &Array1<f64>) -> Self {
        let (p, mass) = (origin.len(), totals[0]);
        let shift = Array1::from_shape_fn(p, |j| totals[1 + j] / mass.max(f64::MIN_POSITIVE));
        let scatter = Array2::from_shape_fn((p, p), |(i, j)| {
            let (i, j) = (i.max(j), i.min(j));
            totals[1 + p + i * (i + 1) / 2 + j] - mass * shift[i] * shift[j]
        });
        Self { mass, mean: origin + shift, scatter }
    }

    /// The moments of this group and `other` together.
    #[must_use]
    pub fn joined(&self, other: &Self) -> Self {
        let (mass, step) = (self.mass + other.mass, &other.mean - &self.mean);
        let share = other.mass / mass.max(f64::MIN_POSITIVE);
        let between = Array2::from_shape_fn(self.scatter.dim(), |(i, j)| {
            self.mass * share * step[i] * step[j]
        });
        Self {
            mass,
            mean: &self.mean + step * share,
            scatter: between + &self.scatter + &other.scatter,
        }
    }

    /// Minus the LA-SDP objective that this group earns in `block`.
    pub fn cost(&self, block: &Gaussian) -> f64 {
        self.mass * block.offset() + block.relative_trace(&self.scatter)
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
    /// With `diagonal`, products of different columns are left at zero.
    pub fn new(p: usize, diagonal: bool) -> Self {
        let products = if diagonal {
            p
        } else if p < WIDE {
            p * (p + 1) / 2
        } else {
            0
        };
        let sums = vec![Sum::default(); 1 + p + products];
        Self { p, diagonal, sums, batch: Vec::new(), products: vec![0.0; p * (p + 1) / 2] }
    }

    /// How many totals one group has.
    pub fn size(p: usize) -> usize {
        1 + p + p * (p + 1) / 2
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
        for (j, &origin) in origin.iter().enumerate() {
            centred[j] = (Lanes::load(simd, &rows[j]) - origin).strip;
        }
        self.add(simd, weight, centred);
    }

    fn gather(&mut self, weights: &Strip, rows: &[Strip]) {
        for (lane, &weight) in weights.0.iter().enumerate() {
            if weight > 1e-17 {
                let root = weight.sqrt();
                self.batch.extend(rows.iter().map(|strip| root * strip.0[lane]));
            }
        }
        if self.batch.len() >= BATCH * self.p {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let shape = (self.batch.len() / self.p, self.p);
        let rows = ArrayView2::from_shape(shape, &self.batch).expect("whole rows were gathered");
        let gram = linalg::product(rows.t(), rows);
        let lower = (0..self.p).flat_map(|i| (0..=i).map(move |j| (i, j)));
        self.products.iter_mut().zip(lower).for_each(|(sum, index)| *sum += gram[index]);
        self.batch.clear();
    }

    /// The totals of each accumulator, one after another.
    pub fn totals(groups: Vec<Self>) -> Vec<f64> {
        let mut totals = Vec::new();
        for mut group in groups {
            if !group.batch.is_empty() {
                group.flush();
            }
            let (first, second) = group.sums.split_at(1 + group.p);
            for (j, sum) in second.iter().enumerate() {
                group.products[if group.diagonal { j * (j + 3) / 2 } else { j }] = sum.total();
            }
            totals.extend(first.iter().map(Sum::total).chain(group.products));
        }
        totals
    }
}

/// Refuses labels that are not one for each point, each below `k` or [`UNLABELLED`].
pub fn check_labels(points: &Points, labels: &[usize], k: usize) -> Result<()> {
    if labels.len() != points.n() {
        let (count, n) = (labels.len(), points.n());
        return Err(Error::Data(format!("there are {count} labels for {n} rows; give one a row")));
    }
    match labels.iter().find(|&&label| label >= k && label != UNLABELLED) {
        Some(label) => Err(Error::Data(format!("label {label} is not below K = {k}"))),
        None => Ok(()),
    }
}

/// The size and mean of each of `k` labelled groups. An empty group has mean zero.
pub fn group_means(points: &Points, labels: &[usize], k: usize) -> (Vec<f64>, Array2<f64>) {
    let p = points.p();
    let totals = simd::pass(&Labelled { points, labels, k, means: None }, points.tiles(), &mut []);
    let sizes: Vec<f64> = totals.iter().step_by(1 + p).copied().collect();
    let means =
        Array2::from_shape_fn((k, p), |(g, j)| totals[g * (1 + p) + 1 + j] / sizes[g].max(1.0));
    (sizes, means)
}

/// The moments of each of `k` labelled groups.
pub fn of_labels(points: &Points, labels: &[usize], k: usize) -> Vec<Moments> {
    let (_, means) = group_means(points, labels, k);
    let kernel = Labelled { points, labels, k, means: means.as_slice() };
    let totals = simd::pass(&kernel, points.tiles(), &mut []);
    let groups = totals.chunks(Accumulator::size(points.p())).zip(means.rows());
    groups.map(|(totals, mean)| Moments::from_totals(totals, &mean.to_owned())).collect()
}

/// The labels of one tile as numbers, with -1 for padding and for rows without a label.
#[inline(always)]
pub fn label_strip(labels: &[usize], tile: usize) -> Strip {
    let mut strip = Strip([-1.0; WIDTH]);
    for (lane, &label) in strip.0.iter_mut().zip(&labels[tile * WIDTH..]) {
        *lane = f64::from(label as i32);
    }
    strip
}

/// Sizes and sums of the groups or, given their means, their scatter.
struct Labelled<'a> {
    points: &'a Points,
    labels: &'a [usize],
    k: usize,
    means: Option<&'a [f64]>,
}

impl Kernel for Labelled<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Vec<f64> {
        let p = self.points.p();
        let mut sums = vec![Sum::default(); self.k * (1 + p)];
        let mut groups =
            self.means.map_or(Vec::new(), |_| vec![Accumulator::new(p, false); self.k]);
        let mut centred = vec![Strip::ZERO; p];
        for tile in tiles {
            let labels = Lanes::load(simd, &label_strip(self.labels, tile));
            if labels.largest() < 0.0 {
                continue;
            }
            let rows = self.points.tile(tile);
            for group in 0..self.k {
                let weight = labels.if_equal(group as f64, Lanes::splat(simd, 1.0));
                if let Some(means) = self.means {
                    groups[group].add_about(
                        simd,
                        weight,
                        rows,
                        &means[group * p..][..p],
                        &mut centred,
                    );
                } else {
                    sums[group * (1 + p)].add(weight);
                    Sum::add_weighted(&mut sums[group * (1 + p) + 1..], weight, rows);
                }
            }
        }
        if self.means.is_some() { Accumulator::totals(groups) } else { Sum::totals(&sums) }
    }
}
