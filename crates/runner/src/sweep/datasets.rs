//! Reading and preparing, once, everything that a set of cells needs from files.

use std::collections::HashMap;

use anyhow::{Context, Result};
use lasdp::{Note, WeightsAre};
use lasdp_analysis::{Clusters, Message, Request, starting_labels};
use lasdp_data::{LabelFile, Notice, Splits, Step, Table};
use ndarray::Array2;

use super::plan::Cell;
use crate::config::data::{Data, FilePair, Origin};
use crate::config::methods::Covariances;
use crate::config::{Config, Group};
use crate::external::Pool;
use crate::files::{fetch, read_covariances};
use crate::text::{distinct, show_messages};

pub struct Prepared {
    /// By the data's identity: after the steps that are the same in every replicate.
    pub tables: HashMap<String, Splits>,
    /// By the data's identity and the file's name.
    pub starts: HashMap<(String, String), Vec<usize>>,
    pub covariances: HashMap<String, Vec<Array2<f64>>>,
    pub pool: Pool,
    pub spelling: lasdp::Spelling,
    notices: Vec<Notice>,
}

/// The steps before the first random one, and the rest.
pub fn split_steps(data: &Data) -> (&[Step], &[Step]) {
    data.steps.split_at(data.steps.iter().position(Step::is_random).unwrap_or(data.steps.len()))
}

impl Prepared {
    /// Also shows what the readers left out or assumed.
    pub fn new(config: &Config, cells: &[&Cell]) -> Result<Self> {
        let prepared = Self::in_silence(config, cells)?;
        show_messages(&prepared.notices.iter().map(Message::from).collect::<Vec<_>>());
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
        for group in cells.chunk_by(|a, b| std::ptr::eq(a.group, b.group)).map(|own| own[0].group) {
            if !group.data.is_drawn() && !prepared.tables.contains_key(&group.data.identity) {
                prepared.add_table(config, &group.data, &mut shared)?;
            }
            prepared.add_start(config, group)?;
            prepared.note_weights(group);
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
            self.notices.append(&mut splits.table.notes);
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

    /// Says what the table's weights are taken for, unless the method's settings do.
    fn note_weights(&mut self, group: &Group) {
        let splits = self.tables.get(&group.data.identity);
        let Some(weights) = splits.and_then(|splits| splits.table.weights.as_ref()) else { return };
        if group.variant.settings.weights_are.is_none() {
            let note = Note::Weights(WeightsAre::guessed_from(weights));
            self.notices.push(Notice::new(note.words(None, self.spelling)));
        }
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
        let labels =
            LabelFile::read(&config.locate(file))?.matched_to(&splits.table, &mut self.notices)?;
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
            table.notes = table.notes.into_iter().map(|note| note.about(set.name)).collect();
            Splits {
                table,
                training: (with_training && !training).then(|| fetch(set, true)).transpose()?,
            }
        }
        Origin::File { data, training, options } => {
            let mut request = Request::new(Clusters::Given(1), Default::default());
            request.options = (**options).clone();
            request.options.spelling = config.spelling;
            let table = read(config, data, request.clone())?;
            // Whatever was left out of the one is left out of the other.
            request.options.expected_plan = table.plan.as_ref().map(|plan| plan.kept(options));
            let training =
                training.as_ref().filter(|_| with_training).map(|pair| read(config, pair, request));
            Splits { table, training: training.transpose()? }
        }
        Origin::Family { .. } | Origin::Function(_) => unreachable!("each cell draws its own"),
    })
}

fn read(config: &Config, pair: &FilePair, mut request: Request) -> Result<Table> {
    request.classes_file = pair.labels.as_ref().map(|file| config.locate(file));
    let mut table =
        lasdp_analysis::read(config.locate(&pair.path).as_path(), &request)?.into_table();
    let dropped = table.dropped.len();
    let of_dropped = Notice::new(format!("left out {dropped} row(s) with a missing value"));
    table.notes.extend((dropped > 0).then_some(of_dropped));
    table.notes = table.notes.into_iter().map(|note| note.about(&pair.path)).collect();
    Ok(table)
}
