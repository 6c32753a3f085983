//! One row for each cell, and the CSV files that hold them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::manifest::{Carried, Manifest};
use crate::config::measures::Measure;
use crate::config::names::Names;
use crate::config::{RUN_COLUMNS, TUNED_COLUMN};
use crate::stats::Mean;

pub const FAILED: &str = "failed";
pub const TIMED_OUT: &str = "timed-out";
/// A name, and numbers row by row.
pub type Matrix = (String, Vec<Vec<f64>>);

/// What one cell found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// A fit's status, or [`FAILED`] or [`TIMED_OUT`].
    pub status: String,
    pub error: Option<f64>,
    pub ari: Option<f64>,
    pub nmi: Option<f64>,
    pub objective: Option<f64>,
    pub iterations: Option<f64>,
    pub seconds: Option<f64>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// The start that the method used.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub start: String,
    /// The K that was chosen from a range.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k: Option<f64>,
    /// That of the regularisation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strength: Option<f64>,
    /// The objective after each iteration, if a plot or a claim needs it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub objectives: Vec<f64>,
    /// If a plot needs them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub matrices: Vec<Matrix>,
    /// The value of each of the config's own measures.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub measures: Vec<f64>,
    /// From 1, with 0 for noise, if the config keeps them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<usize>,
    /// The lines that the config's own code printed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub log: Vec<String>,
    /// The versions of the interpreters and packages that ran it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub software: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carried: Option<Carried>,
    /// If it has its labels: the key of the fit alone, whatever functions have measured it.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub fit_key: String,
    /// Then also those of its `measures` that the fit itself gave.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sdp_measures: Vec<f64>,
}

impl Record {
    /// Whether the method returned a clustering.
    pub fn is_done(&self) -> bool {
        self.status != FAILED && self.status != TIMED_OUT
    }

    /// Whether it did, but collapsed or without meeting its stopping rule.
    pub fn is_doubtful(&self) -> bool {
        self.is_done() && !["converged", "optimal"].contains(&self.status.as_str())
    }
}

impl Measure {
    pub fn of(self, record: &Record) -> Option<f64> {
        match self {
            Self::Error => record.error,
            Self::Ari => record.ari,
            Self::Nmi => record.nmi,
            Self::Exact => record.error.map(|error| f64::from(error == 0.0)),
            Self::K => record.k,
            Self::Objective => record.objective,
            Self::Iterations => record.iterations,
            Self::Seconds => record.seconds,
            Self::Listed { index, .. } => record.measures.get(index).copied(),
        }
    }

    pub fn values(self, rows: &[&Row]) -> Vec<f64> {
        rows.iter().filter_map(|row| self.of(&row.record)).collect()
    }

    pub fn mean(self, rows: &[&Row]) -> Option<Mean> {
        Mean::of(&self.values(rows)).map(|mean| mean.binomial(self == Self::Exact))
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    /// Its experiment, swept values and method.
    pub keys: Vec<String>,
    /// From 1.
    pub replicate: usize,
    pub seed: u64,
    /// The values that tuning chose.
    pub tuned: String,
    pub record: Record,
}

impl Row {
    /// Its keys in the `kept` columns.
    pub fn keys_where(&self, kept: impl Fn(usize) -> bool) -> Vec<String> {
        (0..self.keys.len())
            .filter(|&column| kept(column))
            .map(|column| self.keys[column].clone())
            .collect()
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
fn guarded(text: String) -> String {
    let risky =
        text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '\'']);
    if risky && !text.parse::<f64>().is_ok_and(f64::is_finite) { format!("'{text}") } else { text }
}

pub fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter().try_for_each(|row| writer.write_record(row.into_iter().map(guarded)))?;
    Ok(writer.into_inner()?)
}

