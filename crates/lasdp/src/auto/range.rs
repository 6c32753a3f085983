//! The fits of a range of K, from which [`unknown`](super::unknown) chooses.

use std::sync::Arc;

use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

use super::Competition;
use super::budgets::is_cheap;
use super::candidate::CandidateFit;
use super::mixtures::Mixtures;
use super::propose::{Table, led_by_t, promising_on};
use super::sample::Sample;
use super::search::{compete, short_em};
use super::shrunk;
use super::starts::Starts;
use crate::agreement::{self, Peers};
use crate::competition::Soundness;
use crate::job::Job;
use crate::notes::Note;
use crate::selection::{Reason, Score, Scored, Survey, Trial, without_failures};
use crate::settings::{Criterion, Part};

/// What the trials of all K share.
pub(super) struct Range<'a> {
    /// Its K is the largest.
    job: Job<'a>,
    ks: &'a [usize],
    table: Table,
}

impl<'a> Range<'a> {
    pub fn new(job: Job<'a>, ks: &'a [usize], context: &mut Context) -> Result<Self> {
        Ok(Self { job, ks, table: Table::new(job, context)? })
    }

    /// Runs `fit` on the job of each K, on all threads. A K that fails gets one of `notes`.
    fn for_each_k<T: Send>(
        &self,
        notes: &mut Vec<Note>,
        context: &mut Context,
        fit: impl Fn(Job, &mut Context) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let runs: Vec<_> =
            self.ks.iter().map(|&k| (Job { k, ..self.job }, context.fork())).collect();
        let results =
            runs.into_par_iter().with_max_len(1).map(|(job, mut context)| fit(job, &mut context));
        without_failures(self.ks, results.collect(), notes)
    }

    /// Short EM at every K, in the raw columns.
    pub fn first_mixtures(&self, context: &mut Context) -> Result<Mixtures> {
        self.short_em(&self.table.raw, context)
    }

    /// The cheap work: short EM at every K.
    fn short_em(&self, sample: &Arc<Sample>, context: &mut Context) -> Result<Mixtures> {
        let starts = Starts::new(self.job, sample.points(), &self.table.rows)?;
        let mut notes = Vec::new();
        let competitions = self.for_each_k(&mut notes, context, |job, context| {
            short_em(job, sample, &starts, context)
        })?;
        let mut mixtures = Mixtures::new(self.job, competitions, notes);
        if self.job.wants(Part::WorstRows) {
            mixtures.add_rare_groups(context)?;
        }
        mixtures.heed_correlations(self.job)?;
        Ok(mixtures)
    }

    /// The mixtures of the raw or the transformed columns whose best fit looks Gaussian and has at
    /// least `least_k` clusters, if either does.
    pub fn gaussian_mixtures(
        &self,
        raw: &mut Mixtures,
        least_k: usize,
        context: &mut Context,
    ) -> Result<Option<Mixtures>> {
        let mut standing = None;
        if self.search_if_gaussian(raw, least_k, context)? {
            standing = Some(raw.clone());
        }
        // Enough Gaussians describe anything, so the transformed columns compete too if they fit better.
        let Some(sample) = &self.table.transformed(self.job, context)? else { return Ok(standing) };
        if promising_on(sample, raw.best(), context)?.is_none() {
            return Ok(standing);
        }
        let mut transformed = self.short_em(sample, context)?;
        let is_better = standing.as_ref().is_none_or(|raw| transformed.rank() < raw.rank());
        if is_better && self.search_if_gaussian(&mut transformed, least_k, context)? {
            standing = Some(transformed);
        }
        Ok(standing)
    }

    /// The gate: whether the best of `mixtures` looks Gaussian, with at least `least_k` clusters.
    fn stands(&self, mixtures: &Mixtures, least_k: usize) -> Result<bool> {
        let best = mixtures.best();
        Ok(!self.job.wants(Part::Gate) || (best.k() >= least_k && best.looks_gaussian()?))
    }

    /// The costly work, which is done only while the best fit stands. Says whether it does in the end.
    fn search_if_gaussian(
        &self,
        mixtures: &mut Mixtures,
        least_k: usize,
        context: &mut Context,
    ) -> Result<bool> {
        if !self.stands(mixtures, 1)? {
            return Ok(false);
        }
        let starts = self.all_starts(mixtures, context)?;
        self.search_near_best(mixtures, &starts, context)?;
        // Where fits are cheap, every K gets the same search, so that all scores compare.
        let is_cheap =
            is_cheap(mixtures.best().points(), self.ks.iter().sum()) && !self.job.derived;
        if is_cheap && self.stands(mixtures, least_k)? {
            self.search(mixtures, &mixtures.unsearched_places(), &starts, context)?;
        }
        self.stands(mixtures, least_k)
    }

    fn all_starts(&self, mixtures: &Mixtures, context: &mut Context) -> Result<Starts> {
        let mut starts = Starts::new(self.job, mixtures.best().points(), &self.table.rows)?;
        starts.add_trees(self.job, context)?;
        Ok(starts)
    }

    /// Searches the best K and its neighbours, until the best is one whose neighbours have been searched.
    fn search_near_best(
        &self,
        mixtures: &mut Mixtures,
        starts: &Starts,
        context: &mut Context,
    ) -> Result<()> {
        loop {
            let best = mixtures.best_place();
            let mut places = mixtures.unsearched_places();
            places.retain(|place| place.abs_diff(best) <= 1);
            if places.is_empty() {
                return Ok(());
            }
            self.search(mixtures, &places, starts, context)?;
        }
    }

