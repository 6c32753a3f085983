//! `lasdp export`: tables in Markdown and LaTeX.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::Table;
use crate::config::filter::Filter;
use crate::config::measures::Measure;
use crate::config::node::Source;
use crate::results::Results;
use crate::store::summary;
use crate::text::{printable, say};

/// The notes under a LaTeX table are set in lines of about so many characters.
const NOTE_WIDTH: usize = 80;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Markdown,
    Latex,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Kind {
    /// Every column of summary.csv
    Summary,
    /// The mean error and its standard error, with a column for each method and the best in bold
    Errors,
    /// The claims and their verdicts
    Verdicts,
    /// Methods by data set, with standard errors, the best in bold, means and mean ranks
    Ranks,
    /// Friedman's test, and each pair of methods with its wins, ties, losses and Wilcoxon's test
    Tests,
}

#[derive(Debug, clap::Args)]
pub struct Export {
    /// A results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The markup to print
    #[arg(long, default_value = "markdown")]
    format: Format,
    /// The table to print
    #[arg(long, default_value = "summary")]
    table: Kind,
    /// What the tables errors, ranks and tests hold: ari, seconds or any other measure [default: error]
    #[arg(long)]
    measure: Option<String>,
    /// Use only the rows with this value, as in experiment=MNIST
    #[arg(long = "where", value_name = "KEY=VALUE")]
    filters: Vec<String>,
}

impl Export {
    pub fn execute(&self) -> Result<()> {
        let mut results = Results::open(&self.folder)?;
        let names = &results.config.names;
        for test in &self.filters {
            let (key, value) = test
                .split_once('=')
                .with_context(|| format!("--where {test}: write it as key=value"))?;
            let source = Source::new("--where".into(), serde_json::json!({ key: value }));
            let filter = Filter::parse(Some(source.root()), names)?;
            results.rows.retain(|row| filter.accepts(&row.keys));
        }
        ensure!(
            !results.rows.is_empty(),
            "{}: no row is left; check --where",
            self.folder.display()
        );
        let source =
            Source::new("--measure".into(), serde_json::json!({ "measure": self.measure }));
        let named =
            self.measure.as_ref().map_or(Ok(None), |_| Measure::parse(&source.root(), names))?;
        ensure!(
            named.is_none_or(|measure| results
                .rows
                .iter()
                .any(|row| measure.of(&row.record).is_some())),
            "{}: no cell has that measure; choose another --measure",
            self.folder.display()
        );
        let measure = named.unwrap_or(summary::headline(&results.rows));
        let table = match self.table {
            Kind::Summary => super::summary_table(&results),
            Kind::Errors => super::ranks::means(&results, measure),
            Kind::Verdicts => super::verdict_table(&results),
            Kind::Ranks => super::ranks::table(&results, measure),
            Kind::Tests => super::ranks::tests(&results, measure),
        };
        say(match self.format {
            Format::Markdown => markdown(&table),
            Format::Latex => latex(&table),
        })
    }
}

/// Each row with its cells escaped and joined. A bold one stands between the two of `bold`.
fn joined(
    Table { rows: table, bold: places, .. }: &Table,
    escape: fn(char) -> String,
    bold: [&str; 2],
    separator: &str,
) -> Vec<String> {
    let cell = |place: (usize, usize), text: &String| {
        let text: String = printable(text).chars().map(escape).collect();
        if places.contains(&place) { bold.join(&text) } else { text }
    };
    let line = |(i, row): (usize, &Vec<String>)| {
        row.iter()
            .enumerate()
            .map(|(j, text)| cell((i, j), text))
            .collect::<Vec<_>>()
            .join(separator)
    };
    table.iter().enumerate().map(line).collect()
}

fn markdown(marked: &Table) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '$' | '~' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let mut lines: Vec<String> =
        joined(marked, escape, ["**"; 2], " | ").iter().map(|row| format!("| {row} |\n")).collect();
    lines.insert(1, format!("|{}\n", " --- |".repeat(marked.rows[0].len())));
    lines.extend(
        marked
            .notes
            .iter()
            .map(|note| format!("\n{}\n", printable(note).chars().map(escape).collect::<String>())),
    );
    lines.concat()
}

fn latex(marked: &Table) -> String {
    let table = &marked.rows;
    let escape = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '±' => r"$\pm$".into(),
        '†' => r"\dag{}".into(),
        '‡' => r"\ddag{}".into(),
        '–' => "--".into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's end these would be read as its options.
        '[' | '*' => format!("{{{c}}}"),
        _ => c.to_string(),
    };
    let numeric = |column: usize| {
        table[1..].iter().all(|row| row[column].is_empty() || row[column].parse::<f64>().is_ok())
    };
    let alignment: String =
        (0..table[0].len()).map(|column| if numeric(column) { 'r' } else { 'l' }).collect();
    let lines: Vec<String> = joined(marked, escape, [r"\textbf{", "}"], " & ")
        .into_iter()
        .map(|row| row + " \\\\\n")
        .collect();
    // The notes are rows of the table, so that they go wherever it is put.
    let mut notes: Vec<String> = Vec::new();
    for note in &marked.notes {
        notes.push(String::new());
        for word in printable(note).split(' ') {
            notes
                .extend(notes.last().is_some_and(|line| line.len() > NOTE_WIDTH).then(String::new));
            notes
                .last_mut()
                .into_iter()
                .for_each(|line| line.extend(word.chars().chain([' ']).map(escape)));
        }
    }
    let note = |line: &String| {
        format!("\\multicolumn{{{}}}{{l}}{{\\footnotesize {line}}} \\\\\n", alignment.len())
    };
    let rule = if marked.bold.is_empty() { "\nMean" } else { "\n\\hline\nMean" };
    format!(
        "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{}\\hline\n{}\\hline\n{}\\end{{tabular}}\n",
        lines[0],
        lines[1..].concat().replacen("\nMean", rule, 1),
        notes.iter().map(note).collect::<String>()
    )
}
