//! How well labels agree with a table's classes.

use anyhow::Result;
use lasdp::metrics;
use lasdp_data::Table;

/// The error, adjusted Rand index and NMI, if the table has classes.
pub fn truth_scores(table: &Table, labels: &[usize]) -> Result<Option<[f64; 3]>> {
    let Some(truth) = table.labels.as_ref().map(|truth| &truth.codes) else { return Ok(None) };
    Ok(Some([
        metrics::error(labels, truth)?,
        metrics::adjusted_rand(labels, truth)?,
        metrics::normalised_mutual_information(labels, truth)?,
    ]))
}
