//! `lasdp merge`: joining shards.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::finish::finish;
use super::pass::adopt;
use super::plan::{self, Cell};
use super::tuning;
use crate::results::Results;
use crate::store::folder::Folder;
use crate::store::journal::{self, Journal, Records};
use crate::store::manifest::Manifest;
use crate::store::manifest::Shard;
use crate::text::distinct;

/// How many missing cells are named.
const NAMED: usize = 10;

#[derive(Debug, clap::Args)]
pub struct Merge {
    /// The shards' folders
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// The results folder to write
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Merge {
    pub fn execute(&self) -> Result<bool> {
        // A shard that never started has no manifest. Its cells are reported as missing.
        let (present, absent): (Vec<&PathBuf>, Vec<_>) =
            self.shards.iter().partition(|path| path.join(crate::store::manifest::NAME).exists());
        let first = present.first().copied().unwrap_or(&self.shards[0]);
        let mut manifest = Manifest::read(first)?;
        let mut records = Records::new();
        for path in present {
            let other = Manifest::read(path)?;
            let differences = [
                (
                    other.config != manifest.config,
                    "configs; run them from one config, with the same flags",
                ),
                (
                    !other.inputs.has_files_of(&manifest.inputs),
                    "data files; run them on the same data",
                ),
                (
                    other.program != manifest.program,
                    "builds of lasdp; run them with one executable",
                ),
            ];
            if let Some((_, what)) = differences.iter().find(|difference| difference.0) {
                bail!(
                    "{} and {} do not match: they come from different {what}",
                    first.display(),
                    path.display()
                );
            }
            journal::read_into(&mut records, path, &manifest.program);
            if path != first {
                manifest.reused.extend(other.reused);
            }
        }
        let config = manifest.config(first)?;
        let cells = plan::known_cells(&config, &manifest.inputs, &records);
        let missing: Vec<&Cell> =
            cells.iter().filter(|cell| !records.contains_key(&cell.key)).collect();
        if !missing.is_empty() {
            let count = manifest.shard.map_or(1, |shard| shard.count);
            let shards = distinct(missing.iter().map(|cell| Shard::of(cell, count).to_string()));
            let mut list: String = missing
                .iter()
                .take(NAMED)
                .map(|cell| format!("\n  {}", cell.describe(&config)))
                .collect();
            if missing.len() > NAMED {
                list += &format!("\n  and {} more", missing.len() - NAMED);
            }
            list.extend(absent.iter().map(|path| format!("\n{} holds no shard", path.display())));
            bail!(
                "{} of {} cells are missing; run shard {} and merge again:{list}",
                missing.len(),
                cells.len(),
                shards.join(", ")
            );
        }
        let folder = Folder::open(&self.out)?;
        adopt(
            &cells,
            &records,
            &folder,
            &manifest.program,
            &Journal::open(&folder, &manifest.program)?,
        )?;
        manifest.inputs.tuned = tuning::choose(&config, &manifest.inputs, &records);
        crate::text::show_notes(&tuning::doubts(&config, &manifest.inputs));
        let rows = plan::rows(&plan::cells(&config, &manifest.inputs), &records);
        manifest.shard = None;
        manifest.files.clear();
        manifest.place(&config, &self.out)?;
        finish(Results::new(config, manifest, rows), &folder)
    }
}
