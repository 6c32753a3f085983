//! The cells of a config, with their seeds and the keys under which they are saved.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use anyhow::{Context, Result};

use crate::config::claims::Statistic;
use crate::config::kinds::{Drawing, Needs};
use crate::config::measures::ListedMeasure;
use crate::config::plots::Plot;
use crate::config::{CELL_LIMIT, Config, Group, tuning};
use crate::external::imports;
use crate::store::journal::Records;
use crate::store::manifest::{Inputs, Shard};
use crate::store::rows::Row;
use crate::text::{digest, distinct, file_digest};

impl Inputs {
    /// Hashes the config's files. Also returns the notes for its figure.
    pub fn read(config: &Config) -> Result<(Self, Vec<String>)> {
        let mut read = Self::default();
        let mut notes = Vec::new();
        for group in &config.groups {
            let lacks_a_file = || files(group).any(|file| !config.locate(file).exists());
            if let Some(text) = group.if_missing.as_ref().filter(|_| lacks_a_file()) {
                read.skipped.push(group.experiment.clone());
                notes.push(text.clone());
            }
        }
        read.skipped = distinct(read.skipped);

        let running: Vec<&Group> = groups(config, &read).collect();
        let mut scripts = HashSet::new();
        for group in &running {
            let programs = words(group).iter().filter(|word| config.locate(word).is_file());
            for file in files(group).chain(programs) {
                read.add(file, config)?;
            }
            for script in group.code().flat_map(|code| code.files().chain(code.words())) {
                if read.inputs.contains_key(script) && scripts.insert(script) {
                    read.add_imports(script, config)?;
                }
            }
        }
        for file in distinct(running.iter().filter_map(|group| group.data.note_file.as_ref())) {
            notes.push(lasdp_data::read_text(&config.locate(file))?.trim().to_owned());
        }
        notes.extend(tuning::notes(&config.groups, &config.names));
        Ok((read, distinct(notes)))
    }

    fn add(&mut self, file: &String, config: &Config) -> Result<()> {
        if !self.inputs.contains_key(file) {
            let path = config.locate(file);
            let sum = file_digest(&path).with_context(|| {
                format!("cannot read {} (paths are relative to the config)", path.display())
            })?;
            self.inputs.insert(file.clone(), sum);
        }
        Ok(())
    }

    fn add_imports(&mut self, script: &str, config: &Config) -> Result<()> {
        let files = imports::of(script, config);
        files.iter().try_for_each(|file| self.add(file, config))?;
        self.imports.extend((!files.is_empty()).then(|| (script.to_owned(), files)));
        Ok(())
    }
}

pub fn files(group: &Group) -> impl Iterator<Item = &String> {
    let measures =
        group.measures.iter().filter_map(|measure| measure.code()).flat_map(|code| code.files());
    group.data.files().into_iter().chain(group.variant.files()).chain(measures)
}

/// Those of a command, any of which may name a file.
fn words(group: &Group) -> &[String] {
    group.variant.external.as_ref().map_or(&[], |external| external.words())
}

/// What sets a range of K apart from its first.
fn range(group: &Group) -> String {
    group.most_clusters.map_or(String::new(), |most| format!("..{most}"))
}

/// The first 53 bits of a hash, which any tool can hold exactly.
fn hashed(text: &str) -> u64 {
    u64::from_str_radix(&digest(text)[..16], 16).expect("a digest is hexadecimal") >> 11
}

/// One fit: a method on one replicate of one grid point.
pub struct Cell<'a> {
    pub group: &'a Group,
    /// From 1.
    pub replicate: usize,
    pub needs: Needs,
    /// Whether it keeps its classes against its clusters.
    pub keeps_confusion: bool,
    /// A hash of everything that decides the record. Cells with equal keys are computed once.
    pub key: String,
    /// The same without the functions that measure its labels.
    pub fit_key: String,
    /// If it waits for tuning runs, or is one that others wait for: what all of those share.
    bundle: Option<String>,
}

impl Cell<'_> {
    fn hashed(&self, purpose: &str) -> u64 {
        let Group { seed, data, .. } = self.group;
        hashed(&format!("{seed}\n{}\n{}\n{purpose}", data.seed_identity, self.replicate))
    }

    /// The same for all methods of one replicate.
    pub fn data_seed(&self) -> u64 {
        self.hashed("data")
    }

    /// The same for all methods of one replicate.
    pub fn start_seed(&self) -> u64 {
        self.hashed("start")
    }

    pub fn seed(&self) -> u64 {
        self.hashed(&format!(
            "{}\n{}{}",
            self.group.variant.identity,
            self.group.clusters.unwrap_or(0),
            range(self.group)
        ))
    }

    /// `condition 10, method em, replicate 3`.
    pub fn describe(&self, config: &Config) -> String {
        let named =
            config.names.columns.iter().zip(&self.group.keys).filter(|(_, key)| !key.is_empty());
        let mut parts: Vec<String> = named.map(|(name, key)| format!("{name} {key}")).collect();
        parts.extend(Some(self.group.tuned.clone()).filter(|values| !values.is_empty()));
        parts.push(match self.replicate.saturating_sub(CELL_LIMIT) {
            0 => format!("replicate {}", self.replicate),
            draw => format!("tuning draw {draw}"),
        });
        parts.join(", ")
    }
}

/// Those of the experiments that are not skipped.
pub fn groups<'a>(config: &'a Config, inputs: &Inputs) -> impl Iterator<Item = &'a Group> {
    config.groups.iter().filter(|group| !inputs.skipped.contains(&group.experiment))
}

