//! The centre of each column, and the variances that every estimate allows for.

use ndarray::Array1;

use super::Points;
use crate::profile::{Profile, RIDGE};

/// One number for each column.
#[derive(Clone, Debug)]
pub(super) struct Scales {
    centre: Array1<f64>,
    pub ridge: Array1<f64>,
    rounding: Array1<f64>,
    pub noise: Array1<f64>,
    target: Array1<f64>,
}

impl Scales {
    /// Those of `p` columns that have not been measured.
    pub fn neutral(p: usize) -> Self {
        let zeros = Array1::zeros(p);
        Self {
            ridge: &zeros + RIDGE,
            target: &zeros + 1.0,
            centre: zeros.clone(),
            rounding: zeros.clone(),
            noise: zeros,
        }
    }

    pub fn new(centre: Array1<f64>, profiles: &[Profile], variances: Array1<f64>) -> Self {
        let each = |scale: fn(&Profile, f64) -> f64| -> Array1<f64> {
            profiles
                .iter()
                .zip(&variances)
                .map(|(profile, &variance)| scale(profile, variance))
                .collect()
        };
        let (ridge, rounding) = (each(Profile::scale) * RIDGE, each(Profile::rounding));
        Self {
            noise: Array1::zeros(centre.len()),
            centre,
            target: variances + &ridge,
            ridge,
            rounding,
        }
    }
}

impl Points {
    /// What was subtracted from every row.
    pub fn centre(&self) -> &Array1<f64> {
        &self.scales.centre
    }

    /// What is added to the diagonal of every estimated covariance.
    pub fn ridge(&self) -> &Array1<f64> {
        &self.scales.ridge
    }

    /// The variance by which each value is uncertain: zero before [`allow_for_rounding`](Self::allow_for_rounding).
    pub fn noise(&self) -> &Array1<f64> {
        &self.scales.noise
    }

    /// Treats each value of a coarse column as uncertain by the variance of its rounding.
    /// Otherwise a cluster on one grid value has an unbounded likelihood, and rare values decide
    /// the partition.
    pub fn allow_for_rounding(&mut self) {
        self.scales.noise = self.scales.rounding.clone();
    }

    /// The variances toward which a regularised covariance is pulled: at first the columns' own.
    pub fn target(&self) -> &Array1<f64> {
        &self.scales.target
    }

    /// Replaces the [target](Self::target), which stays above the ridge.
    pub fn set_target(&mut self, variances: &Array1<f64>) {
        self.scales.target = variances + self.ridge();
    }
}
