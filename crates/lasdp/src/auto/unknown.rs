//! `auto` with K unknown.

use std::sync::Arc;

use lasdp_baselines::NeighbourGraph;
use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

use super::competition::{Standing, compete, glance};
use super::contender::{Contender, Rank, Soundness};
use super::finish::finish;
use super::given::{CLEAR_GAIN, check_solver};
use super::race::Field;
use super::sample::Sample;
use super::shrunk;
use super::starts::Starts;
use crate::agreement::{self, Peers};
use crate::job::Job;
use crate::notes::Note;
use crate::selection::{Reason, Score, Scored, Survey, Trial, without_failures};
use crate::separation::Dips;
use crate::settings::Criterion;

/// Clusters lie apart if, in a graph of so many neighbours, no two share this much of their edges.
const NEIGHBOURS: usize = 10;
const MOST_OVERLAP: f64 = 0.15;

/// BIC chooses where Gaussians describe clusters that lie apart. Elsewhere agreement does.
pub(crate) fn survey(job: Job, ks: &[usize], context: &mut Context) -> Result<Survey> {
    check_solver(job)?;
    let range = Range::new(job, ks, context)?;
    if let Some(criterion) = job.settings.criterion {
        return range.by_named(criterion, context);
    }
    let mut raw = range.glance(&range.raw, context)?;
    let separated_groups = raw.separated_groups(context)?;
    if let Some(mixtures) = range.standing_mixtures(&mut raw, separated_groups, context)? {
        let reason = if mixtures.best().uses_categories() {
            Reason::Categories
        } else {
            Reason::GaussianAndApart
        };
        return range.by_likelihood(mixtures, reason, context);
    }
    let reason = Reason::BicIsNoGuide { least_k: separated_groups };
    range.by_agreement(Some(&raw), reason, context)
}

/// What the trials of all K share.
struct Range<'a> {
    /// Its K is the largest.
    job: Job<'a>,
    ks: &'a [usize],
    raw: Arc<Sample>,
    transformed: Option<Arc<Sample>>,
    /// The rows of the sample that a start sees.
    rows: Vec<usize>,
}

/// The Gaussian mixtures of one sample, for each K that could be fitted.
#[derive(Clone)]
struct Mixtures {
    fields: Vec<Field>,
    notes: Vec<Note>,
}

impl Mixtures {
    /// The place of the K with the lowest BIC.
    fn best_place(&self) -> usize {
        let rank = |place: usize| self.fields[place].leader().rank_over_k();
        let better = |best, other| if rank(other) < rank(best) { other } else { best };
        (0..self.fields.len()).reduce(better).unwrap_or(0)
    }

    fn best(&self) -> &Contender {
        self.fields[self.best_place()].leader()
    }

    /// For comparing two samples. A transform can bend two clusters into one, so it must gain clearly.
    fn rank(&self) -> Rank {
        let mut rank = self.best().rank_over_k();
        if self.best().sample.is_transformed() {
            rank.bic += 2.0 * CLEAR_GAIN;
        }
        rank
    }

    /// How many groups deep dips separate in the best fit.
    fn separated_groups(&self, context: &Context) -> Result<usize> {
        let best = self.best();
        if !best.points().has_numbers() {
            return Ok(1);
        }
        let memberships = best.run.mixture(best.points()).memberships(best.points())?;
        Ok(Dips::new(best.points(), &memberships, context)?.plain_groups())
    }
}

