//! Reading and preparing, once, everything that a set of cells needs from files.

use std::collections::HashMap;

use anyhow::{Context, Result};
use lasdp_analysis::{Clusters, Request, starting_labels};
use lasdp_data::{LabelFile, Options, Splits, Step, Table};
use ndarray::Array2;

use super::plan::Cell;
use crate::config::data::{Data, FilePair, Origin};
use crate::config::methods::Covariances;
use crate::config::{Config, Group};
use crate::external::Pool;
use crate::files::{fetch, read_covariances};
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
        let mut prepared = Self {
            tables: HashMap::new(),
            starts: HashMap::new(),
            covariances: HashMap::new(),
            pool: Pool::new(config.code_folder())?,
            spelling: config.spelling,
            notices: Vec::new(),
        };
        let mut shared = HashMap::new();
        for group in cells.iter().map(|cell| cell.group) {
            if !group.data.is_drawn() && !prepared.tables.contains_key(&group.data.identity) {
                prepared.add_table(config, &group.data, &mut shared)?;
            }
            prepared.add_start(config, group)?;
            if let Some(Covariances::File(file)) = &group.variant.covariances
                && !prepared.covariances.contains_key(file)
            {
                prepared.covariances.insert(file.clone(), read_covariances(&config.locate(file))?);
            }
        }
        prepared.notices = distinct(prepared.notices);
        Ok(prepared)
    }

    /// Grid points often differ only after a costly PCA, so the tables up to that step are `shared`.
    fn add_table(
        &mut self,
        config: &Config,
        data: &Data,
        shared: &mut HashMap<String, Splits>,
    ) -> Result<()> {
        let (fixed, random) = split_steps(data);
        let (first, rest) =
            fixed.split_at(fixed.iter().rposition(Step::is_fitted).map_or(0, |last| last + 1));
        let refits = random.iter().any(Step::is_fitted);
        let origin = as_its_methods_need(config, data);
        let key = format!("{origin:?} {first:?} {refits}");
        if !shared.contains_key(&key) {
            let mut splits =
                applied(config, load(config, &origin, refits || !first.is_empty())?, first)?;
            splits.training.take_if(|_| !refits);
            self.notices.append(&mut splits.table.notices);
            shared.insert(key.clone(), splits);
        }
        let splits = applied(config, shared[&key].clone(), rest)?;
        if !random.is_empty() {
            // A mistake in these is the config's, and not a failure of each cell.
            applied(config, splits.clone(), random)?;
        }
        self.tables.insert(data.identity.clone(), splits);
        Ok(())
    }

    fn add_start(&mut self, config: &Config, group: &Group) -> Result<()> {
        let Some(file) = &group.variant.start_labels else { return Ok(()) };
        let key = (group.data.identity.clone(), file.clone());
        if self.starts.contains_key(&key) {
            return Ok(());
        }
        let splits =
            self.tables.get(&group.data.identity).filter(|_| split_steps(&group.data).1.is_empty());
        let splits = splits.with_context(|| {
            format!("{}: `start_labels` needs fixed rows; use a file or a data set, without `subsample`", config.name)
        })?;
        let labels = splits.table.read_labels(&config.locate(file), &mut self.notices)?;
        self.starts.insert(key, starting_labels(&labels));
        Ok(())
    }
}

/// The origin of `data`, with the options by which each of its methods would read it.
fn as_its_methods_need(config: &Config, data: &Data) -> Origin {
    let mut origin = data.origin.clone();
    let Origin::File { options, .. } = &mut origin else { return origin };
    let groups = || config.groups.iter().filter(|group| group.data.identity == data.identity);
    let keeps_gaps = |group: &Group| {
        let mut request = Request::new(Clusters::Given(1), group.variant.settings.clone());
        request.options = (**options).clone();
        request.reading_options().keep_missing
    };
    options.keep_missing = groups().any(keeps_gaps);
    // A file of starting labels may have keys.
    options.keep_cells = groups().any(|group| group.variant.start_labels.is_some());
    origin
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
    let classes =
        pair.labels.as_ref().map(|file| LabelFile::read(&config.locate(file))).transpose()?;
    options.keep_cells |= classes.as_ref().is_some_and(LabelFile::may_have_keys);
    let mut table = lasdp_data::read_table(&config.locate(&pair.path), &options)?;
    if let Some(classes) = classes {
        let mut notices = Vec::new();
        table.labels = Some(classes.labels_for(&table, &mut notices)?);
        table.notices.append(&mut notices);
    }
    if !table.dropped.is_empty() {
        table.notices.push(format!("left out {} row(s) with a missing value", table.dropped.len()));
    }
    table.notices.iter_mut().for_each(|notice| *notice = format!("{}: {notice}", pair.path));
    Ok(table)
}
