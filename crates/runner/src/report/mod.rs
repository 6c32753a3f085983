//! Results for readers: one HTML page, and Markdown and LaTeX tables.

pub mod export;
pub mod html;
mod latex;
mod ranks;

use crate::config::measures::Measure;
use crate::config::tuning;
use crate::results::Results;
use crate::store::summary;
use crate::text::method_label;

#[derive(Default)]
struct Table {
    /// The header first.
    rows: Vec<Vec<String>>,
    /// The row and the column of each bold cell.
    bold: Vec<(usize, usize)>,
    /// What a reader must know to read it.
    notes: Vec<String>,
    /// How many of the first columns say what a row is of.
    key_columns: usize,
}

/// The decimals of a table's numbers, if they were asked for.
#[derive(Clone, Copy, Default)]
struct Digits(Option<usize>);

impl Digits {
    /// `value` with so many, or else as `usual` writes it.
    fn or(self, usual: fn(f64) -> String) -> impl Fn(f64) -> String + Copy {
        move |value| self.0.map_or_else(|| usual(value), |digits| format!("{value:.digits$}"))
    }
}

/// The summary with rounded numbers, without the columns that are empty throughout, and with
/// the rate of exact recovery only if the config asks about it.
fn summary_table(Results { config, rows, .. }: &Results, digits: Digits) -> Table {
    let (mut table, method) = (
        summary::table(&config.names, rows, digits.or(crate::text::short)),
        config.names.method_column(),
    );
    table[1..].iter_mut().for_each(|row| row[method] = method_label(&row[method]));
    let wanted = |&column: &usize| {
        (column <= method || !table[0][column].starts_with("exact") || config.uses(Measure::Exact))
            && table[1..].iter().any(|row| !row[column].is_empty())
    };
    let used: Vec<usize> = (0..table[0].len()).filter(wanted).collect();
    let note = "Means are over the completed runs, and leave out those that failed or timed out.";
    Table {
        rows: table
            .iter()
            .map(|row| used.iter().map(|&column| row[column].clone()).collect())
            .collect(),
        notes: rows
            .iter()
            .any(|row| !row.record.is_done())
            .then(|| note.into())
            .into_iter()
            .chain(tuning::notes(&config.groups, &config.names))
            .collect(),
        key_columns: used.iter().filter(|&&column| column <= method).count(),
        ..Table::default()
    }
}

fn verdict_table(results: &Results) -> Table {
    let header = ["claim", "verdict", "least favourable point"].map(String::from).into();
    let rows =
        results.manifest.verdicts.iter().map(|judged| {
            vec![judged.claim.clone(), judged.verdict.clone(), judged.evidence.clone()]
        });
    Table { rows: std::iter::once(header).chain(rows).collect(), ..Table::default() }
}
