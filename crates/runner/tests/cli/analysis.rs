//! From an analyst's table to an answer. Workbooks and Parquet are tested with the wheel, which can read them.

use crate::Work;
use crate::cases::{ari, cases};

#[test]
fn identifiers_codes_totals_and_marks_are_told() {
    let work = cases();
    let (found, done) = ari(&work, "participant", "-k 2");
    assert!(found > 0.95 && done.err.contains("(`participant`), which is an identifier"));
    assert!(work.run("cluster sentinel.csv -k 3").err.contains("--missing=-999"));
    assert!(ari(&work, "sentinel", "-k 3 --missing=-999 --keep-missing").0 > 0.9);
    assert!(
        work.run("cluster hash_name.csv -k 2")
            .err
            .contains("behind a comment mark, so the first column is `eggs`")
    );
    let err = work.run("cluster plots.arff -k 2 --labels typed.truth").err;
    assert!(err.contains("(width, tree height)") && err.contains("(`class`), which holds text"));
    assert!(err.contains("error 0.0000"));

    let rows: String = (0..20).map(|i| format!("r{i},{},{}\n", i % 2 * 9 + i % 3, i % 5)).collect();
    work.write("sums.csv", format!("name,a,b\n{rows}Summe,109,40\n"));
    let done = work.run("cluster sums.csv -k 2 --append out.csv");
    assert!(done.out.lines().count() == 21 && done.err.contains("holds the totals"));
    assert!(work.read("out.csv").ends_with("Summe,109,40,NA,NA\n"));
    assert_eq!(work.run("cluster sums.csv -k 2 --keep-totals").out.lines().count(), 22);
    assert!(!done.err.contains("subtotals"));
    for end in ["", "All,218,80\n"] {
        work.write("parts.csv", format!("name,a,b\n{rows}Sum,109,40\n{rows}Sum,109,40\n{end}"));
        assert!(work.run("cluster parts.csv -k 2").err.contains("2 row(s) hold subtotals"));
    }
}

#[test]
fn categories_are_fitted_beside_numbers_or_alone_and_predicted() {
    let work = cases();
    assert!(work.run("cluster mixed.csv -k 3").err.contains("name it in --categorical"));
    for (flags, least) in [("", 0.8), ("--ignore 1-3", 0.6)] {
        let (found, done) = ari(
            &work,
            "mixed",
            &format!("-k 1..5 --categorical 4-8 {flags} --save-model model.json --profile p.svg"),
        );
        assert!(found > least && work.json("report.json")["k"] == 3, "{found}");
        assert_eq!(work.run("predict model.json mixed.csv").out, done.out);
        let shares = |answer: &str| {
            work.write(
                "new.csv",
                format!("q1,q2,q3,q4,q5,x1,x2,x3\n{answer},east,east,west,west,0,0.5,1\n"),
            );
            work.run("predict model.json new.csv --memberships shares.csv");
            work.read("shares.csv")
        };
        assert!(shares("nowhere") == shares("") && shares("") != shares("north"));
    }
    let words: String = work
        .read("mixed.csv")
        .lines()
        .map(|line| line.splitn(4, ',').last().unwrap().replace(',', ";") + "\n")
        .collect();
    work.write("words.csv", words);
    work.refuses("cluster words.csv -k 3", &["--categorical"]);
    assert_eq!(
        work.run("cluster words.csv -k 3 --categorical 1-5").out,
        work.run("cluster mixed.csv -k 3 --categorical 4-8 --ignore 1-3").out
    );
    work.refuses(
        "cluster mixed.csv -k 3 --categorical q1 --method kmeans",
        &["--categorical", "em or auto"],
    );
    work.write("c.toml", "methods = 'auto'\nreplicates = 1\n[data]\npath = 'mixed.csv'\nlabels = 'mixed.truth'\ncategorical = ['4-8']");
    work.run("c.toml --out out");
    assert!(work.column("out/runs.csv", "ari")[0].parse::<f64>().unwrap() > 0.8);
}

