//! Many fits of one K, of which those that cannot catch up stop early.

use std::sync::Arc;

use lasdp_mixture::{EmSettings, Status};
use lasdp_numerics::{Context, Result};

use super::Competition;
use super::budgets::{BUDGETS, is_cheap};
use super::candidate::CandidateFit;
use super::sample::Sample;
use crate::competition::{Rank, Ranked};
use crate::start::Partition;

/// Each of `models` from each of `starts`. Where fits are cheap, every one runs to its end.
pub(super) fn race(
    sample: &Arc<Sample>,
    k: usize,
    models: &[EmSettings],
    starts: &[Partition],
    context: &Context,
) -> Result<Competition> {
    let stages = if is_cheap(sample.points(), k) { &[usize::MAX][..] } else { &BUDGETS.stages };
    race_in_stages(sample, k, models, starts, stages, context)
}

/// [`race`] in `stages` of so many EM steps. After each, the fits that are far behind stop.
pub(super) fn race_in_stages(
    sample: &Arc<Sample>,
    k: usize,
    models: &[EmSettings],
    starts: &[Partition],
    stages: &[usize],
    context: &Context,
) -> Result<Competition> {
    let limited = |model: &EmSettings, steps: usize| {
        let rough = sample.rough(k, model);
        rough.stopping_at(rough.tolerance, rough.max_iterations.min(steps))
    };
    let pairs = models.iter().flat_map(|model| starts.iter().map(move |start| (model, start)));
    let mut competition = Competition::of(pairs.collect(), |(model, start)| {
        CandidateFit::from_partition(sample, k, start, &limited(model, stages[0]), context)
    })?;
    for &steps in &stages[1..] {
        let lead = competition.leader().rank();
        competition = Competition::of(competition.candidates, |candidate| {
            if !may_catch_up(&candidate, lead) {
                return Ok(candidate);
            }
            candidate.resumed(sample, &limited(&candidate.settings, steps), context)
        })?;
    }
    Ok(competition)
}

/// Whether an unfinished fit would reach `lead` soon, at the pace of its last step.
fn may_catch_up(candidate: &CandidateFit, lead: Rank) -> bool {
    let [.., before, last] = candidate.run.objectives[..] else { return false };
    let hoped_bic = candidate.expected_bic() - 2.0 * BUDGETS.patience * (last - before).abs();
    candidate.run.status == Status::IterationLimit
        && candidate.soundness <= lead.soundness
        && hoped_bic <= lead.cost
}
