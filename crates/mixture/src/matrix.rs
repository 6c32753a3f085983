//! A matrix in JSON, as a list of rows: `#[serde(with = "matrix")]`.

use std::borrow::Borrow;

use ndarray::Array2;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

/// The rows of `matrix`.
pub fn rows(matrix: &Array2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

/// Writes the rows.
pub fn serialize<S: Serializer>(
    matrix: &impl Borrow<Array2<f64>>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_seq(matrix.borrow().rows().into_iter().map(|row| row.to_vec()))
}

/// Reads rows of one length.
pub fn deserialize<'a, D: Deserializer<'a>, T: From<Array2<f64>>>(text: D) -> Result<T, D::Error> {
    let rows = Vec::<Vec<f64>>::deserialize(text)?;
    let width = rows.first().map_or(0, Vec::len);
    if width == 0 || rows.iter().any(|row| row.len() != width) {
        return Err(D::Error::custom("its sizes do not agree"));
    }
    Ok(Array2::from_shape_fn((rows.len(), width), |(i, j)| rows[i][j]).into())
}
