//! `lasdp compare`, and what a run does with the results that it finds.

use crate::Work;

const SHAPES: &str = "compare data.csv --label-column shape";

#[test]
fn its_config_gives_the_same_rows_from_anywhere() {
    let work = Work::with_table();
    let flags = "--replicates 3 --confusion --methods kmeans,em,ila-sdp-reg --start random --set methods.em.structure=tied";
    let printed = work.run(&format!("{SHAPES} {flags} --out a/b")).out;
    for part in [
        "3 columns, K = 3",
        " ± ",
        "* best by error",
        "structure tied: em",
        "start random: kmeans, em, ila-sdp-reg",
    ] {
        assert!(printed.contains(part), "{part}\n{printed}");
    }
    assert!(
        work.path("a/b/figure.png").exists()
            && work.read("a/b/figure.svg").contains("Cluster matched to")
    );
    work.run("a/b/config.toml --out again");
    work.assert_same_rows("a/b", "again");
    work.run(&format!("{SHAPES} {flags} --out elsewhere"));
    work.assert_same_rows("a/b", "elsewhere");
    work.write("a/b/config.toml", "# Mine now.");
    work.refuses(&format!("{SHAPES} --out a/b"), &["has been edited"]);
}

#[test]
fn the_confusion_table_names_the_classes_and_counts_their_rows() {
    // Two tight groups. One of the ten cats lies among the dogs.
    let row = |i: u32| {
        format!(
            "{},{}\n",
            f64::from(100 * u32::from(i >= 9)) + f64::from(i).sin(),
            if i < 10 { "cat" } else { "dog" }
        )
    };
    let work = Work::with("pets.csv", "x,pet\n".to_owned() + &(0..25).map(row).collect::<String>());
    let printed =
        work.run("compare pets.csv --label-column pet --methods kmeans --confusion --out out").out;
    assert!(printed.contains("class  cat  dog\ncat    9    1\ndog    0    15\n"), "{printed}");
    work.run("cell out 1 --out cell");
    assert!(work.read("cell/clusters.svg").contains("(class dog)"));
}

#[test]
fn several_tables_are_ranked_and_idle_flags_are_refused() {
    let work = Work::with_table();
    work.write("copy.csv", work.read("data.csv"));
    let printed =
        work.run("compare data.csv copy.csv --label-column shape --methods kmeans,em").out;
    assert!(
        printed.contains("Mean rank by error, where 1 is best\nem      1.00\nkmeans  2.00"),
        "{printed}"
    );
    work.refuses(&format!("{SHAPES} --split train"), &["--split"]);
    work.refuses(&format!("{SHAPES} --methods kmeans --regularise"), &["--regularise"]);
    work.refuses(&format!("{SHAPES} --classes none"), &["no row has the class"]);
}

#[test]
fn a_table_can_be_piped_in() {
    let work = Work::with_table();
    let mut command = work.command("compare - --label-column shape --methods em");
    let output =
        command.stdin(std::fs::File::open(work.path("data.csv")).unwrap()).output().unwrap();
    assert!(crate::text(&output.stdout).contains("converged"), "{}", crate::text(&output.stderr));
}

#[test]
fn a_dry_run_checks_the_steps_against_the_data() {
    let work = Work::with_table();
    let file = "data = { path = 'data.csv', label_column = 'shape' }";
    let mistakes = [
        (
            "methods = 'em'\ndata = { family = 'common', steps = [{ classes = [9] }] }".to_owned(),
            "no row has the class",
        ),
        (
            "methods = 'em'\ndata = { family = 'common', steps = [{ subsample = 900 }] }"
                .to_owned(),
            "`subsample` must be",
        ),
        (format!("methods = [{{ name = 'em', pca = 9 }}]\n{file}"), "`pca` must be"),
        (
            format!("methods = [{{ name = 'em', steps = [{{ pca = 9 }}] }}]\n{file}"),
            "`pca` must be",
        ),
    ];
    for (config, message) in mistakes {
        work.write("c.toml", config);
        work.refuses("c.toml --dry-run", &[message]);
    }
}

#[test]
fn results_whose_data_is_gone_are_kept_until_they_are_dropped_on_request() {
    let config = r#"methods = "kmeans"
        experiments = [
            { name = "drawn", data = { family = "line" } },
            { name = "read", if_missing = "Make the table.", data = { path = "data.csv", label_column = "shape" } },
        ]"#;
    let work = Work::with_table();
    work.write("c.toml", config);
    work.run("c.toml --out out");
    let files =
        || ["runs.csv", "summary.csv", "figure.svg"].map(|name| work.read(&format!("out/{name}")));
    let before = files();
    std::fs::remove_file(work.path("data.csv")).unwrap();
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
    assert!(work.run("c.toml --out out").err.contains("Make the table.") && files() == before);
    work.refuses("c.toml --out out --replicates 2", &["--fresh"]);
    work.run("c.toml --out out --fresh");
    assert_eq!(work.column("out/runs.csv", "experiment"), ["drawn"]);
}

#[test]
fn a_picture_that_shows_the_same_is_not_written_again() {
    let work = Work::with("small.toml", crate::SMALL);
    work.run("small.toml --out out");
    // As if another build's compressor had made it.
    let mut manifest = work.json("out/manifest.json");
    work.write("out/figure.png", "abc");
    manifest["files"]["figure.png"] =
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad".into();
    work.write("out/manifest.json", manifest.to_string());
    work.run("small.toml --out out --fresh");
    assert_eq!(work.read("out/figure.png"), "abc");
}
