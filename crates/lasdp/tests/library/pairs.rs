//! What holds where any two features meet. A feature joins by an entry in [`FEATURES`].

use lasdp::{Category, Choice, Model, Note, Observations, Report, Settings, UNLABELLED};
use ndarray::{Array2, Axis};
use rand::Rng;
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use crate::{error, population};

/// A table, and what is asked of it.
#[derive(Clone)]
struct Case {
    data: Array2<f64>,
    truth: Vec<usize>,
    weights: Option<Vec<f64>>,
    categories: Vec<Category>,
    known: Option<Category>,
    keys: Map<String, Value>,
    ks: Vec<usize>,
}

struct Feature {
    name: &'static str,
    add: fn(&mut Case),
}

const fn feature(name: &'static str, add: fn(&mut Case)) -> Feature {
    Feature { name, add }
}

const FEATURES: &[Feature] = &[
    feature("counts", |case| {
        case.weights =
            Some((0..case.truth.len()).map(|row| [1.0, 2.0, 1.0, 3.0][row % 4]).collect())
    }),
    feature("gaps", |case| case.data.iter_mut().step_by(17).for_each(|x| *x = f64::NAN)),
    feature("categories", |case| {
        let level = |(row, class): (usize, &usize)| {
            Some(((class + usize::from(row % 7 == 0)) % 3).to_string())
        };
        case.categories.push(Category::new("kind", case.truth.iter().enumerate().map(level)));
    }),
    feature("known labels", |case| {
        let label = |(row, class): (usize, &usize)| (row % 10 == 0).then(|| class.to_string());
        case.known = Some(Category::new("known", case.truth.iter().enumerate().map(label)));
    }),
    feature("a range of K", |case| case.ks = vec![2, 3, 4]),
    feature("agreement", |case| {
        case.ks = vec![2, 3, 4];
        case.set("criterion", "agreement");
    }),
    feature("noise", |case| case.set("noise", true)),
    feature("t", |case| case.set("components", "t")),
    feature("regularise", |case| case.set("regularise", true)),
    feature("shrinkage", |case| case.set("shrinkage", 0.2)),
    feature("structure", |case| case.set("structure", "VEV")),
    feature("start", |case| case.set("start", "spectral")),
    feature("standardise", |case| case.set("standardise", true)),
    feature("pca", |case| case.set("pca", 3)),
    feature("embed", |case| case.set("embed", "graph")),
    feature("reduce", |case| case.set("reduce", "lda")),
    feature("mixing weights", |case| case.set("mixing_weights", true)),
    feature("shares", |case| case.set("shares", vec![1, 1, 1])),
    feature("certify", |case| case.set("certify", true)),
    feature("test of K", |case| {
        case.set("test_k", true);
        case.set("test_draws", 3);
    }),
    feature("intervals", |case| {
        case.set("intervals", true);
        case.set("resamples", 45);
    }),
    feature("structures", |case| {
        // A single structure takes the place of the list.
        case.keys.entry("structure").or_insert(json!(["tied", "full"]));
    }),
];

/// The pairs that `em` refuses, for the reasons in docs/methods.md.
const REFUSED: &[[&str; 2]] = &[
    ["counts", "certify"],
    ["gaps", "certify"],
    ["categories", "certify"],
    ["known labels", "certify"],
    ["regularise", "shrinkage"],
    ["known labels", "test of K"],
    ["embed", "test of K"],
    ["reduce", "test of K"],
];

/// The features that `ila-sdp` has no ability for, and the key that its refusal must name.
const NOT_FOR_SDP: &[[&str; 2]] = &[
    ["counts", "weights"],
    ["gaps", "keep_missing"],
    ["categories", "categorical"],
    ["known labels", "known_labels"],
    ["noise", "noise"],
    ["t", "components"],
];

/// The pairs that `ila-sdp` refuses though it takes each alone.
const REFUSED_BY_SDP: &[[&str; 2]] =
    &[["a range of K", "shares"], ["agreement", "shares"], ["mixing weights", "shares"]];

impl Case {
    fn new(method: &str, features: &[&Feature], seed: u64) -> Self {
        let sample =
            population("heterogeneous", json!({ "n": 150, "k": 3, "distance": 14 })).draw(seed);
        let keys = Map::from_iter([("method".into(), method.into())]);
        let mut case = Self {
            data: sample.data,
            truth: sample.labels,
            weights: None,
            categories: Vec::new(),
            known: None,
            keys,
            ks: vec![3],
        };
        features.iter().for_each(|feature| (feature.add)(&mut case));
        case
    }

    fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.keys.insert(key.into(), value.into());
    }

    fn settings(&self) -> Settings {
        let mut keys = self.keys.clone();
        let certify = keys.remove("certify").is_some();
        let mut settings = Settings::from_keys(keys).unwrap();
        settings.certify = certify;
        // Only whether there is a certificate matters here.
        settings.certify_seconds = certify.then_some(0.0);
        settings
    }

    fn rows(&self) -> Observations<'_> {
        let mut rows = Observations::from(&self.data)
            .with_categories(&self.categories)
            .with_known_labels(self.known.as_ref());
        if self.data.iter().any(|x| x.is_nan()) {
            rows = rows.with_gaps();
        }
        self.weights.as_ref().map_or(rows, |weights| rows.with_weights(weights))
    }

    fn fit(&self) -> lasdp::Result<Choice> {
        lasdp::choose_among(self.rows(), &self.ks, &self.settings(), &|_| true)
    }

    /// With each row as often as its count says. Also the row that each comes from.
    fn repeated(&self, counts: &[f64]) -> (Self, Vec<usize>) {
        let rows: Vec<usize> =
            (0..counts.len()).flat_map(|row| vec![row; counts[row] as usize]).collect();
        let case = Self {
            data: self.data.select(Axis(0), &rows),
            weights: None,
            categories: self.categories.iter().map(|category| category.select(&rows)).collect(),
            known: self.known.as_ref().map(|known| known.select(&rows)),
            ..self.clone()
        };
        (case, rows)
    }
}

fn is_close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * (1.0 + a.abs())
}

/// The share of rows that two fits put apart, among those that neither calls noise.
fn difference(first: &[usize], second: &[usize]) -> f64 {
    let both = first.iter().zip(second).filter(|(a, b)| **a != UNLABELLED && **b != UNLABELLED);
    let (first, second): (Vec<usize>, Vec<usize>) = both.unzip();
    error(&first, &second)
}

