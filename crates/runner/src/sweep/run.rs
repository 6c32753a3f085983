//! `lasdp CONFIG`: running what is not yet saved, and writing the results.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};

use super::datasets::Prepared;
use super::execute::execute;
use super::plan::{self, Cell, Inputs, Shard};
use super::reuse;
use crate::config::data::Origin;
use crate::config::{Config, Overrides};
use crate::store::folder::{Folder, unfinished};
use crate::store::journal::{self, Journal, Records, SHARDS};
use crate::store::manifest::{Manifest, Program};
use crate::store::rows::Record;
use crate::store::{Results, summary};
use crate::text::{aligned, distinct, grouped, printable, say, show_notes, tell};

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
    /// After a rebuild: recompute a sample of each method's saved cells, and keep those of the methods that agree
    #[arg(long, conflicts_with = "fresh")]
    reuse: bool,
    /// Take the config from standard input, as a job of `lasdp submit` has it
    #[arg(long, hide = true, requires = "shard")]
    submitted: bool,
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
    pub fn execute(&self) -> Result<bool> {
        let configs: Vec<Config> = self
            .configs
            .iter()
            .map(|path| {
                if self.submitted {
                    super::slurm::planned()
                } else {
                    Config::load(path, &self.overrides)
                }
            })
            .collect::<Result<_>>()?;
        if distinct(configs.iter().map(|config| &config.name)).len() < configs.len() {
            bail!(
                "two configs have the same name and would share a results folder; rename one, or run them apart"
            );
        }
        let (several, mut completed) = (configs.len() > 1, true);
        // Each cell is saved as it ends, so there is nothing to finish first.
        let _ = ctrlc::set_handler(|| {
            tell(
                "\ninterrupted; the finished cells are saved, so run the same command to resume (without --fresh), or `lasdp plot DIR` to see them",
            );
            crate::external::exit(130)
        });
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
                self.shard(&config, &path, shard)?;
            } else if !self.whole(config, &path)? {
                completed = false;
            }
        }
        Ok(completed)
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
        explain(&pending(&cells, &saved), &reuse::of_other_builds(path, &Program::current()?));
        say(format!(
            "{}: the config is valid; {} cells, {} to run, in {}\n",
            config.name,
            cells.len(),
            pending(&cells, &saved).len(),
            path.display()
        ))
    }
}

/// Says why cells that another build saved are computed again.
fn explain(todo: &[&Cell], builds: &[Records]) {
    let count =
        todo.iter().filter(|cell| builds.iter().any(|old| old.contains_key(&cell.key))).count();
    if count > 0 {
        tell(format!(
            "note: {count} saved cell(s) come from another build of lasdp, whose results may differ, so they are computed again; --reuse checks a sample and keeps the methods that agree"
        ));
    }
}

