//! `lasdp export`: tables in Markdown and LaTeX.

use std::path::PathBuf;

use anyhow::Result;

use super::ranks::Marked;
use crate::store::rows::Measure;
use crate::store::{Results, summary};
use crate::text::{printable, say};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Markdown,
    Latex,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Table {
    /// Every column of summary.csv
    Summary,
    /// The mean error, with a column for each method
    Errors,
    /// The claims and their verdicts
    Verdicts,
    /// Methods by data set, with standard errors, the best in bold, means and mean ranks
    Ranks,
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
    table: Table,
    /// What the tables errors and ranks hold [default: error]
    #[arg(long)]
    measure: Option<Measure>,
}

impl Export {
    pub fn execute(&self) -> Result<()> {
        let results = Results::open(&self.folder)?;
        let measure = self.measure.unwrap_or(summary::headline(&results.rows));
        if self.measure.is_some()
            && results.rows.iter().all(|row| measure.of(&row.record).is_none())
        {
            anyhow::bail!(
                "{}: no cell has that measure; choose another --measure",
                self.folder.display()
            );
        }
        let table = match self.table {
            Table::Summary => (super::summary_table(&results), Vec::new()),
            Table::Errors => (
                summary::by_method(&results.config.names.columns, &results.rows, measure),
                Vec::new(),
            ),
            Table::Verdicts => (super::verdict_table(&results), Vec::new()),
            Table::Ranks => super::ranks::table(&results, measure),
        };
        say(match self.format {
            Format::Markdown => markdown(&table),
            Format::Latex => latex(&table),
        })
    }
}

/// Each row with its cells escaped and joined. A bold one stands between the two of `bold`.
fn joined(
    (table, places): &Marked,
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

fn markdown(marked: &Marked) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '$' | '~' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let mut lines: Vec<String> =
        joined(marked, escape, ["**"; 2], " | ").iter().map(|row| format!("| {row} |\n")).collect();
    lines.insert(1, format!("|{}\n", " --- |".repeat(marked.0[0].len())));
    lines.concat()
}

fn latex(marked: &Marked) -> String {
    let table = &marked.0;
    let escape = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '±' => r"$\pm$".into(),
        '†' => r"\dag{}".into(),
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
    format!(
        "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
        lines[0],
        lines[1..].concat().replacen(
            "\nMean",
            if marked.1.is_empty() { "\nMean" } else { "\n\\hline\nMean" },
            1
        )
    )
}
