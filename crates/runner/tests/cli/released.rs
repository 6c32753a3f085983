//! What the releases stored still opens, and means what it meant.

use serde_json::Value;

use crate::{Done, Work};

/// The draw on which the programs of the releases run.
pub fn design() -> lasdp_synth::Sample {
    let family = lasdp_synth::Family::named("heterogeneous").unwrap();
    family.population(&serde_json::json!({ "n": 120, "distance": 14 })).unwrap().draw(1)
}

fn released() -> Work {
    Work::copy_of("crates/runner/tests/fixtures/58a7144")
}

/// The released summary, and the released errors and verdicts in today's wording.
fn assert_released_tables(work: &Work, folder: &str) {
    let table = |name| work.run(&format!("export {folder} --table {name}")).out;
    let mut summary = table("summary");
    for (label, name) in [("iLA-SDP", "ila-sdp"), ("EM |", "em |"), ("K-means", "kmeans")] {
        summary = summary.replace(label, name);
    }
    let released = work.read("tables.md");
    let (errors, verdicts) =
        released.strip_prefix(&summary).unwrap().split_once("| claim").unwrap();
    // Today's table adds a standard error, marks and bold type. The rest must be as it was.
    let cells = |table: &str| -> Vec<Vec<String>> {
        let plain = |cell: &str| {
            cell.split(" ±")
                .next()
                .unwrap()
                .replace(['*', '†'], "")
                .trim()
                .to_lowercase()
                .replace("k-means", "kmeans")
        };
        table
            .lines()
            .filter(|line| line.starts_with('|'))
            .map(|line| line.split('|').map(plain).collect())
            .collect()
    };
    assert_eq!(cells(&table("errors")), cells(errors));
    let now = table("verdicts");
    let then = format!("| claim{verdicts}");
    // A merge judges the claims again. Its sentences are today's, and all else must be as it was.
    let without_prose = |table: &str| -> Vec<String> {
        let is_figure = |word: &&str| word.contains('.') && word.parse::<f64>().is_ok();
        let line = |line: &str| {
            let (verdict, evidence) = line.rsplit_once(" | ").unwrap();
            format!(
                "{verdict} {:?}",
                evidence.split([' ', ',', ')']).filter(is_figure).collect::<Vec<_>>()
            )
        };
        table.lines().map(line).collect()
    };
    assert_eq!(without_prose(&now), without_prose(&then));
    assert!(folder == "joined" || now == then, "{now}");
}

fn second_release() -> Work {
    Work::copy_of("crates/runner/tests/fixtures/b5330e4")
}

fn third_release() -> Work {
    Work::copy_of("crates/runner/tests/fixtures/d5031cd")
}

fn fourth_release() -> Work {
    Work::copy_of("crates/runner/tests/fixtures/cec82e1")
}

/// The two files hold the same numbers under the same header.
fn assert_close(work: &Work, now: &str, then: &str) {
    for name in work.read(then).lines().next().unwrap().split(',') {
        let [now, then] = [now, then].map(|file| work.column(file, name));
        let close = |(a, b): (&String, &String)| {
            (a.parse::<f64>().unwrap() - b.parse::<f64>().unwrap()).abs() < 1e-12
        };
        assert!(now.len() == then.len() && now.iter().zip(&then).all(close), "{name}");
    }
}

#[test]
fn released_models_predict_as_they_did() {
    let work = released();
    let done = work.run("predict model.json data.csv --memberships now.csv");
    assert_eq!(done.out, work.read("predicted.csv"));
    assert_close(&work, "now.csv", "memberships.csv");
    let work = second_release();
    for name in ["skewed", "heavy"] {
        assert_same_predictions(&work, name, &format!("{name}.csv"));
    }
    let work = third_release();
    for name in ["categories", "classes", "known", "components", "graph"] {
        assert_same_predictions(&work, name, "table.csv");
        let model = lasdp::Model::from_json(&work.read(&format!("{name}.json"))).unwrap();
        let stored_mean = &work.json(&format!("{name}.json"))["components"][0]["mean"];
        assert_eq!(*stored_mean, serde_json::json!(model.means().row(0).to_vec()), "{name}");
    }
}

#[test]
fn models_of_format_4_predict_as_they_did() {
    let work = fourth_release();
    assert_same_predictions(&work, "gaps", "coded.csv");
    assert_same_predictions(&work, "logged", "counts.csv");
    assert_same_predictions(&work, "reduced", "table.csv");
    assert_same_predictions(&work, "weighted", "table.csv");
}

