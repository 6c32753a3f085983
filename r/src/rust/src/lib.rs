//! The native part of the R package: R's values in, R's values out. It holds no clustering logic.
//!
//! After a change to a `#[savvy]` item, `savvy-cli update r` writes the wrappers in C and R again.
#![cfg(feature = "extension")]

mod input;
mod output;
mod solution;
mod waiting;

use std::borrow::Cow;

use lasdp::{Model, Spelling, Transformed, UNLABELLED};
use lasdp_analysis::{Analysis, Rows, Table, Wanted, analyse, apply, pictures, summary};
use savvy::{ListSexp, Sexp, savvy};
use serde_json::json;

use crate::input::{Call, with_source};
use crate::output::Output;
use crate::waiting::{guarded, refusal};

/// The most numbers in one draw from a model.
const SAMPLE_LIMIT: f64 = 5e8;

#[savvy]
fn native_fit(table: ListSexp, call: ListSexp) -> savvy::Result<Sexp> {
    guarded(|| {
        let call = Call::new(&call)?;
        let request = &call.request;
        with_source(&table, |source| {
            call.run(|monitor| fitted(&analyse(source, request, monitor)?))
        })
    })
}

fn fitted(analysis: &Analysis) -> lasdp_analysis::Result<Output> {
    let intervals = analysis.choice.best.intervals.as_ref();
    let draws = intervals.map(|intervals| Output::Matrix(intervals.draws.clone()));
    Ok(Output::Named(vec![
        ("labels", Output::labels(analysis.labels())),
        ("memberships", Output::Matrix(analysis.memberships())),
        ("dropped", Output::labels(&analysis.rows.table().dropped)),
        ("model", json!(analysis.model().to_json()).into()),
        ("answer", analysis.answer()?.into()),
        ("draws", draws.unwrap_or(json!(null).into())),
        ("picture", json!(analysis.rows_chart().ok().flatten()).into()),
    ]))
}

#[savvy]
fn native_predict(model: &str, table: ListSexp, call: ListSexp) -> savvy::Result<Sexp> {
    guarded(|| {
        let model = Model::from_json(model).map_err(refusal)?;
        let call = Call::new(&call)?;
        let request = &call.request;
        let mut wanted = Wanted::default();
        wanted.memberships = true;
        wanted.log_densities = true;
        let found = with_source(&table, |source| {
            call.run(|monitor| {
                let found = apply(&model, source, request, wanted, monitor)?;
                Ok(vec![
                    ("labels", Output::labels(&found.labels)),
                    ("memberships", Output::Matrix(found.memberships.unwrap_or_default())),
                    (
                        "log_density",
                        Output::Numbers(found.log_densities.unwrap_or_default().to_vec()),
                    ),
                    ("dropped", Output::labels(&found.rows.table().dropped)),
                    ("notes", json!(found.notes).into()),
                ])
            })
        });
        found.map(Output::Named)
    })
}

#[savvy]
fn native_parameters(model: &str) -> savvy::Result<Sexp> {
    guarded(|| {
        let model = Model::from_json(model).map_err(refusal)?;
        let (k, p) = model.means().dim();
        // Those of very wide data would take gigabytes.
        let covariances = if k * p * p <= 1 << 26 { model.covariances() } else { Vec::new() };
        Ok(Output::Named(vec![
            ("weights", Output::Numbers(model.weights().to_vec())),
            ("means", Output::Matrix(model.means())),
            ("covariances", Output::matrices(covariances)),
            ("names", json!(model.names()).into()),
            ("cluster_names", json!(model.cluster_names()).into()),
            ("categories", json!(model.categories()).into()),
            ("degrees_of_freedom", json!(model.degrees_of_freedom()).into()),
            ("noise_weight", json!(model.noise_weight()).into()),
            ("noise_name", json!(model.label_name(UNLABELLED)).into()),
            ("count", json!(model.parameters()).into()),
            ("space", json!(model.space()).into()),
            ("transform", model.transformed().map_or(json!(null).into(), transform)),
            ("summary", json!(summary::of_model(&model, Spelling::Arguments)).into()),
            ("picture", json!(pictures::categories_chart(&model, Spelling::Arguments)).into()),
        ]))
    })
}

fn transform(transformed: Transformed) -> Output {
    Output::Named(vec![
        ("names", json!(transformed.columns).into()),
        ("powers", json!(transformed.powers).into()),
        ("means", Output::Matrix(transformed.means)),
        ("covariances", Output::matrices(transformed.covariances)),
    ])
}

#[savvy]
fn native_sample(model: &str, count: f64, seed: f64) -> savvy::Result<Sexp> {
    guarded(|| {
        let model = Model::from_json(model).map_err(refusal)?;
        if count * model.width().max(1) as f64 > SAMPLE_LIMIT {
            return Err(savvy::savvy_err!(
                "a sample holds at most {SAMPLE_LIMIT} numbers; lower `n`"
            ));
        }
        let draw = |_: lasdp::Monitor| {
            let mut table = Table::default();
            let labels;
            (table.data, labels) = model.sample(count as usize, seed as u64);
            table.names = model.names().map(<[String]>::to_vec);
            let rows = Rows::of_table(Cow::Borrowed(&table));
            let chart = pictures::rows_chart(&model, &rows, &labels, Spelling::Arguments);
            Ok(Output::Named(vec![
                ("rows", Output::Matrix(table.data)),
                ("labels", Output::labels(&labels)),
                ("picture", json!(chart.ok().flatten()).into()),
            ]))
        };
        lasdp_analysis::attended(1, |_| true, draw).map_err(refusal)
    })
}
