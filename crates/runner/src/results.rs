//! A finished run: opening it, judging its claims, and saving it with its figure.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::config::Config;
use crate::store::folder::{Folder, OUTPUTS};
use crate::store::manifest::{self, Manifest};
use crate::store::rows::{self, Row};
use crate::store::{code, summary, theorem};
use crate::sweep::tuning;
use crate::text::{digest, ranges};
use crate::{figure, verdicts};

/// It writes these only on request, so a user's file of that name is in the way only then.
const OPTIONAL: [&str; 3] = ["labels.csv", "log.csv", "tuning.csv"];

/// A finished run.
pub struct Results {
    pub config: Config,
    pub manifest: Manifest,
    pub rows: Vec<Row>,
}

impl Results {
    pub fn new(config: Config, mut manifest: Manifest, rows: Vec<Row>) -> Self {
        manifest.verdicts = verdicts::judge(&config, &rows);
        manifest.software.extend(rows.iter().flat_map(|row| row.record.software.clone()));
        let mut carried = std::collections::BTreeMap::<_, Vec<u64>>::new();
        for (run, row) in (1..).zip(&rows) {
            if let Some(how) = row.record.carried {
                carried.entry(how).or_default().push(run);
            }
        }
        manifest.carried = carried.into_iter().map(|(how, runs)| (how, ranges(&runs))).collect();
        Self { config, manifest, rows }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let mut manifest = Manifest::read(path)?;
        if let Some(shard) = manifest.shard {
            bail!(
                "{} holds only shard {shard}; join the shards with `lasdp merge` first",
                path.display()
            );
        }
        let config = manifest.config(path)?;
        let rows = rows::read(path, &config.names, &manifest)?;
        // Before format 3 a verdict could rest on seeds alone, or on a sample without spread.
        if manifest.format_version < 3 {
            let pairs = manifest.verdicts.iter_mut().zip(verdicts::judge(&config, &rows));
            pairs.filter(|(then, now)| then.verdict != now.verdict).for_each(|(then, mut now)| {
                now.evidence +=
                    &format!("; an earlier release stored the verdict \"{}\"", then.verdict);
                *then = now;
            });
        }
        Ok(Self { config, manifest, rows })
    }

    /// The figure as SVG, PNG and PDF, from the rows alone.
    pub fn figure_files(&self) -> Result<Vec<(&'static str, Vec<u8>)>> {
        let scene = figure::draw(&self.config, &self.rows, &self.manifest.notes);
        figure::warn_of_missing_characters(&scene);
        Ok(vec![
            ("figure.svg", scene.svg()?.into_bytes()),
            ("figure.png", scene.png()?),
            ("figure.pdf", scene.pdf()?),
        ])
    }

    /// Writes every output, and returns their paths. If the folder holds these very results, from
    /// any build, it is left as it is.
    pub fn save(&mut self, folder: &Folder) -> Result<Vec<PathBuf>> {
        let names = &self.config.names;
        let mut files = rows::files(names, &self.rows)?;
        files
            .insert(1, ("summary.csv", rows::csv(summary::table(names, &self.rows, rows::exact))?));
        if self.config.plots.iter().any(|plot| plot.threshold) {
            files.push(("theorem.csv", rows::csv(theorem::table(&self.config))?));
        }
        let inputs = &self.manifest.inputs.clone();
        if !inputs.tuned.is_empty() {
            files.push(("tuning.csv", rows::csv(tuning::table(&self.config, inputs))?));
        }
        let copies = code::copies(&self.config, inputs, &folder.path);
        let mut files: Vec<(&str, Vec<u8>)> = files;
        files.extend(copies.iter().map(|copy| (copy.name.as_str(), copy.contents.clone())));
        files.extend(self.figure_files()?);
        keep_same_pictures(folder, &mut files);
        self.manifest.format_version = manifest::FORMAT;
        if self.are_in(folder, &files) {
            folder.end_run();
            let names = files.iter().map(|file| file.0).chain([manifest::NAME]);
            return Ok(names.map(|name| folder.path.join(name)).collect());
        }
        let earlier =
            Manifest::read(&folder.path).map(|manifest| manifest.files).unwrap_or_default();
        let is_old_copy = |name: &str| {
            code::is_copy(name) && !code::is_input(&folder.path.join(name), &self.config, inputs)
        };
        let is_optional = |name: &&str| OPTIONAL.contains(name) || is_old_copy(name);
        let optional: Vec<&str> = earlier.keys().map(String::as_str).filter(is_optional).collect();
        let ours = OUTPUTS.iter().chain(&optional);
        folder.remove(ours.filter(|name| files.iter().all(|file| file.0 != **name)))?;
        self.manifest.files.retain(|name, _| files.iter().any(|file| file.0 == name));
        folder.write(files, &mut self.manifest).inspect(|_| folder.end_run())
    }

    /// Whether the folder has the same config and files, but for times that nothing reads.
    fn are_in(&self, folder: &Folder, files: &[(&str, Vec<u8>)]) -> bool {
        let (Ok(saved), current) = (Manifest::read(&folder.path), &self.manifest) else {
            return false;
        };
        let timed = self.config.groups.iter().any(|group| group.timing)
            || self.config.uses(crate::config::measures::Measure::Seconds);
        let same = |(name, bytes): &(&str, Vec<u8>)| {
            let stored = std::fs::read(folder.path.join(name));
            stored.is_ok_and(|stored| stored == *bytes || (*name == "timings.csv" && !timed))
        };
        (&saved.config_text, &saved.config, &saved.inputs, &saved.reused, saved.shard)
            == (&current.config_text, &current.config, &current.inputs, &current.reused, None)
            && (&saved.config_folder, saved.format_version)
                == (&current.config_folder, current.format_version)
            && saved.carried == current.carried
            && saved.files.len() == files.len()
            && files.iter().all(same)
    }
}

/// If the folder has this very SVG, puts its own PNG and PDF among `files`. They show the same, but
/// their bytes depend on the build's compressor.
fn keep_same_pictures(folder: &Folder, files: &mut [(&str, Vec<u8>)]) {
    let Ok(saved) = Manifest::read(&folder.path) else { return };
    let is_listed = |name: &str, bytes: &[u8]| saved.files.get(name) == Some(&digest(bytes));
    if !files.iter().any(|(name, bytes)| *name == "figure.svg" && is_listed(name, bytes)) {
        return;
    }
    for (name, bytes) in
        files.iter_mut().filter(|(name, _)| ["figure.png", "figure.pdf"].contains(name))
    {
        if let Some(stored) =
            std::fs::read(folder.path.join(&name)).ok().filter(|stored| is_listed(name, stored))
        {
            *bytes = stored;
        }
    }
}
