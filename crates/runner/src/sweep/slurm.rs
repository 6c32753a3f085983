//! `lasdp submit`: a Slurm job array of shards, and a merge job that waits for it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::datasets::Prepared;
use super::pass::{adopt, pending};
use super::plan::{self, Cell};
use super::run::default_folder;
use super::sbatch::{self, Options};
use crate::config::{Config, Overrides};
use crate::store::folder::{Folder, STATE, unwritable};
use crate::store::journal::{self, Journal, Records, SHARDS};
use crate::store::manifest::{Inputs, Shard};
use crate::store::manifest::{Manifest, Program};
use crate::text::{distinct, grouped, ranges, say};

#[derive(Debug, clap::Args)]
pub struct Submit {
    /// A TOML file, or one of the paper's configs by name
    config: PathBuf,
    /// How many tasks share the cells
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    shards: u64,
    /// The most tasks that run at once [default: no limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    throttle: Option<u64>,
    /// The results folder, on a file system that the nodes share [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Print the two job scripts and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Further options for sbatch, as in: -- --time=2:00:00 --partition=short
    #[arg(last = true, value_name = "SBATCH OPTIONS")]
    sbatch: Vec<String>,
}

/// One word of a shell command, whatever it holds.
fn quote(word: impl AsRef<Path>) -> Result<String> {
    let text = word
        .as_ref()
        .to_str()
        .with_context(|| format!("{} is not UTF-8; rename it", word.as_ref().display()))?;
    Ok(shlex::try_quote(text)?.into_owned())
}

impl Submit {
    pub fn execute(&self) -> Result<()> {
        let (config, options) =
            (Config::load(&self.config, &self.overrides)?, Options::new(&self.sbatch)?);
        let out = std::path::absolute(self.out.clone().unwrap_or_else(|| default_folder(&config)))?;
        ensure!(
            !out.to_string_lossy().contains('\\'),
            "Slurm cannot write logs under a path with a backslash; choose another --out"
        );
        let pool = Some(crate::external::Pool::new(&config.folder)?).filter(|_| !self.dry_run);
        let config = super::signatures::settled(config, &out, pool.as_ref())?;
        drop(pool);
        let (inputs, notes) = Inputs::read(&config)?;
        let saved = journal::read_family(&out, &Program::current()?);
        let cells = plan::known_cells(&config, &inputs, &saved);
        let todo = pending(&cells, &saved);
        let count = todo.len();
        let mut tasks = distinct(todo.iter().map(|cell| Shard::of(cell, self.shards).index));
        tasks.sort_unstable();
        let manifest = Manifest::new(&config, inputs, notes, None, &out)?;
        // The jobs carry the config with them, so that editing the file does not change them.
        let config_folder = std::path::absolute(Path::new(".").join(&config.folder))?
            .to_string_lossy()
            .into_owned();
        let plan = serde_json::to_string(&Manifest { config_folder, ..manifest.clone() })?;
        let (shard_script, merge_script) = self.scripts(&out, &plan)?;
        let array = format!(
            "--array={}{}",
            ranges(&tasks),
            self.throttle.map_or(String::new(), |most| format!("%{most}"))
        );
        if self.dry_run {
            return say(format!(
                "# {} cells to run: sbatch {array}\n{shard_script}\n# After the array:\n{merge_script}",
                todo.len()
            ));
        }
        if let Some(limit) = sbatch::max_array_size().filter(|&limit| self.shards >= limit) {
            bail!("this Slurm's MaxArraySize is {limit}, so --shards must be below that");
        }
        let (folder, ledger, shards) =
            (Folder::open(&out)?, out.join(STATE).join("jobs"), out.join(SHARDS));
        let earlier = std::fs::read_to_string(&ledger).unwrap_or_default();
        let active = sbatch::active(earlier.split_whitespace()).join(" ");
        ensure!(
            active.is_empty(),
            "jobs for {} are already queued or running; wait for them, or run: scancel {active}",
            out.display()
        );
        // Mistakes in the data show here, and downloads happen where there is a network.
        Prepared::new(&config, &todo)?;

        folder.begin_run(&manifest)?;
        self.gather(&config, cells, &saved, &manifest, &shards)?;
        let mut wait: Vec<String> =
            options.dependency.iter().map(|jobs| format!("--dependency={jobs}")).collect();
        let mut jobs = String::new();
        if !tasks.is_empty() {
            wait.push(array);
            jobs = options.submit(["lasdp", "shard-%A-%a.log"], &shards, &wait, &shard_script)?;
            folder.replace(ledger.clone(), jobs.as_bytes())?;
            say(format!("array job {jobs}: {count} cells in {} tasks\n", tasks.len()))?;
            // After a failed task the merge still runs, and names the missing cells.
            wait = vec![format!("--dependency=afterany:{jobs}")];
        }
        // The merge may start at once, and needs the folder.
        drop(folder);
        let merge = options.submit(["lasdp-merge", "merge-%j.log"], &shards, &wait, &merge_script);
        let merge =
            merge.context("the merge is not queued; when any tasks have ended, submit again")?;
        std::fs::write(&ledger, format!("{jobs} {merge}")).with_context(|| unwritable(&ledger))?;
        say(format!(
            "merge job {merge}: results will be in {}, and logs in {}\n",
            out.display(),
            shards.display()
        ))
    }

