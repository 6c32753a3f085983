//! A program written against release d5031cd. It must go on compiling and passing unchanged.

use lasdp::ndarray::Array2;

fn design() -> lasdp_synth::Sample {
    let family = lasdp_synth::Family::named("heterogeneous").unwrap();
    family.population(&serde_json::json!({ "n": 120, "distance": 14 })).unwrap().draw(1)
}

#[test]
fn lasdp() -> lasdp::Result<()> {
    use lasdp::*;
    let (sample, monitor): (_, Monitor) = (design(), &|_| true);
    let halves = sample.labels.iter().map(|&label| Some(["low", "high"][label / 2]));
    let categories = [Category::new("half", halves)];
    let some = sample.labels.iter().zip(0..).map(|(k, i)| (i % 5 == 0).then(|| k.to_string()));
    let known = Category::new("known", some);
    let data = Observations::from(&sample.data)
        .with_categories(&categories)
        .with_known_labels(Some(&known));
    let choice: Choice = choose_among(data, &[4, 6], &Settings::default(), monitor)?;
    let Score { k, bic, icl, agreement, silhouette, .. } = choice.scores[0].clone();
    assert!(k == 4 && bic <= icl && agreement.is_none() && silhouette.is_none());
    assert_eq!(choice.scores[0].value(choice.criterion), Some(bic));
    let (labels, model) = (choice.best.labels, choice.best.model.unwrap());
    assert!(labels == sample.labels && model.cluster_names().unwrap()[3] == "3");
    let Frequencies { name, levels, shares, .. } = model.categories()[0].clone();
    assert!(name == "half" && levels == ["high", "low"] && shares.dim() == (4, 2));
    let applied = model.on_monitored(data, monitor)?;
    assert!(applied.aic()? < applied.bic()? && applied.bic()? <= applied.icl()?);
    let contrasts: Vec<Vec<Contrast>> = describe(data, None, &labels, 4)?;
    assert!(Contrast::telling(&contrasts[0]).count() == 5 && RESAMPLES == 30);

    let keys = serde_json::json!({ "method": "em", "pca": 3, "standardise": true });
    let mut settings = Settings::from_keys(keys.as_object().unwrap().clone()).unwrap();
    assert!(settings.is_given("pca") && Method::named("em")?.takes("weights_are"));
    (settings.criterion, settings.weights_are) = (Some(Criterion::Icl), Some(WeightsAre::Counts));
    let model = fit(&sample.data, 4, &settings, monitor)?.model.unwrap();
    assert!(model.space().is_some() && model.medians().dim() == (4, 4));
    assert_eq!(stability(&sample.data, &labels, 4, &settings, monitor)?.len(), 4);
    settings.embed = Some(Embed::Graph);
    assert_eq!(prepared_rows(&sample.data, 4, &settings, monitor)?.dim(), (120, 8));
    assert_eq!(usual_components((1000, 500), 3), Some(40));

    let mut settings = Settings::default();
    settings.certify = true;
    let found = fit(&sample.data, 4, &settings, monitor)?;
    assert!(found.certificate.unwrap().differ_at_most.is_some() && found.proven.is_some());
    let notes = [
        Note::Disagreement(0.1),
        Note::NoStructure,
        Note::FewRows(3, 10),
        Note::HeavyTails(1.5),
        Note::StoppedEarly,
        Note::Weights(WeightsAre::Sampling),
        Note::Step("words".into()),
    ];
    assert!(notes.iter().all(|note| !note.describe(None).is_empty()));
    Ok(())
}

#[test]
fn lasdp_mixture_and_numerics() -> lasdp_numerics::Result<()> {
    use lasdp_mixture::*;
    use lasdp_numerics::{Context, Points, neighbours};
    let (sample, context) = (design(), &mut Context::new(0));
    let points = &Points::new(sample.data.view())?;
    let settings = EmSettings::default();
    let start = settings.model.start(points, &sample.labels, 4)?;
    let tails = Tails::first(points, Components::T, true);
    let Tails { freedom, background } = tails.clone();
    assert!(freedom.is_some() && matches!(background, Some(Background { weight: 0.1, .. })));
    let barred = points.with_costs(4, |_, cluster| if cluster == 0 { 0.0 } else { 1e100 });
    let Expectation { groups, tails: _, log_likelihood } =
        expectation(&barred, &start, &Tails::default(), false)?;
    assert!(groups[0].mass == 120.0 && log_likelihood < 0.0);
    let update =
        |groups: &[moments::Moments], _: &[Gaussian]| settings.model.estimate(points, groups);
    let Estimate { components, groups, tails, objectives, status } =
        em_with(points, start, tails, &settings, context, update)?;
    let estimate = Estimate { components, groups, tails, objectives, status };
    assert!(estimate.plain_log_likelihood(points)? < 0.0);
    let mixture = estimate.into_fit(points)?.mixture.unwrap();
    assert_eq!(mixture.filled_by(points, None, &|_, mean, _| mean)?.dim(), (120, 4));
    let rows: Array2<f64> = points.to_array();
    let index = neighbours::Index::new(rows.view(), context)?;
    assert_eq!(index.nearest(rows.view(), 1, true, context)?[7], [(0.0, 7)]);
    let embedding = lasdp_baselines::Embedding::new(points, 4, 4, 10, 1e-3, context)?;
    assert_eq!(embedding.rows(4).dim(), (120, 4));
    Ok(())
}

#[test]
fn lasdp_data_and_the_runner() -> anyhow::Result<()> {
    use lasdp_data::*;
    let mut options = Options::default();
    (options.categorical, options.missing) = (vec!["q".into()], vec!["-9".into()]);
    (options.keep_missing, options.keep_cells, options.keep_totals) = (true, true, true);
    let table = read_bytes(b"x,q\n1.5,a\n-9,b\n2.5,a\n", &options)?;
    let Cells { header, rows, decimal_comma, .. } = table.cells.unwrap();
    assert!(header.is_some() && rows.len() == 3 && !decimal_comma && table.data[[1, 0]].is_nan());
    let words = Column::text(vec![Some("a".into()), None]);
    let columns = vec![Column::numbers(vec![0.5, 1.5]), words, Column::dates(vec![None, None])];
    let frame = Frame::new(Some(["x", "q", "day"].map(String::from).to_vec()), columns)?;
    assert_eq!(frame.table(&options)?.categories[0].levels(), ["a"]);
    let sample = design();
    assert!(lasdp_runner::clusters_plane(sample.data, None, &sample.labels, 4)?.starts_with('{'));
    assert!(
        lasdp_runner::scores_svg(&[(1, 2.0), (2, 1.0)], lasdp::Criterion::Bic, 2)?.contains("<svg")
    );
    Ok(())
}
