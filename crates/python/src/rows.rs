//! NumPy's arrays as the library's, without a copy.

use lasdp::{Observations, UNLABELLED};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

/// An aligned array, in any layout.
#[derive(FromPyObject)]
pub enum Rows<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
}

impl Rows<'_> {
    pub fn observations(&self, gaps: bool) -> Observations<'_> {
        let data: Observations = match self {
            Self::Double(array) => array.as_array().into(),
            Self::Single(array) => array.as_array().into(),
        };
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
