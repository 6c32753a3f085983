//! The config that the flags of `lasdp compare` stand for.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use lasdp::Method;
use lasdp_data::DataSet;
use serde_json::{Value, json};

use super::flags::{Compare, REGULARISED};
use super::printing::{Facts, NEEDS_COVARIANCES};
use crate::commands::input::{Input, refuse_options};
use crate::files::{portable, read_covariances};
use crate::store::folder::Folder;
use crate::text::distinct;

/// The plainest peer comes first, and is also the quickest.
const USUAL: [&str; 7] = ["kmeans", "auto", "em", "em-reg", "ila-sdp", "ila-sdp-reg", "spectral"];
/// Standard input can be read only once, so the folder keeps it under this name.
const PIPED: &str = "standard-input";

/// For results that go into `folder`, with paths that count from `base`.
pub(super) fn config(flags: &Compare, folder: &Folder, base: &Path) -> Result<Value> {
    ensure!(
        flags.time_limit.is_none_or(|limit| limit > 0.0),
        "--time-limit must be a number of seconds above 0"
    );
    ensure!(
        flags.subsample.is_none_or(|share| 0.0 < share && share < 1.0),
        "--subsample must be a share above 0 and below 1"
    );
    let files = distinct(
        std::iter::once(&flags.input.file).chain(&flags.more).flat_map(|file| members(file)),
    );
    ensure!(
        files.len() == 1 || flags.input.labels.is_none(),
        "--labels is for one table; with several, name their column with --label-column"
    );
    let sets: Vec<&DataSet> = files.iter().filter_map(|file| Input::data_set(file)).collect();
    ensure!(
        flags.split.is_none() || !sets.is_empty(),
        "--split is for built-in data sets; leave it out"
    );
    if sets.len() == files.len() {
        refuse_options(sets[0], &flags.input.options())?;
        ensure!(
            flags.input.labels.is_none(),
            "{} has its own classes; leave out --labels",
            sets[0].name
        );
    }
    let names: Vec<String> = files.iter().map(|file| portable(file)).collect();
    let title = if let [name] = &names[..] {
        format!("The methods on {name}")
    } else {
        format!("The methods on {} data sets", names.len())
    };
    let mut config = json!({
        "title": if flags.classes.is_empty() { title } else { format!("{title}, classes {}", flags.classes.join(", ")) },
        // TOML has signed numbers only.
        "seed": flags.seed % (1 << 63),
        "replicates": flags.replicates,
        "clusters": flags.k,
        "timing": true,
        "time_limit": flags.time_limit,
        "figure_columns": (files.len() == 1 && !flags.confusion).then_some(1),
        "methods": methods(flags, base)?,
        "plots": plots(flags, files.len()),
    });
    if let [file] = &files[..] {
        config["data"] = data(flags, file, folder, base)?;
    } else {
        let experiment = |(file, name): (&PathBuf, &String)| {
            Ok(json!({ "name": name, "data": data(flags, file, folder, base)? }))
        };
        config["experiments"] = files.iter().zip(&names).map(experiment).collect::<Result<_>>()?;
    }
    Ok(without_blanks(config))
}

/// The data sets of a suite, or else `file` itself.
fn members(file: &Path) -> Vec<PathBuf> {
    let suite: Vec<PathBuf> =
        DataSet::suite(&file.to_string_lossy()).map(|set| set.name.into()).collect();
    if suite.is_empty() || file.exists() { vec![file.to_owned()] } else { suite }
}

/// Without the keys that were not given.
fn without_blanks(mut table: Value) -> Value {
    if let Value::Object(entries) = &mut table {
        entries.retain(|_, value| !value.is_null() && *value != json!([]));
    }
    table
}

/// `path` as a config in `base` names it.
fn relative(path: &Path, base: &Path) -> Result<String> {
    let real = path
        .canonicalize()
        .with_context(|| format!("cannot read {}; check the path", path.display()))?;
    if base.as_os_str().is_empty() {
        return Ok(portable(path));
    }
    let way = pathdiff::diff_paths(&real, base.canonicalize()?).unwrap_or(real);
    Ok(portable(&way))
}