/// Each law that the fit of `case` breaks.
fn broken_laws(method: &str, pair: [&Feature; 2], seed: u64) -> Vec<String> {
    let case = Case::new(method, &pair, seed);
    let names = pair.map(|feature| feature.name);
    let is_sdp = method == "ila-sdp";
    // An SDP has no test of K, and notes that the setting is unused.
    let is_listed = REFUSED.contains(&names) && !(is_sdp && names.contains(&"test of K"));
    let is_listed = is_listed || (is_sdp && REFUSED_BY_SDP.contains(&names));
    let has_list = case.keys.get("structure").is_some_and(Value::is_array);
    if has_list && method != "em" {
        let is_refused = matches!(case.fit(), Err(lasdp::Error::Setting { .. }));
        return Vec::from_iter((!is_refused).then(|| "only em takes a list".into()));
    }
    let lacking = NOT_FOR_SDP.iter().filter(|[name, _]| is_sdp && names.contains(name));
    let lacking: Vec<&str> = lacking.map(|[_, key]| *key).collect();
    assert!(lacking.iter().all(|key| !lasdp::Method::named(method).unwrap().takes(key)));
    let choice = match case.fit() {
        Ok(_) if !lacking.is_empty() => return vec!["the method lacks it, and must refuse".into()],
        Ok(_) if is_listed && method != "auto" => return vec!["it is listed as refused".into()],
        Ok(choice) => choice,
        Err(lasdp::Error::Setting { name, .. }) if is_listed || lacking.contains(&name) => {
            return Vec::new();
        }
        Err(error) => return vec![format!("it fails: {error}")],
    };
    let mut broken = Vec::new();
    let mut law = |holds: bool, name: &str| broken.extend((!holds).then(|| name.to_owned()));
    let report = Report::new(case.rows(), None, &case.settings(), &choice).unwrap();
    let text = choice.best.fitted_model().to_json();
    let loaded = Model::from_json(&text).unwrap();
    let applied = loaded.on(case.rows()).unwrap();
    law(loaded.to_json() == text, "saving and loading changes nothing");
    law(report.weights == loaded.weights(), "the report has the model's weights");
    law(
        report.bic.is_none_or(|bic| is_close(bic, applied.bic().unwrap(), 1e-6)),
        "the report has the model's BIC",
    );
    law(
        difference(&applied.labels().unwrap(), &choice.best.labels) < 0.02,
        "the model gives the fit's labels",
    );

    if let Some(intervals) = &report.intervals {
        let means = intervals.means.iter().flatten();
        law(
            means.clone().map(|mean| mean.estimate).eq(loaded.means()),
            "the intervals are of the model's means",
        );
        let is_near = |mean: &lasdp::Interval| {
            let middle = (mean.lower + mean.upper) / 2.0;
            mean.standard_error > 0.0 && (middle - mean.estimate).abs() < 3.0 * mean.standard_error
        };
        law(means.clone().all(is_near), "the resamples lie around the estimates");
    }

    if let Some(counts) = &case.weights {
        let (repeated, rows) = case.repeated(counts);
        let labels: Vec<usize> = rows.iter().map(|&row| choice.best.labels[row]).collect();
        law(
            difference(&repeated.fit().unwrap().best.labels, &labels) < 0.02,
            "counts give the labels of repeated rows",
        );
        law(
            is_close(loaded.bic(repeated.rows()).unwrap(), applied.bic().unwrap(), 1e-9),
            "counts give the BIC of repeated rows",
        );
    }

    let mut with_coin = case.clone();
    let mut random = lasdp_numerics::Context::new(seed);
    with_coin.categories.push(Category::new(
        "coin",
        case.truth.iter().map(|_| Some(["heads", "tails"][random.rng().random_range(0..2)])),
    ));
    match with_coin.fit() {
        Ok(found) => law(
            difference(&found.best.labels, &choice.best.labels) < 0.05,
            "an irrelevant column changes little",
        ),
        Err(error) => {
            let is_refused = matches!(error, lasdp::Error::Setting { name: "categorical", .. });
            let must_be_refused = is_sdp || names.contains(&"certify");
            law(is_refused && must_be_refused, &format!("a column of categories fails: {error}"));
        }
    }

    let given = Case { ks: vec![choice.best.k], ..case.clone() };
    law(
        case.ks.len() == 1 || given.fit().unwrap().best.fitted_model().to_json() == text,
        "a range returns its winner's fit",
    );
    let is_untested = |note: &Note| matches!(note, Note::UntestedK { .. });
    law(!choice.best.notes.iter().any(is_untested), "every K can be tested");
    let again = choice.best.specification.fit(case.rows(), choice.best.k, &|_| true).unwrap();
    law(
        difference(&again.labels, &choice.best.labels) < 0.02
            && again.fitted_model().parameters() == loaded.parameters(),
        "the specification gives the fit again",
    );

    for (kept, left_out) in [(pair[0], pair[1]), (pair[1], pair[0])] {
        if kept.name == "structures" && method != "em" {
            continue;
        }
        let without = Case::new(method, &[kept], seed);
        let trace = |choice: &Choice| {
            let best = &choice.best;
            (
                best.fitted_model().to_json(),
                best.start,
                best.certificate.is_some(),
                choice.scores.len(),
                choice.criterion,
                best.candidates.len(),
                best.k_tests.len(),
                best.intervals.is_some(),
            )
        };
        let is_default = left_out.name == "mixing weights" && !is_sdp;
        let is_same_request = is_default
            || (without.keys == case.keys
                && without.ks == case.ks
                && ["a range of K", "structures"].contains(&left_out.name));
        let is_told = choice.best.notes.iter().any(
            |note| matches!(note, Note::Unused { key, .. } if !without.keys.contains_key(*key)),
        );
        let has_effect = trace(&without.fit().unwrap()) != trace(&choice);
        law(is_same_request || is_told || has_effect, &format!("{} is not ignored", left_out.name));
    }
    broken
}

fn check_every_pair(method: &str) {
    let pairs = FEATURES
        .iter()
        .enumerate()
        .flat_map(|(place, first)| FEATURES[place + 1..].iter().map(move |second| [first, second]));
    let report = |(seed, pair): (usize, [&Feature; 2])| {
        let broken = broken_laws(method, pair, seed as u64).into_iter();
        broken
            .map(|law| format!("{} with {}: {law}", pair[0].name, pair[1].name))
            .collect::<Vec<_>>()
    };
    let broken: Vec<String> =
        pairs.collect::<Vec<_>>().into_par_iter().enumerate().flat_map(report).collect();
    assert!(broken.is_empty(), "{method}\n{}", broken.join("\n"));
}

#[test]
fn the_laws_hold_for_every_pair_in_em() {
    check_every_pair("em");
}

#[test]
fn the_laws_hold_for_every_pair_in_auto() {
    check_every_pair("auto");
}

#[test]
fn the_laws_hold_for_every_pair_that_ila_sdp_accepts() {
    check_every_pair("ila-sdp");
}
