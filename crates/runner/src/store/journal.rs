//! Finished cells, appended as they finish.
//!
//! Each build of the program has its own file. A line is a checksum, a space, and a cell's key
//! and record as JSON. A line that is cut short or damaged is ignored, and its cell runs again.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::folder::{Folder, STATE, open_to_append, unwritable};
use super::manifest::Program;
use super::rows::Record;
use crate::text::digest;

/// Where `lasdp submit` and `--shard` put shards, inside a results folder.
pub const SHARDS: &str = "shards";
const EXTENSION: &str = "v1";
const CHECKSUM: usize = 16;

pub type Records = HashMap<String, Record>;

pub struct Journal {
    path: PathBuf,
    /// The file, and when it last reached the disk.
    file: Mutex<(File, Instant)>,
}

fn path(folder: &Path, program: &Program) -> PathBuf {
    folder.join(STATE).join(format!("{}.{EXTENSION}", digest(&program.build).split_at(CHECKSUM).0))
}

/// Adds the cells that `program` saved in `folder`. A completed cell is never replaced by a failure.
pub fn read_into(records: &mut Records, folder: &Path, program: &Program) {
    read_file(records, &path(folder, program));
}

fn read_file(records: &mut Records, path: &Path) {
    let bytes = fs::read(path).unwrap_or_default();
    for line in bytes.split(|&byte| byte == b'\n').filter(|line| line.len() > CHECKSUM) {
        let (checksum, json) = (&line[..CHECKSUM], &line[CHECKSUM + 1..]);
        let entry = serde_json::from_slice::<(String, Record)>(json)
            .ok()
            .filter(|_| digest(json).as_bytes().starts_with(checksum));
        records.extend(entry.filter(|(key, _)| !records.get(key).is_some_and(Record::is_done)));
    }
}

/// `folder` and the shards inside it.
fn with_shards(folder: &Path) -> Vec<PathBuf> {
    let mut shards: Vec<PathBuf> = fs::read_dir(folder.join(SHARDS))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    shards.sort();
    std::iter::once(folder.to_owned()).chain(shards).collect()
}

/// The cells saved in a results folder and its shards. For a shard, that is the folder around it.
pub fn read_family(folder: &Path, program: &Program) -> Records {
    let around = folder.parent().filter(|parent| parent.ends_with(SHARDS)).and_then(Path::parent);
    let mut records = Records::new();
    with_shards(around.unwrap_or(folder))
        .iter()
        .for_each(|folder| read_into(&mut records, folder, program));
    records
}

/// The journals of every build in the folder and its shards.
fn journals(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = with_shards(folder)
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder.join(STATE)))
        .flatten()
        .flatten();
    entries
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end == EXTENSION))
}

/// The cells of each build but `program`, the most recent build first.
pub fn read_others(folder: &Path, program: &Program) -> Vec<Records> {
    let current = path(folder, program);
    let mut paths: Vec<PathBuf> =
        journals(folder).filter(|path| path.file_name() != current.file_name()).collect();
    paths.sort_by_cached_key(|path| {
        std::cmp::Reverse(fs::metadata(path).and_then(|facts| facts.modified()).ok())
    });
    let read = |(_, paths): (_, Vec<&PathBuf>)| {
        let mut records = Records::new();
        paths.into_iter().for_each(|path| read_file(&mut records, path));
        records
    };
    crate::text::grouped(&paths, |path| path.file_name()).into_iter().map(read).collect()
}

/// Forgets every cell of the folder and its shards.
pub fn clear(folder: &Folder) -> Result<()> {
    journals(&folder.path)
        .try_for_each(|path| fs::remove_file(&path).with_context(|| unwritable(&path)))
}

impl Journal {
    pub fn open(folder: &Folder, program: &Program) -> Result<Self> {
        let path = path(&folder.path, program);
        let mut file = open_to_append(&path).with_context(|| unwritable(&path))?;
        let mut last = [b'\n'];
        if file.metadata()?.len() > 0 {
            file.seek(SeekFrom::End(-1))?;
            file.read_exact(&mut last)?;
        }
        if last != [b'\n'] {
            file.write_all(b"\n").with_context(|| unwritable(&path))?;
        }
        Ok(Self { path, file: Mutex::new((file, Instant::now())) })
    }

    /// The line survives the process at once, and a power cut within two seconds of later appends.
    pub fn append(&self, key: &str, record: &Record) -> Result<()> {
        let json = serde_json::to_string(&(key, record))?;
        let line = format!("{} {json}\n", &digest(&json)[..CHECKSUM]);
        let (file, synced) =
            &mut *self.file.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        file.write_all(line.as_bytes()).with_context(|| unwritable(&self.path))?;
        if synced.elapsed() > Duration::from_secs(2) {
            file.sync_data().with_context(|| unwritable(&self.path))?;
            *synced = Instant::now();
        }
        Ok(())
    }
}
