//! The search for the Gaussian or Student-t mixture of lowest BIC, for one K.

use std::sync::Arc;

use lasdp_mixture::{Components, EmSettings, Structure};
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
use crate::start::Partition;

/// iLA-SDP gives each of these a start of its own.
const SDP_STRUCTURES: [Structure; 3] = [Structure::Full, Structure::Tied, Structure::Diagonal];
const SMALL_STRUCTURES: [Structure; 3] =
    [Structure::Spherical, Structure::TiedDiagonal, Structure::TiedSpherical];
const SHORT_EM_DIAGONAL: [Structure; 2] = [Structure::Diagonal, Structure::TiedDiagonal];
const SHORT_EM_CORRELATED: [Structure; 2] = [Structure::Full, Structure::Tied];
/// This needs a decomposition for each cluster in each step, so it competes only where fits are cheap.
const COSTLY_STRUCTURE: Structure = Structure::Vev;

/// The fits of one K, and whether the best of them describes its clusters.
#[derive(Clone)]
pub(super) struct Standing {
    pub competition: Competition,
    pub looks_gaussian: bool,
}

/// Every structure from every start, and then a longer search from the best. `job.k` is the K.
pub(super) fn compete(
    job: Job,
    sample: &Arc<Sample>,
    starts: &Starts,
    context: &mut Context,
) -> Result<Standing> {
    let k = job.k;
    let is_cheap = is_cheap(sample.points(), k);
    let mut structures = [SDP_STRUCTURES, SMALL_STRUCTURES].concat();
    if is_cheap {
        structures.push(COSTLY_STRUCTURE);
    }
    let models = models(job, sample, &structures)?;
    let numeric_starts = starts.of_numbers(k, context)?;
    let all_starts =
        [numeric_starts.clone(), starts::of_names(sample.points(), k, context)?].concat();
    let mut competition = race(sample, k, &models, &all_starts, context)?;
    add_whitened_fit(job, &mut competition, &models, starts, context)?;

    // Where fits are costly, a longer search is for Gaussian clusters on which the starts disagree.
    let starts_agree =
        competition.candidates[1..].iter().any(|other| competition.leader().is_same_fit(other));
    let is_worth_more = is_cheap || (!starts_agree && competition.leader().looks_gaussian()?);
    if k > 1 && is_worth_more && sample.points().numbers().check_clusters(k).is_ok() {
        let models = if is_cheap { models } else { vec![competition.leader().settings.clone()] };
        let last_start = &numeric_starts[numeric_starts.len() - 1];
        add_fits_from_sdp(job, &mut competition, &models, last_start, context)?;
        add_moves(job, &mut competition, models.len() > 1, context)?;
    }

    if k > 1 && job.wants(Part::Moves) {
        competition.add(rare::in_place_of_one(competition.leader(), context)?);
    }

    let mut looks_gaussian = competition.leader().looks_gaussian()?;
    let may_be_t =
        job.settings.components.is_none() && job.wants(Part::T) && !sample.is_transformed();
    if !looks_gaussian && may_be_t {
        add_t_fits(&mut competition, &numeric_starts, context)?;
        looks_gaussian = competition.leader().looks_gaussian()?;
    }
    Ok(Standing { competition, looks_gaussian })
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
    let points = sample.points();
    let model = |structure: Structure| {
        let mut settings = job.em_settings();
        settings.model.structure = structure;
        settings.model.check(points, job.k).map(|()| settings)
    };
    if job.settings.structure.is_some() || !points.has_numbers() {
        return Ok(vec![model(job.covariance_model().structure)?]);
    }
    let models = structures.iter().copied().map(model);
    models.filter(|model| !matches!(model, Err(Error::Data(_)))).collect()
}

/// The models with correlations, from K-means in whitened columns. Only a fit that looks Gaussian joins.
fn add_whitened_fit(
    job: Job,
    competition: &mut Competition,
    models: &[EmSettings],
    starts: &Starts,
    context: &Context,
) -> Result<()> {
    let mut correlated = models.to_vec();
    correlated
        .retain(|model| models.len() == 1 || SHORT_EM_CORRELATED.contains(&model.model.structure));
    let Some(start) =
        starts.whitened(job.k, &mut context.clone())?.filter(|_| !correlated.is_empty())
    else {
        return Ok(());
    };
    let sample = &competition.leader().sample;
    let fits =
        race_in_stages(sample, job.k, &correlated, &[start], &BUDGETS.short_em_stages, context);
    let best = optional(fits.map(|fits| fits.candidates))?.into_iter().next();
    if let Some(best) = best.filter(|best| moves::is_gain(best, competition.leader()))
        && best.looks_gaussian()?
    {
        competition.add([best]);
    }
    Ok(())
}

/// iLA-SDP finds partitions that EM misses. But its likelihood has no mixing weights and it splits
/// large clusters, so its solutions are starts for EM.
fn add_fits_from_sdp(
    job: Job,
    competition: &mut Competition,
    models: &[EmSettings],
    start: &Partition,
    context: &mut Context,
) -> Result<()> {
    if !job.wants(Part::Sdp) || job.k > BUDGETS.sdp_clusters {
        return Ok(());
    }
    let sample = &competition.leader().sample.clone();
    let has_sdp =
        |model: &&EmSettings| models.len() == 1 || SDP_STRUCTURES.contains(&model.model.structure);
    let runs = models.iter().filter(has_sdp).map(|model| (model, context.fork())).collect();
    let fits = Competition::of(runs, |(model, mut context)| {
        let partition =
            starts::of_sdp(job, sample.points(), model.model, &start.labels, &mut context)?;
        CandidateFit::from_partition(
            sample,
            job.k,
            &partition,
            &sample.rough(job.k, model),
            &context,
        )
    });
    competition.join(fits)
}

/// Split-and-merge moves from the leader and, `with_rival`, from the best fit of another model.
fn add_moves(
    job: Job,
    competition: &mut Competition,
    with_rival: bool,
    context: &Context,
) -> Result<()> {
    if !job.wants(Part::Moves) {
        return Ok(());
    }
    let leader = competition.leader();
    let is_rival = |other: &&CandidateFit| {
        with_rival && !other.has_model_of(leader) && other.soundness == leader.soundness
    };
    let mut improved = Vec::new();
    for candidate in [leader].into_iter().chain(competition.candidates.iter().find(is_rival)) {
        improved.extend(moves::improve(candidate, context)?);
    }
    competition.add(improved);
    Ok(())
}

/// The leader's model with t components, from its own labels and from K-means.
fn add_t_fits(
    competition: &mut Competition,
    starts: &[Partition],
    context: &Context,
) -> Result<()> {
    let leader = competition.leader();
    let mut heavy = leader.settings.clone();
    heavy.components = Components::T;
    let mut t_starts = vec![leader.partition()];
    t_starts.extend(starts.iter().take(2).cloned());
    let fits = race(&leader.sample, leader.k(), &[heavy], &t_starts, context);
    competition.join(fits)
}
