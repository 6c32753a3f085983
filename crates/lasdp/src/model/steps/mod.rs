//! What a model does to the columns before its mixture sees them. A new step is a file with a
//! [`Transform`], and a line in `steps!`.

mod fill;
mod graph;
mod power;
mod project;
mod standardise;

use lasdp_mixture::{Mixture, Symmetric};
use lasdp_numerics::{Context, Points, Result};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

pub(crate) use self::fill::Fill;
pub(crate) use self::graph::Graph;
pub(crate) use self::power::Powers;
pub(crate) use self::project::Project;
pub(crate) use self::standardise::Standardise;

/// The mean and the covariance of one cluster.
pub(crate) type Law = (Array1<f64>, Symmetric);

/// The defaults are those of a step that leaves every observed value as it is.
pub(crate) trait Transform {
    fn apply(&self, points: &Points, context: &Context) -> Result<Points>;

    /// The columns that it gives for `p`. None if it does not take that many, or is damaged.
    fn width(&self, p: usize) -> Option<usize>;

    /// The rows that become `rows`. Where several would, the mean one, or with `random` a drawn one.
    fn undo(&self, rows: Array2<f64>, _random: Option<&mut Context>) -> Array2<f64> {
        rows
    }

    /// The law of what becomes a Gaussian with this `law`. With `diagonal`, the variances are enough.
    fn undo_law(&self, law: Law, _diagonal: bool) -> Law {
        law
    }

    /// If it is not linear: the mean of what becomes a Gaussian in column `j`.
    fn expected(&self, _j: usize, _mean: f64, _variance: f64) -> Option<f64> {
        None
    }

    /// What it adds to the log-density of each row of its input.
    fn log_slopes(&self, points: &Points) -> Vec<f64> {
        vec![0.0; points.n()]
    }

    /// If it loses something, so that densities are those of its output: what that space is.
    fn space(&self) -> Option<String> {
        None
    }

    /// If it cannot be undone: the clusters as Gaussians of its input.
    fn clusters(&self) -> Option<&Mixture> {
        None
    }

    /// What it adds to the count of parameters in BIC.
    fn parameters(&self) -> usize {
        0
    }
}

macro_rules! steps {
    ($($name:ident),*) => {
        /// A fitted step, which is stored under its name.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum Step {
            $($name($name),)*
        }

        impl std::ops::Deref for Step {
            type Target = dyn Transform;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$name(own) => own,)*
                }
            }
        }
    };
}

steps!(Fill, Standardise, Powers, Project, Graph);

/// Points after some steps.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub points: Points,
    pub steps: Vec<Step>,
    /// What the steps add to each row's log-density. Empty if nothing.
    pub log_slopes: Vec<f64>,
}

impl Stage {
    pub fn new(points: Points) -> Self {
        Self { points, steps: Vec::new(), log_slopes: Vec::new() }
    }

    /// After each of `steps` too.
    pub fn through(self, steps: &[Step], context: &Context) -> Result<Self> {
        steps.iter().try_fold(self, |stage, step| {
            let points = step.apply(&stage.points, context)?;
            Ok(stage.then(step.clone(), points))
        })
    }

    /// After `step` too, which gives `points`.
    pub fn then(mut self, step: Step, points: Points) -> Self {
        let mut log_slopes =
            step.space().map_or_else(|| step.log_slopes(&self.points), |_| Vec::new());
        log_slopes.iter_mut().zip(&self.log_slopes).for_each(|(own, earlier)| *own += earlier);
        self.steps.push(step);
        Self { points, steps: self.steps, log_slopes }
    }

    /// What the steps add to a log-likelihood.
    pub fn log_slope(&self) -> f64 {
        self.log_slopes.iter().enumerate().map(|(i, own)| own * self.points.weight(i)).sum()
    }
}
