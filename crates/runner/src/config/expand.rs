//! Patterns of files and suites of data sets in a sweep. They are replaced by their members when a
//! config is read, so that its results keep their meaning when the folder changes.

use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use super::node::{Node, Source};

pub fn sweeps(source: &mut Source, folder: &Path) -> Result<()> {
    let count = source.value["experiments"].as_array().map_or(0, Vec::len);
    let places = ["".into(), "/experiments".into()].into_iter();
    for place in places.chain((0..count).map(|index| format!("/experiments/{index}"))) {
        for key in ["path", "dataset"] {
            let pointer = format!("{place}/sweep/{key}");
            let Some(node) = source.at(&pointer) else { continue };
            let found = |item: &Node| match item.value.as_str() {
                Some(pattern) if key == "path" => files(item, pattern, folder),
                Some(name) => {
                    Ok(lasdp_data::DataSet::suite(name).map(|set| set.name.into()).collect())
                }
                None => Ok(Vec::new()),
            };
            let (mut values, mut expanded) = (Vec::<Value>::new(), false);
            for item in node.items() {
                let members = found(&item)?;
                expanded |= !members.is_empty();
                values.extend(if members.is_empty() { vec![item.value.clone()] } else { members });
            }
            if let Some(value) = source.value.pointer_mut(&pointer).filter(|_| expanded) {
                *value = values.into();
            }
        }
    }
    Ok(())
}

/// The files that match, in the order of their bytes. None if `pattern` is a plain name.
fn files(node: &Node, pattern: &str, folder: &Path) -> Result<Vec<Value>> {
    if !pattern.contains(['*', '?', '[']) || folder.join(pattern).exists() {
        return Ok(Vec::new());
    }
    let base = if Path::new(pattern).is_absolute() {
        "".into()
    } else {
        std::path::absolute(Path::new(".").join(folder))?
    };
    let whole = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern);
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let paths = glob::glob_with(&whole.to_string_lossy(), options)
        .map_err(|error| node.error(format!("`{pattern}` is no valid pattern: {}", error.msg)))?;
    let mut names = Vec::new();
    for path in paths {
        let path = path.map_err(|error| node.error(error))?;
        let name = path.strip_prefix(&base).unwrap_or(&path).to_string_lossy();
        names.extend(path.is_file().then(|| name.replace(std::path::MAIN_SEPARATOR, "/")));
    }
    if names.is_empty() {
        return Err(
            node.error(format!("no file matches `{pattern}`; paths are relative to the config"))
        );
    }
    names.sort();
    Ok(names.into_iter().map(Value::from).collect())
}
