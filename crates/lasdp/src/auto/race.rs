//! Many fits of one K, of which those that cannot catch up stop early.

use std::sync::Arc;

use lasdp_mixture::{EmSettings, Status};
use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

use super::budgets::{BUDGETS, is_cheap};
use super::contender::{Contender, Rank};
use super::sample::Sample;
use crate::job::survivors;
use crate::start::Partition;

/// The fits of one K, best first. There is at least one.
#[derive(Clone)]
pub(super) struct Field {
    pub contenders: Vec<Contender>,
}

impl Field {
    /// Runs `fit` on each of `inputs`, on all threads. A fit that breaks down drops out, and if all
    /// do that is an error.
    pub fn of<T: Send>(
        inputs: Vec<T>,
        fit: impl Fn(T) -> Result<Contender> + Send + Sync,
    ) -> Result<Self> {
        let mut field = Self { contenders: Vec::new() };
        field.add(fit_all(inputs, fit)?);
        Ok(field)
    }

    pub fn leader(&self) -> &Contender {
        &self.contenders[0]
    }

    pub fn add(&mut self, others: impl IntoIterator<Item = Contender>) {
        self.contenders.extend(others);
        self.contenders.sort_by(|a, b| {
            a.soundness.cmp(&b.soundness).then(a.expected_bic().total_cmp(&b.expected_bic()))
        });
    }
}

/// The fits of [`Field::of`], in the order of `inputs`.
pub(super) fn fit_all<T: Send>(
    inputs: Vec<T>,
    fit: impl Fn(T) -> Result<Contender> + Send + Sync,
) -> Result<Vec<Contender>> {
    survivors(inputs.into_par_iter().with_max_len(1).map(fit).collect())
}

/// Each of `models` from each of `starts`. Where fits are cheap, every one runs to its end.
pub(super) fn race(
    sample: &Arc<Sample>,
    k: usize,
    models: &[EmSettings],
    starts: &[Partition],
    context: &Context,
) -> Result<Field> {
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
) -> Result<Field> {
    let limited = |model: &EmSettings, steps: usize| {
        let rough = sample.rough(k, model);
        rough.stopping_at(rough.tolerance, rough.max_iterations.min(steps))
    };
    let pairs = models.iter().flat_map(|model| starts.iter().map(move |start| (model, start)));
    let mut field = Field::of(pairs.collect(), |(model, start)| {
        Contender::from_partition(sample, k, start, &limited(model, stages[0]), context)
    })?;
    for &steps in &stages[1..] {
        let lead = field.leader().rank();
        field = Field::of(field.contenders, |contender| {
            if !may_catch_up(&contender, lead) {
                return Ok(contender);
            }
            contender.resumed(sample, &limited(&contender.settings, steps), context)
        })?;
    }
    Ok(field)
}

/// Whether an unfinished fit would reach `lead` soon, at the pace of its last step.
fn may_catch_up(contender: &Contender, lead: Rank) -> bool {
    let [.., before, last] = contender.run.objectives[..] else { return false };
    let hoped_bic = contender.expected_bic() - 2.0 * BUDGETS.patience * (last - before).abs();
    contender.run.status == Status::IterationLimit
        && contender.soundness <= lead.soundness
        && hoped_bic <= lead.bic
}
