//! `lasdp predict`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use lasdp::Model;

use super::input::Input;
use super::method_flags::flagged;
use super::output::{
    check_outputs, print_labels, with_progress, write_filled, write_memberships, write_numbers,
};
use crate::scores::{observations, truth_scores};
use crate::text::{show_notes, tell};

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
        let table = self.input.read(Some(&model), self.append.is_some())?;
        anyhow::ensure!(
            table.known_labels.is_none(),
            "predict does not use --known-labels; leave it out"
        );
        let unseen = model.notes_on(observations(&table));
        show_notes(&unseen.iter().map(|note| note.describe(None)).collect::<Vec<_>>());
        let applied = with_progress(|monitor| model.on_monitored(observations(&table), monitor))
            .map_err(flagged)
            .with_context(|| self.input.name())?;
        let labels = applied.labels()?;
        if let Some(path) = &self.memberships {
            write_memberships(
                path,
                &table,
                &applied.memberships()?,
                model.cluster_names(),
                model.noise_weight().is_some(),
            )?;
        }
        if let Some(path) = &self.append {
            super::append::write(
                path,
                &table,
                &labels,
                model.cluster_names(),
                Some(&applied.memberships()?),
            )?;
        }
        if let Some(path) = &self.log_density {
            model.space().into_iter().for_each(|space| {
                tell(format!("note: the densities are those of the model's {space}"))
            });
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
        if let Some(scores) = truth_scores(&table, &labels)? {
            tell(format!("error {:.4}", scores.error));
        }
        print_labels(&table, &labels, model.cluster_names())
    }
}
