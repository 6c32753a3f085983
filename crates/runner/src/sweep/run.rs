//! `lasdp CONFIG`: running what is not yet saved, and writing the results.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use super::execute::{Watcher, execute};
use super::finish::finish;
use super::keep::Earlier;
use super::plan::{self, Cell};
use super::{dry_run, reuse};
use crate::config::{Config, Overrides};
use crate::results::Results;
use crate::store::folder::{Folder, unfinished};
use crate::store::journal::{self, Journal, Records, SHARDS};
use crate::store::manifest::{Inputs, Manifest, Program, Shard};
use crate::store::rows::Record;
use crate::text::{distinct, say, show_notes, tell};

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
    /// Forget the saved cells and start over, even those that cannot be made again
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

/// The config as it was submitted, whose manifest a task has on standard input.
fn planned() -> Result<Config> {
    let manifest: Manifest = serde_json::from_reader(std::io::stdin().lock())
        .context("this is not a job of `lasdp submit`")?;
    let config = manifest.config(Path::new(""))?;
    ensure!(
        manifest.program == Program::current()?,
        "lasdp has been rebuilt since this job was submitted; submit again"
    );
    ensure!(
        manifest.inputs == Inputs::read(&config)?.0,
        "a file that the config names has changed since this job was submitted; submit again"
    );
    Ok(config)
}

