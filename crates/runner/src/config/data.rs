//! The `[data]` table.

use anyhow::Result;
use lasdp_data::{DATA_SETS, DataSet, Options, Step};
use lasdp_synth::{FAMILIES, Family};
use serde_json::{Map, Value};

use super::external::{EXTERNAL_KEYS, External};
use super::grid::{Axis, Point};
use super::node::{Keys, Node, number, shown};
use super::steps;

pub const SOURCE_KEYS: Keys = &[
    ("family", "a synthetic family; its parameters go beside it"),
    ("dataset", "a public data set by name"),
    ("path", "a table in any format that `lasdp cluster` reads, relative to the config"),
    (
        "python",
        "FILE:FUNCTION, called as draw(seed, ...) to return (x, truth); or `r` for the same in R",
    ),
    ("steps", "preprocessing steps, in order"),
    ("note_file", "a text file whose contents are printed under the figure"),
];
pub const NAMED_KEYS: Keys = &[("split", "`test` (the default) or `train`: the split to cluster")];
pub const FILE_KEYS: Keys = &[
    ("label_column", "the column of true classes, by name or by number from 1"),
    ("labels", "in place of label_column: a file of classes, such as an IDX label file"),
    ("training", "a file with the same columns, on which `standardise` and `pca` are fitted"),
    ("training_labels", "the classes of `training`"),
    ("columns", "the feature columns (default: all numeric ones)"),
    ("ignore", "columns to leave out"),
    ("categorical", "columns to take as categories"),
    ("known_labels", "a column that names the cluster of some rows"),
    ("missing", "values that stand for a missing one, such as -999"),
    ("keep_totals", "keep a last row that holds the totals of the others"),
    ("drop_missing", "leave out rows with a missing value"),
    ("keep_missing", "keep missing values, for the methods that fit what is observed"),
    ("weights", "the column of the rows' weights"),
    ("transpose", "cluster the columns: they become the rows, and any row names their names"),
    ("seed_by_path", "false keeps the seeds the same wherever the file lies (default true)"),
    ("sheet", "the sheet of a workbook (default: the first visible one with a table)"),
    ("header", "whether the first row holds names (default: detected)"),
    ("delimiter", "the field separator (default: detected)"),
    ("decimal", "the decimal mark (default: detected)"),
    ("thousands", "the mark between thousands, where numbers such as 1,001 leave doubt"),
    ("first_index", "the index of an svmlight file's first feature, 0 or 1 (default: detected)"),
];

