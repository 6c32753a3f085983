//! `cluster`, `predict` and `compare`.

use std::io::Write;
use std::process::Stdio;

use crate::{Work, root};

#[test]
fn labels_come_in_input_order_with_a_report() {
    let work = Work::with_table();
    let done = work.run("cluster data.csv -k 3 --label-column shape --report r.json --memberships m.csv --plot p.svg");
    let (labels, report): (Vec<&str>, _) = (done.out.lines().collect(), work.json("r.json"));
    assert_eq!((labels[0], labels.len()), ("cluster", 301));
    let pairs: Vec<_> = work.column("data.csv", "shape").into_iter().zip(&labels[1..]).collect();
    let agreeing =
        pairs.iter().filter(|pair| pairs.iter().filter(|other| other == pair).count() > 50).count();
    assert!(
        (report["error"].as_f64().unwrap() - (300 - agreeing) as f64 / 300.0).abs() < 1e-12
            && agreeing > 285
    );
    assert!(
        report["status"] == "converged"
            && report["seconds"].is_f64()
            && report["log_likelihood"] == report["objective"]
    );
    assert!(report["winner"]["structure"] == "full" && report.get("upper_bound").is_none());
    let shares = work.column("m.csv", &format!("cluster_{}", labels[1]));
    assert!(shares.len() == 300 && shares[0].parse::<f64>().unwrap() > 0.5);
    assert!(work.read("p.svg").contains("Discriminant 1"));
}

#[test]
fn every_method_runs_from_the_command_line() {
    let work = Work::with_table();
    for method in lasdp::METHODS.iter().filter(|method| !method.is_oracle()) {
        work.run(&format!("cluster data.csv -k 3 --method {} --report r.json --save-model m.json --memberships m.csv", method.name));
        assert!(work.json("r.json")["objective"].is_f64(), "{}", method.name);
    }
    for columns in ["1", "1-2", "1-3"] {
        work.run(&format!("cluster data.csv -k 2 --method em --start ward --redraw 0.2 --structure tied --columns {columns} --plot p.png"));
    }
    work.run("cluster data.csv -k 3 --method em --start-labels data.csv --max-iterations 1 --label-column 4 --report r.json");
    assert!(work.json("r.json")["error"].as_f64().unwrap() < 0.05);
    let names: Vec<&str> =
        lasdp::METHODS.iter().filter(|own| !own.is_oracle()).map(|own| own.name).collect();
    let table = work
        .run(&format!("compare data.csv --label-column shape --methods {}", names.join(",")))
        .out;
    assert_eq!(table.lines().count(), lasdp::METHODS.len());
    assert!(table.starts_with("method") && !table.contains("refused"));
}

#[test]
fn known_covariances_give_a_bound_and_a_certificate() {
    let (work, case) =
        (Work::new(), root().join("crates/lasdp/tests/reference/sdp/hetero-separated"));
    work.write("x.csv", std::fs::read(case.with_extension("csv")).unwrap());
    work.write("c.json", std::fs::read(case.with_extension("covariances.json")).unwrap());
    let done = work.run("cluster x.csv -k 4 --label-column label --covariances c.json --solver dense --certify --report r.json");
    let report = work.json("r.json");
    assert!(
        done.err.contains("proven optimal for these covariances")
            && report["certificate"]["optimal"] == true
    );
    assert!((report["upper_bound"].as_f64().unwrap() + 501.6899).abs() < 0.2);
    work.refuses(
        "cluster x.csv -k 3 --label-column label --covariances c.json",
        &["c.json", "K = 3"],
    );
    work.refuses("cluster x.csv -k 4 --covariances c.json", &["c.json", "must be 5 by 5"]);
}

#[test]
fn a_range_of_k_prints_the_table() {
    let work = Work::with_table();
    let done = work.run("cluster data.csv -k 2..6 --report r.json");
    assert!(
        done.err.contains("BIC")
            && done.err.lines().any(|line| line.starts_with('3') && line.ends_with("chosen"))
    );
    assert_eq!(work.json("r.json")["bic_by_k"].as_array().unwrap().len(), 5);
}

