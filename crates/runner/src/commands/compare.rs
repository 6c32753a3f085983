//! `lasdp compare`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use lasdp::{Method, Settings};
use lasdp_data::Table;

use super::cluster::method_names;
use super::input::{Input, read_covariances};
use super::method_flags::flagged;
use super::output::with_progress;
use crate::scores::{classes, observations, truth_scores};
use crate::text::{printable, say, tell, word};

/// The plainest peer comes first, and is also the quickest.
const USUAL: [&str; 5] = ["kmeans", "auto", "em", "ila-sdp", "spectral"];

#[derive(Debug, clap::Args)]
pub struct Compare {
    /// The number of clusters [default: the number of classes]
    #[arg(short, long = "clusters", value_name = "K")]
    k: Option<usize>,
    /// The methods to run [default: kmeans,auto,em,ila-sdp,spectral, and la-sdp with --covariances]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = method_names(), hide_possible_values = true)]
    methods: Vec<String>,
    /// A JSON list of K known covariance matrices, for la-sdp
    #[arg(long, value_name = "FILE", conflicts_with_all = ["pca", "standardise", "embed"])]
    covariances: Option<PathBuf>,
    /// Bring each column to mean 0 and variance 1 first
    #[arg(long)]
    standardise: bool,
    /// Run every method on this many principal components, or with 0 on all columns [default: 40 on wide tables]
    #[arg(long, value_name = "N")]
    pca: Option<usize>,
    /// Run every method on the eigenvectors of a graph of nearest neighbours
    #[arg(long, value_parser = ["graph"])]
    embed: Option<String>,
    /// Stop each method after this long
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    input: Input,
}

fn print_row([method, error, ari, nmi, seconds, status]: [&str; 6]) -> Result<()> {
    say(format!("{method:<12} {error:>7} {ari:>7} {nmi:>7} {seconds:>8}  {}\n", printable(status)))
}

impl Compare {
    pub fn execute(&self) -> Result<()> {
        ensure!(
            self.time_limit.is_none_or(|limit| limit > 0.0),
            "--time-limit must be a number of seconds above 0"
        );
        let covariances = self.covariances.as_deref().map(read_covariances).transpose()?;
        let table = &self.input.read(None, false)?;
        ensure!(
            table.labels.is_some(),
            "compare scores each method against true classes; name their column with --label-column, or their file with --labels"
        );
        let (data, k) = (observations(table), self.k.unwrap_or(classes(table)));
        let usual = lasdp::usual_components(data.dim(), k)
            .filter(|_| self.pca.is_none() && covariances.is_none());
        if let Some(count) = usual {
            tell(format!(
                "note: the table is wide, so the methods run on {count} principal components, and auto decides for itself; --pca 0 keeps all columns"
            ));
        }
        if table.categories.is_empty() {
            lasdp_numerics::Points::with_columns(data, &(0..data.dim().1).collect::<Vec<_>>())
                .and_then(|points| points.check_clusters(k))
                .map_err(flagged)
                .with_context(|| self.input.name())?;
        }
        let mut names: Vec<&str> = self.methods.iter().map(String::as_str).collect();
        if names.is_empty() {
            names.extend(USUAL.into_iter().chain(covariances.as_ref().map(|_| "la-sdp")));
        }
        print_row(["method", "error", "ARI", "NMI", "seconds", "status"])?;
        for name in crate::text::distinct(names) {
            let (mut settings, method) = (Settings::new(name), Method::named(name)?);
            (settings.seed, settings.covariances) =
                (self.seed, covariances.clone().filter(|_| method.is_oracle()));
            settings.pca = self.pca.or(usual.filter(|_| name != "auto"));
            (settings.standardise, settings.embed) = (
                self.standardise.then_some(true),
                self.embed.as_ref().map(|_| lasdp::Embed::Graph),
            );
            self.run(table, k, &settings)?;
        }
        Ok(())
    }

    fn run(&self, table: &Table, k: usize, settings: &Settings) -> Result<()> {
        let started = Instant::now();
        let in_time =
            || self.time_limit.is_none_or(|limit| started.elapsed().as_secs_f64() < limit);
        let found = with_progress(|monitor| {
            lasdp::fit(observations(table), k, settings, &|stage| monitor(stage) && in_time())
        });
        let seconds = format!("{:.3}", started.elapsed().as_secs_f64());
        let (scores, status) = match found {
            Ok(found) => (truth_scores(table, &found.labels)?, word(found.status)),
            Err(lasdp::Error::Interrupted) => (None, "timed out".into()),
            Err(error) => (None, format!("refused: {}", flagged(error))),
        };
        let values = scores.map(|scores| [scores.error, scores.ari, scores.nmi]);
        let [error, ari, nmi] =
            [0, 1, 2].map(|index| values.map_or("-".into(), |all| format!("{:.4}", all[index])));
        print_row([&settings.method, &error, &ari, &nmi, &seconds, &status])
    }
}