/// A table and, perhaps, a separate file of its classes.
#[derive(Clone, Debug)]
pub struct FilePair {
    pub path: String,
    pub labels: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    Family { family: &'static Family, parameters: Value },
    Named { set: &'static DataSet, training: bool },
    File { data: FilePair, training: Option<FilePair>, options: Box<Options> },
    Function(External),
}

/// The data of one grid point.
pub struct Data {
    pub origin: Origin,
    pub steps: Vec<Step>,
    /// Whether they end in a graph embedding.
    pub embed: bool,
    pub note_file: Option<String>,
    /// The rows and clusters of a draw, where they are known without reading a file.
    pub shape: Option<(usize, usize)>,
    /// Everything that decides the data, with sorted keys and without defaults.
    pub identity: String,
    /// As much of that as the seeds depend on.
    pub seed_identity: String,
}

impl Data {
    /// Whether each replicate draws new rows.
    pub fn is_drawn(&self) -> bool {
        matches!(self.origin, Origin::Family { .. } | Origin::Function(_))
    }

    /// Whether every replicate has the same table.
    pub fn is_fixed(&self) -> bool {
        !self.is_drawn() && !self.steps.iter().any(Step::is_random)
    }

    /// Whether its rows can have true classes.
    pub fn has_classes(&self) -> bool {
        match &self.origin {
            Origin::File { data, options, .. } => {
                data.labels.is_some() || options.label_column.is_some()
            }
            _ => true,
        }
    }

    /// What tells one data set from another, whatever its steps.
    pub fn source(&self) -> &str {
        match &self.origin {
            Origin::Named { set, .. } => set.name,
            Origin::File { data, .. } => &data.path,
            _ => &self.identity,
        }
    }

    /// The files whose contents decide the data, as the config names them.
    pub fn files(&self) -> Vec<&String> {
        if let Origin::Function(code) = &self.origin {
            return code.files().collect();
        }
        let Origin::File { data, training, .. } = &self.origin else { return Vec::new() };
        std::iter::once(data)
            .chain(training)
            .flat_map(|pair| std::iter::once(&pair.path).chain(&pair.labels))
            .collect()
    }
}

/// The `[data]` of an experiment, over that at the top of the config.
#[derive(Clone)]
pub struct DataTable<'a> {
    node: Node<'a>,
    entries: Vec<(&'a str, Node<'a>)>,
    family: Option<&'static Family>,
    /// `path` or `dataset`, if that is swept.
    swept: Option<&'static str>,
    pub function: Option<External>,
}

pub const SOURCES: [&str; 5] = ["family", "dataset", "path", "python", "r"];

impl<'a> DataTable<'a> {
    pub fn new(experiment: &Node<'a>, top: &Node<'a>, axes: &[Axis<'a>]) -> Result<Self> {
        let swept = SOURCES[1..3]
            .iter()
            .find_map(|&key| Some((key, axes.iter().find(|axis| axis.key == key)?)));
        let nearest = experiment.child("data").or_else(|| top.child("data"));
        let mut entries = nearest.as_ref().map_or(Ok(Vec::new()), Node::entries)?;
        let node = nearest
            .or(swept.map(|(_, axis)| axis.node.clone()))
            .map_or_else(|| top.required("data"), Ok)?;
        let mut shared = top.child("data").map_or(Ok(Vec::new()), |shared| shared.entries())?;
        shared.retain(|(key, _)| node.child(key).is_none());
        if !SOURCES.iter().any(|key| node.child(key).is_some()) {
            entries.append(&mut shared);
        }
        if let Some((key, axis)) = swept {
            entries.retain(|(name, _)| *name != key);
            entries.push((key, axis.node.clone()));
        }
        let mut table =
            Self { node, entries, family: None, swept: swept.map(|(key, _)| key), function: None };
        let names = FAMILIES.iter().map(|family| family.name);
        table.family = table
            .get("family")
            .map(|name| name.choice("family", names))
            .transpose()?
            .and_then(|name| Family::named(&name));
        let mut keys: Vec<&str> = SOURCE_KEYS.iter().map(|(key, _)| *key).collect();
        let sources = SOURCES.iter().filter(|key| table.get(key).is_some()).count();
        keys.extend(table.parameters().map(|key| -> &str { key }));
        if sources == 1 && table.get("python").or(table.get("r")).is_some() {
            let ours = &[SOURCE_KEYS, EXTERNAL_KEYS];
            table.function =
                Some(External::function(&table.node, &table.entries, ours, &["seed"])?);
            keys.extend(table.entries.iter().map(|&(key, _)| key));
        }
        if table.get("path").is_some() || sources == 0 {
            keys.extend(FILE_KEYS.iter().map(|(key, _)| key));
        }
        if table.get("dataset").is_some() {
            keys.extend(NAMED_KEYS.iter().map(|(key, _)| key));
        }
        let misspelt = |key: &str| {
            lasdp_data::suggestion(key, keys.iter().copied())
                .is_some_and(|near| SOURCES.contains(&near) && key.len() > 3)
        };
        for (key, node) in table.entries.iter().filter(|(key, _)| sources == 1 || misspelt(key)) {
            node.require_among("key", key, keys.iter().copied())?;
        }
        if sources != 1 {
            return Err(table.node.error(
                "`data` needs exactly one of `family`, `dataset`, `path`, `python` and `r`",
            ));
        }
        let dropped = shared.iter().filter(|(key, _)| keys.contains(key) && !SOURCES.contains(key));
        let dropped: Vec<String> = dropped.map(|(key, _)| format!("`{key}`")).collect();
        if !dropped.is_empty() {
            table.node.warn(format!("this `data` names its own source, so it does not take {} from the top-level one; repeat them here to use them", dropped.join(", ")));
        }
        Ok(table)
    }

    fn get(&self, key: &str) -> Option<&Node<'a>> {
        self.entries.iter().find(|(name, _)| *name == key).map(|(_, node)| node)
    }

    fn optional<T: serde::de::DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.get(key).map(Node::parse).transpose()
    }

