//! Sole use of a results folder, and writing only over what lasdp wrote.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::manifest::{self, Manifest};
use crate::text::{digest, file_digest};

/// The folder's own state: the lock, the journals, and the sums of the files that it wrote.
pub const STATE: &str = ".cells";

/// The files that a run may write, besides the manifest.
pub const OUTPUTS: [&str; 9] = [
    "runs.csv",
    "summary.csv",
    "timings.csv",
    "traces.csv",
    "matrices.csv",
    "figure.svg",
    "figure.png",
    "figure.pdf",
    "theorem.csv",
];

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

/// Opens or creates a file for adding to. Windows locks no file that is open for appending alone.
pub fn open_to_append(path: &Path) -> std::io::Result<File> {
    File::options().read(true).append(true).create(true).open(path)
}

/// Where a run that has not ended keeps its manifest.
pub fn unfinished(folder: &Path) -> PathBuf {
    folder.join(STATE).join("unfinished.json")
}

impl Folder {
    /// Records a run, so that it can be plotted before it ends.
    pub fn begin_run(&self, manifest: &Manifest) -> Result<()> {
        self.replace(unfinished(&self.path), &manifest.json()?).map(drop)
    }

    pub fn end_run(&self) {
        // There may be none, and one that stays only makes `plot` read the saved cells.
        let _ = fs::remove_file(unfinished(&self.path));
    }

    /// Writes a file whole or not at all.
    pub fn replace(&self, path: PathBuf, bytes: &[u8]) -> Result<PathBuf> {
        let partial = self.path.join(STATE).join("partial");
        let written = File::create(&partial)
            .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_data()));
        let placed = written
            .and_then(|()| fs::create_dir_all(path.parent().unwrap_or(&self.path)))
            .and_then(|()| fs::rename(partial, &path));
        placed.map_err(|error| {
            let advice = lasdp_data::advice_on(&error);
            anyhow::Error::new(error).context(unwritable(&path) + advice)
        })?;
        Ok(path)
    }

    /// Creates and locks the folder. Refuses one in which a run would overwrite someone's file.
    pub fn open(path: &Path) -> Result<Self> {
        check_ours(path, &OUTPUTS)?;
        Self::lock(path)
    }

    /// Creates and locks the folder.
    pub fn lock(path: &Path) -> Result<Self> {
        let state = path.join(STATE);
        let lock = fs::create_dir_all(&state).and_then(|()| open_to_append(&state.join("lock")));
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

    /// Writes each file, and then the manifest that lists them.
    pub fn write(
        &self,
        files: Vec<(&str, Vec<u8>)>,
        manifest: &mut Manifest,
    ) -> Result<Vec<PathBuf>> {
        manifest.files.extend(files.iter().map(|(name, bytes)| (name.to_string(), digest(bytes))));
        let mut paths = self.write_unlisted(files)?;
        paths.push(self.replace(self.path.join(manifest::NAME), &manifest.json()?)?);
        Ok(paths)
    }

    /// Writes each file, and no manifest.
    pub fn write_unlisted(&self, files: Vec<(&str, Vec<u8>)>) -> Result<Vec<PathBuf>> {
        check_ours(&self.path, &files.iter().map(|file| file.0).collect::<Vec<_>>())?;
        // Noted first: a run that is killed before its manifest must still know its own files.
        let sums: String = files.iter().map(|(_, bytes)| format!("\n{}", digest(bytes))).collect();
        open_to_append(&self.path.join(STATE).join("written"))
            .and_then(|mut file| file.write_all(sums.as_bytes()).and_then(|()| file.sync_data()))
            .with_context(|| unwritable(&self.path))?;
        files.into_iter().map(|(name, bytes)| self.replace(self.path.join(name), &bytes)).collect()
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
