//! `lasdp predict`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use lasdp::{Model, Settings};
use lasdp_analysis::{Clusters, Prediction, Wanted, apply};

use super::input::{Input, explained};
use super::output::{
    check_outputs, print_labels, with_progress, write_filled, write_memberships, write_numbers,
};
use crate::text::{show_messages, tell};

#[derive(Debug, clap::Args)]
pub struct Predict {
    /// A file from `lasdp cluster --save-model`
    model: PathBuf,
    /// Write each row's probabilities as CSV
    #[arg(long, value_name = "FILE")]
    memberships: Option<PathBuf>,
    /// Write the logarithm of the density at each row as CSV; low values are anomalies
    #[arg(long, value_name = "FILE")]
    log_density: Option<PathBuf>,
    /// Write the features with each gap at its conditional mean
    #[arg(long, value_name = "FILE")]
    filled: Option<PathBuf>,
    /// Write the whole table with two more columns: cluster, and the confidence of that label
    #[arg(long, value_name = "FILE")]
    append: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl Predict {
    pub fn execute(&self) -> Result<()> {
        check_outputs(
            &[&self.memberships, &self.log_density, &self.filled, &self.append],
            &[&[&*self.model], &self.input.files()[..]].concat(),
        )?;
        super::append::check(&self.append)?;
        let model = Model::from_json(&lasdp_data::read_text(&self.model)?).map_err(|error| {
            anyhow!("{}: {error} (`lasdp cluster --save-model` writes one)", self.model.display())
        })?;
        let keep_cells = self.append.is_some();
        let request =
            self.input.request(Clusters::Given(model.k()), Settings::default(), keep_cells);
        let fetched = self.input.fetched(keep_cells)?;
        let source = self.input.source(fetched.as_ref());
        let prediction =
            with_progress(|monitor| apply(&model, source, &request, self.wanted(), monitor))
                .map_err(|error| explained(error, &self.input.name()))?;

        show_messages(&prediction.notes);
        self.write_tables(&model, &prediction)?;
        if let Some(scores) = prediction.truth {
            tell(format!("error {:.4}", scores.error));
        }
        print_labels(prediction.rows.table(), &prediction.labels, &model)
    }

    fn wanted(&self) -> Wanted {
        let mut wanted = Wanted::default();
        wanted.memberships = self.memberships.is_some() || self.append.is_some();
        wanted.log_densities = self.log_density.is_some();
        wanted.filled = self.filled.is_some();
        wanted
    }

    fn write_tables(&self, model: &Model, prediction: &Prediction) -> Result<()> {
        let table = prediction.rows.table();
        let memberships = prediction.memberships.as_ref();
        if let Some((path, memberships)) = self.memberships.as_ref().zip(memberships) {
            write_memberships(path, table, memberships, model)?;
        }
        if let Some(path) = &self.append {
            super::append::write(path, table, &prediction.labels, model, memberships)?;
        }
        if let Some((path, densities)) =
            self.log_density.as_ref().zip(prediction.log_densities.clone())
        {
            if let Some(space) = model.space() {
                tell(format!("note: the densities are those of the model's {space}"));
            }
            write_numbers(
                path,
                table,
                vec!["log_density".into()],
                &densities.insert_axis(ndarray::Axis(1)),
            )?;
        }
        if let Some((path, filled)) = self.filled.as_ref().zip(prediction.filled.as_ref()) {
            write_filled(path, table, filled)?;
        }
        Ok(())
    }
}
