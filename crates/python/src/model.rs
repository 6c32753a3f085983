//! The library's fitted model.

use lasdp::Spelling;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::Matrix;
use crate::input::{Labels, labels_out};
use crate::waiting::{invalid, wait_for};

#[pyclass(frozen, module = "lasdp._native")]
pub struct Model(pub lasdp::Model);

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

    /// Whether it has the places of its columns in a table without a header.
    fn has_positions(&self) -> bool {
        !self.0.reading().positions.is_empty()
    }

    fn cluster_names(&self) -> Option<Vec<String>> {
        self.0.cluster_names().map(<[String]>::to_vec)
    }

    /// The sections of its summary, as JSON.
    fn summary(&self) -> String {
        serde_json::json!(lasdp_analysis::summary::of_model(&self.0, Spelling::Parameters))
            .to_string()
    }

    /// The chart of its categories, as JSON.
    fn categories_chart(&self) -> String {
        let chart = lasdp_analysis::pictures::categories_chart(&self.0, Spelling::Parameters);
        serde_json::json!(chart).to_string()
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
        self.0.covariances().into_iter().map(|matrix| matrix.into_pyarray(py)).collect()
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
        Ok((rows.into_pyarray(py), labels_out(py, &labels)))
    }
}
