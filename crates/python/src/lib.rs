//! `lasdp._native`: arrays and JSON in, arrays and JSON out. It holds no clustering logic.
#![cfg(feature = "extension")]

mod input;
mod model;
mod pictures;
mod solution;
mod waiting;

use std::ffi::OsString;
use std::path::PathBuf;

use lasdp::Settings;
use lasdp_analysis::{analyse, apply};
use numpy::{IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::input::{Call, Labels, Table, labels_out};
use crate::model::Model;
use crate::pictures::{chart_svg, rows_chart, scores_chart};
use crate::solution::{Solution, certify, notes_on_costs, solve};
use crate::waiting::{invalid, wait_for};

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

#[derive(IntoPyObject)]
struct Fitted<'py> {
    labels: Labels<'py>,
    model: Model,
    solution: Option<Solution>,
    /// The JSON of `Analysis::answer`.
    answer: String,
}

#[pyfunction]
fn fit<'py>(py: Python<'py>, table: Table, call: Call) -> PyResult<Fitted<'py>> {
    let request = call.request()?;
    let (answer, best) = table.with_source(|source| {
        wait_for(py, call.threads, call.progress.as_ref(), |monitor| {
            let analysis = analyse(source, &request, monitor)?;
            Ok((analysis.answer()?, analysis.choice.best))
        })
    })?;
    Ok(Fitted {
        labels: labels_out(py, &best.labels),
        model: Model(best.fitted_model().clone()),
        solution: best.solution.map(Solution),
        answer: answer.to_string(),
    })
}

#[derive(IntoPyObject)]
struct Predicted<'py> {
    labels: Labels<'py>,
    memberships: Option<Matrix<'py>>,
    log_densities: Option<Bound<'py, PyArray1<f64>>>,
    filled: Option<Matrix<'py>>,
    /// JSON.
    criteria: String,
    notes: Vec<String>,
}

/// `wanted` is the JSON of a `Wanted`.
#[pyfunction]
fn predict<'py>(
    py: Python<'py>,
    model: &Model,
    table: Table,
    call: Call,
    wanted: &str,
) -> PyResult<Predicted<'py>> {
    let request = call.request()?;
    let wanted = serde_json::from_str(wanted).map_err(invalid)?;
    table.with_source(|source| {
        let found = wait_for(py, call.threads, None, |monitor| {
            apply(&model.0, source, &request, wanted, monitor)
        })?;
        if let Some(row) = found.rows.table().dropped.first() {
            return Err(invalid(format!(
                "row {} has a missing value; set `keep_missing`",
                row + 1
            )));
        }
        Ok(Predicted {
            labels: labels_out(py, &found.labels),
            memberships: found.memberships.map(|shares| shares.into_pyarray(py)),
            log_densities: found.log_densities.map(|values| values.into_pyarray(py)),
            filled: found.filled.map(|numbers| numbers.into_pyarray(py)),
            criteria: json!(found.criteria).to_string(),
            notes: found.notes.into_iter().map(|note| note.words).collect(),
        })
    })
}

/// The `name`, `about` and `default` of each of the methods' settings, as JSON.
#[pyfunction]
fn settings() -> String {
    let defaults = json!(Settings::default());
    let describe = |&(name, about): &(&str, &str)| json!({ "name": name, "about": about, "default": defaults[name] });
    Value::from_iter(Settings::KEYS.iter().map(describe)).to_string()
}

/// One draw of a synthetic family, whose parameters are JSON.
#[pyfunction]
fn draw<'py>(
    py: Python<'py>,
    family: &str,
    parameters: &str,
    seed: u64,
) -> PyResult<(Matrix<'py>, Labels<'py>)> {
    let names: Vec<&str> = lasdp_synth::FAMILIES.iter().map(|family| family.name).collect();
    let family = lasdp_synth::Family::named(family).ok_or_else(|| {
        invalid(format!("there is no family `{family}`; choose from {}", names.join(", ")))
    })?;
    let parameters: Value = serde_json::from_str(parameters).map_err(invalid)?;
    let sample = wait_for(py, 1, None, |_| Ok(family.population(&parameters)?.draw(seed)))?;
    Ok((sample.data.into_pyarray(py), labels_out(py, &sample.labels)))
}

/// A split of a built-in data set: its rows, the code of each one's class, and the classes' names.
#[pyfunction]
fn data_set<'py>(
    py: Python<'py>,
    name: &str,
    training: bool,
) -> PyResult<(Matrix<'py>, Labels<'py>, Vec<String>)> {
    let set = lasdp_data::DataSet::named(name).ok_or_else(|| {
        invalid(format!("there is no data set `{name}`; `lasdp list` names them"))
    })?;
    let table = py
        .detach(|| lasdp_runner::fetch(set, training))
        .map_err(|error| invalid(format!("{error:#}")))?;
    let classes = table.labels.unwrap_or_default();
    Ok((table.data.into_pyarray(py), labels_out(py, &classes.codes), classes.names))
}

/// Runs the `lasdp` command, and returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>, python: PathBuf, library: PathBuf) -> u8 {
    lasdp_runner::Host { python, library }.adopt();
    py.detach(|| lasdp_runner::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Model, Solution, certify, chart_svg, data_set, draw, fit, main, notes_on_costs, predict,
        rows_chart, scores_chart, settings, solve,
    };
}
