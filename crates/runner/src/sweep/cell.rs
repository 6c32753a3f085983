//! Computing one cell.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use anyhow::{Result, bail};
use lasdp::Clustering;
use lasdp_data::{Splits, Table};
use ndarray::{Array2, Axis};

use super::datasets::{Prepared, split_steps};
use super::plan::Cell;
use crate::config::data::Origin;
use crate::config::kinds::Needs;
use crate::config::methods::Covariances;
use crate::scores::truth_scores;
use crate::store::rows::{FAILED, Record, TIMED_OUT};
use crate::text::{distinct, word};

/// The most rows whose membership matrices are saved and drawn.
const MATRIX_LIMIT: usize = 500;

/// Never fails: what goes wrong is the cell's record.
pub fn compute(cell: &Cell, prepared: &Prepared) -> Record {
    let failure = |status: &str, message: String| Record {
        status: status.into(),
        message,
        ..Record::default()
    };
    match catch_unwind(AssertUnwindSafe(|| fit(cell, prepared))) {
        Ok(Ok(record)) => record,
        Ok(Err(error)) if error.downcast_ref() == Some(&lasdp::Error::Interrupted) => failure(
            TIMED_OUT,
            format!("stopped at the time limit of {} s", cell.group.time_limit.unwrap_or_default()),
        ),
        Ok(Err(error)) => failure(FAILED, format!("{error:#}")),
        Err(_) => failure(FAILED, "lasdp panicked; please report this config".into()),
    }
}

fn fit(cell: &Cell, prepared: &Prepared) -> Result<Record> {
    let (data, variant) = (&cell.group.data, &cell.group.variant);
    let mut settings = variant.settings.clone();
    (settings.seed, settings.start_seed) = (cell.seed(), Some(cell.start_seed()));
    settings.keep_blocks = cell.needs == Needs::Matrices;
    settings.start_labels = variant
        .start_labels
        .as_ref()
        .map(|file| prepared.starts[&(data.identity.clone(), file.clone())].clone());
    if let Some(Covariances::File(file)) = &variant.covariances {
        settings.covariances = Some(prepared.covariances[file].clone());
    }
    let (mut splits, steps) = match &data.origin {
        Origin::Family { family, parameters } => {
            let population = family.population(parameters)?;
            if variant.covariances == Some(Covariances::Truth) {
                settings.covariances = Some(population.covariances());
            }
            let sample = population.draw(cell.data_seed());
            (
                Cow::Owned(Splits {
                    table: Table::labelled(sample.data, sample.labels),
                    training: None,
                }),
                &data.steps[..],
            )
        }
        _ => (Cow::Borrowed(&prepared.tables[&data.identity]), split_steps(data).1),
    };
    let classes = |table: &Table| {
        table.labels.as_ref().map_or(0, |labels| distinct(labels.codes.iter().copied()).len())
    };
    let mut k = data.shape.map_or_else(|| classes(&splits.table), |(_, k)| k);
    for (index, step) in (1..).zip(steps) {
        splits.to_mut().apply(step, cell.data_seed() + index)?;
        if let lasdp_data::Step::Classes(_) = step {
            k = classes(&splits.table);
        }
    }
    let table = &splits.table;
    if settings.keep_blocks && table.data.nrows() > MATRIX_LIMIT {
        bail!(
            "a `blocks` plot is limited to {MATRIX_LIMIT} rows; lower n, or add a `subsample` step"
        );
    }
    let started = Instant::now();
    let monitor =
        |_| cell.group.time_limit.is_none_or(|limit| started.elapsed().as_secs_f64() < limit);
    let clustering = lasdp::cluster_monitored(
        table.data.view(),
        cell.group.clusters.unwrap_or(k),
        &settings,
        &monitor,
    )?;
    let seconds = started.elapsed().as_micros().max(1) as f64 / 1e6;
    let truth = table.labels.as_ref().map(|labels| &labels.codes[..]);
    let [error, ari, nmi] =
        truth_scores(table, &clustering.labels)?.map_or([None; 3], |scores| scores.map(Some));
    Ok(Record {
        status: word(clustering.status),
        error,
        ari,
        nmi,
        objective: clustering.objective(),
        iterations: Some(clustering.objectives.len() as f64),
        seconds: Some(seconds),
        message: String::new(),
        matrices: if settings.keep_blocks { matrices(&clustering, truth) } else { Vec::new() },
        objectives: if cell.needs == Needs::Scores { Vec::new() } else { clustering.objectives },
    })
}

/// Each `Z_k`, their sum and the rounded labels, with the rows sorted by true class.
fn matrices(clustering: &Clustering, truth: Option<&[usize]>) -> Vec<(String, Vec<Vec<f64>>)> {
    let (labels, n) = (&clustering.labels, clustering.labels.len());
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&row| (truth.map(|truth| truth[row]), labels[row]));
    let rows = |matrix: &Array2<f64>| {
        let sorted = matrix.select(Axis(0), &order).select(Axis(1), &order);
        sorted
            .rows()
            .into_iter()
            .map(|row| row.iter().map(|z| (z * 1e5).round() / 1e5).collect())
            .collect()
    };
    let mut matrices: Vec<_> = (1..)
        .zip(&clustering.blocks)
        .map(|(k, block): (usize, _)| (format!("Z{k}"), rows(block)))
        .collect();
    let sum = clustering.blocks.iter().cloned().reduce(|sum, block| sum + block);
    matrices.extend(sum.map(|sum| ("sum".into(), rows(&sum))));
    matrices
        .push(("labels".into(), order.iter().map(|&row| vec![labels[row] as f64 + 1.0]).collect()));
    matrices
}
