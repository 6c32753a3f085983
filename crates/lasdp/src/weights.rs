//! Rows with weights. Whole numbers are counts; other weights are only relative.

use lasdp_numerics::{Error, Observations, Result};
use ndarray::{Array2, Axis};

use crate::{Clustering, Model};

/// Counts become repeated rows while those hold at most this many numbers.
const REPEATED: f64 = (1 << 24) as f64;

/// The rows that count.
pub(crate) struct Weighted {
    values: Array2<f64>,
    /// The caller's row for each of them.
    rows: Vec<usize>,
    /// None if they were repeated instead.
    pub weights: Option<Vec<f64>>,
    /// The caller's weights over these.
    scale: f64,
}

impl Weighted {
    pub fn new(data: Observations, weights: &[f64]) -> Result<Self> {
        let (n, p) = data.dim();
        Error::require(
            weights.len() == n,
            "weights",
            format!("must be one for each of the {n} rows"),
        )?;
        if let Some(row) = weights.iter().position(|weight| !(0.0..1e100).contains(weight)) {
            let problem = format!(
                "must be finite and not negative, and row {} has {}",
                row + 1,
                weights[row]
            );
            return Err(Error::Setting { name: "weights", problem });
        }
        let total: f64 = weights.iter().sum();
        Error::require(total > 0.0, "weights", "are all zero; give some row a weight")?;
        let counts = weights.iter().all(|weight| weight.fract() == 0.0);
        let repeated = counts && total * p as f64 <= REPEATED.max((n * p) as f64);
        let copies =
            |i: usize| if repeated { weights[i] as usize } else { usize::from(weights[i] > 0.0) };
        let rows: Vec<usize> = (0..n).flat_map(|i| std::iter::repeat_n(i, copies(i))).collect();
        let scale = if counts { 1.0 } else { total / rows.len() as f64 };
        Ok(Self {
            values: Array2::from_shape_fn((rows.len(), p), |(i, j)| data.get(rows[i], j)),
            weights: (!repeated).then(|| rows.iter().map(|&i| weights[i] / scale).collect()),
            rows,
            scale,
        })
    }

    /// They allow gaps if `data` does.
    pub fn observations(&self, data: Observations) -> Observations<'_> {
        let own = Observations::from(&self.values);
        if data.allows_gaps() { own.with_gaps() } else { own }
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

    /// A clustering of these rows as one of `data`. The model labels the rows of weight zero.
    pub fn restore(&self, data: Observations, mut found: Clustering) -> Result<Clustering> {
        let mut places = vec![None; data.dim().0];
        self.rows.iter().enumerate().for_each(|(place, &i)| places[i] = Some(place));
        if let Some(places) = places.iter().copied().collect::<Option<Vec<usize>>>() {
            found.labels = places.iter().map(|&place| found.labels[place]).collect();
            found.memberships = found.memberships.map(|all| all.select(Axis(0), &places));
        } else {
            let own = || Model::from_labels(self.values.view(), &found.labels, found.k);
            let model = found.model.clone().map_or_else(own, Ok)?;
            let applied = model.on(data)?;
            let label = |(place, predicted): (&Option<usize>, usize)| {
                place.map_or(predicted, |place| found.labels[place])
            };
            found.labels = places.iter().zip(applied.labels()?).map(label).collect();
            found.memberships = found.memberships.map(|_| applied.memberships()).transpose()?;
        }
        let start = |all: Vec<usize>| {
            places.iter().map(|place| place.map_or(crate::UNLABELLED, |place| all[place])).collect()
        };
        found.start_labels = found.start_labels.map(start);
        found
            .objectives
            .iter_mut()
            .chain(&mut found.log_likelihood)
            .for_each(|value| *value *= self.scale);
        Ok(found)
    }
}
