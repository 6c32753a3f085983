//! From a TOML file to groups of cells, plots and claims. Nothing here reads data.

pub mod claims;
pub mod data;
mod expand;
mod experiment;
pub mod external;
pub mod filter;
pub mod grid;
mod keys;
pub mod kinds;
mod layout;
pub mod measures;
pub mod methods;
pub mod names;
pub mod node;
mod overrides;
pub mod plots;
pub mod scales;
pub mod steps;
pub mod tuning;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lasdp::Spelling;
use lasdp_plot::Layout;
use serde_json::Value;

use self::claims::Claim;
use self::experiment::Experiment;
pub use self::experiment::Group;
pub use self::keys::{
    CELL_LIMIT, EXPERIMENT_KEYS, METHOD_KEYS, RUN_COLUMNS, TOP_KEYS, TUNED_COLUMN, TUNING_KEYS,
};
use self::measures::Measure;
use self::names::Names;
use self::node::{Node, Source};
use self::plots::Plot;
use crate::text::{printable, tell};

/// The paper's configs: each name and its text.
pub const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));

/// What the command line changes in a config.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Overrides {
    /// Replicates of every experiment, in place of the config's
    #[arg(long, value_name = "N")]
    pub replicates: Option<usize>,
    /// Override a key, as in data.n=500, sweep.separation=[2,4] or methods.em.start=ward
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Overrides {
    /// Also expands the patterns of files, which are relative to `folder`.
    pub fn apply(&self, source: &mut Source, folder: &Path) -> Result<()> {
        self.set.iter().try_for_each(|assignment| overrides::set(source, assignment))?;
        if let Some(replicates) = self.replicates {
            overrides::set_replicates(source, replicates);
        }
        expand::sweeps(source, folder)
    }
}

/// A temporary folder with a config's code, laid out as around the config.
pub struct Restored {
    pub _root: tempfile::TempDir,
    /// Where the config would be.
    pub folder: PathBuf,
    /// The files, as the config names them.
    pub names: Vec<String>,
}

pub struct Config {
    pub name: String,
    /// What its paths are relative to.
    pub folder: PathBuf,
    /// The file as it was written.
    pub text: String,
    /// Its contents after the overrides.
    pub value: Value,
    pub title: String,
    pub layout: Layout,
    /// That of the figure, in millimetres.
    pub height: Option<f64>,
    shown_names: HashMap<String, String>,
    /// What messages call an option: by its key, unless a command's flags made the config.
    pub spelling: Spelling,
    pub names: Names,
    pub groups: Vec<Group>,
    pub plots: Vec<Plot>,
    pub claims: Vec<Claim>,
    /// What is doubtful but allowed.
    pub warnings: Vec<String>,
    /// Copies of its code that stand in for the files.
    pub restored: Option<Restored>,
}

impl Config {
    /// Reads a file or, if there is none of that name, one of the paper's configs. `-` is standard input.
    pub fn load(path: &Path, overrides: &Overrides) -> Result<Self> {
        if path == Path::new("-") {
            let text = std::io::read_to_string(std::io::stdin())?;
            return Self::parse(Path::new("config"), text, Path::new(""), overrides);
        }
        let built_in =
            BUILT_IN.iter().find(|(name, _)| Path::new(name) == path).filter(|_| !path.is_file());
        let (text, folder) = match built_in {
            Some((_, text)) => (text.to_string(), Path::new("configs")),
            None if !path.exists() && path.extension().is_none() => {
                let names: Vec<&str> = BUILT_IN.iter().map(|(name, _)| *name).collect();
                bail!(
                    "`{}` is not a command, a file or a built-in config; give a TOML file or one of {}, or see `lasdp --help`",
                    path.display(),
                    names.join(", ")
                )
            }
            None if path.extension().is_some_and(|end| {
                ["csv", "tsv", "npy", "npz", "gz", "xlsx", "parquet"]
                    .iter()
                    .any(|data| end == *data)
            }) =>
            {
                bail!(
                    "{0} is data, not a config; to cluster it, run `lasdp cluster {0} -k K`",
                    path.display()
                )
            }
            None => (lasdp_data::read_text(path)?, path.parent().unwrap_or(path)),
        };
        Self::parse(path, text, folder, overrides)
    }

    fn parse(path: &Path, text: String, folder: &Path, overrides: &Overrides) -> Result<Self> {
        let mut source = Source::parse(path.display().to_string(), &text)?;
        overrides.apply(&mut source, folder)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let config = Self::new(name, folder.to_owned(), text, &source)?;
        config.warnings.iter().for_each(|warning| tell(format!("warning: {}", printable(warning))));
        Ok(config)
    }

