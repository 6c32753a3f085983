//! The README's numbers against the committed results.

use crate::root;

/// One method on one data set or grid point.
struct Mean {
    experiment: String,
    /// The values of its swept keys, after the experiment's name.
    place: Vec<String>,
    method: String,
    value: f64,
}

/// The `column` of a committed summary, where it has a value.
fn means(folder: &str, column: &str) -> Vec<Mean> {
    let mut reader =
        csv::Reader::from_path(root().join(format!("results/{folder}/summary.csv"))).unwrap();
    let header = reader.headers().unwrap().clone();
    let [method, value] =
        ["method", column].map(|name| header.iter().position(|other| other == name).unwrap());
    let mean = |row: csv::StringRecord| {
        let place = row.iter().take(method).map(String::from).collect();
        Some(Mean {
            experiment: row[0].into(),
            place,
            method: row[method].into(),
            value: row[value].parse().ok()?,
        })
    };
    reader.records().map(Result::unwrap).filter_map(mean).collect()
}

/// That of `method` over the means that are `wanted`, to two decimals.
fn average(all: &[Mean], method: &str, wanted: &dyn Fn(&Mean) -> bool) -> String {
    let values: Vec<f64> = all
        .iter()
        .filter(|mean| mean.method == method && wanted(mean))
        .map(|mean| mean.value)
        .collect();
    format!("{:.2}", values.iter().sum::<f64>() / values.len() as f64)
}

fn assert_said(text: &str) {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    assert!(readme.contains(text), "the README should say: {text}");
}

#[test]
fn the_table_of_peers_is_that_of_the_results() {
    let methods = ["auto", "K-means, standardised", "GaussianMixture", "Mclust"];
    let row = |all: &[Mean], count: usize, wanted: &dyn Fn(&Mean) -> bool| {
        methods[..count]
            .iter()
            .map(|method| average(all, method, wanted))
            .collect::<Vec<_>>()
            .join(" | ")
    };
    let given = means("accuracy-tables", "mean_ari");
    let has_mclust = |mean: &Mean| {
        given.iter().any(|other| other.method == "Mclust" && other.place == mean.place)
    };
    assert_said(&format!("50 real tables, with K given | {} |", row(&given, 3, &|_| true)));
    assert_said(&format!("that `Mclust` finishes | {} |", row(&given, 4, &has_mclust)));
    assert_said(&format!(
        "was designed | {} |",
        row(&given, 4, &|mean| mean.experiment == "Set aside")
    ));
    assert_said(&format!(
        "64 columns | {} |",
        row(&means("accuracy-tables-k", "mean_ari"), 3, &|_| true)
    ));
}

#[test]
fn the_scores_from_poor_starts_are_those_of_the_results() {
    let tables = means("starts", "mean_ari");
    let from_random =
        |method: &str| average(&tables, method, &|mean| mean.place.contains(&"random".into()));
    assert_said(&format!(
        "iLA-SDP has a mean ARI of {} and EM of {}, but plain K-means has {}.",
        from_random("ila-sdp"),
        from_random("em"),
        from_random("kmeans")
    ));
    let errors = means("landsat", "mean_error");
    let on_test = |method: &str| average(&errors, method, &|mean| mean.experiment == "Test split");
    assert_said(&format!(
        "iLA-SDP has an error of {} and regularised EM of {}.",
        on_test("iLA-SDP, regularised"),
        on_test("EM, regularised")
    ));
    assert_said(&format!(
        "equal size, its error is {}.",
        on_test("EM, regularised, equal weights")
    ));
}
