//! `lasdp plot`: a figure from saved cells, with nothing computed.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::config::node::Source;
use crate::config::{Config, Overrides};
use crate::results::Results;
use crate::store::folder::{Folder, unfinished, unwritable};
use crate::store::journal::{self, Records};
use crate::store::manifest::Manifest;
use crate::store::rows::Record;
use crate::sweep::plan::{self, Cell};
use crate::text::{say, tell};

#[derive(Debug, clap::Args)]
pub struct Plot {
    /// A results folder, of a finished run or not
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Take labels, plots, layout and claims from this config, which must ask for no new cell
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override a key, as in figure_width=84
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Plot {
    pub fn execute(&self) -> Result<()> {
        let path = &self.folder;
        let begun = Manifest::read_file(path, &unfinished(path));
        let begun =
            begun.map(|manifest| (journal::read_family(path, &manifest.program), manifest)).ok();
        // A run that saved nothing does not hide the one before it.
        let begun =
            begun.filter(|(records, _)| !records.is_empty() || Manifest::read(path).is_err());
        let paths = match begun {
            Some((records, manifest)) => self.unfinished(&records, manifest)?,
            None if self.config.is_some() || !self.set.is_empty() => {
                self.changed(Results::open(path)?)?
            }
            None => {
                let mut results = Results::open(path)?;
                let source = results.config.folder.join(format!("{}.toml", results.config.name));
                if lasdp_data::read_text(&source).is_ok_and(|text| text != results.config.text) {
                    tell(format!(
                        "note: the config has been edited since the run; to draw by it, add --config {}",
                        source.display()
                    ));
                }
                Folder::lock(path)?.write(results.figure_files()?, &mut results.manifest)?
            }
        };
        let mut figures = paths.iter().filter(|path| {
            path.file_stem().is_some_and(|stem| stem == "figure" || stem == "unfinished")
        });
        figures.try_for_each(|path| say(format!("{}\n", path.display())))
    }

    /// The config to draw by.
    fn config(&self, manifest: &Manifest) -> Result<Config> {
        let (overrides, saved) =
            (Overrides { replicates: None, set: self.set.clone() }, manifest.config(&self.folder)?);
        if let Some(path) = &self.config {
            return Config::load(path, &overrides)?.with_not_taken(&saved.value["not_taken"]);
        }
        let mut source = Source::new(saved.name.clone(), saved.value);
        overrides.apply(&mut source, &saved.folder)?;
        Config::new(saved.name, saved.folder, saved.text, &source)
    }

    fn changed(
        &self,
        Results { config: old, mut manifest, rows }: Results,
    ) -> Result<Vec<PathBuf>> {
        let config = self.config(&manifest)?;
        let measures = |config: &Config| {
            config.names.measures.iter().map(|measure| measure.identity()).collect::<Vec<_>>()
        };
        anyhow::ensure!(
            measures(&config) == measures(&old),
            "the saved rows have other `measures` than the config; run the config"
        );
        let saved: HashMap<u64, Record> =
            rows.into_iter().map(|row| (row.seed, row.record)).collect();
        let (cells, had) =
            (plan::cells(&config, &manifest.inputs), plan::cells(&old, &manifest.inputs));
        let had: HashMap<u64, &Cell> = had.iter().map(|cell| (cell.seed(), cell)).collect();
        let record = |cell: &Cell| {
            let enough = had.get(&cell.seed()).is_some_and(|old| {
                old.needs as u8 >= cell.needs as u8 && old.keeps_confusion >= cell.keeps_confusion
            });
            let record = saved.get(&cell.seed()).filter(|_| enough);
            let record = record.with_context(|| {
                format!(
                    "the saved rows lack what the config needs of {}; run the config",
                    cell.describe(&config)
                )
            })?;
            Ok((cell.key.clone(), record.clone()))
        };
        let is_settled = |group| crate::sweep::tuning::chosen(group, &manifest.inputs).is_some();
        anyhow::ensure!(
            plan::groups(&config, &manifest.inputs).all(is_settled),
            "the saved rows were tuned otherwise; run the config"
        );
        let rows = plan::rows(&cells, &cells.iter().map(record).collect::<Result<_>>()?);
        let kept: std::collections::HashSet<u64> = rows.iter().map(|row| row.seed).collect();
        anyhow::ensure!(
            kept.len() == saved.len(),
            "the config has fewer cells than {}, and its other rows would be lost; draw fewer with `where`",
            self.folder.display()
        );
        let tuning = |config: &Config| crate::config::tuning::notes(&config.groups, &config.names);
        manifest.notes.retain(|note| !tuning(&old).contains(note));
        manifest.notes.extend(tuning(&config));
        (manifest.config, manifest.config_text) = (config.value.clone(), config.text.clone());
        Results::new(config, manifest, rows).save(&Folder::open(&self.folder)?)
    }

    fn unfinished(&self, records: &Records, mut manifest: Manifest) -> Result<Vec<PathBuf>> {
        let config = self.config(&manifest)?;
        let cells = plan::cells(&config, &manifest.inputs);
        let rows = plan::rows(&cells, records);
        let note =
            format!("The run is unfinished: {} of {} cells are drawn.", rows.len(), cells.len());
        tell(format!("note: {note}"));
        manifest.notes.push(note);
        let files = Results::new(config, manifest, rows).figure_files()?;
        if let Ok(folder) = Folder::lock(&self.folder) {
            return folder.write_unlisted(files);
        }
        // The run holds the folder, and will write the figure itself.
        let write = |(name, bytes): (&str, Vec<u8>)| {
            let path = self.folder.join(name.replace("figure", "unfinished"));
            std::fs::write(&path, bytes).with_context(|| unwritable(&path))?;
            Ok(path)
        };
        files.into_iter().map(write).collect()
    }
}
