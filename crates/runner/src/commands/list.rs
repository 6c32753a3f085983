//! `lasdp list`: everything that a config can name, from the lists that check it.

use anyhow::Result;
use lasdp::{METHODS, Settings};
use serde_json::Value;

use crate::config::kinds::KINDS;
use crate::config::node::{Keys, shown};
use crate::config::{BUILT_IN, EXPERIMENT_KEYS, TOP_KEYS, claims, data, grid, methods, plots};
use crate::text::{aligned, say};

type Rows = Vec<Vec<String>>;

fn row(name: impl Into<String>, about: impl Into<String>) -> Vec<String> {
    vec![format!("  {}", name.into()), about.into()]
}

fn rows(indent: &str, lists: &[Keys]) -> Rows {
    lists
        .iter()
        .copied()
        .flatten()
        .map(|(key, about)| row(format!("{indent}{key}"), *about))
        .collect()
}

fn with_default(name: &str, default: &Value) -> String {
    if default.is_null() { name.into() } else { format!("{name} = {}", shown(default)) }
}

fn method_rows() -> Rows {
    let describe = |method: &lasdp::Method| {
        let keys: Vec<&str> = Settings::KEYS
            .iter()
            .chain(methods::FILE_SETTINGS)
            .map(|(key, _)| *key)
            .filter(|key| method.takes(key))
            .collect();
        let takes: Rows =
            keys.chunks(6).map(|keys| row("", format!("  {}", keys.join(" ")))).collect();
        [vec![row(method.name, method.about)], takes].concat()
    };
    METHODS.iter().flat_map(describe).collect()
}

fn family_rows() -> Rows {
    let describe = |family: &lasdp_synth::Family| {
        let default = |parameter: &lasdp_synth::Parameter| {
            parameter.default.map_or(Value::Null, crate::config::node::number)
        };
        let parameters = family.parameters.iter().map(|parameter| {
            row(format!("  {}", with_default(parameter.name, &default(parameter))), parameter.about)
        });
        std::iter::once(row(family.name, family.about)).chain(parameters).collect::<Rows>()
    };
    lasdp_synth::FAMILIES.iter().flat_map(describe).collect()
}

pub fn execute() -> Result<()> {
    let defaults = serde_json::to_value(Settings::default())?;
    let settings = Settings::KEYS
        .iter()
        .map(|(key, about)| row(with_default(key, &defaults[key]), *about))
        .collect();
    let kind = |name: &str, about: &str, keys: Keys| {
        [vec![row(name, about)], rows("  ", &[keys])].concat()
    };
    let title = |text: &str| {
        crate::config::node::Source::parse(String::new(), text)
            .map_or(String::new(), |source| shown(&source.value["title"]))
    };
    let sections: [(&str, Rows); 17] = [
        ("Methods, with the settings that each takes", method_rows()),
        (
            "Method settings",
            [
                rows("", &[crate::config::METHOD_KEYS, crate::config::external::EXTERNAL_KEYS]),
                settings,
                rows("", &[methods::FILE_SETTINGS]),
            ]
            .concat(),
        ),
        ("Data families", family_rows()),
        ("Data sets", lasdp_data::DATA_SETS.iter().map(|set| row(set.name, set.about)).collect()),
        ("Suites of data sets, for a sweep", rows("", &[lasdp_data::SUITES])),
        ("Keys of a measure", rows("", &[crate::config::measures::MEASURE_KEYS])),
        ("Data keys", rows("", &[data::SOURCE_KEYS, data::NAMED_KEYS, data::FILE_KEYS])),
        ("Preprocessing steps", rows("", &[crate::config::steps::STEP_KEYS])),
        ("Config keys", rows("", &[TOP_KEYS, EXPERIMENT_KEYS])),
        ("Keys of tuning", rows("", &[crate::config::TUNING_KEYS])),
        ("Ranges in a sweep", rows("", &[grid::RANGE_KEYS])),
        (
            "Plot kinds",
            KINDS.iter().flat_map(|plot| kind(plot.name, plot.about, plot.keys)).collect(),
        ),
        ("Keys of every plot", rows("", &[plots::PLOT_KEYS])),
        ("Keys of a reference line", rows("", &[crate::config::scales::REFERENCE_KEYS])),
        (
            "Claim kinds",
            claims::CLAIM_KINDS
                .iter()
                .flat_map(|(name, about, keys)| kind(name, about, keys))
                .collect(),
        ),
        ("Keys of every claim", rows("", &[claims::CLAIM_KEYS])),
        ("Built-in configs", BUILT_IN.iter().map(|(name, text)| row(*name, title(text))).collect()),
    ];
    say(sections.map(|(heading, rows)| format!("{heading}\n{}", aligned(&rows))).join("\n"))
}
