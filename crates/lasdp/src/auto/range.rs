//! The fits of a range of K, from which [`unknown`](super::unknown) chooses.

use std::sync::Arc;

use lasdp_baselines::NeighbourGraph;
use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

use super::Competition;
use super::budgets::is_cheap;
use super::candidate::CandidateFit;
use super::finish::finish;
use super::mixtures::Mixtures;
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

/// Two clusters overlap if, in a graph of so many neighbours, they share this much of their edges.
const NEIGHBOURS: usize = 10;
const MOST_OVERLAP: f64 = 0.15;

/// What the trials of all K share.
pub(super) struct Range<'a> {
    /// Its K is the largest.
    job: Job<'a>,
    ks: &'a [usize],
    raw: Arc<Sample>,
    transformed: Option<Arc<Sample>>,
    /// The rows of the sample that a start sees.
    rows: Vec<usize>,
}

impl<'a> Range<'a> {
    pub fn new(job: Job<'a>, ks: &'a [usize], context: &mut Context) -> Result<Self> {
        let raw = Sample::usual(job, context)?;
        let rows = raw.start_rows(job, context)?;
        Ok(Self { job, ks, transformed: raw.transformed(job, context)?, raw, rows })
    }

    /// The transformed sample, if there is one.
    fn plainest_sample(&self) -> &Arc<Sample> {
        self.transformed.as_ref().unwrap_or(&self.raw)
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
        self.short_em(&self.raw, context)
    }

    /// The cheap work: short EM at every K.
    fn short_em(&self, sample: &Arc<Sample>, context: &mut Context) -> Result<Mixtures> {
        let starts = Starts::new(self.job, sample.points(), &self.rows)?;
        let mut notes = Vec::new();
        let competitions = self.for_each_k(&mut notes, context, |job, context| {
            short_em(job, sample, &starts, context)
        })?;
        let mut mixtures = Mixtures::new(competitions, notes);
        if self.job.wants(Part::Moves) {
            mixtures.add_rare_groups(context)?;
        }
        mixtures.heed_correlations()?;
        Ok(mixtures)
    }

    /// Whether two clusters of `fit` share many edges of the graph of nearest neighbours.
    pub fn overlaps(&self, fit: &CandidateFit, context: &mut Context) -> Result<bool> {
        if fit.k() == 1 || !fit.points().has_numbers() {
            return Ok(false);
        }
        let space =
            agreement::numeric_space(Job { points: self.plainest_sample().points(), ..self.job })?;
        // A row with more neighbours than its cluster has rows must reach into another.
        let neighbours = (space.n() / (2 * fit.k())).clamp(1, NEIGHBOURS);
        let graph = NeighbourGraph::new(&space.plain(), neighbours, context)?;
        Ok(graph.greatest_overlap(&fit.labels, fit.k()) >= MOST_OVERLAP)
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
        if self.stands_after_search(raw, least_k, context)? {
            standing = Some(raw.clone());
        }
        // Enough Gaussians describe anything, so the transformed columns compete too if they fit better.
        let Some(sample) = &self.transformed else { return Ok(standing) };
        match better_on(sample, raw.best(), context) {
            Some(rival) if rival.looks_gaussian()? => {}
            _ => return Ok(standing),
        }
        let mut transformed = self.short_em(sample, context)?;
        let is_better = standing.as_ref().is_none_or(|raw| transformed.rank() < raw.rank());
        if is_better && self.stands_after_search(&mut transformed, least_k, context)? {
            standing = Some(transformed);
        }
        Ok(standing)
    }

