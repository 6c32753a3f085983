//! Lloyd's algorithm and k-means++ seeding, used by the rounding and by the K-means baseline.

use std::ops::Range;

use ndarray::{Array1, Array2};
use rand::Rng;

use crate::groups::{GroupSums, RunningSums};
use crate::simd::{self, Kernel, Lanes, Simd, Strip, Sum, WIDTH};
use crate::{Context, Points, Result};

/// When Lloyd's algorithm stops.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most updates of the centres.
    pub max_iterations: usize,
    /// Stop when an update lowers the sum of squares by no more than this share of it.
    pub tolerance: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_iterations: 300, tolerance: 1e-7 }
    }
}

/// Where Lloyd's algorithm ended.
#[derive(Clone, Debug)]
pub struct Centres {
    /// One centre a row, in centred coordinates.
    pub centres: Array2<f64>,
    /// The within-cluster sum of squares before each update.
    pub sums_of_squares: Vec<f64>,
    /// Whether it met the tolerance.
    pub converged: bool,
}

/// The best of `restarts` runs from k-means++ seeds.
pub fn best_of(
    points: &Points,
    k: usize,
    restarts: usize,
    limits: Limits,
    context: &mut Context,
) -> Result<Centres> {
    let mut run = || {
        let seeds = seeds(points, k, context)?;
        refine(points, seeds, limits, context)
    };
    let mut best = run()?;
    for _ in 1..restarts {
        let other = run()?;
        // The margin keeps rounding error from choosing between equal partitions.
        let last = |run: &Centres| run.sums_of_squares.last().copied().unwrap_or(0.0);
        if last(&other) < last(&best) * (1.0 - 1e-10) {
            best = other;
        }
    }
    Ok(best)
}

/// Lloyd's algorithm from `centres`. An empty cluster moves to the point farthest from its centre.
pub fn refine(
    points: &Points,
    mut centres: Array2<f64>,
    limits: Limits,
    context: &Context,
) -> Result<Centres> {
    let mut sums_of_squares = Vec::new();
    let mut converged = false;
    while !converged && sums_of_squares.len() < limits.max_iterations {
        context.tick("K-means")?;
        let (groups, sum_of_squares) = assign(points, &centres, Output::Sums, &mut []);
        sums_of_squares.push(sum_of_squares);
        let mut gain = 0.0;
        for (cluster, mut centre) in centres.rows_mut().into_iter().enumerate() {
            let (mass, sums) = (groups.masses[cluster], groups.sums.row(cluster));
            for (coordinate, sum) in centre.iter_mut().zip(sums).filter(|_| mass > 0.0) {
                gain += mass * (sum / mass - *coordinate).powi(2);
                *coordinate = sum / mass;
            }
        }
        converged = gain <= limits.tolerance * sum_of_squares;
        for empty in (0..centres.nrows()).filter(|&cluster| groups.masses[cluster] == 0.0) {
            let mut distances = simd::zeros(points.tiles());
            if assign(points, &centres, Output::Distances, &mut distances).1 > 0.0 {
                centres.row_mut(empty).assign(&points.row(largest(&distances, points.n())));
                converged = false;
            }
        }
    }
    Ok(Centres { centres, sums_of_squares, converged })
}

/// The nearest centre of each point.
pub fn labels(points: &Points, centres: &Array2<f64>) -> Vec<usize> {
    let mut labels = simd::zeros(points.tiles());
    assign(points, centres, Output::Labels, &mut labels);
    simd::label_list(&labels, points.n())
}

/// [`labels`], with the sum of squares about the means of the groups that they make.
pub fn partition(points: &Points, centres: &Array2<f64>) -> (Vec<usize>, f64) {
    let mut labels = simd::zeros(points.tiles());
    let (groups, squares) = assign(points, centres, Output::Partition, &mut labels);
    let moved = |((cluster, j), centre): ((usize, usize), &f64)| {
        let mass = groups.masses[cluster];
        (groups.sums[[cluster, j]] - mass * centre).powi(2) / mass.max(f64::MIN_POSITIVE)
    };
    let gain: f64 = centres.indexed_iter().map(moved).sum();
    (simd::label_list(&labels, points.n()), (squares - gain).max(0.0))
}

/// The index of the largest of the first `n` lanes.
pub fn largest(strips: &[Strip], n: usize) -> usize {
    let value = |i: usize| strips[i / WIDTH].0[i % WIDTH];
    (1..n).fold(0, |best, i| if value(i) > value(best) { i } else { best })
}

