//! `new`, `list`, `verify`, `report`, `export` and completions.

use crate::{SMALL, Work, root};

#[test]
fn a_new_config_runs_as_it_is_and_is_never_replaced() {
    let work = Work::new();
    work.run("new mine");
    assert!(work.run("mine.toml").out.contains("holds: iLA-SDP"));
    work.refuses("new mine.toml", &["exists already"]);
}

#[test]
fn the_reference_documents_every_name_that_list_shows() {
    let listed = Work::new().run("list").out;
    let pages = ["config", "methods"]
        .map(|page| std::fs::read_to_string(root().join(format!("docs/{page}.md"))).unwrap())
        .concat();
    let entries = listed
        .split("Built-in configs")
        .next()
        .unwrap()
        .lines()
        .filter(|line| line.starts_with("  "));
    let names: Vec<&str> = entries.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(
        ["pla-sdp", "heterogeneous", "heatmap", "redraw", "condition"]
            .iter()
            .all(|name| names.contains(name))
    );
    for name in names.into_iter().filter(|name| !name.starts_with("pmlb/")) {
        assert!(pages.contains(&format!("`{name}`")), "{name} is not documented");
    }
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Work::new().run(&format!("completions {shell}")).out;
        assert!(script.contains("label-column") && script.contains("submit"), "{shell}");
    }
}

#[test]
fn verify_passes_a_true_run_and_names_a_changed_cell() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out out");
    assert!(
        work.run("verify out --sample 5").out.contains("5 of 12 cells recomputed: 5 identical")
    );
    let objective = &work.column("out/runs.csv", "objective")[4];
    work.write("out/runs.csv", work.read("out/runs.csv").replace(objective, "-1"));
    let mut manifest = work.json("out/manifest.json");
    assert!(!work.exits(1, "verify out --all").err.contains("instructions"));
    manifest["machine"]["simd"] = "other".into();
    work.write("out/manifest.json", manifest.to_string());
    let done = work.exits(1, "verify out --all");
    assert!(done.err.contains("made with other instructions"));
    let printed = done.out;
    assert!(
        printed.contains("distance 3, method kmeans, replicate 2: objective was -1")
            && printed.contains("11 identical, 0 close, 1 different"),
        "{printed}"
    );
}

#[test]
fn the_committed_results_open_whole() {
    let work = Work::new();
    // Figures 2 and 3 are kept without their rows.
    let folders: Vec<String> = [1, 4, 5, 6, 7, 8]
        .into_iter()
        .map(|figure| {
            shlex::try_quote(root().join(format!("results/fig{figure}")).to_str().unwrap())
                .unwrap()
                .into()
        })
        .collect();
    work.run(&format!("report {} --out all.html", folders.join(" ")));
    let page = work.read("all.html");
    assert_eq!(page.matches("<img alt=\"Figure").count(), 6);
    assert!(
        page.contains("does not hold")
            && page.contains("Provenance")
            && !page.contains("src=\"http")
            && !page.contains("<link")
    );
    assert!(work.run(&format!("export {}", folders[2])).out.contains("| 480 |"));
}

#[test]
fn a_folder_without_its_rows_says_so_and_can_be_run_again() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out out");
    let rows = work.read("out/runs.csv");
    std::fs::remove_file(work.path("out/runs.csv")).unwrap();
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
    work.refuses("verify out", &["has no runs.csv", "run its config again"]);
    work.run("small.toml --out out");
    assert_eq!(work.read("out/runs.csv"), rows);
}

#[test]
fn a_later_format_and_foreign_files_are_refused() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out out");
    work.write("report.html", "<p>mine");
    work.refuses("report out", &["not a lasdp report"]);
    work.write("out/runs.csv", work.read("out/runs.csv") + "3,em,x\n");
    work.refuses("export out", &["runs.csv, line 14"]);
    work.write(
        "out/manifest.json",
        work.read("out/manifest.json").replace("\"format_version\": 5", "\"format_version\": 6"),
    );
    work.refuses("plot out", &["upgrade lasdp"]);
    work.refuses("small.toml --out out", &["upgrade lasdp"]);
    work.refuses("verify nowhere", &["not a results folder"]);
}
