//! The one summary of a fit. The command, Python and R show these sections, and choose nothing.

mod choice;
mod estimates;
mod fit;
mod portraits;

use std::fmt;

use lasdp::{Level, Model, Report, Spelling};
use lasdp_plot::printable;
use serde::Serialize;

use self::estimates::Estimates;
use crate::naming::Naming;
use crate::text::aligned;
use crate::{Analysis, Message, Result};

/// The most clusters, or columns, that a section lists.
const FEW: usize = 30;
const THE_REST: &str = "... and the others in the report";

/// One part of a summary.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Section {
    /// What it is about: `scores`, `tests`, `fit`, `clusters`, `means`, `categories`, `transform`,
    /// `intervals`, `portraits`, `stability`, `certificate`, `prediction`, `ending` or `notes`.
    pub name: &'static str,
    /// The line above it.
    pub heading: Option<String>,
    /// Its table, with the header as the first row. It is empty if there is none.
    pub table: Vec<Vec<String>>,
    /// What follows the table.
    pub sentences: Vec<String>,
    /// All of it as lines of plain text.
    pub text: String,
}

impl Section {
    /// None if it would be empty.
    fn new(
        name: &'static str,
        heading: Option<String>,
        table: Vec<Vec<String>>,
        sentences: Vec<String>,
    ) -> Option<Self> {
        if table.is_empty() && sentences.is_empty() {
            return None;
        }
        let indent = if heading.is_some() { "  " } else { "" };
        let body = aligned(&table);
        let body =
            body.lines().map(String::from).chain(sentences.iter().map(|line| printable(line)));
        let mut lines = Vec::from_iter(heading.as_deref().map(printable));
        lines.extend(body.map(|line| format!("{indent}{line}")));
        Some(Self { name, heading, table, sentences, text: lines.join("\n") })
    }

    fn of_sentences(name: &'static str, sentences: Vec<String>) -> Option<Self> {
        Self::new(name, None, Vec::new(), sentences)
    }
}

impl fmt::Display for Section {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

fn cells<const N: usize>(words: [&str; N]) -> Vec<String> {
    words.map(String::from).into()
}

/// Each after the word for its level.
fn of_messages(name: &'static str, messages: &[Message]) -> Option<Section> {
    let sentence = |message: &Message| {
        let kind = if message.level == Level::Warning { "warning" } else { "note" };
        format!("{kind}: {}", message.words)
    };
    Section::of_sentences(name, messages.iter().map(sentence).collect())
}

impl Analysis<'_> {
    /// The sections that apply to this fit, whose [`report`](Self::report) is given.
    pub fn summary(&self, report: &Report) -> Result<Vec<Section>> {
        let naming = self.naming();
        let estimates = Estimates { naming, report: Some(report) };
        let sections = [
            choice::scores(report, self.choice.reason),
            choice::tests(report),
            fit::section(self, report),
            estimates.clusters(),
            estimates.means(),
            estimates.categories(),
            estimates.transform(),
            estimates.intervals(),
            portraits::section(naming, report, self.no_dip(report)),
            portraits::stability(naming, report),
            fit::certificate(self, report),
            of_messages("prediction", &self.notes_on_model()?),
            of_messages("ending", &self.ending(report)),
            of_messages("notes", &self.notes),
        ];
        Ok(sections.into_iter().flatten().collect())
    }
}

/// The sections that a `model` has without its rows, for a front end with this `spelling`.
pub fn of_model(model: &Model, spelling: Spelling) -> Vec<Section> {
    let estimates = Estimates { naming: Naming::of_model(model, spelling), report: None };
    let sections = [
        fit::of_model(model),
        estimates.clusters(),
        estimates.means(),
        estimates.categories(),
        estimates.transform(),
    ];
    sections.into_iter().flatten().collect()
}
