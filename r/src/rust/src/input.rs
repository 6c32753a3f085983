//! R's tables and arguments as the front door takes them. `R/tables.R` and `R/calls.R` make them.

use lasdp::ndarray::{ArrayView2, ShapeBuilder};
use lasdp::{Category, Spelling};
use lasdp_analysis::{Column, Frame, Request, Source};
use savvy::{
    FunctionSexp, ListSexp, LogicalSexp, NotAvailableValue, RealSexp, Sexp, StringSexp, TypedSexp,
    savvy_err,
};
use serde_json::Value;

use crate::waiting::refusal;

/// The item `name` of `list`, unless it is NULL.
fn optional<T: TryFrom<Sexp, Error = savvy::Error>>(
    list: &ListSexp,
    name: &str,
) -> savvy::Result<Option<T>> {
    list.get(name).filter(|item| !item.is_null()).map(T::try_from).transpose()
}

fn required<T: TryFrom<Sexp, Error = savvy::Error>>(
    list: &ListSexp,
    name: &str,
) -> savvy::Result<T> {
    optional(list, name)?.ok_or_else(|| savvy_err!("`{name}` is missing"))
}

fn words(values: &StringSexp) -> Vec<Option<String>> {
    values.iter().map(|word| (!word.is_na()).then(|| word.to_owned())).collect()
}

/// The words of the item `name` of `list`. There are none if it is NULL.
fn listed(list: &ListSexp, name: &str) -> savvy::Result<Vec<String>> {
    let values: Option<StringSexp> = optional(list, name)?;
    Ok(values.iter().flat_map(words).flatten().collect())
}

/// A matrix where R has it.
pub fn view(matrix: &RealSexp) -> savvy::Result<ArrayView2<'_, f64>> {
    let Some(&[n, p]) = matrix.get_dim() else { return Err(savvy_err!("this must be a matrix")) };
    Ok(ArrayView2::from_shape((n as usize, p as usize).f(), matrix.as_slice())?)
}

fn column(typed: Sexp) -> savvy::Result<Column> {
    let typed = ListSexp::try_from(typed)?;
    let text = || required(&typed, "values").map(|values| words(&values));
    Ok(match required::<&str>(&typed, "kind")? {
        "numbers" => Column::numbers(required::<RealSexp>(&typed, "values")?.to_vec()),
        "booleans" => {
            let values: LogicalSexp = required(&typed, "values")?;
            Column::booleans(
                values
                    .as_slice_raw()
                    .iter()
                    .map(|value| (!value.is_na()).then_some(*value != 0))
                    .collect(),
            )
        }
        // bit64 keeps each integer in the bits of a double, and the least one is its NA.
        "whole" => {
            let values: RealSexp = required(&typed, "values")?;
            let whole = |x: &f64| Some(x.to_bits() as i64).filter(|&x| x != i64::MIN);
            Column::whole(values.iter().map(whole).collect())
        }
        "list" => {
            let items: ListSexp = required(&typed, "values")?;
            Column::list(items.values_iter().map(column).collect::<savvy::Result<_>>()?)
        }
        "dates" => Column::dates(text()?),
        "levels" => Column::levels(text()?).with_level_order(listed(&typed, "order")?),
        _ => Column::text(text()?),
    })
}

/// Calls `work` with `table` as a source. A matrix is not copied.
pub fn with_source<T>(
    table: &ListSexp,
    work: impl FnOnce(Source) -> savvy::Result<T>,
) -> savvy::Result<T> {
    let names: Option<StringSexp> = optional(table, "names")?;
    let names: Option<Vec<String>> = names.map(|names| names.iter().map(String::from).collect());
    if let Some(matrix) = optional::<RealSexp>(table, "matrix")? {
        return work(Source::Array { numbers: view(&matrix)?.into(), names: names.as_deref() });
    }
    let columns = required::<ListSexp>(table, "columns")?
        .values_iter()
        .map(column)
        .collect::<savvy::Result<_>>()?;
    work(Source::Frame(&Frame::new(names, columns).map_err(refusal)?))
}

/// A vector of one is a single value, a list is always a list, and `NA` is null.
fn json(key: &str, value: Sexp) -> savvy::Result<Value> {
    let number = |x: f64| match x {
        _ if x.is_nan() => Ok(Value::Null),
        _ if x.is_infinite() => Err(savvy_err!("`{key}` must be finite")),
        _ if x.fract() == 0.0 && x.abs() < 9.1e15 => Ok(Value::from(x as i64)),
        _ => Ok(Value::from(x)),
    };
    let mut items: Vec<Value> = match value.into_typed() {
        TypedSexp::List(list) => return list.values_iter().map(|item| json(key, item)).collect(),
        TypedSexp::Real(values) => values.iter().copied().map(number).collect::<Result<_, _>>()?,
        TypedSexp::Integer(values) => {
            values.iter().map(|x| (!x.is_na()).then_some(*x).into()).collect()
        }
        TypedSexp::Logical(values) => {
            values.as_slice_raw().iter().map(|x| (!x.is_na()).then_some(*x != 0).into()).collect()
        }
        TypedSexp::String(values) => words(&values).into_iter().map(Value::from).collect(),
        _ => return Err(savvy_err!("`{key}` must be numbers, words, TRUE or FALSE")),
    };
    Ok(if items.len() == 1 { items.swap_remove(0) } else { items.into() })
}

/// A request, and how to run it.
pub struct Call {
    pub request: Request,
    /// Zero is all cores.
    pub threads: usize,
    pub attend: FunctionSexp,
}

impl Call {
    pub fn new(call: &ListSexp) -> savvy::Result<Self> {
        let keys: ListSexp = required(call, "keys")?;
        let keys = keys.iter().map(|(key, value)| Ok((key.to_owned(), json(key, value)?)));
        let keys = keys.collect::<savvy::Result<_>>()?;
        let mut request = Request::from_keys(keys, Spelling::Arguments).map_err(refusal)?;
        request.weights = optional::<RealSexp>(call, "weights")?.map(|weights| weights.to_vec());
        let known: Option<StringSexp> = optional(call, "known_labels")?;
        request.known_labels = known.map(|labels| Category::new("known_labels", words(&labels)));
        request.class_order = listed(call, "class_order")?;
        // Each row of R's table gets a label, or `NA` if it is dropped.
        request.options.keep_totals = true;
        let threads: i32 = required(call, "threads")?;
        Ok(Self { request, threads: threads as usize, attend: required(call, "attend")? })
    }
}