#[test]
fn a_folder_of_the_fourth_release_verifies_exports_and_reruns_to_the_same_rows() {
    let work = fourth_release();
    let verified = work.outcome("verify whole --all").1;
    assert!(verified.out.contains("24 of 24 cells recomputed"), "{}", verified.err);
    // With other instructions the dense solver can stop a step apart, as it does in that release.
    let is_rounding = |line: &str| {
        let is_near = |(then, now): (f64, f64)| (now / then - 1.0).abs() < 1e-4;
        verified.err.contains("They round differently")
            && line.contains("method la-sdp")
            && change(line, "objective").is_some_and(is_near)
    };
    assert!(differences(&verified).all(is_rounding), "{}", verified.out);
    for table in ["errors", "verdicts", "summary"] {
        let now = work.run(&format!("export whole --table {table}")).out;
        assert_eq!(now, work.read(&format!("{table}.md")));
    }
    work.run("pinned.toml --out now");
    assert_eq!(work.read("now/labels.csv"), work.read("whole/labels.csv"));
    assert_eq!(work.column("now/runs.csv", "seed"), work.column("whole/runs.csv", "seed"));
}

#[test]
fn the_models_and_the_tuned_folder_of_the_fifth_release_are_as_they_were() {
    let work = Work::copy_of("crates/runner/tests/fixtures/799ce66");
    assert_same_predictions(&work, "bare", "bare.csv");
    assert_same_predictions(&work, "sparse", "table.svm");
    assert!(work.run("verify whole --all").out.contains(" 0 different"));
    for table in ["errors", "verdicts", "summary"] {
        let now = work.run(&format!("export whole --table {table}")).out;
        assert_eq!(now, work.read(&format!("{table}.md")));
    }
    work.run("pinned.toml --out now");
    assert_eq!(work.read("now/labels.csv"), work.read("whole/labels.csv"));
    for (file, column) in [("runs.csv", "seed"), ("tuning.csv", "chosen")] {
        let [now, then] = ["now", "whole"].map(|it| work.column(&format!("{it}/{file}"), column));
        assert_eq!(now, then);
    }
}

/// The lines in which `verify` names a cell that differs.
fn differences(verified: &Done) -> impl Iterator<Item = &str> {
    verified.out.lines().filter(|line| line.starts_with("differs"))
}

/// The stored and the new value in such a `line`, if it is about `what`.
fn change(line: &str, what: &str) -> Option<(f64, f64)> {
    let (_, values) = line.split_once(&format!("{what} was "))?;
    let (then, now) = values.split_once(" and is now ")?;
    Some((then.parse().ok()?, now.parse().ok()?))
}

/// The released model `name` predicts as it did, and so does that model saved again.
fn assert_same_predictions(work: &Work, name: &str, table: &str) {
    let stored = lasdp::Model::from_json(&work.read(&format!("{name}.json"))).unwrap();
    work.write("again.json", stored.to_json());
    for model in [name, "again"] {
        let line = format!("predict {model}.json {table} --memberships m --log-density d");
        assert_eq!(work.run(&line).out, work.read(&format!("{name}.predicted.csv")));
        assert_close(work, "m", &format!("{name}.memberships.csv"));
        assert_close(work, "d", &format!("{name}.densities.csv"));
    }
}

#[test]
fn a_folder_of_format_3_verifies_and_reruns_to_the_same_labels() {
    let work = third_release();
    // That release took the certificate of a reduced fit in the table's columns, and not in the model's.
    let verified = work.exits(1, "verify whole --all");
    let is_certificate = |line: &str| line.contains("method kmeans") && line.contains("`measures`");
    // A graph in several pieces has equal eigenvalues, whose axes turn with the processor's rounding.
    let is_rounding = |line: &str| {
        verified.err.contains("They round differently")
            && line.contains("method graph")
            && line.contains("objective was")
    };
    // A fit with mixing weights is now certified with the size term, where that proves more.
    let proves_more = |line: &str| {
        let is_smaller = |(then, now): (f64, f64)| now < then;
        line.contains("method graph") && change(line, "`measures`").is_some_and(is_smaller)
    };
    let is_explained = |line| is_certificate(line) || proves_more(line) || is_rounding(line);
    assert!(differences(&verified).all(is_explained), "{}", verified.out);
    work.run("report whole");
    work.run("pinned.toml --out now");
    assert_eq!(work.read("now/labels.csv"), work.read("whole/labels.csv"));
}