/// Numbers under a header, by default `x1`, `x2` and so on. NaN is an empty field.
pub fn matrix_csv(names: Option<&[String]>, data: &ndarray::Array2<f64>) -> Result<Vec<u8>> {
    let header = names
        .map_or_else(|| (1..=data.ncols()).map(|j| format!("x{j}")).collect(), <[String]>::to_vec);
    let cell = |&x: &f64| if x.is_nan() { String::new() } else { exact(x) };
    csv(std::iter::once(header)
        .chain(data.rows().into_iter().map(|row| row.iter().map(cell).collect())))
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

fn strings<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(String::from).collect()
}

/// `runs.csv`, `timings.csv`, and the traces, matrices, labels and log if any row has them.
/// Those refer to a row of `runs.csv` by its number from 1.
pub fn files(names: &Names, rows: &[Row]) -> Result<Vec<(&'static str, Vec<u8>)>> {
    let (columns, number) =
        (&names.columns[..], |value: Option<f64>| value.map_or(String::new(), exact));
    let listed = names.measures.iter().map(|measure| measure.name.as_str());
    let has_tuned = rows.iter().any(|row| !row.tuned.is_empty());
    let header = RUN_COLUMNS.into_iter().chain(listed).chain(has_tuned.then_some(TUNED_COLUMN));
    let mut runs = vec![[columns, &strings(header)].concat()];
    let (mut labels, mut log) = (vec![strings(["run", "labels"])], vec![strings(["run", "line"])]);
    let mut timings = vec![[columns, &strings(["replicate", "seconds"])].concat()];
    let mut traces = vec![strings(["run", "iteration", "objective"])];
    let mut matrices = vec![strings(["run", "matrix", "values"])];
    for (run, Row { keys, replicate, seed, tuned, record }) in (1usize..).zip(rows) {
        let keys = keys.iter().cloned().chain([replicate.to_string()]);
        let numbers =
            [record.error, record.ari, record.nmi, record.objective, record.iterations].map(number);
        runs.push(
            keys.clone()
                .chain([seed.to_string(), record.status.clone()])
                .chain(numbers)
                .chain([
                    record.message.clone(),
                    record.start.clone(),
                    number(record.k),
                    number(record.strength),
                ])
                .chain(names.measures.iter().map(|listed| number(listed.measure.of(record))))
                .chain(has_tuned.then(|| tuned.clone()))
                .collect(),
        );
        if !record.labels.is_empty() {
            let words: Vec<String> = record.labels.iter().map(usize::to_string).collect();
            labels.push(vec![run.to_string(), words.join(" ")]);
        }
        log.extend(record.log.iter().map(|line| vec![run.to_string(), line.clone()]));
        timings.push(keys.chain([number(record.seconds)]).collect());
        traces.extend(
            (1usize..)
                .zip(&record.objectives)
                .map(|(step, &value)| vec![run.to_string(), step.to_string(), exact(value)]),
        );
        for (name, matrix) in &record.matrices {
            let values =
                |row: &Vec<f64>| row.iter().copied().map(exact).collect::<Vec<_>>().join(" ");
            matrices
                .extend(matrix.iter().map(|row| vec![run.to_string(), name.clone(), values(row)]));
        }
    }
    let tables = [
        ("runs.csv", runs),
        ("timings.csv", timings),
        ("traces.csv", traces),
        ("matrices.csv", matrices),
        ("labels.csv", labels),
        ("log.csv", log),
    ];
    tables
        .into_iter()
        .filter(|(_, table)| table.len() > 1)
        .map(|(name, table)| Ok((name, csv(table)?)))
        .collect()
}

/// Calls `each` on the `width` fields of every line after the header. Only `runs.csv` must exist.
/// A file that is not among the manifest's `files` is the user's own.
fn read_lines(
    (folder, files): (&Path, &BTreeMap<String, String>),
    name: &str,
    width: usize,
    mut each: impl FnMut(Vec<String>) -> Option<()>,
) -> Result<()> {
    let path = folder.join(name);
    if name != "runs.csv" && !(path.exists() && files.contains_key(name)) {
        return Ok(());
    }
    if !path.exists() {
        bail!("{} has no {name}; run its config again to get the rows", folder.display());
    }
    let text = lasdp_data::read_text(&path)?;
    for (index, record) in
        csv::ReaderBuilder::new().flexible(true).from_reader(text.as_bytes()).records().enumerate()
    {
        let fields = strings(
            record
                .with_context(|| path.display().to_string())?
                .iter()
                .map(|field| field.strip_prefix('\'').unwrap_or(field)),
        );
        if fields.len() != width || each(fields).is_none() {
            bail!(
                "{}, line {}: this is not a row that lasdp wrote; restore the file, or run the config again",
                path.display(),
                index + 2
            );
        }
    }
    Ok(())
}

