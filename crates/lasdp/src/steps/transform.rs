//! What a step must give a model.

use lasdp_mixture::Symmetric;
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array1, Array2};

/// The mean and the covariance of one cluster.
pub(crate) struct Spread {
    pub mean: Array1<f64>,
    pub covariance: Symmetric,
}

/// The defaults are those of a step that leaves every observed value as it is.
pub(crate) trait Transform {
    fn apply(&self, points: &Points, context: &Context) -> Result<Points>;

    /// The columns that it gives for `p`. None if it does not take that many, or is damaged.
    fn width(&self, p: usize) -> Option<usize>;

    /// If it loses something, so that densities are those of its output: what that space is.
    fn space(&self) -> Option<String> {
        None
    }

    /// Whether the methods below lead back from its output. If not, a model describes its clusters
    /// by the rows that went into this step.
    fn can_be_undone(&self) -> bool {
        true
    }

    /// The rows that become `rows`. Where several would, the mean one, or with `random` a drawn one.
    fn undo(&self, rows: Array2<f64>, _random: Option<&mut Context>) -> Array2<f64> {
        rows
    }

    /// The spread of what becomes a Gaussian with this one. With `diagonal`, the variances are enough.
    fn undo_spread(&self, spread: Spread, _diagonal: bool) -> Spread {
        spread
    }

    /// If it is not linear: the mean of what becomes a Gaussian in column `j`.
    fn expected(&self, _j: usize, _mean: f64, _variance: f64) -> Option<f64> {
        None
    }

    /// What it adds to the log-density of each row of its input. Empty if nothing.
    fn log_jacobians(&self, _points: &Points) -> Vec<f64> {
        Vec::new()
    }

    /// What it adds to the count of parameters in BIC.
    fn parameters(&self) -> usize {
        0
    }
}
