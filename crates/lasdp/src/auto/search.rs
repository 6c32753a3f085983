//! The search for the mixture of lowest BIC, for one K.

use std::sync::Arc;

use lasdp_mixture::{EmSettings, Structure};
use lasdp_numerics::{Context, Error, Result};

use super::budgets::{BUDGETS, is_cheap};
use super::candidate::CandidateFit;
use super::moves;
use super::race::{race, race_in_stages};
use super::sample::Sample;
use super::starts::{self, Starts};
use super::{Competition, rare};
use crate::job::{Job, optional};
use crate::settings::Part;
use crate::start::{Partition, WIDE};

/// iLA-SDP gives each of these a start of its own.
const SDP_STRUCTURES: [Structure; 3] = [Structure::Full, Structure::Tied, Structure::Diagonal];
const SMALL_STRUCTURES: [Structure; 3] =
    [Structure::Spherical, Structure::TiedDiagonal, Structure::TiedSpherical];
const SHORT_EM_DIAGONAL: [Structure; 2] = [Structure::Diagonal, Structure::TiedDiagonal];
const SHORT_EM_CORRELATED: [Structure; 2] = [Structure::Full, Structure::Tied];
/// This needs a decomposition for each cluster in each step, so it competes only where fits are cheap.
const COSTLY_STRUCTURE: Structure = Structure::Vev;

/// A start that needs the fits so far.
struct LaterStart {
    part: Part,
    /// Whether it is worth its time only where fits are cheap, or the first starts disagree.
    is_costly: bool,
    fits: fn(&Search, &mut Context) -> Result<Vec<CandidateFit>>,
}

/// These follow the [partitions](Starts::of_numbers) that need no fit, each from the best so far.
const LATER_STARTS: [LaterStart; 4] = [
    LaterStart { part: Part::Whitened, is_costly: false, fits: from_whitened_columns },
    LaterStart { part: Part::Sdp, is_costly: true, fits: from_sdp },
    LaterStart { part: Part::Moves, is_costly: true, fits: from_moves },
    LaterStart { part: Part::WorstRows, is_costly: false, fits: from_worst_rows },
];

/// What a later start sees.
struct Search<'a> {
    job: Job<'a>,
    starts: &'a Starts,
    /// The last partition of the numbers.
    last_partition: &'a Partition,
    models: &'a [EmSettings],
    competition: Competition,
}

/// Every model from every start. `job.k` is the K.
pub(super) fn compete(
    job: Job,
    sample: &Arc<Sample>,
    starts: &Starts,
    context: &mut Context,
) -> Result<Competition> {
    let k = job.k;
    let mut structures = [SDP_STRUCTURES, SMALL_STRUCTURES].concat();
    if is_cheap(sample.points(), k) {
        structures.push(COSTLY_STRUCTURE);
    }
    let models = &models(job, sample, &structures)?;
    let of_numbers = starts.of_numbers(k, context)?;
    let partitions = [of_numbers.clone(), starts::of_names(sample.points(), k, context)?].concat();
    let competition = first_race(sample, k, models, &partitions, context)?;
    if k == 1 {
        return Ok(competition);
    }
    let last_partition = &of_numbers[of_numbers.len() - 1];
    let mut search = Search { job, starts, last_partition, models, competition };
    let mut is_worth_more = None;
    for start in LATER_STARTS.iter().filter(|start| job.wants(start.part)) {
        if start.is_costly && is_worth_more.is_none() {
            is_worth_more = Some(search.is_worth_more()?);
        }
        if !start.is_costly || is_worth_more == Some(true) {
            let fits = (start.fits)(&search, context)?;
            search.competition.add(fits);
        }
    }
    Ok(search.competition)
}

/// Each of `models` from each of `starts`. On a wide table correlations are costly and seldom earn
/// their parameters. There those models start from the best other fit, and only one that then leads
/// gets all the starts.
fn first_race(
    sample: &Arc<Sample>,
    k: usize,
    models: &[EmSettings],
    starts: &[Partition],
    context: &Context,
) -> Result<Competition> {
    let (diagonal, correlated): (Vec<_>, Vec<_>) =
        models.iter().cloned().partition(|model| model.model.structure.is_diagonal());
    if sample.points().p() <= WIDE || diagonal.is_empty() || correlated.is_empty() {
        return race(sample, k, models, starts, context);
    }
    let mut competition = race(sample, k, &diagonal, starts, context)?;
    let best = [competition.leader().partition()];
    competition.join(race_in_stages(sample, k, &correlated, &best, &[1], context))?;
    let leader = competition.leader().clone();
    if !leader.is_diagonal() {
        competition.candidates.retain(|fit| !fit.has_model_of(&leader));
        competition.join(race(sample, k, &[leader.settings], starts, context))?;
    }
    Ok(competition)
}

