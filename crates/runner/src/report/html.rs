//! `lasdp report`: one self-contained HTML page.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::Table;
use crate::figure;
use crate::results::Results;
use crate::store::ranks::Ranks;
use crate::text::say;

/// How the page begins. Only a file that begins so is written over.
const OPENING: &str = "<!DOCTYPE html>\n<!-- lasdp report -->\n";

#[derive(Debug, clap::Args)]
pub struct Report {
    /// Results folders
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The page to write
    #[arg(long, value_name = "FILE", default_value = "report.html")]
    out: PathBuf,
}

impl Report {
    pub fn execute(&self) -> Result<()> {
        let all: Vec<Results> =
            self.folders.iter().map(|folder| Results::open(folder)).collect::<Result<_>>()?;
        if self.out.is_file()
            && std::fs::read(&self.out)
                .is_ok_and(|old| !old.is_empty() && !old.starts_with(OPENING.as_bytes()))
        {
            bail!(
                "{} is not a lasdp report; move it away, or choose another --out",
                self.out.display()
            );
        }
        std::fs::write(&self.out, page(&all)?)
            .with_context(|| format!("cannot write {}", self.out.display()))?;
        say(format!("{}\n", self.out.display()))
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

fn table(Table { rows, bold, notes, .. }: &Table) -> String {
    let cell = |place: (usize, usize)| {
        let text = &rows[place.0][place.1];
        let class = match text.as_str() {
            "holds" => " class=holds",
            "does not hold" => " class=fails",
            "inconclusive" | "seen, not proven" => " class=open",
            _ if text.parse::<f64>().is_ok() => " class=number",
            _ => "",
        };
        let text =
            if bold.contains(&place) { format!("<b>{}</b>", escaped(text)) } else { escaped(text) };
        format!("<td{class}>{text}</td>")
    };
    let header: String = rows[0]
        .iter()
        .map(|name| format!("<th scope=col>{}</th>", escaped(&crate::text::spaced(name))))
        .collect();
    let row = |i: usize| (0..rows[i].len()).map(|j| cell((i, j))).collect::<String>();
    let body: String = (1..rows.len()).map(|i| format!("<tr>{}</tr>\n", row(i))).collect();
    let notes: String = notes.iter().map(|note| format!("<p>{}</p>\n", escaped(note))).collect();
    format!(
        "<div class=table><table>\n<thead><tr>{header}</tr></thead>\n<tbody>\n{body}</tbody></table></div>\n{notes}"
    )
}

fn provenance(results: &Results) -> Vec<Vec<String>> {
    let manifest = &results.manifest;
    let facts = [
        ("item", "value".into()),
        ("lasdp version", manifest.program.version.clone()),
        ("executable SHA-256", manifest.program.build.clone()),
        ("results format", format!("version {}", manifest.format_version)),
        (
            "cells",
            results.rows.len().to_string()
                + &crate::store::summary::lacking(&results.rows.iter().collect::<Vec<_>>())
                    .map_or(String::new(), |words| format!(", of which {words}")),
        ),
    ];
    let sums = manifest
        .inputs
        .inputs
        .iter()
        .chain(&manifest.files)
        .map(|(name, sum)| vec![format!("SHA-256 of {name}"), sum.clone()]);
    let machine = manifest
        .machine
        .iter()
        .chain(&manifest.software)
        .map(|(key, value)| vec![key.clone(), value.clone()]);
    facts
        .into_iter()
        .map(|(key, value)| vec![key.into(), value])
        .chain(manifest.carried.iter().map(|(how, runs)| {
            vec![format!("rows {}", crate::text::word(how).replace('_', " ")), runs.clone()]
        }))
        .chain(machine)
        .chain(sums)
        .collect()
}

fn section(index: usize, results: &Results) -> Result<String> {
    let Results { config, manifest, rows } = results;
    // As an image the figure can run no script, whatever its text holds.
    let image = BASE64_STANDARD.encode(figure::draw(config, rows, &manifest.notes).svg()?);
    let title = escaped(&config.title);
    let verdicts = if manifest.verdicts.is_empty() {
        String::new()
    } else {
        table(&super::verdict_table(results))
    };
    let block = |text: &str| format!("<pre>{}</pre>", escaped(text));
    let measure = config.plots[0].measure;
    let ranks = Ranks::of_units(config, &rows.iter().collect::<Vec<_>>(), measure);
    let compared = (ranks.methods.len() > 1 && ranks.points.len() > 1).then(|| {
        [
            ("Ranks", table(&super::ranks::table(results, measure, Default::default()))),
            (
                "Tests between the methods",
                table(&super::ranks::tests(results, measure, Default::default())),
            ),
        ]
    });
    let details = [
        ("Summary", table(&super::summary_table(results, Default::default()))),
        ("Config as written", block(&config.text)),
        (
            "Config as run, with its defaults",
            block(&serde_json::to_string_pretty(
                &serde_json::json!({ "config": manifest.config, "defaults": manifest.defaults }),
            )?),
        ),
        ("Provenance", table(&Table { rows: provenance(results), ..Table::default() })),
    ];
    let details: String = compared
        .iter()
        .flatten()
        .chain(&details)
        .map(|(name, body)| format!("<details><summary>{name}</summary>\n{body}</details>\n"))
        .collect();
    Ok(format!(
        "<section id=r{index}>\n<h2>{title}</h2>\n<img alt=\"{title}\" src=\"data:image/svg+xml;base64,{image}\">\n{verdicts}{details}</section>\n"
    ))
}

fn page(all: &[Results]) -> Result<String> {
    let link = |(index, results): (usize, &Results)| {
        format!("<li><a href=#r{index}>{}</a></li>", escaped(&results.config.title))
    };
    let contents = if all.len() > 1 {
        format!("<nav><ul>{}</ul></nav>\n", all.iter().enumerate().map(link).collect::<String>())
    } else {
        String::new()
    };
    let sections: String = all
        .iter()
        .enumerate()
        .map(|(index, results)| section(index, results))
        .collect::<Result<_>>()?;
    Ok(format!(
        "{OPENING}<html lang=en>\n<head>\n<meta charset=utf-8>\n<meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n\
         <title>lasdp report</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>lasdp report</h1>\n{contents}{sections}</body>\n</html>\n",
        include_str!("page.css")
    ))
}
