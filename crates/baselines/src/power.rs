//! Power K-means (Xu and Lange, ICML 2019).
//!
//! K-means charges a row its least squared distance d from a centre. This charges the power mean of
//! all its d, with a power s that falls from -1 toward minus infinity, where the two agree. Each step
//! moves the centres to weighted means, with the weights `d^(s-1) (Σ d^s)^(1/s-1)`.

use std::ops::Range;

use lasdp_mixture::Fit;
use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip, Sum};
use lasdp_numerics::{Context, Points, Result, groups, lloyd};
use ndarray::Array2;

use crate::{KMeansSettings, kmeans};

/// Each step multiplies the power by this, as in the paper.
const COOLING: f64 = 1.05;
/// From this power on, the weights are all but those of Lloyd's algorithm, which finishes the fit.
const LAST_POWER: f64 = -100.0;

/// Power K-means from the means of `start`, or else the best of several runs from k-means++ seeds.
/// The objective is that of [`kmeans`].
pub fn power_kmeans(
    points: &Points,
    k: usize,
    start: Option<&[usize]>,
    settings: &KMeansSettings,
    context: &mut Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    let run = |centres: Array2<f64>, context: &mut Context| {
        let labels = lloyd::labels(points, &annealed(points, centres, context)?);
        kmeans(points, k, Some(&labels), settings, context)
    };
    if let Some(labels) = start {
        groups::check_labels(points, labels, k)?;
        return run(groups::means(points, labels, k).1, context);
    }
    let mut best = run(lloyd::seeds(points, k, context)?, context)?;
    for _ in 1..settings.restarts {
        let fit = run(lloyd::seeds(points, k, context)?, context)?;
        if fit.objective() > best.objective() {
            best = fit;
        }
    }
    Ok(best)
}

fn annealed(points: &Points, mut centres: Array2<f64>, context: &Context) -> Result<Array2<f64>> {
    let mut power = -1.0;
    while power > LAST_POWER {
        context.tick("power K-means")?;
        centres = step(points, &centres, power);
        power *= COOLING;
    }
    Ok(centres)
}

fn step(points: &Points, centres: &Array2<f64>, power: f64) -> Array2<f64> {
    let values: Vec<f64> = centres.iter().copied().collect();
    let (masses, sums) =
        simd::pass(&Weigh { points, centres: &values, power }, points.tiles(), &mut []);
    Array2::from_shape_fn(centres.dim(), |(k, j)| sums[[k, j]] / masses[k])
}

/// Each centre's sum of weights, and of the rows times those. In logarithms, and with `e = log(d / least d)`,
/// a weight is `(s - 1) e + (1/s - 1) log Σ exp(s e)`, which cannot overflow.
struct Weigh<'a> {
    points: &'a Points,
    centres: &'a [f64],
    power: f64,
}

impl Kernel for Weigh<'_> {
    type Sums = (Vec<f64>, Array2<f64>);

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, _: &mut [Strip]) -> Self::Sums {
        let Self { points, centres, power } = *self;
        let k = centres.len() / points.p();
        let mut masses = vec![Sum::default(); k];
        let mut sums = vec![Sum::default(); centres.len()];
        let mut strips = vec![Strip::ZERO; k];
        for tile in tiles {
            let rows = points.tile(tile);
            let mut least = Lanes::splat(simd, f64::INFINITY);
            for (out, centre) in strips.iter_mut().zip(centres.chunks_exact(points.p())) {
                let distance = Lanes::squared_distance(simd, rows, centre);
                let logarithm = distance.max(Lanes::splat(simd, 1e-300)).ln();
                least = least.min(logarithm);
                *out = logarithm.strip;
            }
            let mut total = Lanes::splat(simd, 0.0);
            for logarithm in &strips {
                total = total + ((Lanes::load(simd, logarithm) - least) * power).exp();
            }
            let common = total.ln() * (power.recip() - 1.0);
            let present = Lanes::load(simd, points.present(tile));
            for (out, mass) in strips.iter_mut().zip(&mut masses) {
                let weight =
                    ((Lanes::load(simd, out) - least) * (power - 1.0) + common).exp() * present;
                mass.add(weight);
                *out = weight.strip;
            }
            simd::add_weighted_rows(simd, &strips, rows, &mut sums);
        }
        (Sum::totals(&masses), Sum::table(&sums, points.p()))
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_step_has_the_papers_weights() {
        let points = Points::new(array![[0.0], [1.0], [3.0], [7.0], [8.0]].view()).unwrap();
        let rows = points.to_array().column(0).to_vec();
        let centres = array![[-2.5], [3.5]];
        for power in [-1.0, -4.0] {
            let distance = |x: f64, k: usize| f64::powi(x - centres[[k, 0]], 2);
            let weight = |x: f64, k: usize| {
                let total = distance(x, 0).powf(power) + distance(x, 1).powf(power);
                distance(x, k).powf(power - 1.0) * total.powf(1.0 / power - 1.0)
            };
            for k in 0..2 {
                let mass: f64 = rows.iter().map(|&x| weight(x, k)).sum();
                let mean = rows.iter().map(|&x| x * weight(x, k)).sum::<f64>() / mass;
                assert!((step(&points, &centres, power)[[k, 0]] - mean).abs() < 1e-9);
            }
        }
    }
}
