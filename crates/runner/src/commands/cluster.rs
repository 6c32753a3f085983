//! `lasdp cluster`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser};
use lasdp::{Clustering, Criterion, METHODS, Method, Model, Observations, Score, Settings, Status};
use ndarray::Array2;

use super::findings::Findings;
use super::input::{Input, read_covariances, read_start};
use super::method_flags::{MethodFlags, applies, flagged};
use super::output::{
    check_outputs, print_labels, with_progress, write_file, write_filled, write_memberships,
};
use crate::figure::{Scene, choice, profile, scatter};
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
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn write_picture(path: &Path, scene: Scene) -> Result<()> {
    if has_extension(path, "svg") {
        return write_file(path, scene.svg()?);
    }
    scene.warn_of_missing_characters();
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

    pub fn execute(&self) -> Result<()> {
        self.check_outputs()?;
        let method =
            Method::named(self.method.as_deref().unwrap_or(if self.covariances.is_some() {
                "la-sdp"
            } else {
                "auto"
            }))?;
        let mut settings = self.flags.settings(method)?;
        (settings.seed, settings.certify) = (self.seed, self.certify);
        (settings.start_seed, settings.certify_seconds) =
            (self.start_seed, Some(self.certify_seconds));
        settings.covariances = self
            .covariances
            .as_deref()
            .filter(|_| applies(method, "covariances"))
            .map(read_covariances)
            .transpose()?;
        let started = Instant::now();
        let table = self.input.read(None, self.append.is_some())?;
        anyhow::ensure!(
            table.data.ncols() > 0 || self.plot.is_none(),
            "--plot needs a numeric column; draw categories with --profile"
        );
        let reading_seconds = started.elapsed().as_secs_f64();
        settings.start_labels = self
            .start_labels
            .as_ref()
            .filter(|_| applies(method, "start_labels"))
            .map(|path| read_start(path, &table))
            .transpose()?;
        let data = observations(&table);
        let started = Instant::now();
        let context = || match &self.covariances {
            Some(path) => format!("{} with {}", self.input.name(), path.display()),
            None => self.input.name(),
        };
        let (clustering, scores, criterion) =
            self.fit(data, &settings).map_err(flagged).with_context(context)?;
        let seconds = started.elapsed().as_secs_f64();
        let Clustering { labels, k, .. } = &clustering;
        let stability = self.stability.then(|| {
            with_progress(|monitor| lasdp::stability(data, labels, *k, &settings, monitor))
        });
        let findings = Findings {
            stability: stability.transpose()?.unwrap_or_default(),
            contrasts: lasdp::describe(data, table.names.as_deref(), labels, *k)?,
            table: &table,
            settings: &settings,
            clustering: &clustering,
            scores: &scores,
            criterion,
            seconds,
            reading_seconds,
            truth: truth_scores(&table, &clustering.labels)?,
        };
        self.write_outputs(&findings)?;
        crate::text::show_notes(&findings.notes());
        findings.lines().iter().for_each(tell);
        print_labels(&table, labels, findings.names())
    }

    fn fit(
        &self,
        data: Observations,
        settings: &Settings,
    ) -> lasdp::Result<(Clustering, Vec<Score>, Option<Criterion>)> {
        with_progress(|monitor| {
            if self.k.start() == self.k.end() {
                return Ok((
                    lasdp::fit(data, *self.k.start(), settings, monitor)?,
                    Vec::new(),
                    None,
                ));
            }
            lasdp::choose(data, self.k.clone(), settings, monitor)
                .map(|choice| (choice.best, choice.scores, Some(choice.criterion)))
        })
    }

    fn write_outputs(&self, findings: &Findings) -> Result<()> {
        let Findings {
            table,
            clustering: Clustering { k, labels, memberships, model, status, .. },
            settings,
            ..
        } = findings;
        if let Some(path) = &self.report {
            write_file(path, serde_json::to_string_pretty(&findings.json())? + "\n")?;
        }
        if let Some(path) = &self.append {
            super::append::write(path, table, labels, findings.names(), memberships.as_ref())?;
        }
        if let Some(path) = &self.memberships {
            let hard = || {
                Array2::from_shape_fn((labels.len(), *k), |(row, cluster)| {
                    f64::from(labels[row] == cluster)
                })
            };
            write_memberships(
                path,
                table,
                &memberships.clone().unwrap_or_else(hard),
                findings.names(),
                settings.noise,
            )?;
        }
        let model =
            || model.clone().map_or_else(|| Model::of_groups(observations(table), labels, *k), Ok);
        if let Some(path) = &self.filled {
            write_filled(path, table, &model()?)?;
        }
        if let Some(path) = &self.save_model {
            let model = model()?;
            let changed = model
                .on(observations(table))?
                .labels()?
                .iter()
                .zip(labels)
                .filter(|(a, b)| a != b)
                .count();
            if changed > 0 {
                tell(format!(
                    "note: the saved Gaussians label {changed} of these rows otherwise than {} did",
                    settings.method
                ));
            }
            if *status == Status::Collapsed {
                tell("note: a collapsed cluster will claim almost no new row");
            }
            let names = table.names.clone().filter(|names| distinct(names).len() == names.len());
            write_file(
                path,
                names.map_or(Ok(model.clone()), |names| model.with_names(names))?.to_json(),
            )?;
        }
        let file = self
            .input
            .file
            .file_name()
            .filter(|name| *name != "-")
            .map_or(self.input.name(), |name| name.display().to_string());
        let (title, names) = (
            format!("{file}: K = {k} by {}", settings.method),
            scatter::cluster_names(*k, findings.names()),
        );
        if let Some(path) = &self.plot {
            let scores = findings.criterion.map(|criterion| {
                let value = |score: &Score| Some((score.k, score.value(criterion)?));
                choice::panel(
                    &findings.scores.iter().filter_map(value).collect::<Vec<_>>(),
                    criterion,
                    *k,
                )
            });
            write_picture(path, scatter::draw(&title, table, labels, &names, scores)?)?;
        }
        if let Some(path) = &self.profile {
            write_picture(path, profile::draw(&title, &names, &findings.contrasts))?;
        }
        Ok(())
    }
}