impl Search<'_> {
    fn leader(&self) -> &CandidateFit {
        self.competition.leader()
    }

    fn is_cheap(&self) -> bool {
        is_cheap(self.leader().points(), self.job.k)
    }

    /// Where fits are costly, a longer search is for Gaussian clusters on which the starts disagree.
    fn is_worth_more(&self) -> Result<bool> {
        let leader = self.leader();
        if leader.points().numbers().check_clusters(self.job.k).is_err() {
            return Ok(false);
        }
        let others = &self.competition.candidates[1..];
        let starts_agree = others.iter().any(|other| leader.is_same_fit(other));
        Ok(self.is_cheap() || (!starts_agree && leader.looks_gaussian()?))
    }
}

/// Short EM at one K. The diagonal structures, which are cheap, take a few steps from each start.
/// Those with correlations then take a few from the best of them.
pub(super) fn short_em(
    job: Job,
    sample: &Arc<Sample>,
    starts: &Starts,
    context: &mut Context,
) -> Result<Competition> {
    let mut all_starts = starts.with_restarts(job.k, BUDGETS.short_em_restarts, context)?;
    all_starts.extend(starts::of_names(sample.points(), job.k, context)?);
    let diagonal = models(job, sample, &SHORT_EM_DIAGONAL)?;
    let mut competition =
        race_in_stages(sample, job.k, &diagonal, &all_starts, &BUDGETS.short_em_stages, context)?;
    let mut correlated = models(job, sample, &SHORT_EM_CORRELATED)?;
    correlated.retain(|model| !diagonal.contains(model));
    if !correlated.is_empty() {
        let start = [competition.leader().partition()];
        let fits =
            race_in_stages(sample, job.k, &correlated, &start, &BUDGETS.short_em_stages, context);
        competition.join(fits)?;
    }
    Ok(competition)
}

/// The structure that was asked for, or else those of `structures` that the rows can determine.
fn models(job: Job, sample: &Sample, structures: &[Structure]) -> Result<Vec<EmSettings>> {
    if let Some(form) = job.form {
        return Ok(vec![form.em.clone()]);
    }
    let points = sample.points();
    let model = |structure: Structure| {
        let mut settings = job.em_settings();
        settings.model.structure = structure;
        settings.model.check(points, job.k).map(|()| settings)
    };
    if job.settings.structure.is_some() || !points.has_numbers() {
        return Ok(vec![model(job.model.structure)?]);
    }
    let models = structures.iter().copied().map(model);
    models.filter(|model| !matches!(model, Err(Error::Data(_)))).collect()
}

/// The models with correlations, from K-means in whitened columns. Only a fit that looks Gaussian joins.
fn from_whitened_columns(search: &Search, context: &mut Context) -> Result<Vec<CandidateFit>> {
    let Search { job, models, starts, .. } = search;
    let mut correlated = models.to_vec();
    correlated
        .retain(|model| models.len() == 1 || SHORT_EM_CORRELATED.contains(&model.model.structure));
    let Some(start) =
        starts.whitened(job.k, &mut context.clone())?.filter(|_| !correlated.is_empty())
    else {
        return Ok(Vec::new());
    };
    let sample = &search.leader().sample;
    let fits =
        race_in_stages(sample, job.k, &correlated, &[start], &BUDGETS.short_em_stages, context);
    match optional(fits.map(|fits| fits.candidates))?.into_iter().next() {
        Some(best) if moves::is_gain(&best, search.leader()) && best.looks_gaussian()? => {
            Ok(vec![best])
        }
        _ => Ok(Vec::new()),
    }
}

/// iLA-SDP finds partitions that EM misses. But its likelihood has no mixing weights and it splits
/// large clusters, so its solutions are starts for EM. Where fits are costly, only the leader's model gets one.
fn from_sdp(search: &Search, context: &mut Context) -> Result<Vec<CandidateFit>> {
    let job = search.job;
    if job.k > BUDGETS.sdp_clusters {
        return Ok(Vec::new());
    }
    let sample = &search.leader().sample;
    let mut models = vec![&search.leader().settings];
    if search.is_cheap() && search.models.len() > 1 {
        let has_sdp = |model: &&EmSettings| SDP_STRUCTURES.contains(&model.model.structure);
        models = search.models.iter().filter(has_sdp).collect();
    }
    let runs = models.into_iter().map(|model| (model, context.fork())).collect();
    let labels = &search.last_partition.labels;
    let fits = Competition::of(runs, |(model, mut context)| {
        let partition = starts::of_sdp(job, sample.points(), model.model, labels, &mut context)?;
        let settings = sample.rough(job.k, model);
        CandidateFit::from_partition(sample, job.k, &partition, &settings, &context)
    });
    optional(fits.map(|fits| fits.candidates))
}

fn from_moves(search: &Search, context: &mut Context) -> Result<Vec<CandidateFit>> {
    Ok(Vec::from_iter(moves::improve(search.leader(), context)?))
}

fn from_worst_rows(search: &Search, context: &mut Context) -> Result<Vec<CandidateFit>> {
    Ok(Vec::from_iter(rare::in_place_of_one(search.leader(), context)?))
}
