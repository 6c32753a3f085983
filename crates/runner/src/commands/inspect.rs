//! `lasdp inspect`.

use anyhow::{Result, ensure};
use lasdp::{Settings, Spelling};
use lasdp_analysis::{Clusters, Message, Plan, inspect};
use lasdp_data::{ColumnPlan, Layout};

use super::input::{Input, explained};
use crate::text::{aligned, printable, say};

#[derive(Debug, clap::Args)]
pub struct Inspect {
    #[command(flatten)]
    input: Input,
}

impl Inspect {
    pub fn execute(&self) -> Result<()> {
        ensure!(
            Input::data_set(&self.input.file).is_none(),
            "{} is a built-in data set, which is read in one way only; give a file",
            self.input.name()
        );
        ensure!(self.input.labels.is_none(), "--labels has no part in a plan; leave it out");
        let request = self.input.request(Clusters::Given(1), Settings::default(), false);
        let plan = inspect(&self.input.file, &request)
            .map_err(|error| explained(error, &self.input.name()))?;
        say(format!(
            "{}: {} rows, with {} feature(s) and {} column(s) of categories\n",
            printable(&self.input.name()),
            plan.rows,
            plan.features.len(),
            plan.categories.len()
        ))?;
        for sentence in about_format(&plan.layout).into_iter().chain(about_rows(&plan)) {
            say(format!("{}\n", printable(&Spelling::Flags.fill(&sentence))))?;
        }
        let heading = ["column", "name", "role", "because it", "otherwise"].map(String::from);
        let rows: Vec<Vec<String>> =
            [heading.to_vec()].into_iter().chain(plan.columns.iter().map(about_column)).collect();
        say(format!("\n{}", aligned(&rows)))
    }
}

fn about_format(layout: &Layout) -> Option<String> {
    if let Some(first) = layout.first_index {
        return Some(format!(
            "the indices count from {first}; the option `first_index` overrules that"
        ));
    }
    let dialect = layout.dialect?;
    let separator = match dialect.delimiter {
        b'\t' => "tabs".into(),
        b' ' => "blanks".into(),
        mark => format!("`{}`", char::from(mark)),
    };
    let decimal = if dialect.decimal_comma { ',' } else { '.' };
    Some(format!(
        "fields are separated by {separator}, and the decimal mark is `{decimal}`; the option `delimiter` and the option `decimal` overrule that"
    ))
}

fn about_rows(plan: &Plan) -> Vec<String> {
    let of_lines = plan.layout.odd_lines.iter().map(|lines| lines.notice(plan));
    let notices = of_lines.chain(plan.remarks.iter().cloned());
    let mut sentences: Vec<String> = notices.map(|it| Message::from(&it).to_string()).collect();
    if plan.layout.dialect.is_some() && plan.columns.iter().all(|column| column.name.is_none()) {
        sentences
            .insert(0, "no line holds names; set the option `header` if the first does".into());
    }
    sentences
}

fn about_column(column: &ColumnPlan) -> Vec<String> {
    let changes = column.writing.as_ref().map(|writing| format!(" ({})", writing.changes));
    vec![
        column.number.to_string(),
        column.name.clone().unwrap_or_default(),
        column.role.name().into(),
        Spelling::Flags.fill(&column.reason.finding()) + &changes.unwrap_or_default(),
        Spelling::Flags.fill(column.reason.cure().unwrap_or_default()),
    ]
}
