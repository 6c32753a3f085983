//! Computing one cell.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use lasdp::{Clustering, Settings, Spelling, Tightness, UNLABELLED};
use lasdp_analysis::{Analysis, Clusters, Error, Request, Rows, TruthScores, analyse};
use lasdp_data::{Splits, Step, Table};
use lasdp_numerics::groups;
use ndarray::{Array2, Axis};

use super::datasets::{Prepared, split_steps};
use super::plan::Cell;
use crate::config::Group;
use crate::config::data::Origin;
use crate::config::external::External;
use crate::config::kinds::Needs;
use crate::config::measures::{ListedMeasure, OfSdp, Scorer};
use crate::config::methods::Covariances;
use crate::external::{Call, Caller, Late, SEED_LIMIT};
use crate::store::confusion;
use crate::store::rows::{FAILED, Matrix, Record, TIMED_OUT};
use crate::text::{distinct, word};

/// The most rows whose membership matrices are saved and drawn.
const MATRIX_LIMIT: usize = 500;

/// Never fails: what goes wrong is the cell's record. With an earlier record of its `fit`, it is only measured.
pub fn compute(cell: &Cell, prepared: &Prepared, fit: Option<&Record>) -> Record {
    let caller = prepared.pool.caller(cell.group);
    let run = || {
        let case = Case::new(cell, prepared, &caller)?;
        let Some(fit) = fit else { return Ok(case.solve()?.record) };
        let labels: Vec<usize> = fit.labels.iter().map(|label| label.wrapping_sub(1)).collect();
        Ok(Record { measures: case.measures(&labels, &fit.sdp_measures)?, ..fit.clone() })
    };
    let mut record = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(record)) => record,
        Ok(Err(error)) => failure(cell, &error, prepared.spelling),
        Err(_) => failure(
            cell,
            &anyhow::anyhow!("lasdp panicked; please report this config"),
            prepared.spelling,
        ),
    };
    let heard = caller.heard.take();
    record.log.extend(heard.log);
    record.software.extend(heard.software);
    record
}

/// How the message of a cell that timed out begins.
pub fn late(cell: &Cell) -> String {
    format!("stopped at the time limit of {} s", cell.group.time_limit.unwrap_or_default())
}

/// The record of a cell that ended in `error`.
pub fn failure(cell: &Cell, error: &anyhow::Error, spelling: Spelling) -> Record {
    let last_words = error.downcast_ref::<Late>().map(Late::to_string);
    let refusal = match error.downcast_ref() {
        Some(Error::Fit(refusal)) => Some(refusal),
        _ => error.downcast_ref::<lasdp::Error>(),
    };
    let (status, message) = if last_words.is_some() || refusal == Some(&lasdp::Error::Interrupted) {
        let words = last_words.filter(|words| !words.is_empty()).map(|words| format!(": {words}"));
        (TIMED_OUT, late(cell) + &words.unwrap_or_default())
    } else if let Some(refusal) = refusal {
        (FAILED, refusal.spelled(spelling))
    } else {
        (FAILED, format!("{error:#}"))
    };
    Record { status: status.into(), message, ..Record::default() }
}

/// What a cell's method is given.
pub struct Case<'a> {
    cell: &'a Cell<'a>,
    caller: &'a Caller<'a>,
    /// What all methods share.
    splits: Cow<'a, Splits>,
    stepped: Option<Stepped>,
    pub k: usize,
    pub settings: Settings,
}

/// The table after the method's own steps.
struct Stepped {
    table: Table,
    seconds: f64,
}

pub struct Solved {
    pub record: Record,
    pub labels: Vec<usize>,
    pub start: Option<Vec<usize>>,
    differ_at_most: Option<f64>,
    tightness: Option<Tightness>,
    excess: Option<lasdp::Excess>,
}

