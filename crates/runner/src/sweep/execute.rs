//! Running cells on the thread pool, under a progress bar.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

use super::cell::compute;
use super::datasets::Prepared;
use super::plan::Cell;
use crate::config::Config;
use crate::external::Pool;
use crate::store::journal::Records;
use crate::store::rows::Record;

/// Is given a cell's key and its record.
pub type Watcher<'a> = &'a (dyn Fn(&str, &Record) -> Result<()> + Sync);

/// Computes `cells`, and gives each record to `save` as it is ready. Stops at `save`'s first error.
/// A cell whose fit is among the `saved` records, with its labels, is only measured again.
pub fn execute(
    config: &Config,
    cells: &[&Cell],
    saved: &Records,
    pool: Option<&Pool>,
    save: Watcher,
) -> Result<Records> {
    let fits: HashMap<&String, &Record> =
        saved.values().map(|record| (&record.fit_key, record)).collect();
    let fitted = cells.iter().filter(|cell| fits.contains_key(&cell.fit_key)).count();
    if fitted > 0 {
        crate::text::tell(format!(
            "note: {fitted} cell(s) have their labels, and are measured without a new fit"
        ));
    }
    let mut prepared = Prepared::new(config, cells)?;
    if let Some(pool) = pool {
        prepared.pool = pool.clone();
    }
    let style = ProgressStyle::with_template(
        "{spinner} {prefix} {bar:20} {pos}/{len} cells, {elapsed}, {eta} left  {wide_msg}",
    )?;
    let bar =
        ProgressBar::new(cells.len() as u64).with_style(style).with_prefix(config.name.clone());
    bar.enable_steady_tick(std::time::Duration::from_millis(500));
    let work = |cells: &[&&Cell], next: &AtomicUsize| -> Result<Records> {
        let mut records = Records::new();
        while let Some(cell) = cells.get(next.fetch_add(1, Ordering::Relaxed)) {
            if !bar.is_hidden() {
                bar.set_message(crate::text::printable(&cell.describe(config)));
            }
            let record = compute(cell, &prepared, fits.get(&cell.fit_key).copied());
            // A watcher may print, which a bar that is showing would garble.
            let save = || save(&cell.key, &record);
            let saved = if cell.group.timing { bar.suspend(save) } else { save() };
            saved.inspect_err(|_| next.store(cells.len(), Ordering::Relaxed))?;
            records.insert(cell.key.clone(), record);
            bar.inc(1);
        }
        Ok(records)
    };
    let (timed, others): (Vec<_>, Vec<_>) = cells.iter().partition(|cell| cell.group.timing);
    // With `par_iter`, a thread that waits inside one fit could take up a whole other cell, and
    // the first would be charged for its time. So each thread takes cells from a counter.
    let next = AtomicUsize::new(0);
    let mut shares = rayon::broadcast(|_| work(&others, &next));
    if shares.iter().all(Result::is_ok) {
        shares.push(rayon::scope(|_| work(&timed, &AtomicUsize::new(0))));
    }
    bar.finish_and_clear();
    Ok(shares.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}