/// Every scored cell, in the order of `runs.csv`. A tuned method has none until its values are chosen.
pub fn cells<'a>(config: &'a Config, inputs: &Inputs) -> Vec<Cell<'a>> {
    let scored = |group: &'a Group| {
        let chosen = super::tuning::chosen(group, inputs)?;
        Some(replicates(config, inputs, chosen, 1..=group.replicates, &bundle(config, group)))
    };
    groups(config, inputs).filter_map(scored).flatten().collect()
}

/// The tuning runs.
pub fn trials<'a>(config: &'a Config, inputs: &Inputs) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    for group in groups(config, inputs) {
        let Some(tuning) = &group.tuning else { continue };
        let bundle = bundle(config, group);
        for candidate in &tuning.candidates {
            cells.extend(replicates(
                config,
                inputs,
                candidate,
                tuning.rule.replicates(group),
                &bundle,
            ));
        }
    }
    cells
}

/// The tuning runs, and the scored cells as far as `records` settle them.
pub fn known_cells<'a>(config: &'a Config, inputs: &Inputs, records: &Records) -> Vec<Cell<'a>> {
    let inputs = Inputs { tuned: super::tuning::choose(config, inputs, records), ..inputs.clone() };
    let mut all = trials(config, &inputs);
    all.extend(cells(config, &inputs));
    all
}

/// What keeps the cells of a tuned `group` in one shard, unless its scored ones are among the tuning runs.
fn bundle(config: &Config, group: &Group) -> Option<String> {
    let rule = group.tuning.as_ref()?.rule;
    if rule.replicates(group).contains(&group.replicates) {
        None
    } else if rule.uses_other_tables(group) {
        Some(tuning::setting(group, &config.names).join("\n"))
    } else {
        Some(group.keys.join("\n"))
    }
}

fn replicates<'a>(
    config: &Config,
    inputs: &Inputs,
    group: &'a Group,
    numbers: RangeInclusive<usize>,
    bundle: &Option<String>,
) -> Vec<Cell<'a>> {
    let plots = || config.plots.iter().filter(|plot| plot.filter.accepts(&group.keys));
    let is_claimed = config.claims.iter().any(|claim| {
        matches!(claim.statistic, Statistic::Monotone) && claim.a.accepts(&group.keys)
    });
    let has_traces = is_claimed || plots().any(|plot| plot.kind.needs == Needs::Traces);
    let keeps_confusion = plots().any(|plot| plot.kind.drawing == Drawing::Confusion);
    let sum = |file: &String| inputs.inputs.get(file).map_or("", String::as_str);

    // Released shards are joined by their keys, so what goes into a key must stay as it is.
    let key = |files: &[&String], measures: &[&ListedMeasure], replicate: usize, needs: Needs| {
        let named = files.iter().copied().chain(words(group));
        let sums: Vec<&str> = named.flat_map(|file| inputs.with_imports(file)).map(sum).collect();
        let mut contents = sums.join(" ");
        contents += &range(group);
        contents.extend(measures.iter().map(|measure| measure.identity()));
        contents.extend(group.keep_labels.then_some("labels"));
        contents.extend(keeps_confusion.then_some("confusion"));
        let details =
            (group.seed, replicate, group.clusters.unwrap_or(0), group.timing, needs as u8);
        let (data, variant) = (&group.data.identity, &group.variant.identity);
        digest(format!("{data}\n{variant}\n{contents}\n{details:?}"))[..32].to_owned()
    };
    let all_files: Vec<_> = files(group).collect();
    let fit_files = [group.data.files(), group.variant.files()].concat();
    let all_measures: Vec<_> = group.measures.iter().collect();
    let fit_measures: Vec<_> =
        group.measures.iter().filter(|measure| measure.code().is_none()).collect();
    let cell = |replicate: usize| {
        let is_drawn = |plot: &Plot| plot.kind.needs == Needs::Matrices && replicate <= plot.draws;
        let needs = match (plots().any(is_drawn), has_traces) {
            (true, _) => Needs::Matrices,
            (false, true) => Needs::Traces,
            (false, false) => Needs::Scores,
        };
        let fit_key = key(&fit_files, &fit_measures, replicate, needs);
        let key = key(&all_files, &all_measures, replicate, needs);
        Cell { group, replicate, needs, keeps_confusion, key, fit_key, bundle: bundle.clone() }
    };
    numbers.map(cell).collect()
}

/// The rows of the cells that have a record.
pub fn rows(cells: &[Cell], records: &Records) -> Vec<Row> {
    let row = |cell: &Cell| {
        Some(Row {
            keys: cell.group.keys.clone(),
            replicate: cell.replicate,
            seed: cell.seed(),
            tuned: cell.group.tuned.clone(),
            record: records.get(&cell.key)?.clone(),
        })
    };
    cells.iter().filter_map(row).collect()
}

/// The records of the saved `rows` of `config`, by their cells' keys. A row that is not its cell's is left out.
pub fn records(config: &Config, inputs: &Inputs, rows: Vec<Row>) -> Records {
    let pairs = cells(config, inputs).into_iter().zip(rows);
    let matching = pairs.filter(|(cell, row)| cell.seed() == row.seed);
    matching.map(|(cell, row)| (cell.key, row.record)).collect()
}

impl Shard {
    /// The shard of `count` that `cell` falls in. Adding cells moves no other.
    pub fn of(cell: &Cell, count: u64) -> Self {
        let hash = cell.bundle.as_deref().map_or_else(|| cell.seed(), hashed);
        Self { index: hash % count.max(1) + 1, count }
    }

    pub fn folder_name(self) -> String {
        format!("{}-of-{}", self.index, self.count)
    }
}
