//! The rows that are fitted. Counts become repeated rows, and rows of weight zero are left out.
//!
//! Unless the caller says which, whole numbers are counts and other weights are sampling weights.

use lasdp_numerics::{Category, Error, Observations, Result};
use ndarray::Array2;

use crate::columns::Columns;
use crate::notes::Note;
use crate::settings::WeightsAre;

/// Counts become repeated rows while those hold at most this many numbers. Past that they stay weights.
const REPEATED_VALUES: f64 = (1 << 24) as f64;
/// As in scikit-learn, this known label is none.
const NO_LABEL: &str = "-1";

/// What the weights of a table stand for.
#[derive(Clone, Copy)]
pub(crate) struct Weighting {
    pub kind: WeightsAre,
    /// The weight that counts as one row. Sampling weights then add up to Kish's effective sample size.
    pub unit: f64,
}

impl Weighting {
    /// None if `data` has no weights. Refuses weights that are not one valid number a row.
    pub fn of(data: Observations, declared: Option<WeightsAre>) -> Result<Option<Self>> {
        let Some(weights) = data.weights() else { return Ok(None) };
        let n = data.dim().0;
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
        Error::require(total > 0.0, "weights", "must not be all zero; give some row a weight")?;
        let kind = declared.unwrap_or_else(|| WeightsAre::guessed_from(weights));
        let unit = match kind {
            WeightsAre::Counts => 1.0,
            WeightsAre::Sampling => weights.iter().map(|weight| weight * (weight / total)).sum(),
        };
        Ok(Some(Self { kind, unit }))
    }
}

pub(crate) fn are_whole(weights: &[f64]) -> bool {
    weights.iter().all(|weight| weight.fract() == 0.0)
}

/// How many rows each of `data` counts as.
pub(crate) fn masses(data: Observations, declared: Option<WeightsAre>) -> Result<Vec<f64>> {
    Ok(match data.weights().zip(Weighting::of(data, declared)?) {
        Some((weights, weighting)) => {
            weights.iter().map(|weight| weight / weighting.unit).collect()
        }
        None => vec![1.0; data.dim().0],
    })
}

/// A copy of some rows of a table.
pub(crate) struct Subset {
    values: Array2<f64>,
    allows_gaps: bool,
    categories: Vec<Category>,
    known: Option<Category>,
    pub weights: Option<Vec<f64>>,
}

impl Subset {
    pub fn new(data: Observations, rows: &[usize]) -> Self {
        Self {
            values: data.copy_rows(rows),
            allows_gaps: data.allows_gaps(),
            categories: data.categories().iter().map(|column| column.select(rows)).collect(),
            known: data.known_labels().map(|column| column.select(rows)),
            weights: data.weights().map(|weights| rows.iter().map(|&row| weights[row]).collect()),
        }
    }

    pub fn observations(&self) -> Observations<'_> {
        let mut data = Observations::from(&self.values)
            .with_categories(&self.categories)
            .with_known_labels(self.known.as_ref().filter(|known| !known.levels().is_empty()));
        if self.allows_gaps {
            data = data.with_gaps();
        }
        if let Some(weights) = &self.weights {
            data = data.with_weights(weights);
        }
        data
    }
}

/// The caller's table as a fit sees it.
pub(crate) struct Rows<'a> {
    table: Observations<'a>,
    /// Without the label that means none.
    known: Option<Category>,
    pub weighting: Option<Weighting>,
    /// With weights: the rows that count, and the caller's row for each of them.
    weighted: Option<Subset>,
    origins: Vec<usize>,
    pub notes: Vec<Note>,
}

impl<'a> Rows<'a> {
    pub fn new(table: Observations<'a>, declared: Option<WeightsAre>) -> Result<Self> {
        let mut rows = Self {
            table,
            known: table.known_labels().cloned(),
            weighting: Weighting::of(table, declared)?,
            weighted: None,
            origins: Vec::new(),
            notes: Vec::new(),
        };
        rows.drop_no_label();
        if let Some((weights, weighting)) = table.weights().zip(rows.weighting) {
            // A bad value is found here, so that its error names the caller's row.
            Columns::all(table.dim().1).points(table)?;
            rows.apply_weights(weights, weighting);
            if declared != Some(WeightsAre::Counts) {
                rows.notes.push(Note::Weights(weighting.kind));
            }
        }
        Ok(rows)
    }

    fn drop_no_label(&mut self) {
        let Some(known) = &self.known else { return };
        let mut classes = known.levels().to_vec();
        classes.retain(|class| class != NO_LABEL);
        if classes.len() < known.levels().len() {
            self.known = (!classes.is_empty()).then(|| known.recoded(&classes));
            self.notes.push(Note::MinusOneUnlabelled);
        }
    }

    fn apply_weights(&mut self, weights: &[f64], weighting: Weighting) {
        let (n, p) = self.table.dim();
        let values = weights.iter().sum::<f64>() * p.max(1) as f64;
        let repeats = weighting.kind == WeightsAre::Counts
            && are_whole(weights)
            && values <= REPEATED_VALUES.max((n * p.max(1)) as f64);
        for (row, &weight) in weights.iter().enumerate() {
            let copies = if repeats { weight as usize } else { usize::from(weight > 0.0) };
            self.origins.extend(std::iter::repeat_n(row, copies));
        }
        let mut subset = Subset::new(self.observations(), &self.origins);
        let masses = self.origins.iter().map(|&row| weights[row] / weighting.unit);
        subset.weights = (!repeats).then(|| masses.collect());
        self.weighted = Some(subset);
    }

    /// Any weights of these rows are their masses.
    pub fn observations(&self) -> Observations<'_> {
        match &self.weighted {
            Some(subset) => subset.observations(),
            None => self.table.reborrowed().with_known_labels(self.known.as_ref()),
        }
    }

    /// The caller's table, as it came.
    pub fn table(&self) -> Observations<'a> {
        self.table
    }

    /// The labels of these rows, from those of the caller's, which the setting `name` holds.
    pub fn labels_of(&self, labels: &[usize], name: &'static str) -> Result<Vec<usize>> {
        if self.weighted.is_none() {
            return Ok(labels.to_vec());
        }
        let n = self.table.dim().0;
        Error::require(labels.len() == n, name, format!("must be one for each of the {n} rows"))?;
        Ok(lasdp_numerics::groups::gathered(labels, &self.origins))
    }

    /// Where each of the caller's rows is among these, unless its weight is zero. None if these
    /// are the caller's rows.
    pub fn places(&self) -> Option<Vec<Option<usize>>> {
        self.weighted.as_ref()?;
        let mut places = vec![None; self.table.dim().0];
        for (place, &row) in self.origins.iter().enumerate() {
            places[row] = Some(place);
        }
        Some(places)
    }
}
