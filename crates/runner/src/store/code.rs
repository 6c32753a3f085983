//! The copy of a config's own code in its results folder, with which the folder stands alone.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};

use super::manifest::Inputs;
use crate::config::{Config, Restored};
use crate::text::{digest, distinct, printable, tell};

pub const FOLDER: &str = "saved-code";
/// A larger file is data or a build, and is not copied.
const MOST_BYTES: u64 = 20 << 20;

/// One file of code.
pub struct Script {
    /// From the results folder.
    pub name: String,
    pub contents: Vec<u8>,
}

/// The scripts, their `depends` and their imports, as the config names them.
fn names<'a>(config: &'a Config, inputs: &'a Inputs) -> Vec<&'a String> {
    let code = config.groups.iter().flat_map(|group| group.code());
    let named = code.flat_map(|code| code.files().chain(code.words()));
    let read = named.filter(|name| inputs.inputs.contains_key(*name));
    distinct(read.flat_map(|name| inputs.with_imports(name)))
}

/// Where the copy of `name` goes. It never leaves the folder.
fn saved_name(name: &str) -> String {
    let parts = Path::new(name).components().filter_map(|part| match part {
        Component::Normal(part) => part.to_str(),
        Component::ParentDir => Some("_up"),
        _ => None,
    });
    std::iter::once(FOLDER).chain(parts).collect::<Vec<_>>().join("/")
}

/// Whether a manifest's file of this `name` is a copy of code.
pub fn is_copy(name: &str) -> bool {
    name.strip_prefix(FOLDER).is_some_and(|rest| saved_name(rest) == name)
}

/// The contents of the file `name` as they were when it ran, from its place or from its copy in `folder`.
fn as_run(name: &str, config: &Config, inputs: &Inputs, folder: &Path) -> Option<Vec<u8>> {
    let is_small = |path: &PathBuf| path.metadata().is_ok_and(|facts| facts.len() <= MOST_BYTES);
    let places = [config.locate(name), folder.join(saved_name(name))];
    let mut versions =
        places.into_iter().filter(is_small).filter_map(|path| std::fs::read(path).ok());
    versions.find(|contents| inputs.inputs[name] == digest(contents))
}

/// Whether the config reads the file at `path`, which a run must then neither replace nor remove.
pub fn is_input(path: &Path, config: &Config, inputs: &Inputs) -> bool {
    let Ok(path) = path.canonicalize() else { return false };
    inputs.inputs.keys().any(|name| config.locate(name).canonicalize().is_ok_and(|own| own == path))
}

/// Whether the file `name` lies among the copies in `folder`.
fn is_saved_already(name: &str, config: &Config, folder: &Path) -> bool {
    let places =
        config.locate(name).canonicalize().ok().zip(folder.join(FOLDER).canonicalize().ok());
    places.is_some_and(|(file, copies)| file.starts_with(copies))
}

/// What the results `folder` is to hold.
pub fn copies(config: &Config, inputs: &Inputs, folder: &Path) -> Vec<Script> {
    let mut copies = Vec::new();
    for name in names(config, inputs) {
        if is_saved_already(name, config, folder) {
            continue;
        }
        if is_input(&folder.join(saved_name(name)), config, inputs) {
            tell(format!(
                "note: the results hold no copy of {}, since the config uses the file that it would replace",
                printable(name)
            ));
            continue;
        }
        match as_run(name, config, inputs, folder) {
            Some(contents) => copies.push(Script { name: saved_name(name), contents }),
            None => tell(format!(
                "note: the results hold no copy of {}, which is a folder, is over 20 MB or has changed",
                printable(name)
            )),
        }
    }
    copies
}

/// If some of the config's code is no longer in its place, lets the copies in `folder` stand for it.
pub fn restore(config: &mut Config, inputs: &Inputs, folder: &Path) -> Result<()> {
    let mut names: Vec<String> = names(config, inputs).into_iter().cloned().collect();
    names.retain(|name| {
        Path::new(name)
            .components()
            .all(|part| !matches!(part, Component::RootDir | Component::Prefix(_)))
    });
    let contents: Option<Vec<_>> =
        names.iter().map(|name| as_run(name, config, inputs, folder)).collect();
    let is_moved = names.iter().any(|name| !config.locate(name).exists());
    let Some(contents) = contents.filter(|_| is_moved) else { return Ok(()) };

    let root = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR to one")?;
    let depth = names.iter().map(|name| name.matches("..").count()).max().unwrap_or(0);
    let inner = root.path().join("in/".repeat(depth));
    std::fs::create_dir_all(&inner)?;
    for (name, contents) in names.iter().zip(contents) {
        write_program(&inner.join(name), &contents)
            .with_context(|| format!("cannot restore {name}"))?;
    }
    tell(format!("note: the config's code is not in its place, so the copy in {FOLDER} is used"));
    config.restored = Some(Restored { _root: root, folder: inner, names });
    Ok(())
}

fn write_program(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    std::fs::create_dir_all(path.parent().unwrap_or(path))?;
    std::fs::write(path, contents)?;
    #[cfg(unix)]
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    Ok(())
}