    /// Gives each shard's folder its manifest and its saved cells, so that no task reads another's.
    fn gather(
        &self,
        config: &Config,
        cells: Vec<Cell>,
        saved: &Records,
        manifest: &Manifest,
        shards: &Path,
    ) -> Result<()> {
        let shares: HashMap<u64, Vec<Cell>> =
            grouped(cells, |cell| Shard::of(cell, self.shards).index).into_iter().collect();
        for shard in (1..=self.shards).map(|index| Shard { index, count: self.shards }) {
            let (cells, path) = (
                shares.get(&shard.index).map_or(&[][..], Vec::as_slice),
                shards.join(shard.folder_name()),
            );
            if cells.is_empty() && !path.exists() {
                continue;
            }
            let (folder, mut manifest) =
                (Folder::open(&path)?, Manifest { shard: Some(shard), ..manifest.clone() });
            manifest.place(config, &path)?;
            folder.write(Vec::new(), &mut manifest)?;
            adopt(
                cells,
                saved,
                &folder,
                &manifest.program,
                &Journal::open(&folder, &manifest.program)?,
            )?;
        }
        Ok(())
    }

    fn scripts(&self, out: &Path, plan: &str) -> Result<(String, String)> {
        let command: Vec<String> =
            crate::host::command()?.into_iter().map(quote).collect::<Result<_>>()?;
        // A site may keep the environment from its jobs. Relative paths count from the `cd`.
        let mut exports = String::new();
        for name in ["LASDP_PYTHON", "LASDP_RSCRIPT", "LASDP_DATA", "LASDP_OFFLINE"] {
            if let Some(value) = std::env::var_os(name) {
                exports += &format!("export {name}={}\n", quote(value)?);
            }
        }
        let start = format!(
            "#!/bin/sh\nset -eu\ncd {}\n{exports}exec {}",
            quote(std::env::current_dir()?)?,
            command.join(" ")
        );
        let (shards, count, task) =
            (quote(out.join(SHARDS))?, self.shards, "\"$SLURM_ARRAY_TASK_ID\"");
        let threads = "\"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"";
        let shard = format!(
            "{start} run --threads {threads} --shard {task}/{count} --out {shards}/{task}-of-{count} --submitted - <<'PLAN'\n{plan}\nPLAN\n"
        );
        Ok((shard, format!("{start} merge {shards}/*-of-{count} --out {}\n", quote(out)?)))
    }
}
