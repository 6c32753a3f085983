//! Choosing a structure and K together, and free shares for categories.

use lasdp::{Category, Clusters, Observations, Settings, Structure};
use serde_json::{Value, json};

use crate::reference::table;
use crate::{population, settings};

fn em_with(structure: Value) -> Settings {
    serde_json::from_value(json!({ "method": "em", "structure": structure })).unwrap()
}

/// `Mclust` tried K up to 9. More K could only lower our BIC further.
#[test]
fn all_structures_reach_at_least_mclusts_bic() {
    let answers = include_str!("../reference/mclust/best_bic.csv");
    for line in answers.lines().skip(1) {
        let [name, _, _, bic] = line.split(',').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let data = table(&format!("mclust/{name}.csv")).slice(ndarray::s![.., ..-1]).to_owned();
        let found = lasdp::run(&data, &(1..=5).into(), &em_with("all".into()), &|_| true).unwrap();
        let winner = &found.best.candidates[0];
        assert!(!winner.collapsed && -winner.bic >= bic.parse::<f64>().unwrap() - 0.01, "{line}");
        assert_eq!(found.scores.len(), 5 * Structure::ALL.len());

        let given = em_with(json!(winner.structure));
        let alone = lasdp::run(&data, &Clusters::Given(found.best.k), &given, &|_| true).unwrap();
        assert_eq!(alone.best.labels, found.best.labels);
    }
}

#[test]
fn a_list_of_structures_is_read_and_written_under_one_key() {
    let several = em_with(json!(["VVV", "tied", "full"]));
    assert_eq!(several.structures, [Structure::Full, Structure::Tied]);
    assert_eq!(json!(several)["structure"], json!(["full", "tied"]));
    assert_eq!(em_with(json!(["tied"])), em_with("tied".into()));
    for wrong in [json!([]), json!(["all", "full"]), json!("every"), json!(3)] {
        assert!(serde_json::from_value::<Settings>(json!({ "structure": wrong })).is_err());
    }
}

#[test]
fn free_categories_are_never_tied() {
    let sample = population("common", json!({ "n": 200, "k": 2, "separation": 8 })).draw(1);
    let coin = [Category::new("coin", (0..200).map(|row| Some(["heads", "tails"][row / 2 % 2])))];
    let rows = Observations::from(&sample.data).with_categories(&coin);
    for method in ["em", "auto"] {
        for is_free in [false, true] {
            let settings = settings(method, |settings| settings.free_categories = is_free);
            let found = lasdp::run(rows, &Clusters::Given(2), &settings, &|_| true).unwrap();
            assert_eq!(found.best.fitted_model().categories()[0].shared, !is_free, "{method}");
        }
    }
}
