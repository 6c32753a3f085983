//! What a model does to the columns before its mixture sees them. A new step is a file with a
//! [`Transform`], and a name in `steps!`.

mod fill;
mod graph;
mod log_counts;
mod power;
mod project;
mod reduce;
mod standardise;
mod transform;

use lasdp_numerics::{Context, Points, Result};
use serde::{Deserialize, Serialize};

pub(crate) use self::fill::Fill;
pub(crate) use self::graph::Graph;
pub(crate) use self::log_counts::LogCounts;
pub(crate) use self::power::Powers;
pub(crate) use self::project::Project;
pub(crate) use self::reduce::{Lda, Screen};
pub(crate) use self::standardise::Standardise;
pub(crate) use self::transform::{Spread, Transform};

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
                    $(Self::$name(step) => step,)*
                }
            }
        }
    };
}

steps!(Fill, LogCounts, Standardise, Project, Graph, Screen, Lda, Powers);

impl Step {
    /// Whether it is the same for every K and every method.
    pub fn is_common(&self) -> bool {
        matches!(self, Self::Fill(_) | Self::LogCounts(_) | Self::Standardise(_) | Self::Project(_))
    }
}

/// Points after some steps.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub points: Points,
    pub steps: Vec<Step>,
    /// What the steps add to each row's log-density. Empty if nothing.
    pub log_jacobians: Vec<f64>,
    /// Their sum, by the rows' weights.
    log_jacobian: f64,
    /// What went into the first step that cannot be undone, if there is one.
    pub last_undoable: Option<Points>,
}

impl Stage {
    pub fn new(points: Points) -> Self {
        Self {
            points,
            steps: Vec::new(),
            log_jacobians: Vec::new(),
            log_jacobian: 0.0,
            last_undoable: None,
        }
    }

    /// The same points after each of `steps` too.
    pub fn through(mut self, steps: &[Step], context: &Context) -> Result<Self> {
        for step in steps {
            self.add(step.clone(), context)?;
        }
        Ok(self)
    }

    /// Applies one more step.
    pub fn add(&mut self, step: Step, context: &Context) -> Result<()> {
        let output = step.apply(&self.points, context)?;
        self.add_applied(step, output);
        Ok(())
    }

    /// Adds a step whose `output` is known already.
    pub fn add_applied(&mut self, step: Step, output: Points) {
        let added = step.log_jacobians(&self.points);
        if step.space().is_some() || self.log_jacobians.is_empty() {
            self.log_jacobians = added;
        } else {
            self.log_jacobians.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
        }
        let input = std::mem::replace(&mut self.points, output);
        if !step.can_be_undone() {
            self.last_undoable.get_or_insert(input);
        }
        self.steps.push(step);
        self.log_jacobian = self.points.weighted_sum(&self.log_jacobians);
    }

    /// The one correction for the steps' Jacobian: a log-likelihood of so many random `rows` of
    /// these points, in the units that the data had before the steps.
    pub fn in_data_units(&self, log_likelihood: f64, rows: usize) -> f64 {
        log_likelihood + self.log_jacobian * (rows as f64 / self.points.n() as f64)
    }

    /// What the steps add to the count of parameters.
    pub fn parameters(&self) -> usize {
        self.steps.iter().map(|step| step.parameters()).sum()
    }

    /// Whether the columns are principal components or an embedding, and not the table's own.
    pub fn is_derived(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Project(_) | Step::Graph(_)))
    }
}

/// What the densities after `steps` are of, unless that is the table's columns.
pub(crate) fn space(steps: &[Step]) -> Option<String> {
    steps.iter().rev().find_map(|step| step.space())
}

/// Whether `steps` have a power transform.
pub(crate) fn are_powered(steps: &[Step]) -> bool {
    steps.iter().any(|step| matches!(step, Step::Powers(_)))
}
