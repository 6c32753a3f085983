//! What every front end gets from the one route: nothing is misread, and what is written reads back.

use crate::Work;
use crate::cases::{ari, cases};

/// The first column of `runs.csv` of this name, for `auto` on `data`.
fn from_a_config(work: &Work, data: &str, column: &str) -> f64 {
    work.write("one.toml", format!("methods = ['auto']\ndata = {{ {data} }}"));
    work.run("one.toml --out out --fresh");
    work.column("out/runs.csv", column)[0].parse().unwrap()
}

#[test]
fn files_that_look_like_other_tables_are_read_as_they_are_meant() {
    let work = cases();
    let files = [
        ("counts.mtx", "-k 3", ""),
        ("size_line.txt", "-k 3", "skipped"),
        ("numeric_dates", "-k 3", "`visit`"),
        ("padded_codes", "-k 3", "leading zeros"),
        ("genes_in_rows", "-k 2 --transpose", ""),
    ];
    for (name, flags, note) in files {
        let (found, done) = ari(&work, name, flags);
        assert!(found > 0.9 && done.err.contains(note), "{name}: {found}\n{}", done.err);
    }
    for (name, column) in [("numeric_dates", "visit"), ("padded_codes", "school")] {
        ari(&work, name, &format!("-k 3 --columns x1,{column}"));
        assert_eq!(work.json("report.json")["features"][1], column);
    }
    assert!(ari(&work, "missing_codes", "-k 3").1.err.contains("--missing=997,998,999"));
    let genes = "path = 'genes_in_rows.csv', transpose = true, labels = 'genes_in_rows.truth'";
    assert!(from_a_config(&work, genes, "ari") > 0.9);
}

#[test]
fn a_file_of_labels_is_matched_by_its_keys() {
    let work = cases();
    for separator in [",", ";", "\t"] {
        work.write("labels.txt", work.read("keyed_labels.csv").replace(',', separator));
        work.run("cluster keyed.csv -k 3 --labels labels.txt --report report.json");
        assert!(work.json("report.json")["ari"].as_f64().unwrap() > 0.9, "{separator}");
    }
    assert!(from_a_config(&work, "path = 'keyed.csv', labels = 'keyed_labels.csv'", "ari") > 0.9);
    work.write("other.csv", work.read("keyed_labels.csv").replace("s17,", "stray,"));
    work.refuses("cluster keyed.csv -k 3 --labels other.csv", &["s17"]);
}

#[test]
fn what_append_writes_is_predicted_as_it_was_fitted() {
    let work = cases();
    let fitted = work.run("cluster signed_levels.csv -k 3 --categorical a,b,c --append out.csv --save-model model.json");
    assert!(work.read("out.csv").contains("'+ve"));
    assert_eq!(work.run("predict model.json out.csv").out, fitted.out);
}

#[test]
fn filling_means_needs_no_other_flag() {
    let rows: String = (0..40)
        .map(|row| {
            format!("{},{}\n", f64::from(row % 2 * 30) + f64::from(row).sin(), f64::from(row).cos())
        })
        .collect();
    let work = Work::with("gaps.csv", format!("a,b\n{rows}30.5,\n"));
    assert_eq!(
        work.run("cluster gaps.csv -k 2 --fill-means --save-model m.json").out,
        work.run("predict m.json gaps.csv").out
    );
    work.write(
        "one.toml",
        "clusters = 2\nmethods = [{ name = 'kmeans', fill_means = true }]\ndata.path = 'gaps.csv'",
    );
    work.run("one.toml");
}

#[test]
fn a_configs_steps_heed_the_weights() {
    // The many light rows vary most along `b`, and the heavy ones are split along `a`.
    let line = |row: i32| match row % 4 {
        0 => format!(
            "{},{},1000,{}\n",
            f64::from(row % 8) + 0.1 * f64::from(row).sin(),
            f64::from(row).cos(),
            row % 8
        ),
        side => format!("{},{},1,{}\n", side % 2 * 4, 20.0 * f64::from(row).sin(), side % 2 * 4),
    };
    let work =
        Work::with("t.csv", format!("a,b,w,class\n{}", (0..200).map(line).collect::<String>()));
    let data = "path = 't.csv', weights = 'w', label_column = 'class', steps = [{ pca = 1 }]";
    work.write("one.toml", format!("methods = ['kmeans']\ndata = {{ {data} }}"));
    work.run("one.toml --out out");
    assert!(work.column("out/runs.csv", "error")[0].parse::<f64>().unwrap() < 0.05);
}

#[test]
#[cfg(target_os = "linux")]
fn a_dense_solve_that_cannot_fit_is_refused_under_a_memory_cap() {
    let rows: String = (0..3000)
        .map(|row| format!("{},{}\n", f64::from(row).sin(), f64::from(3 * row).cos()))
        .collect();
    let work = Work::with("t.csv", rows);
    let line = "ulimit -v 2000000; exec \"$0\" cluster t.csv -k 11 --method ila-sdp --solver dense --threads 2";
    let mut shell = std::process::Command::new("sh");
    let done = shell
        .args(["-c", line, env!("CARGO_BIN_EXE_lasdp")])
        .current_dir(work.path(""))
        .output()
        .unwrap();
    assert!(done.status.code() == Some(2) && crate::text(&done.stderr).contains("GB"), "{done:?}");
}
