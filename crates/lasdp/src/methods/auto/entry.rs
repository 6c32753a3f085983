//! One competing fit, and what it competes on.

use lasdp_mixture::{
    Components, CovarianceModel, EmSettings, Estimate, Gaussian, Power, Status, Structure, Tails,
    em_from,
};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED};
use rayon::prelude::*;
use serde::Serialize;

use crate::methods::restarts::survivors;

/// One fit that competed in `auto`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Where EM started: `ila-sdp`, the name of a start, or `split and merge`.
    pub start: &'static str,
    /// The covariance structure.
    pub structure: Structure,
    /// The mixture log-likelihood, in the data's units.
    pub log_likelihood: f64,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// Whether a cluster is empty, flat, or too small for its covariance. Such a fit wins only
    /// if all are like it.
    pub collapsed: bool,
    /// The n of the numbers above. On large data only the winner is fitted on all rows.
    pub rows: usize,
    /// The number of free parameters, as if nothing were shrunk.
    pub parameters: usize,
    /// The share of each covariance that is replaced by the diagonal of the pooled one.
    pub shrinkage: f64,
    /// The distribution of each cluster.
    pub components: Components,
    /// Whether the columns are power-transformed.
    pub transformed: bool,
    /// Where that decided: the log-likelihood of rows that the estimates did not see.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out: Option<f64>,
    /// For the winner: the other starts that led to the same fit. `start` is the plainest of all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tied_with: Vec<&'static str>,
}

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
    pub points: Points,
    pub k: usize,
    pub powers: Option<Vec<Power>>,
    /// What the transform adds to a log-likelihood.
    pub log_slope: f64,
    /// The mass of all the data over that of these rows.
    pub growth: f64,
}

impl Arena {
    pub fn new(points: &Points, k: usize, powers: Option<Vec<Power>>, growth: f64) -> Self {
        let slopes = powers.iter().flat_map(|powers| Power::log_slopes(powers, points)).enumerate();
        let log_slope = slopes.map(|(i, slope)| slope * points.weight(i)).sum();
        let points =
            powers.as_ref().map_or_else(|| points.clone(), |powers| Power::apply(powers, points));
        Self { points, k, powers, log_slope, growth }
    }

    /// EM from a partition.
    pub fn start(
        &self,
        name: &'static str,
        labels: &[usize],
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Entry<'_>> {
        let tails = Tails::first(&self.points, settings.components, settings.noise);
        self.run(
            name,
            settings.model.start(&self.points, labels, self.k)?,
            tails,
            settings,
            context,
        )
    }

    pub fn run(
        &self,
        start: &'static str,
        components: Vec<Gaussian>,
        tails: Tails,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Entry<'_>> {
        let estimate = em_from(&self.points, components, tails, settings, context)?;
        let (labels, mut used) =
            (estimate.mixture(&self.points).predict(&self.points)?, vec![false; self.k]);
        labels.iter().filter(|&&label| label != UNLABELLED).for_each(|&label| used[label] = true);
        let least = settings.model.least_rows(self.points.p()) * self.points.mass()
            / self.points.n() as f64;
        let soundness = match estimate.status {
            _ if used.contains(&false) => Soundness::Unused,
            status
                if status == Status::Collapsed
                    || estimate.groups.iter().any(|group| group.mass < least) =>
            {
                Soundness::Collapsed
            }
            _ => Soundness::Sound,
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

impl<'a> Entry<'a> {
    /// The same fit, taken further on the rows of `arena`.
    pub fn resumed<'b>(
        &self,
        arena: &'b Arena,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Entry<'b>> {
        let Estimate { components, tails, .. } = self.estimate.clone();
        arena.run(self.start, components, tails, settings, context)
    }

    /// Entries of one model differ only in where they started.
    pub fn model(&self) -> (CovarianceModel, Components, bool) {
        (self.settings.model, self.settings.components, self.arena.powers.is_some())
    }

    fn parameters(&self) -> usize {
        let Arena { points, k, powers, .. } = self.arena;
        self.settings.parameters(*k, points.p()) + powers.as_ref().map_or(0, Vec::len)
    }

    /// The BIC that this fit should have on all the data, on the scale of its own rows. A sample
    /// flatters a model by its number of parameters, and more when those near its rows.
    pub fn cost(&self) -> f64 {
        let Arena { points, k, log_slope, growth, .. } = self.arena;
        let (parameters, values) = (self.parameters() as f64, (points.n() * points.p()) as f64);
        let own_axes = self.settings.model.least_rows(points.p()) > points.p() as f64;
        let crowding =
            if own_axes { ((k * points.p() * points.p()) as f64 / values).min(0.9) } else { 0.0 };
        let each = (points.mass() * growth).ln() / growth + (1.0 - 1.0 / growth) / (1.0 - crowding);
        parameters * each - 2.0 * (self.estimate.objective() + log_slope)
    }

    /// Lower is better.
    pub fn rank(&self) -> (Soundness, f64) {
        (self.soundness, self.cost())
    }

    pub fn candidate(&self) -> Result<Candidate> {
        let Arena { points, log_slope, powers, .. } = self.arena;
        let log_likelihood = self.estimate.plain_log_likelihood(points)? + log_slope;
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
            transformed: powers.is_some(),
            held_out: self.held_out,
            tied_with: Vec::new(),
        })
    }
}

pub(super) fn sort(entries: &mut [Entry]) {
    entries.sort_by(|a, b| a.soundness.cmp(&b.soundness).then(a.cost().total_cmp(&b.cost())));
}

/// Of sorted entries, those that lead their model and are as sound as the first.
pub(super) fn leaders<'a, 'b>(entries: &'b [Entry<'a>]) -> impl Iterator<Item = &'b Entry<'a>> {
    let leads = |&(index, entry): &(usize, &Entry)| {
        entry.soundness == entries[0].soundness
            && entries[..index].iter().all(|other| other.model() != entry.model())
    };
    entries.iter().enumerate().filter(leads).map(|(_, entry)| entry)
}

/// Runs `each` on all threads and returns the entries in order. A fit that breaks down drops out,
/// and if all do that is an error.
pub(super) fn attempts<'a, T: Send>(
    runs: Vec<T>,
    each: impl Fn(T) -> Result<Entry<'a>> + Send + Sync,
) -> Result<Vec<Entry<'a>>> {
    survivors(runs.into_par_iter().with_max_len(1).map(each).collect())
}

/// Fits that can be done without: none, if they broke down.
pub(super) fn optional<T: Default>(fits: Result<T>) -> Result<T> {
    match fits {
        Err(Error::Numerical(_)) => Ok(T::default()),
        other => other,
    }
}
