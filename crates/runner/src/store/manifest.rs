//! `manifest.json`: what was run, by which program, and which files it wrote.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::config::Config;
use crate::config::node::Source;
use crate::text::{distinct, file_digest};

pub const NAME: &str = "manifest.json";
/// The version of the results folder's layout. Formats 2 and 3 add columns at the end of its tables,
/// and format 3 adds `labels.csv` and `log.csv`. Format 4 adds the column `tuned`, `tuning.csv` and `saved-code`.
/// In format 5 the keys of cells take in the `imports`.
pub const FORMAT: u64 = 5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub version: String,
    /// The SHA-256 of the executable. Cells are reused only by the one that computed them.
    pub build: String,
}

impl Program {
    pub fn current() -> Result<Self> {
        // Linux keeps this link on the running program even if a rebuild has replaced its file.
        static BUILD: LazyLock<std::io::Result<String>> = LazyLock::new(|| {
            if let Some(host) = crate::host::current() {
                return file_digest(&host.library);
            }
            file_digest(Path::new("/proc/self/exe"))
                .or_else(|_| file_digest(&std::env::current_exe()?))
        });
        let build = BUILD.as_ref().context("cannot read the lasdp executable")?;
        Ok(Self { version: env!("CARGO_PKG_VERSION").into(), build: build.clone() })
    }
}

/// What a config's cells depend on outside the config.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Inputs {
    /// The SHA-256 of each file that the config names.
    pub inputs: BTreeMap<String, String>,
    /// For each script that has any, the files that it imports or sources. `inputs` has their sums.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub imports: BTreeMap<String, Vec<String>>,
    /// The experiments that were left out because a file is missing.
    pub skipped: Vec<String>,
    /// What the tuning runs found for each tuned group, by a hash of the group.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tuned: BTreeMap<String, Vec<Tried>>,
}

impl Inputs {
    /// `file`, and then all that it imports.
    pub fn with_imports<'a>(&'a self, file: &'a String) -> impl Iterator<Item = &'a String> {
        std::iter::once(file).chain(self.imports.get(file).into_iter().flatten())
    }

    pub fn has_files_of(&self, other: &Self) -> bool {
        self.inputs == other.inputs && self.skipped == other.skipped
    }
}

/// How one candidate of a tuned method did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tried {
    pub values: String,
    /// Of the measure, over the runs that have it.
    pub mean: Option<f64>,
    pub runs: usize,
    /// How many of those lack it.
    pub failed: usize,
    pub chosen: bool,
}

/// Why a cell was not computed by the run that saved it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Carried {
    /// Its files are missing.
    KeptWithoutFiles,
    /// Its code now fails.
    KeptAfterFailure,
    /// Another build computed it, and a sample of its like agreed.
    Reused,
}

/// Share `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let shard = numbers
            .filter(|&(index, count)| 1 <= index && index <= count)
            .map(|(index, count)| Self { index, count });
        shard.ok_or("write it as I/N, with I from 1 to N")
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub claim: String,
    pub verdict: String,
    /// The grid point that is least favourable to the claim, or why none could be judged.
    pub evidence: String,
}

/// Cells of one method that another build computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reused {
    pub method: String,
    pub cells: usize,
    /// How many others were computed again, and agreed.
    pub checked: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u64,
    pub name: String,
    pub program: Program,
    pub machine: BTreeMap<String, String>,
    /// The versions of the interpreters that ran the config's own code, and of the packages that it loaded.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub software: BTreeMap<String, String>,
    /// After the overrides.
    pub config: Value,
    /// The defaults under that config: each method's settings and each family's parameters.
    pub defaults: Value,
    pub config_text: String,
    /// Relative to the results folder.
    pub config_folder: String,
    #[serde(flatten)]
    pub inputs: Inputs,
    pub shard: Option<Shard>,
    /// Printed under the figure.
    pub notes: Vec<String>,
    pub verdicts: Vec<Verdict>,
    /// The methods whose cells were taken over from another build.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reused: Vec<Reused>,
    /// The rows of `runs.csv` that an earlier run computed, as in `1-40,52`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub carried: BTreeMap<Carried, String>,
    /// The SHA-256 of each file that was written.
    pub files: BTreeMap<String, String>,
}