fn data(flags: &Compare, file: &Path, folder: &Folder, base: &Path) -> Result<Value> {
    let steps = (!flags.classes.is_empty()).then(|| json!([{ "classes": flags.classes }]));
    if let Some(set) = Input::data_set(file) {
        return Ok(without_blanks(
            json!({ "dataset": set.name, "split": flags.split, "steps": steps }),
        ));
    }
    let options = flags.input.options();
    ensure!(
        options.label_column.is_some() || flags.input.labels.is_some(),
        "compare scores each method against true classes; name their column with --label-column, or their file with --labels"
    );
    let path = |file: &Path| {
        if file != Path::new("-") && (file.is_file() || file.is_dir() || !file.exists()) {
            return relative(file, base);
        }
        let mut bytes = Vec::new();
        if file == Path::new("-") {
            std::io::stdin().read_to_end(&mut bytes)?
        } else {
            std::fs::File::open(file)?.read_to_end(&mut bytes)?
        };
        let name = if Some(file) == flags.input.labels.as_deref() {
            format!("{PIPED}-labels")
        } else {
            PIPED.into()
        };
        relative(&folder.write_unlisted(vec![(&name, bytes)])?[0], base)
    };
    Ok(without_blanks(json!({
        "path": path(file)?,
        "seed_by_path": false,
        "label_column": options.label_column,
        "labels": flags.input.labels.as_deref().map(path).transpose()?,
        "columns": options.columns,
        "ignore": options.ignore,
        "categorical": options.categorical,
        "known_labels": options.known_labels,
        "weights": options.weights,
        "missing": options.missing,
        "keep_totals": options.keep_totals.then_some(true),
        "drop_missing": options.drop_missing.then_some(true),
        "keep_missing": options.keep_missing.then_some(true),
        "transpose": options.transpose.then_some(true),
        "sheet": options.sheet,
        "header": options.header,
        "delimiter": options.delimiter,
        "decimal": options.decimal,
        "thousands": options.thousands,
        "first_index": options.first_index,
        "steps": steps,
    })))
}

fn methods(flags: &Compare, base: &Path) -> Result<Vec<Value>> {
    let regularised = |name: &str| REGULARISED.iter().find(|method| method.name == name);
    let mut names: Vec<&str> = distinct(flags.methods.iter().map(String::as_str));
    if names.is_empty() {
        names.extend(
            USUAL.into_iter().filter(|name| !(flags.regularise && regularised(name).is_some())),
        );
        names.extend(flags.covariances.as_ref().map(|_| "la-sdp"));
    }
    flags.covariances.as_deref().map(read_covariances).transpose()?;
    let covariances = flags.covariances.as_deref().map(|path| relative(path, base)).transpose()?;
    let mut methods = Vec::new();
    ensure!(!names.iter().all(|name| flags.refuses(name)), "{} {NEEDS_COVARIANCES}", names[0]);
    for name in names.into_iter().filter(|name| !flags.refuses(name)) {
        let variant = regularised(name);
        let method = Method::named(variant.map_or(name, |variant| variant.method))?;
        methods.push(without_blanks(json!({
            "name": method.name,
            "label": variant.map(|variant| variant.label),
            "regularise": (variant.is_some() || (flags.regularise && method.takes("regularise"))).then_some(true),
            "mixing_weights": (flags.mixing_weights && method.takes("mixing_weights")).then_some(true),
            "start": flags.start.as_ref().filter(|_| method.takes("start")),
            "covariances": covariances.as_ref().filter(|_| method.is_oracle()),
            "standardise": flags.standardise.then_some(true),
            "pca": flags.pca,
            "embed": flags.embed,
        })));
    }
    for (key, is_given) in [
        ("start", flags.start.is_some()),
        ("regularise", flags.regularise),
        ("mixing_weights", flags.mixing_weights),
        ("covariances", covariances.is_some()),
    ] {
        ensure!(
            !is_given || methods.iter().any(|method| method.get(key).is_some()),
            "none of these methods takes {}; leave it out",
            lasdp::Spelling::Flags.name(key)
        );
    }
    Ok(methods)
}

fn plots(flags: &Compare, data_sets: usize) -> Vec<Value> {
    let mut plots = vec![json!({ "kind": "box", "share_y": true })];
    if data_sets > 1 {
        plots.insert(0, json!({ "kind": "ranks" }));
        plots[1]["new_row"] = true.into();
    }
    if flags.confusion {
        plots.push(json!({ "kind": "confusion", "new_row": true }));
    }
    plots
}

/// On a wide table, gives principal components to the methods that have no `pca`. `auto` decides for itself.
pub(super) fn add_components(config: &mut Value, facts: &[Facts], has_covariances: bool) {
    for (place, facts) in facts.iter().enumerate() {
        let usual = lasdp::usual_components((facts.rows, facts.numbers), facts.k);
        let Some(count) = usual.filter(|_| !has_covariances) else { continue };
        let mut methods = config["methods"].clone();
        for method in methods.as_array_mut().into_iter().flatten() {
            if let Value::String(name) = method {
                *method = json!({ "name": name });
            }
            let is_built_in =
                ["python", "r", "command"].iter().all(|key| method.get(key).is_none());
            if is_built_in && method["name"] != "auto" && method.get("pca").is_none() {
                method["pca"] = count.into();
            }
        }
        match config.get_mut("experiments") {
            Some(experiments) => experiments[place]["methods"] = methods,
            None => config["methods"] = methods,
        }
    }
}

/// Ends the steps of each data set with a draw of this `share` of its rows.
pub(super) fn add_subsamples(config: &mut Value, facts: &[Facts], share: f64) {
    for (place, facts) in facts.iter().enumerate() {
        let data = match config.get_mut("experiments") {
            Some(experiments) => &mut experiments[place]["data"],
            None => &mut config["data"],
        };
        let mut steps = data["steps"].as_array().cloned().unwrap_or_default();
        steps.push(json!({ "subsample": (share * facts.rows as f64).ceil() as usize }));
        data["steps"] = steps.into();
    }
}
