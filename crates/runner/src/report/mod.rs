//! Results for readers: one HTML page, and Markdown and LaTeX tables.

pub mod export;
pub mod html;
mod ranks;

use crate::store::rows::Measure;
use crate::store::{Results, summary};

/// The summary with rounded numbers, without the columns that are empty throughout, and with
/// the rate of exact recovery only if the config asks about it.
fn summary_table(results: &Results) -> Vec<Vec<String>> {
    let table = summary::table(&results.config.names.columns, &results.rows, crate::text::short);
    let wanted = |&column: &usize| {
        column < results.config.names.columns.len()
            || !table[0][column].starts_with("exact")
            || results.config.uses(Measure::Exact)
    };
    let used: Vec<usize> = (0..table[0].len())
        .filter(wanted)
        .filter(|&column| table[1..].iter().any(|row| !row[column].is_empty()))
        .collect();
    table.iter().map(|row| used.iter().map(|&column| row[column].clone()).collect()).collect()
}

fn verdict_table(results: &Results) -> Vec<Vec<String>> {
    let rows = results
        .manifest
        .verdicts
        .iter()
        .map(|own| vec![own.claim.clone(), own.verdict.clone(), own.evidence.clone()]);
    std::iter::once(["claim", "verdict", "least favourable point"].map(String::from).into())
        .chain(rows)
        .collect()
}
