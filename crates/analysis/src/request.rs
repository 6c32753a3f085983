//! What is asked of a table.

use std::path::PathBuf;

use lasdp::{Category, Clusters, Settings, Spelling, UNLABELLED};
use lasdp_data::Options;
use ndarray::Array2;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::error::{Error, Result, plain};

/// The options of a reader that a request takes by their names.
const READING_KEYS: &[&str] = &[
    "columns",
    "ignore",
    "categorical",
    "known_labels",
    "label_column",
    "weights",
    "missing",
    "drop_missing",
    "keep_missing",
    "keep_totals",
    "keep_empty_rows",
    "transpose",
    "sheet",
    "header",
    "delimiter",
    "decimal",
    "thousands",
    "first_index",
];

/// How to read a table, what to fit to it, and what else to find out.
///
/// It deserialises from one flat table of keys: `k`, `method`, `seed`, `start_seed`, `certify`,
/// `certify_seconds`, `stability`, `must_link`, `cannot_link`, `start_labels`, `covariances`, any of [`Settings::KEYS`], and the fields of [`Options`]. So a new
/// setting needs no line in any front end.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Map<String, Value>")]
#[non_exhaustive]
pub struct Request {
    /// How many clusters there are to be.
    pub clusters: Clusters,
    /// The method and its settings. Any starting labels are one for each row of the input.
    pub settings: Settings,
    /// How to read the table, and what messages call the settings.
    pub options: Options,
    /// In place of a column: the weight of each row of the input.
    pub weights: Option<Vec<f64>>,
    /// In place of a column: the cluster of some rows of the input.
    pub known_labels: Option<Category>,
    /// The order of the known classes, and so of their clusters. By default they are sorted.
    pub class_order: Vec<String>,
    /// In place of a column: a file of the true classes, to score the result against.
    pub classes_file: Option<PathBuf>,
    /// A file of starting labels.
    pub start_file: Option<PathBuf>,
    /// Whether to fit resamples too.
    pub stability: bool,
    /// For one SDP: pairs of rows, from 0, that must share a cluster.
    pub must_link: Vec<[usize; 2]>,
    /// Likewise, pairs that must not.
    pub cannot_link: Vec<[usize; 2]>,
}

impl Request {
    /// For a table that is read in the usual way.
    pub fn new(clusters: Clusters, settings: Settings) -> Self {
        Self {
            clusters,
            settings,
            options: Options::default(),
            weights: None,
            known_labels: None,
            class_order: Vec::new(),
            classes_file: None,
            start_file: None,
            stability: false,
            must_link: Vec::new(),
            cannot_link: Vec::new(),
        }
    }

    /// From its keys, for a front end with this `spelling`. An error names the key.
    pub fn from_keys(mut keys: Map<String, Value>, spelling: Spelling) -> Result<Self> {
        let clusters = take(&mut keys, "k")?.unwrap_or(Clusters::Given(2));
        let seed = take(&mut keys, "seed")?.unwrap_or(0);
        let start_seed = take(&mut keys, "start_seed")?;
        let certify = take(&mut keys, "certify")?.unwrap_or(false);
        let certify_seconds = take(&mut keys, "certify_seconds")?;
        let stability = take(&mut keys, "stability")?.unwrap_or(false);
        let must_link = take(&mut keys, "must_link")?.unwrap_or_default();
        let cannot_link = take(&mut keys, "cannot_link")?.unwrap_or_default();
        let start_labels: Option<Vec<Option<usize>>> = take(&mut keys, "start_labels")?;
        let covariances: Option<Vec<Vec<Vec<f64>>>> = take(&mut keys, "covariances")?;
        let (reading, method): (Map<_, _>, Map<_, _>) =
            keys.into_iter().partition(|(key, _)| READING_KEYS.contains(&key.as_str()));
        check_each::<Options>(&reading)?;
        check_each::<Settings>(&method)?;

        let mut settings =
            Settings::from_keys(method).map_err(|error| key_error("method", &error))?;
        settings.seed = seed;
        settings.start_seed = start_seed;
        settings.certify = certify;
        settings.certify_seconds = certify_seconds;
        let or_none = |label: Option<usize>| label.unwrap_or(UNLABELLED);
        settings.start_labels =
            start_labels.map(|labels| labels.into_iter().map(or_none).collect());
        settings.covariances =
            covariances.map(|all| all.iter().map(|rows| square(rows)).collect()).transpose()?;
        let mut options: Options =
            serde_json::from_value(reading.into()).map_err(|error| key_error("columns", &error))?;
        options.spelling = spelling;
        Ok(Self { options, stability, must_link, cannot_link, ..Self::new(clusters, settings) })
    }

    /// Its [`settings`](Self::settings), with what they imply: covariances make `auto` mean `la-sdp`.
    pub fn resolved_settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        if settings.covariances.is_some() && settings.method == "auto" {
            settings.method = "la-sdp".into();
        }
        settings
    }

    /// Its [`options`](Self::options), with the gaps kept if the method is to fill them.
    pub fn reading_options(&self) -> Options {
        let mut options = self.options.clone();
        options.keep_missing |= self.settings.fill_means && !options.drop_missing;
        options
    }
}

impl TryFrom<Map<String, Value>> for Request {
    type Error = Error;

    fn try_from(keys: Map<String, Value>) -> Result<Self> {
        Self::from_keys(keys, Spelling::Fields)
    }
}

fn square(rows: &[Vec<f64>]) -> Result<Array2<f64>> {
    let is_square = rows.iter().all(|row| row.len() == rows.len());
    lasdp::Error::require(is_square, "covariances", "must be square matrices")?;
    Ok(Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
}

fn key_error(key: &str, error: &serde_json::Error) -> Error {
    let is_of_type = error.to_string().starts_with("invalid type");
    Error::Key { key: key.into(), problem: plain(error), is_of_type }
}

fn take<T: DeserializeOwned>(keys: &mut Map<String, Value>, key: &str) -> Result<Option<T>> {
    let value = keys.shift_remove(key).unwrap_or_default();
    serde_json::from_value(value).map_err(|error| key_error(key, &error))
}

/// Parses each key alone, so that an error names it.
fn check_each<T: DeserializeOwned>(keys: &Map<String, Value>) -> Result<()> {
    let settings = Settings::KEYS.iter().map(|&(key, _)| key);
    let known: Vec<&str> = settings.chain(READING_KEYS.iter().copied()).chain(["method"]).collect();
    for (key, value) in keys {
        if !known.contains(&key.as_str()) {
            let nearest = lasdp_data::nearest(key, known.iter().copied()).unwrap_or_default();
            let problem = format!("there is no such setting; the nearest is `{nearest}`");
            return Err(Error::Key { key: key.clone(), problem, is_of_type: true });
        }
        serde_json::from_value::<T>(json!({ key: value }))
            .map_err(|error| key_error(key, &error))?;
    }
    Ok(())
}
