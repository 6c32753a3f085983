//! One SDP and its solution.

use lasdp::ndarray::Array2;
use lasdp_analysis::Posed;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;

use crate::Matrix;
use crate::input::{Call, Labels, Table, labels_out};
use crate::waiting::wait_for;

#[pyclass(frozen, module = "lasdp._native")]
pub struct Solution(pub lasdp::Solution);

/// The SDP of a table, or of cost matrices.
#[derive(FromPyObject)]
pub enum Input<'py> {
    Points(Table<'py>),
    Costs(Vec<PyReadonlyArray2<'py, f64>>),
}

impl Input<'_> {
    /// Calls `work` with this as the front door takes it.
    fn posed<T>(&self, work: impl FnOnce(Posed) -> PyResult<T>) -> PyResult<T> {
        match self {
            Self::Points(table) => table.with_source(|source| work(Posed::Points(source))),
            Self::Costs(matrices) => {
                let costs: Vec<_> = matrices.iter().map(PyReadonlyArray2::as_array).collect();
                work(Posed::Costs(&costs))
            }
        }
    }
}

#[pyfunction]
pub fn solve(
    py: Python,
    input: Input,
    call: Call,
    warm_start: Option<&Solution>,
) -> PyResult<Solution> {
    let mut request = call.request()?;
    request.settings.warm_start = warm_start.map(|earlier| earlier.0.clone());
    let progress = call.progress.as_ref();
    input
        .posed(|posed| {
            wait_for(py, call.threads, progress, |monitor| posed.solve(&request, monitor))
        })
        .map(Solution)
}

/// The JSON of a `Proof` about the call's starting labels.
#[pyfunction]
pub fn certify(py: Python, input: Input, call: Call) -> PyResult<String> {
    let request = call.request()?;
    let progress = call.progress.as_ref();
    let proof = input.posed(|posed| {
        wait_for(py, call.threads, progress, |monitor| posed.certify(&request, monitor))
    })?;
    Ok(serde_json::json!(proof).to_string())
}

#[pyfunction]
pub fn notes_on_costs(costs: Vec<PyReadonlyArray2<f64>>) -> Vec<String> {
    let costs: Vec<_> = costs.iter().map(PyReadonlyArray2::as_array).collect();
    lasdp_analysis::notes_on_costs(&costs).into_iter().map(|note| note.words).collect()
}

fn matrices(py: Python<'_>, matrices: Vec<Array2<f64>>) -> Vec<Matrix<'_>> {
    matrices.into_iter().map(|matrix| matrix.into_pyarray(py)).collect()
}

#[pymethods]
impl Solution {
    fn objective(&self) -> f64 {
        self.0.objective()
    }

    fn upper_bound(&self) -> Option<f64> {
        self.0.upper_bound()
    }

    fn gap(&self) -> Option<f64> {
        self.0.gap()
    }

    /// As JSON.
    fn effort(&self) -> String {
        serde_json::json!(self.0.effort()).to_string()
    }

    fn status(&self) -> String {
        serde_json::json!(self.0.status()).as_str().unwrap_or_default().into()
    }

    fn labels<'py>(&self, py: Python<'py>) -> Labels<'py> {
        labels_out(py, self.0.labels())
    }

    fn rank(&self, py: Python) -> PyResult<usize> {
        wait_for(py, 0, None, |_| Ok(self.0.rank()?))
    }

    fn blocks<'py>(&self, py: Python<'py>) -> PyResult<Vec<Matrix<'py>>> {
        Ok(matrices(py, wait_for(py, 0, None, |_| Ok(self.0.blocks()?))?))
    }

    fn factors<'py>(&self, py: Python<'py>) -> PyResult<Vec<Matrix<'py>>> {
        Ok(matrices(py, wait_for(py, 0, None, |_| Ok(self.0.factors()?))?))
    }

    fn costs<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Matrix<'py>>>> {
        Ok(wait_for(py, 0, None, |_| Ok(self.0.costs()?))?.map(|costs| matrices(py, costs)))
    }

    fn alpha<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<f64>>> {
        self.0.duals().map(|duals| duals.alpha.to_pyarray(py))
    }

    fn slacks<'py>(&self, py: Python<'py>) -> Vec<Matrix<'py>> {
        let slacks = self.0.duals().map(lasdp::Duals::slacks).unwrap_or_default();
        slacks.into_iter().map(|slack| slack.to_pyarray(py)).collect()
    }
}
