//! One competing fit.

use std::sync::Arc;

use lasdp_mixture::{
    EmRun, EmSettings, Folds, NORMALITY_ROWS, Normality, Parameters, Status,
    agrees_with_known_labels, em_from_labels, normality, run_em, run_em_near, score,
};
use lasdp_numerics::{Context, Points, Result, groups, metrics};

use super::sample::Sample;
use crate::competition::{Rank, Ranked, Soundness};
use crate::job::Candidate;
use crate::specification::Form;
use crate::start::Partition;

/// A mixture that EM fitted to a sample.
#[derive(Clone)]
pub(super) struct CandidateFit {
    pub sample: Arc<Sample>,
    pub start: &'static str,
    pub settings: EmSettings,
    pub run: EmRun,
    pub labels: Vec<usize>,
    pub soundness: Soundness,
    pub held_out: Option<f64>,
}

impl Ranked for CandidateFit {
    /// Its rank among fits of the same K.
    fn rank(&self) -> Rank {
        Rank { soundness: self.soundness, cost: self.expected_bic() }
    }
}

impl CandidateFit {
    /// EM from a partition into `k` clusters.
    pub fn from_partition(
        sample: &Arc<Sample>,
        k: usize,
        start: &Partition,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Self> {
        let run = em_from_labels(sample.points(), k, &start.labels, settings, context)?;
        Self::judged(sample, start.name, settings, run)
    }

    /// EM on the same rows from `parameters` that are near its own, and came from the start of this `name`.
    pub fn moved_to(
        &self,
        name: &'static str,
        parameters: Parameters,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Self> {
        let run = run_em_near(self.points(), parameters, &self.labels, settings, context)?;
        Self::judged(&self.sample, name, settings, run)
    }

    fn judged(
        sample: &Arc<Sample>,
        start: &'static str,
        settings: &EmSettings,
        run: EmRun,
    ) -> Result<Self> {
        let points = sample.points();
        let labels = run.labels(points)?;
        let least_mass = settings.model.least_rows(points.p()) * points.mass() / points.n() as f64;
        let has_small_cluster = run.groups.iter().any(|group| group.mass < least_mass);
        let soundness = if groups::sizes(&labels, run.parameters.k()).contains(&0) {
            Soundness::Unused
        } else if run.status == Status::Collapsed || has_small_cluster {
            Soundness::Collapsed
        } else {
            Soundness::Sound
        };
        Ok(Self {
            sample: sample.clone(),
            start,
            settings: settings.clone(),
            run,
            labels,
            soundness,
            held_out: None,
        })
    }

    /// The same fit, taken further on the rows of `sample`.
    pub fn resumed(
        &self,
        sample: &Arc<Sample>,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Self> {
        let run = if Arc::ptr_eq(sample, &self.sample) {
            self.run.resumed(sample.points(), settings, context)?
        } else {
            run_em(sample.points(), self.run.parameters.clone(), settings, context)?
        };
        Ok(Self { held_out: self.held_out, ..Self::judged(sample, self.start, settings, run)? })
    }

    /// With cluster `order[k]` as cluster k.
    pub fn reordered(mut self, order: &[usize]) -> Self {
        for label in &mut self.labels {
            *label = order.iter().position(|old| old == label).unwrap_or(*label);
        }
        self.run = self.run.reordered(order);
        self
    }

    /// The same model with all rows in one cluster.
    pub fn with_one_cluster(&self, context: &Context) -> Result<Self> {
        let together = Partition { name: self.start, labels: vec![0; self.labels.len()] };
        Self::from_partition(
            &self.sample,
            1,
            &together,
            &self.sample.rough(1, &self.settings),
            context,
        )
    }

    pub fn k(&self) -> usize {
        self.run.parameters.k()
    }

    pub fn points(&self) -> &Points {
        self.sample.points()
    }

    pub fn is_diagonal(&self) -> bool {
        self.settings.model.structure.is_diagonal()
    }

    /// Its labels, as a start for other fits.
    pub fn partition(&self) -> Partition {
        Partition { name: self.start, labels: self.labels.clone() }
    }

    /// Whether the two differ only in where they started.
    pub fn has_model_of(&self, other: &Self) -> bool {
        self.form().is_model_of(&other.form())
    }

    pub fn form(&self) -> Form {
        Form { is_transformed: self.sample.is_transformed(), ..Form::plain(self.settings.clone()) }
    }

    /// Whether some cluster has enough rows for the test of normality.
    pub fn has_rows_to_test(&self) -> bool {
        groups::sizes(&self.labels, self.k()).into_iter().any(|size| size as f64 >= NORMALITY_ROWS)
    }

    /// Whether the two are of one model, and have all but the same BIC or partition.
    pub fn is_same_fit(&self, other: &Self) -> bool {
        if !self.has_model_of(other) || self.soundness != other.soundness {
            return false;
        }
        (self.expected_bic() - other.expected_bic()).abs() <= 1.0
            || metrics::adjusted_rand(&self.labels, &other.labels).is_ok_and(|index| index >= 0.99)
    }

    /// Whether some column of categories differs between its clusters.
    pub fn uses_categories(&self) -> bool {
        self.k() > 1 && self.run.parameters.categories.iter().any(|column| !column.shared)
    }

    /// Whether it is sound, its clusters pass the test of normality, and it suits any known labels.
    /// With no measured column to test, it must rest on categories.
    pub fn looks_gaussian(&self) -> Result<bool> {
        let points = self.points();
        if !points.has_numbers() {
            return Ok(true);
        }
        if self.soundness != Soundness::Sound
            || !agrees_with_known_labels(points, &self.run.parameters)?
        {
            return Ok(false);
        }
        Ok(match normality(&self.run.arranged(points), &self.run.mixture(points))? {
            Normality::Passed => true,
            Normality::Failed => false,
            Normality::Untested => self.uses_categories(),
        })
    }

    pub fn parameters(&self) -> usize {
        self.settings.count_parameters(self.points(), &self.run.parameters)
            + self.sample.stage.parameters()
    }

    /// The BIC that this fit should have on all the data, on the scale of its own rows.
    pub fn expected_bic(&self) -> f64 {
        let points = self.points();
        let growth = self.sample.growth;
        let log_likelihood = self.sample.in_data_units(self.run.objective());
        let bic =
            score::bic(growth * log_likelihood, self.parameters(), growth * points.mass()) / growth;

        // A sample flatters a model by its number of parameters, and by more when each cluster
        // has axes of its own and few rows for them.
        let has_axes = self.settings.model.least_rows(points.p()) > points.p() as f64;
        let crowding =
            if has_axes { (self.k() * points.p()) as f64 / points.n() as f64 } else { 0.0 };
        let optimism = (1.0 - 1.0 / growth) / (1.0 - crowding.min(0.9));
        bic + self.parameters() as f64 * optimism
    }

    /// Its rank among fits of other K. BIC's penalty is too small where the parameters near the
    /// number of values, so it grows as AICc's does (McQuarrie, 1999).
    pub fn rank_over_k(&self) -> Rank {
        let points = self.points();
        let growth = self.sample.growth;
        let parameters = self.parameters() as f64;
        let columns = points.p() + points.categories().len();
        let share = ((parameters + 1.0) / (points.mass() * growth * columns as f64)).min(0.99);
        let correction = parameters * points.mass().ln() * share / (1.0 - share) / growth;
        Rank { soundness: self.soundness, cost: self.expected_bic() + correction }
    }

    /// The log-likelihood of rows that the estimates did not see.
    pub fn held_out_likelihood(&self) -> Result<f64> {
        self.best_held_out_likelihood(&[self.settings.model.shrinkage])
    }

    /// The same under the best of these `shrinkages`.
    pub fn best_held_out_likelihood(&self, shrinkages: &[f64]) -> Result<f64> {
        let mut model = self.settings.model;
        let folds = Folds::of_run(self.points(), &self.run, self.is_diagonal())?;
        let mut best = f64::NEG_INFINITY;
        for &shrinkage in shrinkages {
            model.shrinkage = shrinkage;
            best = best.max(folds.log_likelihood(model)?);
        }
        Ok(self.sample.in_data_units(best))
    }

    /// What the report says of it.
    pub fn record(&self) -> Result<Candidate> {
        let points = self.points();
        let log_likelihood = self.sample.in_data_units(self.run.plain_log_likelihood(points)?);
        Ok(Candidate {
            start: self.start,
            structure: self.settings.model.structure,
            log_likelihood,
            bic: score::bic(log_likelihood, self.parameters(), points.mass()),
            collapsed: self.soundness != Soundness::Sound,
            rows: points.n(),
            parameters: self.parameters(),
            shrinkage: self.settings.model.shrinkage,
            components: self.settings.components,
            transformed: self.sample.is_transformed(),
            held_out: self.held_out,
            tied_with: Vec::new(),
        })
    }
}
