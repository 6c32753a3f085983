//! Small synthetic inputs that once went wrong. `NAME.truth` has each row's group, or -1.

use crate::{Done, Work};

pub fn cases() -> Work {
    Work::copy_of("crates/runner/tests/fixtures/cases")
}

/// The adjusted Rand index of the rows that have a group.
pub fn ari(work: &Work, name: &str, flags: &str) -> (f64, Done) {
    let (name, file) =
        name.split_once('.').map_or((name, format!("{name}.csv")), |(stem, _)| (stem, name.into()));
    let done = work.run(&format!("cluster {file} {flags} --report report.json"));
    let truth = work.read(&format!("{name}.truth"));
    let pairs = done
        .out
        .lines()
        .skip(1)
        .zip(truth.lines().skip_while(|line| *line == "truth"))
        .filter(|pair| pair.1 != "-1");
    let (labels, truth): (Vec<_>, Vec<_>) = pairs.map(|(a, b)| (Some(a), Some(b))).unzip();
    let [labels, truth] = [labels, truth].map(|all| lasdp::Category::new("", all).codes().to_vec());
    (lasdp::metrics::adjusted_rand(&labels, &truth).unwrap(), done)
}

#[test]
fn tight_clusters_are_not_taken_for_collapsed_ones() {
    let work = cases();
    for name in ["cities", "masses", "gps"] {
        assert_eq!(ari(&work, name, "-k 1..6").0, 1.0, "{name}");
    }
    ari(&work, "cities", "-k 3");
    assert!((work.json("report.json")["log_likelihood"].as_f64().unwrap() - 2030.0).abs() < 10.0);
}

#[test]
fn codes_identifiers_tails_and_stray_rows_do_not_decide_the_partition() {
    let work = cases();
    let least = [
        ("onehot", "-k 3", 0.94),
        ("binary", "-k 3", 0.94),
        ("id_batches", "-k 3", 0.9),
        ("id_sorted", "-k 1..9", 0.9),
        ("heavy", "-k 3", 0.83),
        ("noise", "-k 3 --noise", 0.95),
    ];
    for (name, flags, least) in least {
        let (found, done) = ari(&work, name, flags);
        assert!(found >= least, "{name}: {found}");
        assert_eq!(done.err.contains("identifier"), name.starts_with("id_"));
        assert_eq!(done.out.lines().any(|line| line == "0"), name == "noise");
    }
    let coded = (0..90).fold("x,region\n".to_owned(), |text, i| {
        text + &format!("{},{}\n", f64::from(i).sin(), i % 3 * 50)
    });
    work.write("coded.csv", coded);
    assert!(
        work.run("cluster coded.csv -k 3 --method kmeans")
            .err
            .contains("follow the codes in column `region`")
    );
}

#[test]
fn the_user_learns_which_rows_columns_and_ks_went_in() {
    let work = cases();
    let told = |line: &str, parts: &[&str]| {
        let err = work.run(&format!("cluster {line}")).err;
        assert!(parts.iter().all(|part| err.contains(part)), "{line}\n{err}");
    };
    told(
        "missing_row.csv -k 2",
        &["warning: skipped 1 blank row(s), from line 3", "--drop-missing"],
    );
    assert_eq!(
        work.run("cluster missing_row.csv -k 2 --drop-missing").out.lines().nth(2),
        Some("NA")
    );
    told("emptycol.csv -k 3", &["`notes`", "empty", "2 columns (x, y)"]);
    told("const.csv -k 2", &["column `e`, which is constant", "4 columns (a, b, c, d)"]);
    told("fewdistinct.csv -k 1..9", &["distinct rows, so no K above"]);
    told("cities.csv -k 1..2", &["warning: K = 2 is the top of the range"]);
    told("onehot.csv -k 9 --method em --start kmeans++", &["collapsed", "--regularise"]);
}

#[test]
fn reports_and_models_are_in_the_files_column_order() {
    let work = cases();
    let done = work.run("cluster named.csv -k 3 --save-model model.json --report report.json");
    assert!(done.err.lines().any(|line| line.split_whitespace().eq([
        "cluster",
        "size",
        "share",
        "membership",
        "income",
        "children",
        "age"
    ])));
    let (model, report) = (work.json("model.json"), work.json("report.json"));
    for (j, name) in ["income", "children", "age"].into_iter().enumerate() {
        let values: Vec<f64> =
            work.column("named.csv", name).iter().map(|x| x.parse().unwrap()).collect();
        let part = |k: usize| {
            report["weights"][k].as_f64().unwrap() * report["means"][k][j].as_f64().unwrap()
        };
        assert!(
            ((0..3).map(part).sum::<f64>() * values.len() as f64 / values.iter().sum::<f64>()
                - 1.0)
                .abs()
                < 1e-3
        );
        assert!(
            model["names"][j] == name
                && (0..3).all(|k| model["components"][k]["mean"][j] == report["means"][k][j])
        );
    }
    for method in ["ila-sdp", "pla-sdp", "lda-sdp", "sdp"] {
        work.run(&format!(
            "cluster named.csv -k 3 --method {method} --certify --report report.json"
        ));
        let report = work.json("report.json");
        assert!(
            report["upper_bound"]
                .as_f64()
                .is_none_or(|bound| bound >= report["objective"].as_f64().unwrap() - 1e-3),
            "{method}"
        );
    }
}

