//! Finished cells that cannot be made again, because their files are gone or their code no longer
//! runs. A run keeps them.

use std::path::Path;

use anyhow::{Result, bail};

use super::plan::{self, Cell};
use super::tuning;
use crate::config::Config;
use crate::results::Results;
use crate::store::journal::Records;
use crate::store::manifest::{Carried, Inputs, Tried};
use crate::store::rows::{FAILED, Record};
use crate::text::{distinct, printable, show_notes, tell};

/// The run that a folder holds.
pub struct Earlier {
    records: Records,
    inputs: Inputs,
    notes: Vec<String>,
}

impl Earlier {
    /// None if there is none, or if every cell of `config` can be made again.
    pub fn open(config: &Config, inputs: &Inputs, path: &Path) -> Option<Self> {
        if inputs.skipped.is_empty() && !config.groups.iter().any(|group| group.runs_code()) {
            return None;
        }
        let Results { config, manifest, rows } = Results::open(path).ok()?;
        let records = plan::records(&config, &manifest.inputs, rows);
        Some(Self { records, inputs: manifest.inputs, notes: manifest.notes })
    }

    /// The records of the skipped experiments that it ran. Those go back into `inputs`, and the
    /// `notes` on their missing files give way to its own.
    pub fn keep_skipped(
        &self,
        config: &Config,
        inputs: &mut Inputs,
        notes: &mut Vec<String>,
    ) -> Result<Records> {
        let mut kept = Records::new();
        for experiment in inputs.skipped.clone() {
            let groups = || config.groups.iter().filter(|group| group.experiment == experiment);
            let files = distinct(groups().flat_map(plan::files));
            let missing = || files.iter().filter(|file| !config.locate(file).exists());
            if !missing().all(|file| self.inputs.inputs.contains_key(*file)) {
                continue;
            }
            for &file in &files {
                let sum =
                    |file: &String| Some((file.clone(), self.inputs.inputs.get(file)?.clone()));
                inputs.inputs.extend(self.inputs.with_imports(file).filter_map(sum));
                let imports = self.inputs.imports.get(file);
                inputs.imports.extend(imports.map(|imports| (file.clone(), imports.clone())));
            }
            inputs.skipped.retain(|skipped| *skipped != experiment);
            if groups().any(|group| group.tuning.is_some()) {
                bail!(
                    "the folder has tuned results of {experiment}, whose files are missing; put them back, or choose another --out"
                );
            }
            let hints = distinct(groups().filter_map(|group| group.if_missing.clone()));
            for cell in plan::cells(config, inputs)
                .iter()
                .filter(|cell| cell.group.experiment == experiment)
            {
                let Some(record) = self.records.get(&cell.key) else {
                    bail!(
                        "the folder has results of {experiment}, whose files are missing, and the config now asks for other cells; choose another --out, or add --fresh to drop them. {}",
                        hints.join(" ")
                    );
                };
                kept.insert(
                    cell.key.clone(),
                    Record { carried: Some(Carried::KeptWithoutFiles), ..record.clone() },
                );
            }
            tell(format!(
                "note: the files of {} are missing, so its saved results are kept as they are",
                printable(&experiment)
            ));
            show_notes(&hints);
            notes.retain(|note| !hints.contains(note));
            *notes = distinct(self.notes.iter().chain(notes.iter()).cloned());
        }
        Ok(kept)
    }

    /// Puts what its tuning runs found into `inputs`, wherever the same code now fails in more of them.
    pub fn keep_tuning(&self, config: &Config, inputs: &mut Inputs) {
        let failures = |all: &[Tried]| all.iter().map(|tried| tried.failed).sum::<usize>();
        for group in config.groups.iter().filter(|group| group.runs_code()) {
            let key = tuning::key(group);
            let Some((then, now)) = self.inputs.tuned.get(&key).zip(inputs.tuned.get(&key)) else {
                continue;
            };
            let words = group.code().flat_map(|code| code.words());
            let mut files =
                plan::files(group).chain(words).flat_map(|file| inputs.with_imports(file));
            let is_same_code =
                files.all(|file| self.inputs.inputs.get(file) == inputs.inputs.get(file));
            drop(files);
            if is_same_code && failures(now) > failures(then) {
                tell(format!(
                    "warning: tuning runs of {} failed that had finished before, so its saved choice is kept; --fresh drops it",
                    printable(group.label())
                ));
                inputs.tuned.insert(key, then.clone());
            }
        }
    }

    /// Puts its finished records in place of those in which the config's own code has now failed.
    pub fn keep_failed(&self, cells: &[Cell], records: &mut Records) {
        let mut messages = Vec::new();
        for cell in cells.iter().filter(|cell| cell.group.runs_code()) {
            let finished = self.records.get(&cell.key).filter(|record| Record::is_done(record));
            let failed = records.get_mut(&cell.key).filter(|record| record.status == FAILED);
            if let (Some(finished), Some(failed)) = (finished, failed) {
                let kept = Record { carried: Some(Carried::KeptAfterFailure), ..finished.clone() };
                messages.push(std::mem::replace(failed, kept).message);
            }
        }
        if let Some(first) = messages.first() {
            tell(format!(
                "warning: {} cell(s) failed that had finished before, so their saved results are kept; --fresh drops them. The first says: {}",
                messages.len(),
                printable(first)
            ));
        }
    }
}
