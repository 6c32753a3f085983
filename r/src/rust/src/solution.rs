//! One SDP and its solution.

use lasdp_analysis::{Message, Posed, attended};
use savvy::{ListSexp, RealSexp, Sexp, savvy};
use serde_json::json;

use crate::input::{Call, view, with_source};
use crate::output::Output;
use crate::waiting::{guarded, refusal, unpanicked};

#[savvy]
struct NativeSolution {
    solved: lasdp::Solution,
    notes: Vec<Message>,
}

/// Calls `work` with `input`, which is a table or, with `has_costs`, a list of matrices.
fn posed<T>(
    input: &ListSexp,
    has_costs: bool,
    work: impl FnOnce(Posed) -> savvy::Result<T>,
) -> savvy::Result<T> {
    if !has_costs {
        return with_source(input, |source| work(Posed::Points(source)));
    }
    let matrices =
        input.values_iter().map(RealSexp::try_from).collect::<savvy::Result<Vec<_>>>()?;
    let costs = matrices.iter().map(view).collect::<savvy::Result<Vec<_>>>()?;
    work(Posed::Costs(&costs))
}

/// `input` is a table, or with `has_costs` a list of matrices.
#[savvy]
fn native_solve(
    input: ListSexp,
    has_costs: bool,
    call: ListSexp,
    warm_start: Option<&NativeSolution>,
) -> savvy::Result<NativeSolution> {
    unpanicked(|| {
        let mut call = Call::new(&call)?;
        call.request.settings.warm_start = warm_start.map(|earlier| earlier.solved.clone());
        let request = &call.request;
        posed(&input, has_costs, |posed| {
            let solved = call.run(|monitor| posed.solve(request, monitor))?;
            Ok(NativeSolution { solved, notes: posed.notes() })
        })
    })
}

/// The proof about the call's starting labels, and any notes.
#[savvy]
fn native_certify(input: ListSexp, has_costs: bool, call: ListSexp) -> savvy::Result<Sexp> {
    guarded(|| {
        let call = Call::new(&call)?;
        let request = &call.request;
        posed(&input, has_costs, |posed| {
            let proof = call.run(|monitor| posed.certify(request, monitor))?;
            Ok(json!({ "proof": proof, "notes": posed.notes() }).into())
        })
    })
}

/// The `part` of `solution` that has this name.
#[savvy]
fn native_part(solution: &NativeSolution, part: &str) -> savvy::Result<Sexp> {
    guarded(|| attended(0, |_| true, |_| Ok(part_of(solution, part)?)).map_err(refusal))
}

fn part_of(native: &NativeSolution, part: &str) -> lasdp::Result<Output> {
    let solution = &native.solved;
    let duals = |duals: &lasdp::Duals| {
        Output::Named(vec![
            ("alpha", Output::Numbers(duals.alpha.to_vec())),
            ("slacks", Output::matrices(duals.slacks().into_iter().cloned())),
        ])
    };
    let none = json!(null).into();
    Ok(match part {
        "objective" => json!(solution.objective()).into(),
        "upper_bound" => json!(solution.upper_bound()).into(),
        "gap" => json!(solution.gap()).into(),
        "effort" => json!(solution.effort()).into(),
        "notes" => json!(native.notes).into(),
        "status" => json!(solution.status()).into(),
        "labels" => Output::labels(solution.labels()),
        "rank" => json!(solution.rank()?).into(),
        "blocks" => Output::matrices(solution.blocks()?),
        "factors" => Output::matrices(solution.factors()?),
        "costs" => solution.costs()?.map_or(none, Output::matrices),
        "duals" => solution.duals().map_or(none, duals),
        _ => none,
    })
}
