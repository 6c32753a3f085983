//! Sole use of a results folder, and writing only over what lasdp wrote.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::OUTPUTS;
use super::manifest::{self, Manifest};
use crate::text::{digest, file_digest};

/// The folder's own state: the lock, the journals, and the sums of the files that it wrote.
pub const STATE: &str = ".cells";

pub struct Folder {
    pub path: PathBuf,
    /// The system releases the lock when the process ends, however it ends.
    _lock: File,
}

/// The message for a failed write.
pub fn unwritable(path: &Path) -> String {
    format!(
        "cannot write {}; free some space or mend the permissions, and the same command goes on from the saved cells",
        path.display()
    )
}

impl Folder {
    /// Creates and locks the folder. Refuses one in which a run would overwrite someone's file.
    pub fn open(path: &Path) -> Result<Self> {
        check_ours(path, &OUTPUTS)?;
        Self::lock(path)
    }

    /// Creates and locks the folder.
    pub fn lock(path: &Path) -> Result<Self> {
        let state = path.join(STATE);
        let lock = fs::create_dir_all(&state)
            .and_then(|()| File::options().append(true).create(true).open(state.join("lock")));
        let lock = lock.with_context(|| unwritable(path))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => anyhow!(
                "another lasdp is using {}; wait for it, or choose another --out",
                path.display()
            ),
            TryLockError::Error(error) => anyhow!(
                "cannot lock {} ({error}); choose an --out on a file system with locks",
                path.display()
            ),
        })?;
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub fn remove<'a>(&self, names: impl Iterator<Item = &'a &'a str>) -> Result<()> {
        for name in names.filter(|name| self.path.join(name).exists()) {
            check_ours(&self.path, &[name])?;
            fs::remove_file(self.path.join(name)).with_context(|| unwritable(&self.path))?;
        }
        Ok(())
    }

    /// Writes each file whole or not at all, and then the manifest that lists them.
    pub fn write(
        &self,
        files: Vec<(&str, Vec<u8>)>,
        manifest: &mut Manifest,
    ) -> Result<Vec<PathBuf>> {
        check_ours(&self.path, &files.iter().map(|file| file.0).collect::<Vec<_>>())?;
        manifest.files.extend(files.iter().map(|(name, bytes)| (name.to_string(), digest(bytes))));
        // Noted first: a run that is killed before its manifest must still know its own files.
        let sums: String = manifest.files.values().map(|sum| format!("\n{sum}")).collect();
        let ledger =
            File::options().append(true).create(true).open(self.path.join(STATE).join("written"));
        ledger
            .and_then(|mut file| file.write_all(sums.as_bytes()).and_then(|()| file.sync_data()))
            .with_context(|| unwritable(&self.path))?;
        let listing =
            (manifest::NAME, (serde_json::to_string_pretty(manifest)? + "\n").into_bytes());
        let replace = |(name, bytes): (&str, Vec<u8>)| {
            let (partial, path) = (self.path.join(STATE).join("partial"), self.path.join(name));
            let written = File::create(&partial)
                .and_then(|mut file| file.write_all(&bytes).and_then(|()| file.sync_data()));
            written.and_then(|()| fs::rename(partial, &path)).with_context(|| unwritable(&path))?;
            Ok(path)
        };
        files.into_iter().chain([listing]).map(replace).collect()
    }
}

fn check_ours(folder: &Path, names: &[&str]) -> Result<()> {
    let exists = |name: &str| folder.join(name).symlink_metadata().is_ok();
    let listed =
        if exists(manifest::NAME) { Manifest::read(folder)?.files } else { Default::default() };
    let ledger = fs::read_to_string(folder.join(STATE).join("written")).unwrap_or_default();
    for name in names.iter().filter(|name| exists(name)) {
        let path = folder.join(name);
        if !file_digest(&path)
            .is_ok_and(|sum| listed.get(*name) == Some(&sum) || ledger.contains(&sum))
        {
            bail!(
                "{} was not written by lasdp, or has been edited since; move it away, or choose another --out",
                path.display()
            );
        }
    }
    Ok(())
}
