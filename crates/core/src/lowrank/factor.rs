//! What the outer loop and the rounding need from `W`, each in one pass and without storing it.

use std::ops::Range;

use lasdp_mixture::moments::{Accumulator, Moments, Totals, for_each_cluster};
use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Arranged, Points, Shortlists, groups};
use ndarray::{Array1, Array2};

use super::rule::{Rule, Weights};
use super::state::{Column, Frame};

/// `W`, and through it `U = W diag(mass)^(-1/2)` with `Z = U U'`.
pub(super) struct Factor {
    pub frame: Frame,
    pub rule: Rule,
    /// The statistics of the columns of `W`.
    pub columns: Vec<Column>,
    /// The block costs of the points that were solved, where they are worth their memory.
    pub block_costs: Vec<Strip>,
}

impl Factor {
    /// `mass^(-1/2)` for each column; zero for an empty one.
    pub fn scales(&self) -> Array1<f64> {
        let scale =
            |column: &Column| if column.mass > 0.0 { column.mass.sqrt().recip() } else { 0.0 };
        self.columns.iter().map(scale).collect()
    }

    /// The moments of each column.
    pub fn moments(&self, points: &Points, diagonal: bool) -> Vec<Moments> {
        let totals =
            simd::pass(&Scatter { factor: self, points, diagonal }, points.tiles(), &mut []);
        let about_mean = |c: usize| totals[c].about((&self.columns[c].mean).into());
        for_each_cluster(totals.len(), points.p(), about_mean)
    }

    /// `U' other`.
    pub fn inner(&self, points: &Points, other: Other) -> Array2<f64> {
        let [product] = self.inners(points, [other]);
        product
    }

    /// `U' other` for each of `others`, in one pass.
    pub fn inners<const N: usize>(&self, points: &Points, others: [Other; N]) -> [Array2<f64>; N] {
        let kernel = Inner { factor: self, points, others: &others };
        let totals = simd::pass(&kernel, points.tiles(), &mut []);
        std::array::from_fn(|place| self.scaled(&totals[place], others[place]))
    }

    /// `U' other`, from the `totals` of the products of `W` with it.
    fn scaled(&self, totals: &Array2<f64>, other: Other) -> Array2<f64> {
        let (ours, width) = (self.scales(), totals.ncols());
        let theirs = match other {
            Other::Itself => ours.clone(),
            Other::Factor(factor) => factor.scales(),
            Other::Labels(..) => Array1::ones(width),
        };
        Array2::from_shape_fn((ours.len(), width), |(i, j)| {
            let (row, column) =
                if matches!(other, Other::Itself) { (i.max(j), i.min(j)) } else { (i, j) };
            ours[i] * totals[[row, column]] * theirs[j]
        })
    }

    /// `U matrix`, tile by tile.
    pub fn times(&self, points: &Points, matrix: &Array2<f64>) -> Vec<Strip> {
        let mut out = simd::zeros(points.tiles() * matrix.ncols());
        simd::pass(&self.product(points, matrix), points.tiles(), &mut out);
        out
    }

    /// `U matrix` as an ordinary array.
    pub fn rows_times(&self, points: &Points, matrix: &Array2<f64>) -> Array2<f64> {
        simd::pass_to_rows(&self.product(points, matrix), points.n(), matrix.ncols())
    }

    /// For each of `rows`, the blocks with a column whose cost is within `margin` of the row's level.
    pub fn shortlists(&self, rows: &Arranged, margin: f64) -> Shortlists {
        let points = &rows.points;
        let k = self.frame.clusters();
        let mut strips = simd::zeros(points.tiles() * Shortlists::strips(k));
        simd::pass(&Near { factor: self, points, margin }, points.tiles(), &mut strips);
        Shortlists::from_strips(&strips, k, rows)
    }

    fn product<'a>(&'a self, points: &'a Points, matrix: &Array2<f64>) -> Times<'a> {
        Times {
            factor: self,
            points,
            factors: (&matrix.t() * &self.scales()).iter().copied().collect(),
        }
    }

    fn weights(&self) -> Weights<'_> {
        Weights::new(&self.frame, &self.rule, &self.block_costs)
    }
}

/// The right-hand side of [`Factor::inner`].
#[derive(Clone, Copy)]
pub(super) enum Other<'a> {
    Itself,
    Factor(&'a Factor),
    /// The indicator matrix of this many clusters.
    Labels(&'a [usize], usize),
}

struct Near<'a> {
    factor: &'a Factor,
    points: &'a Points,
    margin: f64,
}

