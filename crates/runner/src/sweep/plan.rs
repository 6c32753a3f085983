//! The cells of a config, with their seeds and the keys under which they are saved.

use anyhow::{Context, Result};

use crate::config::claims::Statistic;
use crate::config::kinds::{Drawing, Needs};
use crate::config::{Config, Group};
use crate::store::journal::Records;
use crate::store::manifest::{Inputs, Shard};
use crate::store::rows::Row;
use crate::text::{digest, distinct, file_digest};

impl Inputs {
    /// Hashes the config's files. Also returns the notes for its figure.
    pub fn read(config: &Config) -> Result<(Self, Vec<String>)> {
        let (mut own, mut notes) = (Self::default(), Vec::new());
        for group in &config.groups {
            if let Some(text) = group
                .if_missing
                .as_ref()
                .filter(|_| files(group).any(|file| !config.locate(file).exists()))
            {
                own.skipped.push(group.experiment.clone());
                notes.push(text.clone());
            }
        }
        own.skipped = distinct(own.skipped);
        for group in config.groups.iter().filter(|group| !own.skipped.contains(&group.experiment)) {
            for file in
                files(group).chain(words(group).iter().filter(|word| config.locate(word).is_file()))
            {
                if !own.inputs.contains_key(file) {
                    let path = config.locate(file);
                    let sum = file_digest(&path).with_context(|| {
                        format!("cannot read {} (paths are relative to the config)", path.display())
                    })?;
                    own.inputs.insert(file.clone(), sum);
                }
            }
        }
        let run = config.groups.iter().filter(|group| !own.skipped.contains(&group.experiment));
        for file in distinct(run.filter_map(|group| group.data.note_file.as_ref())) {
            notes.push(lasdp_data::read_text(&config.locate(file))?.trim().to_owned());
        }
        Ok((own, distinct(notes)))
    }
}

pub fn files(group: &Group) -> impl Iterator<Item = &String> {
    let measures =
        group.measures.iter().filter_map(|measure| measure.code()).flat_map(|code| code.files());
    group.data.files().into_iter().chain(group.variant.files()).chain(measures)
}

/// Those of a command, any of which may name a file.
fn words(group: &Group) -> &[String] {
    group.variant.external.as_ref().map_or(&[], |own| own.words())
}

/// What sets a range of K apart from its first.
fn range(group: &Group) -> String {
    group.most_clusters.map_or(String::new(), |most| format!("..{most}"))
}

/// What a cell saves besides its scores.
fn extras(group: &Group) -> String {
    let measures = group.measures.iter().map(|own| own.identity());
    measures.chain(group.keep_labels.then(|| "labels".into())).collect()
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
}

impl Cell<'_> {
    /// The first 53 bits of a hash, which any tool can hold exactly.
    fn hashed(&self, purpose: &str) -> u64 {
        let Group { seed, data, .. } = self.group;
        let hash = digest(format!("{seed}\n{}\n{}\n{purpose}", data.seed_identity, self.replicate));
        u64::from_str_radix(&hash[..16], 16).expect("a digest is hexadecimal") >> 11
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
        named.map(|(name, key)| format!("{name} {key}, ")).collect::<String>()
            + &format!("replicate {}", self.replicate)
    }
}

/// Every cell, in the order of `runs.csv`.
pub fn cells<'a>(config: &'a Config, inputs: &Inputs) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    for group in config.groups.iter().filter(|group| !inputs.skipped.contains(&group.experiment)) {
        let plots = || config.plots.iter().filter(|plot| plot.filter.accepts(&group.keys));
        let claimed = config.claims.iter().any(|claim| {
            matches!(claim.statistic, Statistic::Monotone) && claim.a.accepts(&group.keys)
        });
        let keeps_confusion = plots().any(|plot| plot.kind.drawing == Drawing::Confusion);
        let contents: Vec<&str> = files(group)
            .chain(words(group))
            .map(|file| inputs.inputs.get(file).map_or("", String::as_str))
            .collect();
        let (data, variant, contents) = (
            &group.data.identity,
            &group.variant.identity,
            contents.join(" ")
                + &range(group)
                + &extras(group)
                + if keeps_confusion { "confusion" } else { "" },
        );
        let traces = claimed || plots().any(|plot| plot.kind.needs == Needs::Traces);
        for replicate in 1..=group.replicates {
            let needs = if plots()
                .any(|plot| plot.kind.needs == Needs::Matrices && replicate <= plot.draws)
            {
                Needs::Matrices
            } else if traces {
                Needs::Traces
            } else {
                Needs::Scores
            };
            let details =
                (group.seed, replicate, group.clusters.unwrap_or(0), group.timing, needs as u8);
            let key =
                digest(format!("{data}\n{variant}\n{contents}\n{details:?}"))[..32].to_owned();
            cells.push(Cell { group, replicate, needs, keeps_confusion, key });
        }
    }
    cells
}

/// The rows of the cells that have a record.
pub fn rows(cells: &[Cell], records: &Records) -> Vec<Row> {
    let row = |cell: &Cell| {
        Some(Row {
            keys: cell.group.keys.clone(),
            replicate: cell.replicate,
            seed: cell.seed(),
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
        Self { index: cell.seed() % count.max(1) + 1, count }
    }

    pub fn folder_name(self) -> String {
        format!("{}-of-{}", self.index, self.count)
    }
}
