//! A program written against release cec82e1. It must go on compiling and passing unchanged.

use crate::released::design;

#[test]
fn lasdp() -> lasdp::Result<()> {
    use lasdp::*;
    let sample = design();
    let data = Observations::from(&sample.data);
    let mut settings = Settings::new("ila-sdp");
    settings.certify = true;
    let choice = choose(data, 3..=5, &settings, &|_| true)?;
    assert_eq!(choice.reason, Reason::Asked(Criterion::Bic));
    assert!(
        choice.reason.describe().contains("BIC") && choice.reason.criterion() == choice.criterion
    );

    let report = Report::new(data, None, &settings, &choice)?;
    let Report { k, sizes, separated_groups, certificate, bic_by_k, .. } = report.clone();
    assert!(k == 4 && sizes == [30; 4] && separated_groups == Some(4) && bic_by_k.len() == 3);
    let Proof { certificate, statement, in_words, .. } = certificate.unwrap();
    assert!(certificate.moved_if_held_out == 0 && !statement.is_empty() && !in_words.is_empty());
    assert!(report.no_dip(1).is_none() && Choice::from(choice.best.clone()).scores.is_empty());

    let mut reading = Reading::default();
    reading.missing = vec!["-9".into()];
    let model = choice.best.fitted_model().clone().with_reading(reading.clone());
    assert!(*model.reading() == reading && model.k() == 4 && model.notes_on(data).is_empty());
    assert_eq!(Note::RawCounts.level(), Level::Warning);
    assert!(Note::RawCounts.words(None, Spelling::Flags).contains("--log-counts"));
    assert_eq!(Spelling::Parameters.name("k"), "`n_clusters`");
    Ok(())
}

#[test]
fn lasdp_core_and_mixture() -> lasdp_core::Result<()> {
    use lasdp_core::{Context, Initial, Points, SdpSettings, ila_sdp, sketch};
    use lasdp_mixture::*;
    let sample = design();
    let context = &mut Context::new(0);
    let points = &Points::new(sample.data.view())?;
    let settings = EmSettings::default().stopping_at(1e-6, 100);
    let run: EmRun = em_from_labels(points, 4, &sample.labels, &settings, context)?;
    let parameters: Parameters = run_em(points, run.parameters, &settings, context)?.parameters;
    assert_eq!(settings.count_parameters(points, &parameters), 59);
    assert_eq!(score::aic(-1.0, 2), 6.0);
    let estimated = held_out::Covariances::Estimated(settings.model);
    assert_eq!(held_out::moved(points, &sample.labels, 4, estimated)?, 0);

    let mut sdp = SdpSettings::default();
    sdp.least_gain = 1e-4;
    sdp.mixing_weights = true;
    let fit = ila_sdp(points, 4, Initial::Labels(&sample.labels), &sdp, context)?;
    let rows: Vec<usize> = (0..120).collect();
    let lifted = sketch::lift(points, &rows, fit, 4, sdp.model)?;
    assert_eq!(lasdp_numerics::metrics::error(&lifted.labels, &sample.labels)?, 0.0);
    Ok(())
}

#[test]
fn lasdp_data_and_plot() -> anyhow::Result<()> {
    use lasdp_data::*;
    let mut options = Options::default();
    options.thousands = Some(',');
    options.expected_positions = vec![1];
    options.spelling = lasdp::Spelling::Flags;
    let table = read_bytes(b"0.5;1,001\n1.5;2,002\n", &options)?;
    assert!(table.positions == [1] && table.data[[1, 0]] == 2002.0);

    let table = Table::labelled(design().data, Vec::new());
    let mut splits = Splits { table, training: None };
    splits.apply(&Step::Standardise, 0)?;
    splits.apply(&Step::Pca(2), 0)?;
    assert_eq!(splits.table.data.dim(), (120, 2));

    use lasdp_plot::{Axis, Layout, Panel, Style, compose};
    let axis = |name: &str| Axis::new(name.into(), [0.0, 1.0].into_iter(), false);
    let mut panel = Panel::new("Title".into(), axis("x"), axis("y"));
    panel.line(vec![(0.0, 0.0), (1.0, 1.0)], Style::method(0, 0), lasdp_plot::LINE_WIDTH);
    assert!(compose("", &[panel], &Layout::default(), &[]).svg()?.contains("Title"));
    Ok(())
}