impl Manifest {
    pub fn new(
        config: &Config,
        inputs: Inputs,
        notes: Vec<String>,
        shard: Option<Shard>,
        folder: &Path,
    ) -> Result<Self> {
        let mut manifest = Self {
            format_version: FORMAT,
            name: config.name.clone(),
            program: Program::current()?,
            machine: machine(),
            software: BTreeMap::new(),
            config: config.value.clone(),
            defaults: defaults(config),
            config_text: config.text.clone(),
            config_folder: String::new(),
            inputs,
            shard,
            notes,
            verdicts: Vec::new(),
            reused: Vec::new(),
            carried: BTreeMap::new(),
            files: BTreeMap::new(),
        };
        manifest.place(config, folder)?;
        Ok(manifest)
    }

    /// Records the way from the results `folder` to the config's.
    pub fn place(&mut self, config: &Config, folder: &Path) -> Result<()> {
        let real = |path: &Path| {
            Path::new(".").join(path).canonicalize().or_else(|_| std::path::absolute(path))
        };
        let (from, to) = (real(folder)?, real(&config.folder)?);
        // Between two Windows drives there is no relative path, and the absolute one needs its backslashes.
        self.config_folder = crate::files::portable(&pathdiff::diff_paths(&to, from).unwrap_or(to));
        Ok(())
    }

    pub fn read(folder: &Path) -> Result<Self> {
        Self::read_file(folder, &folder.join(NAME))
    }

    /// A manifest that speaks of `folder`, from another `path`.
    pub fn read_file(folder: &Path, path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path).with_context(|| {
            format!(
                "{} is not a results folder, or its run has not finished: no readable {NAME}",
                folder.display()
            )
        })?;
        let foreign = || {
            format!(
                "{} is not a manifest that lasdp wrote; move it, or choose another folder",
                path.display()
            )
        };
        let value: Value = serde_json::from_str(&text).with_context(foreign)?;
        if let Some(format) = value["format_version"].as_u64().filter(|&format| format > FORMAT) {
            bail!(
                "{} has format {format} and this lasdp reads up to {FORMAT}; upgrade lasdp",
                path.display()
            );
        }
        Self::deserialize(value).with_context(foreign)
    }

    pub fn json(&self) -> Result<Vec<u8>> {
        Ok((serde_json::to_string_pretty(self)? + "\n").into_bytes())
    }

    /// The config that was run, for a manifest that was read from `folder`.
    pub fn config(&self, folder: &Path) -> Result<Config> {
        let source = Source::new(folder.join(NAME).display().to_string(), self.config.clone());
        Config::new(
            self.name.clone(),
            folder.join(&self.config_folder),
            self.config_text.clone(),
            &source,
        )
    }
}

fn defaults(config: &Config) -> Value {
    let mut defaults = json!({});
    for name in distinct(
        config
            .groups
            .iter()
            .filter(|group| group.variant.external.is_none())
            .map(|group| &group.variant.settings.method),
    ) {
        let (Ok(method), Ok(Value::Object(mut settings))) =
            (lasdp::Method::named(name), serde_json::to_value(lasdp::Settings::new(name)))
        else {
            continue;
        };
        settings.retain(|key, value| method.takes(key) && !value.is_null());
        defaults["methods"][name] = settings.into();
    }
    for group in &config.groups {
        if let crate::config::data::Origin::Family { family, .. } = group.data.origin {
            let parameters = family.parameters.iter().filter_map(|parameter| {
                Some((parameter.name.to_owned(), json!(parameter.default?)))
            });
            defaults["families"][family.name] = Value::Object(parameters.collect());
        }
    }
    defaults
}

fn machine() -> BTreeMap<String, String> {
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors
        .lines()
        .find(|line| line.starts_with("model name"))
        .and_then(|line| line.split_once(':'));
    let facts = [
        ("os", std::env::consts::OS.to_owned()),
        ("architecture", std::env::consts::ARCH.to_owned()),
        ("cpu", model.map_or("unknown", |(_, model)| model.trim()).to_owned()),
        ("simd", lasdp_numerics::simd::instruction_set().to_owned()),
        ("threads", rayon::current_num_threads().to_string()),
    ];
    facts.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}
