//! The rows on which `auto`'s fits compete.

use std::sync::Arc;

use lasdp_mixture::{Components, EmSettings, Power};
use lasdp_numerics::{Context, Points, Result};

use super::budgets::{BUDGETS, is_cheap};
use crate::job::Job;
use crate::settings::Part;
use crate::steps::{Powers, Stage, Step};
use crate::{gaps, start};

/// Some rows of a job, perhaps transformed.
pub(super) struct Sample {
    pub stage: Stage,
    /// The same rows before the transform.
    pub untransformed: Points,
    /// The mass of all the data over that of these rows.
    pub growth: f64,
}

impl Sample {
    /// `points` after the `steps` of a transform, if any.
    pub fn new(
        points: Points,
        steps: &[Step],
        growth: f64,
        context: &Context,
    ) -> Result<Arc<Self>> {
        let stage = Stage::new(points.clone()).through(steps, context)?;
        Ok(Arc::new(Self { stage, untransformed: points, growth }))
    }

    /// As many rows as the budget allows for `job`.
    pub fn usual(job: Job, context: &mut Context) -> Result<Arc<Self>> {
        let p = job.points.p();
        let wanted = (BUDGETS.sample_values / p).max(job.k * BUDGETS.rows_a_cluster);
        let size = wanted.clamp(BUDGETS.least_sample, BUDGETS.largest_sample).max(3 * p);
        Self::of_size(job, size, context)
    }

    /// About `size` random rows.
    pub fn of_size(job: Job, size: usize, context: &mut Context) -> Result<Arc<Self>> {
        let rows = start::sample_rows(job.points, size, context);
        let mut points = job.points.clone();
        if rows.len() < job.points.n() {
            let drawn = job.points.select(&rows);
            if drawn.check_clusters(job.k).is_ok() {
                points = drawn;
            }
        }
        if gaps::products(&points) * job.k as f64 > BUDGETS.gap_products {
            points = points.complete();
        }
        let growth = job.points.mass() / points.mass();
        Self::new(points, &[], growth, context)
    }

    /// All rows of `job`, after the same transform as these.
    pub fn on_all_rows(self: &Arc<Self>, job: Job, context: &Context) -> Result<Arc<Self>> {
        let own = &self.untransformed;
        if own.n() == job.points.n() && own.gaps().is_some() == job.points.gaps().is_some() {
            return Ok(self.clone());
        }
        Self::new(job.points.clone(), &self.stage.steps, 1.0, context)
    }

    /// The same rows with each column under a power. None if no column wants one.
    pub fn transformed(&self, job: Job, context: &Context) -> Result<Option<Arc<Self>>> {
        // Under a power, t components would have no mean.
        let has_t = job.settings.components == Some(Components::T);
        let is_wanted = job.form.map_or(job.wants(Part::Transform), |form| form.is_transformed);
        if !is_wanted || job.derived || has_t {
            return Ok(None);
        }
        let powers = Power::fitted(self.points());
        if powers.iter().all(|column| column.power == 1.0) {
            return Ok(None);
        }
        Self::new(self.points().clone(), &[Step::Powers(Powers(powers))], self.growth, context)
            .map(Some)
    }

    pub fn points(&self) -> &Points {
        &self.stage.points
    }

    /// A log-likelihood of these rows, in the units that they had before the transform.
    pub fn in_data_units(&self, log_likelihood: f64) -> f64 {
        self.stage.in_data_units(log_likelihood, self.points().n())
    }

    pub fn is_transformed(&self) -> bool {
        !self.stage.steps.is_empty()
    }

    /// The rows that a start should see. It would give stray rows a cluster of their own, which a
    /// background should have.
    pub fn start_rows(&self, job: Job, context: &mut Context) -> Result<Vec<usize>> {
        if job.settings.noise && self.points().has_numbers() {
            return start::dense_rows(&self.points().numbers(), job.k, context);
        }
        Ok((0..self.points().n()).collect())
    }

    /// `settings` with the stopping rule of a competing fit of `k` clusters.
    pub fn rough(&self, k: usize, settings: &EmSettings) -> EmSettings {
        if is_cheap(self.points(), k) {
            return settings.stopping_at(1e-5, 300);
        }
        settings.stopping_at(2e-5 * self.points().p() as f64, BUDGETS.stages[3])
    }
}
