//! What holds of every kind of model.

use lasdp::{Category, Components, Embed, Model, Observations, Reduce, Report, Settings};
use ndarray::{Array1, Array2, Axis};
use serde_json::json;

use crate::{population, settings};

/// Each kind of model, with its rows in two columns.
fn kinds(seed: u64) -> Vec<(&'static str, Array2<f64>, Settings)> {
    let draw = |tail: f64| {
        population(
            "heterogeneous",
            json!({ "n": 600, "p": 2, "k": 2, "distance": 9, "tail_weight": tail }),
        )
        .draw(seed)
        .data
    };
    let with = |change: fn(&mut Settings)| settings("auto", change);
    vec![
        ("plain", draw(0.0), with(|_| ())),
        ("powers", draw(0.0).mapv(|x| (x / 6.0).exp()), with(|_| ())),
        ("signed powers", draw(0.0).mapv(|x| (x / 6.0).exp() - 1.5), with(|_| ())),
        ("t", draw(0.1), with(|own| own.components = Some(Components::T))),
        ("standardised", draw(0.0), with(|own| own.standardise = Some(true))),
        ("projected", draw(0.0), with(|own| own.pca = Some(2))),
        ("filled", draw(0.0), settings("em", |own| own.fill_means = true)),
        ("regularised", draw(0.0), settings("em", |own| own.regularise = true)),
        ("iLA-SDP", draw(0.0), settings("ila-sdp", |_| ())),
        ("sketched", draw(0.0), settings("sketch-lift", |_| ())),
        ("K-means SDP", draw(0.0), settings("sdp", |_| ())),
    ]
}

#[test]
fn the_density_the_draws_the_bic_and_the_stored_form_agree() {
    for (name, data, settings) in (0..2).flat_map(kinds) {
        let choice = lasdp::choose_among(&data, &[2], &settings, &|_| true).unwrap();
        let fitted = choice.best.model.unwrap();
        let model = Model::from_json(&fitted.to_json()).unwrap();
        assert_eq!(model.to_json(), fitted.to_json(), "{name}");
        // An SDP's labels come from rounding, so a row on a border may go the other way in its model.
        let most_apart = if choice.best.log_likelihood.is_some() { 0 } else { data.nrows() / 100 };
        let predicted = model.predict(data.view()).unwrap();
        let apart = predicted.iter().zip(&choice.best.labels).filter(|(a, b)| a != b).count();
        assert!(apart <= most_apart, "{name}: {apart}");
        assert_eq!(model.is_transformed(), name.contains("powers"), "{name}");
        // A method without a likelihood is scored by a mixture that is fitted to its labels.
        if choice.best.log_likelihood.is_some() {
            assert!(
                (model.bic(&data).unwrap() / choice.scores[0].bic - 1.0).abs() < 1e-7,
                "{name}"
            );
        }

        let (rows, labels) = model.sample(200_000, 1);
        for (k, covariance) in model.covariances().iter().enumerate() {
            let own = rows.select(
                Axis(0),
                &(0..labels.len()).filter(|&i| labels[i] == k).collect::<Vec<_>>(),
            );
            let (steps, deviations) =
                (&own - &model.means().row(k), covariance.diag().mapv(f64::sqrt));
            let apart = (steps.t().dot(&steps) / own.nrows() as f64 - covariance)
                / &deviations
                / deviations.view().insert_axis(Axis(1));
            assert!(
                (steps.mean_axis(Axis(0)).unwrap() / deviations).iter().all(|x| x.abs() < 0.02)
                    && apart.iter().all(|x| x.abs() < 0.05),
                "{name}: {apart}"
            );
        }

        // The grid's lines are quantiles of the draws, so that it is fine where the mass is.
        let [across, up] = [0, 1].map(|j| {
            let mut values = rows.column(j).to_vec();
            values.sort_by(f64::total_cmp);
            let even = Array1::linspace(values[0], values[values.len() - 1], 200);
            let mut lines: Vec<f64> = values.into_iter().step_by(1000).chain(even).collect();
            lines.sort_by(f64::total_cmp);
            lines
        });
        let cells: Vec<_> =
            across.windows(2).flat_map(|x| up.windows(2).map(move |y| [x, y])).collect();
        let middles = Array2::from_shape_fn((cells.len(), 2), |(i, j)| {
            (cells[i][j][0] + cells[i][j][1]) / 2.0
        });
        let densities = model.log_densities(middles.view()).unwrap();
        let mass: f64 = cells
            .iter()
            .zip(densities)
            .map(|([x, y], own)| (x[1] - x[0]) * (y[1] - y[0]) * own.exp())
            .sum();
        assert!((mass - 1.0).abs() < 0.005, "{name}: {mass}");
    }
}

#[test]
fn gaps_are_filled_as_in_the_fit_and_without_bias_under_a_transform() {
    let (_, whole, _) = kinds(0).swap_remove(1);
    let mut data = whole.clone();
    data.column_mut(1).iter_mut().step_by(3).for_each(|x| *x = f64::NAN);
    let rows = || lasdp::Observations::from(&data).with_gaps();
    let model = lasdp::fit(rows(), 2, &Settings::default(), &|_| true).unwrap().model.unwrap();
    let filled = model.on(rows()).unwrap().filled().unwrap();
    let sum = |all: &Array2<f64>| all.column(1).iter().step_by(3).sum::<f64>();
    assert!(model.is_transformed() && (sum(&filled) / sum(&whole) - 1.0).abs() < 0.1);
    let found =
        lasdp::fit(rows(), 2, &settings("em", |own| own.fill_means = true), &|_| true).unwrap();
    assert_eq!(
        found.model.unwrap().on(rows()).unwrap().memberships().unwrap(),
        found.memberships.unwrap()
    );
}

/// These models have a density in another space than the table's, or a part that has no bounds.
#[test]
fn reductions_the_graph_noise_and_categories_have_models_that_give_their_fits() {
    let sample =
        population("heterogeneous", json!({ "n": 300, "p": 12, "k": 3, "distance": 14 })).draw(3);
    let levels =
        sample.labels.iter().enumerate().map(|(row, class)| Some((class + row % 2).to_string()));
    let categories = [Category::new("kind", levels)];
    let plain = Observations::from(&sample.data);
    let kinds = [
        (plain, settings("pla-sdp", |_| ())),
        (plain, settings("screen-sdp", |_| ())),
        (plain, settings("em", |settings| settings.reduce = Some(Reduce::Lda))),
        (plain, settings("em", |settings| settings.embed = Some(Embed::Graph))),
        (plain, settings("em", |settings| settings.noise = true)),
        (plain.with_categories(&categories), settings("auto", |_| ())),
    ];
    for (place, (rows, settings)) in kinds.into_iter().enumerate() {
        let choice = lasdp::choose_among(rows, &[3], &settings, &|_| true).unwrap();
        let report = Report::new(rows, None, &settings, &choice).unwrap();
        let model = Model::from_json(&choice.best.fitted_model().to_json()).unwrap();
        let applied = model.on(rows).unwrap();
        assert_eq!(applied.labels().unwrap(), choice.best.labels, "{place}");
        let total = applied.log_densities().unwrap().sum();
        assert_eq!(report.log_likelihood.is_none(), settings.method.ends_with("sdp"));
        assert!(
            report.log_likelihood.is_none_or(|sum| (sum / total - 1.0).abs() < 1e-7),
            "{place}"
        );
        let (drawn, labels) = model.sample(300, 1);
        assert_eq!(drawn.dim(), (labels.len(), 12), "{place}");
    }
}
