//! Reading and preparing, once, everything that a set of cells needs from files.

use std::collections::HashMap;

use anyhow::{Context, Result};
use lasdp_data::{Options, Splits, Step, Table};
use ndarray::Array2;

use super::plan::Cell;
use crate::config::Config;
use crate::config::data::{Data, FilePair, Origin};
use crate::config::methods::Covariances;
use crate::external::Pool;
use crate::files::{add_classes, fetch, read_covariances, read_start};
use crate::text::{distinct, show_notes};

pub struct Prepared {
    /// By the data's identity: after the steps that are the same in every replicate.
    pub tables: HashMap<String, Splits>,
    /// By the data's identity and the file's name.
    pub starts: HashMap<(String, String), Vec<usize>>,
    pub covariances: HashMap<String, Vec<Array2<f64>>>,
    pub pool: Pool,
    pub spelling: lasdp::Spelling,
    notices: Vec<String>,
}

/// The steps before the first random one, and the rest.
pub fn split_steps(data: &Data) -> (&[Step], &[Step]) {
    data.steps.split_at(data.steps.iter().position(Step::is_random).unwrap_or(data.steps.len()))
}

impl Prepared {
    /// Also shows what the readers left out or assumed.
    pub fn new(config: &Config, cells: &[&Cell]) -> Result<Self> {
        let prepared = Self::in_silence(config, cells)?;
        show_notes(&prepared.notices);
        Ok(prepared)
    }

    pub fn in_silence(config: &Config, cells: &[&Cell]) -> Result<Self> {
        let mut own = Self {
            tables: HashMap::new(),
            starts: HashMap::new(),
            covariances: HashMap::new(),
            pool: Pool::new(&config.folder)?,
            spelling: config.spelling,
            notices: Vec::new(),
        };
        // Grid points often differ only after a costly PCA, which they then share.
        let (mut shared, mut notices) = (HashMap::new(), Vec::new());
        for group in cells.iter().map(|cell| cell.group) {
            let data = &group.data;
            if !data.is_drawn() && !own.tables.contains_key(&data.identity) {
                let (fixed, random) = split_steps(data);
                let (first, rest) = fixed
                    .split_at(fixed.iter().rposition(Step::is_fitted).map_or(0, |last| last + 1));
                let refits = random.iter().any(Step::is_fitted);
                let key = format!("{:?} {first:?} {refits}", data.origin);
                if !shared.contains_key(&key) {
                    let mut splits = applied(
                        config,
                        load(config, &data.origin, refits || !first.is_empty())?,
                        first,
                    )?;
                    splits.training.take_if(|_| !refits);
                    notices.append(&mut splits.table.notices);
                    shared.insert(key.clone(), splits);
                }
                let splits = applied(config, shared[&key].clone(), rest)?;
                if !random.is_empty() {
                    // A mistake in these is the config's, and not a failure of each cell.
                    applied(config, splits.clone(), random)?;
                }
                own.tables.insert(data.identity.clone(), splits);
            }
            if let Some(file) = &group.variant.start_labels {
                let key = (data.identity.clone(), file.clone());
                if !own.starts.contains_key(&key) {
                    let table =
                        own.tables.get(&data.identity).filter(|_| split_steps(data).1.is_empty());
                    let table = table.with_context(|| format!("{}: `start_labels` needs fixed rows; use a file or a data set, without `subsample`", config.name))?;
                    own.starts.insert(key, read_start(&config.locate(file), &table.table)?);
                }
            }
            if let Some(Covariances::File(file)) = &group.variant.covariances
                && !own.covariances.contains_key(file)
            {
                own.covariances.insert(file.clone(), read_covariances(&config.locate(file))?);
            }
        }
        own.notices = distinct(notices);
        Ok(own)
    }
}

fn applied(config: &Config, mut splits: Splits, steps: &[Step]) -> Result<Splits> {
    steps
        .iter()
        .try_for_each(|step| splits.apply(step, 0))
        .with_context(|| format!("{}, `steps`", config.name))?;
    Ok(splits)
}

fn load(config: &Config, origin: &Origin, with_training: bool) -> Result<Splits> {
    Ok(match origin {
        Origin::Named { set, training } => {
            let mut table = fetch(set, *training)?;
            table.notices.iter_mut().for_each(|notice| *notice = format!("{}: {notice}", set.name));
            Splits {
                table,
                training: (with_training && !training).then(|| fetch(set, true)).transpose()?,
            }
        }
        Origin::File { data, training, options } => {
            let (table, mut same) = (read(config, data, options)?, options.clone());
            // Whatever was left out of the one is left out of the other.
            same.expected_names = table
                .names
                .clone()
                .filter(|names| distinct(names).len() == names.len())
                .unwrap_or_default();
            let training =
                training.as_ref().filter(|_| with_training).map(|pair| read(config, pair, &same));
            Splits { table, training: training.transpose()? }
        }
        Origin::Family { .. } | Origin::Function(_) => unreachable!("each cell draws its own"),
    })
}

fn read(config: &Config, pair: &FilePair, options: &Options) -> Result<Table> {
    let mut options = options.clone();
    options.spelling = config.spelling;
    let mut table = lasdp_data::read_table(&config.locate(&pair.path), &options)?;
    if let Some(labels) = &pair.labels {
        add_classes(&config.locate(labels), &mut table)?;
    }
    if !table.dropped.is_empty() {
        table.notices.push(format!("left out {} row(s) with a missing value", table.dropped.len()));
    }
    table.notices.iter_mut().for_each(|notice| *notice = format!("{}: {notice}", pair.path));
    Ok(table)
}
