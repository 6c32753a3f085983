//! The table of methods by data set.

use std::path::Path;

use crate::store::Results;
use crate::store::ranks::{Entry, Ranks};
use crate::store::rows::{Measure, Row};
use crate::text::distinct;

/// The rows of a table, and the places of its bold cells.
pub type Marked = (Vec<Vec<String>>, Vec<(usize, usize)>);

fn number(value: f64) -> String {
    if value.abs() < 1e3 { format!("{value:.3}") } else { crate::text::short(value) }
}

/// A name for each grid point. Files lose their folder and extension if they stay distinct.
fn names(columns: &[String], points: &[&[String]]) -> Vec<String> {
    let name = |keys: &[String], short: bool| {
        let part = |(column, key): (&String, &String)| match column.as_str() {
            "path" | "dataset" if short => {
                let file = Path::new(key.trim_end_matches(".gz"));
                file.file_stem().map_or(key.clone(), |stem| stem.display().to_string())
            }
            "path" | "dataset" | "experiment" => key.clone(),
            _ => format!("{column} {key}"),
        };
        columns
            .iter()
            .zip(keys)
            .filter(|(_, key)| !key.is_empty())
            .map(part)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let all = |short| points.iter().map(|keys| name(keys, short)).collect::<Vec<_>>();
    all(distinct(all(true)).len() == points.len())
}

/// Means with standard errors, then the mean and the mean rank of each method.
pub fn table(results: &Results, measure: Measure) -> Marked {
    let ranks = Ranks::new(&results.rows.iter().collect::<Vec<&Row>>(), measure);
    let methods = 0..ranks.methods.len();
    let cell = |entry: &Entry| {
        let error = entry
            .mean
            .and_then(|mean| mean.standard_error)
            .map(|error| format!(" ± {}", number(error)));
        let text =
            entry.mean.map_or("–".into(), |mean| number(mean.value)) + &error.unwrap_or_default();
        (text + &entry.marks, entry.mean.map_or(f64::NAN, |_| entry.rank))
    };
    let keys: Vec<&[String]> = ranks.points.iter().map(|point| point.0).collect();
    let cells = ranks.points.iter().map(|(_, entries)| entries.iter().map(cell).collect());
    let mut lines: Vec<(String, Vec<(String, f64)>)> =
        names(&results.config.names.columns, &keys).into_iter().zip(cells).collect();
    // Means over different data sets could not be compared.
    let whole: Vec<Vec<f64>> = ranks
        .points
        .iter()
        .filter_map(|(_, entries)| entries.iter().map(|own| Some(own.mean?.value)).collect())
        .collect();
    if !whole.is_empty() {
        let mean = |index: usize| {
            let mean = whole.iter().map(|own| own[index]).sum::<f64>() / whole.len() as f64;
            (number(mean), if measure.is_better_high() { -mean } else { mean })
        };
        let name = if whole.len() == keys.len() {
            "Mean".into()
        } else {
            format!("Mean of the {} that all have", whole.len())
        };
        lines.push((name, methods.clone().map(mean).collect()));
    }
    let rank = |index| (format!("{:.2}", ranks.mean_rank(index)), ranks.mean_rank(index));
    lines.push(("Mean rank".into(), methods.map(rank).collect()));
    let header =
        std::iter::once("Data set".into()).chain(ranks.methods.iter().map(|&own| own.clone()));
    let (mut table, mut bold) = (vec![header.collect()], Vec::new());
    for (name, cells) in lines {
        let best = cells.iter().fold(f64::INFINITY, |best, cell| best.min(cell.1));
        bold.extend(
            (0..cells.len())
                .filter(|&index| cells[index].1 == best)
                .map(|index| (table.len(), index + 1)),
        );
        table.push(std::iter::once(name).chain(cells.into_iter().map(|cell| cell.0)).collect());
    }
    (table, bold)
}
