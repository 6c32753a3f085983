//! Checking a config against its data, without a fit or a download.

use anyhow::{Context, Result, ensure};
use lasdp_data::{Cache, Step};

use super::cell::Case;
use super::datasets::Prepared;
use super::plan::Cell;
use crate::config::Config;
use crate::config::data::{Data, Origin};
use crate::text::{distinct, tell};

/// Whether its rows can be had without a download, and without running the user's code.
fn is_at_hand(data: &Data) -> bool {
    match data.origin {
        Origin::Named { set, training } => {
            let mut files = set.files(training);
            if data.steps.iter().any(Step::is_fitted) {
                files.extend(set.files(true));
            }
            Cache::from_environment().is_ok_and(|cache| cache.holds(&files))
        }
        Origin::Function(_) => false,
        Origin::Family { .. } | Origin::File { .. } => true,
    }
}

/// Takes the first replicate of each group through its steps.
pub fn check(config: &Config, cells: &[Cell]) -> Result<()> {
    let firsts = cells.iter().filter(|cell| cell.replicate % crate::config::CELL_LIMIT == 1);
    let (at_hand, absent): (Vec<&Cell>, Vec<&Cell>) =
        firsts.partition(|cell| is_at_hand(&cell.group.data));
    let named = absent.iter().filter(|cell| !cell.group.data.is_drawn());
    let undownloaded = distinct(named.map(|cell| cell.group.data.source()));
    if !undownloaded.is_empty() {
        tell(format!(
            "note: not yet downloaded, so the steps are not checked: {}",
            undownloaded.join(", ")
        ));
    }
    let prepared = Prepared::new(config, &at_hand)?;
    for cell in at_hand {
        let variant = &cell.group.variant;
        if cell.group.data.steps.is_empty()
            && variant.steps.is_empty()
            && variant.settings.pca.is_none()
        {
            continue;
        }
        let place = || format!("{}, {}", config.name, cell.describe(config));
        let caller = prepared.pool.caller(cell.group);
        let case = Case::new(cell, &prepared, &caller).with_context(place)?;
        let (n, p) = case.table().data.dim();
        ensure!(
            variant.settings.pca.is_none_or(|count| count <= n.min(p)),
            "{}: `pca` must be at most {}, for {n} rows of {p} columns",
            place(),
            n.min(p)
        );
    }
    Ok(())
}
