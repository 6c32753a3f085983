//! The tables of methods by data set, and of the tests between methods.

use std::path::Path;

use super::{Digits, Table};
use crate::config::measures::Measure;
use crate::config::tuning;
use crate::results::Results;
use crate::store::ranks::{Entry, LEVEL, Pair, Point, Ranks};
use crate::store::rows::Row;
use crate::store::summary;
use crate::text::{capitalised, distinct, method_label, p_value};

const LAST: &str = "A method with no result at a point ranks last there, whether it failed, timed out or was not run.";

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

/// The text of `entry`, and what is lowest for the best of its row.
fn cell(entry: &Entry, number: impl Fn(f64) -> String) -> (String, f64) {
    let Some(mean) = entry.mean else { return (format!("–{}", entry.marks), f64::NAN) };
    let error = mean.standard_error.map_or(String::new(), |error| format!(" ± {}", number(error)));
    (format!("{}{error}{}", number(mean.value), entry.marks), entry.rank)
}

impl Table {
    /// Adds a row of `keys` and then `cells`, of which the best is bold.
    fn push_ranked(&mut self, mut keys: Vec<String>, cells: Vec<(String, f64)>) {
        let best = cells.iter().fold(f64::INFINITY, |best, &(_, cost)| best.min(cost));
        for (text, cost) in cells {
            if cost == best {
                self.bold.push((self.rows.len(), keys.len()));
            }
            keys.push(text);
        }
        self.rows.push(keys);
    }
}

/// What a reader must know of the entries.
fn entry_notes(results: &Results, measure: Measure) -> Vec<String> {
    let words = measure.words(&results.config.names);
    let meaning = format!(
        "Entries are the mean {words} over replicates, with its standard error. The best in each row is bold."
    );
    std::iter::once(meaning)
        .chain(summary::key(&results.rows))
        .chain(tuning::notes(&results.config.groups, &results.config.names))
        .collect()
}

/// Means with standard errors, with a column for each swept key and for each method.
pub fn means(results: &Results, measure: Measure, digits: Digits) -> Table {
    let config = &results.config;
    let ranks = Ranks::new(config, &results.rows.iter().collect::<Vec<_>>(), measure);
    let heading = |column: usize| match config.shown_name(column) {
        "dataset" | "path" => "Data set".to_owned(),
        symbol if symbol.chars().count() == 1 => symbol.to_owned(),
        key => capitalised(&crate::text::spaced(key)),
    };
    let methods = ranks.methods.iter().map(|method| method_label(method));
    let header = (0..config.names.method_column()).map(heading).chain(methods).collect();
    let mut table = Table {
        rows: vec![header],
        bold: Vec::new(),
        notes: entry_notes(results, measure),
        key_columns: config.names.method_column(),
    };
    for Point { keys, entries } in &ranks.points {
        table.push_ranked(
            keys.to_vec(),
            entries.iter().map(|entry| cell(entry, digits.or(crate::text::short))).collect(),
        );
    }
    table
}

/// Means with standard errors, then the mean and the mean rank of each method.
pub fn table(results: &Results, measure: Measure, digits: Digits) -> Table {
    let number = digits.or(number);
    let rows: Vec<&Row> = results.rows.iter().collect();
    let ranks = Ranks::new(&results.config, &rows, measure);
    let methods = 0..ranks.methods.len();
    let keys: Vec<&[String]> = ranks.points.iter().map(|point| point.keys).collect();
    let cells = ranks
        .points
        .iter()
        .map(|point| point.entries.iter().map(|entry| cell(entry, number)).collect());
    let mut lines: Vec<(String, Vec<(String, f64)>)> =
        names(&results.config.names.columns, &keys).into_iter().zip(cells).collect();
    // Means over different data sets could not be compared.
    let (means, whole) = ranks.means();
    if whole > 0 {
        let cell =
            |&mean: &f64| (number(mean), if measure.is_better_high() { -mean } else { mean });
        let name = if whole == keys.len() {
            "Mean".into()
        } else {
            format!("Mean of the {whole} that all have")
        };
        lines.push((name, means.iter().map(cell).collect()));
    }
    let rank = |index| (format!("{:.2}", ranks.mean_rank(index)), ranks.mean_rank(index));
    lines.push(("Mean rank".into(), methods.map(rank).collect()));
    let header = std::iter::once("Data set".into())
        .chain(ranks.methods.iter().map(|method| method_label(method)));
    let mut table = Table {
        rows: vec![header.collect()],
        bold: Vec::new(),
        notes: entry_notes(results, measure),
        key_columns: 1,
    };
    for (name, cells) in lines {
        table.push_ranked(vec![name], cells);
    }
    table.notes.extend(ranks.has_holes().then(|| format!("– No result. {LAST}")));
    table.notes.push(Ranks::of_units(&results.config, &rows, measure).friedman());
    table
}

/// Each pair of methods, with its wins, ties and losses and its test.
pub fn tests(results: &Results, measure: Measure, digits: Digits) -> Table {
    let ranks = Ranks::of_units(&results.config, &results.rows.iter().collect::<Vec<_>>(), measure);
    let number = digits.or(number);
    let pairs = if ranks.is_of_one_table() { Vec::new() } else { ranks.pairs() };
    let unit = ranks.unit;
    let row = |pair: &Pair| {
        let names = pair.methods.map(|index| method_label(ranks.methods[index]));
        let difference = pair.difference.map_or(String::new(), |mean| number(mean.value));
        let counts = pair.counts.map(|count| count.to_string());
        names
            .into_iter()
            .chain(counts)
            .chain([difference, p_value(pair.p), p_value(pair.adjusted)])
            .collect()
    };
    let header =
        ["Method", "Against", "Wins", "Ties", "Losses", "Mean difference", "Wilcoxon p", "Holm p"];
    let mut notes = vec![
        ranks.friedman(),
        format!(
            "Each pair is compared by {} on the {unit} where both have a result, with the replicates averaged first. \
         The p-values are those of Wilcoxon's two-sided signed-rank test, before and after Holm's correction, and are bold under {LEVEL}.",
            measure.words(&results.config.names)
        ),
    ];
    if ranks.is_of_one_table() {
        notes.truncate(1);
    }
    notes.extend(tuning::notes(&results.config.groups, &results.config.names));
    notes.extend(
        summary::lacking(&results.rows.iter().collect::<Vec<_>>())
            .map(|words| format!("Of the runs, {words}; the means leave them out.")),
    );
    notes.extend(ranks.has_holes().then(|| format!("Friedman's test uses every point. {LAST}")));
    Table {
        rows: std::iter::once(header.map(String::from).into())
            .chain(pairs.iter().map(row))
            .collect(),
        bold: (1..)
            .zip(&pairs)
            .filter(|(_, pair)| pair.adjusted < LEVEL)
            .map(|(row, _)| (row, header.len() - 1))
            .collect(),
        notes,
        key_columns: 2,
    }
}