/// The method's settings, but for those that come from the cell's table.
fn settings_of(cell: &Cell, prepared: &Prepared) -> Result<Settings> {
    let Group { data, variant, measures, .. } = cell.group;
    let mut settings = variant.settings.clone();
    settings.seed = cell.seed();
    settings.start_seed = Some(cell.start_seed());
    settings.keep_blocks = cell.needs == Needs::Matrices;
    settings.embed = settings.embed.or(data.embed.then_some(lasdp::Embed::Graph));
    for kind in measures.iter().filter_map(ListedMeasure::of_sdp) {
        settings.certify |= kind == OfSdp::DifferAtMost;
        settings.measure_tightness |= matches!(kind, OfSdp::Gap | OfSdp::Tight | OfSdp::Rank);
        settings.measure_excess |= matches!(kind, OfSdp::Excess | OfSdp::Proven);
    }
    let start_in = |file: &String| prepared.starts[&(data.identity.clone(), file.clone())].clone();
    settings.start_labels = variant.start_labels.as_ref().map(start_in);
    match (&variant.covariances, &data.origin) {
        (Some(Covariances::File(file)), _) => {
            settings.covariances = Some(prepared.covariances[file].clone());
        }
        (Some(Covariances::Truth), Origin::Family { family, parameters }) => {
            settings.covariances = Some(family.population(parameters)?.covariances());
        }
        _ => {}
    }
    Ok(settings)
}

/// The table that all methods of the cell's replicate share, and its number of classes.
fn shared_table<'a>(
    cell: &Cell,
    prepared: &'a Prepared,
    caller: &Caller,
) -> Result<(Cow<'a, Splits>, usize)> {
    let data = &cell.group.data;
    let drawn = |table| (Cow::Owned(Splits { table, training: None }), &data.steps[..]);
    let (mut splits, steps) = match &data.origin {
        Origin::Family { family, parameters } => {
            let sample = family.population(parameters)?.draw(cell.data_seed());
            drawn(Table::labelled(sample.data, sample.labels))
        }
        Origin::Function(code) => {
            drawn(caller.draw(code, cell.data_seed() % SEED_LIMIT).context("drawing the data")?)
        }
        _ => (Cow::Borrowed(&prepared.tables[&data.identity]), split_steps(data).1),
    };
    let mut k = data.shape.map_or_else(|| classes(&splits.table), |(_, k)| k);
    for (index, step) in (1..).zip(steps) {
        splits.to_mut().apply(step, cell.data_seed() + index)?;
        if let Step::Classes(_) = step {
            k = classes(&splits.table);
        }
    }
    Ok((splits, k))
}

impl Stepped {
    /// None if the method has no steps. A built-in method makes its graph itself, and a user's is given it.
    fn new(group: &Group, table: &Table, k: usize, settings: &Settings) -> Result<Option<Self>> {
        let needs_graph = settings.embed.is_some() && group.variant.external.is_some();
        if group.variant.steps.is_empty() && !needs_graph {
            return Ok(None);
        }
        let started = Instant::now();
        let mut splits = Splits { table: table.clone(), training: None };
        for step in &group.variant.steps {
            splits.apply(step, 0)?;
        }
        let mut table = splits.table;
        if needs_graph {
            let mut graph = Settings::new("em");
            graph.embed = settings.embed;
            graph.start_seed = settings.start_seed;
            let most = group.most_clusters.unwrap_or(k);
            let rows = Rows::of_table(Cow::Borrowed(&table));
            table.data = lasdp::prepared_rows(rows.observations(), most, &graph, &|_| true)?;
            table.names = None;
        }
        Ok(Some(Self { table, seconds: started.elapsed().as_secs_f64() }))
    }
}

impl<'a> Case<'a> {
    pub fn new(cell: &'a Cell<'a>, prepared: &'a Prepared, caller: &'a Caller<'a>) -> Result<Self> {
        let group = cell.group;
        let mut settings = settings_of(cell, prepared)?;
        let (splits, class_count) = shared_table(cell, prepared, caller)?;
        let k = group.clusters.unwrap_or(class_count);
        ensure!(k > 0, "the data has no classes to count; set `clusters`");
        if group.variant.starts_from_truth {
            settings.start_labels = Some(true_clusters(&splits.table)?);
        }
        if group.variant.has_true_shares {
            let sizes = groups::sizes(&true_clusters(&splits.table)?, classes(&splits.table));
            settings.shares = Some(sizes.into_iter().map(|size| size as f64).collect());
        }
        let stepped = Stepped::new(group, &splits.table, k, &settings)?;
        Ok(Self { cell, caller, splits, stepped, k, settings })
    }

    pub fn table(&self) -> &Table {
        self.stepped.as_ref().map_or(&self.splits.table, |stepped| &stepped.table)
    }