#[test]
fn a_model_repeats_autos_labels_and_matches_columns_by_name() {
    let work = Work::with_table();
    let labels = work.run("cluster data.csv -k 3 --save-model m.json").out;
    let reversed = |line: &str| line.split(',').rev().collect::<Vec<_>>().join(",") + "\n";
    work.write("reversed.csv", work.read("data.csv").lines().map(reversed).collect::<String>());
    assert_eq!(work.run("predict m.json data.csv").out, labels);
    assert_eq!(work.run("predict m.json reversed.csv").out, labels);
    work.write("other.csv", "p,q,r\n1,2,3\n");
    work.refuses("predict m.json other.csv", &["other.csv", "no column is called"]);
    work.refuses("predict data.csv data.csv", &["not a lasdp model"]);
}

#[test]
fn standard_input_and_dropped_rows_line_up() {
    let work = Work::with("gaps.csv", "a,b\n0,0\n0,NA\n9,9\n0,1\n,3\n9,8\n");
    work.refuses(
        "cluster gaps.csv -k 2",
        &["gaps.csv", "line 3, column 2 (`b`)", "--drop-missing"],
    );
    let mut child = work
        .command("cluster - -k 2 --method ward --drop-missing --memberships m.csv")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(work.read("gaps.csv").as_bytes()).unwrap();
    assert_eq!(
        crate::text(&child.wait_with_output().unwrap().stdout),
        "cluster\n1\nNA\n2\n1\nNA\n2\n"
    );
    assert_eq!(work.column("m.csv", "cluster_2"), ["0", "NA", "1", "0", "NA", "1"]);
}

#[test]
fn what_was_assumed_about_labels_is_said() {
    let work = Work::with_table();
    work.write("typo.csv", work.read("data.csv").replacen("ball", "bal", 1));
    let said = work
        .run("cluster typo.csv -k 3 --label-column shape --method em --start-labels data.csv")
        .err;
    assert!(
        said.contains("the class `bal` has one row")
            && said.contains("data.csv: took the labels from the last of 4 columns"),
        "{said}"
    );
}

#[test]
fn bad_requests_exit_with_2_and_one_message() {
    let work = Work::with_table();
    work.write("empty.csv", "");
    let cases: [(&str, &[&str]); 10] = [
        ("absent.csv -k 2", &["absent.csv"]),
        ("empty.csv -k 2", &["empty.csv", "empty"]),
        ("data.csv -k 0", &["from 1"]),
        ("data.csv -k 301", &["300 distinct points"]),
        ("data.csv -k 2..99999999999", &["300 distinct points"]),
        ("data.csv -k 3 --method la-sdp", &["--covariances", "ila-sdp"]),
        ("data.csv -k 3 --shrinkage -1", &["--shrinkage must be from 0 to 1"]),
        ("data.csv -k 3 --report data.csv", &["already an input"]),
        ("data.csv -k 3 --report no/folder.json", &["folder that exists"]),
        ("data.csv -k 3 --plot p.gif", &[".svg", ".png"]),
    ];
    cases.iter().for_each(|(flags, parts)| work.refuses(&format!("cluster {flags}"), parts));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let work =
        Work::with("long.csv", (0..200_000).map(|row| format!("{row}\n")).collect::<String>());
    let mut child = work
        .command("cluster long.csv -k 1 --method kmeans")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && !crate::text(&output.stderr).contains("pipe"));
}

#[test]
fn the_portable_kernels_agree_with_the_dispatched_ones() {
    let work = Work::with_table();
    for method in [
        "ila-sdp",
        "em",
        "kmeans",
        "spectral",
        "ila-sdp --solver dense --max-iterations 1 --start-labels data.csv",
    ] {
        let line = format!("cluster data.csv -k 3 --label-column shape --method {method} --report");
        work.run(&format!("{line} fast.json"));
        assert!(
            work.command(&format!("{line} portable.json"))
                .env("LASDP_SIMD", "portable")
                .output()
                .unwrap()
                .status
                .success()
        );
        let [fast, portable] = ["fast.json", "portable.json"].map(|name| work.json(name));
        assert_eq!(fast["error"], portable["error"], "{method}");
        assert!(
            (fast["objective"].as_f64().unwrap() - portable["objective"].as_f64().unwrap()).abs()
                < 0.3,
            "{method}"
        );
    }
}
