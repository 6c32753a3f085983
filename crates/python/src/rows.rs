//! NumPy's arrays as the library's, without a copy.

use lasdp::{Category, Observations, UNLABELLED};
use lasdp_data::{Column, Frame, Options};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

/// An aligned array, in any layout.
#[derive(FromPyObject)]
enum Numbers<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
}

/// A column's name and its values.
pub type Words = (String, Vec<Option<String>>);

fn categories(columns: &Bound<PyAny>) -> PyResult<Vec<Category>> {
    Ok(columns
        .extract::<Vec<Words>>()?
        .into_iter()
        .map(|(name, values)| Category::new(&name, values))
        .collect())
}

/// The numbers, and the columns of categories.
#[derive(FromPyObject)]
pub struct Rows<'py>(Numbers<'py>, #[pyo3(from_py_with = categories)] Vec<Category>);

/// The names of the numeric columns that the command would use of a file like this frame, and its notices.
/// A column is numbers, text, or none for dates.
#[pyfunction]
pub fn choose_columns(
    frame: Vec<(String, Option<Bound<PyAny>>)>,
    rows: usize,
    columns: Vec<String>,
    categorical: Vec<String>,
) -> PyResult<(Vec<String>, Vec<String>)> {
    let column = |values: &Option<Bound<PyAny>>| match values {
        None => Ok(Column::dates(vec![None; rows])),
        Some(values) => match values.extract::<PyReadonlyArray1<f64>>() {
            Ok(numbers) => Ok(Column::numbers(numbers.as_array().to_vec())),
            Err(_) => values.extract().map(Column::text),
        },
    };
    let (names, mut options) =
        (frame.iter().map(|own| own.0.clone()).collect::<Vec<_>>(), Options::default());
    // A name may look like a column's number.
    let number = |name: &String| {
        names
            .iter()
            .position(|own| own == name)
            .map_or(name.clone(), |place| (place + 1).to_string())
    };
    (options.columns, options.categorical) =
        (columns.iter().map(number).collect(), categorical.iter().map(number).collect());
    options.keep_missing = true;
    options.keep_totals = true;
    options.spelling = lasdp::Spelling::Parameters;
    let frame =
        Frame::new(Some(names), frame.iter().map(|own| column(&own.1)).collect::<PyResult<_>>()?);
    let table = frame.and_then(|frame| frame.table(&options)).map_err(crate::waiting::invalid)?;
    Ok((table.names.unwrap_or_default(), table.notices))
}

impl Rows<'_> {
    pub fn observations(&self, gaps: bool) -> Observations<'_> {
        let data: Observations = match &self.0 {
            Numbers::Double(array) => array.as_array().into(),
            Numbers::Single(array) => array.as_array().into(),
        };
        let data = data.with_categories(&self.1);
        if gaps { data.with_gaps() } else { data }
    }
}

/// A negative label is none.
pub fn labels_in(labels: &PyReadonlyArray1<i64>) -> Vec<usize> {
    labels.as_array().iter().map(|&label| usize::try_from(label).unwrap_or(UNLABELLED)).collect()
}

/// Noise becomes -1.
pub fn labels_out(py: Python<'_>, labels: Vec<usize>) -> Bound<'_, PyArray1<i64>> {
    labels.into_iter().map(|label| label as isize as i64).collect::<Vec<_>>().into_pyarray(py)
}
