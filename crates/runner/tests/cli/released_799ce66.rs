//! A program written against release 799ce66. It must go on compiling and passing unchanged.

use crate::released::design;

#[test]
fn lasdp_analysis() -> anyhow::Result<()> {
    use lasdp_analysis::*;
    let sample = design();
    let columns = sample.data.columns().into_iter().map(|column| Column::numbers(column.to_vec()));
    let flags = Column::booleans((0..120).map(|row| Some(row % 2 == 0)).collect());
    let names = ["a", "b", "c", "d", "flag"].map(String::from).to_vec();
    let frame = Frame::new(Some(names), columns.chain([flags]).collect())?;
    let request: Request = serde_json::from_str(r#"{ "k": [3, 4, 5], "ignore": ["flag"] }"#)?;
    let analysis = analyse(&frame, &request, &|_| true)?;
    let report = analysis.report()?;
    assert!(report.sizes == [30; 4] && analysis.memberships().dim() == (120, 4));
    assert!(analysis.json(&report)["k"] == 4 && analysis.answer()?["report"]["k"] == 4);
    assert!(analysis.ending(&report).is_empty() && analysis.notes_on_model()?.is_empty());
    assert!(analysis.picture("Title", &report)?.svg()?.contains("Title"));
    assert!(analysis.profile("Title", &report).svg()?.contains("Title"));

    let mut wanted = Wanted::default();
    wanted.criteria = true;
    let prediction = apply(analysis.model(), &frame, &request, wanted, &|_| true)?;
    assert!(prediction.labels == analysis.labels() && prediction.criteria.is_some());
    assert_eq!(Message::of_notice("warning: so").level, lasdp::Level::Warning);

    let request = Request::new(Clusters::Given(4), lasdp::Settings::default());
    let source = Source::Array { numbers: (&sample.data).into(), names: None };
    assert_eq!(solve(source, &request, &|_| true)?.labels().len(), 120);
    let gram = sample.data.dot(&sample.data.t());
    assert!(solve_costs(&[gram.view()], &request, &|_| true)?.upper_bound().is_some());
    Ok(())
}

#[test]
fn lasdp() -> lasdp::Result<()> {
    use lasdp::*;
    let sample = design();
    let covariances = vec![ndarray::Array2::eye(4); 4];
    let mut problem = Problem::of_points(&sample.data, &covariances);
    problem.shares = Some(vec![1.0; 4]);
    problem.solver = Some(Solver::Dense);
    let solution: Solution = solve(&problem, &|_| true)?;
    assert!(solution.upper_bound().unwrap() > solution.objective() - 0.5);
    assert!(solution.blocks()?.len() == 4 && solution.status() == Status::Converged);

    let mut settings = Settings::new("em");
    settings.test_k = true;
    let choice = choose_among(&sample.data, &[3, 4], &settings, &|_| true)?;
    assert!(choice.best.k == 4 && choice.best.k_tests[0].p_value <= 0.05);
    let resampled =
        resample(&sample.data, &choice.best.labels, 4, &Settings::new("em"), &|_| true)?;
    assert!(resampled.jaccard.len() == 4 && resampled.failures.is_none());
    Ok(())
}

#[test]
fn lasdp_data() -> anyhow::Result<()> {
    use lasdp_data::*;
    let mut options = Options::default();
    options.transpose = true;
    options.expected_names = vec!["g2".into()];
    let table = read_bytes(b"gene,s1,s2,s3\ng1,1.5,2,3\ng2,4,5.5,6\n", &options)?;
    assert_eq!(table.data.column(0).to_vec(), [4.0, 5.5, 6.0]);
    let notices: Vec<String> = read_bytes(b"x,name\n1.5,a\n2,b\n", &Options::default())?.notices;
    assert!(notices[0].contains("`name`"));

    let coded = ndarray::Array2::from_shape_fn((40, 1), |(i, _)| [1.0, 2.0, 3.0, -999.0][i % 4]);
    let warning: Option<String> = missing_codes_warning((&coded).into(), &|_| "x".into());
    assert!(warning.unwrap().starts_with("warning: -999"));
    Ok(())
}
