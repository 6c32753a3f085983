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

/// How well labels agree with the true classes.
#[derive(Clone, Copy)]
pub struct TruthScores {
    pub error: f64,
    pub ari: f64,
    pub nmi: f64,
}

/// Of the rows that have a class, if the table has classes.
pub fn truth_scores(table: &Table, labels: &[usize]) -> Result<Option<TruthScores>> {
    let Some(truth) = table.labels.as_ref().map(|truth| &truth.codes) else { return Ok(None) };
    let (labels, truth): (Vec<usize>, Vec<usize>) =
        labels.iter().zip(truth).filter(|(_, class)| **class != UNLABELLED).unzip();
    Ok(Some(TruthScores {
        error: metrics::error(&labels, &truth)?,
        ari: metrics::adjusted_rand(&labels, &truth)?,
        nmi: metrics::normalised_mutual_information(&labels, &truth)?,
    }))
}

/// How many classes the rows have.
pub fn classes(table: &Table) -> usize {
    let codes = table.labels.iter().flat_map(|labels| &labels.codes);
    crate::text::distinct(codes.filter(|&&code| code != UNLABELLED)).len()
}
