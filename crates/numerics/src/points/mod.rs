//! The data, checked, centred and laid out for the kernels.

mod changes;
mod named;
mod scales;
mod summaries;
mod visits;

use std::collections::HashSet;
use std::num::FpCategory;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use self::scales::Scales;
use crate::profile::{MAGNITUDES, Profile};
use crate::simd::{self, Strip, WIDTH};
use crate::{Category, Error, Gaps, Observations, Result};

/// n finite points in p dimensions, centred on the medians so that distances do not cancel.
/// They may have weights, and gaps, in whose places stand-in values are held. They may also have
/// categories and known labels, which go with them through every change. Clones share the values.
#[derive(Clone, Debug)]
pub struct Points {
    n: usize,
    p: usize,
    /// Tile after tile, each with one strip a column. The last tile repeats the last row.
    strips: Arc<Vec<Strip>>,
    /// One for the rows of the last tile that exist.
    tail: Strip,
    /// One strip a tile, with zeros for padding.
    weights: Option<Arc<Vec<Strip>>>,
    mass: f64,
    gaps: Option<Arc<Gaps>>,
    /// Tile after tile, each with one strip a cluster.
    costs: Option<Arc<Vec<Strip>>>,
    visits: Option<Arc<visits::Visits>>,
    scales: Scales,
    has_numbers: bool,
    categories: Arc<Vec<Category>>,
    known: Option<Arc<Category>>,
}

impl Points {
    /// Checks and copies `data`, which has one point a row.
    pub fn new(data: ArrayView2<f64>) -> Result<Self> {
        Self::with_columns(data.into(), &(0..data.ncols()).collect::<Vec<_>>())
    }

    /// [`new`](Self::new) for the given columns, in that order.
    pub fn with_columns(data: Observations, order: &[usize]) -> Result<Self> {
        let (n, p) = (data.dim().0, order.len());
        if n == 0 || p == 0 {
            return Err(Error::Data(format!(
                "the data has {n} rows and {p} columns; it needs at least one of each"
            )));
        }
        let profiles: Vec<Profile> = order
            .par_iter()
            .with_min_len(8)
            .map(|&j| Profile::new(n, |i| data.get(i, j)))
            .collect();
        let centre: Vec<f64> = profiles.iter().map(|profile| profile.median).collect();
        let mut points = Self::from_fn(n, p, |i, j| {
            let value = data.get(i, order[j]);
            if data.is_gap(value) { 0.0 } else { value - centre[j] }
        });
        let variances = points.variances();
        if !variances.iter().all(|&variance| variance < MAGNITUDES.1.powi(2)) {
            return Err(bad_value(data));
        }
        for (j, &variance) in variances.iter().enumerate() {
            let varies = || data.column(order[j]).any(|x| x != centre[j] && !x.is_nan());
            if variance < MAGNITUDES.0.powi(2) && varies() {
                return Err(Error::Data(format!(
                    "column {} varies by less than {:e}; rescale it",
                    order[j] + 1,
                    MAGNITUDES.0
                )));
            }
        }
        points.scales = Scales::new(centre.into(), &profiles, variances);
        if data.allows_gaps() {
            let lacks = |i: usize| (0..p).filter(|&j| data.get(i, order[j]).is_nan()).collect();
            points.gaps = Gaps::new((0..n).map(lacks)).map(Arc::new);
        }
        Ok(points)
    }

    /// Finite `rows` that are near the origin, as they are. They can be labelled, but have no scales for a fit.
    pub fn of_any_spread(rows: ArrayView2<f64>) -> Self {
        Self::from_fn(rows.nrows(), rows.ncols(), |i, j| rows[[i, j]])
    }

    fn from_fn(n: usize, p: usize, value: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let mut strips = simd::zeros(n.div_ceil(WIDTH) * p);
        let tiles = strips.par_chunks_mut(p).with_min_len(1 + 1024 / p).enumerate();
        tiles.for_each(|(tile, strips)| {
            for (j, strip) in strips.iter_mut().enumerate() {
                strip.0 = std::array::from_fn(|lane| value((tile * WIDTH + lane).min(n - 1), j));
            }
        });
        Self::from_strips(n, p, strips)
    }

    /// Points that are already in tiles of `p` strips, and near the origin.
    pub fn from_strips(n: usize, p: usize, strips: Vec<Strip>) -> Self {
        let tail = Strip(std::array::from_fn(|lane| f64::from(lane <= (n - 1) % WIDTH)));
        Self {
            n,
            p,
            strips: Arc::new(strips),
            tail,
            weights: None,
            mass: n as f64,
            gaps: None,
            costs: None,
            visits: None,
            scales: Scales::neutral(p),
            has_numbers: true,
            categories: Arc::default(),
            known: None,
        }
    }

    /// The number of points.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of columns.
    pub fn p(&self) -> usize {
        self.p
    }

    /// The number of distinct points, or `most` if that is less.
    pub fn distinct_up_to(&self, most: usize) -> usize {
        let mut seen = HashSet::new();
        for i in 0..self.n {
            if seen.len() >= most {
                break;
            }
            // Adding zero turns -0.0 into 0.0.
            let numbers = self.row(i).mapv(|x| (x + 0.0).to_bits());
            let levels: Vec<usize> =
                self.categories.iter().map(|column| column.codes()[i]).collect();
            seen.insert((numbers, levels));
        }
        seen.len()
    }

