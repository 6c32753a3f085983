//! The `methods` list.

use super::keys::METHOD_KEYS;
use anyhow::Result;
use lasdp::{METHODS, Method, Settings};
use lasdp_data::Step;
use serde_json::{Map, Value, json};

use super::external::{EXTERNAL_KEYS, External};
use super::grid::{self, Axis, Point};
use super::node::{Keys, Node, plain};
use super::steps;
use super::tuning::{self, ORACLE_MARK};

pub const FILE_SETTINGS: Keys = &[
    ("start_labels", "A file of starting labels, one a row, in place of `start`."),
    (
        "covariances",
        "A JSON file of K matrices, or `truth` for a family's own (the default for `la-sdp`).",
    ),
];

#[derive(Clone, PartialEq)]
pub enum Covariances {
    /// Those of the family that the data is drawn from.
    Truth,
    File(String),
}

/// A method with its settings at one grid point.
pub struct Variant {
    /// For the user's own code, only the name.
    pub settings: Settings,
    pub external: Option<External>,
    pub start_labels: Option<String>,
    pub covariances: Option<Covariances>,
    /// Whether `start` and `shares` are `truth`. Each cell then fills them in from its classes.
    pub starts_from_truth: bool,
    pub has_true_shares: bool,
    /// Its own preprocessing, after the data's.
    pub steps: Vec<Step>,
    /// The settings that differ from the defaults, with sorted keys.
    pub identity: String,
}

impl Variant {
    /// The files whose contents decide the fit, as the config names them.
    pub fn files(&self) -> Vec<&String> {
        let covariances =
            if let Some(Covariances::File(path)) = &self.covariances { Some(path) } else { None };
        let code = self.external.iter().flat_map(External::files);
        self.start_labels.iter().chain(covariances).chain(code).collect()
    }
}

/// One item of `methods`.
pub struct Entry<'a> {
    pub node: Node<'a>,
    pub runs: Runs,
    name: String,
    pub label: String,
    pub colour: Option<u32>,
    /// The settings to tune.
    pub tune: Vec<Axis<'a>>,
    steps: Vec<Node<'a>>,
}

pub enum Runs {
    Method(&'static Method),
    External(Box<External>),
}

impl<'a> Entry<'a> {
    pub fn new(node: Node<'a>) -> Result<Self> {
        let mut entry = Self::plain(node)?;
        let node = entry.node.clone();
        let (mut colour, mut tune) = (node.child("colour"), node.child("tune"));
        if let Runs::External(external) = &mut entry.runs {
            // The user's own method may have settings of these names.
            let own_colour = colour.take_if(|colour| hexadecimal(colour.value).is_none());
            let own_tune = tune.take_if(|tune| !tune.value.is_object());
            external
                .settings
                .extend(own_colour.map(|colour| ("colour".into(), colour.value.clone())));
            external.settings.extend(own_tune.map(|tune| ("tune".into(), tune.value.clone())));
        }
        if let Some(colour) = colour {
            let wrong =
                || colour.error("write `colour` with six hexadecimal digits, as in \"#0072B2\"");
            entry.colour = Some(hexadecimal(colour.value).ok_or_else(wrong)?);
        }
        let axes = grid::axes(tune.clone())?;
        if let Some(tune) = tune.filter(|_| axes.is_empty()) {
            return Err(
                tune.error("`tune` is empty; list some settings, as in { shrinkage = [0, 0.1] }")
            );
        }
        axes.iter().try_for_each(|axis| entry.check_tunable(axis))?;
        if !axes.is_empty() && tuning::is_oracle(&node.top())? {
            entry.label += ORACLE_MARK;
        }
        entry.tune = axes;
        Ok(entry)
    }

    fn check_tunable(&self, Axis { key, node, .. }: &Axis) -> Result<()> {
        if self.node.child(key).is_some() {
            return Err(node.error(format!("`{key}` is both tuned and set; remove one")));
        }
        match &self.runs {
            Runs::Method(_) => {
                node.require_among("setting", key, self.sweepable().collect::<Vec<_>>())
            }
            Runs::External(external) if external.takes(key) => Ok(()),
            Runs::External(_) => Err(node
                .error(format!("`{key}` cannot reach this method; tune one of its own settings"))),
        }
    }