    /// How the user's own `method` is called.
    pub fn call(&self, method: &'a External) -> Call<'_> {
        let (group, seed) = (self.cell.group, self.settings.seed % SEED_LIMIT);
        Call { method, data: &self.table().data, k: self.k, most: group.most_clusters, seed }
    }

    pub fn solve(&self) -> Result<Solved> {
        let group = self.cell.group;
        let mut solved = match &group.variant.external {
            Some(method) => self.external(method)?,
            None => self.built_in()?,
        };
        let of_sdp = |kind| match (kind, solved.tightness) {
            (OfSdp::Gap, Some(tightness)) => tightness.gap,
            (OfSdp::Tight, Some(tightness)) => f64::from(tightness.tight),
            (OfSdp::Rank, Some(tightness)) => tightness.rank as f64,
            (OfSdp::Excess, _) => solved.excess.map_or(0.0, |excess| excess.share),
            (OfSdp::Proven, _) => f64::from(solved.excess.is_some_and(|excess| excess.is_proven)),
            _ => solved.differ_at_most.unwrap_or(1.0),
        };
        let sdp_measures: Vec<f64> =
            group.measures.iter().filter_map(ListedMeasure::of_sdp).map(of_sdp).collect();
        let record = &mut solved.record;
        record.measures = self.measures(&solved.labels, &sdp_measures)?;
        if let Some(truth) = self.table().labels.as_ref().filter(|_| self.cell.keeps_confusion) {
            record.matrices.extend(confusion::matrices(&solved.labels, truth)?);
        }
        if group.keep_labels {
            record.labels = solved.labels.iter().map(|label| label.wrapping_add(1)).collect();
            record.fit_key.clone_from(&self.cell.fit_key);
            record.sdp_measures = sdp_measures;
        }
        let before = self.stepped.as_ref().map_or(0.0, |stepped| stepped.seconds);
        record.seconds =
            record.seconds.map(|seconds| ((before + seconds) * 1e6).round().max(1.0) / 1e6);
        if let Some(scores) = TruthScores::of(self.table(), &solved.labels)? {
            record.error = Some(scores.error);
            record.ari = Some(scores.ari);
            record.nmi = Some(scores.nmi);
        }
        Ok(solved)
    }

    /// The value of each of the config's measures, for a fit with these `labels` and `sdp_measures`.
    fn measures(&self, labels: &[usize], sdp_measures: &[f64]) -> Result<Vec<f64>> {
        let mut given = sdp_measures.iter().copied();
        let seed = self.cell.start_seed() % SEED_LIMIT;
        let value = |measure: &ListedMeasure| {
            let value = match &measure.scorer {
                Scorer::Code(code) => self.caller.score(code, &self.splits.table, labels, seed),
                Scorer::Sdp(_) => given.next().context("the fit did not give it"),
            };
            value.with_context(|| format!("the measure `{}`", measure.name))
        };
        self.cell.group.measures.iter().map(value).collect()
    }

    /// What a built-in method makes of the table.
    pub fn analysis(&self) -> Result<Analysis<'_>> {
        let group = self.cell.group;
        let range = group.most_clusters.map(|most| Clusters::Between(self.k..=most));
        let mut request =
            Request::new(range.unwrap_or(Clusters::Given(self.k)), self.settings.clone());
        request.options.spelling = Spelling::Keys;
        let started = Instant::now();
        let is_in_time =
            |_| group.time_limit.is_none_or(|limit| started.elapsed().as_secs_f64() < limit);
        Ok(analyse(self.table(), &request, &is_in_time)?)
    }

    fn external(&self, method: &'a External) -> Result<Solved> {
        let Table { weights, categories, known_labels, .. } = self.table();
        ensure!(
            weights.is_none() && categories.is_empty() && known_labels.is_none(),
            "your own method is not given the rows' `weights`, `categorical` columns or `known_labels`; leave them out"
        );
        let answer = self.caller.fit(&self.call(method))?;
        let record = Record {
            status: word(lasdp::Status::Converged),
            seconds: Some(answer.seconds),
            k: self.cell.group.most_clusters.map(|_| distinct(&answer.labels).len() as f64),
            ..Record::default()
        };
        let context = &lasdp_numerics::Context::new(0);
        let tightness = || with_labelling(self.table(), &answer.labels, |it| it.tightness(context));
        let tightness = self.settings.measure_tightness.then(tightness).transpose()?;
        let excess = || with_labelling(self.table(), &answer.labels, |it| it.excess(context));
        let excess = self.settings.measure_excess.then(excess).transpose()?;
        Ok(Solved {
            record,
            labels: answer.labels,
            start: None,
            differ_at_most: None,
            tightness,
            excess,
        })
    }

