//! `lasdp CONFIG`: running what is not yet saved, and writing the results.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::finish::finish;
use super::pass::{Pass, explain, pending, share};
use super::{dry_run, plan, reuse, signatures};
use crate::config::{Config, Overrides};
use crate::external::Pool;
use crate::store::journal::{self, Records, SHARDS};
use crate::store::manifest::{Inputs, Manifest, Program, Shard};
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
    #[arg(long, conflicts_with = "fresh", value_name = "METHODS", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    reuse: Option<reuse::Scope>,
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
        manifest.inputs.has_files_of(&Inputs::read(&config)?.0),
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
            let pool = Some(Pool::new(&config.folder)?).filter(|_| !self.dry_run);
            let pass = Pass {
                pool,
                fresh: self.fresh,
                reuse: self.reuse,
                submitted: self.submitted,
                watcher: None,
            };
            let config = if self.submitted {
                config
            } else {
                signatures::settled(config, &path, pass.pool.as_ref())?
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
        let program = Program::current()?;
        let saved = if self.fresh { Records::new() } else { journal::read_family(path, &program) };
        let cells = share(plan::known_cells(config, &inputs, &saved), self.shard);
        dry_run::check(config, &cells)?;
        let todo = pending(&cells, &saved);
        if config.groups.iter().any(|group| group.tuning.is_some()) {
            tell("note: a tuned method's scored cells are counted once its tuning runs are done");
        }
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