    /// Without its `colour` and `tune`.
    fn plain(node: Node<'a>) -> Result<Self> {
        let (is_table, mut steps) = (!node.value.is_string(), node.list("steps"));
        let entries = if is_table { node.entries()? } else { Vec::new() };
        let given = &["x", "data", "k", "seed"];
        if let Some(mut external) =
            External::parse(&node, &entries, &[METHOD_KEYS, EXTERNAL_KEYS], given)?
        {
            // The user's own method may have a setting of that name, such as a number of steps.
            let is_setting = !steps.iter().all(steps::is_step)
                || external.words().iter().any(|word| word.contains("{steps}"));
            if let Some(setting) = node.child("steps").filter(|_| is_setting) {
                external.settings.insert("steps".into(), setting.value.clone());
                steps.clear();
            }
            let name: String = node.required("name")?.parse()?;
            let label = node.get("label")?.unwrap_or(name.clone());
            return Ok(Self {
                label,
                name,
                node,
                runs: Runs::External(Box::new(external)),
                steps,
                colour: None,
                tune: Vec::new(),
            });
        }
        if is_table {
            node.allow(&[METHOD_KEYS, FILE_SETTINGS, Settings::KEYS])?;
        }
        let name = if is_table { node.required("name")? } else { node.clone() };
        let method =
            Method::named(&name.choice("method", METHODS.iter().map(|method| method.name))?)?;
        for (key, _) in Settings::KEYS
            .iter()
            .chain(FILE_SETTINGS)
            .filter(|(key, _)| !method.takes_with(solver(&node), key))
        {
            if let Some(setting) = node.child(key) {
                return Err(setting.error(format!("`{}` has no setting `{key}`; remove it (`lasdp list` shows what each method takes)", method.name)));
            }
        }
        Ok(Self {
            label: node.get("label")?.unwrap_or(method.name.into()),
            node,
            name: method.name.into(),
            runs: Runs::Method(method),
            steps,
            colour: None,
            tune: Vec::new(),
        })
    }

    /// The steps of its own whose value a sweep can vary.
    pub fn swept_steps(&self) -> Vec<&'static str> {
        steps::with_values(&self.steps)
    }

