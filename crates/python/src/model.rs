//! The library's fitted model.

use numpy::{IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;

use crate::Labels;
use crate::rows::{Rows, labels_out};
use crate::waiting::{invalid, wait_for};

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

#[pyclass(frozen, module = "lasdp._native")]
pub struct Model(pub lasdp::Model);

impl Model {
    /// The estimator has refused any NaN that is not a gap.
    fn applied<T: Send>(
        &self,
        py: Python,
        rows: &Rows,
        threads: usize,
        work: impl FnOnce(&lasdp::Applied) -> lasdp::Result<T> + Send,
    ) -> PyResult<T> {
        let data = rows.observations(true);
        wait_for(py, threads, None, |monitor| work(&self.0.on_monitored(data, monitor)?))
    }
}

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        lasdp::Model::from_json(text).map(Self).map_err(invalid)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.to_json(),)
    }

    fn names(&self) -> Option<Vec<String>> {
        self.0.names().map(<[String]>::to_vec)
    }

    /// The codes of missing values, and whether rows with gaps were allowed.
    fn reading(&self) -> (Vec<String>, bool) {
        let reading = self.0.reading();
        (reading.missing.clone(), reading.keep_missing || reading.drop_missing)
    }

    /// The places from 0 of its numeric columns, if its table had no header.
    fn positions(&self) -> Vec<usize> {
        self.0.reading().positions.iter().map(|number| number.saturating_sub(1)).collect()
    }

    /// What there is to say about applying it to `rows`.
    fn notes_on(&self, rows: Rows) -> Vec<String> {
        let notes = self.0.notes_on(rows.observations(true));
        notes.iter().map(|note| note.words(None, lasdp::Spelling::Parameters)).collect()
    }

    fn cluster_names(&self) -> Option<Vec<String>> {
        self.0.cluster_names().map(<[String]>::to_vec)
    }

    fn categories(&self) -> String {
        serde_json::json!(self.0.categories()).to_string()
    }

    fn weights<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.weights().into_pyarray(py)
    }

    fn means<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.0.means().into_pyarray(py)
    }

    fn medians<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.0.medians().into_pyarray(py)
    }

    fn space(&self) -> Option<String> {
        self.0.space()
    }

    fn covariances<'py>(&self, py: Python<'py>) -> Vec<Matrix<'py>> {
        self.0.covariances().into_iter().map(|own| own.into_pyarray(py)).collect()
    }

    fn degrees_of_freedom(&self) -> Option<f64> {
        self.0.degrees_of_freedom()
    }

    fn noise_weight(&self) -> Option<f64> {
        self.0.noise_weight()
    }

    fn parameters(&self) -> usize {
        self.0.parameters()
    }

    fn predict<'py>(&self, py: Python<'py>, rows: Rows, threads: usize) -> PyResult<Labels<'py>> {
        Ok(labels_out(py, self.applied(py, &rows, threads, |own| own.labels())?))
    }

    fn memberships<'py>(
        &self,
        py: Python<'py>,
        rows: Rows,
        threads: usize,
    ) -> PyResult<Matrix<'py>> {
        Ok(self.applied(py, &rows, threads, |own| own.memberships())?.into_pyarray(py))
    }

    fn log_densities<'py>(
        &self,
        py: Python<'py>,
        rows: Rows,
        threads: usize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(self.applied(py, &rows, threads, |own| own.log_densities())?.into_pyarray(py))
    }

    fn filled<'py>(&self, py: Python<'py>, rows: Rows, threads: usize) -> PyResult<Matrix<'py>> {
        Ok(self.applied(py, &rows, threads, |own| own.filled())?.into_pyarray(py))
    }

    /// `bic`, `aic` or `icl`.
    fn criterion(
        &self,
        py: Python,
        name: &str,
        rows: Rows,
        threads: usize,
        weights: Option<Vec<f64>>,
    ) -> PyResult<f64> {
        let data = rows.observations(true);
        let data = weights.as_ref().map_or(data, |weights| data.with_weights(weights));
        wait_for(py, threads, None, |monitor| {
            let applied = self.0.on_monitored(data, monitor)?;
            match name {
                "aic" => applied.aic(),
                "icl" => applied.icl(),
                _ => applied.bic(),
            }
        })
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        seed: u64,
    ) -> PyResult<(Matrix<'py>, Labels<'py>)> {
        if count.saturating_mul(self.0.width()) > lasdp_synth::VALUE_LIMIT {
            return Err(invalid(format!(
                "a sample holds at most {} numbers; lower `n_samples`",
                lasdp_synth::VALUE_LIMIT
            )));
        }
        let (rows, labels) = wait_for(py, 1, None, |_| Ok(self.0.sample(count, seed)))?;
        Ok((rows.into_pyarray(py), labels_out(py, labels)))
    }
}
