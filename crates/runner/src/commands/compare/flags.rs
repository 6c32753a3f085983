//! The flags of `lasdp compare`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use lasdp::METHODS;

use crate::commands::input::Input;

/// A method with `regularise`.
pub(super) struct Regularised {
    /// What `--methods` and the printed rows call it.
    pub name: &'static str,
    pub method: &'static str,
    /// What figures call it.
    pub label: &'static str,
}

pub(super) const REGULARISED: [Regularised; 2] = [
    Regularised { name: "em-reg", method: "em", label: "EM, reg." },
    Regularised { name: "ila-sdp-reg", method: "ila-sdp", label: "iLA-SDP, reg." },
];

fn method_names() -> PossibleValuesParser {
    let names =
        METHODS.iter().map(|method| method.name).chain(REGULARISED.map(|method| method.name));
    PossibleValuesParser::new(names.map(PossibleValue::new))
}

#[derive(Debug, clap::Args)]
pub struct Compare {
    /// The number of clusters [default: the number of classes]
    #[arg(short, long = "clusters", value_name = "K")]
    pub(super) k: Option<usize>,
    /// The methods to run; em-reg and ila-sdp-reg are regularised [default: kmeans,auto,em,em-reg,ila-sdp,ila-sdp-reg,spectral, and la-sdp with --covariances]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = method_names(), hide_possible_values = true)]
    pub(super) methods: Vec<String>,
    /// Keep the rows of these classes, as in 3,4,8
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(super) classes: Vec<String>,
    /// The split of a built-in data set [default: test]
    #[arg(long, value_parser = ["test", "train"])]
    pub(super) split: Option<String>,
    /// Run each method with so many seeds, and print means with standard errors
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) replicates: u32,
    /// Draw this share of the rows anew in each replicate, as in 0.8
    #[arg(long, value_name = "SHARE")]
    pub(super) subsample: Option<f64>,
    /// Print the classes against the clusters that are matched to them
    #[arg(long)]
    pub(super) confusion: bool,
    /// Leave a results folder, with a figure and a config.toml that runs it again
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// The start of every method that takes one
    #[arg(long, value_name = "NAME")]
    pub(super) start: Option<String>,
    /// Regularise the covariances of every method that can
    #[arg(long)]
    pub(super) regularise: bool,
    /// Let every method that can estimate the clusters' sizes
    #[arg(long)]
    pub(super) mixing_weights: bool,
    /// Set any key of the config, as in methods.em.structure=tied
    #[arg(long, value_name = "KEY=VALUE")]
    pub(super) set: Vec<String>,
    /// A JSON list of K known covariance matrices, for la-sdp
    #[arg(long, value_name = "FILE", conflicts_with_all = ["pca", "standardise", "embed"])]
    pub(super) covariances: Option<PathBuf>,
    /// Bring each column to mean 0 and variance 1 first
    #[arg(long)]
    pub(super) standardise: bool,
    /// Run every method on this many principal components, or with 0 on all columns [default: 40 on wide tables]
    #[arg(long, value_name = "N")]
    pub(super) pca: Option<usize>,
    /// Run every method on the eigenvectors of a graph of nearest neighbours
    #[arg(long, value_parser = ["graph"])]
    pub(super) embed: Option<String>,
    /// Stop each fit after this long
    #[arg(long, value_name = "SECONDS")]
    pub(super) time_limit: Option<f64>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    #[command(flatten)]
    pub(super) input: Input,
    /// Further files or data sets, over which the methods are ranked
    #[arg(value_name = "MORE", help_heading = "Arguments")]
    pub(super) more: Vec<PathBuf>,
}

impl Compare {
    /// Whether `name` needs covariances that were not given.
    pub(super) fn refuses(&self, name: &str) -> bool {
        self.covariances.is_none()
            && lasdp::Method::named(name).is_ok_and(|method| method.is_oracle())
    }
}
