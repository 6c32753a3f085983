//! `lasdp predict`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use lasdp::Model;

use super::input::Input;
use super::output::{check_outputs, print_labels, write_filled, write_memberships, write_numbers};
use crate::scores::{observations, truth_scores};
use crate::text::tell;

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
    /// With --keep-missing: write the features with each gap at its conditional mean
    #[arg(long, value_name = "FILE", requires = "keep_missing")]
    filled: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl Predict {
    pub fn execute(&self) -> Result<()> {
        check_outputs(
            &[&self.memberships, &self.log_density, &self.filled],
            &[&self.model, &self.input.file],
        )?;
        let model = Model::from_json(&lasdp_data::read_text(&self.model)?).map_err(|error| {
            anyhow!("{}: {error} (`lasdp cluster --save-model` writes one)", self.model.display())
        })?;
        let table = self.input.read(model.names().unwrap_or_default())?;
        let applied = model.on(observations(&table)).with_context(|| self.input.name())?;
        let labels = applied.labels()?;
        if let Some(path) = &self.memberships {
            write_memberships(
                path,
                &table,
                &applied.memberships()?,
                model.noise_weight().is_some(),
            )?;
        }
        if let Some(path) = &self.log_density {
            write_numbers(
                path,
                &table,
                vec!["log_density".into()],
                &applied.log_densities()?.insert_axis(ndarray::Axis(1)),
            )?;
        }
        if let Some(path) = &self.filled {
            write_filled(path, &table, &model)?;
        }
        if let Some([error, ..]) = truth_scores(&table, &labels)? {
            tell(format!("error {error:.4}"));
        }
        print_labels(&table, &labels)
    }
}
