//! A user's process, which ends with all its children when it is dropped or lasdp ends.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::paths::without_machine;

/// The most characters of a program's own words in a message.
const QUOTED: usize = 400;
/// The most bytes that the log keeps of one call.
const LOGGED: u64 = 1 << 16;

/// The time limit passed. This holds the program's last words.
#[derive(Debug)]
pub struct Late(pub String);

impl std::fmt::Display for Late {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}", self.0.trim_start_matches(": "))
    }
}

impl std::error::Error for Late {}

/// The scratch folders that exist.
fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    LIVE.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Ends lasdp at once, and leaves no scratch folder.
pub fn exit(code: i32) -> ! {
    let folders = live();
    folders.iter().for_each(|folder| drop(std::fs::remove_dir_all(folder)));
    std::process::exit(code)
}

pub struct Process {
    pub child: Child,
    /// Leads the process group, and kills it when its input closes, as it does however lasdp ends.
    /// It first removes the scratch folder, which a killed lasdp cannot.
    guard: Option<Child>,
    pub scratch: Scratch,
    /// Where it runs.
    folder: PathBuf,
}

/// A folder for one process's data, output and temporary files.
pub struct Scratch(TempDir);

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut folders = live();
        let _ = std::fs::remove_dir_all(self.0.path());
        folders.retain(|folder| folder != self.0.path());
    }
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let (mut folders, parent) = (live(), std::path::absolute(std::env::temp_dir())?);
        let folder = TempDir::with_prefix_in("lasdp-", parent)
            .context("cannot make a temporary folder; set TMPDIR to one")?;
        folders.push(folder.path().into());
        Ok(Self(folder))
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}

#[cfg(unix)]
fn guard(command: &mut Command, scratch: &Path) -> Result<Option<Child>> {
    use std::os::unix::process::CommandExt;
    let mut guard = Command::new("/bin/sh");
    guard
        .args(["-c", "read -r line; rm -rf -- \"$0\"; kill -s KILL 0"])
        .arg(scratch)
        .process_group(0);
    let guard = guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    command.process_group(guard.id() as i32);
    Ok(Some(guard))
}

#[cfg(not(unix))]
fn guard(_: &mut Command, _: &Path) -> Result<Option<Child>> {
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
        command.env("TMPDIR", scratch.0.path()).env("JOBLIB_TEMP_FOLDER", scratch.0.path());
        // macOS makes a pipe, and only then marks it as not to be inherited. A process that started
        // in between would hold it open.
        static STARTING: Mutex<()> = Mutex::new(());
        let _alone = STARTING.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let guard = guard(command, scratch.0.path())?;
        match command.current_dir(folder).stderr(errors).spawn() {
            Ok(child) => Ok(Self { child, guard, scratch, folder: folder.into() }),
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

    /// The end of `text` on one line, the same in every run and on every machine.
    pub fn quote(&self, text: &str) -> String {
        let text = without_machine(text, &self.folder, self.scratch.0.path());
        let line: Vec<char> =
            text.split_whitespace().collect::<Vec<_>>().join(" ").chars().collect();
        line[line.len().saturating_sub(QUOTED)..].iter().collect()
    }

    /// Adds `line` to what it has printed.
    pub fn add_to_log(&self, line: &str) -> std::io::Result<()> {
        writeln!(File::options().append(true).open(self.scratch.file("errors"))?, "{line}")
    }

    /// The end of what it has printed since this was last called.
    pub fn take_log(&self) -> Vec<String> {
        let text = without_machine(
            &self.printed().unwrap_or_default(),
            &self.folder,
            self.scratch.0.path(),
        );
        let _ = File::options().write(true).truncate(true).open(self.scratch.file("errors"));
        text.lines().filter(|line| !line.trim().is_empty()).map(crate::text::printable).collect()
    }

    fn printed(&self) -> std::io::Result<String> {
        let (mut file, mut bytes) = (File::open(self.scratch.file("errors"))?, Vec::new());
        let cut = file.metadata()?.len().saturating_sub(LOGGED);
        file.seek(SeekFrom::Start(cut))?;
        file.take(LOGGED).read_to_end(&mut bytes)?;
        let mark =
            if cut > 0 { format!("[{cut} earlier bytes are left out]\n") } else { String::new() };
        Ok(mark + &String::from_utf8_lossy(&bytes))
    }

    /// `what` happened, and then the end of what it wrote to standard error.
    pub fn explained(&self, what: impl std::fmt::Display) -> String {
        match self.quote(&self.printed().unwrap_or_default()) {
            words if words.is_empty() => what.to_string(),
            words => format!("{what}: {words}"),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Windows has no process groups, and `Rscript` there leaves the work to a child.
        if cfg!(windows) && matches!(self.child.try_wait(), Ok(None)) {
            let _ = Command::new("taskkill")
                .args(["/T", "/F", "/PID", &self.child.id().to_string()])
                .stdin(Stdio::null())
                .output();
        }
        // Either may have ended already.
        let _ = self.child.kill();
        self.guard.take().into_iter().for_each(end);
        let _ = self.child.wait();
    }
}
