//! The model for clusters that are not Gaussian. There likelihood rewards fitting ties and thin
//! directions, so nothing is left for it to choose but the start: one model with shrunk covariances.

use lasdp_mixture::EmSettings;
use lasdp_numerics::{Context, Result};
use rayon::prelude::*;

use super::entry::{Arena, Entry, Named};
use super::gaussian::STARTS;
use crate::agreement::{Agreement, Peers};
use crate::job::Job;
use crate::model::of_labels;
use crate::model::steps::Stage;
use crate::settings::Part;

/// Unless `shrinkage` is given: for a table's own columns, and for Gaussian or derived ones.
const SHRINKAGE: f64 = 0.3;
pub(super) const LIGHT_SHRINKAGE: f64 = 0.1;
/// The rows of the Gaussian sample that gives the score of no structure.
const NULL_ROWS: usize = 1000;

pub(super) fn model(job: Job, shrinkage: f64) -> EmSettings {
    let mut settings = job.em_settings();
    if !job.settings.is_given("shrinkage") && job.wants(Part::Shrinkage) {
        settings.model.shrinkage = shrinkage;
    }
    settings
}

pub(super) fn usual(job: Job) -> EmSettings {
    model(job, if job.derived { LIGHT_SHRINKAGE } else { SHRINKAGE })
}

/// For each of `ks`, the sorted fits and the agreement of the first. They start from K-means, spectral
/// clustering and the best of any `earlier` fits, which can find groups that lie in one column of many.
pub(super) fn run<'a>(
    job: Job,
    arena: &'a Arena,
    rows: &[usize],
    ks: &[usize],
    earlier: &[Vec<Entry>],
    context: &mut Context,
) -> Result<Vec<(Vec<Entry<'a>>, Agreement)>> {
    let peers =
        Peers::new(arena.points(), rows, job.derived, job.k, job.settings.neighbours, context)?;
    let model = [usual(job)];
    let fit = |(k, mut context): (usize, Context)| {
        let partitions = peers.partitions(k, &mut context)?;
        let starts =
            [STARTS[usize::from(!job.derived)], STARTS[4]].into_iter().zip(partitions.clone());
        // On a graph's eigenvectors, K-means is the spectral start.
        let mut starts: Vec<Named> = starts
            .take(1 + usize::from(job.wants(Part::Spectral) && job.settings.embed.is_none()))
            .collect();

        starts.extend(
            earlier
                .iter()
                .map(|all| &all[0])
                .find(|own| own.k() == k)
                .map(|own| (own.start, own.labels.clone())),
        );
        let entries = arena.race(k, &model, &starts, &context)?;
        let agreement = peers.judge(&entries[0].labels, k, &partitions)?;
        Ok((entries, agreement))
    };
    ks.iter()
        .map(|&k| (k, context.fork()))
        .collect::<Vec<_>>()
        .into_par_iter()
        .with_max_len(1)
        .map(fit)
        .collect()
}

/// The score of `k` clusters in a sample of one Gaussian with the covariance of `arena`.
pub(super) fn null_score(job: Job, arena: &Arena, k: usize, context: &mut Context) -> Result<f64> {
    let (points, n) = (arena.points(), arena.points().n().min(NULL_ROWS.max(10 * k)));
    let drawn = of_labels(points, &vec![0; points.n()], 1)?.sample(n, context).0;
    let null = Arena::new(Stage::new(lasdp_numerics::Points::new(drawn.view())?), 1.0);
    Ok(run(Job { k, ..job }, &null, &(0..n).collect::<Vec<_>>(), &[k], &[], context)?[0].1.score())
}
