//! `lasdp export`: tables in Markdown and LaTeX.

use std::path::PathBuf;

use anyhow::Result;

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
}

impl Export {
    pub fn execute(&self) -> Result<()> {
        let results = Results::open(&self.folder)?;
        let table = match self.table {
            Table::Summary => super::summary_table(&results),
            Table::Errors => summary::by_method(&results.config.names.columns, &results.rows),
            Table::Verdicts => super::verdict_table(&results),
        };
        say(match self.format {
            Format::Markdown => markdown(&table),
            Format::Latex => latex(&table),
        })
    }
}

fn joined(row: &[String], escape: fn(char) -> String, separator: &str) -> String {
    row.iter()
        .map(|cell| printable(cell).chars().map(escape).collect::<String>())
        .collect::<Vec<_>>()
        .join(separator)
}

fn markdown(table: &[Vec<String>]) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '$' | '~' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let mut lines: Vec<String> =
        table.iter().map(|row| format!("| {} |\n", joined(row, escape, " | "))).collect();
    lines.insert(1, format!("|{}\n", " --- |".repeat(table[0].len())));
    lines.concat()
}

fn latex(table: &[Vec<String>]) -> String {
    let escape = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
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
    let lines: Vec<String> =
        table.iter().map(|row| joined(row, escape, " & ") + " \\\\\n").collect();
    format!(
        "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
        lines[0],
        lines[1..].concat()
    )
}