#[test]
fn gaps_weights_and_noise_go_through_cluster_and_predict() {
    let work = cases();
    let line = |(i, line): (usize, &str)| match i {
        0 => format!("{line},w\n"),
        5 => "NA,NA,1\n".into(),
        _ => format!(
            "{},{}\n",
            if i % 7 == 0 { &line[line.find(',').unwrap()..] } else { line },
            0.5 + (i % 2) as f64
        ),
    };
    work.write(
        "gaps.csv",
        work.read("noise.csv").lines().enumerate().map(line).collect::<String>(),
    );
    work.refuses("cluster gaps.csv -k 3", &["--drop-missing", "--keep-missing"]);
    work.refuses(
        "cluster gaps.csv -k 3 --keep-missing --method ila-sdp",
        &["--keep-missing", "ila-sdp"],
    );
    work.refuses("cluster noise.csv -k 3 --noise --method kmeans", &["--noise", "kmeans"]);
    let done = work.run("cluster gaps.csv -k 3 --keep-missing --weights w --noise --components t --save-model model.json --filled filled.csv --plot plot.pdf");
    assert_eq!(done.out.lines().filter(|line| *line == "NA").count(), 1);
    assert_eq!(work.run("predict model.json gaps.csv --keep-missing --memberships shares.csv --log-density density.csv").out, done.out);
    let number = |file: &str, column: &str| work.column(file, column)[6].parse::<f64>().unwrap();
    assert!(
        (["cluster_1", "cluster_2", "cluster_3", "noise"]
            .map(|own| number("shares.csv", own))
            .iter()
            .sum::<f64>()
            - 1.0)
            .abs()
            < 1e-9
    );
    assert!(number("density.csv", "log_density") < 0.0 && number("filled.csv", "x1").is_finite());
    assert_eq!(number("filled.csv", "x2"), number("noise.csv", "x2"));
}

#[test]
fn doubtful_configs_run_with_a_warning_that_names_the_cure() {
    let work = cases();
    let warned = [
        ("method_off_grid", "separation = 3 is not on the grid"),
        ("claim_off_grid", "line 13"),
        ("shared_steps", "does not take `steps`"),
    ];
    for (name, warning) in warned {
        assert!(work.run(&format!("{name}.toml --dry-run")).err.contains(warning), "{name}");
    }
    assert!(
        work.run("claim_off_grid.toml")
            .out
            .contains("inconclusive: x\n  separation = 3 is not on the grid")
    );
    work.run("log_range.toml --out sizes");
    assert_eq!(work.column("sizes/runs.csv", "n"), ["50", "84", "141", "238", "400"]);
    let err = work
        .run("log_range.toml --dry-run --set 'plots=[{title=\"{size}\", where={n={min=999}}}]'")
        .err;
    assert!(err.contains("{size} in the title") && err.contains("matches no cell"));
    work.refuses("log_range.toml --set data.replicates=3", &["top-level key", "move it above"]);
    assert!(!work.exits(2, "log_range.toml --set data.zebra=3").err.contains("did you mean"));
}

#[test]
fn collapsed_cells_are_marked_and_more_columns_draw_no_false_peak() {
    let work = cases();
    let done =
        work.run("dimension.toml --set 'p=[20, 24, 64]' --set 'methods=[\"ila-sdp\"]' --out out");
    assert!(
        done.out.contains('†')
            && done.err.contains("ended collapsed")
            && work.read("out/figure.svg").contains("Collapsed")
    );
    let errors: Vec<f64> =
        work.column("out/summary.csv", "mean_error").iter().map(|x| x.parse().unwrap()).collect();
    assert!(errors[0] < errors[1] + 0.05, "{errors:?}");
    assert!(
        work.column("out/runs.csv", "start_used")
            .iter()
            .all(|start| ["hc", "ward", "kmeans++"].contains(&start.as_str()))
    );
}

#[test]
fn skew_few_rows_and_a_geometric_scale_do_not_mislead_the_choice_of_k() {
    let work = cases();
    for (name, k) in [("skewed", 3), ("one_lognormal", 1), ("tiny", 2)] {
        let (found, done) = ari(&work, name, "-k 1..9 --plot k.svg");
        assert!(found > 0.95 && work.json("report.json")["k"] == k, "{name}: {found}");
        assert!(
            done.err.contains("chosen")
                && work.read("k.svg").contains(&format!("K = {k} was chosen"))
        );
        assert_eq!(done.err.contains("too few to trust"), name == "tiny");
    }
    assert!(ari(&work, "beads", "-k 8").0 > 0.95);
    for criterion in ["bic", "icl", "agreement"] {
        ari(&work, "named", &format!("-k 2..5 --criterion {criterion}"));
        assert_eq!(work.json("report.json")["criterion"], criterion);
    }
    assert!(work.run("cluster one_lognormal.csv -k 4").err.contains("no better than one Gaussian"));
}