impl Run {
    pub fn execute(&self) -> Result<bool> {
        let configs: Vec<Config> = self
            .configs
            .iter()
            .map(
                |path| {
                    if self.submitted { planned() } else { Config::load(path, &self.overrides) }
                },
            )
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
            let pass = Pass {
                fresh: self.fresh,
                reuse: self.reuse,
                submitted: self.submitted,
                watcher: None,
            };
            if self.dry_run {
                self.count(&config, &path)?;
            } else if let Some(shard) = self.shard {
                pass.shard(&config, &path, shard)?;
            } else {
                let (results, folder) = pass.whole(config, &path)?;
                completed &= finish(results, &folder)?;
            }
        }
        Ok(completed)
    }

    fn count(&self, config: &Config, path: &Path) -> Result<()> {
        let (inputs, notes) = Inputs::read(config)?;
        let cells = share(config, &inputs, self.shard);
        dry_run::check(config, &cells)?;
        let program = Program::current()?;
        let saved = if self.fresh { Records::new() } else { journal::read_family(path, &program) };
        let todo = pending(&cells, &saved);
        show_notes(&notes);
        explain(&todo, &reuse::of_other_builds(path, &program));
        say(format!(
            "{}: the config is valid; {} cells, {} to run, in {}\n",
            config.name,
            cells.len(),
            todo.len(),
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

/// One run of a config into a folder.
#[derive(Default)]
pub struct Pass<'a> {
    pub fresh: bool,
    pub reuse: bool,
    pub submitted: bool,
    /// Is given each cell's key and record as soon as that is known. Otherwise the cells are counted at the end.
    pub watcher: Option<Watcher<'a>>,
}

impl Pass<'_> {
    /// The records that this build has saved for the folder.
    fn saved(&self, folder: &Folder, manifest: &mut Manifest) -> Result<Records> {
        let path = &folder.path;
        let mut records = Records::new();
        if self.fresh {
            journal::clear(folder)?;
        } else if self.submitted {
            // `submit` has gathered this shard's saved cells.
            journal::read_into(&mut records, path, &manifest.program);
        } else {
            records = journal::read_family(path, &manifest.program);
            let earlier =
                Manifest::read_file(path, &unfinished(path)).or_else(|_| Manifest::read(path));
            let of_this_build = earlier.ok().filter(|earlier| earlier.program == manifest.program);
            manifest.reused = of_this_build.map_or(Vec::new(), |earlier| earlier.reused);
        }
        Ok(records)
    }

    /// Brings the folder's journal up to date for `cells`, and returns their records. Those that
    /// are `kept` are not computed.
    fn complete(
        &self,
        config: &Config,
        cells: &[Cell],
        kept: Records,
        folder: &Folder,
        manifest: &mut Manifest,
    ) -> Result<Records> {
        let started = Instant::now();
        let program = &manifest.program.clone();
        let mut records = self.saved(folder, manifest)?;
        let journal = Journal::open(folder, program)?;
        adopt(cells, &records, folder, program, &journal)?;
        records.extend(kept);
        let mut todo = pending(cells, &records);
        let mut computed = todo.len();
        let mut reused =
            cells.iter().filter(|cell| records.get(&cell.key).is_some_and(Record::is_done)).count();
        let looks_back = !(todo.is_empty() || self.fresh || self.submitted);
        let builds =
            if looks_back { reuse::of_other_builds(&folder.path, program) } else { Vec::new() };
        if self.reuse {
            let mut settled = Records::new();
            let taken = reuse::take_over(config, &todo, &builds, &mut settled, &journal)?;
            let count: usize = taken.iter().map(|method| method.cells).sum();
            computed -= count;
            reused += count;
            manifest.reused.extend(taken);
            todo.retain(|cell| !settled.contains_key(&cell.key));
            records.extend(settled);
        } else {
            explain(&todo, &builds);
        }
        // Written first, so that a killed run can be plotted, and a merge can name what a shard lacks.
        match manifest.shard {
            Some(_) => drop(folder.write(Vec::new(), manifest)?),
            None => folder.begin_run(manifest)?,
        }
        let watch = |key: &str, record: &Record| {
            self.watcher.map_or(Ok(()), |watcher| watcher(key, record))
        };
        for (key, record) in records.iter().filter(|(_, record)| record.is_done()) {
            watch(key, record)?;
        }
        records.extend(execute(config, &todo, &|key, record| {
            journal.append(key, record).and_then(|()| watch(key, record))
        })?);
        if self.watcher.is_none() {
            let seconds = started.elapsed().as_secs_f64();
            say(format!(
                "{}: {} cells, {computed} computed, {reused} reused, {seconds:.1} s\n",
                config.name,
                cells.len()
            ))?;
        }
        Ok(records)
    }

    fn shard(&self, config: &Config, path: &Path, shard: Shard) -> Result<()> {
        let (inputs, notes) = Inputs::read(config)?;
        let folder = Folder::open(path)?;
        if Manifest::read(path).is_ok_and(|earlier| earlier.shard.is_none()) {
            bail!("{} holds a whole run; give the shard a folder of its own", path.display());
        }
        let cells = share(config, &inputs, Some(shard));
        let mut manifest = Manifest::new(config, inputs, notes, Some(shard), path)?;
        self.complete(config, &cells, Records::new(), &folder, &mut manifest)?;
        say(format!("shard {shard} is in {}\n", path.display()))
    }

    /// Runs every cell that the folder at `path` lacks. The results are not yet saved.
    pub fn whole(&self, config: Config, path: &Path) -> Result<(Results, Folder)> {
        let (mut inputs, mut notes) = Inputs::read(&config)?;
        let earlier = if self.fresh { None } else { Earlier::open(&config, &inputs, path) };
        let kept = match &earlier {
            Some(earlier) => earlier.keep_skipped(&config, &mut inputs, &mut notes)?,
            None => Records::new(),
        };
        let cells = plan::cells(&config, &inputs);
        if cells.is_empty() {
            bail!("{}: every experiment lacks its data. {}", config.name, notes.join(" "));
        }
        let folder = Folder::open(path)?;
        let mut manifest = Manifest::new(&config, inputs, notes, None, path)?;
        let mut records = self.complete(&config, &cells, kept, &folder, &mut manifest)?;
        if let Some(earlier) = &earlier {
            earlier.keep_failed(&cells, &mut records);
        }
        let rows = plan::rows(&cells, &records);
        Ok((Results::new(config, manifest, rows), folder))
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
