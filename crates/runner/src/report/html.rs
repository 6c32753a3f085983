//! `lasdp report`: one self-contained HTML page.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use base64::prelude::{BASE64_STANDARD, Engine};

use crate::figure;
use crate::store::Results;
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

fn table(rows: &[Vec<String>]) -> String {
    let cell = |text: &String| {
        let class = match text.as_str() {
            "holds" => " class=holds",
            "does not hold" => " class=fails",
            "inconclusive" => " class=open",
            _ if text.parse::<f64>().is_ok() => " class=number",
            _ => "",
        };
        format!("<td{class}>{}</td>", escaped(text))
    };
    let header: String = rows[0]
        .iter()
        .map(|name| format!("<th scope=col>{}</th>", escaped(&name.replace('_', " "))))
        .collect();
    let body: String = rows[1..]
        .iter()
        .map(|row| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>()))
        .collect();
    format!(
        "<div class=table><table>\n<thead><tr>{header}</tr></thead>\n<tbody>\n{body}</tbody></table></div>\n"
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
            format!(
                "{}, of which {} failed or timed out",
                results.rows.len(),
                results.rows.iter().filter(|row| !row.record.is_done()).count()
            ),
        ),
    ];
    let sums = manifest
        .inputs
        .inputs
        .iter()
        .chain(&manifest.files)
        .map(|(name, sum)| vec![format!("SHA-256 of {name}"), sum.clone()]);
    let machine = manifest.machine.iter().map(|(key, value)| vec![key.clone(), value.clone()]);
    facts
        .into_iter()
        .map(|(key, value)| vec![key.into(), value])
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
    let details = [
        ("Summary", table(&super::summary_table(results))),
        ("Config as written", block(&config.text)),
        (
            "Config as run, with its defaults",
            block(&serde_json::to_string_pretty(
                &serde_json::json!({ "config": manifest.config, "defaults": manifest.defaults }),
            )?),
        ),
        ("Provenance", table(&provenance(results))),
    ];
    let details: String = details
        .iter()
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