impl Run {
    /// Brings the folder's journal up to date for `cells`, and returns their records.
    fn complete(
        &self,
        config: &Config,
        cells: &[Cell],
        folder: &Folder,
        manifest: &mut Manifest,
    ) -> Result<Records> {
        let (started, program, path) = (Instant::now(), &manifest.program.clone(), &folder.path);
        let (mut records, mut builds) = (Records::new(), Vec::new());
        if self.fresh {
            journal::clear(folder)?;
        } else if self.submitted {
            // `submit` has gathered this shard's saved cells.
            journal::read_into(&mut records, path, program);
        } else {
            records = journal::read_family(path, program);
            let earlier =
                Manifest::read_file(path, &unfinished(path)).or_else(|_| Manifest::read(path));
            manifest.reused = earlier
                .ok()
                .filter(|own| own.program == *program)
                .map_or(Vec::new(), |own| own.reused);
        }
        let journal = Journal::open(folder, program)?;
        adopt(cells, &records, folder, program, &journal)?;
        let todo = pending(cells, &records);
        let (mut computed, done) =
            (todo.len(), |cell: &&Cell| records.get(&cell.key).is_some_and(Record::is_done));
        let mut reused = cells.iter().filter(done).count();
        if !(todo.is_empty() || self.fresh || self.submitted) {
            builds = reuse::of_other_builds(path, program);
        }
        let mut fresh = Records::new();
        if self.reuse {
            let taken = reuse::take_over(config, &todo, &builds, &mut fresh, &journal)?;
            let count: usize = taken.iter().map(|own| own.cells).sum();
            (computed, reused) = (computed - count, reused + count);
            manifest.reused.extend(taken);
        } else {
            explain(&todo, &builds);
        }
        // Written first, so that a killed run can be plotted, and a merge can name what a shard lacks.
        match manifest.shard {
            Some(_) => drop(folder.write(Vec::new(), manifest)?),
            None => folder.begin_run(manifest)?,
        }
        let todo: Vec<&Cell> =
            todo.into_iter().filter(|cell| !fresh.contains_key(&cell.key)).collect();
        records.extend(fresh);
        records.extend(execute(config, &todo, &|key, record| journal.append(key, record))?);
        let seconds = started.elapsed().as_secs_f64();
        say(format!(
            "{}: {} cells, {computed} computed, {reused} reused, {seconds:.1} s\n",
            config.name,
            cells.len()
        ))?;
        Ok(records)
    }

    fn shard(&self, config: &Config, path: &Path, shard: Shard) -> Result<()> {
        let (inputs, notes) = Inputs::read(config)?;
        let folder = Folder::open(path)?;
        if Manifest::read(path).is_ok_and(|earlier| earlier.shard.is_none()) {
            bail!("{} holds a whole run; give the shard a folder of its own", path.display());
        }
        let cells = share(config, &inputs, Some(shard));
        self.complete(
            config,
            &cells,
            &folder,
            &mut Manifest::new(config, inputs, notes, Some(shard), path)?,
        )?;
        say(format!("shard {shard} is in {}\n", path.display()))
    }

    /// Says whether any cell completed.
    fn whole(&self, config: Config, path: &Path) -> Result<bool> {
        let (inputs, notes) = Inputs::read(&config)?;
        let cells = plan::cells(&config, &inputs);
        if cells.is_empty() {
            bail!("{}: every experiment lacks its data. {}", config.name, notes.join(" "));
        }
        let folder = Folder::open(path)?;
        let mut manifest = Manifest::new(&config, inputs, notes, None, path)?;
        let rows = plan::rows(&cells, &self.complete(&config, &cells, &folder, &mut manifest)?);
        finish(Results::new(config, manifest, rows), &folder)
    }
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

/// Saves the results and prints their summary. Says whether any cell completed.
pub fn finish(mut results: Results, folder: &Folder) -> Result<bool> {
    let paths = results.save(folder)?;
    let Results { config, manifest, rows } = &results;
    let table = summary::by_method(&config.names.columns, rows, summary::headline(rows));
    let measure = summary::headline(rows).name(&config.names);
    say(format!("\nMean {measure}\n{}", aligned(&table[..table.len().min(SUMMARY_LINES)])))?;
    if table.len() > SUMMARY_LINES {
        say(format!("and {} more in summary.csv\n", table.len() - SUMMARY_LINES))?;
    }
    summary::key(rows).iter().try_for_each(|line| say(format!("{line}\n")))?;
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
            "warning: {} cell(s) of {method} {status} and are not in the means marked {}: {message}",
            rows.len(),
            summary::marks(&rows)
        ));
    }
    for ((method, status), rows) in
        grouped(rows.iter().filter(|row| row.record.is_doubtful()), |row| {
            (row.keys.last(), &row.record.status)
        })
    {
        let cure = if status == "collapsed" { "; try `regularise = true`" } else { "" };
        tell(format!(
            "warning: {} cell(s) of {} ended {status}, and are in the means marked †{cure}",
            rows.len(),
            printable(method.map_or("", String::as_str))
        ));
    }
    Ok(rows.iter().any(|row| row.record.is_done()))
}
