//! `lasdp predict`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use lasdp::Model;

use super::input::Input;
use super::output::{check_outputs, print_labels, write_memberships};
use crate::scores::truth_scores;
use crate::text::tell;

#[derive(Debug, clap::Args)]
pub struct Predict {
    /// A file from `lasdp cluster --save-model`
    model: PathBuf,
    /// Write each row's probabilities as CSV
    #[arg(long, value_name = "FILE")]
    memberships: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl Predict {
    pub fn execute(&self) -> Result<()> {
        check_outputs(&[&self.memberships], &[&self.model, &self.input.file])?;
        let model = Model::from_json(&lasdp_data::read_text(&self.model)?).map_err(|error| {
            anyhow!("{}: {error} (`lasdp cluster --save-model` writes one)", self.model.display())
        })?;
        let table = self.input.read(model.names().unwrap_or_default())?;
        let labels = model.predict(table.data.view()).with_context(|| self.input.name())?;
        if let Some(path) = &self.memberships {
            write_memberships(path, &table, &model.memberships(table.data.view())?)?;
        }
        if let Some([error, ..]) = truth_scores(&table, &labels)? {
            tell(format!("error {error:.4}"));
        }
        print_labels(&table, &labels)
    }
}
