//! The `lasdp` command.
//!
//! Exit codes: 0 for success; 1 if `verify` finds a difference or no cell completed; 2 for bad input.

mod commands;
mod config;
mod external;
mod figure;
mod files;
mod host;
mod report;
mod results;
mod stats;
mod store;
mod sweep;
mod text;
mod verdicts;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use lasdp_analysis::{Rows, pictures};

pub use crate::config::node::plain;
pub use crate::files::fetch;
pub use crate::host::Host;
use crate::text::{say, tell};

/// Gaussian clustering by likelihood adjusted SDP, and reproducible experiments on it.
#[derive(Debug, Parser)]
#[command(name = "lasdp", bin_name = "lasdp", version, arg_required_else_help = true)]
#[command(
    override_usage = "lasdp [OPTIONS] <CONFIG>...    the same as `lasdp run`\n       lasdp [OPTIONS] <COMMAND>"
)]
#[command(
    after_help = "Examples:\n  lasdp fig2\n  lasdp cluster data.csv -k 4\n  lasdp new mine && lasdp mine.toml"
)]
struct Cli {
    /// Threads to use; no result depends on it [default: RAYON_NUM_THREADS, OMP_NUM_THREADS, or all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "Options", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run the experiments of one or more configs
    Run(sweep::run::Run),
    /// Cluster a table and print one label for each row
    Cluster(Box<commands::cluster::Cluster>),
    /// Show how a table would be read, without fitting it
    Inspect(Box<commands::inspect::Inspect>),
    /// Label a table with a saved model
    Predict(Box<commands::predict::Predict>),
    /// Compare the methods on labelled data
    Compare(Box<commands::compare::Compare>),
    /// Write a commented config, NAME.toml, that runs as it is
    New { name: PathBuf },
    /// Show the methods, data families, plot kinds and config keys
    List,
    /// Redraw a figure from its saved rows
    Plot(commands::plot::Plot),
    /// Recompute one row of runs.csv, and write its data, labels and picture
    Cell(commands::cell::Cell),
    /// Recompute saved cells and report any that differ
    Verify(sweep::verify::Verify),
    /// Write one self-contained HTML page for results folders
    Report(report::html::Report),
    /// Print a summary as a Markdown or LaTeX table
    Export(report::export::Export),
    /// Join shards into one results folder
    Merge(sweep::merge::Merge),
    /// Submit a config to Slurm as a job array and a merge job
    Submit(sweep::slurm::Submit),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// The arguments, with `run` put in unless they name a command.
fn with_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let mut words = arguments.iter().skip(1).map(|word| word.to_string_lossy());
    let first = loop {
        match words.next() {
            Some(word) if word == "--threads" => drop(words.next()),
            Some(word) if word.starts_with("--threads=") => {}
            other => break other,
        }
    };
    let known = |word: &str| {
        ["help", "-h", "--help", "-V", "--version"].contains(&word) || Command::has_subcommand(word)
    };
    if first.is_some_and(|word| !known(&word)) {
        arguments.insert(1, "run".into());
    }
    arguments
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "lasdp", &mut script);
    say(String::from_utf8_lossy(&script))
}

/// Says whether the command found what it should.
fn execute(cli: Cli) -> Result<bool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(lasdp_analysis::threads_for(cli.threads.map_or(0, usize::from)))
        .build_global()?;
    // Inside the pool, a short parallel pass costs no hand-over between threads.
    rayon::scope(|_| {
        match cli.command {
            Command::Run(run) => return run.execute(),
            Command::Verify(verify) => return verify.execute(),
            Command::Merge(merge) => return merge.execute(),
            Command::Cluster(cluster) => cluster.execute(),
            Command::Inspect(inspect) => inspect.execute(),
            Command::Predict(predict) => predict.execute(),
            Command::Compare(compare) => compare.execute(),
            Command::New { name } => commands::new::execute(&name),
            Command::List => commands::list::execute(),
            Command::Plot(plot) => plot.execute(),
            Command::Cell(cell) => cell.execute(),
            Command::Report(report) => report.execute(),
            Command::Export(export) => export.execute(),
            Command::Submit(submit) => submit.execute(),
            Command::Completions { shell } => completions(shell),
        }
        .map(|()| true)
    })
}

/// The picture that `lasdp cluster --plot` draws of `k` clusters, as SVG.
pub fn clusters_svg(
    title: &str,
    data: ndarray::Array2<f64>,
    names: Option<Vec<String>>,
    labels: &[usize],
    k: usize,
) -> Result<String> {
    let rows = rows(data, names, labels)?;
    pictures::clusters(title, &rows, labels, &pictures::cluster_names(k, None))?.svg()
}

/// The points, axes and ellipses of that picture, as JSON.
pub fn clusters_plane(
    data: ndarray::Array2<f64>,
    names: Option<Vec<String>>,
    labels: &[usize],
    k: usize,
) -> Result<String> {
    Ok(serde_json::to_string(&pictures::Plane::new(&rows(data, names, labels)?, labels, k)?)?)
}

fn rows(
    data: ndarray::Array2<f64>,
    names: Option<Vec<String>>,
    labels: &[usize],
) -> Result<Rows<'static>> {
    let mut table = lasdp_data::Table::default();
    anyhow::ensure!(
        labels.len() == data.nrows()
            && names.as_ref().is_none_or(|names| names.len() == data.ncols()),
        "give one label a row, and one name a column"
    );
    table.data = data;
    table.names = names;
    Ok(Rows::of_table(std::borrow::Cow::Owned(table)))
}

/// The picture of what `criterion` found for each K, and of the K that it chose, as SVG.
pub fn scores_svg(
    values: &[(usize, f64)],
    criterion: lasdp::Criterion,
    chosen: usize,
) -> Result<String> {
    pictures::scores(values, criterion, chosen).svg()
}

/// Sets the process's panic hook so that it does not print the panics that a reader turns into errors.
pub fn hide_caught_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !lasdp_data::is_caught_panic(panic) {
            usual(panic);
        }
    }));
}

/// Runs the command on `arguments`, of which the first is its name, and returns its exit code.
/// It takes over the process's thread pool and Ctrl-C, so it is for one call a process.
pub fn main(arguments: Vec<OsString>) -> u8 {
    hide_caught_panics();
    let arguments = if cfg!(windows) {
        arguments.into_iter().flat_map(files::expanded).collect()
    } else {
        arguments
    };
    execute(Cli::parse_from(with_command(arguments))).map(|found| u8::from(!found)).unwrap_or_else(
        |error| {
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
            {
                return 0;
            }
            let lines: Vec<String> = format!("{error:#}").lines().map(text::printable).collect();
            tell(format!("error: {}", lines.join("\n")));
            2
        },
    )
}