    fn built_in(&self) -> Result<Solved> {
        let (table, settings, group) = (self.table(), &self.settings, self.cell.group);
        if settings.keep_blocks && table.data.nrows() > MATRIX_LIMIT {
            bail!(
                "a `blocks` plot is limited to {MATRIX_LIMIT} rows; lower n, or add a `subsample` step"
            );
        }
        let analysis = self.analysis()?;
        let clustering = analysis.choice.best;
        let truth = table.labels.as_ref().map(|labels| &labels.codes[..]);
        let record = Record {
            seconds: Some(analysis.seconds),
            status: word(clustering.status),
            objective: clustering.objective(),
            iterations: Some(clustering.objectives.len() as f64),
            start: if group.variant.starts_from_truth {
                "truth"
            } else {
                clustering.start.unwrap_or_default()
            }
            .into(),
            k: group.most_clusters.map(|_| clustering.k as f64),
            strength: clustering.regularisation,
            matrices: if settings.keep_blocks { matrices(&clustering, truth) } else { Vec::new() },
            objectives: if self.cell.needs == Needs::Scores {
                Vec::new()
            } else {
                clustering.objectives
            },
            ..Record::default()
        };
        Ok(Solved {
            record,
            labels: clustering.labels,
            start: clustering.start_labels,
            tightness: clustering.tightness,
            excess: clustering.excess,
            differ_at_most: clustering
                .certificate
                .and_then(|certificate| certificate.differ_at_most),
        })
    }
}

/// How many classes the rows have.
fn classes(table: &Table) -> usize {
    let codes = table.labels.iter().flat_map(|labels| &labels.codes);
    distinct(codes.filter(|&&code| code != UNLABELLED)).len()
}

/// The classes as labels from 0, in the order of their codes.
fn true_clusters(table: &Table) -> Result<Vec<usize>> {
    let codes = &table.labels.as_ref().context("`truth` needs data with classes")?.codes;
    Ok(groups::renumbered(codes))
}

/// For labels that have no model: in the paper's problem, with the covariances of their groups.
fn with_labelling<T>(
    table: &Table,
    labels: &[usize],
    measure: impl Fn(&lasdp_core::Labelling) -> lasdp::Result<T>,
) -> Result<T> {
    let labels = groups::renumbered(labels);
    let model = lasdp::Model::of_groups(&table.data, &labels, distinct(&labels).len())?;
    let points = lasdp_numerics::Points::new(table.data.view())?;
    let labelling = lasdp_core::Labelling::new(&points, &labels, &model.covariances(), None)?;
    Ok(measure(&labelling)?)
}

/// Each `Z_k`, their sum and the rounded labels, with the rows sorted by true class.
fn matrices(clustering: &Clustering, truth: Option<&[usize]>) -> Vec<Matrix> {
    let (labels, n) = (&clustering.labels, clustering.labels.len());
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&row| (truth.map(|truth| truth[row]), labels[row]));
    let rows = |matrix: &Array2<f64>| {
        let sorted = matrix.select(Axis(0), &order).select(Axis(1), &order);
        sorted
            .rows()
            .into_iter()
            .map(|row| row.iter().map(|z| (z * 1e5).round() / 1e5).collect())
            .collect()
    };
    let mut matrices: Vec<_> = (1..)
        .zip(&clustering.blocks)
        .map(|(k, block): (usize, _)| (format!("Z{k}"), rows(block)))
        .collect();
    let sum = clustering.blocks.iter().cloned().reduce(|sum, block| sum + block);
    matrices.extend(sum.map(|sum| ("sum".into(), rows(&sum))));
    matrices.push((
        "labels".into(),
        order.iter().map(|&row| vec![labels[row].wrapping_add(1) as f64]).collect(),
    ));
    matrices
}
