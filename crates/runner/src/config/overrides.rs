//! `--set key=value` and `--replicates`.

use anyhow::{Context, Result, anyhow, bail};
use serde_json::{Value, json};

use super::data::SOURCES;
use super::keys::{EXPERIMENT_KEYS, TOP_KEYS};
use super::node::Source;

/// A key is a dotted path, in which a list takes a position from 1 or an item's name.
/// A bare key that is not at the top is looked for in `sweep`, and then put in `data`.
pub fn set(source: &mut Source, assignment: &str) -> Result<()> {
    let (key, text) = assignment
        .split_once('=')
        .with_context(|| format!("--set {assignment}: write it as key=value"))?;
    let key = key.trim();
    let parsed = Source::parse(String::new(), &format!("value = {text}"));
    let value =
        parsed.map_or_else(|_| text.trim().into(), |mut parsed| parsed.value["value"].take());
    let mut steps: Vec<&str> = key.split('.').collect();
    if steps.len() == 1 && !TOP_KEYS.iter().chain(EXPERIMENT_KEYS).any(|(top, _)| *top == key) {
        steps.insert(0, if source.value["sweep"].get(key).is_some() { "sweep" } else { "data" });
    }
    if let ["data", inner, ..] = steps[..] {
        check_shared_data(&source.value, inner).with_context(|| format!("--set {key}"))?;
    }
    let (mut target, mut path) = (&mut source.value, String::new());
    for step in steps {
        if let (Value::String(name), true) = (&*target, path.contains("methods")) {
            *target = json!({ "name": name });
        }
        target = match target {
            Value::Array(items) => {
                let named = |item: &Value| {
                    item == step
                        || item["label"] == step
                        || (item["name"] == step && item["label"].is_null())
                        || is_regularised_as(item, step)
                };
                let index = step
                    .parse::<usize>()
                    .ok()
                    .and_then(|position| position.checked_sub(1))
                    .filter(|&index| index < items.len());
                let index = index.or_else(|| items.iter().position(named));
                let index = index.ok_or_else(|| anyhow!("--set {key}: the list has no item `{step}`; give a name, or a position from 1"))?;
                path += &format!(".{index}");
                &mut items[index]
            }
            Value::Object(_) | Value::Null => {
                path += &format!(".{step}");
                source.places.entry(path.clone()).or_insert_with(|| format!("--set {key}"));
                &mut target[step]
            }
            _ => {
                return Err(anyhow!(
                    "--set {key}: what stands before `{step}` is a single value; set that instead"
                ));
            }
        };
    }
    *target = value;
    source.places.retain(|other, _| !other.starts_with(&format!("{path}.")));
    source.places.insert(path, format!("--set {key}"));
    Ok(())
}

/// Whether `method` is the one that `lasdp compare` calls by a `name` such as `em-reg`.
fn is_regularised_as(method: &Value, name: &str) -> bool {
    name.strip_suffix("-reg")
        .is_some_and(|plain| method["name"] == plain && method["regularise"] == true)
}

/// Refuses a `key` of the top-level `data` where no experiment would read it.
fn check_shared_data(config: &Value, key: &str) -> Result<()> {
    let has_source =
        |experiment: &Value| SOURCES.iter().any(|source| experiment["data"].get(source).is_some());
    let experiments = config["experiments"].as_array().map_or(&[][..], Vec::as_slice);
    if experiments.is_empty() || !experiments.iter().all(has_source) {
        return Ok(());
    }
    let keys = TOP_KEYS.iter().chain(EXPERIMENT_KEYS).map(|(key, _)| *key);
    let offer =
        lasdp_data::suggestion(key, keys).map(|near| format!("did you mean `{near}`? If not, "));
    bail!(
        "every experiment has its own `data`, so this would change nothing; {}write it as experiments.NAME.data.{key}",
        offer.unwrap_or_default()
    )
}

/// Sets the replicates of every experiment.
pub fn set_replicates(source: &mut Source, replicates: usize) {
    source.value["replicates"] = replicates.into();
    source.places.insert(".replicates".into(), "--replicates".into());
    let experiments = source.value.get_mut("experiments").and_then(Value::as_array_mut);
    for experiment in experiments.into_iter().flatten().filter_map(Value::as_object_mut) {
        experiment.shift_remove("replicates");
    }
}