#[test]
fn a_folder_of_format_2_exports_verifies_plots_and_reports() {
    let work = second_release();
    assert!(work.run("verify whole --all").out.contains(" 0 different"));
    assert!(work.run("export whole --table ranks").out.contains("Mean rank"));
    let columns = || ["seed", "error", "chosen_k"].map(|name| work.column("whole/runs.csv", name));
    let before = columns();
    work.run("plot whole --set title=Again");
    work.run("report whole");
    assert!(columns() == before && work.read("report.html").contains("errs on less than 0.9"));
}

#[test]
fn reports_keep_their_released_keys_and_values() {
    let line = "data.csv -k 3 --method em --start hc --label-column shape";
    assert_same_report(&released(), line);
    let line = "heavy.csv -k 3 --method em --start hc --components t --noise";
    assert_same_report(&second_release(), line);
    let line = "table.csv -k 2..4 --method em --start ward --criterion icl --pca 3";
    assert_same_report(&third_release(), line);
    assert_same_report(
        &fourth_release(),
        "table.csv -k 2..4 --method ila-sdp --start hc --regularise --certify",
    );
}

fn assert_same_report(work: &Work, line: &str) {
    assert_eq!(work.run(&format!("cluster {line} --report now.json")).out, work.read("labels.csv"));
    let (then, now) = (work.json("report.json"), work.json("now.json"));
    for (key, value) in then.as_object().unwrap() {
        if ["objectives", "covariances", "means", "weights"].contains(&key.as_str()) {
            assert_eq!(value.as_array().map(Vec::len), now[key].as_array().map(Vec::len));
        } else if key == "certificate" {
            assert_proves_as_much(&now[key], value);
        } else if key == "upper_bound" && value.is_number() {
            assert!(now[key].as_f64().unwrap() <= value.as_f64().unwrap() + 1e-6);
        } else if !key.ends_with("seconds") {
            assert_holds(&now[key], value, key);
        }
    }
}

/// The certificate `now` is of the same partition as `then`, and its bounds are no looser.
fn assert_proves_as_much(now: &Value, then: &Value) {
    for (key, value) in then.as_object().unwrap() {
        match (key.as_str(), value.as_f64()) {
            ("upper_bound" | "gap" | "differ_at_most", Some(bound)) => {
                let slack = then["tolerance"].as_f64().unwrap();
                assert!(now[key].as_f64().unwrap() <= bound + slack, "{key}");
            }
            ("statement", _) => assert!(now[key].is_string()),
            ("optimal", _) => assert!(now[key] == true || value == false),
            _ => assert_holds(&now[key], value, key),
        }
    }
}

/// `now` has every key of `then`, with the same value but for rounding.
fn assert_holds(now: &Value, then: &Value, key: &str) {
    match then {
        Value::Number(number) => {
            let number = number.as_f64().unwrap();
            assert!((now.as_f64().unwrap() - number).abs() <= 1e-9 * number.abs(), "{key}");
        }
        Value::Array(items) => {
            assert_eq!(now.as_array().unwrap().len(), items.len(), "{key}");
            items.iter().zip(0..).for_each(|(item, place)| assert_holds(&now[place], item, key));
        }
        Value::Object(entries) => {
            entries.iter().for_each(|(key, value)| assert_holds(&now[key], value, key));
        }
        _ => assert_eq!(now, then, "{key}"),
    }
}

#[test]
fn a_released_folder_exports_verifies_plots_and_reports() {
    let work = released();
    assert_released_tables(&work, "whole");
    assert!(work.run("verify whole --all").out.contains(" 0 different"));
    let rows = work.read("whole/runs.csv");
    std::fs::remove_file(work.path("whole/figure.svg")).unwrap();
    work.run("plot whole");
    assert!(work.read("whole/figure.svg").contains("iLA-SDP"));
    assert_eq!(work.read("whole/runs.csv"), rows);
    work.run("report whole");
    assert!(work.read("report.html").contains("EM errs on less than 0.9"));
}

#[test]
fn released_shards_merge_into_the_released_rows() {
    let work = released();
    work.run("merge first second --out joined");
    for column in ["start", "distance", "method", "seed", "status", "error", "objective"] {
        assert_eq!(work.column("joined/runs.csv", column), work.column("whole/runs.csv", column));
    }
    assert_released_tables(&work, "joined");
}
