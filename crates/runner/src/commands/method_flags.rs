//! One flag for each method setting, made from the library's own list.

use anyhow::{Result, anyhow};
use clap::{Arg, ArgMatches, Command};
use lasdp::{Settings, Spelling};
use serde_json::{Map, Value, json};

use crate::config::node::{number, plain};

#[derive(Debug, Default)]
pub struct MethodFlags(Vec<(&'static str, String)>);

pub fn flag(key: &str) -> String {
    key.replace('_', "-")
}

impl clap::Args for MethodFlags {
    fn augment_args(command: Command) -> Command {
        let argument = |&(key, about): &(&'static str, &'static str)| {
            let argument = Arg::new(key)
                .long(flag(key))
                .value_name("VALUE")
                .help(about.trim_end_matches('.'))
                .help_heading("Method settings");
            let is_switch = serde_json::from_value::<Settings>(json!({ key: true })).is_ok();
            if is_switch {
                argument.num_args(0..=1).require_equals(true).default_missing_value("true")
            } else {
                argument.allow_negative_numbers(true)
            }
        };
        command.args(Settings::KEYS.iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for MethodFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Settings::KEYS
                .iter()
                .filter_map(|&(key, _)| Some((key, matches.get_one::<String>(key)?.clone())))
                .collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl MethodFlags {
    pub fn settings(&self, method: &str) -> Result<Settings> {
        let mut given = Map::from_iter([("method".into(), method.into())]);
        for (key, text) in &self.0 {
            let is_list = ["shares", "structure"].contains(key);
            let value =
                if is_list { text.split(',').map(value_of).collect() } else { value_of(text) };
            let alone = serde_json::from_value::<Settings>(json!({ *key: value }))
                .map_err(|error| anyhow!("--{}: {}", flag(key), plain(&error)))?;
            alone.check().map_err(flagged)?;
            given.insert(key.to_string(), value);
        }
        Ok(Settings::from_keys(given)?)
    }
}

/// A number or a boolean if `text` is one, and otherwise a word.
fn value_of(text: &str) -> Value {
    let as_number = text.trim().parse().ok().filter(|x: &f64| x.is_finite()).map(number);
    as_number.or(text.parse().ok().map(Value::Bool)).unwrap_or(text.into())
}

/// An error that names a setting by its flag.
pub fn flagged(error: lasdp::Error) -> anyhow::Error {
    anyhow!(error.spelled(Spelling::Flags))
}
