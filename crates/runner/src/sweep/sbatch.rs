//! Slurm's commands, and the user's options for them.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

/// The ways to write one of sbatch's options.
struct Flag {
    long: &'static str,
    /// The least that sbatch takes of the long name.
    least: &'static str,
    letter: Option<&'static str>,
}

impl Flag {
    /// If `word` is this option: any value that is joined to it.
    fn value_in<'a>(&self, word: &'a str) -> Option<&'a str> {
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        if name.starts_with(self.least) && self.long.starts_with(name) {
            return Some(value);
        }
        word.strip_prefix(self.letter?)
    }
}

const DEPENDENCY: Flag = Flag { long: "--dependency", least: "--dep", letter: Some("-d") };
const QUIET: Flag = Flag { long: "--quiet", least: "--qu", letter: Some("-Q") };
/// Options that would undo the array or its merge, and what to do.
const REFUSED: [(Flag, &str); 3] = [
    (
        Flag { long: "--array", least: "--ar", letter: Some("-a") },
        "lasdp makes the array; set --shards, and --throttle for how many run at once",
    ),
    (Flag { long: "--wrap", least: "--wr", letter: None }, "lasdp writes the script; leave it out"),
    (
        Flag { long: "--test-only", least: "--te", letter: None },
        "it queues no job to wait for; use lasdp's --dry-run",
    ),
];

/// The user's options.
pub struct Options {
    plain: Vec<String>,
    /// The first job waits for these. The merge waits for the array.
    pub dependency: Option<String>,
}

impl Options {
    pub fn new(words: &[String]) -> Result<Self> {
        let mut plain = Vec::new();
        let mut dependency = None;
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let refused = REFUSED.iter().find(|(flag, _)| flag.value_in(word).is_some());
            if let Some((flag, cure)) = refused {
                bail!("sbatch's {} cannot be passed on: {cure}", flag.long);
            }
            match DEPENDENCY.value_in(word) {
                Some("") => {
                    dependency = Some(words.next().context("--dependency needs a value")?.clone())
                }
                Some(value) => dependency = Some(value.into()),
                // It would hide the job's number, and sbatch prints nothing else here.
                None if QUIET.value_in(word) == Some("") => {}
                None => plain.push(word.clone()),
            }
        }
        Ok(Self { plain, dependency })
    }

    /// Gives `script` to sbatch, and returns the job's number. The user's options overrule `name`
    /// and `log`, which is a pattern in `folder`, and `fixed` overrules theirs.
    pub fn submit(
        &self,
        [name, log]: [&str; 2],
        folder: &Path,
        fixed: &[String],
        script: &str,
    ) -> Result<String> {
        // Slurm reads a % anywhere in the log's path as a pattern.
        let log = format!("--output={}/{log}", folder.to_string_lossy().replace('%', "%%"));
        let mut command = Command::new("sbatch");
        command
            .args(["--parsable", &format!("--job-name={name}"), &log])
            .args(&self.plain)
            .args(fixed);
        command.env_remove("SBATCH_ARRAY_INX").current_dir(folder);
        let child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = child.context("cannot run sbatch; submit from a Slurm login node, or use --shard with another scheduler")?;
        // If sbatch refuses its options it reads nothing, and its own message is the useful one.
        let _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
        let output = child.wait_with_output()?;
        let printed = String::from_utf8_lossy(&output.stdout);
        let job = printed.lines().last().and_then(|line| line.split(';').next());
        match job.filter(|job| job.parse::<u64>().is_ok()) {
            Some(job) if output.status.success() => Ok(job.to_owned()),
            _ if output.status.success() => bail!(
                "sbatch gave no job number, though the job may be queued; see squeue, and check the options after --"
            ),
            _ => {
                bail!("sbatch refused the job: {}", String::from_utf8_lossy(&output.stderr).trim())
            }
        }
    }
}

/// What a command prints; nothing if it cannot be run.
fn printed(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output();
    output.map_or(String::new(), |output| String::from_utf8_lossy(&output.stdout).into_owned())
}

/// One more than the largest index of an array, if Slurm tells.
pub fn max_array_size() -> Option<u64> {
    let config = printed("scontrol", &["show", "config"]);
    config
        .lines()
        .find(|line| line.starts_with("MaxArraySize"))?
        .split_once('=')?
        .1
        .trim()
        .parse()
        .ok()
}

/// Those of `jobs` that are waiting or running.
pub fn active<'a>(jobs: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let queue = std::cell::LazyCell::new(|| {
        printed("squeue", &["--noheader", "--all", "--states=PD,R,CF,S", "--format=%F"])
    });
    jobs.filter(|job| queue.split_whitespace().any(|queued| queued == *job)).collect()
}
