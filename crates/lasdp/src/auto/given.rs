//! `auto` with K given.

use lasdp_numerics::{Context, Result};

use super::doubts::doubts;
use super::finish::finish;
use super::propose::{self, SoFar, Table};
use super::rank::rank;
use super::{Competition, shrunk};
use crate::job::{Job, Outcome};
use crate::settings::Part;

/// The last kind of mixture that passes the gate, and otherwise the shrunk model. A kind is proposed
/// only if it promises to do better than those before it.
pub(crate) fn fit(job: Job, context: &mut Context) -> Result<Outcome> {
    let table = Table::new(job, context)?;
    let mut so_far = SoFar::default();
    for propose in propose::kinds(job) {
        let Some(proposed) = propose(job, &table, &so_far, context)? else { continue };
        let ranked = rank(job, proposed, context)?;
        if passes_gate(job, &ranked)? {
            so_far.passed = Some(ranked);
        } else {
            so_far.rejected = Some(ranked);
        }
    }
    let Some(winner) = so_far.passed else {
        return fall_back(job, &table, so_far.rejected, context);
    };
    let notes = doubts(job, &winner.candidates, None, context)?;
    finish(job, &winner.candidates, notes, context)
}

/// Likelihood is a fair judge only of clusters that look like the mixture's components.
fn passes_gate(job: Job, ranked: &Competition) -> Result<bool> {
    Ok(job.form.is_some() || !job.wants(Part::Gate) || ranked.leader().looks_gaussian()?)
}

/// The shrunk model. Any `rejected` fits give it one more start, and are its rivals in the report.
fn fall_back(
    job: Job,
    table: &Table,
    rejected: Option<Competition>,
    context: &mut Context,
) -> Result<Outcome> {
    let sample = table.plainest(job, context)?;
    let peers = shrunk::peers(job, &sample, &table.rows, context)?;
    let earlier = rejected.as_ref().map(Competition::leader);
    let fits = shrunk::fit(job, &sample, &peers, earlier, &mut context.fork())?;
    let mut candidates = fits.competition.candidates;
    candidates.extend(rejected.into_iter().flat_map(|competition| competition.candidates));
    let notes = doubts(job, &candidates, Some(fits.agreement), context)?;
    let mut outcome = finish(job, &candidates, notes, context)?;
    outcome.form.iter_mut().for_each(|form| form.is_fallback = true);
    Ok(outcome)
}
