//! `lasdp._native`: arrays and JSON in, arrays and JSON out. It holds no clustering logic.
#![cfg(feature = "extension")]

mod model;
mod rows;
mod waiting;

use std::ffi::OsString;
use std::path::PathBuf;

use lasdp::ndarray::Array2;
use lasdp::{Category, Choice, Contrast, Error, Note, Report, Settings, Spelling};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::model::Model;
use crate::rows::{Rows, Words, choose_columns, labels_in, labels_out};
use crate::waiting::{invalid, wait_for};

/// The columns of each cluster that `describe` keeps.
const DESCRIBED: usize = 20;

/// Each key is parsed alone, so that an error names it.
fn settings(text: &str) -> PyResult<Settings> {
    let given: serde_json::Map<String, Value> = serde_json::from_str(text).map_err(invalid)?;
    for (key, value) in &given {
        if let Err(error) = serde_json::from_value::<Settings>(json!({ key: value })) {
            let message = format!("`{key}`: {}", lasdp_runner::plain(&error));
            let of_type = error.to_string().starts_with("invalid type");
            return Err(if of_type {
                PyTypeError::new_err(message)
            } else {
                PyValueError::new_err(message)
            });
        }
    }
    Settings::from_keys(given).map_err(invalid)
}

/// What a fit takes besides the rows.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Request<'py> {
    ks: Vec<usize>,
    choose: bool,
    settings: String,
    seed: u64,
    certify: bool,
    certify_seconds: Option<f64>,
    weights: Option<PyReadonlyArray1<'py, f64>>,
    start_labels: Option<PyReadonlyArray1<'py, i64>>,
    covariances: Option<Vec<PyReadonlyArray2<'py, f64>>>,
    names: Option<Vec<String>>,
    known_labels: Option<Words>,
    stability: bool,
    gaps: bool,
    missing: Vec<String>,
    threads: usize,
    progress: Option<Bound<'py, PyAny>>,
}

type Labels<'py> = Bound<'py, PyArray1<i64>>;

impl Request<'_> {
    fn settings(&self) -> PyResult<Settings> {
        let mut settings = settings(&self.settings)?;
        settings.seed = self.seed;
        settings.certify = self.certify;
        settings.certify_seconds = self.certify_seconds;
        settings.start_labels = self.start_labels.as_ref().map(labels_in);
        if let Some(matrices) = &self.covariances {
            settings.covariances =
                Some(matrices.iter().map(|matrix| matrix.as_array().to_owned()).collect());
        }
        Ok(settings)
    }
}

/// The labels, the model, and the report as JSON.
#[pyfunction]
fn fit<'py>(
    py: Python<'py>,
    rows: Rows<'py>,
    request: Request<'py>,
) -> PyResult<(Labels<'py>, Model, String)> {
    let settings = request.settings()?;
    let known = request
        .known_labels
        .as_ref()
        .map(|(name, values)| Category::new(name, values.iter().map(Option::as_ref)));
    let mut data = rows.observations(request.gaps).with_known_labels(known.as_ref());
    if let Some(weights) = &request.weights {
        data = data.with_weights(weights.as_slice()?);
    }
    let Request { ks, choose, stability, .. } = &request;
    let names = request.names.as_deref();
    let (choice, report) = wait_for(py, request.threads, request.progress.as_ref(), |monitor| {
        let choice = if *choose {
            lasdp::choose_among(data, ks, &settings, monitor)?
        } else {
            Choice::from(lasdp::fit(data, ks[0], &settings, monitor)?)
        };
        let mut report = Report::new(data, names, &settings, &choice)?;
        if *stability {
            report.stability =
                lasdp::stability(data, &choice.best.labels, report.k, &settings, monitor)?;
        }
        Ok((choice, report))
    })?;

    let json = report_json(&report, &choice.best.notes, names);
    let mut model = choice.best.fitted_model().clone();
    let mut reading = model.reading().clone();
    reading.missing = request.missing;
    model = model.with_reading(reading);
    if let Some(names) = request.names {
        model = model.with_names(names).map_err(invalid)?;
    }
    Ok((labels_out(py, choice.best.labels), Model(model), json.to_string()))
}

