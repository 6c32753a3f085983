//! The partitions that `auto`'s fits start from.

use std::sync::OnceLock;

use lasdp_baselines::{Linkage, Tree};
use lasdp_core::{Initial, SdpSettings, ila_sdp};
use lasdp_mixture::{CovarianceModel, Structure};
use lasdp_numerics::{Context, Points, Result};
use rayon::prelude::*;

use super::entry::Arena;
use crate::methods::Job;
use crate::{Settings, Start, start};

/// The starts that a tie is credited to come first.
pub(super) const ORDER: [&str; 8] = [
    "kmeans++",
    "standardised kmeans++",
    "ward",
    "hc",
    "spectral",
    "standardised spectral",
    "split and merge",
    SDP,
];
pub(super) const SDP: &str = "ila-sdp";
/// Unless `tree_rows` is set, a tree has this many rows, or half as many if the data is wide.
const TREE_ROWS: usize = 2000;
/// Past this many columns, HC is slow and splits off single rows.
const WIDE: usize = 40;
const WIDE_RESTARTS: usize = 5;
const SPECTRAL_ROWS: usize = 2000;
/// iLA-SDP sees this many rows, or 100 for each cluster.
const SDP_ROWS: usize = 2000;

pub(super) type Named = (&'static str, Vec<usize>);

/// The hierarchies of one table, which serve every K.
#[derive(Default)]
pub(crate) struct Trees([OnceLock<Tree>; 2]);

/// Runs `make` on the rows that a start should see, and labels none of the others.
fn on_clear_rows(
    job: Job,
    context: &mut Context,
    make: impl FnOnce(Job, &mut Context) -> Result<Vec<Named>>,
) -> Result<Vec<Named>> {
    if !job.settings.noise {
        return make(job, context);
    }
    let rows = start::dense_rows(job.points, job.k, context)?;
    let starts =
        make(Job { points: &job.points.select(&rows), trees: &Trees::default(), ..job }, context)?;
    Ok(starts
        .into_iter()
        .map(|(name, labels)| (name, start::placed(job.points.n(), &rows, &labels)))
        .collect())
}

fn cut(job: Job, linkage: Linkage, context: &mut Context) -> Result<Vec<usize>> {
    let usual = if job.points.p() > WIDE { TREE_ROWS / 2 } else { TREE_ROWS };
    let rows = Some(job.settings.tree_rows)
        .filter(|&rows| rows != Settings::default().tree_rows)
        .unwrap_or(usual);
    let slot = &job.trees.0[usize::from(linkage == Linkage::Ward)];
    if let Some(tree) = slot.get().filter(|_| job.k <= rows) {
        return Ok(tree.cut(job.k));
    }
    let tree = Tree::new(job.points, linkage, rows.max(job.k), context)?;
    let labels = tree.cut(job.k);
    slot.get_or_init(|| tree);
    Ok(labels)
}

/// k-means++ on the raw and on the standardised columns, Ward and HC.
pub(super) fn usual(job: Job, context: &mut Context) -> Result<Vec<Named>> {
    if job.k == 1 {
        return Ok(vec![(ORDER[0], vec![0; job.points.n()])]);
    }
    on_clear_rows(job, context, |job, context| {
        let kinds = if job.points.p() > WIDE { 0..3 } else { 0..4 };
        let restarts = if job.points.p() > WIDE { WIDE_RESTARTS } else { job.settings.restarts };
        let settings = &Settings { restarts, ..Settings::default() };
        let kmeans = |points: &Points, context: &mut Context| {
            start::fresh(points, job.k, Start::KMeansPlusPlus, settings, context)
        };
        let run = |(kind, mut context): (usize, Context)| {
            let labels = match kind {
                0 => kmeans(job.points, &mut context),
                1 => kmeans(&start::standardised(job.points), &mut context),
                2 => cut(job, Linkage::Ward, &mut context),
                _ => cut(job, Linkage::ModelBased, &mut context),
            };
            Ok((ORDER[kind], labels?))
        };
        kinds
            .map(|kind| (kind, context.fork()))
            .collect::<Vec<_>>()
            .into_par_iter()
            .with_max_len(1)
            .map(run)
            .collect()
    })
}

/// Spectral clustering on the raw and on the standardised columns.
pub(super) fn spectral(job: Job, context: &mut Context) -> Result<Vec<Named>> {
    on_clear_rows(job, context, |job, context| {
        let rows = context.sample(job.points.n(), SPECTRAL_ROWS.max(20 * job.k));
        let raw = job.points.select(&rows);
        if raw.check_clusters(job.k).is_err() {
            return Ok(Vec::new());
        }
        let runs = vec![
            (ORDER[5], start::standardised(&raw), context.fork()),
            (ORDER[4], raw, context.fork()),
        ];
        let run = |(name, points, mut context): (&'static str, Points, Context)| {
            let labels = start::fresh(&points, job.k, Start::Spectral, job.settings, &mut context)?;
            Ok((name, start::placed(job.points.n(), &rows, &labels)))
        };
        runs.into_par_iter().map(run).collect()
    })
}

/// iLA-SDP's partition, from `labels`. EM finishes the work, so a rough solution is enough.
pub(super) fn relaxed(
    job: Job,
    arena: &Arena,
    mut model: CovarianceModel,
    labels: &[usize],
    context: &mut Context,
) -> Result<Vec<usize>> {
    let mut rows = context.sample(arena.points.n(), SDP_ROWS.max(100 * job.k));
    if arena.points.select(&rows).check_clusters(job.k).is_err() || rows.len() <= arena.points.p() {
        rows = (0..arena.points.n()).collect();
    }
    let mut settings = SdpSettings::default();
    if model.structure.is_coupled() {
        model.structure =
            if model.structure.is_diagonal() { Structure::Diagonal } else { Structure::Full };
    }
    (settings.solver, settings.model, settings.tolerance, settings.max_iterations) =
        (job.settings.solver, model, 0.03, 15);
    let start: Vec<usize> = rows.iter().map(|&row| labels[row]).collect();
    let fit = ila_sdp(
        &arena.points.select(&rows).plain(),
        job.k,
        Initial::Labels(&start),
        &settings,
        context,
    )?;
    Ok(start::placed(labels.len(), &rows, &fit.labels))
}
