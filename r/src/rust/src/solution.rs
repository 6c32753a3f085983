//! One SDP and its solution.

use lasdp_analysis::{attended, solve, solve_costs};
use savvy::{ListSexp, RealSexp, Sexp, savvy};
use serde_json::json;

use crate::input::{Call, view, with_source};
use crate::output::Output;
use crate::waiting::{guarded, refusal, unpanicked};

#[savvy]
struct NativeSolution {
    solved: lasdp::Solution,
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
        let solved = if has_costs {
            let matrices =
                input.values_iter().map(RealSexp::try_from).collect::<savvy::Result<Vec<_>>>()?;
            let costs = matrices.iter().map(view).collect::<savvy::Result<Vec<_>>>()?;
            call.run(|monitor| solve_costs(&costs, request, monitor))?
        } else {
            with_source(&input, |source| call.run(|monitor| solve(source, request, monitor)))?
        };
        Ok(NativeSolution { solved })
    })
}

/// The `part` of `solution` that has this name.
#[savvy]
fn native_part(solution: &NativeSolution, part: &str) -> savvy::Result<Sexp> {
    guarded(|| attended(0, |_| true, |_| Ok(part_of(&solution.solved, part)?)).map_err(refusal))
}

fn part_of(solution: &lasdp::Solution, part: &str) -> lasdp::Result<Output> {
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
