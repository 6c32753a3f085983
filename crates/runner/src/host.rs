//! The program that the command runs inside, when that is not its own executable.

use std::path::PathBuf;
use std::sync::OnceLock;

/// A Python interpreter that has loaded the command as a library.
#[derive(Debug)]
pub struct Host {
    /// The interpreter, which `-m lasdp` turns into the command.
    pub python: PathBuf,
    /// The library's file, which stands for the build.
    pub library: PathBuf,
}

static HOST: OnceLock<Host> = OnceLock::new();

impl Host {
    /// Makes this the host of the process, unless it has one.
    pub fn adopt(self) {
        HOST.get_or_init(|| self);
    }
}

pub(crate) fn current() -> Option<&'static Host> {
    HOST.get()
}

/// The words that start this command again.
pub(crate) fn command() -> std::io::Result<Vec<PathBuf>> {
    Ok(match current() {
        Some(host) => vec![host.python.clone(), "-m".into(), "lasdp".into()],
        None => vec![std::env::current_exe()?],
    })
}
