//! `lasdp submit`: a Slurm job array of shards, and a merge job that waits for it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

use super::datasets::Prepared;
use super::plan::{self, Inputs, Shard};
use super::run::{default_folder, pending, run_shard};
use crate::config::{Config, Overrides};
use crate::store::folder::{Folder, unwritable};
use crate::store::journal::{self, SHARDS};
use crate::store::manifest::Program;
use crate::text::{distinct, say};

#[derive(Debug, clap::Args)]
pub struct Submit {
    /// A TOML file, or one of the paper's configs by name
    config: PathBuf,
    /// How many tasks share the cells
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    shards: u64,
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
        let config = Config::load(&self.config, &self.overrides)?;
        let out = std::path::absolute(self.out.clone().unwrap_or_else(|| default_folder(&config)))?;
        let cells = plan::cells(&config, &Inputs::read(&config)?.0);
        let todo = pending(&cells, &journal::read_family(&out, &Program::current()?));
        let mut tasks = distinct(todo.iter().map(|cell| Shard::of(cell, self.shards).index));
        tasks.sort_unstable();
        let (shard_script, merge_script) = self.scripts(&out)?;
        let array = format!("--array={}", ranges(&tasks));
        if self.dry_run {
            return say(format!(
                "# {} cells to run: sbatch {array}\n{shard_script}\n# After the array:\n{merge_script}",
                todo.len()
            ));
        }
        // Mistakes in the data show here, and downloads happen where there is a network.
        Prepared::new(&config, &todo)?;
        drop(Folder::open(&out)?);
        let folder = out.join(SHARDS);
        std::fs::create_dir_all(&folder).with_context(|| unwritable(&folder))?;
        for shard in (1..=self.shards)
            .filter(|index| !tasks.contains(index))
            .map(|index| Shard { index, count: self.shards })
        {
            // Nothing is computed: this gathers the shard's saved cells for the merge.
            run_shard(&config, &folder.join(shard.folder_name()), shard, false)?;
        }
        let mut merge_options =
            vec!["--job-name=lasdp-merge".to_owned(), "--output=merge-%j.log".into()];
        if !tasks.is_empty() {
            let job = self.sbatch(
                &folder,
                &["--job-name=lasdp".into(), "--output=shard-%A-%a.log".into(), array],
                &shard_script,
            )?;
            say(format!("array job {job}: {} cells in {} tasks\n", todo.len(), tasks.len()))?;
            // After a failed task the merge still runs, and names the missing cells.
            merge_options.push(format!("--dependency=afterany:{job}"));
        }
        let job = self.sbatch(&folder, &merge_options, &merge_script)?;
        say(format!(
            "merge job {job}: results will be in {}, and logs in {}\n",
            out.display(),
            folder.display()
        ))
    }

    fn scripts(&self, out: &Path) -> Result<(String, String)> {
        let start = format!(
            "#!/bin/sh\nset -eu\ncd {}\nexec {}",
            quote(std::env::current_dir()?)?,
            quote(std::env::current_exe()?)?
        );
        let replicates = self.overrides.replicates.map(|count| format!("--replicates={count}"));
        let flags = replicates
            .into_iter()
            .chain(self.overrides.set.iter().map(|assignment| format!("--set={assignment}")));
        let flags: String =
            flags.map(|flag| Ok(format!(" {}", quote(flag)?))).collect::<Result<_>>()?;
        let (shards, count, task) =
            (quote(out.join(SHARDS))?, self.shards, "\"$SLURM_ARRAY_TASK_ID\"");
        let shard = format!(
            "{start} run{flags} --threads \"${{SLURM_CPUS_PER_TASK:-1}}\" --shard {task}/{count} --out {shards}/{task}-of-{count} -- {}\n",
            quote(&self.config)?
        );
        Ok((shard, format!("{start} merge {shards}/*-of-{count} --out {}\n", quote(out)?)))
    }

    /// Gives `script` to sbatch on standard input, and returns the job's number.
    fn sbatch(&self, folder: &Path, options: &[String], script: &str) -> Result<String> {
        let mut command = Command::new("sbatch");
        command.arg("--parsable").args(options).args(&self.sbatch).current_dir(folder);
        let child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = child.context("cannot run sbatch; submit from a Slurm login node, or use --shard with another scheduler")?;
        // If sbatch refuses its options it reads nothing, and its own message is the useful one.
        let _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
        let output = child.wait_with_output()?;
        let printed = String::from_utf8_lossy(&output.stdout);
        match printed
            .lines()
            .last()
            .and_then(|line| line.split(';').next())
            .filter(|job| job.parse::<u64>().is_ok())
        {
            Some(job) if output.status.success() => Ok(job.to_owned()),
            _ => {
                bail!("sbatch refused the job: {}", String::from_utf8_lossy(&output.stderr).trim())
            }
        }
    }
}

/// `1-3,7` for the ascending 1, 2, 3, 7.
fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