impl Kernel for Near<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let Factor { frame, columns, .. } = self.factor;
        let k = frame.clusters();
        let mut weights = self.factor.weights();
        let mut heights = vec![Strip::ZERO; k];
        for (tile, out) in tiles.zip(out.chunks_exact_mut(Shortlists::strips(k))) {
            heights.fill(Strip::IMPOSSIBLE);
            for (column, depth) in columns.iter().zip(weights.depths(simd, self.points, tile)) {
                let lowest = &mut heights[frame.originals[column.block]];
                *lowest = Lanes::load(simd, lowest).min(Lanes::load(simd, depth) * -1.0).strip;
            }
            // Blocks that are equal now may differ in the next solve.
            for block in 0..k {
                heights[block] = heights[frame.originals[frame.slots[block]]];
            }
            Shortlists::write(simd, &heights, k, Lanes::splat(simd, self.margin), out);
        }
    }
}

struct Scatter<'a> {
    factor: &'a Factor,
    points: &'a Points,
    diagonal: bool,
}

impl Kernel for Scatter<'_> {
    type Sums = Vec<Totals>;

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Self::Sums {
        let (points, columns) = (self.points, &self.factor.columns);
        let mut weights = self.factor.weights();
        let mut groups = vec![Accumulator::new(points.p(), self.diagonal); columns.len()];
        let mut centred = vec![Strip::ZERO; points.p()];
        for tile in tiles {
            for (c, weight) in weights.of(simd, points, tile).iter().enumerate() {
                groups[c].add_about(
                    simd,
                    Lanes::load(simd, weight),
                    points.tile(tile),
                    &columns[c].mean,
                    &mut centred,
                );
            }
        }
        Accumulator::totals(groups)
    }
}

struct Inner<'a> {
    factor: &'a Factor,
    points: &'a Points,
    others: &'a [Other<'a>],
}

impl Kernel for Inner<'_> {
    type Sums = Vec<Array2<f64>>;

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Self::Sums {
        let columns = self.factor.columns.len();
        let mut weights = self.factor.weights();
        let mut products: Vec<Product> =
            self.others.iter().map(|&other| Product::new(columns, other)).collect();
        for tile in tiles {
            let ours = weights.of(simd, self.points, tile);
            for product in &mut products {
                product.add(simd, ours, self.points, tile);
            }
        }
        products.iter().map(|product| Sum::table(&product.sums, product.width)).collect()
    }
}

/// The running sums of `W' other`, with a row for each column of `W`.
struct Product<'a> {
    right: Right<'a>,
    /// The columns of `other`.
    width: usize,
    sums: Vec<Sum>,
}

/// An [`Other`], with what it needs to give its values one tile at a time.
enum Right<'a> {
    Itself,
    Factor(Weights<'a>),
    Labels { labels: &'a [usize], indicators: Vec<Strip> },
}

impl<'a> Product<'a> {
    fn new(columns: usize, other: Other<'a>) -> Self {
        let (right, width) = match other {
            Other::Itself => (Right::Itself, columns),
            Other::Factor(factor) => (Right::Factor(factor.weights()), factor.columns.len()),
            Other::Labels(labels, k) => {
                (Right::Labels { labels, indicators: vec![Strip::ZERO; k] }, k)
            }
        };
        Self { right, width, sums: vec![Sum::default(); columns * width] }
    }

    /// Adds one tile, whose part of `W` is `ours`.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, ours: &[Strip], points: &Points, tile: usize) {
        let is_symmetric = matches!(self.right, Right::Itself);
        let theirs = match &mut self.right {
            Right::Itself => ours,
            Right::Factor(weights) => weights.of(simd, points, tile),
            Right::Labels { labels, indicators } => {
                let labels = Lanes::load(simd, &groups::label_strip(labels, tile));
                for (k, out) in indicators.iter_mut().enumerate() {
                    *out = labels.if_equal(k as f64, Lanes::splat(simd, 1.0)).strip;
                }
                indicators.as_slice()
            }
        };
        for (c, sums) in self.sums.chunks_exact_mut(self.width).enumerate() {
            if ours[c].is(&Strip::ZERO) {
                continue;
            }
            // A symmetric product needs only its lower triangle.
            let used = if is_symmetric { c + 1 } else { self.width };
            Sum::add_weighted(&mut sums[..used], Lanes::load(simd, &ours[c]), theirs);
        }
    }
}

struct Times<'a> {
    factor: &'a Factor,
    points: &'a Points,
    /// For each output, one factor for each column of `W`.
    factors: Vec<f64>,
}

impl Kernel for Times<'_> {
    type Sums = ();

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let columns = self.factor.columns.len();
        let mut weights = self.factor.weights();
        for (tile, out) in tiles.zip(out.chunks_exact_mut(self.factors.len() / columns)) {
            let weights = weights.of(simd, self.points, tile);
            for (out, factors) in out.iter_mut().zip(self.factors.chunks_exact(columns)) {
                *out = Lanes::splat(simd, 0.0).plus_dot(factors, weights).strip;
            }
        }
    }
}