    /// Gives the whole competition to the K at each of these `places`.
    fn search(
        &self,
        mixtures: &mut Mixtures,
        places: &[usize],
        starts: &Starts,
        context: &mut Context,
    ) -> Result<()> {
        let runs: Vec<_> = places
            .iter()
            .map(|&place| (mixtures.competitions[place].leader(), context.fork()))
            .collect();
        let search = |(short, mut context): (&CandidateFit, Context)| {
            let job = Job { k: short.k(), ..self.job };
            let mut competition = compete(job, &short.sample, starts, &mut context)?;
            competition.add([short.clone()]);
            if competition.leader().looks_gaussian()? {
                return Ok(competition);
            }
            Ok(led_by_t(job, &competition, &context)?.unwrap_or(competition))
        };
        let searched: Vec<Competition> =
            runs.into_par_iter().with_max_len(1).map(search).collect::<Result<_>>()?;
        for (&place, competition) in places.iter().zip(searched) {
            mixtures.competitions[place] = competition;
            mixtures.is_searched[place] = true;
        }
        mixtures.heed_correlations(self.job)
    }

    /// A criterion that was asked for by name must choose, whether or not its model is right.
    pub fn by_named(&self, criterion: Criterion, context: &mut Context) -> Result<Survey> {
        let reason = Reason::Asked(criterion);
        if criterion == Criterion::Agreement {
            return self.by_agreement(None, reason, context);
        }
        let mut raw = self.first_mixtures(context)?;
        let mut mixtures = self.gaussian_mixtures(&mut raw, 1, context)?.unwrap_or(raw);
        let unsearched = mixtures.unsearched_places();
        if !unsearched.is_empty() {
            let starts = self.all_starts(&mixtures, context)?;
            self.search(&mut mixtures, &unsearched, &starts, context)?;
        }
        let mut survey = self.by_likelihood(mixtures, reason, context)?;
        let adjusted = survey.chosen.take();
        let plain_k = survey.best().score.k;
        if criterion == Criterion::Bic
            && adjusted.is_some_and(|it| survey.trials[it].score.k != plain_k)
        {
            survey.chosen = adjusted;
            survey.reason = Reason::AdjustedBic;
        }
        Ok(survey)
    }

    /// The trials of `mixtures`.
    pub fn by_likelihood(
        &self,
        mixtures: Mixtures,
        reason: Reason,
        context: &Context,
    ) -> Result<Survey> {
        let all_rows = mixtures.best().sample.on_all_rows(self.job, context)?;
        let chosen = Some(mixtures.best_place());
        let k_at = |place: usize| mixtures.competitions[place].leader().k();
        let brief: Vec<usize> = mixtures.unsearched_places().into_iter().map(k_at).collect();
        let mut notes = mixtures.notes;
        notes.extend((!brief.is_empty()).then_some(Note::BriefSearch(brief)));
        let trial = |competition: &Competition| trial(competition.leader(), &all_rows);
        let trials = mixtures.competitions.iter().map(trial).collect::<Result<_>>()?;
        Ok(Survey { trials, reason, chosen, notes })
    }

    /// The trials of the shrunk model.
    pub fn by_agreement(
        &self,
        earlier: Option<&Mixtures>,
        reason: Reason,
        context: &mut Context,
    ) -> Result<Survey> {
        let sample = &self.table.plainest(self.job, context)?;
        let space = agreement::whole_space(Job { points: sample.points(), ..self.job }, context)?;
        let peers = Peers::new(self.job, &space, &self.table.rows, context)?;
        let all_rows = sample.on_all_rows(self.job, context)?;
        let mut notes = Vec::new();
        let trials = self.for_each_k(&mut notes, context, |job, context| {
            let mut leaders =
                earlier.iter().flat_map(|mixtures| &mixtures.competitions).map(Competition::leader);
            let fits = shrunk::fit(
                job,
                sample,
                &peers,
                leaders.find(|leader| leader.k() == job.k),
                context,
            )?;
            let trial = trial(fits.competition.leader(), &all_rows)?;
            Ok(Trial { score: trial.score.with_agreement(fits.agreement), ..trial })
        })?;
        if let Some(earlier) = earlier {
            let best = earlier.best();
            let gaussian = score(best, &*best.sample.on_all_rows(self.job, context)?)?;
            let is_lowest = trials.iter().all(|trial| gaussian.bic < trial.score.bic);
            notes.extend(
                (is_lowest && !gaussian.collapsed).then_some(Note::LowerBic { k: gaussian.k }),
            );
        }
        Ok(Survey { trials, reason, chosen: None, notes })
    }
}

fn trial(fit: &CandidateFit, all_rows: &Sample) -> Result<Trial> {
    Ok(Trial { score: score(fit, all_rows)?, form: Some(fit.form()) })
}

/// The score of `fit`, as it is, on `all_rows`.
fn score(fit: &CandidateFit, all_rows: &Sample) -> Result<Score> {
    let points = all_rows.points();
    let mixture = &fit.run.mixture(fit.points());
    Score::new(Scored {
        points,
        mixture,
        log_likelihood: all_rows
            .in_data_units(mixture.log_likelihood(&points.with_known_labels(None))?),
        parameters: fit.parameters(),
        structure: fit.settings.model.structure,
        collapsed: fit.soundness != Soundness::Sound,
    })
}