    /// Refuses `k` unless there are at least that many distinct points.
    pub fn check_clusters(&self, k: usize) -> Result<()> {
        Error::require(k >= 1, "k", "must be at least 1")?;
        let distinct = self.distinct_up_to(k);
        if distinct == k {
            return Ok(());
        }
        Err(Error::Data(format!(
            "K = {k} is more than the {distinct} distinct points; ask for {distinct} or fewer clusters"
        )))
    }
}

/// Access in centred coordinates.
impl Points {
    /// How many tiles hold the rows.
    pub fn tiles(&self) -> usize {
        self.n.div_ceil(WIDTH)
    }

    /// One strip for each column.
    #[inline(always)]
    pub fn tile(&self, tile: usize) -> &[Strip] {
        &self.strips[tile * self.p..][..self.p]
    }

    /// The weight of each row of `tile`, which is one unless given, and zero for padding.
    #[inline(always)]
    pub fn present(&self, tile: usize) -> &Strip {
        match &self.weights {
            Some(weights) => &weights[tile],
            None if (tile + 1) * WIDTH >= self.n => &self.tail,
            None => &Strip::ONE,
        }
    }

    /// The value in row `i` and column `j`.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.strips[i / WIDTH * self.p + j].0[i % WIDTH]
    }

    /// Row `i`.
    pub fn row(&self, i: usize) -> Array1<f64> {
        (0..self.p).map(|j| self.get(i, j)).collect()
    }

    /// All rows.
    pub fn to_array(&self) -> Array2<f64> {
        let mut rows = Array2::zeros((self.n, self.p));
        simd::transpose_into(
            &self.strips,
            rows.as_slice_mut().expect("a new array is row-major"),
            self.p,
        );
        rows
    }

    /// The rows in the data's own coordinates, less `origin`, times `matrix`. A gap counts as the origin's value.
    pub fn projected(&self, origin: &Array1<f64>, matrix: ArrayView2<f64>) -> Array2<f64> {
        const TILES: usize = 4;
        let (mut out, shift) = (Array2::zeros((self.n, matrix.ncols())), self.centre() - origin);
        let blocks = out
            .as_slice_mut()
            .expect("a new array is row-major")
            .par_chunks_mut(TILES * WIDTH * matrix.ncols());
        blocks.zip(self.strips.par_chunks(TILES * self.p)).enumerate().for_each(
            |(block, (out, strips))| {
                let mut rows = Array2::zeros((out.len() / matrix.ncols(), self.p));
                simd::transpose_into(
                    strips,
                    rows.as_slice_mut().expect("a new array is row-major"),
                    self.p,
                );
                rows += &shift;
                for i in 0..rows.nrows() {
                    self.missing(block * TILES * WIDTH + i)
                        .iter()
                        .for_each(|&j| rows[[i, j]] = 0.0);
                }
                let product = crate::linalg::product(rows.view(), matrix);
                out.copy_from_slice(product.as_slice().expect("a product is row-major"));
            },
        );
        out
    }

    /// The given rows (at least one), with all that they have, and the same scales.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        let mut selected =
            Self::from_strips(rows.len(), self.p, simd::gathered(&self.strips, self.p, rows));
        selected.scales = self.scales.clone();
        selected.has_numbers = self.has_numbers;
        let select = |column: &Category| column.select_keeping_levels(rows);
        selected.categories = Arc::new(self.categories.iter().map(select).collect());
        selected.known = self.known_labels().map(select).map(Arc::new);
        let gaps = self.gaps().map(|gaps| rows.iter().map(|&i| gaps.columns(i).to_vec()));
        selected.gaps = gaps.and_then(Gaps::new).map(Arc::new);
        match self.weights {
            Some(_) => selected.weighted(&rows.iter().map(|&i| self.weight(i)).collect::<Vec<_>>()),
            None => selected,
        }
    }

    /// The variance of each column. The median is within one deviation of the mean, so the
    /// one-pass formula is safe.
    pub fn variances(&self) -> Array1<f64> {
        let mut sums = vec![(Strip::ZERO, Strip::ZERO); self.p];
        for tile in 0..self.tiles() {
            let present = self.present(tile);
            for (strip, (first, second)) in self.tile(tile).iter().zip(&mut sums) {
                for lane in 0..WIDTH {
                    let weighted = strip.0[lane] * present.0[lane];
                    first.0[lane] += weighted;
                    second.0[lane] += weighted * strip.0[lane];
                }
            }
        }
        let mean = |strip: &Strip| strip.0.iter().sum::<f64>() / self.mass;
        sums.iter().map(|(first, second)| (mean(second) - mean(first).powi(2)).abs()).collect()
    }
}

/// Names the first value that is not finite, or else the largest.
fn bad_value(data: Observations) -> Error {
    let size = |x: f64| match x.is_finite() {
        true => x.abs(),
        false if data.is_gap(x) => 0.0,
        false => f64::INFINITY,
    };
    let worst = ndarray::indices(data.dim()).into_iter().map(|(i, j)| ((i, j), data.get(i, j)));
    let worst = worst.reduce(|a, b| if size(b.1) > size(a.1) { b } else { a });
    let ((i, j), value) = worst.expect("the data is not empty");
    let cure = match value.classify() {
        FpCategory::Nan => {
            "remove or replace it, or fit by em or auto with the option `keep_missing`"
        }
        FpCategory::Infinite => "remove or replace it",
        _ => "rescale the column",
    };
    Error::Data(format!("row {}, column {} holds {value:e}; {cure}", i + 1, j + 1))
}
