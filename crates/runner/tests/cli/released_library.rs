//! A program written against release 58a7144. It must go on compiling and passing unchanged.

use lasdp::ndarray::{Array2, ArrayView2, array};
use lasdp_baselines as baselines;
use lasdp_core as core;

fn design() -> (lasdp_synth::Population, lasdp_synth::Sample) {
    let family: &lasdp_synth::Family = lasdp_synth::Family::named("heterogeneous").unwrap();
    let first: lasdp_synth::Parameter = family.parameters[0];
    assert_eq!((first.name, first.default), ("n", Some(200.0)));
    let population = family.population(&serde_json::json!({ "n": 80, "distance": 14 })).unwrap();
    let sample = population.draw(1);
    (population, sample)
}

#[test]
fn lasdp_synth() -> lasdp_synth::Result<()> {
    let population = lasdp_synth::Population::new(
        vec![2, 2],
        vec![array![0.0], array![3.0]],
        vec![Array2::eye(1); 2],
    )?;
    let theorem: lasdp_synth::Theorem = population.theorem()?;
    assert_eq!((theorem.separation, theorem.heterogeneity, theorem.harmonic_size), (3.0, 1.0, 2.0));
    assert_eq!((population.sizes(), theorem.divergences.sum()), (&[2, 2][..], 0.0));
    assert_eq!(
        (lasdp_synth::FAMILIES[0].name, lasdp_synth::VALUE_LIMIT),
        ("common", 1_000_000_000)
    );
    Ok(())
}

#[test]
fn lasdp() -> lasdp::Result<()> {
    use lasdp::*;
    type Entry = fn(ArrayView2<f64>, usize, &Settings) -> Result<Clustering>;
    let (sample, entry): (_, Entry) = (design().1, cluster);
    let (data, monitor): (_, Monitor) = (sample.data.view(), &|_| true);
    let mut settings = Settings::new("ila-sdp");
    (settings.start, settings.structure) = (Some(Start::Ward), Some(Structure::Full));
    (settings.solver, settings.trace) = (Solver::LowRank, TraceConstraint::Total);
    (settings.reduce, settings.shrinkage, settings.certify) = (None::<Reduce>, 0.0, true);
    settings.check()?;
    let found = entry(data, 4, &settings)?;
    assert_eq!((found.status, found.k, found.covariances.len()), (Status::Converged, 4, 4));
    assert_eq!(metrics::error(&found.labels, &sample.labels)?, 0.0);
    assert_eq!(metrics::adjusted_rand(&found.labels, &sample.labels)?, 1.0);
    assert!(metrics::normalised_mutual_information(&found.labels, &sample.labels)? > 0.999);
    let certificate: Certificate = found.certificate.unwrap();
    assert!(certificate.optimal && certificate.gap <= CERTIFICATE_TOLERANCE * 81.0);

    let choice: Choice = choose_k(data, 3..=5, &Settings::default(), monitor)?;
    let (score, winner): (&Score, &Candidate) = (&choice.scores[1], &choice.best.candidates[0]);
    let start: &'static str = winner.start;
    assert!(score.k == 4 && score.bic == winner.bic && !start.is_empty());
    let model: Model = Model::from_labels(data, &sample.labels, 4)?;
    let model = model.with_names(["a", "b", "c", "d"].map(String::from).into())?;
    let model = Model::from_json(&model.to_json())?;
    assert_eq!(model.predict(data)?, sample.labels);
    assert_eq!((model.memberships(data)?.dim(), model.names().unwrap().len()), ((80, 4), 4));
    assert!(matches!(cluster_monitored(data, 4, &settings, &|_| false), Err(Error::Interrupted)));
    assert!(Method::named(METHODS[1].name)?.is_oracle() && METHODS[0].takes(Settings::KEYS[0].0));
    let _: (u32, usize, usize) = (MODEL_FORMAT, DENSE_LIMIT, UNLABELLED);
    Ok(())
}

#[test]
fn lasdp_core_and_baselines() -> core::Result<()> {
    let (population, sample) = design();
    let (points, context) = (&core::Points::new(sample.data.view())?, &mut core::Context::new(0));
    points.check_clusters(4)?;
    let (mut sdp, em) = (core::SdpSettings::default(), baselines::EmSettings::default());
    sdp.model = core::CovarianceModel::new(core::Structure::Full, 0.0);
    sdp.model.check(points, 4)?;
    let tree =
        baselines::Tree::new(points, baselines::Linkage::Ward, baselines::TREE_LIMIT, context)?;
    let start = tree.cut(4);
    let fits: [core::Fit; 6] = [
        core::la_sdp(points, &population.covariances(), &sdp, context)?,
        core::ila_sdp(points, 4, core::Start::Labels(&start), &sdp, context)?,
        baselines::em(points, 4, &start, &em, context)?,
        baselines::kmeans(points, 4, None, &baselines::KMeansSettings::default(), context)?,
        baselines::sdp(points, 4, &sdp, context)?,
        baselines::spectral(points, 4, 10, context)?,
    ];
    for fit in &fits {
        assert!(lasdp::metrics::error(&fit.labels, &sample.labels)? < 0.05);
    }
    assert!(baselines::mem(points, 4, &em, context)?.objective().is_some());
    assert!(core::certify(points, &sample.labels, &population.covariances(), context)?.optimal);
    let fitted: &core::Mixture = fits[2].mixture.as_ref().unwrap();
    let copy = |own: &core::Gaussian| {
        core::Gaussian::new(own.weight(), own.mean().clone(), own.covariance().clone())
    };
    let copy =
        core::Mixture::new(fitted.components().iter().map(copy).collect::<core::Result<_>>()?)?;
    assert_eq!(copy.predict(points)?, core::Fit::from_mixture(points, copy.clone())?.labels);
    assert_eq!(copy.memberships(points)?.dim(), (points.n(), 4));
    assert_eq!(core::Structure::ALL[1].parameters(4, 4), 10);
    Ok(())
}

#[test]
fn lasdp_data() -> lasdp_data::Result<()> {
    use lasdp_data::*;
    let mut options = Options::default();
    options.label_column = Some("class".into());
    let table: Table = read_bytes(b"x,class\n1.5,a\n3.5,b\n", &options)?;
    let labels: &Labels = table.labels.as_ref().unwrap();
    assert_eq!((&labels.codes[..], &labels.names[1][..]), (&[0, 1][..], "b"));
    let mut splits = Splits { table, training: None };
    splits.apply(&Step::Standardise, 0)?;
    assert_eq!(splits.table.data, array![[-1.0], [1.0]]);
    let remote = Remote {
        path: "absent".into(),
        checksum: Checksum::Md5(""),
        mirrors: vec![Mirror::File(String::new())],
    };
    let (folder, progress): (_, Progress) = (tempfile::tempdir().unwrap(), &|_, _, _| ());
    assert!(Cache::new(folder.path().into(), true).fetch(&[remote], progress).is_err());
    assert!(read_table(folder.path(), &options).is_err() && read_text(folder.path()).is_err());
    assert_eq!(DataSet::named(DATA_SETS[0].name).unwrap().files(true).len(), 2);
    assert_eq!(nearest("zzz", ["seed"]), Some("seed"));
    Ok(())
}
