//! Mistakes in configs.

use crate::{SMALL, Work};

#[test]
fn each_mistake_is_named_with_its_line_and_cure() {
    let cases: [(&str, &str, &[&str]); 20] = [
        ("replicates", "replicats", &["bad.toml, line 3", "did you mean `replicates`"]),
        ("n = 60", "conditon = 60", &["line 8", "did you mean `condition`"]),
        ("family =", "famly =", &["line 7", "did you mean `family`"]),
        ("distance =", "distanse =", &["line 11", "did you mean `distance`"]),
        ("\"kmeans\"", "\"k-means\"", &["line 4", "did you mean `kmeans`"]),
        ("\"kmeans\"", "{ name = 'em', shrinkag = 1 }", &["line 4", "did you mean `shrinkage`"]),
        (
            "\"kmeans\"",
            "{ name = 'em', solver = 'dense' }",
            &["line 4", "`em` has no setting `solver`"],
        ),
        ("\"kmeans\"", "{ name = 'em', start = 'wart' }", &["line 4", "`ward`"]),
        ("\"kmeans\"", "\"ila-sdp\"", &["twice", "`label`"]),
        ("replicates = 3", "replicates = 0", &["line 3", "from 1"]),
        ("n = 60", "n = 'many'", &["line 8", "`n` must be a number"]),
        ("n = 60", "n = nan", &["line 8", "finite"]),
        ("n = 60", "n = 60\ndistance = 1", &["line 12", "both swept and set"]),
        ("n = 60", "n = ", &["line 8", "not valid TOML"]),
        ("[3, 6]", "[]", &["line 11", "at least one"]),
        ("[3, 6]", "[3]\nredraw = [0.5, 2]", &["line 12", "`redraw` must be from 0 to 1"]),
        ("[3, 6]", "{ from = 1, to = 9, step = 0 }", &["line 11", "no values"]),
        (
            "[3, 6]",
            "{ from = 1, to = 1000 }\ncondition = { from = 1, to = 1000 }",
            &["6000000 cells", "limit of 1000000"],
        ),
        ("[3, 6]", "[3]\n[[plots]]\nx = 'distanc'", &["line 13", "did you mean `distance`"]),
        (
            "[3, 6]",
            "[3]\n[[claims]]\ntext = ''\nkind = 'below'\na = 'ila'\nb = 'kmeans'",
            &["line 15", "did you mean `ila-sdp`"],
        ),
    ];
    for (from, to, parts) in cases {
        let work = Work::with("bad.toml", SMALL.replacen(from, to, 1));
        work.refuses("bad.toml", parts);
        assert!(!work.path("results").exists());
    }
}

#[test]
fn overrides_are_checked_too() {
    let work = Work::with("small.toml", SMALL);
    work.refuses("small.toml --set data.m=3", &["--set data.m", "unknown key `m`"]);
    work.refuses(
        "small.toml --set n=5000 --set methods.ila-sdp.solver=dense",
        &["3000 rows", "low-rank"],
    );
    work.refuses("small.toml --set methods.em.start=hc", &["no item `em`"]);
    work.refuses("small.toml --set seed", &["key=value"]);
    work.refuses("absent.toml", &["absent.toml"]);
    work.refuses("clutser", &["not a command"]);
}

#[test]
fn a_byte_order_mark_crlf_and_utf16_change_nothing() {
    let work = Work::with("plain.toml", SMALL);
    let marked = format!("\u{feff}{}", SMALL.replace('\n', "\r\n"));
    work.write("marked.toml", &marked);
    work.write("wide.toml", marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    work.run("plain.toml marked.toml wide.toml");
    work.assert_same_rows("results/plain", "results/marked");
    work.assert_same_rows("results/plain", "results/wide");
}

#[test]
fn a_dry_run_counts_and_writes_nothing() {
    let work = Work::with("small.toml", SMALL);
    assert!(
        work.run("small.toml --dry-run --set replicates=5").out.contains("20 cells, 20 to run")
    );
    assert!(!work.path("results").exists());
    work.run("small.toml");
    assert!(work.run("small.toml --dry-run --set replicates=5").out.contains("20 cells, 8 to run"));
}

#[test]
fn files_are_relative_to_the_config_and_checked_before_any_cell() {
    let work = Work::with_table();
    let config = "methods = [{ name = 'em', start_labels = '../data.csv' }]\n[data]\npath = '../data.csv'\nlabel_column = 'shape'\nsteps = [{ pca = 3 }]";
    work.write("sub/own.toml", config);
    work.run("sub/own.toml");
    assert!(work.column("results/own/runs.csv", "error")[0].parse::<f64>().unwrap() < 0.05);
    work.refuses(
        "sub/own.toml --dry-run --set data.label_column=shap",
        &["data.csv", "nearest name is `shape`"],
    );
    work.refuses("sub/own.toml --set sweep.pca=[2,9]", &["`pca` must be from 1 to 3"]);
    work.refuses("sub/own.toml --set data.path=data.csv", &["relative to the config"]);
    work.refuses("sub/own.toml --set methods=la-sdp", &["`covariances`"]);
}
