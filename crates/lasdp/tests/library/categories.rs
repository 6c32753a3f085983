//! Categories, against the likelihoods that StepMix reaches. `scripts/stepmix_answers.py` prints those.

use lasdp::{Category, Model, Observations};
use ndarray::Array2;

use crate::settings;

#[test]
fn the_likelihood_is_that_of_stepmix() {
    let text = include_str!("../reference/stepmix.csv");
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let categories: Vec<Category> = (2..7)
        .map(|j| {
            Category::new("q", rows.iter().map(|row| Some(row[j]).filter(|own| !own.is_empty())))
        })
        .collect();
    let settings = settings("em", |own| {
        (own.structure, own.tolerance) = (Some(lasdp::Structure::Diagonal), Some(1e-10))
    });
    for (p, theirs, parameters) in [(0, -2664.851652, 32), (2, -4428.066367, 44)] {
        let numbers =
            Array2::from_shape_fn((rows.len(), p), |(i, j)| rows[i][j].parse::<f64>().unwrap());
        let data = Observations::from(&numbers).with_categories(&categories);
        let found = lasdp::fit(data, 3, &settings, &|_| true).unwrap();
        // Smoothing the counts costs a little likelihood.
        assert!(
            (0.0..0.1).contains(&(theirs - found.log_likelihood.unwrap())),
            "{:?}",
            found.log_likelihood
        );
        let model = Model::from_json(&found.model.unwrap().to_json()).unwrap();
        assert!(
            model.parameters() == parameters
                && (model.bic(data).unwrap() - found.candidates[0].bic).abs() < 1e-6
        );
        assert_eq!(model.on(data).unwrap().labels().unwrap(), found.labels);
        assert!(model.on(&numbers).is_err());
    }
}
