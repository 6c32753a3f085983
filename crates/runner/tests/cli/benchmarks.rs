//! Many data sets: patterns, suites, tests between methods, and what the tables say of themselves.

use crate::{SMALL, Work};

/// `count` tables whose second column tells the classes, beside a first one of loud noise.
fn tables(count: usize) -> Work {
    let work = Work::new();
    for table in 0..count {
        let row = |i: usize| {
            let (noise, class) = (i * i * (table + 3) % 101, i % 2);
            format!("{noise}.5,{},{class}\n", class as f64 + (i * 7 % 11) as f64 / 100.0)
        };
        let rows: String = (0..40 + 2 * table).map(row).collect();
        work.write(&format!("in/[t]/{table}.csv"), format!("a,b,class\n{rows}"));
    }
    work
}

const CONFIG: &str =
    "replicates = 2\ndata.label_column = 'class'\nsweep.path = '*.csv'\nkeep_labels = true
methods = ['kmeans', { name = 'kmeans', label = 'scaled', steps = ['standardise'] }, 'ila-sdp']
plots = [{ kind = 'critical-difference' }, { kind = 'accuracy-time' }]
claims = [{ text = 'x', kind = 'below', a = 'scaled', b = 'kmeans', pooled = true }]";

#[test]
fn a_folder_is_swept_in_order_and_its_tables_are_the_unit() {
    let work = tables(8);
    work.write("in/[t]/c.toml", CONFIG);
    work.write("in/[t]/.hidden.csv", "");
    work.run("in/[t]/c.toml --out out");
    let paths: Vec<String> =
        work.column("out/summary.csv", "path").into_iter().step_by(3).collect();
    assert_eq!(paths, (0..8).map(|table| format!("{table}.csv")).collect::<Vec<_>>());
    let verdict = &work.json("out/manifest.json")["verdicts"][0];
    assert!(
        verdict["verdict"] == "holds"
            && verdict["evidence"].to_string().contains("over 8 data sets"),
        "{verdict}"
    );
    assert_eq!(work.column("out/labels.csv", "labels")[0].split(' ').count(), 40);
    work.refuses("in/[t]/c.toml --set sweep.path=*.tsv", &["no file matches `*.tsv`"]);
    assert!(work.run("verify out --all").out.contains("48 identical"));
    // The results do not depend on the folder any more.
    std::fs::remove_dir_all(work.path("in")).unwrap();
    let tests = work.run("export out --table tests").out;
    assert!(
        tests.contains("| scaled | K-means | 8 | 0 | 0 |")
            && tests.contains("Friedman's test over 8 data sets"),
        "{tests}"
    );
    assert!(work.run("export out --table ranks --where path=3.csv").out.contains("| iLA-SDP |\n"));
    work.run("report out");
    assert!(work.read("report.html").contains("Holm p"));
    assert!(["scaled (", "Seconds"].iter().all(|text| work.read("out/figure.svg").contains(text)));
}

#[test]
fn a_suite_stands_for_its_tables_and_a_method_keeps_the_shared_rows() {
    let work = Work::with("c.toml", "methods = 'kmeans'\nsweep.dataset = ['pmlb', 'landsat']");
    assert!(work.run("c.toml --dry-run").out.contains("51 cells"));
    work.refuses(
        "c.toml --set 'methods=[{ name = \"em\", steps = [{ thin = 9 }] }]'",
        &["belongs in `data`"],
    );
}

#[test]
#[cfg(unix)]
fn tables_explain_their_marks_and_tell_a_failure_from_a_time_out() {
    let methods = "['kmeans', { name = 'bad', command = ['false'] }, { name = 'slow', command = ['sleep', '99'] }]";
    let work =
        Work::with("c.toml", format!("time_limit = 1\ndata.family = 'line'\nmethods = {methods}"));
    work.run("c.toml --out out");
    for table in ["errors", "ranks --format latex"] {
        let text = work.run(&format!("export out --table {table}")).out;
        assert!(
            text.contains("Some runs failed") && text.contains("passed the time limit"),
            "{text}"
        );
    }
    let ranks = work.run("export out --table ranks").out;
    assert!(ranks.contains("| –\\* | –‡ |") && ranks.contains("ranks last"), "{ranks}");
}

#[test]
fn perfect_draws_prove_nothing_small() {
    let claim = "claims = [{ text = 'x', kind = 'under', a = 'sdp', value = 0.0001 }]";
    let work = Work::with(
        "c.toml",
        format!(
            "replicates = 3\nmethods = 'sdp'\ndata = {{ family = 'line', gamma = 20 }}\n{claim}"
        ),
    );
    let printed = work.run("c.toml").out;
    assert!(
        printed.contains("seen, not proven: x") && printed.contains("0 in all 3 draws"),
        "{printed}"
    );
}

#[test]
fn compare_takes_a_label_file_components_and_a_time_limit() {
    let work = Work::with_table();
    work.write("classes.txt", work.column("data.csv", "shape").join("\n"));
    let table = work.run("compare data.csv --labels classes.txt --pca 2").out;
    assert!(
        ["auto", "ila-sdp", "em", "kmeans"]
            .iter()
            .all(|name| table.contains(&format!("\n{name} "))),
        "{table}"
    );
    let late = work.run("compare data.csv --labels classes.txt --methods em --time-limit 1e-9").out;
    assert!(late.contains("timed out"), "{late}");
    work.refuses("compare landsat --ignore 1", &["built-in data set"]);
}

#[test]
fn a_pdf_has_its_font_length_and_warns_of_boxes() {
    let work = Work::with("c.toml", format!("title = '聚类 γ'\n{SMALL}"));
    assert!(work.run("c.toml --out out").err.contains("lacks the characters 聚类,"));
    assert!(
        crate::text(&std::fs::read(work.path("out/figure.pdf")).unwrap()).contains("/Length1 ")
    );
}

#[test]
fn curves_that_coincide_have_one_width() {
    let work = Work::with(
        "c.toml",
        "methods = ['sdp', 'ward', 'hc']\ndata.family = 'line'\nsweep.gamma = [20, 30]",
    );
    work.run("c.toml --out out");
    let svg = work.read("out/figure.svg");
    let widths = svg
        .split("stroke-width=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap().parse::<u32>().unwrap());
    assert_eq!(widths.max(), Some(10));
}
