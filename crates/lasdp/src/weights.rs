//! Rows with weights. Unless the caller says which, whole numbers are counts and other weights are sampling weights.

use crate::notes::Note;
use crate::settings::WeightsAre;
use crate::subset::Subset;
use lasdp_numerics::{Error, Observations, Result};

/// Counts become repeated rows while those hold at most this many numbers.
const REPEATED: f64 = (1 << 24) as f64;

/// How many rows each of `data` counts as. Sampling weights add up to Kish's effective sample size.
pub(crate) fn counts(data: Observations, reading: Option<WeightsAre>) -> Result<Vec<f64>> {
    let Some(weights) = data.weights() else { return Ok(vec![1.0; data.dim().0]) };
    let scale = scale(weights, data.dim().0, reading)?;
    Ok(weights.iter().map(|weight| weight / scale.unwrap_or(1.0)).collect())
}

/// What the weights of `n` rows are divided by, or None if they are counts.
fn scale(weights: &[f64], n: usize, reading: Option<WeightsAre>) -> Result<Option<f64>> {
    Error::require(weights.len() == n, "weights", format!("must be one for each of the {n} rows"))?;
    if let Some(row) = weights.iter().position(|weight| !(0.0..1e100).contains(weight)) {
        let problem =
            format!("must be finite and not negative, and row {} has {}", row + 1, weights[row]);
        return Err(Error::Setting { name: "weights", problem });
    }
    let total: f64 = weights.iter().sum();
    Error::require(total > 0.0, "weights", "are all zero; give some row a weight")?;
    let relative = reading.map_or_else(|| !are_whole(weights), |own| own == WeightsAre::Sampling);
    Ok(relative.then(|| weights.iter().map(|weight| weight * (weight / total)).sum()))
}

fn are_whole(weights: &[f64]) -> bool {
    weights.iter().all(|weight| weight.fract() == 0.0)
}

/// The rows that count.
pub(crate) struct Weighted {
    pub subset: Subset,
    /// How they were read.
    pub note: Note,
    /// The caller's row for each of them.
    rows: Vec<usize>,
    /// None if they were repeated instead.
    pub weights: Option<Vec<f64>>,
    /// The caller's weights over these.
    pub scale: f64,
}

impl Weighted {
    pub fn new(data: Observations, weights: &[f64], reading: Option<WeightsAre>) -> Result<Self> {
        let (n, p, scale) =
            (data.dim().0, data.dim().1.max(1), scale(weights, data.dim().0, reading)?);
        let note = Note::Weights(scale.map_or(WeightsAre::Counts, |_| WeightsAre::Sampling));
        let repeated = scale.is_none()
            && are_whole(weights)
            && weights.iter().sum::<f64>() * p as f64 <= REPEATED.max((n * p) as f64);
        let copies =
            |i: usize| if repeated { weights[i] as usize } else { usize::from(weights[i] > 0.0) };
        let rows: Vec<usize> = (0..n).flat_map(|i| std::iter::repeat_n(i, copies(i))).collect();
        let scale = scale.unwrap_or(1.0);
        Ok(Self {
            subset: Subset::new(data, &rows),
            note,
            weights: (!repeated).then(|| rows.iter().map(|&i| weights[i] / scale).collect()),
            rows,
            scale,
        })
    }

    /// For these rows, from the labels of the caller's.
    pub fn labels(&self, labels: &[usize], n: usize) -> Result<Vec<usize>> {
        Error::require(
            labels.len() == n,
            "start_labels",
            format!("must be one for each of the {n} rows"),
        )?;
        Ok(self.rows.iter().map(|&i| labels[i]).collect())
    }

    /// Where each of the caller's `n` rows is among these, unless its weight is zero.
    pub fn places(&self, n: usize) -> Vec<Option<usize>> {
        let mut places = vec![None; n];
        self.rows.iter().enumerate().for_each(|(place, &i)| places[i] = Some(place));
        places
    }
}
