//! A user's process, which ends with all its children when it is dropped or lasdp ends.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;

/// The most characters of a program's own words in a message.
const QUOTED: usize = 400;

pub struct Process {
    pub child: Child,
    /// Leads the process group, and kills it when its input closes, as it does however lasdp ends.
    guard: Option<Child>,
    pub scratch: Scratch,
}

/// A folder for one process's data and standard error.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Result<Self> {
        Ok(Self(
            TempDir::with_prefix("lasdp-")
                .context("cannot make a temporary folder; set TMPDIR to one")?,
        ))
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The end of `text` on one line, the same in every run.
    pub fn quote(&self, text: &str) -> String {
        let text = text.replace(&*self.0.path().to_string_lossy(), "...");
        let line: Vec<char> =
            text.split_whitespace().collect::<Vec<_>>().join(" ").chars().collect();
        line[line.len().saturating_sub(QUOTED)..].iter().collect()
    }
}

#[cfg(unix)]
fn guard(command: &mut Command) -> Result<Option<Child>> {
    use std::os::unix::process::CommandExt;
    let mut guard = Command::new("/bin/sh");
    guard.args(["-c", "read -r line; kill -s KILL 0"]).process_group(0);
    let guard = guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    command.process_group(guard.id() as i32);
    Ok(Some(guard))
}

#[cfg(not(unix))]
fn guard(_: &mut Command) -> Result<Option<Child>> {
    Ok(None)
}

fn end(mut guard: Child) {
    drop(guard.stdin.take());
    let _ = guard.wait();
}

impl Process {
    /// Starts `command` in `folder`. Unless it is `timed`, its libraries get one thread, as each
    /// of ours runs a cell.
    pub fn start(
        command: &mut Command,
        folder: &Path,
        scratch: Scratch,
        timed: bool,
    ) -> Result<Self> {
        for name in ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"] {
            command.envs((!timed && std::env::var_os(name).is_none()).then_some((name, "1")));
        }
        let errors = File::options().append(true).create(true).open(scratch.file("errors"))?;
        let guard = guard(command)?;
        match command.current_dir(folder).stderr(errors).spawn() {
            Ok(child) => Ok(Self { child, guard, scratch }),
            Err(error) => {
                guard.into_iter().for_each(end);
                let program = Path::new(command.get_program());
                let name = program.strip_prefix(folder).unwrap_or(program).display();
                anyhow::bail!(
                    "cannot run {name} ({error}); check that it is installed and executable"
                )
            }
        }
    }

    /// Forgets what it has written to standard error.
    pub fn clear_errors(&self) -> Result<()> {
        Ok(File::options().write(true).open(self.scratch.file("errors"))?.set_len(0)?)
    }

    /// `what` happened, and then the end of what it wrote to standard error.
    pub fn explained(&self, what: impl std::fmt::Display) -> String {
        let errors = std::fs::read(self.scratch.file("errors")).unwrap_or_default();
        match self.scratch.quote(&String::from_utf8_lossy(&errors)) {
            words if words.is_empty() => what.to_string(),
            words => format!("{what}: {words}"),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either may have ended already.
        let _ = self.child.kill();
        self.guard.take().into_iter().for_each(end);
        let _ = self.child.wait();
    }
}
