//! `lasdp CONFIG`: running what is not yet saved, and writing the results.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, bail};

use super::datasets::Prepared;
use super::execute::execute;
use super::plan::{self, Cell, Inputs, Shard};
use crate::config::data::Origin;
use crate::config::{Config, Overrides};
use crate::store::folder::Folder;
use crate::store::journal::{self, Journal, Records, SHARDS};
use crate::store::manifest::{Manifest, Program};
use crate::store::rows::Record;
use crate::store::{Results, summary};
use crate::text::{aligned, distinct, grouped, printable, say, show_notes, tell, word};

/// The most lines of the summary that are printed.
const SUMMARY_LINES: usize = 41;

#[derive(Debug, clap::Args)]
pub struct Run {
    /// TOML files, or the paper's configs by name (fig1 to fig8)
    #[arg(value_name = "CONFIG", required = true)]
    configs: Vec<PathBuf>,
    /// The results folder; with several configs, the folder of their folders [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Check the config and count its cells; run and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Forget the saved cells and start over
    #[arg(long)]
    fresh: bool,
    /// Run only share I of N, for `lasdp merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

pub fn default_folder(config: &Config) -> PathBuf {
    Path::new("results").join(&config.name)
}

/// The cells without a completed record, each key once.
pub fn pending<'a>(cells: &'a [Cell<'a>], saved: &Records) -> Vec<&'a Cell<'a>> {
    let mut cells: Vec<&Cell> =
        cells.iter().filter(|cell| !saved.get(&cell.key).is_some_and(Record::is_done)).collect();
    // Of cells that share a key, the one with the most time stands for all.
    let limit = |cell: &Cell| cell.group.time_limit.unwrap_or(f64::INFINITY);
    cells.sort_by(|a, b| limit(b).total_cmp(&limit(a)));
    let mut seen = HashSet::new();
    cells.retain(|cell| seen.insert(&cell.key));
    cells
}

fn share<'a>(config: &'a Config, inputs: &Inputs, shard: Option<Shard>) -> Vec<Cell<'a>> {
    let mut cells = plan::cells(config, inputs);
    cells.retain(|cell| shard.is_none_or(|shard| Shard::of(cell, shard.count) == shard));
    cells
}

impl Run {
    pub fn execute(&self) -> Result<ExitCode> {
        let configs: Vec<Config> = self
            .configs
            .iter()
            .map(|path| Config::load(path, &self.overrides))
            .collect::<Result<_>>()?;
        if distinct(configs.iter().map(|config| &config.name)).len() < configs.len() {
            bail!(
                "two configs have the same name and would share a results folder; rename one, or run them apart"
            );
        }
        let (several, mut code) = (configs.len() > 1, ExitCode::SUCCESS);
        for config in configs {
            let path = match (&self.out, self.shard) {
                (Some(out), _) if several => out.join(&config.name),
                (Some(out), _) => out.clone(),
                (None, Some(shard)) => {
                    default_folder(&config).join(SHARDS).join(shard.folder_name())
                }
                (None, None) => default_folder(&config),
            };
            if self.dry_run {
                self.count(&config, &path)?;
            } else if let Some(shard) = self.shard {
                run_shard(&config, &path, shard, self.fresh)?;
            } else if !run_whole(config, &path, self.fresh)? {
                code = ExitCode::FAILURE;
            }
        }
        Ok(code)
    }

    fn count(&self, config: &Config, path: &Path) -> Result<()> {
        let (inputs, notes) = Inputs::read(config)?;
        let cells = share(config, &inputs, self.shard);
        let local: Vec<&Cell> = cells
            .iter()
            .filter(|cell| !matches!(cell.group.data.origin, Origin::Named { .. }))
            .collect();
        Prepared::new(config, &local)?;
        let saved = if self.fresh {
            Records::new()
        } else {
            journal::read_family(path, &Program::current()?)
        };
        show_notes(&notes);
        say(format!(
            "{}: the config is valid; {} cells, {} to run, in {}\n",
            config.name,
            cells.len(),
            pending(&cells, &saved).len(),
            path.display()
        ))
    }
}

