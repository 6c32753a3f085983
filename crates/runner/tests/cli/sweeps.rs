//! Running a config.

use crate::{SMALL, Work};

#[test]
fn results_are_the_same_on_one_thread_and_two() {
    let work = Work::new();
    work.run("fig2 --replicates 3 --threads 1 --out one");
    work.run("--threads 2 fig2 --replicates 3 --out two");
    work.assert_same_rows("one", "two");
    assert_eq!(work.read("one/figure.svg"), work.read("two/figure.svg"));
    assert!(
        work.read("one/summary.csv")
            .starts_with("condition,separation,method,mean_error,standard_error,runs,")
    );
    assert_eq!(work.column("one/timings.csv", "seconds").len(), 300);
    assert_eq!(work.json("one/manifest.json")["format_version"], 5);
}

#[test]
fn the_summary_is_the_mean_and_standard_error_of_the_runs() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml");
    let number = |file: &str, column: &str, row: usize| {
        work.column(&format!("results/small/{file}.csv"), column)[row].parse::<f64>().unwrap()
    };
    let errors = [0, 1, 2].map(|row| number("runs", "error", row));
    let mean = errors.iter().sum::<f64>() / 3.0;
    let standard_error =
        (errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
    assert!(
        standard_error > 0.0
            && (number("summary", "standard_error", 0) - standard_error).abs() < 1e-12
    );
    assert!((number("summary", "mean_error", 0) - mean).abs() < 1e-12);
}

#[test]
fn adding_a_method_a_grid_point_or_a_replicate_changes_no_other_cell() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out before");
    let grown = r#"small.toml --replicates 4 --set distance=[1,3.0,6] --set 'methods=["em","kmeans","ila-sdp"]' --set data.p=4"#;
    work.run(&format!("{grown} --out after"));
    let after = work.read("after/runs.csv");
    assert!(
        work.read("before/runs.csv").lines().all(|line| after.lines().any(|other| other == line))
    );
    assert!(
        work.run(&format!("{grown} --out before")).out.contains("36 cells, 24 computed, 12 reused")
    );
    work.assert_same_rows("before", "after");
}

