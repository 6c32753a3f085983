//! Python's tables and arguments as the front door takes them.

use lasdp::{Category, Spelling, UNLABELLED};
use lasdp_analysis::{Column, Frame, Request, Source};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::waiting::{exception, invalid};

pub type Labels<'py> = Bound<'py, PyArray1<i64>>;
type Words = Vec<Option<String>>;

/// An aligned array in any layout, which is not copied, or typed columns.
#[derive(FromPyObject)]
enum Values<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
    Columns(Vec<TypedColumn<'py>>),
}

/// A `_tables.Column`.
#[derive(FromPyObject)]
struct TypedColumn<'py> {
    kind: String,
    values: Bound<'py, PyAny>,
    order: Vec<String>,
}

impl TypedColumn<'_> {
    fn column(&self) -> PyResult<Column> {
        Ok(match self.kind.as_str() {
            "numbers" => {
                Column::numbers(self.values.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
            }
            "singles" => {
                Column::singles(self.values.extract::<PyReadonlyArray1<f32>>()?.as_array().to_vec())
            }
            "whole" => {
                let values = self.values.extract::<PyReadonlyArray1<i64>>()?;
                Column::whole(values.as_array().iter().copied().map(Some).collect())
            }
            "booleans" => Column::booleans(self.values.extract()?),
            "list" => {
                let items: Vec<Self> = self.values.extract()?;
                Column::list(items.iter().map(Self::column).collect::<PyResult<_>>()?)
            }
            "dates" => Column::dates(self.values.extract()?),
            "levels" => Column::levels(self.values.extract()?).with_level_order(self.order.clone()),
            _ => Column::text(self.values.extract()?),
        })
    }
}

/// A `_tables.Table`.
#[derive(FromPyObject)]
pub struct Table<'py> {
    values: Values<'py>,
    names: Option<Vec<String>>,
}

impl Table<'_> {
    /// Calls `work` with this table as a source.
    pub fn with_source<T>(&self, work: impl FnOnce(Source) -> PyResult<T>) -> PyResult<T> {
        let names = self.names.as_deref();
        match &self.values {
            Values::Double(array) => {
                work(Source::Array { numbers: array.as_array().into(), names })
            }
            Values::Single(array) => {
                work(Source::Array { numbers: array.as_array().into(), names })
            }
            Values::Columns(columns) => {
                let columns = columns.iter().map(TypedColumn::column).collect::<PyResult<_>>()?;
                work(Source::Frame(&Frame::new(self.names.clone(), columns).map_err(invalid)?))
            }
        }
    }
}

/// An `_arguments.Call`: a request, and how to run it.
#[derive(FromPyObject)]
pub struct Call<'py> {
    keys: String,
    weights: Option<PyReadonlyArray1<'py, f64>>,
    known_labels: Option<Words>,
    pub threads: usize,
    pub progress: Option<Py<PyAny>>,
}

impl Call<'_> {
    pub fn request(&self) -> PyResult<Request> {
        let keys = serde_json::from_str(&self.keys).map_err(invalid)?;
        let mut request = Request::from_keys(keys, Spelling::Parameters).map_err(exception)?;
        request.weights = self.weights.as_ref().map(|weights| weights.as_array().to_vec());
        request.known_labels =
            self.known_labels.clone().map(|names| Category::new("known_labels", names));
        // scikit-learn has a label for each row.
        request.options.keep_totals = true;
        request.options.keep_empty_rows = true;
        request.settings.keep_solution = true;
        Ok(request)
    }
}

/// A negative label is none.
pub fn labels_in(labels: &PyReadonlyArray1<i64>) -> Vec<usize> {
    labels.as_array().iter().map(|&label| usize::try_from(label).unwrap_or(UNLABELLED)).collect()
}

/// Noise becomes -1.
pub fn labels_out<'py>(py: Python<'py>, labels: &[usize]) -> Labels<'py> {
    labels.iter().map(|&label| label as isize as i64).collect::<Vec<_>>().into_pyarray(py)
}
