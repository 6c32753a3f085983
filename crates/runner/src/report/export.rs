//! `lasdp export`: tables in Markdown and LaTeX.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::{Digits, Table};
use crate::config::filter::Filter;
use crate::config::measures::Measure;
use crate::config::node::Source;
use crate::results::Results;
use crate::store::summary;
use crate::text::{printable, say};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    /// For a README or a notebook
    Markdown,
    /// LaTeX that needs no package, and fits an article's page
    Latex,
    /// One plain table for the LaTeX package booktabs, with its notes as comments
    Booktabs,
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
    /// The decimals of each mean and standard error [default: 3 or 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=15))]
    digits: Option<u8>,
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
        ensure!(
            self.digits.is_none() || !matches!(self.table, Kind::Verdicts),
            "the verdicts are sentences; leave out --digits"
        );
        let digits = Digits(self.digits.map(usize::from));
        let table = match self.table {
            Kind::Summary => super::summary_table(&results, digits),
            Kind::Errors => super::ranks::means(&results, measure, digits),
            Kind::Verdicts => super::verdict_table(&results),
            Kind::Ranks => super::ranks::table(&results, measure, digits),
            Kind::Tests => super::ranks::tests(&results, measure, digits),
        };
        say(match self.format {
            Format::Markdown => markdown(&table),
            Format::Latex => super::latex::table(&table),
            Format::Booktabs => super::latex::booktabs(&table),
        })
    }
}

fn markdown(table: &Table) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '$' | '~' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let escaped = |text: &str| printable(text).chars().map(escape).collect::<String>();
    let cell = |i: usize, j: usize| {
        let text = escaped(&table.rows[i][j]);
        if table.bold.contains(&(i, j)) { format!("**{text}**") } else { text }
    };
    let width = table.rows[0].len();
    let line = |i: usize| {
        format!("| {} |\n", (0..width).map(|j| cell(i, j)).collect::<Vec<_>>().join(" | "))
    };
    let mut lines: Vec<String> = (0..table.rows.len()).map(line).collect();
    lines.insert(1, format!("|{}\n", " --- |".repeat(width)));
    lines.extend(table.notes.iter().map(|note| format!("\n{}\n", escaped(note))));
    lines.concat()
}
