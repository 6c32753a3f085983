//! What release 58a7144 stored still opens, and means what it meant.

use crate::Work;

fn released() -> Work {
    Work::copy_of("crates/runner/tests/fixtures/58a7144")
}

fn tables(work: &Work, folder: &str) -> String {
    let table = |name| work.run(&format!("export {folder} --table {name}")).out;
    ["summary", "errors", "verdicts"].map(table).concat()
}

#[test]
fn a_released_model_predicts_as_it_did() {
    let work = released();
    let done = work.run("predict model.json data.csv --memberships now.csv");
    assert_eq!(done.out, work.read("predicted.csv"));
    for cluster in ["cluster_1", "cluster_2", "cluster_3"] {
        let shares =
            |file| work.column(file, cluster).into_iter().map(|x| x.parse::<f64>().unwrap());
        assert!(
            shares("now.csv").zip(shares("memberships.csv")).all(|(a, b)| (a - b).abs() < 1e-12)
        );
    }
}

#[test]
fn a_report_keeps_its_released_keys_and_values() {
    let work = released();
    let line =
        "cluster data.csv -k 3 --method em --start hc --label-column shape --report now.json";
    assert_eq!(work.run(line).out, work.read("labels.csv"));
    let (then, now) = (work.json("report.json"), work.json("now.json"));
    for (key, value) in then.as_object().unwrap() {
        match (value.as_f64(), now[key].as_f64()) {
            (Some(_), Some(_)) if key.ends_with("seconds") => {}
            (Some(a), Some(b)) => assert!((a - b).abs() <= 1e-9 * a.abs(), "{key}"),
            _ if key == "objectives" || key == "covariances" => {
                assert_eq!(value.as_array().map(Vec::len), now[key].as_array().map(Vec::len));
            }
            _ => assert_eq!(*value, now[key], "{key}"),
        }
    }
}

#[test]
fn a_released_folder_exports_verifies_plots_and_reports() {
    let work = released();
    assert_eq!(tables(&work, "whole"), work.read("tables.md"));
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
    assert_eq!(tables(&work, "joined"), work.read("tables.md"));
}