/// The library's report, with a longer description and the `notes` in Python's words.
fn report_json(report: &Report, notes: &[Note], names: Option<&[String]>) -> Value {
    let in_words = |note: &Note| json!({ "level": note.level(), "words": note.words(names, Spelling::Parameters) });
    let telling = |all| Contrast::telling(all).take(DESCRIBED).collect::<Vec<_>>();
    let mut json = json!(report);
    json["description"] =
        json!(report.contrasts.iter().map(|all| telling(all)).collect::<Vec<_>>());
    json["notes"] = notes.iter().chain(&report.no_dip(0)).map(in_words).collect();
    json["ending"] = report.ending.iter().map(in_words).collect();
    json
}

/// The names of the methods' settings.
#[pyfunction]
fn setting_names() -> Vec<&'static str> {
    Settings::KEYS.iter().map(|own| own.0).collect()
}

/// One draw of a synthetic family, whose parameters are JSON.
#[pyfunction]
fn draw<'py>(
    py: Python<'py>,
    family: &str,
    parameters: &str,
    seed: u64,
) -> PyResult<(Bound<'py, PyArray2<f64>>, Labels<'py>)> {
    let names: Vec<&str> = lasdp_synth::FAMILIES.iter().map(|own| own.name).collect();
    let family = lasdp_synth::Family::named(family).ok_or_else(|| {
        invalid(format!("there is no family `{family}`; choose from {}", names.join(", ")))
    })?;
    let parameters: Value = serde_json::from_str(parameters).map_err(invalid)?;
    let sample = wait_for(py, 1, None, |_| Ok(family.population(&parameters)?.draw(seed)))?;
    Ok((sample.data.into_pyarray(py), labels_out(py, sample.labels)))
}

/// A split of a built-in data set: its rows, the code of each one's class, and the classes' names.
#[pyfunction]
fn data_set<'py>(
    py: Python<'py>,
    name: &str,
    training: bool,
) -> PyResult<(Bound<'py, PyArray2<f64>>, Labels<'py>, Vec<String>)> {
    let set = lasdp_data::DataSet::named(name).ok_or_else(|| {
        invalid(format!("there is no data set `{name}`; `lasdp list` names them"))
    })?;
    let table = py
        .detach(|| lasdp_runner::fetch(set, training))
        .map_err(|error| invalid(format!("{error:#}")))?;
    let classes = table.labels.unwrap_or_default();
    Ok((table.data.into_pyarray(py), labels_out(py, classes.codes), classes.names))
}

/// The picture of `k` clusters as SVG, or without a title its parts as JSON.
#[pyfunction]
fn clusters_picture(
    py: Python,
    title: Option<&str>,
    rows: Rows,
    names: Option<Vec<String>>,
    labels: PyReadonlyArray1<i64>,
    k: usize,
) -> PyResult<String> {
    let (data, labels) = (rows.observations(true), labels_in(&labels));
    wait_for(py, 1, None, |_| {
        let copy = Array2::from_shape_fn(data.dim(), |(i, j)| data.get(i, j));
        match title {
            Some(title) => lasdp_runner::clusters_svg(title, copy, names, &labels, k),
            None => lasdp_runner::clusters_plane(copy, names, &labels, k),
        }
        .map_err(|error| Error::Data(error.to_string()))
    })
}

/// The picture of a criterion's value at each K, as SVG.
#[pyfunction]
fn scores_svg(values: Vec<(usize, f64)>, criterion: &str, chosen: usize) -> PyResult<String> {
    let criterion = serde_json::from_value(criterion.into()).map_err(invalid)?;
    lasdp_runner::scores_svg(&values, criterion, chosen).map_err(invalid)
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
        Model, choose_columns, clusters_picture, data_set, draw, fit, main, scores_svg,
        setting_names,
    };
}
