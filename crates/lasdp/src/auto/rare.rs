//! Finding a group too rare for any start to have noticed: among the rows that a fit describes worst.

use lasdp_mixture::{Normality, normality};
use lasdp_numerics::{Context, Result};
use ndarray::Axis;

use super::candidate::CandidateFit;
use super::moves;
use super::starts::WORST_ROWS;
use crate::job::optional;
use crate::start::Partition;

/// This share of the rows is looked at, and at least so many.
const WORST_SHARE: f64 = 0.004;
const LEAST_WORST: usize = 12;
/// The new cluster begins where so many of those lie closest together, with all within twice their reach.
const SEED_ROWS: usize = 5;
/// The other rows must look Gaussian, which so many of them show.
const TESTED_ROWS: usize = 500;
/// If there is such a group, EM finds it within so many steps.
const STEPS: usize = 8;

/// `fit` with one more cluster on such a group, if that looks Gaussian and is a gain over `to_beat`.
pub(super) fn with_one_more(
    fit: &CandidateFit,
    to_beat: &CandidateFit,
    context: &Context,
) -> Result<Option<CandidateFit>> {
    optional(attempt(fit, fit.labels.clone(), fit.k(), to_beat, context))
}

/// The same at the K of `fit`, whose two nearest clusters make room.
pub(super) fn in_place_of_one(
    fit: &CandidateFit,
    context: &Context,
) -> Result<Option<CandidateFit>> {
    let merged = moves::with_nearest_merged(fit);
    optional(merged.and_then(|(labels, freed)| attempt(fit, labels, freed, fit, context)))
}

/// EM from `labels`, with the label `free` on the group.
fn attempt(
    fit: &CandidateFit,
    mut labels: Vec<usize>,
    free: usize,
    to_beat: &CandidateFit,
    context: &Context,
) -> Result<Option<CandidateFit>> {
    let points = fit.points();
    // A start finds any group that a small table can hold.
    if !points.has_numbers() || points.n() < 10 * LEAST_WORST {
        return Ok(None);
    }
    let worst = worst_rows(fit)?;
    if !others_look_gaussian(fit, &worst)? {
        return Ok(None);
    }
    for row in closest_together(fit, &worst) {
        labels[row] = free;
    }
    let k = fit.k().max(free + 1);
    let rough = fit.sample.rough(k, &fit.settings);
    let short = rough.stopping_at(rough.tolerance, STEPS.min(rough.max_iterations));
    let start = Partition { name: WORST_ROWS, labels };
    let found = CandidateFit::from_partition(&fit.sample, k, &start, &short, context)?;
    Ok((moves::is_gain(&found, to_beat) && found.looks_gaussian()?).then_some(found))
}

/// Whether the clusters pass the test of normality without the `worst` rows, on a sample of the others.
fn others_look_gaussian(fit: &CandidateFit, worst: &[usize]) -> Result<bool> {
    let points = fit.points();
    let rows = (0..points.n()).step_by(points.n().div_ceil(TESTED_ROWS));
    let others = points.select(&rows.filter(|row| !worst.contains(row)).collect::<Vec<_>>());
    Ok(normality(&others, &fit.run.mixture(points))? != Normality::Failed)
}

fn worst_rows(fit: &CandidateFit) -> Result<Vec<usize>> {
    let points = &fit.points().with_known_labels(None);
    let log_densities = fit.run.mixture(points).log_densities(points)?;
    let count = LEAST_WORST.max((WORST_SHARE * points.n() as f64) as usize);
    let mut rows: Vec<usize> = (0..points.n()).collect();
    rows.select_nth_unstable_by(count, |&a, &b| log_densities[a].total_cmp(&log_densities[b]));
    rows.truncate(count);
    Ok(rows)
}

/// Those of `rows` around the one whose nearest others are nearest. The columns are standardised.
fn closest_together(fit: &CandidateFit, rows: &[usize]) -> Vec<usize> {
    let deviations = fit.points().variances().mapv(|variance| variance.sqrt().max(1e-150));
    let values = fit.points().select(rows).to_array() / deviations;
    let distances = |place: usize| (&values - &values.row(place)).pow2().sum_axis(Axis(1)).sqrt();
    let reach = |place: usize| {
        let mut distances = distances(place).to_vec();
        *distances.select_nth_unstable_by(SEED_ROWS - 1, f64::total_cmp).1
    };
    let reaches: Vec<f64> = (0..rows.len()).map(reach).collect();
    let centre = (1..rows.len())
        .fold(0, |best, place| if reaches[place] < reaches[best] { place } else { best });
    let near = rows
        .iter()
        .zip(distances(centre))
        .filter(|(_, distance)| *distance <= 2.0 * reaches[centre]);
    near.map(|(&row, _)| row).collect()
}
