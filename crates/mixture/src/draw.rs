//! Values from a mixture: new rows, and the gaps of old ones.

use lasdp_numerics::simd::WIDTH;
use lasdp_numerics::{Context, Points, Result, UNLABELLED};
use ndarray::{Array1, Array2};
use ndarray_rand::RandomExt;
use ndarray_rand::rand_distr::StandardNormal;
use rand::Rng;

use crate::conditional::Conditionals;
use crate::covariance::Covariance;
use crate::family::categorical::Frequencies;
use crate::mixture::Mixture;
use crate::symmetric::Symmetric;

/// The mean of a function of one Gaussian value, from its column, its mean and its variance.
type Expected<'a> = &'a dyn Fn(usize, f64, f64) -> f64;

/// An index drawn by `shares`, or `None` with the probability that they lack of one.
fn pick(mut shares: impl Iterator<Item = f64>, context: &mut Context) -> Option<usize> {
    let mut left: f64 = context.rng().random();
    shares.position(|share| {
        left -= share;
        left < 0.0
    })
}

fn standard_normal(p: usize, context: &mut Context) -> Array1<f64> {
    Array1::random_using(p, StandardNormal, context.rng())
}

impl Frequencies {
    /// A random level for each row of these clusters. A row of noise takes that of the first cluster.
    pub fn draw(&self, labels: &[usize], context: &mut Context) -> Vec<&str> {
        let level = |&label: &usize| {
            let shares = self.shares.row(if label == UNLABELLED { 0 } else { label });
            self.levels[pick(shares.iter().copied(), context).unwrap_or(0)].as_str()
        };
        labels.iter().map(level).collect()
    }
}

impl Mixture {
    /// `count` random rows of numbers, and the component of each; [`UNLABELLED`] is the background.
    pub fn sample(&self, count: usize, context: &mut Context) -> (Array2<f64>, Vec<usize>) {
        let components = self.components();
        let total_weight = self.total_weight();
        let mut rows = Array2::zeros((count, self.dimension()));
        let mut labels = Vec::with_capacity(count);
        for mut row in rows.rows_mut() {
            let shares = components.iter().map(|component| component.weight() / total_weight);
            let cluster = pick(shares, context);
            if let (None, Some(background)) = (cluster, &self.tails().background) {
                row.assign(&Array1::from(background.draw(context)));
                labels.push(UNLABELLED);
                continue;
            }
            let cluster = cluster.unwrap_or(0);
            let scale = match self.parameters().shaped() {
                Some(shaped) => shaped.family.draw_scale(shaped.shape, context),
                None => 1.0,
            };
            let component = &components[cluster];
            let step = component.factorised().coloured(&standard_normal(row.len(), context));
            row.assign(&(step * scale + component.mean()));
            labels.push(cluster);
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
        expected: Expected,
    ) -> Result<Array2<f64>> {
        let components = self.centred(points)?;
        let mut filled = points.to_array();
        let Some(gaps) = points.gaps() else { return Ok(filled) };
        let mut memberships = self.memberships(points)?;
        if let Some(context) = &mut random {
            draw_clusters(&mut memberships, context);
        }

        // Each gap becomes a sum over the background and the clusters, by the row's memberships.
        for (i, shares) in memberships.rows().into_iter().enumerate() {
            for &j in gaps.columns(i) {
                filled[[i, j]] =
                    self.expected_in_background(points, j, expected) * (1.0 - shares.sum());
            }
        }
        let mut conditionals = Conditionals::new(gaps, &components);
        for tile in 0..points.tiles() {
            conditionals.move_to(points, tile);
            for cluster in 0..components.len() {
                let mut completed = points.tile(tile).to_vec();
                conditionals.complete(cluster, &mut completed);
                for &row in &conditionals.rows {
                    let i = tile * WIDTH + row.lane;
                    let share = memberships[[i, cluster]];
                    let covariance = conditionals.covariance(cluster, row);
                    let mut steps = Array1::zeros(row.missing.len());
                    if let Some(context) = random.as_mut().filter(|_| share > 0.0) {
                        let spread = Covariance::repaired(&Symmetric::Full(covariance.to_owned()))?;
                        steps = spread.coloured(&standard_normal(steps.len(), context));
                    }
                    for (place, &j) in row.missing.iter().enumerate() {
                        let value = completed[j].0[row.lane] + steps[place];
                        filled[[i, j]] += share * expected(j, value, covariance[[place, place]]);
                    }
                }
            }
        }
        Ok(filled)
    }

    fn expected_in_background(&self, points: &Points, j: usize, expected: Expected) -> f64 {
        let Some(background) = &self.tails().background else { return 0.0 };
        let width = background.widths[j];
        let middle = background.corner[j] + width / 2.0 - points.centre()[j];
        expected(j, middle, width.powi(2) / 12.0)
    }
}

/// Gives each row wholly to one cluster, which is drawn by its memberships.
fn draw_clusters(memberships: &mut Array2<f64>, context: &mut Context) {
    for mut shares in memberships.rows_mut() {
        let total = shares.sum();
        let drawn = pick(shares.iter().map(|share| share / total), context).unwrap_or(0);
        shares.fill(0.0);
        shares[drawn] = 1.0;
    }
}
