//! The kinds of mixture that `auto` proposes for one K, in order.

use std::sync::{Arc, OnceLock};

use lasdp_core::Solver;
use lasdp_mixture::Components;
use lasdp_numerics::{Context, Result};

use super::Competition;
use super::candidate::CandidateFit;
use super::race::race;
use super::sample::Sample;
use super::search::compete;
use super::starts::Starts;
use crate::job::Job;
use crate::settings::Part;

/// The fits of one kind, best first. None if it has nothing to add.
type Propose = fn(Job, &Table, &SoFar, &mut Context) -> Result<Option<Competition>>;

/// The last kind that passed the gate, and the last that did not.
#[derive(Default)]
pub(super) struct SoFar {
    pub passed: Option<Competition>,
    pub rejected: Option<Competition>,
}

pub(super) fn kinds(job: Job) -> &'static [Propose] {
    match job.form {
        Some(form) if form.is_fallback => &[],
        Some(_) => &[specified],
        // In principal components or an embedding, only the shrunk model is fitted.
        None if job.derived => &[],
        None => &[gaussians, heavy_tails, transformed_gaussians],
    }
}

/// The rows on which fits compete.
pub(super) struct Table {
    pub raw: Arc<Sample>,
    /// Those of them that a start sees.
    pub rows: Vec<usize>,
    transformed: OnceLock<Option<Arc<Sample>>>,
}

impl Table {
    pub fn new(job: Job, context: &mut Context) -> Result<Self> {
        // A refusal should come before any work.
        if job.settings.solver == Solver::Dense {
            lasdp_core::check_dense_size(job.points.n(), job.k)?;
        }
        let raw = Sample::usual(job, context)?;
        let rows = raw.start_rows(job, context)?;
        Ok(Self { raw, rows, transformed: OnceLock::new() })
    }

    /// The same rows with each column under a power, if any column wants one.
    pub fn transformed(&self, job: Job, context: &Context) -> Result<Option<Arc<Sample>>> {
        if let Some(known) = self.transformed.get() {
            return Ok(known.clone());
        }
        let transformed = self.raw.transformed(job, context)?;
        Ok(self.transformed.get_or_init(|| transformed).clone())
    }

    /// The transformed sample if there is one, and otherwise the raw one.
    pub fn plainest(&self, job: Job, context: &Context) -> Result<Arc<Sample>> {
        Ok(self.transformed(job, context)?.unwrap_or_else(|| self.raw.clone()))
    }

    /// Every model from every start, on `sample`.
    fn search(&self, job: Job, sample: &Arc<Sample>, context: &mut Context) -> Result<Competition> {
        let mut starts = Starts::new(job, sample.points(), &self.rows)?;
        // A hierarchy keeps one thread busy, and the transform will be asked for next.
        let beside = &context.clone();
        let (trees, _) =
            rayon::join(|| starts.add_trees(job, context), || self.transformed(job, beside));
        trees?;
        compete(job, sample, &starts, &mut context.fork())
    }
}

/// The model that an earlier fit chose.
fn specified(
    job: Job,
    table: &Table,
    _: &SoFar,
    context: &mut Context,
) -> Result<Option<Competition>> {
    table.search(job, &table.plainest(job, context)?, context).map(Some)
}

fn gaussians(
    job: Job,
    table: &Table,
    _: &SoFar,
    context: &mut Context,
) -> Result<Option<Competition>> {
    table.search(job, &table.raw, context).map(Some)
}

fn heavy_tails(
    job: Job,
    _: &Table,
    so_far: &SoFar,
    context: &mut Context,
) -> Result<Option<Competition>> {
    so_far.rejected.as_ref().map_or(Ok(None), |gaussians| led_by_t(job, gaussians, context))
}

/// The `gaussians` and their leader's model with t components, if one of those then leads. They start
/// from that leader, and from the fit with the fewest parameters.
pub(super) fn led_by_t(
    job: Job,
    gaussians: &Competition,
    context: &Context,
) -> Result<Option<Competition>> {
    let leader = gaussians.leader();
    if job.settings.components.is_some() || !job.wants(Part::T) || leader.sample.is_transformed() {
        return Ok(None);
    }
    let mut heavy = leader.settings.clone();
    heavy.components = Components::T;
    // Far rows draw a Gaussian to themselves, and the plainest model least of all.
    let plainest = gaussians.candidates.iter().min_by_key(|fit| fit.parameters());
    let starts: Vec<_> =
        [leader].into_iter().chain(plainest).map(CandidateFit::partition).collect();
    let mut all = gaussians.clone();
    all.join(race(&leader.sample, leader.k(), &[heavy], &starts, context))?;
    Ok((all.leader().settings.components == Components::T).then_some(all))
}

fn transformed_gaussians(
    job: Job,
    table: &Table,
    so_far: &SoFar,
    context: &mut Context,
) -> Result<Option<Competition>> {
    let earlier = so_far.passed.as_ref().or(so_far.rejected.as_ref());
    let Some((earlier, sample)) = earlier.zip(table.transformed(job, context)?) else {
        return Ok(None);
    };
    let is_start = |fit: &&CandidateFit| {
        fit.settings.components == Components::Gaussian && fit.labels.len() == sample.points().n()
    };
    let Some(start) = earlier.candidates.iter().find(is_start) else { return Ok(None) };
    let Some(promising) = promising_on(&sample, start, context)? else { return Ok(None) };
    let is_better =
        |passed: &Competition| passed.leader().expected_bic() < promising.expected_bic();
    if so_far.passed.as_ref().is_some_and(is_better) {
        return Ok(None);
    }
    let mut competition = table.search(job, &sample, context)?;
    competition.add([promising]);
    Ok(Some(competition))
}

/// The model of `fit`, from its partition, on the rows of `other`. None unless its BIC is lower there
/// and it looks Gaussian.
pub(super) fn promising_on(
    other: &Arc<Sample>,
    fit: &CandidateFit,
    context: &Context,
) -> Result<Option<CandidateFit>> {
    let settings = other.rough(fit.k(), &fit.settings);
    let rival = CandidateFit::from_partition(other, fit.k(), &fit.partition(), &settings, context);
    let Some(rival) = crate::job::optional(rival.map(Some))? else { return Ok(None) };
    Ok((rival.expected_bic() < fit.expected_bic() && rival.looks_gaussian()?).then_some(rival))
}
