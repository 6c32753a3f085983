//! Models of earlier formats. Format 1 has Gaussians of the fitted columns, in the order of `columns`.
//! Format 2 lists everything in the order of the data's columns, and adds tails and transforms.

use lasdp_mixture::{EmSettings, Power, Tails};
use lasdp_numerics::Result;
use ndarray::Axis;
use serde::Deserialize;

use super::Model;
use super::columns::Columns;
use super::steps::{Powers, Step};
use super::stored::{Component, assembled, damaged};

/// No table that fits in memory is wider.
const WIDEST: usize = 1 << 24;

#[derive(Deserialize)]
struct Stored {
    width: usize,
    names: Option<Vec<String>>,
    /// The data's column, from 0, for each coordinate of everything below.
    columns: Vec<usize>,
    /// The clusters in the data's units.
    components: Vec<Component>,
    parameters: Option<usize>,
    /// The coordinates that the fit used, in the order in which it added them up.
    fitted_order: Option<Vec<usize>>,
    /// Each column that was left out as a copy, and its original.
    #[serde(default)]
    copies: Vec<(usize, usize)>,
    transform: Option<Vec<Option<Power>>>,
    /// Under a transform or with t components: their locations and scale matrices.
    fitted: Option<Vec<Component>>,
    #[serde(flatten)]
    tails: Tails,
}

pub(super) fn model(text: &str) -> Result<Model> {
    let mut own: Stored = serde_json::from_str(text).map_err(damaged)?;
    let (p, order) = (own.columns.len(), own.fitted_order.take());
    let order = &order.unwrap_or_else(|| (0..p).collect());
    let copies = own.copies.iter().flat_map(|(copy, first)| [copy, first]);
    let agree = own.width <= WIDEST
        && own.columns.iter().chain(copies).all(|&column| column < own.width)
        && order.iter().all(|&j| j < p)
        && own
            .components
            .iter()
            .chain(own.fitted.iter().flatten())
            .all(|own| own.mean.len() == p && own.covariance.dim() == (p, p))
        && own.fitted.iter().all(|all| all.len() == own.components.len())
        && own.fitted.is_some() == (own.transform.is_some() || own.tails.freedom.is_some())
        && own.transform.iter().all(|all| all.len() == p)
        && own.tails.background.iter().all(|own| (own.corner.len(), own.widths.len()) == (p, p));
    if !agree {
        return Err(damaged("its sizes do not agree"));
    }
    let gathered = |values: &[f64]| order.iter().map(|&j| values[j]).collect::<Vec<f64>>();
    if let Some(background) = &mut own.tails.background {
        (background.corner, background.widths) =
            (gathered(&background.corner), gathered(&background.widths));
    }
    let components = own.fitted.as_ref().unwrap_or(&own.components).iter().map(|own| Component {
        weight: own.weight,
        mean: gathered(&own.mean),
        covariance: own.covariance.select(Axis(0), order).select(Axis(1), order),
    });
    let mixture = assembled(components, own.tails)?;
    let mut columns = Columns::of_order(order.iter().map(|&j| own.columns[j]).collect(), own.width);
    own.copies.iter().for_each(|&(copy, first)| columns.sources[copy] = columns.sources[first]);
    own.columns
        .iter()
        .zip(&own.components[0].mean)
        .for_each(|(&j, &value)| columns.constants[j] = value);
    let powers = own
        .transform
        .map(|all| Step::Powers(Powers(order.iter().filter_map(|&j| all[j]).collect())));
    let parameters = own
        .parameters
        .unwrap_or_else(|| EmSettings::default().parameters(own.components.len(), order.len()));
    Ok(Model {
        columns,
        steps: powers.into_iter().collect(),
        mixture,
        parameters,
        names: own.names,
        extras: Default::default(),
    })
}
