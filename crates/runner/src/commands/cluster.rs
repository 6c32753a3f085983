//! `lasdp cluster`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser};
use lasdp::{METHODS, Report};
use lasdp_analysis::{Analysis, Request, analyse};

use super::input::{Input, explained};
use super::method_flags::MethodFlags;
use super::output::{
    check_outputs, print_labels, with_progress, write_file, write_filled, write_memberships,
    write_report,
};
use crate::figure;
use crate::files::read_covariances;
use crate::text::{clusters, show_messages, tell};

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
    /// Let --certify go on for so many seconds, in place of its fixed amount of work
    #[arg(long, value_name = "SECONDS", requires = "certify")]
    certify_seconds: Option<f64>,
    /// Write the status, objective, time and more as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Draw the clusters, any categories, and with a range of K the score of each, as .svg, .png or .pdf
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

    fn request(&self) -> Result<Request> {
        let mut settings = self.flags.settings(self.method.as_deref().unwrap_or("auto"))?;
        settings.seed = self.seed;
        settings.start_seed = self.start_seed;
        settings.certify = self.certify;
        settings.certify_seconds = self.certify_seconds;
        settings.covariances = self.covariances.as_deref().map(read_covariances).transpose()?;
        let mut request =
            self.input.request(self.k.clone().into(), settings, self.append.is_some());
        request.start_file.clone_from(&self.start_labels);
        request.stability = self.stability;
        Ok(request)
    }

    pub fn execute(&self) -> Result<()> {
        self.check_outputs()?;
        let request = self.request()?;
        let fetched = self.input.fetched(self.append.is_some())?;
        let source = self.input.source(fetched.as_ref());
        let analysis = with_progress(|monitor| analyse(source, &request, monitor))
            .map_err(|error| explained(error, &self.inputs_in_words()))?;
        let report = analysis.report()?;

        show_messages(&analysis.notes);
        self.write_tables(&analysis, &report)?;
        self.draw(&analysis, &report)?;
        // The notes came before the files were written, which may fail.
        let sections = analysis.summary(&report)?.into_iter();
        sections.filter(|section| section.name != "notes").for_each(tell);
        print_labels(analysis.rows.table(), analysis.labels(), analysis.model())
    }

    fn inputs_in_words(&self) -> String {
        match &self.covariances {
            Some(path) => format!("{} with {}", self.input.name(), path.display()),
            None => self.input.name(),
        }
    }

    fn write_tables(&self, analysis: &Analysis, report: &Report) -> Result<()> {
        let (table, model) = (analysis.rows.table(), analysis.model());
        if let Some(path) = &self.report {
            write_report(path, analysis, report)?;
        }
        if let Some(path) = &self.append {
            let memberships = analysis.choice.best.memberships.as_ref();
            super::append::write(path, table, analysis.labels(), model, memberships)?;
        }
        if let Some(path) = &self.memberships {
            write_memberships(path, table, &analysis.memberships(), model)?;
        }
        if let Some(path) = &self.filled {
            write_filled(path, table, &model.on(analysis.rows.observations())?.filled()?)?;
        }
        if let Some(path) = &self.save_model {
            write_file(path, model.to_json())?;
        }
        Ok(())
    }

    fn draw(&self, analysis: &Analysis, report: &Report) -> Result<()> {
        let file_name = self.input.file.file_name().filter(|name| *name != "-");
        let file = file_name.map_or(self.input.name(), |name| name.display().to_string());
        let title = format!("{file}: K = {} by {}", report.k, report.method);
        if let Some(path) = &self.plot {
            write_picture(path, analysis.picture(&title, report)?)?;
        }
        if let Some(path) = &self.profile {
            write_picture(path, analysis.profile(&title, report))?;
        }
        Ok(())
    }
}
