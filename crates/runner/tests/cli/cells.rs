//! One cell laid open, cells of another build, and runs that have not ended.

#[cfg(unix)]
use crate::resume::{LONG, started};
use crate::{SMALL, Work};

#[test]
fn a_cells_own_command_repeats_its_labels() {
    let methods = r#"methods = ["la-sdp", { name = "em", start = "random", structure = "VEV" }, "auto", { name = "ila-sdp", regularise = true }]"#;
    let work = Work::with(
        "cells.toml",
        format!("{methods}\ndata = {{ family = 'heterogeneous', distance = 3 }}"),
    );
    work.run("cells.toml --out out");
    for row in 1..=4 {
        assert!(!work.run(&format!("cell out {row} --out .{row}")).err.contains("warning"));
        let (script, file) =
            (work.read(&format!(".{row}/command.sh")), format!(".{row}/labels.csv"));
        let line = script.lines().nth(1).unwrap().strip_prefix("lasdp ").unwrap();
        let again = work.command(line).current_dir(work.path(&format!(".{row}"))).output().unwrap();
        assert!(
            crate::text(&again.stdout).lines().skip(1).eq(work.column(&file, "result")),
            "{line}"
        );
        assert_eq!(work.column(&file, "start")[0] != "NA", row % 2 == 0);
        assert!(work.read(&format!(".{row}/clusters.svg")).contains("mislabelled rows"));
    }
    work.refuses("cell out 5 --out other", &["from 1 to 4"]);
    work.refuses("cell out 1 --out out", &["holds other files"]);
}

/// Makes the folder look like another build's, and forgets its journal.
fn from_another_build(work: &Work) {
    let build = work.json("out/manifest.json")["program"]["build"].as_str().unwrap().to_owned();
    work.write("out/manifest.json", work.read("out/manifest.json").replace(&build, "another"));
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
}

#[test]
fn a_new_build_says_why_it_recomputes_and_leaves_equal_results_alone() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out out");
    from_another_build(&work);
    let before = [work.read("out/manifest.json"), work.read("out/timings.csv")];
    let done = work.run("small.toml --out out");
    assert!(
        done.out.contains("12 computed")
            && done.err.contains("another build")
            && done.err.contains("--reuse")
    );
    assert_eq!(before, [work.read("out/manifest.json"), work.read("out/timings.csv")]);
}

#[test]
fn reuse_keeps_only_the_methods_whose_sample_agrees() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --replicates 20 --out plain");
    work.run("small.toml --replicates 20 --out out");
    let spoilt = |line: &str| if line.contains("kmeans,") { line.replace("converged", "iteration-limit") } else { line.into() } + "\n";
    let rows: String = work.read("out/runs.csv").lines().map(spoilt).collect();
    let (old, new) = (
        work.json("out/manifest.json")["files"]["runs.csv"].as_str().unwrap().to_owned(),
        <sha2::Sha256 as sha2::Digest>::digest(&rows),
    );
    work.write(
        "out/manifest.json",
        work.read("out/manifest.json").replace(&old, &format!("{new:x}")),
    );
    work.write("out/runs.csv", rows);
    from_another_build(&work);
    let out = work.run("small.toml --replicates 20 --out out --reuse").out;
    assert!(out.contains("kmeans: not reused") && out.contains("48 computed, 32 reused"), "{out}");
    assert_eq!(
        work.json("out/manifest.json")["reused"],
        serde_json::json!([{ "method": "ila-sdp", "cells": 32, "checked": 8 }])
    );
    work.assert_same_rows("plain", "out");
}

#[test]
#[cfg(unix)]
fn an_interrupted_run_says_how_to_resume_and_can_be_plotted() {
    let work = Work::with("small.toml", SMALL);
    let child = started(&work, &LONG.replace("150", "5000"), "out", 20);
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(130)
            && crate::text(&output.stderr).contains("same command to resume")
    );
    work.run("plot out");
    assert!(work.read("out/figure.svg").contains("unfinished"));
    work.run("small.toml --out out");
    assert!(!work.read("out/figure.svg").contains("unfinished"));
}
