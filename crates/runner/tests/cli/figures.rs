//! Ranks over data sets, further measures, and figures for print.

use crate::{SMALL, Work};

#[test]
fn files_are_swept_and_the_methods_ranked() {
    let config = "methods = ['em', 'kmeans']\nreplicates = 2\ndata = { label_column = 'class' }\nsweep = { path = ['t/a_b.csv', 't/c.csv'] }";
    let work = Work::with("bench.toml", config);
    // Long parallel clusters, which K-means cuts across; and three round ones, which both find.
    let table = |k: usize, length: f64| {
        (0..40 * k).fold("x,y,class\n".to_owned(), |text, i| {
            let (angle, class) = (i as f64, i % k);
            text + &format!(
                "{},{},{class}\n",
                length * (1.3 * angle).sin() * (0.37 * angle).cos(),
                9.0 * class as f64 + (2.1 * angle).sin() * angle.cos()
            )
        })
    };
    work.write("t/a_b.csv", table(2, 60.0));
    work.write("t/c.csv", table(3, 1.0));
    work.run("bench.toml --out out");
    let printed = work.run("export out --table ranks").out;
    assert!(
        printed.contains("| a\\_b | **0.000 ± 0.000** | 0.")
            && printed.contains("| c | **0.000 ± 0.000** | **0.000 ± 0.000** |"),
        "{printed}"
    );
    assert!(
        printed.contains("| Mean rank | **1.25** | 1.75 |\n")
            && work.read("out/figure.svg").contains("Rank by")
    );
    assert!(
        work.run("export out --table ranks --format latex --measure ari")
            .out
            .contains(r"a\_b & \textbf{1.000 $\pm$ 0.000}")
    );
}

#[test]
fn exact_recovery_the_chosen_k_and_the_theorem_are_recorded() {
    let config = r#"
        replicates = 5
        methods = "em"
        clusters = "2..6"
        data = { family = "common", condition = 0 }
        sweep = { n = [200, 400], separation = [1, 12] }
        plots = [{ kind = "heatmap", x = "separation", y = "n", measure = "exact", threshold = true }, { measure = "k" }]
    "#;
    let work = Work::with("k.toml", config);
    work.run("k.toml --out out");
    assert_eq!(
        (
            &work.column("out/summary.csv", "exact")[..2],
            &work.column("out/summary.csv", "mean_k")[1][..]
        ),
        (&["0".into(), "1".into()][..], "4")
    );
    // Five of five: 0.025^(1/5).
    assert_eq!(work.column("out/summary.csv", "exact_low")[1], "0.478176");
    let threshold = (4.0 * (1.0 + (1.0 + 4.0 / (50.0 * 200f64.ln())).sqrt()) * 200f64.ln()).sqrt();
    assert!(
        (work.column("out/theorem.csv", "threshold")[0].parse::<f64>().unwrap() - threshold).abs()
            < 1e-5
    );
    assert_eq!(work.column("out/theorem.csv", "Delta")[..2], ["1", "12"]);
    assert!(work.read("out/figure.svg").contains("Rate of exact recovery"));
}

#[test]
fn outliers_are_left_out_of_the_score() {
    let work = Work::with(
        "noisy.toml",
        "methods = [{ name = 'em', noise = true }]\ndata = { family = 'line', gamma = 9, outliers = 0.2, irrelevant = 1 }",
    );
    work.run("noisy.toml --out out");
    assert!(work.column("out/runs.csv", "error")[0].parse::<f64>().unwrap() < 0.05);
}

#[test]
fn a_figure_is_resized_and_relabelled_without_its_cells() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out out");
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
    let (seeds, layout) = (
        work.column("out/runs.csv", "seed"),
        "figure_width = 84\nshow_notes = false\nnames = { distance = 'Gap' }",
    );
    work.write(
        "small.toml",
        layout.to_owned() + &SMALL.replace("\"kmeans\"", "{ name = 'kmeans', label = 'Lloyd' }"),
    );
    assert!(work.run("plot out").err.contains("--config"));
    work.run("plot out --config small.toml --set show_title=false");
    let (svg, pdf) = (
        work.read("out/figure.svg"),
        crate::text(&std::fs::read(work.path("out/figure.pdf")).unwrap()),
    );
    assert!(
        ["84.00mm", "Gap", "Lloyd"].iter().all(|part| svg.contains(part))
            && !svg.contains("small")
            && !svg.contains("Lines are")
    );
    assert!(
        ["/MediaBox [0 0 238.11 ", "/FontFile2", "/ToUnicode"]
            .iter()
            .all(|part| pdf.contains(part))
            && !pdf.contains("/Image")
    );
    assert_eq!(seeds, work.column("out/runs.csv", "seed"));
    work.refuses("plot out --set replicates=4", &["run the config"]);
    work.refuses("plot out --set replicates=2", &["would be lost"]);
}
