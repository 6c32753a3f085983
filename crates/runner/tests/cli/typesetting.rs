//! Figures and tables as a paper needs them.

use crate::{SMALL, Work, root};

#[test]
fn the_author_sets_a_figures_height_colours_and_symbols() {
    let work = Work::with("t.toml", SMALL);
    let sets =
        r##"--set figure_width=84 --set figure_height=50 --set 'methods.kmeans.colour="#12AB34"'"##;
    let labels = r#"--set "names.distance='$\ell_{max}$'" --set "title='$\frac12$'""#;
    let warned = work.run(&format!("t.toml --out out {sets} {labels}")).err;
    let svg = work.read("out/figure.svg");
    assert!(svg.contains(r#"width="84.00mm" height="50.00mm""#) && svg.contains("#12AB34"));
    assert!(svg.contains("\nℓ\n") && svg.contains("\nmax\n") && !svg.contains("ell"));
    assert!(warned.contains(r"$\frac12$ is printed as typed"));
    work.refuses("t.toml --set methods.kmeans.colour=green", &["#0072B2"]);

    let mean: f64 = work.column("out/summary.csv", "mean_error")[0].parse().unwrap();
    assert!(work.run("export out --table errors --digits 2").out.contains(&format!("{mean:.2} ±")));
}

#[test]
fn narrow_boxes_keep_their_names_and_unordered_values_get_no_line() {
    let config = r#"
        replicates = 4
        figure_width = 84
        methods = ["ila-sdp", "em", "kmeans", "spectral", "adjusted-lloyd", "power-kmeans", "ward"]
        data = { family = "heterogeneous", n = 60, distance = 30 }
        plots = [{ kind = "box" }]"#;
    let work = Work::with("t.toml", config);
    work.run("t.toml --out out");
    let svg = work.read("out/figure.svg");
    assert!(svg.contains("\niLA-SDP\n") && !svg.contains('…'));
    // The median is the thickest line, and each box has one.
    assert_eq!(svg.matches(r#"stroke-width="12""#).count(), 7);

    work.write(
        "starts.toml",
        "replicates = 2\nmethods = ['kmeans']\ndata.family = 'line'\nsweep.start = ['hc', 'ward']",
    );
    work.run("starts.toml --out starts");
    assert!(work.read("starts/figure.svg").contains("Points are means"));
}

#[test]
fn a_heat_maps_numbers_lie_over_its_line_and_no_footnote_points_to_a_file() {
    let svg = |name: &str| {
        std::fs::read_to_string(root().join(format!("results/{name}/figure.svg"))).unwrap()
    };
    let config = r#"
        methods = ["la-sdp"]
        data = { family = "common", n = 60 }
        sweep = { separation = [2, 6, 10], p = [4, 8] }
        plots = [{ kind = "heatmap", x = "separation", y = "p", threshold = true }]"#;
    let work = Work::with("t.toml", config);
    work.run("t.toml --out out");
    let drawn = work.read("out/figure.svg");
    let after_line = drawn.split_once("#D55E00").unwrap().1;
    assert!(
        after_line.lines().filter(|line| line.len() == 4 && line.starts_with("0.")).count() >= 6
    );
    assert!(svg("landsat").contains("runs of") && !svg("landsat").contains("summary.csv"));
}

#[test]
#[ignore = "needs pdflatex"]
fn peers_every_table_of_every_result_compiles_and_fits_the_page() {
    let work = Work::copy_of("results");
    let mut page = String::from("\\documentclass{article}\\hfuzz=0.5pt\\begin{document}\n");
    for folder in std::fs::read_dir(work.path("")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = folder.file_name().unwrap().to_string_lossy();
        if !folder.join("runs.csv").exists() {
            continue;
        }
        for table in ["summary", "errors", "verdicts", "ranks", "tests"] {
            let latex = work.run(&format!("export {name} --table {table} --format latex")).out;
            page += &format!("\\typeout{{{name} {table}}}\\noindent\n{latex}\\clearpage\n");
        }
    }
    work.write("page.tex", page + "\\end{document}\n");
    let mut latex = std::process::Command::new("pdflatex");
    let done =
        latex.args(["-halt-on-error", "page.tex"]).current_dir(work.path("")).output().unwrap();
    let log = crate::text(&done.stdout);
    assert!(
        done.status.success() && log.contains("fig5 verdicts") && !log.contains("Overfull"),
        "{log}"
    );
}
