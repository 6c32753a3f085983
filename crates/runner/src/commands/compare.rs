//! `lasdp compare`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use lasdp::{METHODS, Method, Settings};

use super::cluster::method_names;
use super::input::{Input, read_covariances};
use super::method_flags::flagged;
use super::output::with_progress;
use crate::scores::{observations, truth_scores};
use crate::text::{aligned, say, word};

#[derive(Debug, clap::Args)]
pub struct Compare {
    /// The number of clusters [default: the number of classes]
    #[arg(short, long = "clusters", value_name = "K")]
    k: Option<usize>,
    /// The methods to run [default: all; la-sdp only with --covariances]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = method_names(), hide_possible_values = true)]
    methods: Vec<String>,
    /// A JSON list of K known covariance matrices, for la-sdp
    #[arg(long, value_name = "FILE")]
    covariances: Option<PathBuf>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    input: Input,
}

impl Compare {
    pub fn execute(&self) -> Result<()> {
        let covariances = self.covariances.as_deref().map(read_covariances).transpose()?;
        let table = self.input.read(&[])?;
        let classes = table.labels.as_ref().context("compare scores each method against true classes; name their column with --label-column")?;
        let k = self.k.unwrap_or(classes.names.len());
        let data = observations(&table);
        lasdp_numerics::Points::with_columns(data, &(0..data.dim().1).collect::<Vec<_>>())
            .and_then(|points| points.check_clusters(k))
            .map_err(flagged)
            .with_context(|| self.input.name())?;
        let wanted = |method: &&Method| {
            if self.methods.is_empty() {
                covariances.is_some() || !method.is_oracle()
            } else {
                self.methods.iter().any(|name| name == method.name)
            }
        };
        let (mut fitted, mut refused) = (Vec::new(), Vec::new());
        for method in METHODS.iter().filter(wanted) {
            let mut settings = Settings::new(method.name);
            (settings.seed, settings.covariances) =
                (self.seed, covariances.clone().filter(|_| method.is_oracle()));
            let started = Instant::now();
            match with_progress(|monitor| lasdp::fit(data, k, &settings, monitor)) {
                Ok(clustering) => {
                    let seconds = format!("{:.3}", started.elapsed().as_secs_f64());
                    let scores = truth_scores(&table, &clustering.labels)?.unwrap_or_default();
                    let cells = [method.name.to_owned()]
                        .into_iter()
                        .chain(scores.map(|score| format!("{score:.4}")));
                    fitted.push((
                        scores[0],
                        cells.chain([seconds, word(clustering.status)]).collect(),
                    ));
                }
                Err(error) => refused.push(
                    [method.name, "-", "-", "-", "-", &format!("refused: {error}")]
                        .map(String::from)
                        .into(),
                ),
            }
        }
        fitted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let header: Vec<String> =
            ["method", "error", "ARI", "NMI", "seconds", "status"].map(String::from).into();
        say(aligned(
            &std::iter::once(header)
                .chain(fitted.into_iter().map(|row| row.1))
                .chain(refused)
                .collect::<Vec<_>>(),
        ))
    }
}
