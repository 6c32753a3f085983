//! Rows with labels: checking the labels, and the size and mean of each group.

use std::ops::Range;

use ndarray::{Array2, Axis};

use crate::simd::{self, Kernel, Lanes, Simd, Strip, Sum, WIDTH};
use crate::{Error, Points, Result};

/// In a list of starting labels, a row that has none.
pub const UNLABELLED: usize = usize::MAX;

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

/// The labels of one tile as numbers, with -1 for padding and for rows without a label.
#[inline(always)]
pub fn label_strip(labels: &[usize], tile: usize) -> Strip {
    let mut strip = Strip([-1.0; WIDTH]);
    for (lane, &label) in strip.0.iter_mut().zip(&labels[tile * WIDTH..]) {
        *lane = f64::from(label as i32);
    }
    strip
}

/// The size and mean of each of `k` labelled groups. An empty group has mean zero.
pub fn means(points: &Points, labels: &[usize], k: usize) -> (Vec<f64>, Array2<f64>) {
    let GroupSums { masses, mut sums } =
        simd::pass(&Labelled { points, labels, k }, points.tiles(), &mut []);
    for (mut sums, &mass) in
        sums.axis_iter_mut(Axis(0)).zip(&masses).filter(|(_, mass)| **mass > 0.0)
    {
        sums /= mass;
    }
    (masses, sums)
}

/// How many rows have each of `k` labels.
pub fn sizes(labels: &[usize], k: usize) -> Vec<usize> {
    let mut sizes = vec![0; k];
    labels.iter().filter(|&&label| label < k).for_each(|&label| sizes[label] += 1);
    sizes
}

/// `labels` at `rows`, and none at the others of `n`.
pub fn placed(n: usize, rows: &[usize], labels: &[usize]) -> Vec<usize> {
    let mut all = vec![UNLABELLED; n];
    rows.iter().zip(labels).for_each(|(&row, &label)| all[row] = label);
    all
}

/// The labels of `rows`.
pub fn gathered(labels: &[usize], rows: &[usize]) -> Vec<usize> {
    rows.iter().map(|&row| labels[row]).collect()
}

/// The sum of each row's squared distance from the mean of its group. Every row has a label.
pub fn sum_of_squares(points: &Points, labels: &[usize], k: usize) -> f64 {
    let (_, means) = means(points, labels, k);
    let square = |(i, &label): (usize, &usize)| {
        (0..points.p()).map(|j| (points.get(i, j) - means[[label, j]]).powi(2)).sum::<f64>()
    };
    labels.iter().enumerate().map(square).sum()
}

crate::sums! {
    /// Each group's mass, and the sum of its rows.
    pub(crate) struct GroupSums {
        pub masses: Vec<f64>,
        pub sums: Array2<f64>,
    }
}

/// [`GroupSums`] while tiles are being added.
pub(crate) struct RunningSums {
    p: usize,
    masses: Vec<Sum>,
    sums: Vec<Sum>,
    /// The weight of each row of the present tile in each group.
    weights: Vec<Strip>,
}

impl RunningSums {
    pub fn new(k: usize, p: usize) -> Self {
        let zeros = |count| vec![Sum::default(); count];
        Self { p, masses: zeros(k), sums: zeros(k * p), weights: vec![Strip::ZERO; k] }
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, labels: Lanes<S>, weights: Lanes<S>, rows: &[Strip]) {
        for (group, (mass, out)) in self.masses.iter_mut().zip(&mut self.weights).enumerate() {
            let weight = labels.if_equal(group as f64, weights);
            mass.add(weight);
            *out = weight.strip;
        }
        simd::add_weighted_rows(simd, &self.weights, rows, &mut self.sums);
    }

    pub fn totals(&self) -> GroupSums {
        GroupSums { masses: Sum::totals(&self.masses), sums: Sum::table(&self.sums, self.p) }
    }
}

struct Labelled<'a> {
    points: &'a Points,
    labels: &'a [usize],
    k: usize,
}

impl Kernel for Labelled<'_> {
    type Sums = GroupSums;

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> GroupSums {
        let mut groups = RunningSums::new(self.k, self.points.p());
        for tile in tiles {
            let labels = Lanes::load(simd, &label_strip(self.labels, tile));
            if labels.largest() >= 0.0 {
                groups.add(
                    simd,
                    labels,
                    Lanes::load(simd, self.points.present(tile)),
                    self.points.tile(tile),
                );
            }
        }
        groups.totals()
    }
}

/// `labels` without the numbers that no row has. They keep their order, and [`UNLABELLED`] stays.
pub fn renumbered(labels: &[usize]) -> Vec<usize> {
    let mut used: Vec<usize> =
        labels.iter().copied().filter(|&label| label != UNLABELLED).collect();
    used.sort_unstable();
    used.dedup();
    labels.iter().map(|label| used.binary_search(label).unwrap_or(UNLABELLED)).collect()
}