/// The rows that [`files`] wrote, in the `manifest`'s format.
pub fn read(folder: &Path, names: &Names, manifest: &Manifest) -> Result<Vec<Row>> {
    let (folder, format) = ((folder, &manifest.files), manifest.format_version);
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let number = |text: &str| if text.is_empty() { Some(None) } else { finite(text).map(Some) };
    let (width, mut rows) = (names.columns.len(), Vec::new());
    let fields = if format == 1 { 9 } else { RUN_COLUMNS.len() + names.measures.len() };
    let has_tuned = !manifest.inputs.tuned.is_empty();
    read_lines(folder, "runs.csv", width + fields + usize::from(has_tuned), |mut keys| {
        let tuned = keys.pop_if(|_| has_tuned).unwrap_or_default();
        let cells = keys.iter().skip(width + RUN_COLUMNS.len()).filter(|text| !text.is_empty());
        let measures = cells.map(|text| finite(text)).collect::<Option<_>>()?;
        keys.resize(width + RUN_COLUMNS.len(), String::new());
        let [
            replicate,
            seed,
            status,
            error,
            ari,
            nmi,
            objective,
            iterations,
            message,
            start,
            k,
            strength,
        ] = keys.split_off(width).try_into().ok()?;
        let (error, ari, nmi) = (number(&error)?, number(&ari)?, number(&nmi)?);
        let record = Record {
            status,
            error,
            ari,
            nmi,
            objective: number(&objective)?,
            iterations: number(&iterations)?,
            message,
            start,
            k: number(&k)?,
            strength: number(&strength)?,
            measures,
            ..Record::default()
        };
        rows.push(Row {
            keys,
            replicate: replicate.parse().ok()?,
            seed: seed.parse().ok()?,
            tuned,
            record,
        });
        Some(())
    })?;
    for (&how, listed) in &manifest.carried {
        for run in listed.split(',').filter_map(|range| crate::text::clusters(range).ok()) {
            let within = rows.iter_mut().take(*run.end()).skip(run.start() - 1);
            within.for_each(|row| row.record.carried = Some(how));
        }
    }
    let mut timed = rows.iter_mut();
    read_lines(folder, "timings.csv", width + 2, |fields| {
        timed.next().filter(|row| row.keys == fields[..width])?.record.seconds =
            number(&fields[width + 1])?;
        Some(())
    })?;
    let run = |fields: &[String]| fields[0].parse::<usize>().ok()?.checked_sub(1);
    read_lines(folder, "traces.csv", 3, |fields| {
        rows.get_mut(run(&fields)?)?.record.objectives.push(finite(&fields[2])?);
        Some(())
    })?;
    read_lines(folder, "labels.csv", 2, |fields| {
        let labels = fields[1].split(' ').map(|label| label.parse().ok()).collect::<Option<_>>()?;
        rows.get_mut(run(&fields)?).map(|row| row.record.labels = labels)
    })?;
    read_lines(folder, "log.csv", 2, |mut fields| {
        rows.get_mut(run(&fields)?).map(|row| row.record.log.extend(fields.pop()))
    })?;
    read_lines(folder, "matrices.csv", 3, |fields| {
        let matrices = &mut rows.get_mut(run(&fields)?)?.record.matrices;
        if matrices.last().is_none_or(|(name, _)| *name != fields[1]) {
            matrices.push((fields[1].clone(), Vec::new()));
        }
        matrices.last_mut()?.1.push(fields[2].split(' ').map(finite).collect::<Option<_>>()?);
        Some(())
    })?;
    Ok(rows)
}