#[test]
fn methods_share_each_draw_and_replicates_do_not() {
    let work = Work::with("small.toml", SMALL);
    // Ward is deterministic, and the second setting changes its seed but not its answer.
    work.run(r#"small.toml --out out --set distance=3 --set 'methods=["ward",{name="ward",label="again",tree_rows=99}]'"#);
    let (objectives, seeds) =
        (work.column("out/runs.csv", "objective"), work.column("out/runs.csv", "seed"));
    assert!(
        objectives[..3] == objectives[3..]
            && objectives[0] != objectives[1]
            && seeds[0] != seeds[3]
    );
}

#[test]
fn settings_of_data_and_methods_are_swept_together() {
    let work = Work::with(
        "small.toml",
        SMALL.to_owned()
            + "max_iterations = [1, 2]\ncondition = { from = 1, to = 100, count = 3, log = true }",
    );
    work.run("small.toml --out out --set distance=2 --replicates 1 --set methods=em");
    assert_eq!(work.column("out/runs.csv", "condition"), ["1", "10", "100", "1", "10", "100"]);
    assert_eq!(work.column("out/runs.csv", "iterations"), ["2", "2", "2", "3", "3", "3"]);
}

#[test]
fn a_failed_cell_is_counted_shown_and_tried_again() {
    let work = Work::with("small.toml", SMALL.to_owned() + "clusters = [4, 61]");
    let done = work.run("small.toml --out out --set distance=3");
    assert_eq!(work.column("out/summary.csv", "failed"), ["0", "0", "3", "3"]);
    assert_eq!(work.column("out/summary.csv", "mean_error")[2], "");
    assert!(
        done.err.contains("60 distinct points")
            && work.read("out/figure.svg").contains("Failed or timed out")
    );
    assert!(work.run("small.toml --out out --set distance=3").out.contains("6 computed, 6 reused"));
    work.exits(1, "small.toml --out none --set sweep.clusters=61");
}

#[test]
fn a_cell_past_its_time_limit_is_recorded_and_the_run_goes_on() {
    let config = "[[experiments]]\nname = 'slow'\nseed = 1\ntime_limit = 1e-9\n[[experiments]]\nname = 'quick'";
    let work = Work::with("small.toml", SMALL.to_owned() + config);
    work.run("small.toml --out out --set distance=3 --replicates 1");
    assert_eq!(
        work.column("out/runs.csv", "status"),
        ["timed-out", "timed-out", "converged", "converged"]
    );
    assert_eq!(work.column("out/summary.csv", "timed_out"), ["1", "1", "0", "0"]);
}

#[test]
fn every_plot_kind_is_drawn_and_redrawn_from_the_rows() {
    let plots = r#"
condition = [0, 10]
[[plots]]
x = "distance"
measure = "seconds"
log_y = true
[[plots]]
kind = "box"
x = "distance"
[[plots]]
kind = "heatmap"
x = "distance"
y = "condition"
[[plots]]
kind = "trace"
where = { distance = 3 }
[[plots]]
kind = "blocks"
where = { distance = 6, condition = 10, method = "ila-sdp" }
"#;
    let work = Work::with("small.toml", SMALL.to_owned() + plots);
    work.run("small.toml --out out");
    let (svg, png) =
        (work.read("out/figure.svg"), std::fs::read(work.path("out/figure.png")).unwrap());
    for words in
        ["Seconds", "Boxes are quartiles", "Shades are means", "Iteration", "Rounded labels"]
    {
        assert!(svg.contains(words), "{words}");
    }
    for name in ["out/figure.svg", "out/figure.png", "small.toml"] {
        std::fs::remove_file(work.path(name)).unwrap();
    }
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
    work.run("plot out");
    assert!(
        work.read("out/figure.svg") == svg
            && std::fs::read(work.path("out/figure.png")).unwrap() == png
    );
}

#[test]
fn the_papers_synthetic_configs_run_small_in_one_command() {
    let work = Work::new();
    let printed = work.run("fig1 fig3 fig5 fig6 fig7 --replicates 2 --out all").out;
    work.run("fig8 --replicates 2 --set n=[40,60] --out all/fig8");
    work.run("fig2-dense --replicates 2 --set data.n=40 --set separation=6 --out all/fig2-dense");
    assert!(printed.contains("holds: The objective never falls"));
    for name in ["fig1", "fig2-dense", "fig3", "fig5", "fig6", "fig7", "fig8"] {
        assert!(
            work.column(&format!("all/{name}/summary.csv"), "failed")
                .iter()
                .all(|count| count == "0"),
            "{name}"
        );
        roxmltree::Document::parse(&work.read(&format!("all/{name}/figure.svg"))).unwrap();
    }
}

#[test]
fn the_guides_example_runs_on_a_csv_file() {
    let (work, config) = (Work::new(), crate::root().join("examples/my-sweep.toml"));
    let guide =
        std::fs::read_to_string(crate::root().join("docs/adding-an-experiment.md")).unwrap();
    assert!(
        guide.contains(&std::fs::read_to_string(&config).unwrap()),
        "the guide must show the example as it is"
    );
    let printed = work.run(&shlex::try_quote(config.to_str().unwrap()).unwrap()).out;
    assert!(printed.contains("holds: iLA-SDP"), "{printed}");
    assert_eq!(work.column("results/my-sweep/summary.csv", "completed"), ["20"; 12]);
}

#[test]
fn an_experiment_without_its_data_is_left_out_with_its_hint() {
    let more = "[[experiments]]\nname = 'a'\n[[experiments]]\nname = 'b'\nsweep = {}\nif_missing = 'Make x.npy first.'\ndata = { path = 'x.npy', label_column = 1 }";
    let work = Work::with("small.toml", SMALL.to_owned() + more);
    assert!(work.run("small.toml --out out").err.contains("Make x.npy first."));
    assert!(work.read("out/figure.svg").contains("Make x.npy first."));
    assert_eq!(work.column("out/runs.csv", "experiment"), ["a"; 12]);
}

#[test]
fn offline_the_error_says_which_files_go_where() {
    let work = Work::with("mnist.toml", "methods = 'kmeans'\ndata = { dataset = 'mnist' }");
    let output = work.command("mnist.toml").env("LASDP_DATA", "cache").output().unwrap();
    let message = crate::text(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    assert!(
        message.contains("t10k-images-idx3-ubyte.gz  (from https://")
            && message.contains("t10k-labels-idx1-ubyte.gz"),
        "{message}"
    );
}