    /// The costly work, where short EM looks Gaussian: the whole competition for the best K and its
    /// neighbours, until the best is one that has had it. Says whether that one still does, with at
    /// least `least_k` clusters. If so and fits are cheap, every K gets it, so that all scores compare.
    fn stands_after_search(
        &self,
        mixtures: &mut Mixtures,
        least_k: usize,
        context: &mut Context,
    ) -> Result<bool> {
        if !mixtures.best().looks_gaussian()? {
            return Ok(false);
        }
        let sample = &mixtures.best().sample.clone();
        let mut starts = Starts::new(self.job, sample.points(), &self.rows)?;
        starts.add_trees(self.job, context)?;
        let all_clusters = self.ks.iter().sum();
        let searches_all = is_cheap(sample.points(), all_clusters) && !self.job.derived;
        loop {
            let best = mixtures.best_place();
            let mut places = mixtures.unsearched_places();
            let is_near = |place: &usize| place.abs_diff(best) <= 1;
            if places.iter().any(is_near) {
                places.retain(is_near);
            } else {
                let stands = mixtures.best().k() >= least_k && mixtures.best().looks_gaussian()?;
                if !stands || !searches_all || places.is_empty() {
                    return Ok(stands);
                }
            }
            self.search(mixtures, &places, &starts, context)?;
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
            let mut competition = compete(job, &short.sample, starts, &mut context)?.competition;
            competition.add([short.clone()]);
            Ok(competition)
        };
        let searched: Vec<Competition> =
            runs.into_par_iter().with_max_len(1).map(search).collect::<Result<_>>()?;
        for (&place, competition) in places.iter().zip(searched) {
            mixtures.competitions[place] = competition;
            mixtures.is_searched[place] = true;
        }
        mixtures.heed_correlations()
    }

    /// A criterion that was asked for by name must choose, whether or not its model is right.
    pub fn by_named(&self, criterion: Criterion, context: &mut Context) -> Result<Survey> {
        let reason = Reason::Asked(criterion);
        if criterion == Criterion::Agreement {
            return self.by_agreement(None, reason, context);
        }
        let mut mixtures = self.compete_at_every_k(&self.raw, context)?;
        if let Some(sample) = self
            .transformed
            .as_ref()
            .filter(|sample| better_on(sample, mixtures.best(), context).is_some())
        {
            let transformed = self.compete_at_every_k(sample, context)?;
            if transformed.rank() < mixtures.rank() {
                mixtures = transformed;
            }
        }
        let mut survey = self.by_likelihood(mixtures, reason, context)?;
        survey.chosen = None;
        Ok(survey)
    }

    fn compete_at_every_k(&self, sample: &Arc<Sample>, context: &mut Context) -> Result<Mixtures> {
        let mut starts = Starts::new(self.job, sample.points(), &self.rows)?;
        starts.add_trees(self.job, context)?;
        let mut notes = Vec::new();
        let competitions = self.for_each_k(&mut notes, context, |job, context| {
            Ok(compete(job, sample, &starts, context)?.competition)
        })?;
        let mut mixtures = Mixtures::new(competitions, notes);
        mixtures.is_searched.fill(true);
        Ok(mixtures)
    }

    /// The trials of `mixtures`. The one that is chosen goes on to its end.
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
        let mut trials = Vec::new();
        for competition in mixtures.competitions {
            trials.push(Trial {
                score: score(competition.leader(), &all_rows)?,
                finish: Some(Box::new(move |job, context| {
                    finish(job, &competition.candidates, context)
                })),
            });
        }
        Ok(Survey { trials, reason, chosen, notes })
    }

    /// The trials of the shrunk model. The K that is chosen is then fitted as if it had been given.
    pub fn by_agreement(
        &self,
        earlier: Option<&Mixtures>,
        reason: Reason,
        context: &mut Context,
    ) -> Result<Survey> {
        let sample = self.plainest_sample();
        let space = agreement::whole_space(Job { points: sample.points(), ..self.job }, context)?;
        let peers = Peers::new(self.job, &space, &self.rows, context)?;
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
            Ok(Trial::from(
                score(fits.competition.leader(), &all_rows)?.with_agreement(fits.agreement),
            ))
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

/// The model of `fit`, from its partition, on the rows of `other`. None unless its BIC is lower there.
fn better_on(other: &Arc<Sample>, fit: &CandidateFit, context: &Context) -> Option<CandidateFit> {
    let settings = other.rough(fit.k(), &fit.settings);
    let rival =
        CandidateFit::from_partition(other, fit.k(), &fit.partition(), &settings, context).ok()?;
    (rival.expected_bic() < fit.expected_bic()).then_some(rival)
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
