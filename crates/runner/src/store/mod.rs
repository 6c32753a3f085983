//! What a results folder holds, and how it is written without loss.

pub mod folder;
pub mod journal;
pub mod manifest;
pub mod rows;
pub mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use self::folder::Folder;
use self::manifest::Manifest;
use self::rows::Row;
use crate::config::Config;
use crate::{figure, verdicts};

/// The files that a run may write, besides the manifest.
pub const OUTPUTS: [&str; 7] = [
    "runs.csv",
    "summary.csv",
    "timings.csv",
    "traces.csv",
    "matrices.csv",
    "figure.svg",
    "figure.png",
];

/// A finished run.
pub struct Results {
    pub config: Config,
    pub manifest: Manifest,
    pub rows: Vec<Row>,
}

impl Results {
    pub fn new(config: Config, mut manifest: Manifest, rows: Vec<Row>) -> Self {
        manifest.verdicts = verdicts::judge(&config, &rows);
        Self { config, manifest, rows }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let manifest = Manifest::read(path)?;
        if let Some(shard) = manifest.shard {
            bail!(
                "{} holds only shard {shard}; join the shards with `lasdp merge` first",
                path.display()
            );
        }
        let config = manifest.config(path)?;
        Ok(Self { rows: rows::read(path, &config.names.columns)?, config, manifest })
    }

    /// The figure as SVG and PNG, from the rows alone.
    pub fn figure_files(&self) -> Result<Vec<(&'static str, Vec<u8>)>> {
        let scene = figure::draw(&self.config, &self.rows, &self.manifest.notes);
        Ok(vec![("figure.svg", scene.svg()?.into_bytes()), ("figure.png", scene.png()?)])
    }

    /// Writes every output, and returns their paths.
    pub fn save(&mut self, folder: &Folder) -> Result<Vec<PathBuf>> {
        let columns = &self.config.names.columns;
        let mut files = rows::files(columns, &self.rows)?;
        files.insert(
            1,
            ("summary.csv", rows::csv(summary::table(columns, &self.rows, rows::exact))?),
        );
        files.extend(self.figure_files()?);
        folder.remove(OUTPUTS.iter().filter(|name| files.iter().all(|file| file.0 != **name)))?;
        folder.write(files, &mut self.manifest)
    }
}
