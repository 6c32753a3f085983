//! Choosing the values of tuned methods from their tuning runs.

use std::collections::BTreeMap;

use super::plan::{self, Cell};
use crate::config::measures::Measure;
use crate::config::{Config, Group, TUNED_COLUMN, tuning};
use crate::stats::Mean;
use crate::store::journal::Records;
use crate::store::manifest::{Inputs, Tried};
use crate::store::rows::exact;
use crate::text::{digest, grouped};

/// Under which a manifest has what was found for `group`. Its label has no part in it.
pub fn key(group: &Group) -> String {
    let Some(tuning) = &group.tuning else { return String::new() };
    let candidates: Vec<&String> =
        tuning.candidates.iter().map(|candidate| &candidate.variant.identity).collect();
    let rule = (tuning.rule.measure, tuning.rule.is_oracle, tuning.rule.replicates(group));
    let rest = (group.seed, group.clusters, group.most_clusters);
    digest(format!("{}\n{candidates:?}\n{rule:?}\n{rest:?}", group.data.identity))[..16].to_owned()
}

/// What runs for `group`: itself, or the candidate that was chosen, if one has been.
pub fn chosen<'a>(group: &'a Group, inputs: &Inputs) -> Option<&'a Group> {
    if group.tuning.is_none() {
        return Some(group);
    }
    let place = inputs.tuned.get(&key(group))?.iter().position(|tried| tried.chosen)?;
    group.candidates().get(place)
}

/// What there is to find for each tuned group all of whose tuning runs are among `records`.
pub fn choose(config: &Config, inputs: &Inputs, records: &Records) -> BTreeMap<String, Vec<Tried>> {
    let groups: Vec<&Group> =
        plan::groups(config, inputs).filter(|group| group.tuning.is_some()).collect();
    let trials = plan::trials(config, inputs);
    let runs: BTreeMap<_, _> =
        grouped(&trials, |cell| (&cell.group.keys, &cell.group.tuned)).into_iter().collect();
    let find = |group: &&Group| {
        let measure = group.tuning.as_ref()?.rule.measure;
        let judges = tuning::judges(group, &groups, &config.names);
        let judged = |candidate: &Group| {
            let cells = judges.iter().flat_map(|judge| &runs[&(&judge.keys, &candidate.tuned)]);
            tried(&candidate.tuned, cells.copied().collect(), measure, records)
        };
        let mut all: Vec<Tried> = group.candidates().iter().map(judged).collect::<Option<_>>()?;
        let sign = if measure.is_better_high() { -1.0 } else { 1.0 };
        let cost = |tried: &Tried| tried.mean.map_or(f64::INFINITY, |mean| sign * mean);
        all.iter_mut()
            .min_by(|a, b| a.failed.cmp(&b.failed).then(cost(a).total_cmp(&cost(b))))?
            .chosen = true;
        Some((key(group), all))
    };
    groups.iter().filter_map(find).collect()
}

/// How the candidate with these `values` did in its `cells`. Each data set counts once.
fn tried(values: &str, cells: Vec<&Cell>, measure: Measure, records: &Records) -> Option<Tried> {
    let mut tried =
        Tried { values: values.into(), mean: None, runs: cells.len(), failed: 0, chosen: false };
    let mut means = Vec::new();
    for (_, cells) in grouped(cells, |cell| cell.group.data.source()) {
        let found: Vec<_> =
            cells.iter().map(|cell| records.get(&cell.key)).collect::<Option<_>>()?;
        let scores: Vec<f64> = found.iter().filter_map(|record| measure.of(record)).collect();
        tried.failed += cells.len() - scores.len();
        means.extend(Mean::of(&scores).map(|mean| mean.value));
    }
    tried.mean = Mean::of(&means).map(|mean| mean.value);
    (tried.runs > 0).then_some(tried)
}

/// A warning for each tuned method whose values rest on no result.
pub fn doubts(config: &Config, inputs: &Inputs) -> Vec<String> {
    let doubt = |group: &Group| {
        let why = match inputs.tuned.get(&key(group)) {
            None => "has no other data set left to be tuned on, and is left out",
            Some(all) if all.iter().all(|tried| tried.mean.is_none()) => {
                "has no tuning run with the measure, and takes the first of its values"
            }
            Some(_) => return None,
        };
        Some(format!("warning: {} {why}", group.label()))
    };
    let tuned = plan::groups(config, inputs).filter(|group| group.tuning.is_some());
    crate::text::distinct(tuned.filter_map(doubt))
}

/// `tuning.csv`: a header, and a row for each candidate of each tuned group.
pub fn table(config: &Config, inputs: &Inputs) -> Vec<Vec<String>> {
    let header = [TUNED_COLUMN, "mean", "runs", "failed", "chosen"].map(String::from);
    let mut table = vec![[&config.names.columns[..], &header].concat()];
    for group in &config.groups {
        for tried in inputs.tuned.get(&key(group)).into_iter().flatten() {
            let mean = tried.mean.map_or(String::new(), exact);
            let found = [
                tried.values.clone(),
                mean,
                tried.runs.to_string(),
                tried.failed.to_string(),
                tried.chosen.to_string(),
            ];
            table.push([&group.keys[..], &found].concat());
        }
    }
    table
}
