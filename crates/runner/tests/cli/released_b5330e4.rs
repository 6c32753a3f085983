//! A program written against release b5330e4. It must go on compiling and passing unchanged.

use lasdp::ndarray::{Array1, Array2, array};

fn design() -> lasdp_synth::Sample {
    let family = lasdp_synth::Family::named("heterogeneous").unwrap();
    family.population(&serde_json::json!({ "n": 120, "distance": 14 })).unwrap().draw(1)
}

#[test]
fn lasdp() -> lasdp::Result<()> {
    use lasdp::*;
    let (sample, monitor): (_, Monitor) = (design(), &|_| true);
    let mut single = sample.data.mapv(|x| x as f32);
    single[[3, 1]] = f32::NAN;
    let weights: Vec<f64> = (0..120).map(|row| 0.5 + f64::from(row % 3)).collect();
    let data: Observations = Observations::from(&single).with_gaps().with_weights(&weights);
    let mut settings = Settings::new("em");
    (settings.start, settings.components) = (Some(Start::Ward), Some(Components::T));
    (settings.noise, settings.fill_means, settings.regularise) = (true, false, true);
    (settings.tree_rows, settings.restarts, settings.neighbours) = (100usize, 3usize, 5usize);
    (settings.seed, settings.start_seed, settings.certify_seconds) = (1, Some(2), Some(1.0));
    let found: Clustering = fit(data, 4, &settings, monitor)?;
    assert!(metrics::mislabelled(&found.labels, &sample.labels)?.len() < 6);
    assert!(found.start == Some("ward") && found.start_labels.is_some());
    assert!(found.regularisation > Some(0.0) && found.objective().is_some());
    let model: Model = found.model.unwrap();
    let applied: Applied = model.on(data)?;
    let (densities, filled): (Array1<f64>, Array2<f64>) =
        (applied.log_densities()?, applied.filled()?);
    assert!(densities.len() == 120 && filled[[3, 1]].is_finite());
    assert!(applied.labels()? == found.labels && applied.memberships()?.dim() == (120, 4));
    assert!(model.degrees_of_freedom() > Some(1.0) && model.noise_weight() < Some(0.2));
    assert_eq!((model.k(), model.width(), model.is_transformed()), (4, 4, false));
    assert!(model.weights().len() == model.covariances().len() && model.means().dim() == (4, 4));
    assert!(model.parameters() > 59 && model.bic(&sample.data)? > 0.0);
    assert_eq!(model.sample(9, 0).0.dim(), (9, 4));
    assert_eq!(Model::of_groups(&sample.data, &sample.labels, 4)?.k(), 4);

    let mut constant = sample.data.clone();
    constant.column_mut(0).fill(1.0);
    for part in [Part::Sdp, Part::Spectral, Part::Moves, Part::Transform, Part::Shrinkage, Part::T]
    {
        let mut settings = Settings::default();
        settings.without = Some(part);
        let Choice { best, scores, .. } = choose(&constant, 3..=4, &settings, monitor)?;
        let Candidate { rows, shrinkage, components, transformed, held_out, tied_with, .. } =
            best.candidates[0].clone();
        let _: (f64, Components, bool, Option<f64>, Vec<&str>) =
            (shrinkage, components, transformed, held_out, tied_with);
        assert!(rows == 120 && scores.len() == 2 && !scores[0].collapsed);
        assert!(best.notes.contains(&Note::Constant(0)) && best.notes[0].left_out() == Some(0));
    }
    let notes = [Note::Copy(1, 0), Note::Coded(vec![0]), Note::FewDistinct(2), Note::TopOfRange(9)];
    assert!(notes.iter().all(|note| !note.describe(None).is_empty()));
    Ok(())
}

#[test]
fn lasdp_mixture_and_numerics() -> lasdp_numerics::Result<()> {
    use lasdp_mixture::*;
    use lasdp_numerics::{Context, Points, linalg};
    let (sample, context) = (design(), &mut Context::new(0));
    let points = &Points::new(sample.data.view())?;
    let powers: Vec<Power> = Power::fitted(points);
    assert_eq!(Power::apply(&powers, points).n(), Power::log_slopes(&powers, points).len());
    assert!(powers.iter().all(Power::is_valid));
    let mut settings = EmSettings::default();
    settings.model = CovarianceModel::new(Structure::Vev, 0.1).regularised(0.0);
    let components = settings.model.start(points, &sample.labels, 4)?;
    let estimate: Estimate = em_from(points, components, Tails::default(), &settings, context)?;
    assert!(Folds::new(points, &estimate, false)?.log_likelihood(settings.model)?.is_finite());
    let mixture: Mixture = estimate.mixture(points);
    assert!(mixture.predict(points)? == sample.labels && mixture.tails().freedom.is_none());
    assert!(settings.bic(points, 4, estimate.objective()) > 0.0);
    assert_eq!(mixture.sample(5, context).1.len(), 5);
    assert_eq!(moments::of_labels(points, &sample.labels, 4, false)[0].mass, 30.0);
    assert_eq!(linalg::eigen(array![[2.0, 0.0], [0.0, 1.0]].view())?.0, array![2.0, 1.0]);
    assert_eq!(lasdp_baselines::reaches(points, 3, context)?.len(), 120);
    let covariances = vec![Array2::eye(4); 4];
    let proof = lasdp_core::certify_within(points, &sample.labels, &covariances, None, context)?;
    assert!(proof.batches == 1 && !proof.cut_short);
    Ok(())
}

#[test]
fn lasdp_data_and_the_runner() -> anyhow::Result<()> {
    use lasdp_data::*;
    let mut options = Options::default();
    (options.keep_missing, options.weights, options.sheet) = (true, Some("w".into()), None);
    let table = read_bytes(b"x,y,w\n1.5,,2\n3.5,1,1\n2.5,4,1\n0.5,2,3\n", &options)?;
    assert!(table.data[[0, 1]].is_nan() && table.weights == Some(vec![2.0, 1.0, 1.0, 3.0]));
    let mut splits = Splits { table, training: None };
    [Step::Thin(2), Step::Remove(0.0)].iter().try_for_each(|step| splits.apply(step, 0))?;
    assert!(splits.table.data.nrows() == 2 && DataSet::named("pmlb/wdbc").is_some());
    let sample = design();
    assert!(
        lasdp_runner::clusters_svg("x", sample.data, None, &sample.labels, 4)?.contains("<svg")
    );
    Ok(())
}
