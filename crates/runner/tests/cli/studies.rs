//! A study with code of its own, whose results stand alone.

use crate::{Work, copy};

/// Puts alternate rows in two clusters.
const METHOD: &str =
    "#!/bin/sh\necho \"$PWD/notes.txt and /opt/some/lib/code.py\" >&2\n. ./part.sh\n";
const PART: &str = "awk 'NR > 1 { print NR % 2 }' \"$1\"\n";

#[test]
fn a_moved_folder_verifies_from_its_own_copy_of_the_code() {
    let config = "data.family = 'line'\nmethods = [{ name = 'mine', command = ['sh', '../code/mine.sh', '{data}'], depends = ['part.sh'] }]";
    let work = Work::with("study/t.toml", config);
    work.write("study/part.sh", PART);
    work.write("code/mine.sh", METHOD);
    work.run("study/t.toml --out out");
    assert_eq!(work.column("out/log.csv", "line"), ["notes.txt and .../lib/code.py"]);

    let elsewhere = Work::new();
    copy(&work.path("out"), &elsewhere.path("a/b"));
    assert!(elsewhere.run("verify a/b --run-code").out.contains("1 identical"));
    elsewhere.write("a/b/saved-code/part.sh", "exit 1");
    elsewhere.refuses("verify a/b --run-code", &["missing"]);
}

#[test]
fn the_manifest_lists_the_rows_that_were_kept() {
    let config = "methods = ['kmeans']\nif_missing = 'Get it.'\nexperiments = [{ name = 'a', data.family = 'line' }, { name = 'b', replicates = 2, data = { path = 'data.csv', label_column = 'shape' } }]";
    let work = Work::with_table();
    work.write("t.toml", config);
    work.run("t.toml --out out");
    assert!(work.json("out/manifest.json")["carried"].is_null());
    std::fs::remove_file(work.path("data.csv")).unwrap();
    work.run("t.toml --out out");
    work.run("plot out --set title=Again");
    assert_eq!(work.json("out/manifest.json")["carried"]["kept_without_files"], "2-3");
}

#[test]
#[ignore = "needs Python with NumPy, and R"]
fn peers_fit_once_for_keys_that_they_do_not_take_and_for_new_measures() {
    let python = "import numpy as np\ndef fit(x, k, seed):\n    open('fits', 'a').write('.')\n    return np.random.randint(k, size=len(x))\n\
        def draw(seed):\n    return np.random.rand(30, 2), np.arange(30) % 2\n\
        def largest(x, truth, labels):\n    return np.bincount(labels).max()\n";
    let config = "keep_labels = true\ndata.python = 'mine.py:draw'\nsweep.neighbours = [3, 4, 5]\n\
        methods = [{ name = 'py', python = 'mine.py:fit' }, { name = 'r', r = 'mine.R:fit' }, 'spectral']\n";
    let work = Work::with("mine.py", python);
    work.write("mine.R", "fit <- function(x, k, seed) sample(k, nrow(x), TRUE)");
    work.write("t.toml", config);
    assert!(work.run("t.toml --out out").out.contains("9 cells, 5 computed"));
    let errors = work.column("out/runs.csv", "ari");
    assert!(errors[..2] == errors[3..5] && work.read("fits") == ".");
    work.run("plot out --config t.toml");

    work.write(
        "t.toml",
        format!("{config}measures = [{{ name = 'largest', python = 'mine.py:largest' }}]"),
    );
    work.run("t.toml --out out");
    assert_eq!(work.read("fits"), ".");
    assert!(work.run("verify out --all --run-code").out.contains("9 identical"));
}

#[test]
#[ignore = "needs Python with NumPy, and pdflatex"]
fn peers_the_example_study_is_run_moved_verified_and_typeset() {
    let work = Work::copy_of("examples/own-method");
    work.run("study.toml --out out");
    let elsewhere = Work::new();
    copy(&work.path("out"), &elsewhere.path("out"));
    std::fs::copy(work.path("paper.tex"), elsewhere.path("paper.tex")).unwrap();
    drop(work);
    assert!(elsewhere.run("verify out --run-code").out.contains(" 0 different"));
    elsewhere.write(
        "table.tex",
        elsewhere.run("export out --table errors --format latex --digits 2").out,
    );
    let mut latex = std::process::Command::new("pdflatex");
    let done = latex
        .args(["-halt-on-error", "paper.tex"])
        .current_dir(elsewhere.path(""))
        .output()
        .unwrap();
    let log = crate::text(&done.stdout);
    assert!(done.status.success() && !log.contains("Overfull"), "{log}");
}
