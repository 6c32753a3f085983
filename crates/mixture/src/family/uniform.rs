//! A uniform background, which takes the rows of no cluster.

use std::f64::consts::TAU;

use lasdp_numerics::{Context, Points};
use rand::Rng;
use serde::{Deserialize, Serialize};

const FIRST_WEIGHT: f64 = 0.1;
/// The background keeps at least this share, so that its logarithm is finite.
const LEAST_WEIGHT: f64 = 1e-12;
/// The bulk of a column is all but this share at each end.
const OUTSIDE_BULK: f64 = 0.02;

/// A component with the density of the box around all but the farthest values. It has that density outside too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Background {
    /// Its share of the rows.
    pub weight: f64,
    /// The box's least value in each column.
    pub corner: Vec<f64>,
    /// Its width in each column.
    pub widths: Vec<f64>,
}

impl Background {
    /// As in mclust: its weight and its volume.
    pub(crate) const PARAMETERS: usize = 2;

    /// Where EM starts. The box stays as it is from there on.
    pub(crate) fn around(points: &Points) -> Self {
        let mut background = Self { weight: FIRST_WEIGHT, corner: Vec::new(), widths: Vec::new() };
        for j in 0..points.p() {
            let (low, high) = extent(points, j);
            // On a constant or coarse column, the box is no narrower than the narrowest Gaussian.
            let least_width = (TAU * (points.ridge()[j] + points.noise()[j])).sqrt();
            background.corner.push(points.centre()[j] + low);
            background.widths.push(high - low + least_width);
        }
        background
    }

    /// `-2 log(weight × density)` of a row without gaps.
    pub(crate) fn cost(&self) -> f64 {
        let log_volume: f64 = self.widths.iter().map(|width| width.ln()).sum();
        2.0 * (log_volume - self.weight.ln())
    }

    /// What a row's `missing` columns add to that cost.
    pub(crate) fn cost_of_gaps(&self, missing: &[usize]) -> f64 {
        -2.0 * missing.iter().map(|&j| self.widths[j].ln()).sum::<f64>()
    }

    /// The M-step: the background has the share of the rows that the clusters did not claim.
    pub(crate) fn update(&mut self, claimed_share: f64) {
        self.weight = (1.0 - claimed_share).clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    }

    /// One random row.
    pub(crate) fn draw(&self, context: &mut Context) -> Vec<f64> {
        let sides = self.corner.iter().zip(&self.widths);
        sides.map(|(low, width)| low + width * context.rng().random::<f64>()).collect()
    }

    /// Whether a stored one makes a distribution in `p` dimensions.
    pub(crate) fn is_valid(&self, p: usize) -> bool {
        let is_positive = |x: &f64| *x > 0.0 && x.is_finite();
        is_positive(&self.weight)
            && self.widths.iter().all(is_positive)
            && self.corner.len() == p
            && self.widths.len() == p
    }
}

/// The ends of column `j`, in centred coordinates. They grow from its bulk, and stop at a gap that
/// is wider than all that lies between them. So a few far rows do not thin the background.
fn extent(points: &Points, j: usize) -> (f64, f64) {
    let observed = (0..points.n()).filter(|&i| !points.missing(i).contains(&j));
    let mut values: Vec<f64> = observed.map(|i| points.get(i, j)).collect();
    // The median is zero, and with it the list is never empty.
    values.push(0.0);
    values.sort_unstable_by(f64::total_cmp);
    let last = values.len() - 1;
    let outside = ((OUTSIDE_BULK * last as f64).ceil() as usize).min(last / 2);
    let mut low = values[outside];
    let mut high = values[last - outside];
    for from_end in (0..outside).rev() {
        let reach = if high > low { high - low } else { f64::INFINITY };
        if low - values[from_end] <= reach {
            low = values[from_end];
        }
        if values[last - from_end] - high <= reach {
            high = values[last - from_end];
        }
    }
    (low, high)
}