#[test]
fn known_labels_stay_and_name_the_clusters() {
    let work = cases();
    let (found, done) =
        ari(&work, "few_labels", "-k 2 --known-labels known --save-model model.json");
    assert!(found > 0.85, "{found}");
    let known = work.column("few_labels.csv", "known");
    assert!(
        known
            .iter()
            .zip(done.out.lines().skip(1))
            .all(|(known, label)| known.is_empty() || known == label)
    );
    assert!(
        work.run("predict model.json few_labels.csv")
            .out
            .lines()
            .skip(1)
            .all(|label| ["ill", "well"].contains(&label))
    );
    let far: String = (0..80).map(|i| format!("{},{},\n", 4 + i % 5, 40 + i % 3)).collect();
    work.write("more.csv", work.read("few_labels.csv") + &far);
    assert_eq!(
        work.run("cluster more.csv -k 3 --known-labels known").out.matches("cluster 3").count(),
        80
    );
    work.refuses("cluster few_labels.csv -k 1 --known-labels known", &["-k must be at least 2"]);
}

#[test]
fn sampling_weights_add_no_rows_and_a_far_row_does_not_empty_the_background() {
    let work = cases();
    assert!(work.run("cluster survey.csv -k 3 --weights w").err.contains("--weights-are sampling"));
    let (found, done) = ari(&work, "survey", "-k 1..9 --weights w --weights-are sampling");
    assert!(
        found > 0.95
            && work.json("report.json")["k"] == 3
            && done.err.contains("as sampling weights")
    );
    assert!(ari(&work, "noise_far", "-k 3 --noise").0 > 0.95);
    assert!((40..=60).contains(&work.json("report.json")["noise_rows"].as_u64().unwrap()));
}

#[test]
fn append_keeps_every_value_and_the_input() {
    let rows: String =
        (0..12).map(|i| format!("0{i}1x;\"a;b\";{},50;-{},0\n", i % 2 * 9, i % 3)).collect();
    let work = Work::with("t.csv", format!("code;cluster;x;=y\n{rows}=1+1;+49 30 12;;1\n"));
    let before = work.read("t.csv");
    let err = work.run("cluster t.csv -k 2 --drop-missing --append out.csv --profile p.svg").err;
    let lines: Vec<String> = work.read("out.csv").lines().map(String::from).collect();
    assert!(
        lines[0] == "code;cluster;x;'=y;cluster_2;confidence"
            && err.contains("2 cell(s) would run as a formula")
    );
    assert!(
        lines[1..].iter().zip(rows.lines()).all(|(new, old)| new.starts_with(old)
            && new[old.len() + 2..].replace(',', ".")[1..].parse::<f64>().unwrap() > 0.9),
        "{lines:?}"
    );
    assert_eq!(lines[13], "'=1+1;+49 30 12;;1;NA;NA");
    std::fs::hard_link(work.path("t.csv"), work.path("link.csv")).unwrap();
    for name in ["t.csv", "./t.csv", "link.csv"] {
        work.refuses(
            &format!("cluster t.csv -k 2 --drop-missing --append {name}"),
            &["already an input"],
        );
    }
    work.refuses("cluster t.csv -k 2 --append out.xlsx", &[".csv"]);
    assert_eq!(work.read("t.csv"), before);
}

#[test]
fn descriptions_are_in_the_tables_units_and_stay_text() {
    let header: Vec<String> =
        (0..49).map(|j| format!("c{j}")).chain(["<b>\u{1b}[2J&".into()]).collect();
    let cell = |i: usize, j: usize| {
        ((((i * 50 + j) as f64).sin() * 1e6).fract()
            + if j == 49 { (i % 2 * 1000) as f64 } else { 0.0 })
        .to_string()
    };
    let rows: String = (0..200)
        .map(|i| (0..50).map(|j| cell(i, j)).collect::<Vec<_>>().join(",") + "\n")
        .collect();
    let work = Work::with("t.csv", header.join(",") + "\n" + &rows);
    let err = work.run("cluster t.csv -k 2 --profile p.svg --report report.json").err;
    assert!(
        err.contains("100 rows (50%); high <b> [2J& (1000 against") && err.lines().count() < 15,
        "{err}"
    );
    let svg = work.read("p.svg");
    assert!(
        roxmltree::Document::parse(&svg).unwrap().descendants().all(|node| !node.has_tag_name("b"))
            && svg.contains("&lt;b&gt;")
    );
    assert_eq!(work.json("report.json")["description"][0][0]["column"], header[49]);
}
