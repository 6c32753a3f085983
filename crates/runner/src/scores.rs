//! A table as the library takes it, and how well labels agree with its classes.

use anyhow::Result;
use lasdp::{Observations, UNLABELLED, metrics};
use lasdp_data::Table;

/// With its weights. A reader leaves NaN only where it was told to keep gaps.
pub fn observations(table: &Table) -> Observations<'_> {
    let data = Observations::from(&table.data)
        .with_categories(&table.categories)
        .with_known_labels(table.known_labels.as_ref());
    let data = if table.data.iter().fold(false, |any, x| any | x.is_nan()) {
        data.with_gaps()
    } else {
        data
    };
    table.weights.as_ref().map_or(data, |weights| data.with_weights(weights))
}

/// The error, adjusted Rand index and NMI of the rows that have a class, if any has.
pub fn truth_scores(table: &Table, labels: &[usize]) -> Result<Option<[f64; 3]>> {
    let Some(truth) = table.labels.as_ref().map(|truth| &truth.codes) else { return Ok(None) };
    let (labels, truth): (Vec<usize>, Vec<usize>) =
        labels.iter().zip(truth).filter(|(_, class)| **class != UNLABELLED).unzip();
    let measures = [metrics::error, metrics::adjusted_rand, metrics::normalised_mutual_information];
    let [error, ari, nmi] = measures.map(|measure| measure(&labels, &truth));
    Ok(Some([error?, ari?, nmi?]))
}

/// How many classes the rows have.
pub fn classes(table: &Table) -> usize {
    let codes = table.labels.iter().flat_map(|labels| &labels.codes);
    crate::text::distinct(codes.filter(|&&code| code != UNLABELLED)).len()
}
