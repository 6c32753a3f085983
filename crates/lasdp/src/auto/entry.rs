//! One competing fit, and the race between many.

use lasdp_mixture::{
    Components, CovarianceModel, EmSettings, Estimate, Folds, Gaussian, Status, Tails, em_from,
};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED};
use rayon::prelude::*;

use super::budgets::{BUDGETS, is_cheap};
use crate::job::{Candidate, survivors};
use crate::model::steps::Stage;

/// A start's name and its labels.
pub(super) type Named = (&'static str, Vec<usize>);

/// Best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Soundness {
    Sound,
    Collapsed,
    /// Some component is the most probable one of no row.
    Unused,
}

/// The rows that are fitted, perhaps transformed.
pub(super) struct Arena {
    pub stage: Stage,
    log_slope: f64,
    /// The mass of all the data over that of these rows.
    pub growth: f64,
}

impl Arena {
    pub fn new(stage: Stage, growth: f64) -> Self {
        Self { log_slope: stage.log_slope(), stage, growth }
    }

    pub fn points(&self) -> &Points {
        &self.stage.points
    }

    /// With the stopping rule of a competing fit of `k` clusters.
    pub fn rough(&self, k: usize, settings: &EmSettings) -> EmSettings {
        let mut own = settings.clone();
        (own.tolerance, own.max_iterations) = if is_cheap(self.points(), k) {
            (1e-5, 300)
        } else {
            (2e-5 * self.points().p() as f64, BUDGETS.legs[3])
        };
        own
    }

    /// EM from a partition.
    pub fn start(
        &self,
        k: usize,
        (name, labels): &Named,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Entry<'_>> {
        let tails = Tails::first(self.points(), settings.components, settings.noise);
        self.run(name, settings.model.start(self.points(), labels, k)?, tails, settings, context)
    }

    pub fn run(
        &self,
        start: &'static str,
        components: Vec<Gaussian>,
        tails: Tails,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Entry<'_>> {
        let (points, mut used) = (self.points(), vec![false; components.len()]);
        let estimate = em_from(points, components, tails, settings, context)?;
        let labels = estimate.mixture(points).predict(points)?;
        labels.iter().filter(|&&label| label != UNLABELLED).for_each(|&label| used[label] = true);
        let least = settings.model.least_rows(points.p()) * points.mass() / points.n() as f64;
        let soundness = if used.contains(&false) {
            Soundness::Unused
        } else if estimate.status == Status::Collapsed
            || estimate.groups.iter().any(|own| own.mass < least)
        {
            Soundness::Collapsed
        } else {
            Soundness::Sound
        };
        Ok(Entry {
            arena: self,
            start,
            settings: settings.clone(),
            estimate,
            labels,
            soundness,
            held_out: None,
        })
    }

    /// Each of `models` from each of `starts`, sorted. Fits that cannot catch up stop early.
    pub fn race(
        &self,
        k: usize,
        models: &[EmSettings],
        starts: &[Named],
        context: &Context,
    ) -> Result<Vec<Entry<'_>>> {
        let legs = if is_cheap(self.points(), k) { &[usize::MAX][..] } else { &BUDGETS.legs };
        let limited = |settings: &EmSettings, steps: usize| {
            let mut own = self.rough(k, settings);
            own.max_iterations = own.max_iterations.min(steps);
            own
        };
        let runs = models.iter().flat_map(|model| starts.iter().map(move |start| (model, start)));
        let mut entries = attempts(runs.collect(), |(model, start)| {
            self.start(k, start, &limited(model, legs[0]), context)
        })?;
        for &steps in &legs[1..] {
            let Some((soundness, least)) = entries.first().map(Entry::rank) else { break };
            entries = attempts(entries, |entry| {
                let [.., before, last] = entry.estimate.objectives[..] else { return Ok(entry) };
                let hopeful = entry.soundness <= soundness
                    && entry.cost() - 2.0 * BUDGETS.patience * (last - before).abs() <= least;
                if !hopeful || entry.estimate.status != Status::IterationLimit {
                    return Ok(entry);
                }
                entry.resumed(self, &limited(&entry.settings, steps), context)
            })?;
        }
        Ok(entries)
    }
}

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub arena: &'a Arena,
    pub start: &'static str,
    pub settings: EmSettings,
    pub estimate: Estimate,
    pub labels: Vec<usize>,
    pub soundness: Soundness,
    pub held_out: Option<f64>,
}

