//! A power transform of each column (Yeo and Johnson, 2000), for skewed data.

use std::ops::RangeInclusive;

use lasdp_numerics::Points;
use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The powers that are searched. Only these map the line onto the whole line.
const POWERS: RangeInclusive<f64> = 0.0..=2.0;
/// Stored models may have these. Part of a Gaussian then has no preimage, so values are cut off at so many scales.
const STORED_POWERS: RangeInclusive<f64> = -2.0..=4.0;
const STORED_REACH: f64 = 30.0;
/// A column with fewer distinct values is a code, and a power would only move its steps.
const FEW_VALUES: usize = 8;
/// A power is fitted on at most about this many values.
const VALUES: usize = 1000;
/// Standardised values are cut off here, so that a far new row cannot overflow.
const FARTHEST: f64 = 1e12;

/// `x ↦ ψ((x - centre) / scale)`, where `ψ(z) = ((1 + z)^power - 1) / power` for z ≥ 0, and is
/// the mirror image of that with `2 - power` below.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Power {
    /// The value that becomes zero.
    pub centre: f64,
    /// The unit of the values.
    pub scale: f64,
    /// One leaves the shape as it is, and less draws in the upper tail.
    pub power: f64,
}

/// The power on the side of `z`.
fn side(power: f64, z: f64) -> f64 {
    if z < 0.0 { 2.0 - power } else { power }
}

/// `ψ` from `log(1 + |z|)` with the sign of z.
fn raised(power: f64, log: f64) -> f64 {
    let power = side(power, log);
    let size = if power.abs() < 1e-9 { log.abs() } else { (power * log.abs()).exp_m1() / power };
    size.copysign(log)
}

fn signed_log(z: f64) -> f64 {
    z.abs().min(FARTHEST).ln_1p().copysign(z)
}

impl Power {
    /// For each column, the transform under which it is most like one Gaussian. That of a positive
    /// column has its least value as centre and scale, which makes it Box and Cox's from there up.
    pub fn fitted(points: &Points) -> Vec<Self> {
        Self::fitted_within(points, &Array2::ones((points.n(), 1)))
    }

    /// The same for one Gaussian in each of the clusters in which the rows have these `memberships`.
    pub fn fitted_within(points: &Points, memberships: &Array2<f64>) -> Vec<Self> {
        let scales = (points.variances() + points.ridge()).mapv(f64::sqrt);
        let column = |j: usize| Self::fitted_to_column(points, j, scales[j], memberships);
        (0..points.p()).into_par_iter().map(column).collect()
    }

    fn fitted_to_column(
        points: &Points,
        j: usize,
        deviation: f64,
        memberships: &Array2<f64>,
    ) -> Self {
        let observed = (0..points.n()).filter(|&i| !points.missing(i).contains(&j));
        let median = points.centre()[j];
        let least = median + observed.clone().map(|i| points.get(i, j)).fold(0.0, f64::min);
        let linear = if least > 1e-50 {
            let floor = least.max(1e-6 * median);
            Self { centre: floor, scale: floor, power: 1.0 }
        } else {
            Self { centre: median, scale: deviation, power: 1.0 }
        };
        let sample = observed.step_by((points.n() / VALUES) | 1);
        let logs =
            sample.map(|row| Logged { row, log: linear.log_of(points, j, points.get(row, j)) });
        Self { power: most_likely(logs.collect(), memberships), ..linear }
    }

    /// Whether some release could have fitted it.
    pub fn is_valid(&self) -> bool {
        self.centre.is_finite()
            && (1e-100..1e100).contains(&self.scale)
            && STORED_POWERS.contains(&self.power)
    }

    fn log_of(&self, points: &Points, j: usize, x: f64) -> f64 {
        signed_log((x + (points.centre()[j] - self.centre)) / self.scale)
    }

    /// The points with each column under its own transform.
    pub fn apply(powers: &[Self], points: &Points) -> Points {
        points.mapped(|j, x| raised(powers[j].power, powers[j].log_of(points, j, x)))
    }

    /// What the transforms add to the log-density of each row's observed values.
    pub fn log_slopes(powers: &[Self], points: &Points) -> Vec<f64> {
        let row = |i: usize| {
            let missing = points.missing(i);
            let slope = |(j, column): (usize, &Self)| {
                (column.power - 1.0) * column.log_of(points, j, points.get(i, j))
                    - column.scale.ln()
            };
            powers.iter().enumerate().filter(|(j, _)| !missing.contains(j)).map(slope).sum()
        };
        (0..points.n()).into_par_iter().with_min_len(1024).map(row).collect()
    }

    /// The value that becomes `y`. Past the transform's range, the farthest one that it takes.
    pub fn undo(&self, y: f64) -> f64 {
        let power = side(self.power, y);
        let log =
            if power.abs() < 1e-9 { y.abs() } else { (power * y.abs()).max(-1.0).ln_1p() / power };
        let reach = if power < 0.0 { STORED_REACH } else { FARTHEST };
        self.centre + self.scale * log.exp_m1().min(reach).copysign(y)
    }
}

/// The `log(1 + |z|)` of one row, with the sign of z.
struct Logged {
    row: usize,
    log: f64,
}

/// By golden-section search on the profile likelihood.
fn most_likely(mut logs: Vec<Logged>, memberships: &Array2<f64>) -> f64 {
    logs.sort_unstable_by(|a, b| a.log.total_cmp(&b.log));
    if logs.chunk_by(|a, b| a.log == b.log).count() < FEW_VALUES {
        return 1.0;
    }
    let shares_of = |cluster: ArrayView1<f64>| logs.iter().map(|it| cluster[it.row]).collect();
    let mut clusters: Vec<Vec<f64>> = memberships.columns().into_iter().map(shares_of).collect();
    clusters.retain(|shares| shares.iter().sum::<f64>() >= 2.0);
    let cost = |power: f64| {
        let values: Vec<f64> = logs.iter().map(|it| raised(power, it.log)).collect();
        let of_cluster = |shares: &Vec<f64>| {
            let [mut mass, mut total, mut sum, mut squares] = [0.0; 4];
            for ((share, y), logged) in shares.iter().zip(&values).zip(&logs) {
                mass += share;
                total += share * logged.log;
                sum += share * y;
                squares += share * y * y;
            }
            mass / 2.0 * (squares / mass - (sum / mass).powi(2)).ln() - (power - 1.0) * total
        };
        clusters.iter().map(of_cluster).sum::<f64>()
    };
    let share = (5f64.sqrt() - 1.0) / 2.0;
    // The best power so far lies between these two ends, and at the golden section.
    let mut near = *POWERS.start();
    let mut far = *POWERS.end();
    let mut best = near + share * (far - near);
    let mut least = cost(best);
    for _ in 0..12 {
        let trial = far + share * (near - far);
        let trial_cost = cost(trial);
        if trial_cost < least {
            far = best;
            best = trial;
            least = trial_cost;
        } else {
            near = far;
            far = trial;
        }
    }
    best
}