/// Brings the folder's journal up to date for `cells`, and returns their records.
fn complete(
    config: &Config,
    cells: &[Cell],
    folder: &Folder,
    program: &Program,
    fresh: bool,
) -> Result<Records> {
    let started = Instant::now();
    if fresh {
        journal::clear(folder)?;
    }
    let mut records =
        if fresh { Records::new() } else { journal::read_family(&folder.path, program) };
    let journal = Journal::open(folder, program)?;
    adopt(cells, &records, folder, program, &journal)?;
    let todo = pending(cells, &records);
    let reused =
        cells.iter().filter(|cell| records.get(&cell.key).is_some_and(Record::is_done)).count();
    records.extend(execute(config, &todo, &|key, record| journal.append(key, record))?);
    let seconds = started.elapsed().as_secs_f64();
    say(format!(
        "{}: {} cells, {} computed, {reused} reused, {seconds:.1} s\n",
        config.name,
        cells.len(),
        todo.len()
    ))?;
    Ok(records)
}

/// Copies into the folder's own journal the completed cells that were found elsewhere.
pub fn adopt(
    cells: &[Cell],
    records: &Records,
    folder: &Folder,
    program: &Program,
    journal: &Journal,
) -> Result<()> {
    let mut own = Records::new();
    journal::read_into(&mut own, &folder.path, program);
    let found = pending(cells, &own)
        .into_iter()
        .filter_map(|cell| Some((&cell.key, records.get(&cell.key)?)));
    found
        .filter(|(_, record)| record.is_done())
        .try_for_each(|(key, record)| journal.append(key, record))
}

pub fn run_shard(config: &Config, path: &Path, shard: Shard, fresh: bool) -> Result<()> {
    let (inputs, notes) = Inputs::read(config)?;
    let folder = Folder::open(path)?;
    if Manifest::read(path).is_ok_and(|earlier| earlier.shard.is_none()) {
        bail!("{} holds a whole run; give the shard a folder of its own", path.display());
    }
    let mut manifest = Manifest::new(config, inputs, notes, Some(shard), path)?;
    // Written first, so that a merge can name what a killed shard lacks.
    folder.write(Vec::new(), &mut manifest)?;
    complete(
        config,
        &share(config, &manifest.inputs, Some(shard)),
        &folder,
        &manifest.program,
        fresh,
    )?;
    say(format!("shard {shard} is in {}\n", path.display()))
}

/// Says whether any cell completed.
fn run_whole(config: Config, path: &Path, fresh: bool) -> Result<bool> {
    let (inputs, notes) = Inputs::read(&config)?;
    let cells = plan::cells(&config, &inputs);
    if cells.is_empty() {
        bail!("{}: every experiment lacks its data. {}", config.name, notes.join(" "));
    }
    let folder = Folder::open(path)?;
    let manifest = Manifest::new(&config, inputs, notes, None, path)?;
    let rows = plan::rows(&cells, &complete(&config, &cells, &folder, &manifest.program, fresh)?);
    finish(Results::new(config, manifest, rows), &folder)
}

/// Saves the results and prints their summary. Says whether any cell completed or only timed out.
pub fn finish(mut results: Results, folder: &Folder) -> Result<bool> {
    let paths = results.save(folder)?;
    let Results { config, manifest, rows } = &results;
    let table = summary::by_method(&config.names.columns, rows);
    let measure = word(summary::headline(rows));
    say(format!("\nMean {measure}\n{}", aligned(&table[..table.len().min(SUMMARY_LINES)])))?;
    if table.len() > SUMMARY_LINES {
        say(format!("and {} more in summary.csv\n", table.len() - SUMMARY_LINES))?;
    }
    for verdict in &manifest.verdicts {
        say(format!(
            "\n{}: {}\n  {}",
            verdict.verdict,
            printable(&verdict.claim),
            printable(&verdict.evidence)
        ))?;
    }
    say(if manifest.verdicts.is_empty() { "\n" } else { "\n\n" })?;
    paths.iter().try_for_each(|path| say(format!("{}\n", path.display())))?;
    show_notes(&manifest.notes);
    let failures = grouped(rows.iter().filter(|row| !row.record.is_done()), |row| {
        (row.keys.last(), &row.record.status)
    });
    for ((method, status), rows) in failures {
        let (method, message) =
            (printable(method.map_or("", String::as_str)), printable(&rows[0].record.message));
        tell(format!(
            "warning: {} cell(s) of {method} {status} and are not in the means marked *: {message}",
            rows.len()
        ));
    }
    Ok(rows.iter().any(|row| row.record.status != crate::store::rows::FAILED))
}