impl Entry<'_> {
    pub fn k(&self) -> usize {
        self.estimate.components.len()
    }

    /// The same fit, taken further on the rows of `arena`.
    pub fn resumed<'b>(
        &self,
        arena: &'b Arena,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Entry<'b>> {
        let Estimate { components, tails, .. } = self.estimate.clone();
        Ok(Entry {
            held_out: self.held_out,
            ..arena.run(self.start, components, tails, settings, context)?
        })
    }

    /// Entries of one model differ only in where they started.
    pub fn model(&self) -> (CovarianceModel, Components, usize) {
        (self.settings.model, self.settings.components, self.arena.stage.steps.len())
    }

    fn parameters(&self) -> usize {
        let steps = self.arena.stage.steps.iter().map(|step| step.parameters());
        self.settings.parameters(self.k(), self.arena.points().p()) + steps.sum::<usize>()
    }

    /// The BIC that this fit should have on all the data, on the scale of its own rows. A sample
    /// flatters a model by its number of parameters, and more when those near its rows.
    pub fn cost(&self) -> f64 {
        let (points, growth) = (self.arena.points(), self.arena.growth);
        let own_axes = self.settings.model.least_rows(points.p()) > points.p() as f64;
        let crowding = if own_axes {
            ((self.k() * points.p()) as f64 / points.n() as f64).min(0.9)
        } else {
            0.0
        };
        let each = (points.mass() * growth).ln() / growth + (1.0 - 1.0 / growth) / (1.0 - crowding);
        self.parameters() as f64 * each - 2.0 * (self.estimate.objective() + self.arena.log_slope)
    }

    /// Lower is better.
    pub fn rank(&self) -> (Soundness, f64) {
        (self.soundness, self.cost())
    }

    /// The rank among fits of other K. BIC's penalty is too small where the parameters near the
    /// number of values, so it grows as AICc's does (McQuarrie, 1999).
    pub fn rank_over_k(&self) -> (Soundness, f64) {
        let (points, parameters) = (self.arena.points(), self.parameters() as f64);
        let share = ((parameters + 1.0) / (points.mass() * self.arena.growth * points.p() as f64))
            .min(0.99);
        (
            self.soundness,
            self.cost()
                + parameters * points.mass().ln() * share / (1.0 - share) / self.arena.growth,
        )
    }

    /// Finds, and returns, the log-likelihood of rows that the estimates did not see.
    pub fn hold_out(&mut self) -> Result<f64> {
        let model = self.settings.model;
        let folds = Folds::new(self.arena.points(), &self.estimate, model.structure.is_diagonal())?;
        Ok(*self.held_out.insert(folds.log_likelihood(model)? + self.arena.log_slope))
    }

    pub fn candidate(&self) -> Result<Candidate> {
        let points = self.arena.points();
        let log_likelihood = self.estimate.plain_log_likelihood(points)? + self.arena.log_slope;
        Ok(Candidate {
            start: self.start,
            structure: self.settings.model.structure,
            log_likelihood,
            bic: self.parameters() as f64 * points.mass().ln() - 2.0 * log_likelihood,
            collapsed: self.soundness != Soundness::Sound,
            rows: points.n(),
            parameters: self.parameters(),
            shrinkage: self.settings.model.shrinkage,
            components: self.settings.components,
            transformed: !self.arena.stage.steps.is_empty(),
            held_out: self.held_out,
            tied_with: Vec::new(),
        })
    }
}

pub(super) fn sort(entries: &mut [Entry]) {
    entries.sort_by(|a, b| a.soundness.cmp(&b.soundness).then(a.cost().total_cmp(&b.cost())));
}

/// Runs `each` on all threads and sorts the entries. A fit that breaks down drops out, and if all
/// do that is an error.
pub(super) fn attempts<'a, T: Send>(
    runs: Vec<T>,
    each: impl Fn(T) -> Result<Entry<'a>> + Send + Sync,
) -> Result<Vec<Entry<'a>>> {
    let mut entries = survivors(runs.into_par_iter().with_max_len(1).map(each).collect())?;
    sort(&mut entries);
    Ok(entries)
}

/// Fits that can be done without: none, if they broke down.
pub(super) fn optional<T: Default>(fits: Result<T>) -> Result<T> {
    match fits {
        Err(Error::Numerical(_)) => Ok(T::default()),
        other => other,
    }
}
