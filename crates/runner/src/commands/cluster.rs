//! `lasdp cluster`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser};
use lasdp::{Choice, METHODS, Observations, Report, Score, Settings, Status};
use lasdp_data::Table;
use ndarray::Array2;

use super::findings::Findings;
use super::input::Input;
use super::method_flags::{MethodFlags, flagged};
use super::output::{
    check_outputs, print_labels, with_progress, write_file, write_filled, write_memberships,
};
use crate::figure::{self, choice, profile, scatter};
use crate::files::{read_covariances, read_start};
use crate::scores::{observations, truth_scores};
use crate::text::{clusters, distinct, tell};

#[derive(Debug, clap::Args)]
pub struct Cluster {
    /// The number of clusters, or a range such as 2..10 to choose from
    #[arg(short, long = "clusters", value_name = "K", value_parser = clusters)]
    k: RangeInclusive<usize>,
    /// The method [default: auto, or la-sdp with --covariances]
    #[arg(long, value_parser = method_names())]
    method: Option<String>,
    /// A JSON list of K covariance matrices: known for la-sdp, the start for ila-sdp
    #[arg(long, value_name = "FILE")]
    covariances: Option<PathBuf>,
    /// A file of starting labels, one a row
    #[arg(long, value_name = "FILE")]
    start_labels: Option<PathBuf>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Another seed for the start, as the methods of one experiment share
    #[arg(long, value_name = "N")]
    start_seed: Option<u64>,
    /// Prove in how many rows a clustering that fits the fitted covariances as well can differ
    #[arg(long)]
    certify: bool,
    /// The seconds after which --certify returns what it has
    #[arg(long, value_name = "SECONDS", default_value_t = 600.0, requires = "certify")]
    certify_seconds: f64,
    /// Write the status, objective, time and more as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Draw the clusters in a plane, and with a range of K the score of each, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Draw how each cluster differs from the other rows in each column, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Write the whole table with two more columns: cluster, and the confidence of that label
    #[arg(long, value_name = "FILE")]
    append: Option<PathBuf>,
    /// Fit 30 resamples too, and say how well each cluster comes out again
    #[arg(long)]
    stability: bool,
    /// Write each row's soft memberships as CSV
    #[arg(long, value_name = "FILE")]
    memberships: Option<PathBuf>,
    /// With --keep-missing: write the features with each gap at its conditional mean
    #[arg(long, value_name = "FILE", requires = "keep_missing")]
    filled: Option<PathBuf>,
    /// Write a model for `lasdp predict`
    #[arg(long, value_name = "FILE")]
    save_model: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    flags: MethodFlags,
}

pub fn method_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        METHODS.iter().map(|method| PossibleValue::new(method.name).help(method.about)),
    )
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case(extension))
}

fn write_picture(path: &Path, scene: lasdp_plot::Scene) -> Result<()> {
    if has_extension(path, "svg") {
        return write_file(path, scene.svg()?);
    }
    figure::warn_of_missing_characters(&scene);
    write_file(path, if has_extension(path, "pdf") { scene.pdf()? } else { scene.png()? })
}

impl Cluster {
    fn check_outputs(&self) -> Result<()> {
        let inputs = [
            self.input.files(),
            self.covariances.iter().chain(&self.start_labels).map(PathBuf::as_path).collect(),
        ]
        .concat();
        check_outputs(
            &[
                &self.report,
                &self.plot,
                &self.profile,
                &self.append,
                &self.memberships,
                &self.save_model,
                &self.filled,
            ],
            &inputs,
        )?;
        for (flag, path) in [("plot", &self.plot), ("profile", &self.profile)] {
            if let Some(path) = path
                .as_ref()
                .filter(|path| !["svg", "png", "pdf"].iter().any(|end| has_extension(path, end)))
            {
                bail!("--{flag} {}: the name must end in .svg, .png or .pdf", path.display());
            }
        }
        super::append::check(&self.append)
    }

    /// All but the starting labels, which need the table.
    fn settings(&self) -> Result<Settings> {
        let usual_method = if self.covariances.is_some() { "la-sdp" } else { "auto" };
        let mut settings = self.flags.settings(self.method.as_deref().unwrap_or(usual_method))?;
        settings.seed = self.seed;
        settings.start_seed = self.start_seed;
        settings.certify = self.certify;
        settings.certify_seconds = Some(self.certify_seconds);
        settings.covariances = self.covariances.as_deref().map(read_covariances).transpose()?;
        Ok(settings)
    }