    /// The settings that a sweep can vary: those the method takes and this entry leaves open.
    pub fn sweepable(&self) -> impl Iterator<Item = &'static str> {
        Settings::KEYS.iter().map(|(key, _)| *key).filter(|key| {
            matches!(self.runs, Runs::Method(method) if method.takes_with(solver(&self.node), key))
                && self.node.child(key).is_none()
                && !self.tunes(key)
        })
    }

    pub fn tunes(&self, key: &str) -> bool {
        self.tune.iter().any(|axis| axis.key == key)
    }

    /// At a `point` of the grid, with these `tuned` values. `swept` is what [`External::at`] takes.
    pub fn at(&self, point: &Point, swept: &[(&str, bool)], tuned: &Point) -> Result<Variant> {
        let both = Point { values: [&tuned.values[..], &point.values[..]].concat() };
        let untuned = swept.iter().copied().filter(|(key, _)| !self.tunes(key));
        let open: Vec<_> = untuned.chain(self.tune.iter().map(|axis| (axis.key, false))).collect();
        let mut variant = self.without_steps(&both, &open)?;
        let mut written = Vec::new();
        let (steps, embed) = steps::before_embedding(&self.steps)?;
        if embed {
            variant.settings.embed = Some(lasdp::Embed::Graph);
            written.push("embed".into());
        }
        for node in steps {
            let (step, value) = steps::parse(node, point)?;
            if !matches!(step, Step::Standardise | Step::Logit(_) | Step::Pca(_)) {
                return Err(node.error(
                    "all methods get the same rows and values, so this step belongs in `data`",
                ));
            }
            variant.steps.push(step);
            written.push(value);
        }
        if !written.is_empty() {
            variant.identity += &Value::from(written).to_string();
        }
        Ok(variant)
    }

    fn without_steps(&self, point: &Point, swept: &[(&str, bool)]) -> Result<Variant> {
        match &self.runs {
            Runs::Method(method) => self.built_in(method, point, swept),
            Runs::External(external) => {
                let (external, settings) = (external.at(point, swept), Settings::new(&self.name));
                let known = |hole: &str| {
                    ["data", "k", "seed"].contains(&hole) || external.settings.contains_key(hole)
                };
                for hole in external
                    .words()
                    .iter()
                    .flat_map(|word| crate::text::holes(word))
                    .filter(|hole| !known(hole))
                {
                    self.node.warn(format!(
                        "{{{hole}}} is no setting of this method, so the command gets it as it is"
                    ));
                }
                Ok(Variant {
                    settings,
                    identity: external.identity(),
                    external: Some(external),
                    start_labels: None,
                    covariances: None,
                    starts_from_truth: false,
                    has_true_shares: false,
                    steps: Vec::new(),
                })
            }
        }
    }

    fn built_in(&self, method: &Method, point: &Point, swept: &[(&str, bool)]) -> Result<Variant> {
        // A swept key that is a step's, as `pca` can be, is not the method's too.
        let at_point =
            |key: &str| point.get(key).filter(|_| swept.iter().any(|&(name, _)| name == key));
        let defaults = serde_json::to_value(Settings::new(method.name))?;
        let place = |key: &str| {
            self.node
                .child(key)
                .or_else(|| point.get(key).map(|(node, _)| node.clone()))
                .unwrap_or(self.node.clone())
        };
        let mut given = Map::from_iter([("method".into(), method.name.into())]);
        let mut truths = Vec::new();
        for (key, _) in
            Settings::KEYS.iter().filter(|(key, _)| method.takes_with(solver(&self.node), key))
        {
            let Some(value) = self.node.value.get(key).or(at_point(key).map(|(_, value)| value))
            else {
                continue;
            };
            if value == "truth" && ["start", "shares"].contains(key) {
                truths.push(*key);
                continue;
            }
            serde_json::from_value::<Settings>(json!({ *key: value }))
                .map_err(|error| place(key).error(format!("`{key}`: {}", plain(&error))))?;
            given.insert(key.to_string(), value.clone());
        }
        let settings = Settings::from_keys(given)?;
        for (key, is_asked) in [("test_k", settings.test_k), ("intervals", settings.intervals)] {
            if is_asked {
                let flag = lasdp::Spelling::Flags.name(key);
                return Err(place(key).error(format!(
                    "results have no column for `{key}`; run `lasdp cluster {flag}`"
                )));
            }
        }
        settings.check().map_err(|error| {
            place(if let lasdp::Error::Setting { name, .. } = error { name } else { "" })
                .error(error)
        })?;
        let Value::Object(mut identity) = serde_json::to_value(&settings)? else {
            unreachable!("settings are a struct")
        };
        // Only `auto` tells a default that was written out from one that was not.
        let written = |key: &str| method.name == "auto" && settings.is_given(key);
        identity.retain(|key, value| key == "method" || defaults[key] != *value || written(key));
        identity.extend(
            FILE_SETTINGS
                .iter()
                .filter_map(|(key, _)| Some((key.to_string(), self.node.value.get(key)?.clone()))),
        );
        identity.extend(truths.iter().map(|&key| (key.into(), "truth".into())));
        identity.sort_keys();
        if truths.contains(&"start") && self.node.child("start_labels").is_some() {
            return Err(
                place("start").error("give `start = \"truth\"` or `start_labels`, not both")
            );
        }
        let covariances = match self.node.get::<String>("covariances")? {
            Some(path) if path != "truth" => Some(Covariances::File(path)),
            None if !method.is_oracle() => None,
            _ => Some(Covariances::Truth),
        };
        Ok(Variant {
            settings,
            external: None,
            start_labels: self.node.get("start_labels")?,
            covariances,
            starts_from_truth: truths.contains(&"start"),
            has_true_shares: truths.contains(&"shares"),
            steps: Vec::new(),
            identity: Value::Object(identity).to_string(),
        })
    }
}

/// The number in a colour such as `#0072B2`.
fn hexadecimal(colour: &Value) -> Option<u32> {
    let digits = colour.as_str()?.strip_prefix('#')?;
    let is_valid = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u32::from_str_radix(digits, 16).ok().filter(|_| is_valid)
}

/// The solver that a method's entry names. Any mistake in it is reported with the other settings.
fn solver(entry: &Node) -> lasdp::Solver {
    let named = entry.value.get("solver").cloned();
    named.and_then(|name| serde_json::from_value(name).ok()).unwrap_or_default()
}
