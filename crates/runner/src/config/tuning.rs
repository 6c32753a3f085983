//! The `tuning` table, and what a method's `tune` stands for.

use anyhow::Result;

use super::experiment::Group;
use super::keys::{CELL_LIMIT, TUNED_COLUMN, TUNING_KEYS};
use super::measures::Measure;
use super::names::Names;
use super::node::Node;
use crate::text::{distinct, method_label};

/// What follows the label of a method that is tuned on the data that it is scored on.
pub const ORACLE_MARK: &str = " (oracle)";
/// The draws of each candidate, unless `tuning.replicates` says otherwise.
const USUAL_DRAWS: usize = 10;
/// The columns that say which data set a group has.
const DATA_COLUMNS: [&str; 3] = ["experiment", "path", "dataset"];

/// How every tuned method of a config is tuned.
#[derive(Clone, Copy)]
pub struct Rule {
    pub measure: Measure,
    replicates: Option<usize>,
    pub is_oracle: bool,
}

/// The values that one group may take.
pub struct Tuning {
    pub rule: Rule,
    /// The same group under each combination of values, in the order of the config.
    pub candidates: Vec<Group>,
}

/// Whether the config whose root is `top` tunes on the scored data.
pub fn is_oracle(top: &Node) -> Result<bool> {
    let oracle = top.child("tuning").map(|tuning| tuning.get("oracle")).transpose()?;
    Ok(oracle.flatten().unwrap_or(false))
}

impl Rule {
    pub fn parse(top: &Node, names: &Names) -> Result<Self> {
        let mut rule =
            Self { measure: Measure::Error, replicates: None, is_oracle: is_oracle(top)? };
        let Some(node) = top.child("tuning") else { return Ok(rule) };
        node.allow(&[TUNING_KEYS])?;
        rule.measure = Measure::parse(&node, names)?.unwrap_or(rule.measure);
        if [Measure::Seconds, Measure::K].contains(&rule.measure) {
            return Err(node.error("times differ from run to run, and no K is better in itself; tune by another `measure`"));
        }
        if let Some(count) = node.child("replicates") {
            rule.replicates = Some(count.count()?);
            if rule.is_oracle {
                count.warn(
                    "the oracle tunes on the scored replicates, so `tuning.replicates` has no part",
                );
            }
        }
        Ok(rule)
    }

    /// The most runs of a candidate in an experiment with so many `scored` replicates.
    pub fn most_runs(top: &Node, scored: usize) -> usize {
        let asked = top.value["tuning"]["replicates"].as_u64();
        asked.map_or(scored.max(USUAL_DRAWS), |count| count as usize)
    }

    /// The replicates on which the candidates of `group` are run. Held-out draws have numbers that no
    /// scored replicate can reach.
    pub fn replicates(&self, group: &Group) -> std::ops::RangeInclusive<usize> {
        if self.is_oracle {
            1..=group.replicates
        } else if group.data.is_drawn() {
            CELL_LIMIT + 1..=CELL_LIMIT + self.replicates.unwrap_or(USUAL_DRAWS)
        } else {
            1..=self.replicates.unwrap_or(group.replicates)
        }
    }

    /// Whether the values of `group` are chosen on other data sets.
    pub fn uses_other_tables(&self, group: &Group) -> bool {
        !self.is_oracle && !group.data.is_drawn()
    }
}

/// The method's label and swept values, without those that say which data set it is on.
pub fn setting<'a>(group: &'a Group, names: &Names) -> Vec<&'a str> {
    let columns = names.columns.iter().zip(&group.keys);
    columns
        .filter(|(column, _)| !DATA_COLUMNS.contains(&column.as_str()))
        .map(|(_, key)| key.as_str())
        .collect()
}

/// Those of `groups` whose tuning runs choose the values of `group`.
pub fn judges<'a>(group: &'a Group, groups: &[&'a Group], names: &Names) -> Vec<&'a Group> {
    let Some(tuning) = &group.tuning else { return Vec::new() };
    if !tuning.rule.uses_other_tables(group) {
        return vec![group];
    }
    let values = |group: &'a Group| group.candidates().iter().map(|candidate| &candidate.tuned);
    let is_judge = |other: &&'a Group| {
        !other.data.is_drawn()
            && other.data.source() != group.data.source()
            && values(other).eq(values(group))
            && setting(other, names) == setting(group, names)
    };
    groups.iter().copied().filter(is_judge).collect()
}

/// Refuses a tuning that could not be done, or that nothing uses.
pub fn check(top: &Node, groups: &[Group], names: &Names) -> Result<()> {
    let tuned: Vec<&Group> = groups.iter().filter(|group| group.tuning.is_some()).collect();
    let place = top.child("tuning").or(top.child("methods")).unwrap_or(top.clone());
    if tuned.is_empty() && top.child("tuning").is_some() {
        return Err(
            place.error("no method has `tune`; give one settings to tune, or remove `tuning`")
        );
    }
    let mut columns =
        names.columns.iter().chain(names.measures.iter().map(|measure| &measure.name));
    if !tuned.is_empty() && columns.any(|name| name == TUNED_COLUMN) {
        return Err(place.error(
            "tuning needs the column `tuned`; rename the measure or the swept key of that name",
        ));
    }
    for group in &tuned {
        let label = group.label();
        let needs_classes = |tuning: &Tuning| {
            matches!(
                tuning.rule.measure,
                Measure::Error | Measure::Ari | Measure::Nmi | Measure::Exact
            )
        };
        if group.tuning.as_ref().is_some_and(needs_classes) && !group.data.has_classes() {
            return Err(place.error(format!(
                "`{label}` is tuned by a measure that needs classes; give `label_column` in `data`, or set `tuning.measure`"
            )));
        }
        if judges(group, &tuned, names).is_empty() {
            return Err(place.error(format!(
                "`{label}` is tuned on a single table, which has nothing to hold out; add other data sets, or set `tuning.oracle = true` to tune on the scored data"
            )));
        }
    }
    Ok(())
}

/// For readers: how many settings each tuned method tried, and on what.
pub fn notes(groups: &[Group], names: &Names) -> Vec<String> {
    let note = |group: &Group| {
        let Tuning { rule, candidates } = group.tuning.as_ref()?;
        let data = if rule.is_oracle {
            "the scored data itself".into()
        } else if rule.uses_other_tables(group) {
            "the other data sets".into()
        } else {
            format!("{} draws that are not scored", rule.replicates(group).count())
        };
        let method = method_label(group.label());
        let measure = rule.measure.words(names);
        Some(format!(
            "{method} is the best of {} settings by {measure} on {data}.",
            candidates.len()
        ))
    };
    distinct(groups.iter().filter_map(note))
}