    pub fn execute(&self) -> Result<()> {
        self.check_outputs()?;
        let mut settings = self.settings()?;
        let started = Instant::now();
        let table = self.input.read(None, self.append.is_some())?;
        let reading_seconds = started.elapsed().as_secs_f64();
        anyhow::ensure!(
            table.data.ncols() > 0 || self.plot.is_none(),
            "--plot needs a numeric column; draw categories with --profile"
        );
        if let Some(path) = &self.start_labels {
            settings.start_labels = Some(read_start(path, &table)?);
        }

        let data = observations(&table);
        let started = Instant::now();
        let choice =
            self.fit(data, &settings).map_err(flagged).with_context(|| self.inputs_in_words())?;
        let seconds = started.elapsed().as_secs_f64();
        let labels = &choice.best.labels;
        let mut report = Report::new(data, table.names.as_deref(), &settings, &choice)?;
        if self.stability {
            report.stability = with_progress(|monitor| {
                lasdp::stability(data, labels, report.k, &settings, monitor)
            })?;
        }

        let truth = truth_scores(&table, labels)?;
        let findings =
            Findings { table: &table, choice: &choice, report, seconds, reading_seconds, truth };
        self.write_tables(&findings)?;
        self.draw(&findings)?;
        crate::text::show_notes(&findings.notes());
        findings.lines().iter().for_each(tell);
        print_labels(&table, labels, findings.names())
    }

    fn inputs_in_words(&self) -> String {
        match &self.covariances {
            Some(path) => format!("{} with {}", self.input.name(), path.display()),
            None => self.input.name(),
        }
    }

    fn fit(&self, data: Observations, settings: &Settings) -> lasdp::Result<Choice> {
        with_progress(|monitor| {
            if self.k.start() == self.k.end() {
                return lasdp::fit(data, *self.k.start(), settings, monitor).map(Choice::from);
            }
            lasdp::choose(data, self.k.clone(), settings, monitor)
        })
    }

    fn write_tables(&self, findings: &Findings) -> Result<()> {
        let table = findings.table;
        let clustering = &findings.choice.best;
        let labels = &clustering.labels;
        let model = clustering.fitted_model();
        if let Some(path) = &self.report {
            write_file(path, serde_json::to_string_pretty(&findings.json())? + "\n")?;
        }
        if let Some(path) = &self.append {
            super::append::write(
                path,
                table,
                labels,
                findings.names(),
                clustering.memberships.as_ref(),
            )?;
        }
        if let Some(path) = &self.memberships {
            let is_member = |(row, cluster): (usize, usize)| f64::from(labels[row] == cluster);
            let hard = || Array2::from_shape_fn((labels.len(), clustering.k), is_member);
            let memberships = clustering.memberships.clone().unwrap_or_else(hard);
            write_memberships(
                path,
                table,
                &memberships,
                findings.names(),
                model.noise_weight().is_some(),
            )?;
        }
        if let Some(path) = &self.filled {
            write_filled(path, table, model)?;
        }
        self.save_model.as_ref().map_or(Ok(()), |path| self.save(path, table, findings))
    }

    fn save(&self, path: &Path, table: &Table, findings: &Findings) -> Result<()> {
        let clustering = &findings.choice.best;
        let mut model = clustering.fitted_model().clone().with_reading(self.input.reading(table));
        let predicted = model.on(observations(table))?.labels()?;
        let changed =
            predicted.iter().zip(&clustering.labels).filter(|(new, old)| new != old).count();
        if changed > 0 {
            let method = findings.report.method;
            tell(format!(
                "note: the saved Gaussians label {changed} of these rows otherwise than {method} did"
            ));
        }
        if clustering.status == Status::Collapsed {
            tell("note: a collapsed cluster will claim almost no new row");
        }
        if let Some(names) =
            table.names.clone().filter(|names| distinct(names).len() == names.len())
        {
            model = model.with_names(names)?;
        }
        write_file(path, model.to_json())
    }

    fn draw(&self, findings: &Findings) -> Result<()> {
        let report = &findings.report;
        let file_name = self.input.file.file_name().filter(|name| *name != "-");
        let file = file_name.map_or(self.input.name(), |name| name.display().to_string());
        let title = format!("{file}: K = {} by {}", report.k, report.method);
        let names = scatter::cluster_names(report.k, findings.names());
        if let Some(path) = &self.plot {
            let scores = report.criterion.map(|criterion| {
                let value = |score: &Score| Some((score.k, score.value(criterion)?));
                let values: Vec<_> = report.bic_by_k.iter().filter_map(value).collect();
                choice::panel(&values, criterion, report.k)
            });
            let labels = &findings.choice.best.labels;
            write_picture(path, scatter::draw(&title, findings.table, labels, &names, scores)?)?;
        }
        if let Some(path) = &self.profile {
            write_picture(path, profile::draw(&title, &names, &report.contrasts))?;
        }
        Ok(())
    }
}
