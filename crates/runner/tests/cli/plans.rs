//! Every table is read by one plan, which `inspect` shows and a model keeps.

use crate::cases::{ari, cases};

#[test]
fn inspect_shows_each_role_with_its_reason_and_the_option_that_overrules_it() {
    let work = cases();
    let rows: String = (0..12).map(|row| format!("{};{},5;a;NA\n", 100 + row, row % 3)).collect();
    work.write("table.csv", format!("A title\nid;x;kind;y\n{rows}"));
    let shown = work.run("inspect table.csv --ignore y").out;
    let has_line =
        |parts: &[&str]| shown.lines().any(|line| parts.iter().all(|part| line.contains(part)));
    for parts in [
        &["12 rows", "1 feature"][..],
        &["`;`", "`,`", "--delimiter"],
        &["skipped 1 line", "from line 1"],
        &["line 2", "names", "--no-header"],
        &["id", "left out", "identifier", "--columns"],
        &["x", "feature", "--ignore"],
        &["kind", "left out", "text", "--categorical"],
        &["y", "left out", "named in --ignore"],
    ] {
        assert!(has_line(parts), "{shown}lacks {parts:?}");
    }
    // A gap is the fit's trouble, and no part of the plan.
    assert!(work.run("inspect unknown_classes.csv --label-column species").out.contains("classes"));
}

#[test]
fn names_are_not_data_and_data_is_not_left_out() {
    let work = cases();
    for name in ["numbered_genes", "numbered_samples"] {
        assert_eq!(ari(&work, name, "-k 2 --transpose").0, 1.0);
        let report = work.json("report.json");
        assert!(report["n"] == 12 && report["features"].as_array().unwrap().len() == 40, "{name}");
    }
    for file in ["large_amounts.csv", "rooms.csv"] {
        let shown = work.run(&format!("inspect {file}")).out;
        assert!(shown.contains("2 feature") && !shown.contains("warning"), "{shown}");
    }
    assert!(ari(&work, "like_times.svm", "-k 2").0 > 0.9);
    work.refuses("cluster unknown_classes.csv -k 2 --label-column species", &["is missing"]);
}

#[test]
fn a_model_reads_later_tables_as_it_read_its_own() {
    let work = cases();
    for flags in ["", "--header"] {
        let line =
            format!("cluster numbered_items.csv -k 2 --categorical 2-4 {flags} --save-model m");
        let labels = work.run(&line).out;
        assert_eq!(labels.lines().count(), 201);
        assert_eq!(work.run("predict m numbered_items.csv").out, labels);
    }
    let first = work.run("cluster first.svm -k 2 --save-model m").out;
    assert!(work.run("predict m later.svm").out.lines().skip(1).eq(first.lines().skip(7)));
}

#[test]
fn labels_are_matched_by_the_strongest_keys() {
    let work = cases();
    let error = |table: &str, labels: &str| {
        work.run(&format!("cluster {table} -k 2 --labels {labels} --report report.json"));
        work.json("report.json")["error"].as_f64().unwrap()
    };
    assert!(error("two_keys.csv", "two_keys_labels.csv") < 0.02);
    let labels = work.read("two_keys_labels.csv").replace("sample", "subject");
    work.write("renamed.csv", &labels);
    assert!(error("two_keys.csv", "renamed.csv") < 0.02);
    work.write("numbers.csv", work.read("two_keys.csv").replace(",S", ",").replace("sample", "id"));
    work.write("renamed.csv", labels.replace(",S", ","));
    assert!(error("numbers.csv", "renamed.csv") < 0.02);
}

#[cfg(target_os = "linux")]
#[test]
fn a_matrix_too_wide_for_the_memory_is_refused() {
    let work = crate::Work::with("wide.svm", "0 1:1 20000000:1\n1 2:1\n0 3:2\n");
    let line =
        format!("ulimit -v 2000000; exec '{}' cluster wide.svm -k 2", env!("CARGO_BIN_EXE_lasdp"));
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .args(["-c", &line])
        .env("RAYON_NUM_THREADS", "2")
        .current_dir(work.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(crate::text(&output.stderr).contains("3 by 20000001"));
}
