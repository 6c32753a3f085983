//! Cells that another build of lasdp computed: saying why they are not used, or checking a
//! sample of them and taking over the rest.

use std::path::Path;

use anyhow::Result;

use super::execute::execute;
use super::plan::{self, Cell};
use super::verify::difference;
use crate::config::Config;
use crate::results::Results;
use crate::store::journal::{self, Journal, Records};
use crate::store::manifest::{Carried, Program, Reused};
use crate::store::rows::{FAILED, Record};
use crate::text::{grouped, printable, say};

/// How many cells of each method are computed again.
const SAMPLE: usize = 8;

/// The methods whose cells may be taken over.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Scope {
    /// Every method
    All,
    /// Only the config's own, so that lasdp's are computed again
    Own,
}

impl Scope {
    pub fn has(self, cell: &Cell) -> bool {
        matches!(self, Self::All) || cell.group.variant.external.is_some()
    }
}

/// The completed and the timed-out cells of each other build, in the folder's journals and in its tables.
pub fn of_other_builds(folder: &Path, program: &Program) -> Vec<Records> {
    let mut builds = journal::read_others(folder, program);
    if let Some(Results { config, manifest, rows }) =
        Results::open(folder).ok().filter(|results| results.manifest.program != *program)
    {
        builds.push(plan::records(&config, &manifest.inputs, rows));
    }
    builds.iter_mut().for_each(|records| records.retain(|_, record| record.status != FAILED));
    builds
}

/// Adds to `records` and `journal` the cells of each method whose sample comes out as it did.
/// Timed cells are never taken over. A time-out is, if the user's own method had it at the same limit.
pub fn take_over(
    config: &Config,
    todo: &[&Cell],
    builds: &[Records],
    records: &mut Records,
    journal: &Journal,
) -> Result<Vec<Reused>> {
    let (mut reused, method) = (Vec::new(), config.names.method_column());
    for (name, cells) in grouped(todo.iter().copied().filter(|cell| !cell.group.timing), |cell| {
        &cell.group.keys[method]
    }) {
        for old in builds {
            let open = |cell: &&Cell| {
                old.contains_key(&cell.key)
                    && !records.get(&cell.key).is_some_and(|record| record.is_done())
            };
            let mut cells: Vec<&Cell> = cells.iter().copied().filter(open).collect();
            // Keys are hashes, so the least are a fixed random sample.
            cells.sort_by_key(|cell| &cell.key);
            let (cells, mut late): (Vec<&Cell>, Vec<&Cell>) =
                cells.into_iter().partition(|cell| old[&cell.key].is_done());
            late.retain(|cell| {
                cell.group.variant.external.is_some()
                    && old[&cell.key].message.starts_with(&super::cell::late(cell))
            });
            let (sample, rest) = cells.split_at(SAMPLE.min(cells.len().div_ceil(2)));
            let rest = [rest, &late].concat();
            if sample.is_empty() || rest.is_empty() {
                continue;
            }
            let fresh = execute(config, sample, &Records::new(), None, &|key, record| {
                journal.append(key, record)
            })?;
            let changed =
                sample.iter().find_map(|cell| difference(&old[&cell.key], &fresh[&cell.key]));
            records.extend(fresh);
            if let Some(change) = changed {
                say(format!("{}: not reused, because in one cell {change}\n", printable(name)))?;
                continue;
            }
            for cell in &rest {
                let record = Record { carried: Some(Carried::Reused), ..old[&cell.key].clone() };
                journal.append(&cell.key, &record)?;
                records.insert(cell.key.clone(), record);
            }
            say(format!(
                "{}: {} cells agree, so {} more are reused\n",
                printable(name),
                sample.len(),
                rest.len()
            ))?;
            reused.push(Reused { method: name.clone(), cells: rest.len(), checked: sample.len() });
        }
    }
    Ok(reused)
}
