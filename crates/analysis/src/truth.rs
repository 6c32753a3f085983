//! How well labels agree with a table's true classes.

use lasdp::{UNLABELLED, metrics};
use lasdp_data::Table;

/// How well labels agree with the true classes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TruthScores {
    /// The share of mislabelled rows, under the best matching.
    pub error: f64,
    /// The adjusted Rand index.
    pub ari: f64,
    /// The normalised mutual information.
    pub nmi: f64,
}

impl TruthScores {
    /// Of the rows that have a class, if `table` has classes.
    pub fn of(table: &Table, labels: &[usize]) -> lasdp::Result<Option<Self>> {
        let Some(truth) = table.labels.as_ref().map(|truth| &truth.codes) else { return Ok(None) };
        let (labels, truth): (Vec<usize>, Vec<usize>) =
            labels.iter().zip(truth).filter(|(_, class)| **class != UNLABELLED).unzip();
        Ok(Some(Self {
            error: metrics::error(&labels, &truth)?,
            ari: metrics::adjusted_rand(&labels, &truth)?,
            nmi: metrics::normalised_mutual_information(&labels, &truth)?,
        }))
    }
}
