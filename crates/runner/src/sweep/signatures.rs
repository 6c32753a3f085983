//! Asking the config's functions which swept keys they take. Any other key then changes neither
//! their seeds nor their results.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::config::Config;
use crate::external::Pool;
use crate::store::manifest::Manifest;
use crate::text::{distinct, grouped};

/// `config` with its `not_taken`. It asks through any `pool`. A function that is not asked, or that
/// does not load, takes what it took in the results `folder`.
pub fn settled(config: Config, folder: &Path, pool: Option<&Pool>) -> Result<Config> {
    let saved = Manifest::read(folder).map_or(Value::Null, |manifest| manifest.config);
    let uses = config.groups.iter().flat_map(|group| group.code().map(move |code| (group, code)));
    let in_doubt = uses.filter(|(_, code)| !code.optional.is_empty() && code.words().is_empty());
    let mut not_taken = config.value["not_taken"].as_object().cloned().unwrap_or_default();
    for (name, uses) in grouped(in_doubt, |(_, code)| code.code.name()) {
        let keys = distinct(uses.iter().flat_map(|(_, code)| code.optional.clone()));
        let (group, code) = uses[0];
        let answer = pool.and_then(|pool| pool.caller(group).not_taken(code, keys).ok());
        let found = answer.map_or_else(|| saved["not_taken"][&name].clone(), |keys| json!(keys));
        if let Some(keys) = found.as_array().filter(|keys| !keys.is_empty()) {
            let written = not_taken.get(&name).and_then(Value::as_array).into_iter().flatten();
            let all: Value = written.chain(keys).cloned().collect();
            not_taken.insert(name, all);
        }
    }
    config.with_not_taken(&not_taken.into())
}
