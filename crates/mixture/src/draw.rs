//! Values from a mixture: new rows, and the gaps of old ones.

use lasdp_numerics::simd::WIDTH;
use lasdp_numerics::{Context, Points, Result, UNLABELLED};
use ndarray::{Array1, Array2, Axis};
use ndarray_rand::RandomExt;
use ndarray_rand::rand_distr::{ChiSquared, StandardNormal};
use rand::Rng;

use crate::conditional::Conditionals;
use crate::estimate::factorised;
use crate::{Gaussian, Mixture, Symmetric};

/// An index drawn by `shares`, or `None` with the probability that they lack of one.
fn pick(mut shares: impl Iterator<Item = f64>, context: &mut Context) -> Option<usize> {
    let mut left: f64 = context.rng().random();
    shares.position(|share| {
        left -= share;
        left < 0.0
    })
}

fn normal(p: usize, context: &mut Context) -> Array1<f64> {
    Array1::random_using(p, StandardNormal, context.rng())
}

impl Mixture {
    /// `count` random rows, and the component of each; [`UNLABELLED`] is the background.
    pub fn sample(&self, count: usize, context: &mut Context) -> (Array2<f64>, Vec<usize>) {
        let (components, total) = (self.components(), self.total_weight());
        let factors: Vec<_> = components.iter().map(|own| own.factorised().factor()).collect();
        let (p, mut labels) = (components[0].mean().len(), Vec::with_capacity(count));
        let chi = self
            .tails()
            .freedom
            .and_then(|freedom| Some((freedom, ChiSquared::new(freedom).ok()?)));
        let mut rows = Array2::zeros((count, p));
        for mut row in rows.rows_mut() {
            match (
                pick(components.iter().map(|own| own.weight() / total), context),
                &self.tails().background,
            ) {
                (None, Some(own)) => {
                    let sides = row.iter_mut().zip(own.corner.iter().zip(&own.widths));
                    sides.for_each(|(x, (low, width))| {
                        *x = low + width * context.rng().random::<f64>()
                    });
                    labels.push(UNLABELLED);
                }
                (k, _) => {
                    let scale = chi
                        .map_or(1.0, |(freedom, chi)| (freedom / context.rng().sample(chi)).sqrt());
                    let k = k.unwrap_or(0);
                    row.assign(
                        &(factors[k].dot(&normal(p, context)) * scale + components[k].mean()),
                    );
                    labels.push(k);
                }
            }
        }
        (rows, labels)
    }

    /// The points in their centred coordinates, with each gap at its conditional mean. With
    /// `random`, each row's gaps are drawn from the Gaussian of one component instead.
    pub fn filled(&self, points: &Points, random: Option<&mut Context>) -> Result<Array2<f64>> {
        self.filled_by(points, random, &|_, mean, _| mean)
    }

    /// [`filled`](Self::filled) with the conditional mean of a function of each gap. `expected` gives
    /// that for a column, from the mean and the variance of a Gaussian.
    pub fn filled_by(
        &self,
        points: &Points,
        mut random: Option<&mut Context>,
        expected: &dyn Fn(usize, f64, f64) -> f64,
    ) -> Result<Array2<f64>> {
        let (components, mut filled): (Vec<Gaussian>, _) =
            (self.centred(points)?, points.to_array());
        let Some(gaps) = points.gaps() else { return Ok(filled) };
        let (mut shares, mut conditionals) =
            (self.memberships(points)?, Conditionals::new(gaps, &components));
        for (i, mut shares) in shares.axis_iter_mut(Axis(0)).enumerate() {
            if let Some(context) = &mut random {
                let total = shares.sum();
                let drawn = pick(shares.iter().map(|share| share / total), context).unwrap_or(0);
                shares.indexed_iter_mut().for_each(|(k, share)| *share = f64::from(k == drawn));
            }
            for &j in gaps.columns(i) {
                let middle = self.tails().background.as_ref().map(|own| {
                    expected(
                        j,
                        own.corner[j] + own.widths[j] / 2.0 - points.centre()[j],
                        own.widths[j].powi(2) / 12.0,
                    )
                });
                filled[[i, j]] = middle.unwrap_or(0.0) * (1.0 - shares.sum());
            }
        }
        for tile in 0..points.tiles() {
            conditionals.move_to(points, tile);
            for k in 0..components.len() {
                let mut completed = points.tile(tile).to_vec();
                conditionals.complete(k, &mut completed);
                for &row in &conditionals.rows {
                    let (i, m) = (tile * WIDTH + row.lane, row.missing.len());
                    let mut scatter = Array1::zeros(m);
                    if let Some(context) = random.as_mut().filter(|_| shares[[i, k]] > 0.0) {
                        let own = conditionals.covariance(k, row);
                        let own =
                            Symmetric::Full(Array2::from_shape_fn((m, m), |(a, b)| own[a * m + b]));
                        scatter = factorised(&own)?.factor().dot(&normal(m, context));
                    }
                    for (a, (&j, step)) in row.missing.iter().zip(scatter).enumerate() {
                        let variance = conditionals.covariance(k, row)[a * m + a];
                        filled[[i, j]] +=
                            shares[[i, k]] * expected(j, completed[j].0[row.lane] + step, variance);
                    }
                }
            }
        }
        Ok(filled)
    }
}
