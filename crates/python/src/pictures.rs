//! Charts as JSON, and their drawing as SVG.

use std::borrow::Cow;

use lasdp::Spelling;
use lasdp_analysis::{Rows, Table, pictures};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use serde_json::json;

use crate::input::labels_in;
use crate::model::Model;
use crate::waiting::{invalid, wait_for};

/// The chart of `rows`, which have these `labels` under `model`.
#[pyfunction]
pub fn rows_chart(
    py: Python,
    model: &Model,
    rows: PyReadonlyArray2<f64>,
    labels: PyReadonlyArray1<i64>,
) -> PyResult<String> {
    let mut table = Table::default();
    table.data = rows.as_array().to_owned();
    table.names = model.0.names().map(<[String]>::to_vec);
    let labels = labels_in(&labels);
    wait_for(py, 1, None, |_| {
        let rows = Rows::of_table(Cow::Borrowed(&table));
        let chart = pictures::rows_chart(&model.0, &rows, &labels, Spelling::Parameters);
        Ok(json!(chart.map_err(|error| lasdp::Error::Data(error.to_string()))?).to_string())
    })
}

/// The chart of a criterion's value at each K.
#[pyfunction]
pub fn scores_chart(values: Vec<(usize, f64)>, criterion: &str, chosen: usize) -> PyResult<String> {
    let criterion = serde_json::from_value(criterion.into()).map_err(invalid)?;
    Ok(json!(pictures::scores_chart(&values, criterion, chosen)).to_string())
}

#[pyfunction]
pub fn chart_svg(chart: &str) -> PyResult<String> {
    let chart = serde_json::from_str(chart).map_err(invalid)?;
    pictures::scene("", &[chart]).svg().map_err(invalid)
}