    fn parameters(&self) -> impl Iterator<Item = &'static str> {
        self.family.into_iter().flat_map(|family| family.parameters).map(|parameter| parameter.name)
    }

    /// The keys that a sweep can vary: the family's parameters, the steps that are listed, and the source.
    pub fn sweepable(&self) -> Vec<&'static str> {
        let steps = self.get("steps").map_or(Vec::new(), Node::items);
        self.parameters().chain(steps::with_values(&steps)).chain(self.swept).collect()
    }

    /// `swept` is what [`External::at`] takes, for data that a function draws.
    pub fn at(&self, point: &Point, swept: &[(&str, bool)]) -> Result<Data> {
        let mut table = self.clone();
        table.function = self.function.as_ref().map(|function| function.at(point, swept));
        for (key, node) in table.entries.iter_mut().filter(|(key, _)| Some(*key) == self.swept) {
            let value = point.get(key).map(|(_, value)| value);
            *node = node
                .items()
                .into_iter()
                .find(|item| Some(item.value) == value)
                .unwrap_or(node.clone());
        }
        table.with_one_source(point)
    }

    fn with_one_source(&self, point: &Point) -> Result<Data> {
        let mut identity: Map<String, Value> =
            self.entries.iter().map(|(key, node)| (key.to_string(), node.value.clone())).collect();
        let steps = self.get("steps").map_or(Vec::new(), Node::items);
        let (steps, embed) = steps::before_embedding(&steps)?;
        identity.extend(embed.then(|| ("embed".into(), "graph".into())));
        let (steps, written): (Vec<Step>, Vec<Value>) =
            steps.iter().map(|node| steps::parse(node, point)).collect::<Result<_>>()?;
        identity.retain(|key, _| key != "steps" && key != "note_file");
        identity.extend((!steps.is_empty()).then(|| ("steps".into(), written.into())));
        let mut shape = None;
        let origin = if let Some(family) = self.family {
            let mut parameters = Map::new();
            for parameter in family.parameters {
                let name = parameter.name;
                if let (Some((swept, _)), Some(_)) = (point.get(name), self.get(name)) {
                    return Err(swept
                        .error(format!("`{name}` is both swept and set in `data`; remove one")));
                }
                let value = point
                    .get(name)
                    .map(|(_, value)| value)
                    .or(self.get(name).map(|node| node.value));
                parameters.extend(value.map(|value| (name.into(), value.clone())));
                identity.remove(name);
                identity.extend(
                    value
                        .filter(|&value| Some(value) != parameter.default.map(number).as_ref())
                        .map(|value| (name.into(), value.clone())),
                );
            }
            let parameters = Value::Object(parameters);
            let population = family.population(&parameters).map_err(|error| {
                let name = if let lasdp::Error::Setting { name, .. } = error { name } else { "n" };
                point
                    .get(name)
                    .map(|(node, _)| node)
                    .or(self.get(name))
                    .unwrap_or(&self.node)
                    .error(error)
            })?;
            shape = steps
                .is_empty()
                .then(|| (population.sizes().iter().sum(), population.sizes().len()));
            Origin::Family { family, parameters }
        } else if let Some(name) = self.get("dataset") {
            let name = name.choice("data set", DATA_SETS.iter().map(|set| set.name))?;
            let split = self
                .get("split")
                .map(|split| split.choice("split", ["test", "train"]))
                .transpose()?;
            Origin::Named {
                set: DataSet::named(&name).expect("the name was checked"),
                training: split.as_deref() == Some("train"),
            }
        } else if let Some(function) = &self.function {
            identity.remove("depends");
            identity.extend(function.settings.clone());
            Origin::Function(function.clone())
        } else {
            self.file()?
        };
        identity.sort_keys();
        let mut seed_identity = identity.clone();
        if self.optional("seed_by_path")? == Some(false) {
            seed_identity.retain(|key, _| {
                !["path", "labels", "training", "training_labels"].contains(&key.as_str())
            });
        }
        Ok(Data {
            seed_identity: Value::Object(seed_identity).to_string(),
            origin,
            steps,
            embed,
            note_file: self.optional("note_file")?,
            shape,
            identity: Value::Object(identity).to_string(),
        })
    }

    fn file(&self) -> Result<Origin> {
        let words = |key: &str| {
            self.get(key)
                .map_or(Vec::new(), Node::items)
                .iter()
                .map(|item| shown(item.value))
                .collect()
        };
        let mut options = Box::new(Options::default());
        options.label_column = self.get("label_column").map(|node| shown(node.value));
        options.columns = words("columns");
        options.ignore = words("ignore");
        options.categorical = words("categorical");
        options.missing = words("missing");
        options.known_labels = self.get("known_labels").map(|node| shown(node.value));
        options.weights = self.get("weights").map(|node| shown(node.value));
        options.keep_totals = self.optional("keep_totals")?.unwrap_or(false);
        options.keep_missing = self.optional("keep_missing")?.unwrap_or(false);
        options.drop_missing = self.optional("drop_missing")?.unwrap_or(false);
        options.transpose = self.optional("transpose")?.unwrap_or(false);
        options.sheet = self.optional("sheet")?;
        options.header = self.optional("header")?;
        options.delimiter = self.optional("delimiter")?;
        options.decimal = self.optional("decimal")?;
        options.thousands = self.optional("thousands")?;
        options.first_index = self.optional("first_index")?;
        if let (Some(labels), Some(_)) = (self.get("labels"), &options.label_column) {
            return Err(labels.error("give `labels` or `label_column`, not both"));
        }
        let pair = |path: &str, labels: &str| -> Result<Option<FilePair>> {
            let labels = self.optional(labels)?;
            Ok(self.optional(path)?.map(|path| FilePair { path, labels }))
        };
        let data = pair("path", "labels")?.expect("the source is a path");
        Ok(Origin::File { data, training: pair("training", "training_labels")?, options })
    }
}
