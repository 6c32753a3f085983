//! The Gaussian mixtures of every K of a range, and the best of them.

use lasdp_numerics::{Context, Result};

use super::candidate::CandidateFit;
use super::rank::CLEAR_GAIN;
use super::{Competition, rare};
use crate::competition::{Rank, Ranked, best_place};
use crate::job::Job;
use crate::notes::Note;
use crate::separation::Dips;
use crate::settings::Part;

/// Weak correlations help to predict held-out rows only if their estimates are shrunk.
const SHRINKAGES: [f64; 3] = [0.0, 0.3, 0.6];

/// The Gaussian mixtures of one sample, for each K that could be fitted.
#[derive(Clone)]
pub(super) struct Mixtures {
    pub competitions: Vec<Competition>,
    /// Whether each K has had the whole competition, and not short EM alone.
    pub is_searched: Vec<bool>,
    pub notes: Vec<Note>,
    /// Whether held-out rows have ruled out diagonal covariances.
    needs_correlations: bool,
    /// Whether BIC's penalty is enlarged where the rows are few.
    allows_for_few_rows: bool,
}

impl Mixtures {
    pub fn new(job: Job, competitions: Vec<Competition>, notes: Vec<Note>) -> Self {
        let is_searched = vec![false; competitions.len()];
        let allows_for_few_rows = job.wants(Part::FewRows);
        Self { competitions, is_searched, notes, needs_correlations: false, allows_for_few_rows }
    }

    pub fn unsearched_places(&self) -> Vec<usize> {
        (0..self.is_searched.len()).filter(|&place| !self.is_searched[place]).collect()
    }

    /// The place of the K with the lowest BIC. The enlarged penalty guards against too many
    /// clusters, so it may lower that K and never raises it.
    pub fn best_place(&self) -> usize {
        let by_bic = best_place(self.competitions.iter().map(|fits| fits.leader().rank()));
        if !self.allows_for_few_rows {
            return by_bic;
        }
        best_place(self.competitions[..=by_bic].iter().map(rank_over_k))
    }

    pub fn best(&self) -> &CandidateFit {
        self.competitions[self.best_place()].leader()
    }

    /// Up to the best K, gives the next one a cluster on the rows that the last describes worst.
    pub fn add_rare_groups(&mut self, context: &Context) -> Result<()> {
        for place in 1..self.competitions.len() {
            let last = self.competitions[place - 1].leader();
            let next = self.competitions[place].leader();
            if place <= self.best_place() + 1 && next.k() == last.k() + 1 {
                let found = rare::with_one_more(last, next, context)?;
                self.competitions[place].add(found);
            }
        }
        Ok(())
    }

    /// Leaves out the diagonal fits of every K, once the best of them [stands in](stands_in_for) for correlations.
    pub fn heed_correlations(&mut self, job: Job) -> Result<()> {
        let points = self.best().points();
        if points.n() >= points.p().pow(2) || !job.wants(Part::HeldOut) {
            return Ok(());
        }
        let Some(mut correlated) = self.without_diagonal_fits() else { return Ok(()) };
        if self.needs_correlations {
            *self = correlated;
        } else if stands_in_for(self.best(), correlated.best())? {
            correlated.notes.push(Note::DiagonalLeftOut);
            *self = correlated;
        }
        Ok(())
    }

    /// None if some K has no other fit.
    fn without_diagonal_fits(&self) -> Option<Self> {
        let mut correlated = Self { needs_correlations: true, ..self.clone() };
        for competition in &mut correlated.competitions {
            competition.candidates.retain(|fit| !fit.is_diagonal());
        }
        let has_every_k = correlated.competitions.iter().all(|fits| !fits.candidates.is_empty());
        has_every_k.then_some(correlated)
    }

    /// For comparing two samples.
    pub fn rank(&self) -> Rank {
        rank_over_k(&self.competitions[self.best_place()])
    }

    /// How many groups deep dips separate in the best fit.
    pub fn separated_groups(&self, context: &Context) -> Result<usize> {
        let best = self.best();
        if !best.points().has_numbers() {
            return Ok(1);
        }
        let memberships = best.run.mixture(best.points()).memberships(best.points())?;
        Ok(Dips::new(best.points(), &memberships, context)?.plain_groups())
    }
}

/// With fewer rows than a covariance has entries, BIC's penalty drives it to diagonal covariances, and
/// further clusters then take the place of the correlations. `best` is such a fit if the `correlated`
/// one has fewer clusters, looks Gaussian, and predicts held-out rows clearly better.
fn stands_in_for(best: &CandidateFit, correlated: &CandidateFit) -> Result<bool> {
    if !best.is_diagonal() || correlated.k() >= best.k() {
        return Ok(false);
    }
    let gain = correlated.best_held_out_likelihood(&SHRINKAGES)? - best.held_out_likelihood()?;
    Ok(gain > CLEAR_GAIN && correlated.looks_gaussian()?)
}

/// The best that any fit of one K has under the enlarged penalty.
fn rank_over_k(fits: &Competition) -> Rank {
    let best = best_place(fits.candidates.iter().map(CandidateFit::rank_over_k));
    fits.candidates[best].rank_over_k()
}