impl<'a> Range<'a> {
    fn new(job: Job<'a>, ks: &'a [usize], context: &mut Context) -> Result<Self> {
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

    /// The cheap work: a glance at every K.
    fn glance(&self, sample: &Arc<Sample>, context: &mut Context) -> Result<Mixtures> {
        let starts = Starts::new(self.job, sample.points(), &self.rows)?;
        let mut notes = Vec::new();
        let fields = self.for_each_k(&mut notes, context, |job, context| {
            glance(job, sample, &starts, context)
        })?;
        Ok(Mixtures { fields, notes })
    }

    /// The mixtures of the raw or the transformed columns whose best fit stands, if either does.
    fn standing_mixtures(
        &self,
        raw: &mut Mixtures,
        least_k: usize,
        context: &mut Context,
    ) -> Result<Option<Mixtures>> {
        let space =
            agreement::numeric_space(Job { points: self.plainest_sample().points(), ..self.job })?;
        let judge =
            Judge { graph: NeighbourGraph::new(&space.plain(), NEIGHBOURS, context)?, least_k };
        let mut standing = None;
        if self.stands_after_search(raw, &judge, context)? {
            standing = Some(raw.clone());
        }
        // Enough Gaussians describe anything, so the transformed columns compete too if they fit better.
        let Some(sample) = &self.transformed else { return Ok(standing) };
        match better_on(sample, raw.best(), context) {
            Some(rival) if rival.looks_gaussian()? => {}
            _ => return Ok(standing),
        }
        let mut transformed = self.glance(sample, context)?;
        let is_better = standing.as_ref().is_none_or(|raw| transformed.rank() < raw.rank());
        if is_better && self.stands_after_search(&mut transformed, &judge, context)? {
            standing = Some(transformed);
        }
        Ok(standing)
    }

    /// The dear work, where a glance looks Gaussian: the whole competition for the best K and its
    /// neighbours, until the best is one that has had it. Says whether that one stands.
    fn stands_after_search(
        &self,
        mixtures: &mut Mixtures,
        judge: &Judge,
        context: &mut Context,
    ) -> Result<bool> {
        if !mixtures.best().looks_gaussian()? {
            return Ok(false);
        }
        let sample = &mixtures.best().sample.clone();
        let mut starts = Starts::new(self.job, sample.points(), &self.rows)?;
        starts.add_trees(self.job, context)?;
        let mut searched = vec![false; mixtures.fields.len()];
        loop {
            let best = mixtures.best_place();
            let near = best.saturating_sub(1)..(best + 2).min(searched.len());
            let runs: Vec<_> = near
                .filter(|&place| !searched[place])
                .map(|place| (place, context.fork()))
                .collect();
            if runs.is_empty() {
                return judge.stands(mixtures.best());
            }
            let search = |(place, mut context): (usize, Context)| {
                let job = Job { k: mixtures.fields[place].leader().k(), ..self.job };
                (place, compete(job, sample, &starts, &mut context))
            };
            let results: Vec<(usize, Result<Standing>)> =
                runs.into_par_iter().with_max_len(1).map(search).collect();
            for (place, standing) in results {
                searched[place] = true;
                let glanced = std::mem::replace(&mut mixtures.fields[place], standing?.field);
                mixtures.fields[place].add(glanced.contenders.into_iter().take(1));
            }
        }
    }

    /// A criterion that was asked for by name must choose, whether or not its model is right.
    fn by_named(&self, criterion: Criterion, context: &mut Context) -> Result<Survey> {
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
        survey.trials.iter_mut().for_each(|trial| trial.adjusted_bic = None);
        Ok(survey)
    }

    fn compete_at_every_k(&self, sample: &Arc<Sample>, context: &mut Context) -> Result<Mixtures> {
        let mut starts = Starts::new(self.job, sample.points(), &self.rows)?;
        starts.add_trees(self.job, context)?;
        let mut notes = Vec::new();
        let fields = self.for_each_k(&mut notes, context, |job, context| {
            Ok(compete(job, sample, &starts, context)?.field)
        })?;
        Ok(Mixtures { fields, notes })
    }

    /// The trials of `mixtures`. The one that is chosen goes on to its end.
    fn by_likelihood(
        &self,
        mixtures: Mixtures,
        reason: Reason,
        context: &Context,
    ) -> Result<Survey> {
        let all_rows = mixtures.best().sample.on_all_rows(self.job, context)?;
        let mut trials = Vec::new();
        for field in mixtures.fields {
            trials.push(Trial {
                score: score(field.leader(), &all_rows)?,
                adjusted_bic: Some(field.leader().rank_over_k().bic),
                finish: Some(Box::new(move |job, context| finish(job, &field.contenders, context))),
            });
        }
        Ok(Survey { trials, reason, notes: mixtures.notes })
    }

    /// The trials of the shrunk model. The K that is chosen is then fitted as if it had been given.
    fn by_agreement(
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
                earlier.iter().flat_map(|mixtures| &mixtures.fields).map(Field::leader);
            let fits = shrunk::fit(
                job,
                sample,
                &peers,
                leaders.find(|leader| leader.k() == job.k),
                context,
            )?;
            Ok(Trial::from(score(fits.field.leader(), &all_rows)?.with_agreement(fits.agreement)))
        })?;
        Ok(Survey { trials, reason, notes })
    }
}

/// What BIC's best fit must pass.
struct Judge {
    graph: NeighbourGraph,
    least_k: usize,
}

impl Judge {
    fn stands(&self, fit: &Contender) -> Result<bool> {
        Ok(fit.k() >= self.least_k && self.lies_apart(fit) && fit.looks_gaussian()?)
    }

    /// The graph is of the numbers, so it has no say where categories set the clusters apart.
    fn lies_apart(&self, fit: &Contender) -> bool {
        !fit.points().has_numbers()
            || fit.uses_categories()
            || self.graph.greatest_overlap(&fit.labels, fit.k()) < MOST_OVERLAP
    }
}

/// The model of `fit`, from its partition, on the rows of `other`. None unless its BIC is lower there.
fn better_on(other: &Arc<Sample>, fit: &Contender, context: &Context) -> Option<Contender> {
    let settings = other.rough(fit.k(), &fit.settings);
    let rival =
        Contender::from_partition(other, fit.k(), &fit.partition(), &settings, context).ok()?;
    (rival.expected_bic() < fit.expected_bic()).then_some(rival)
}

/// The score of `fit`, as it is, on `all_rows`.
fn score(fit: &Contender, all_rows: &Sample) -> Result<Score> {
    let points = all_rows.points();
    let mixture = &fit.run.mixture(fit.points());
    Score::new(Scored {
        points,
        mixture,
        log_likelihood: mixture.log_likelihood(&points.with_known_labels(None))?
            + all_rows.log_jacobian,
        parameters: fit.parameters(),
        structure: fit.settings.model.structure,
        collapsed: fit.soundness != Soundness::Sound,
    })
}
