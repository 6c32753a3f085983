//! Rows whose cluster is known. The E-step bars their other clusters; this is all else that they need.

use lasdp_numerics::{Category, Points, Result, UNLABELLED, matching};
use ndarray::{Array2, Axis};

use crate::gaussian::Gaussian;
use crate::mixture::Mixture;
use crate::moments::Moments;
use crate::parameters::Parameters;

/// A fit agrees with the labels unless its errors pass their expected number by so many deviations.
const DEVIATIONS: f64 = 3.0;

/// A labelled row, with the memberships that it would have without its label.
struct Labelled {
    class: usize,
    weight: f64,
    memberships: Vec<f64>,
}

fn labelled_rows(points: &Points, parameters: &Parameters) -> Result<Vec<Labelled>> {
    let Some(known) = points.known_labels() else { return Ok(Vec::new()) };
    let rows: Vec<usize> =
        (0..points.n()).filter(|&row| known.codes()[row] != UNLABELLED).collect();
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let unmasked = points.select(&rows).with_known_labels(None);
    let memberships = Mixture::of_centred_parameters(points, parameters).memberships(&unmasked)?;
    let labelled =
        rows.iter().zip(memberships.axis_iter(Axis(0))).map(|(&row, memberships)| Labelled {
            class: known.codes()[row],
            weight: points.weight(row),
            memberships: memberships.to_vec(),
        });
    Ok(labelled.collect())
}

/// Whether `labels` gives some labelled row of every class that class, and no such row another.
pub(crate) fn follows(labels: &[usize], known: &Category) -> bool {
    let mut is_met = vec![false; known.levels().len()];
    for (&label, &class) in labels.iter().zip(known.codes()) {
        if label == UNLABELLED || class == UNLABELLED {
            continue;
        }
        if label != class {
            return false;
        }
        is_met[class] = true;
    }
    !is_met.contains(&false)
}

/// `parameters`, in centred coordinates, with the clusters renumbered so that each class has the
/// one that suits its labelled rows. The other clusters follow.
pub fn matched_to_known_labels(points: &Points, parameters: Parameters) -> Result<Parameters> {
    let k = parameters.k();
    let rows = labelled_rows(points, &parameters)?;
    if rows.is_empty() {
        return Ok(parameters);
    }
    let mut costs = Array2::zeros((k, k));
    for row in rows.iter().filter(|row| row.class < k) {
        costs.row_mut(row.class).scaled_add(-row.weight, &ndarray::aview1(&row.memberships));
    }
    Ok(parameters.reordered(&matching::cheapest(&costs)))
}

/// Whether `parameters`, in centred coordinates, would put the labelled rows in their own classes
/// about as often as the overlap of its clusters allows.
pub fn agrees_with_known_labels(points: &Points, parameters: &Parameters) -> Result<bool> {
    let mut errors = 0.0;
    let mut expected_errors = 0.0;
    for row in labelled_rows(points, parameters)? {
        let largest = row.memberships.iter().copied().fold(0.0, f64::max);
        errors += f64::from(row.memberships[row.class] < largest);
        expected_errors += 1.0 - largest;
    }
    Ok(errors <= expected_errors + DEVIATIONS * expected_errors.max(0.0).sqrt())
}

/// The extra weight of the labelled rows. It counts in the means, matrices and frequencies, but
/// not in the mixing weights: which rows were labelled says nothing of the clusters' sizes.
pub(crate) struct Emphasis {
    /// The rows with that weight.
    pub points: Points,
    /// What it adds to the mass of each class. Empty if nothing.
    extra_masses: Vec<f64>,
}

impl Emphasis {
    pub fn new(points: &Points, known_weight: f64) -> Self {
        if known_weight == 1.0 {
            return Self { points: points.clone(), extra_masses: Vec::new() };
        }
        let extra = |mass: f64| mass * (known_weight - 1.0);
        Self {
            points: points.emphasising_known(known_weight),
            extra_masses: points.known_masses().into_iter().map(extra).collect(),
        }
    }

    pub fn extra_mass(&self) -> f64 {
        self.extra_masses.iter().sum()
    }

    /// What the extra weight adds to the log-likelihood through the mixing weights.
    pub fn extra_log_weights(&self, parameters: &Parameters) -> f64 {
        let pairs = self.extra_masses.iter().zip(&parameters.components);
        pairs.map(|(mass, component)| mass * component.weight().ln()).sum()
    }

    /// `components` with the mixing weights that `groups` would have without the extra weight.
    pub fn with_plain_weights(
        &self,
        components: Vec<Gaussian>,
        groups: &[Moments],
    ) -> Vec<Gaussian> {
        if self.extra_masses.is_empty() {
            return components;
        }
        let mut masses: Vec<f64> = groups.iter().map(|group| group.mass).collect();
        masses.iter_mut().zip(&self.extra_masses).for_each(|(mass, extra)| *mass -= extra);
        let total: f64 = masses.iter().sum();
        let reweigh =
            |(component, mass): (Gaussian, f64)| component.with_weight((mass / total).max(1e-12));
        components.into_iter().zip(masses).map(reweigh).collect()
    }
}
