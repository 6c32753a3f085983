//! What a fitted model says about itself and about new rows.

use lasdp::{Model, Note, Settings};
use ndarray::{Array2, Axis, array, concatenate};
use serde_json::json;

use crate::{fit, invert, population};

#[test]
fn a_model_speaks_in_the_callers_columns() {
    let own = population("rotated", json!({ "n": 300, "p": 3, "k": 1 })).draw(0).data
        * array![50.0, 1.0, 7.0];
    let data =
        concatenate![Axis(1), own, Array2::from_elem((300, 1), 7.0), own.select(Axis(1), &[1])];
    let found = fit(&data, 1, "auto", |own| own.structure = Some(lasdp::Structure::Full));
    assert!(found.notes.contains(&Note::Constant(3)) && found.notes.contains(&Note::Copy(4, 1)));
    let model = Model::from_json(&found.model.unwrap().to_json()).unwrap();
    let moments = |rows: &Array2<f64>| {
        let (mean, n) = (rows.mean_axis(Axis(0)).unwrap(), rows.nrows() as f64);
        ((rows - &mean).t().dot(&(rows - &mean)) / n, mean)
    };
    let (covariance, mean) = moments(&data);
    let near = |a: &Array2<f64>, b: &Array2<f64>, share: f64| {
        a.indexed_iter()
            .all(|((i, j), x)| (x - b[[i, j]]).abs() <= share * (b[[i, i]] * b[[j, j]]).sqrt())
    };
    assert_eq!((model.k(), model.weights()), (1, vec![1.0]));
    assert!(
        (model.means().row(0).to_owned() - &mean).iter().all(|x| x.abs() < 1e-9)
            && near(&model.covariances()[0], &covariance, 1e-6)
    );
    let (rows, labels) = model.sample(20_000, 5);
    assert!(
        near(&moments(&rows).0, &covariance, 0.04) && (rows, labels) == model.sample(20_000, 5)
    );
    let ((inverse, determinant), step) = (invert(&moments(&own).0), &own.row(0) - &moments(&own).1);
    let density = -0.5
        * (step.dot(&inverse.dot(&step)) + determinant.ln() + 3.0 * std::f64::consts::TAU.ln());
    assert!((model.log_densities(data.view()).unwrap()[0] - density).abs() < 1e-6);
}

#[test]
fn single_precision_gives_the_fit_of_the_same_numbers() {
    let single = population("heterogeneous", json!({})).draw(0).data.mapv(|x| x as f32);
    let found = lasdp::fit(&single, 4, &Settings::default(), &|_| true).unwrap();
    assert_eq!(found.objectives, fit(&single.mapv(f64::from), 4, "auto", |_| ()).objectives);
    assert_eq!(found.model.unwrap().on(&single).unwrap().labels().unwrap(), found.labels);
}

#[test]
fn a_transformed_model_has_a_density_and_centres_in_the_datas_units() {
    let design =
        json!({ "sizes": [600, 600], "means": [[0], [3]], "covariances": [[[0.3]], [[0.1]]] });
    let data = population("mixture", design).draw(0).data.mapv(|x| 100.0 * (x / 2.0).exp().powi(2));
    let found = fit(&data, 2, "auto", |_| ());
    let model = Model::from_json(&found.model.unwrap().to_json()).unwrap();
    assert!(model.is_transformed() && found.candidates[0].transformed);
    assert_eq!(model.predict(data.view()).unwrap(), found.labels);
    assert!(
        (model.log_densities(data.view()).unwrap().sum() / found.log_likelihood.unwrap() - 1.0)
            .abs()
            < 1e-9
    );
    let mut centres = model.means().column(0).to_vec();
    centres.sort_by(f64::total_cmp);
    assert!(
        (centres[0] / 100.0 - 1.0).abs() < 0.2 && (centres[1] / 2009.0 - 1.0).abs() < 0.1,
        "{centres:?}"
    );
    let grid = Array2::from_shape_fn((60_000, 1), |(i, _)| i as f64 - 5000.0);
    assert!((model.log_densities(grid.view()).unwrap().mapv(f64::exp).sum() - 1.0).abs() < 1e-3);
}
