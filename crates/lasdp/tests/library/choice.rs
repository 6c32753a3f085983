//! The choice of K, and how far to trust the clusters.

use lasdp::{Note, Settings};
use ndarray::Array2;
use serde_json::json;

use crate::{error, fit, population};

fn chosen(data: &Array2<f64>) -> lasdp::Choice {
    lasdp::choose_k(data.view(), 1..=9, &Settings::default(), &|_| true).unwrap()
}

#[test]
fn gaussian_and_lognormal_mixtures_give_their_k() {
    for (seed, k) in (0..).zip([1, 2, 3, 5]) {
        let data = population("rotated", json!({ "n": 600, "p": 5, "k": k, "distance": 14 }))
            .draw(seed)
            .data;
        assert_eq!(chosen(&data).best.k, k);
        assert_eq!(chosen(&data.mapv(|x| (x / 2.0).exp())).best.k, k, "lognormal");
    }
}

#[test]
fn stability_tells_clusters_from_cuts_of_one_gaussian() {
    let stability = |data: &Array2<f64>| {
        lasdp::stability(
            data,
            &fit(data, 3, "auto", |_| ()).labels,
            3,
            &Settings::default(),
            &|_| true,
        )
        .unwrap()
    };
    let apart = population("rotated", json!({ "n": 300, "p": 6, "k": 3, "distance": 14 })).draw(0);
    assert!(
        error(&fit(&apart.data, 3, "auto", |_| ()).labels, &apart.labels) < 0.01
            && stability(&apart.data).iter().all(|&own| own > 0.9)
    );
    let one = population("rotated", json!({ "n": 300, "p": 6, "k": 1 })).draw(0).data;
    assert!(
        stability(&one).iter().sum::<f64>() / 3.0 < 0.7
            && fit(&one, 3, "auto", |_| ()).notes.contains(&Note::NoStructure)
    );
}
