//! Principal components and the graph embedding.

use lasdp::{Embed, Model, Observations, Settings};
use ndarray::{Array2, Axis, s};
use serde_json::json;

use crate::{error, fit, population, settings};

/// Three groups that differ in a tenth of `p` columns.
fn planted(n: usize, p: usize) -> (Array2<f64>, Vec<usize>) {
    let noise =
        population("mixture", json!({ "sizes": [n * p], "means": [[0]], "covariances": [[[1]]] }))
            .draw(0)
            .data;
    let shift = |i: usize, j: usize| 3.0 * f64::from(j % 30 == i % 3);
    (
        Array2::from_shape_fn((n, p), |(i, j)| noise[[i * p + j, 0]] + shift(i, j)),
        (0..n).map(|i| i % 3).collect(),
    )
}

fn both() -> [Settings; 2] {
    [Settings::default(), settings("auto", |own| own.embed = Some(Embed::Graph))]
}

#[test]
fn wide_models_speak_in_the_users_columns_at_any_thread_count() {
    let (all, truth) = planted(180, 3000);
    let data = all.slice(s![..150, ..]);
    for settings in both() {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| lasdp::cluster(data, 3, &settings).unwrap())
        };
        let found = on(1);
        assert!(found.objectives == on(3).objectives && error(&found.labels, &truth[..150]) == 0.0);
        let model = Model::from_json(&found.model.unwrap().to_json()).unwrap();
        assert!(
            model.space().is_some() && error(&model.predict(all.view()).unwrap(), &truth) == 0.0
        );
        let own = data.slice(s![..;3, ..]).mean_axis(Axis(0)).unwrap()
            - model.means().row(found.labels[0]);
        assert!(own.iter().all(|x| x.abs() < 0.1) && model.sample(2, 0).0.dim() == (2, 3000));
    }
}

#[test]
fn awkward_wide_tables_are_clustered() {
    let (plain, truth) = planted(90, 300);
    let changed = |change: &dyn Fn(usize, usize) -> f64| {
        Array2::from_shape_fn(plain.dim(), |(i, j)| change(i, j))
    };
    let (single, weights) =
        (plain.mapv(|x| x as f32), (0..90).map(|i| f64::from(i % 4) / 2.0).collect::<Vec<_>>());
    let tables = [
        ("duplicate rows", changed(&|i, j| plain[[i % 12, j]])),
        (
            "constant columns",
            changed(&|i, j| if j % 5 == 4 { (j % 2) as f64 } else { plain[[i, j]] }),
        ),
        ("mixed units", changed(&|i, j| plain[[i, j]] * 10f64.powi(j as i32 % 7))),
        ("gaps", changed(&|i, j| if (i + j) % 11 == 0 { f64::NAN } else { plain[[i, j]] })),
    ];

    for settings in both() {
        let check = |name: &str, data: Observations| {
            let found = lasdp::fit(data, 3, &settings, &|_| true)
                .unwrap_or_else(|error| panic!("{name}: {error}"));
            assert!(
                error(&found.labels, &truth[..data.dim().0]) == 0.0,
                "{name}, {:?}",
                settings.embed
            );
            assert_eq!(
                found.notes.iter().any(|note| note.describe(None).contains("standardised columns")),
                name == "mixed units"
            );
        };
        tables.iter().for_each(|(name, data)| check(name, Observations::from(data).with_gaps()));
        check("f32", Observations::from(&single));
        check("weights", Observations::from(&plain).with_weights(&weights));
        match settings.embed {
            None => check("fewer rows than neighbours", plain.slice(s![..9, ..]).into()),
            _ => assert!(
                lasdp::cluster(plain.slice(s![..9, ..]), 3, &settings)
                    .unwrap_err()
                    .to_string()
                    .contains("all 9 rows to each other; lower it")
            ),
        }
    }
}

#[test]
fn a_graph_in_more_pieces_than_clusters_keeps_each_piece_whole() {
    let data = Array2::from_shape_fn((120, 2), |(i, j)| {
        [0.0, 10.0, 20.0, 500.0, 510.0, 520.0][i % 6] + ((i * (j + 2)) as f64).sin()
    });
    let halves: Vec<usize> = (0..120).map(|i| i % 6 / 3).collect();
    assert_eq!(
        error(&fit(&data, 2, "auto", |own| own.embed = Some(Embed::Graph)).labels, &halves),
        0.0
    );
    assert_eq!(error(&fit(&data, 2, "spectral", |_| ()).labels, &halves), 0.0);
    let refusal =
        lasdp::cluster(data.view(), 2, &settings("em", |own| own.pca = Some(3))).unwrap_err();
    assert!(refusal.to_string().contains("at most 2"));
}