#[test]
fn clusters_of_any_size_and_shape_are_found_where_the_model_is_true() {
    let work = cases();
    let designs = [
        ("one_large_cluster", "-k 4 --method ila-sdp --mixing-weights", 4, 0.9),
        ("many_columns", "-k 4 --method ila-sdp --regularise", 4, 0.92),
        ("many_columns", "-k 4", 4, 0.97),
        ("small_third", "-k 1..6", 3, 0.85),
        ("one_correlated", "-k 1..6", 1, 1.0),
        ("parallel", "-k 2", 2, 0.8),
        ("few_rows", "-k 1..6 --method kmeans", 3, 0.9),
        ("fewer_rows", "-k 1..6 --method kmeans", 3, 0.9),
    ];
    for (name, flags, k, least) in designs {
        let found = ari(&work, name, flags).0;
        assert!(found >= least && work.json("report.json")["k"] == k, "{name} {flags}: {found}");
    }
    ari(&work, "fewer_rows", "-k 3 --pca 50 --stability");
    let stability = work.json("report.json")["stability"].clone();
    assert!(
        stability.as_array().unwrap().iter().all(|score| score.as_f64() > Some(0.6)),
        "{stability}"
    );
}

#[test]
fn a_class_named_zero_is_not_the_noise() {
    let work = cases();
    work.write("far.csv", work.read("class_zero.csv") + "90,-90,\n");
    let line = "cluster far.csv -k 3 --known-labels known --noise --append out.csv --save-model model.json";
    let printed = work.run(line).out;
    assert!(printed.ends_with("\nnoise\n") && printed.contains("\n0\n"));
    assert_eq!(work.column("out.csv", "cluster").last().unwrap(), "noise");
    assert!(work.run("predict model.json far.csv").out.ends_with("\nnoise\n"));
}

#[test]
fn the_test_of_k_is_of_the_model_that_was_chosen_and_finds_its_maxima() {
    let work = cases();
    let tests = |line: &str| {
        work.run(&format!("cluster {line} --test-k --report report.json"));
        let p_value = |test: &serde_json::Value| test["p_value"].as_f64().unwrap();
        work.json("report.json")["k_tests"]
            .as_array()
            .unwrap()
            .iter()
            .map(p_value)
            .collect::<Vec<_>>()
    };
    assert!(
        tests("lognormal.csv -k 1..2")[0] > 0.05 && tests("repeated_column.csv -k 1..2")[0] > 0.05
    );
    let four = tests("four_profiles.csv -k 3..5 --method em --structure EEI");
    assert!(four[0] <= 0.05 && four[1] > 0.05, "{four:?}");
    assert!(tests("five_profiles.csv -k 4..5 --method em --structure EEI")[0] <= 0.05);
}

#[test]
fn a_warning_is_given_where_it_is_due_and_nowhere_else() {
    let work = cases();
    let crossing = work.run("cluster crossing_lines.csv -k 2").err;
    assert!(!crossing.contains("no groups") && !crossing.contains("note: no dip"), "{crossing}");
    assert!(crossing.contains("no dip in density separates"));
    let counts = work.run("cluster low_counts.csv -k 1..5").err;
    assert!(counts.contains("K = 1,") || counts.contains("warning: the clusters follow the codes"));
    assert!(ari(&work, "overlapping", "-k 2 --method ila-sdp --mixing-weights").0 > 0.6);
}

#[test]
fn the_chosen_row_is_the_fit_or_the_summary_says_what_each_is() {
    let work = cases();
    for name in ["named", "skewed", "heavy", "binary", "crossing_lines", "parallel"] {
        let done = work.run(&format!("cluster {name}.csv -k 1..5 --report report.json"));
        let report = work.json("report.json");
        let k = report["k"].as_u64().unwrap();
        let row = report["bic_by_k"][k as usize - 1]["bic"].as_f64().unwrap();
        let is_the_fit = (row / report["bic"].as_f64().unwrap() - 1.0).abs() < 1e-9;
        assert!(is_the_fit != done.err.contains("the chosen row of the table of fits"), "{name}");
        assert_eq!(work.run(&format!("cluster {name}.csv -k {k}")).out, done.out);
        if report["criterion"] == "bic" {
            assert_eq!(
                work.run(&format!("cluster {name}.csv -k 1..5 --criterion bic")).out,
                done.out
            );
        }
    }
}
