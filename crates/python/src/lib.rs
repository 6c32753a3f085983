//! `lasdp._native`: arrays and JSON in, arrays and JSON out. It holds no clustering logic.
#![cfg(feature = "extension")]

mod model;
mod rows;
mod waiting;

use std::ffi::OsString;
use std::path::PathBuf;

use lasdp::ndarray::Array2;
use lasdp::{Category, Contrast, Error, Settings};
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
    threads: usize,
    progress: Option<Bound<'py, PyAny>>,
}

type Labels<'py> = Bound<'py, PyArray1<i64>>;

/// The labels, the model if the rows can have one, and all else as JSON.
#[pyfunction]
fn fit<'py>(
    py: Python<'py>,
    rows: Rows<'py>,
    request: Request<'py>,
) -> PyResult<(Labels<'py>, Option<Model>, String)> {
    let mut settings = settings(&request.settings)?;
    let method = lasdp::Method::named(&settings.method).map_err(invalid)?;
    (settings.seed, settings.certify, settings.certify_seconds) =
        (request.seed, request.certify, request.certify_seconds);
    settings.start_labels = request.start_labels.as_ref().map(labels_in);
    settings.covariances =
        request.covariances.map(|all| all.iter().map(|own| own.as_array().to_owned()).collect());
    let (data, weights) = (
        rows.observations(request.gaps),
        request.weights.as_ref().map(|own| own.as_slice()).transpose()?,
    );
    let data = weights.map_or(data, |weights| data.with_weights(weights));
    let known = request.known_labels.map(|(name, values)| Category::new(&name, values));
    let data = data.with_known_labels(known.as_ref());
    let (ks, choose, stable, names) =
        (&request.ks, request.choose, request.stability, request.names.as_deref());
    let (found, scores, criterion, stability, contrasts) =
        wait_for(py, request.threads, request.progress.as_ref(), |monitor| {
            let (mut found, scores, criterion) = match choose {
                true => lasdp::choose_among(data, ks, &settings, monitor)
                    .map(|own| (own.best, own.scores, Some(own.criterion)))?,
                false => (lasdp::fit(data, ks[0], &settings, monitor)?, Vec::new(), None),
            };
            found.model =
                found.model.or_else(|| lasdp::Model::of_groups(data, &found.labels, found.k).ok());
            let stability = stable
                .then(|| lasdp::stability(data, &found.labels, found.k, &settings, monitor))
                .transpose()?;
            let contrasts = lasdp::describe(data, names, &found.labels, found.k)?;
            Ok::<_, Error>((found, scores, criterion, stability, contrasts))
        })?;
    let keys = Settings::KEYS.iter().map(|own| own.0).chain(["start_labels", "covariances"]);
    let report = json!({
        "k": found.k, "status": found.status, "objective": found.objective(),
        "objectives": found.objectives, "log_likelihood": found.log_likelihood,
        "start": found.start, "regularisation": found.regularisation, "certificate": found.certificate,
        "proven": found.proven,
        "stability": stability,
        "description": contrasts.iter().map(|all| Contrast::telling(all).take(DESCRIBED).collect()).collect::<Vec<Vec<_>>>(),
        "candidates": found.candidates, "scores": scores,
        "criterion": criterion,
        "notes": found.notes.iter().map(|note| note.describe(request.names.as_deref())).collect::<Vec<_>>(),
        "not_taken": keys.filter(|key| !method.takes(key)).collect::<Vec<_>>(),
    });
    let named = |model: lasdp::Model| match request.names {
        Some(names) => model.with_names(names).map_err(invalid),
        None => Ok(model),
    };
    Ok((
        labels_out(py, found.labels),
        found.model.map(named).transpose()?.map(Model),
        report.to_string(),
    ))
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
        Model, choose_columns, clusters_picture, draw, fit, main, scores_svg, setting_names,
    };
}