    pub fn new(name: String, folder: PathBuf, text: String, source: &Source) -> Result<Self> {
        let top = source.root();
        top.allow(&[TOP_KEYS, EXPERIMENT_KEYS])?;
        let experiments = experiments(&top)?;
        let cells = experiments
            .iter()
            .fold(0, |cells: usize, experiment| cells.saturating_add(experiment.most_cells()));
        if cells > CELL_LIMIT {
            return Err(top.error(format!("{cells} cells pass the limit of {CELL_LIMIT}; use fewer grid points or replicates, or split the config")));
        }
        let mut names = names(&experiments, top.child("experiments").is_some());
        names.measures = measures::parse(&top, &names.columns)?.into();
        let rule = tuning::Rule::parse(&top, &names)?;
        let mut groups = Vec::new();
        for experiment in &experiments {
            groups.extend(experiment.groups(&names, rule)?);
        }
        if groups.is_empty() {
            return Err(top.error("no cell is left to run; check each method's `where`"));
        }
        tuning::check(&top, &groups, &names)?;
        names.cells = groups.iter().map(|group| group.keys.clone()).collect();
        let unlabelled = |group: &Group| !group.data.has_classes();
        if groups.iter().any(|group| unlabelled(group) && group.clusters.is_none()) {
            return Err(top.error("the data has no classes to count; set `clusters`, or give `label_column` in `data`"));
        }
        let measure =
            if groups.iter().all(unlabelled) { Measure::Objective } else { Measure::Error };
        let mut plots: Vec<Plot> = top
            .list("plots")
            .iter()
            .map(|plot| Plot::parse(plot, &names, measure))
            .collect::<Result<_>>()?;
        plots.extend(plots.is_empty().then(|| Plot::fallback(&names, measure)));
        Ok(Self {
            title: top.get("title")?.unwrap_or(name.clone()),
            layout: layout::parse(&top)?,
            height: layout::height(&top)?,
            restored: None,
            shown_names: layout::shown_names(&top, &names)?,
            spelling: Spelling::Keys,
            claims: top
                .list("claims")
                .iter()
                .map(|claim| Claim::parse(claim, &names))
                .collect::<Result<_>>()?,
            name,
            folder,
            text,
            value: source.value.clone(),
            names,
            groups,
            plots,
            warnings: crate::text::distinct(source.warnings.take()),
        })
    }

    /// The same, where its functions do not take the swept keys that `not_taken` lists for each.
    pub fn with_not_taken(self, not_taken: &Value) -> Result<Self> {
        if not_taken.as_object().is_none_or(|functions| functions.is_empty()) {
            return Ok(self);
        }
        let mut source = Source::new(self.name.clone(), self.value);
        source.value["not_taken"] = not_taken.clone();
        Ok(Self {
            spelling: self.spelling,
            ..Self::new(self.name, self.folder, self.text, &source)?
        })
    }

    /// The folder in which its own code runs.
    pub fn code_folder(&self) -> &Path {
        self.restored.as_ref().map_or(&self.folder, |restored| &restored.folder)
    }

    /// What figures and tables call the key of a column.
    pub fn shown_name(&self, column: usize) -> &str {
        let key = &self.names.columns[column];
        self.shown_names.get(key).unwrap_or(key)
    }

    /// The group that each row with these keys comes from.
    pub fn groups_by_keys(&self) -> HashMap<&[String], &Group> {
        self.groups.iter().map(|group| (&group.keys[..], group)).collect()
    }

    /// Whether a plot or a claim reads `measure`.
    pub fn uses(&self, measure: Measure) -> bool {
        let timed = |plot: &Plot| plot.kind.drawing == kinds::Drawing::AccuracyTime;
        self.plots
            .iter()
            .any(|plot| plot.measure == measure || (measure == Measure::Seconds && timed(plot)))
            || self.claims.iter().any(|claim| claim.measure == measure)
    }

    /// The place of a file that the config names. A built-in config stands in `configs/`,
    /// which need not exist.
    pub fn locate(&self, path: &str) -> PathBuf {
        if self
            .restored
            .as_ref()
            .is_some_and(|restored| restored.names.iter().any(|name| name == path))
        {
            return self.code_folder().join(path);
        }
        let place = match (path.strip_prefix("../"), self.folder.parent()) {
            (Some(rest), Some(parent))
                if self.folder.ends_with("configs") && !self.folder.is_symlink() =>
            {
                parent.join(rest)
            }
            _ => self.folder.join(path),
        };
        crate::files::or_program(place, std::env::consts::EXE_SUFFIX)
    }
}

fn experiments<'a>(top: &Node<'a>) -> Result<Vec<Experiment<'a>>> {
    let Some(list) = top.child("experiments") else {
        return Ok(vec![Experiment::new(String::new(), top.clone(), top.clone())?]);
    };
    let mut experiments: Vec<Experiment> = Vec::new();
    for node in list.items() {
        node.allow(&[&[("name", "")], EXPERIMENT_KEYS])?;
        let name: String = node.required("name")?.parse()?;
        if experiments.iter().any(|earlier| earlier.name == name) {
            return Err(node.error(format!("two experiments are called `{name}`; rename one")));
        }
        experiments.push(Experiment::new(name, node, top.clone())?);
    }
    Ok(experiments)
}

fn names(experiments: &[Experiment], several: bool) -> Names {
    let swept = experiments.iter().flat_map(|experiment| &experiment.axes).map(|axis| axis.key);
    let columns = several.then_some("experiment").into_iter().chain(swept).chain(["method"]);
    let methods = experiments
        .iter()
        .flat_map(|experiment| &experiment.methods)
        .map(|entry| entry.label.clone());
    let columns = crate::text::distinct(columns.map(String::from));
    let values = |column: &String| {
        let axes = experiments
            .iter()
            .flat_map(|experiment| &experiment.axes)
            .filter(|axis| axis.key == column);
        crate::text::distinct(axes.flat_map(|axis| &axis.values).map(node::shown))
    };
    Names {
        grid: columns.iter().map(values).collect(),
        cells: Vec::new(),
        measures: Default::default(),
        columns,
        experiments: experiments.iter().map(|experiment| experiment.name.clone()).collect(),
        methods: crate::text::distinct(methods),
    }
}