/// Greedy k-means++ (Arthur and Vassilvitskii, 2007): each seed is the best of `2 + ln k` draws.
pub fn seeds(points: &Points, k: usize, context: &mut Context) -> Result<Array2<f64>> {
    let mut centres = Array2::zeros((k, points.p()));
    let mut nearest = vec![Strip([f64::MAX; WIDTH]); points.tiles()];
    let mut trials = vec![points.row(context.rng().random_range(0..points.n()))];
    for mut centre in centres.rows_mut() {
        context.tick("k-means++")?;
        let mut lower = |trials: &[Array1<f64>], keep| {
            simd::pass(&Lower { points, trials, keep }, points.tiles(), &mut nearest)
        };
        let totals = if trials.len() > 1 { lower(&trials, false) } else { vec![0.0] };
        let best = (1..trials.len())
            .fold(0, |best, t| if totals[t] < totals[best] * (1.0 - 1e-10) { t } else { best });
        centre.assign(&trials[best]);
        lower(&trials[best..=best], true);
        let draws = draw(&nearest, points.n(), 2 + (k as f64).ln() as usize, context);
        trials = draws.into_iter().map(|i| points.row(i)).collect();
    }
    Ok(centres)
}

/// `count` indices below `n`, each drawn with probability proportional to its weight.
pub fn draw(weights: &[Strip], n: usize, count: usize, context: &mut Context) -> Vec<usize> {
    let mut total = 0.0;
    let mut running = |strip: &Strip| {
        total += (0..8)
            .map(|i| (strip.0[i] + strip.0[i + 8]) + (strip.0[i + 16] + strip.0[i + 24]))
            .sum::<f64>();
        total
    };
    let ends: Vec<f64> = weights.iter().map(&mut running).collect();
    let one = |_| {
        let target = context.rng().random::<f64>() * total;
        let tile = ends.partition_point(|&end| end <= target).min(ends.len() - 1);
        let mut left = ends[tile] - target;
        let lane = (0..WIDTH).rev().find(|&lane| {
            left -= weights[tile].0[lane];
            left <= 0.0 && weights[tile].0[lane] > 0.0
        });
        (tile * WIDTH + lane.unwrap_or(0)).min(n - 1)
    };
    (0..count).map(one).collect()
}

/// For each trial centre, the total squared distance to the nearest seed if it were one.
struct Lower<'a> {
    points: &'a Points,
    trials: &'a [Array1<f64>],
    /// Whether the trial becomes a seed.
    keep: bool,
}

impl Kernel for Lower<'_> {
    type Sums = Vec<f64>;

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, nearest: &mut [Strip]) -> Vec<f64> {
        let mut totals = vec![Sum::default(); self.trials.len()];
        for (tile, nearest) in tiles.zip(nearest) {
            for (trial, total) in self.trials.iter().zip(&mut totals) {
                let trial = trial.as_slice().expect("a row is contiguous");
                let distance = Lanes::squared_distance(simd, self.points.tile(tile), trial);
                let lowered = (distance * Lanes::load(simd, self.points.present(tile)))
                    .min(Lanes::load(simd, nearest));
                total.add(lowered);
                if self.keep {
                    *nearest = lowered.strip;
                }
            }
        }
        Sum::totals(&totals)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Output {
    /// Each cluster's size and coordinate sums.
    Sums,
    Labels,
    /// Sums and labels.
    Partition,
    Distances,
}

/// Finds each point's nearest centre. Also returns the sum of squares.
fn assign(
    points: &Points,
    centres: &Array2<f64>,
    output: Output,
    out: &mut [Strip],
) -> (GroupSums, f64) {
    let centres = centres.as_standard_layout();
    let centres = centres.as_slice().expect("standard layout is contiguous");
    simd::pass(&Assign { points, centres, output }, points.tiles(), out)
}

struct Assign<'a> {
    points: &'a Points,
    centres: &'a [f64],
    output: Output,
}

impl Kernel for Assign<'_> {
    type Sums = (GroupSums, f64);

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) -> Self::Sums {
        let p = self.points.p();
        let clusters = if matches!(self.output, Output::Sums | Output::Partition) {
            self.centres.len() / p
        } else {
            0
        };
        let (mut groups, mut squares) = (RunningSums::new(clusters, p), Sum::default());
        let mut distances = vec![Strip::ZERO; self.centres.len() / p];
        for (index, tile) in tiles.enumerate() {
            let (rows, present) =
                (self.points.tile(tile), Lanes::load(simd, self.points.present(tile)));
            let (mut least, mut label) =
                (Lanes::splat(simd, f64::INFINITY), Lanes::splat(simd, 0.0));
            simd::squared_distances(simd, self.centres, rows, &mut distances);
            for (cluster, distance) in distances.iter().enumerate() {
                let distance = Lanes::load(simd, distance);
                label = distance.if_below(least, Lanes::splat(simd, cluster as f64), label);
                least = least.min(distance);
            }
            squares.add_product(least, present);
            groups.add(simd, label, present, rows);
            match self.output {
                Output::Sums => {}
                Output::Labels | Output::Partition => out[index] = label.strip,
                Output::Distances => out[index] = least.strip,
            }
        }
        (groups.totals(), squares.total())
    }
}
