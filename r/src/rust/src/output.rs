//! Results as R's values. They are made off R's thread, and converted on it.

use lasdp::ndarray::Array2;
use savvy::{NullSexp, OwnedIntegerSexp, OwnedListSexp, OwnedRealSexp, OwnedStringSexp, Sexp};
use serde_json::Value;

pub enum Output {
    Json(Value),
    Numbers(Vec<f64>),
    Integers(Vec<i32>),
    Matrix(Array2<f64>),
    List(Vec<Output>),
    Named(Vec<(&'static str, Output)>),
}

impl From<Value> for Output {
    fn from(value: Value) -> Self {
        Self::Json(value)
    }
}

impl Output {
    /// From 1, with 0 for noise.
    pub fn labels(labels: &[usize]) -> Self {
        Self::Integers(labels.iter().map(|label| label.wrapping_add(1) as i32).collect())
    }

    pub fn matrices(matrices: impl IntoIterator<Item = Array2<f64>>) -> Self {
        Self::List(matrices.into_iter().map(Self::Matrix).collect())
    }

    /// R may collect the result at its next allocation, so it must be put in place at once.
    pub fn into_r(self) -> savvy::Result<Sexp> {
        match self {
            Self::Json(value) => of_json(value),
            Self::Numbers(values) => OwnedRealSexp::try_from_slice(values)?.into(),
            Self::Integers(values) => OwnedIntegerSexp::try_from_slice(values)?.into(),
            Self::Matrix(matrix) => {
                let mut values = OwnedRealSexp::new(matrix.len())?;
                values
                    .as_mut_slice()
                    .iter_mut()
                    .zip(matrix.t())
                    .for_each(|(out, value)| *out = *value);
                values.set_dim(matrix.shape())?;
                values.into()
            }
            Self::List(items) => list(items, &[]),
            Self::Named(entries) => {
                let (names, items): (Vec<_>, _) = entries.into_iter().unzip();
                list(items, &names)
            }
        }
    }
}

fn list(items: Vec<Output>, names: &[&str]) -> savvy::Result<Sexp> {
    let mut list = OwnedListSexp::new(items.len(), !names.is_empty())?;
    for (place, item) in items.into_iter().enumerate() {
        list.set_value(place, item.into_r()?)?;
    }
    for (place, name) in names.iter().enumerate() {
        list.set_name(place, name)?;
    }
    list.into()
}

/// A list of numbers or of words becomes a vector.
fn of_json(value: Value) -> savvy::Result<Sexp> {
    match value {
        Value::Null => Ok(NullSexp.into()),
        Value::Bool(flag) => flag.try_into(),
        Value::Number(number) => number.as_f64().unwrap_or(f64::NAN).try_into(),
        Value::String(text) => text.try_into(),
        Value::Array(items) if items.is_empty() => list(Vec::new(), &[]),
        Value::Array(items) => {
            if let Some(numbers) = items.iter().map(Value::as_f64).collect() {
                Output::Numbers(numbers).into_r()
            } else if let Some(words) = items.iter().map(Value::as_str).collect::<Option<Vec<_>>>()
            {
                OwnedStringSexp::try_from_slice(words)?.into()
            } else {
                list(items.into_iter().map(Output::Json).collect(), &[])
            }
        }
        Value::Object(entries) => {
            let (names, items): (Vec<String>, Vec<Value>) = entries.into_iter().unzip();
            list(
                items.into_iter().map(Output::Json).collect(),
                &names.iter().map(String::as_str).collect::<Vec<_>>(),
            )
        }
    }
}
