//! One run of a config into a folder: computing what is not yet saved.

use std::collections::HashSet;
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, bail};

use super::execute::{Watcher, execute};
use super::keep::Earlier;
use super::plan::{self, Cell};
use super::{reuse, tuning};
use crate::config::Config;
use crate::external::Pool;
use crate::results::Results;
use crate::store::folder::{Folder, unfinished};
use crate::store::journal::{self, Journal, Records};
use crate::store::manifest::{Inputs, Manifest, Program, Shard};
use crate::store::rows::Record;
use crate::text::{say, show_notes, tell};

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

/// Those of `cells` that fall in any `shard`.
pub fn share(mut cells: Vec<Cell<'_>>, shard: Option<Shard>) -> Vec<Cell<'_>> {
    cells.retain(|cell| shard.is_none_or(|shard| Shard::of(cell, shard.count) == shard));
    cells
}

/// Says why cells that another build saved are computed again.
pub fn explain(todo: &[&Cell], builds: &[Records]) {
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
    pub reuse: Option<reuse::Scope>,
    pub submitted: bool,
    /// The workers for the config's own code, if some have been started.
    pub pool: Option<Pool>,
    /// Is given each cell's key and record as soon as that is known. Otherwise the cells are counted at the end.
    pub watcher: Option<Watcher<'a>>,
}

/// What a pass has so far.
struct Progress {
    records: Records,
    journal: Journal,
    kept: Records,
    /// The keys of the cells that it has run. One that failed as a tuning run is not run again.
    attempted: HashSet<String>,
}

struct Counts {
    cells: usize,
    computed: usize,
    reused: usize,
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

    /// Brings the folder's journal up to date for the manifest's cells, the tuning runs first, and
    /// returns their records. Those that are `kept` are not computed.
    fn complete(
        &self,
        config: &Config,
        kept: Records,
        earlier: Option<&Earlier>,
        folder: &Folder,
        manifest: &mut Manifest,
    ) -> Result<Records> {
        let started = Instant::now();
        let mut progress = Progress {
            records: self.saved(folder, manifest)?,
            journal: Journal::open(folder, &manifest.program)?,
            kept,
            attempted: HashSet::new(),
        };
        let trials = share(plan::trials(config, &manifest.inputs), manifest.shard);
        if !trials.is_empty() {
            let counts = self.advance(config, &trials, &mut progress, folder, manifest)?;
            self.report(&format!("{}, tuning", config.name), &counts, started)?;
        }
        let found = tuning::choose(config, &manifest.inputs, &progress.records);
        manifest.inputs.tuned.extend(found);
        if let Some(earlier) = earlier {
            earlier.keep_tuning(config, &mut manifest.inputs);
        }
        let cells = share(plan::cells(config, &manifest.inputs), manifest.shard);
        let counts = self.advance(config, &cells, &mut progress, folder, manifest)?;
        self.report(&config.name, &counts, started)?;
        Ok(progress.records)
    }

    /// Gets a record for each of `cells`.
    fn advance(
        &self,
        config: &Config,
        cells: &[Cell],
        progress: &mut Progress,
        folder: &Folder,
        manifest: &mut Manifest,
    ) -> Result<Counts> {
        let Progress { records, journal, kept, attempted } = progress;
        let program = &manifest.program.clone();
        adopt(cells, records, folder, program, journal)?;
        records.extend(kept.clone());
        let mut todo = pending(cells, records);
        todo.retain(|cell| attempted.insert(cell.key.clone()));
        let is_saved = |cell: &&Cell| records.get(&cell.key).is_some_and(Record::is_done);
        let mut counts = Counts {
            cells: cells.len(),
            computed: todo.len(),
            reused: cells.iter().filter(is_saved).count(),
        };
        let looks_back = !(todo.is_empty() || self.fresh || self.submitted);
        let builds =
            if looks_back { reuse::of_other_builds(&folder.path, program) } else { Vec::new() };
        if let Some(scope) = self.reuse {
            let mut settled = Records::new();
            let offered: Vec<&Cell> = todo.iter().copied().filter(|cell| scope.has(cell)).collect();
            let taken = reuse::take_over(config, &offered, &builds, &mut settled, journal)?;
            let count: usize = taken.iter().map(|method| method.cells).sum();
            counts.computed -= count;
            counts.reused += count;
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
        let save = |key: &str, record: &Record| {
            journal.append(key, record).and_then(|()| watch(key, record))
        };
        let computed = execute(config, &todo, records, self.pool.as_ref(), &save)?;
        records.extend(computed);
        Ok(counts)
    }

    fn report(
        &self,
        name: &str,
        Counts { cells, computed, reused }: &Counts,
        started: Instant,
    ) -> Result<()> {
        if self.watcher.is_some() {
            return Ok(());
        }
        let seconds = started.elapsed().as_secs_f64();
        say(format!(
            "{name}: {cells} cells, {computed} computed, {reused} reused, {seconds:.1} s\n"
        ))
    }

    pub fn shard(&self, config: &Config, path: &Path, shard: Shard) -> Result<()> {
        let (inputs, notes) = Inputs::read(config)?;
        let folder = Folder::open(path)?;
        if Manifest::read(path).is_ok_and(|earlier| earlier.shard.is_none()) {
            bail!("{} holds a whole run; give the shard a folder of its own", path.display());
        }
        let mut manifest = Manifest::new(config, inputs, notes, Some(shard), path)?;
        self.complete(config, Records::new(), None, &folder, &mut manifest)?;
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
        if plan::groups(&config, &inputs).next().is_none() {
            bail!("{}: every experiment lacks its data. {}", config.name, notes.join(" "));
        }
        let folder = Folder::open(path)?;
        let mut manifest = Manifest::new(&config, inputs, notes, None, path)?;
        let mut records = self.complete(&config, kept, earlier.as_ref(), &folder, &mut manifest)?;
        show_notes(&tuning::doubts(&config, &manifest.inputs));
        let cells = plan::cells(&config, &manifest.inputs);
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
    let mut journalled = Records::new();
    journal::read_into(&mut journalled, &folder.path, program);
    let found = pending(cells, &journalled)
        .into_iter()
        .filter_map(|cell| Some((&cell.key, records.get(&cell.key)?)));
    found
        .filter(|(_, record)| record.is_done())
        .try_for_each(|(key, record)| journal.append(key, record))
}
