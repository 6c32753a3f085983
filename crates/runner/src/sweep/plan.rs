//! The cells of a config, with their seeds and the keys under which they are saved.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::config::claims::Statistic;
use crate::config::kinds::Needs;
use crate::config::{Config, Group};
use crate::store::journal::Records;
use crate::store::rows::Row;
use crate::text::{digest, distinct, file_digest};

/// What a config's cells depend on outside the config.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Inputs {
    /// The SHA-256 of each file that the config names.
    pub inputs: BTreeMap<String, String>,
    /// The experiments that were left out because a file is missing.
    pub skipped: Vec<String>,
}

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

fn files(group: &Group) -> impl Iterator<Item = &String> {
    let measures =
        group.measures.iter().flat_map(|own| own.code.iter().flat_map(|code| code.files()));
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
    /// A hash of everything that decides the record. Cells with equal keys are computed once.
    pub key: String,
}

impl Cell<'_> {
    /// The first 53 bits of a hash, which any tool can hold exactly.
    fn hashed(&self, purpose: &str) -> u64 {
        let Group { seed, data, .. } = self.group;
        let hash = digest(format!("{seed}\n{}\n{}\n{purpose}", data.identity, self.replicate));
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
        let plotted = |wanted: Needs| {
            config
                .plots
                .iter()
                .any(|plot| plot.kind.needs == wanted && plot.filter.accepts(&group.keys))
        };
        let claimed = config.claims.iter().any(|claim| {
            matches!(claim.statistic, Statistic::Monotone) && claim.a.accepts(&group.keys)
        });
        let contents: Vec<&str> = files(group)
            .chain(words(group))
            .map(|file| inputs.inputs.get(file).map_or("", String::as_str))
            .collect();
        let (data, variant, contents) = (
            &group.data.identity,
            &group.variant.identity,
            contents.join(" ") + &range(group) + &extras(group),
        );
        let (matrices, traces) = (plotted(Needs::Matrices), claimed || plotted(Needs::Traces));
        for replicate in 1..=group.replicates {
            let needs = if matrices && replicate == 1 {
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
            cells.push(Cell { group, replicate, needs, key });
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

/// Share `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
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

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let shard = numbers
            .filter(|&(index, count)| 1 <= index && index <= count)
            .map(|(index, count)| Self { index, count });
        shard.ok_or("write it as I/N, with I from 1 to N")
    }
}
