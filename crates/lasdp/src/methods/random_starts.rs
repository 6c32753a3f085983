//! Many short runs of EM from random starts, of which the best go on (Biernacki, Celeux and Govaert, 2003).

use lasdp_mixture::random_classes;
use lasdp_numerics::{Context, Points, Result, lloyd};
use rand::Rng;

use super::baselines::em_from;
use super::restarts::compete;
use crate::competition::{Ranked, Soundness};
use crate::job::{Job, optional};
use crate::settings::Start;
use crate::start::{self, Partition};

/// One step from every start may take about so many products. The starts are at most so many, and
/// fewer than so many are not worth it.
const PRODUCTS: usize = 30_000_000;
const MOST: usize = 200;
const LEAST: usize = 20;
/// A short run's stopping rule.
const TOLERANCE: f64 = 1e-3;
const STEPS: usize = 20;
/// One start in so many goes on.
const CARRIED_ON: usize = 10;

/// How many random starts `job` gets. None if the user has shaped the starts.
pub(super) fn count(job: Job) -> usize {
    let Job { points, k, settings, .. } = job;
    let columns = (points.p() + points.categories().len()).max(4);
    let is_diagonal = job.model.structure.is_diagonal() || !points.has_numbers();
    let products_a_column = if is_diagonal { 4 } else { columns };
    // With gaps, each pattern of them needs a factorisation of its own.
    let gap_factor = if points.gaps().is_some() { 8 } else { 1 };
    let count = PRODUCTS / (points.n() * k * columns * products_a_column * gap_factor);
    let is_shaped = settings.start_clusters.is_some() || settings.redraw + settings.leave_out > 0.0;
    // A graph's clusters are so thin that the highest likelihood cuts one.
    let is_unwanted = settings.embed.is_some();
    if is_shaped || is_unwanted || count < LEAST { 0 } else { count.min(MOST) }
}

/// Those of `count` random starts from which a short run gets highest without collapsing.
pub(super) fn most_promising(job: Job, count: usize, context: &Context) -> Result<Vec<Partition>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let stream = &mut start::stream(job.settings, context).fork();
    let space = start::geometry(job.points, job.k)?.standardised();
    let starts = (0..count).map(|turn| draw(job, &space, turn, stream)).collect::<Result<_>>()?;
    let mut short = job.settings.clone();
    short.tolerance = Some(TOLERANCE);
    short.max_iterations = Some(STEPS.min(short.max_iterations.unwrap_or(STEPS)));
    let runs = compete(Job { settings: &short, ..job }, &[&em_from], starts, context);
    let best =
        optional(runs.map(|runs| runs.candidates))?.into_iter().take(count.div_ceil(CARRIED_ON));
    let sound = best.filter(|attempt| attempt.rank().soundness == Soundness::Sound);
    Ok(sound.filter_map(|attempt| attempt.outcome.start).collect())
}

/// Three kinds take turns: random labels, the cells around random rows, and the cells around k-means++ seeds.
fn draw(job: Job, space: &Points, turn: usize, context: &mut Context) -> Result<Partition> {
    let Job { points, k, .. } = job;
    if !points.has_numbers() {
        return Ok(Partition {
            name: start::RANDOM_CLASSES,
            labels: random_classes(points, k, context),
        });
    }
    let labels = match turn % 3 {
        0 => (0..points.n()).map(|_| context.rng().random_range(0..k)).collect(),
        1 => lloyd::labels(space, &space.select(&context.sample(points.n(), k)).to_array()),
        _ => lloyd::labels(space, &lloyd::seeds(space, k, context)?),
    };
    Ok(Partition { name: Start::Random.name(), labels })
}
