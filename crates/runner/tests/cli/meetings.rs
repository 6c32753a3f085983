//! Features that once went wrong where they met, and choices of K that once did.

use crate::Work;
use crate::cases::{ari, cases};

fn number(work: &Work, key: &str) -> f64 {
    work.json("report.json")[key].as_f64().unwrap()
}

fn sorted(work: &Work, key: &str) -> Vec<f64> {
    let mut values: Vec<f64> =
        serde_json::from_value(work.json("report.json")[key].clone()).unwrap();
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn an_irrelevant_category_changes_neither_the_clusters_nor_k() {
    let work = cases();
    assert!(ari(&work, "coin_wide", "-k 4 --categorical coin").0 > 0.99);
    ari(&work, "coin_correlated", "-k 1..8 --categorical coin");
    assert_eq!(number(&work, "k"), 3.0);
    let told = ari(&work, "many_levels", "-k 1..6 --categorical town").1.err;
    assert!(number(&work, "k") == 3.0 && told.contains("`town` does not differ"), "{told}");
}

#[test]
fn known_labels_help_and_leave_the_weights_as_they_are() {
    let work = cases();
    let without = ari(&work, "two_known", "-k 3 --ignore known").0;
    assert!(ari(&work, "two_known", "-k 3 --known-labels known").0 >= without);
    ari(&work, "rare_known", "-k 2 --known-labels known");
    assert!((sorted(&work, "weights")[0] - 0.05).abs() < 0.01);
    let done = ari(&work, "minus_one", "-k 3 --known-labels known").1;
    assert!(done.err.contains("-1") && done.out.lines().all(|label| label != "-1"));
}

#[test]
fn counts_are_repeated_rows_in_the_whole_report() {
    let work = cases();
    let findings = |line: &str| {
        work.run(&format!(
            "cluster {line} -k 2 --categorical 1-4 --stability --report report.json"
        ));
        [
            sorted(&work, "shares"),
            sorted(&work, "stability"),
            vec![number(&work, "mean_log_likelihood")],
        ]
        .concat()
    };
    let (rows, counts) =
        (findings("patterns.csv"), findings("patterns_counts.csv --weights count"));
    assert!(rows.iter().zip(&counts).all(|(a, b)| (a - b).abs() < 0.02), "{rows:?} {counts:?}");
}

#[test]
fn a_model_remembers_how_its_table_was_read() {
    let work = Work::copy_of("examples");
    let fitted = work.run("cluster customers.csv -k 3 --missing=-999 --keep-missing --categorical channel --save-model m.json");
    assert_eq!(work.run("predict m.json customers.csv").out, fitted.out);
}

#[test]
fn dips_in_density_are_counted_and_set_the_least_k() {
    let work = cases();
    let told = work.run("cluster square.csv -k 4 --report report.json").err;
    assert!(number(&work, "separated_groups") == 1.0 && told.contains("slices of one group"));
    let (found, done) = ari(&work, "skewed_apart", "-k 1..8");
    assert!(found > 0.95 && !done.err.contains("no groups"));
    assert!(ari(&work, "three_blobs", "-k 1..8 --embed graph").0 > 0.95);
}

#[test]
fn a_certificate_says_when_the_covariances_have_memorised_the_labels() {
    let work = cases();
    let told =
        work.run("cluster wide_noise.csv -k 2 --method em --certify --report report.json").err;
    let moved = work.json("report.json")["certificate"]["moved_if_held_out"].as_u64().unwrap();
    assert!(
        moved > 10
            && told.contains(&format!("{moved} rows would change"))
            && told.contains("warning"),
        "{told}"
    );
}

#[test]
fn raw_counts_get_a_warning_and_a_cure() {
    let work = cases();
    assert!(ari(&work, "raw_counts", "-k 3").1.err.contains("--log-counts"));
    assert!(ari(&work, "raw_counts", "-k 3 --log-counts").0 > 0.95);
}

#[test]
fn formatted_numbers_and_survey_headers_survive_appending_and_clustering_again() {
    let work = cases();
    let told = ari(&work, "formatted", "-k 1..4 --append once.csv").1.err;
    assert!(told.contains("took off `$`") && told.contains("took off `%`"), "{told}");
    let again = work.run("cluster once.csv -k 2 --report report.json").err;
    assert!(number(&work, "p") == 3.0 && again.contains("earlier clustering"));
    work.run("cluster three_headers.csv -k 3 --columns Q1,Q2 --append survey.csv");
    assert!(work.read("survey.csv").starts_with("Q1,Q2,Q3,Q4,cluster,confidence\n-0.875"));
    let labels = work.run("cluster unanswered.csv -k 2 --categorical 2-6 --drop-missing").out;
    assert!(labels.lines().skip(1).take(30).all(|label| label == "NA"));
    work.write("doubt.csv", "a,b\n\"1,001\",1\n\"2,500\",2\n\"7,250\",4\n");
    work.refuses("cluster doubt.csv -k 1", &["--thousands"]);
    work.run("cluster doubt.csv -k 1 --thousands , --report report.json");
    assert!(
        (work.json("report.json")["means"][0][0].as_f64().unwrap() - 10751.0 / 3.0).abs() < 1e-6
    );
}
