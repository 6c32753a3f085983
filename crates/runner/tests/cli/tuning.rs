//! Fair tuning, the measures of the relaxation, and the statistics of comparisons.

use rand::Rng;

use crate::Work;

const DRAWN: &str = r#"
replicates = 4
methods = [{ name = "em", start = "hc", tune = { shrinkage = [1, 0] } }, "kmeans"]
tuning = { measure = "ari", replicates = 3 }
data = { family = "rotated", n = 200, p = 4, k = 2, beta = 30 }
sweep.distance = [6, 9]
claims = [{ text = "EM errs on under 0.9", kind = "under", a = "em", value = 0.9 }]
"#;

/// With `count` tables whose classes are pure noise.
fn noise_tables(count: u64) -> Work {
    let work = Work::new();
    for table in 0..count {
        let mut context = lasdp_numerics::Context::new(table);
        let random = context.rng();
        let line = |_| {
            format!(
                "{},{},{}\n",
                random.random::<f64>(),
                random.random::<f64>(),
                random.random_range(0..3)
            )
        };
        work.write(
            &format!("tables/{table}.csv"),
            format!("a,b,class\n{}", (0..30).map(line).collect::<String>()),
        );
    }
    work
}

fn mean_ari(work: &Work, folder: &str, method: &str) -> f64 {
    let runs = format!("{folder}/runs.csv");
    let rows = work.column(&runs, "method").into_iter().zip(work.column(&runs, "ari"));
    let scores: Vec<f64> =
        rows.filter(|(label, _)| label == method).map(|(_, ari)| ari.parse().unwrap()).collect();
    scores.iter().sum::<f64>() / scores.len() as f64
}

#[test]
fn tuning_never_sees_what_it_is_scored_on() {
    let work = noise_tables(40);
    // Each value gives another start, and so another partition.
    let methods = r#"methods = [
        { name = "em", label = "tuned", start = "random", tune.redraw = { from = 0.02, to = 1, step = 0.02 } },
        { name = "em", label = "plain", start = "random" }]"#;
    work.write("tables.toml", format!("{methods}\ntuning.measure = 'ari'\ndata.label_column = 'class'\nsweep.path = 'tables/*.csv'"));
    let noise = "data = { family = 'common', n = 30, k = 3, separation = 0 }\nsweep.condition = { from = 1, to = 40 }";
    work.write(
        "drawn.toml",
        format!("{methods}\ntuning = {{ measure = 'ari', replicates = 1 }}\n{noise}"),
    );
    for config in ["tables", "drawn"] {
        work.run(&format!("{config}.toml --out fair"));
        work.run(&format!("{config}.toml --out oracle --set tuning.oracle=true"));
        // The standard error of each mean is under 0.01.
        let plain = mean_ari(&work, "fair", "plain");
        assert!((mean_ari(&work, "fair", "tuned") - plain).abs() < 0.025, "{config}");
        let oracle = mean_ari(&work, "oracle", "tuned (oracle)");
        assert!(oracle > plain + 0.04, "{config}: {oracle} and {plain}");
    }
    work.refuses("tables.toml --set sweep.path=tables/0.csv", &["single table", "oracle"]);
}

#[test]
fn tuning_runs_are_saved_sharded_reported_and_verified() {
    let work = Work::with("t.toml", DRAWN);
    assert!(work.run("t.toml --out whole").out.contains("t, tuning: 12 cells, 12 computed"));
    assert!(work.run("t.toml --out whole").out.contains("t, tuning: 12 cells, 0 computed"));
    let (tuned, chosen) =
        (work.column("whole/runs.csv", "tuned"), work.column("whole/tuning.csv", "chosen"));
    assert_eq!(tuned[..8], [["shrinkage=0"; 4], [""; 4]].concat());
    assert_eq!(chosen[..2], ["false", "true"]);
    for shard in 1..=3 {
        work.run(&format!("t.toml --shard {shard}/3 --out {shard}"));
    }
    work.run("merge 1 2 3 --out merged");
    work.assert_same_rows("whole", "merged");
    assert!(work.run("verify merged --all").out.contains("16 identical"));
    work.run("plot merged --set title=Again");
    work.run("report merged");
    assert!(work.read("report.html").contains("EM is the best of 2 settings"));

    work.run("t.toml --out oracle --set tuning.oracle=true");
    for table in ["summary", "errors", "ranks", "tests"] {
        assert!(
            work.run(&format!("export oracle --table {table}")).out.contains("| EM (oracle) |"),
            "{table}"
        );
    }
    assert!(work.read("oracle/figure.svg").contains("EM (oracle)"));
    work.refuses("t.toml --set methods.em.tune.neighbors=[5]", &["neighbours"]);
    work.refuses("t.toml --set methods.em.shrinkage=0", &["both tuned and set"]);
    work.refuses("t.toml --set methods=kmeans", &["no method has `tune`"]);
}

#[test]
fn one_table_is_one_unit() {
    let work = noise_tables(1);
    let config = "methods = ['em', 'kmeans']\ndata = { path = 'tables/0.csv', label_column = 'class' }\nsweep.shrinkage = { from = 0.1, to = 0.8, step = 0.1 }";
    work.write("t.toml", config);
    work.run("t.toml --out out");
    let table = work.run("export out --table tests").out;
    assert!(
        table.contains("one data set") && !table.contains("p =") && !table.contains("| EM"),
        "{table}"
    );
}

#[test]
fn an_override_that_no_experiment_reads_is_refused() {
    let work = Work::with(
        "t.toml",
        "methods = ['kmeans']\nexperiments = [{ name = 'a', data.family = 'line' }]",
    );
    work.refuses("t.toml --set replicats=50", &["`replicates`"]);
    work.refuses("t.toml --set n=50", &["experiments.NAME.data.n"]);
}

#[test]
fn the_relaxation_is_tight_only_where_the_clusters_lie_apart() {
    let config = r#"
        measures = ["gap", "tight", "rank"]
        methods = [{ name = "la-sdp", shares = "truth" }, { name = "ila-sdp", start = "truth" }]
        data = { family = "heterogeneous", n = 60, k = 2, p = 2, imbalance = 2 }
        sweep.distance = [1, 20]"#;
    let work = Work::with("t.toml", config);
    work.run("t.toml --out out");
    let column = |name| work.column("out/runs.csv", name);
    assert_eq!(column("tight")[2..], ["1", "1"]);
    assert_eq!(column("rank")[2..], ["2", "2"]);
    assert!(column("tight")[0] == "0" && column("gap")[0].parse::<f64>().unwrap() > 0.0);
    assert_eq!(column("start_used")[1], "truth");
}

#[test]
fn compare_helps_both_sides_and_says_what_varies() {
    let work = Work::with_table();
    let compare =
        |flags: &str| work.run(&format!("compare data.csv --label-column shape {flags}")).out;
    assert!(compare("").contains("\nem-reg "));
    let refused = compare("--methods la-sdp,kmeans");
    assert!(refused.contains("refused: it needs --covariances") && refused.contains("\nkmeans "));
    assert!(compare("--methods kmeans --replicates 3").contains("over 3 seeds on the same rows"));
    let drawn = compare("--methods kmeans --replicates 3 --subsample 0.5");
    assert!(drawn.contains("over 3 draws of the rows") && !drawn.contains("± 0.0000"), "{drawn}");
}
