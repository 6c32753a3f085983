//! The role of each column, from the options, from a model's plan, and from its name and kind.

use std::collections::HashSet;

use lasdp_numerics::{KeptColumn, KeptPlan};

use super::columns::{is_earlier_clustering, is_named_as_index};
use super::finder::Finder;
use crate::column::Kind;
use crate::error::refuse;
use crate::frame::Heads;
use crate::plan::{ColumnPlan, Layout, Reason, Role};
use crate::{Options, Plan, Result};

/// The roles that are given so far. The first to claim a column has it.
struct Roles {
    given: Vec<Option<(Role, Reason)>>,
    features: Vec<usize>,
    categories: Vec<usize>,
}

impl Roles {
    fn give(&mut self, columns: impl IntoIterator<Item = usize>, role: Role, reason: Reason) {
        for column in columns {
            if self.given[column].is_some() {
                continue;
            }
            self.given[column] = Some((role, reason));
            self.features.extend((role == Role::Feature).then_some(column));
            self.categories.extend((role == Role::Category).then_some(column));
        }
    }

    fn free(&self) -> Vec<usize> {
        (0..self.given.len()).filter(|&column| self.given[column].is_none()).collect()
    }
}

/// A plan in which no value has been looked at yet.
pub(crate) fn assign(
    heads: &Heads,
    kinds: &[Kind],
    layout: &Layout,
    options: &Options,
) -> Result<Plan> {
    let mut finder = Finder::new(heads);
    let mut roles =
        Roles { given: vec![None; kinds.len()], features: Vec::new(), categories: Vec::new() };
    follow_options(&mut roles, &mut finder, options)?;
    if layout.first_index.is_some() && options.label_column.is_none() {
        roles.give([0], Role::Classes, Reason::FirstField);
    }
    if let Some(kept) = options.kept_plan() {
        follow_model(&mut roles, kept, &finder, heads, kinds, options)?;
    }
    if !options.columns.is_empty() {
        roles.give(roles.free(), Role::LeftOut, Reason::NotNamed);
    }
    let first_filled = kinds.iter().position(|&kind| kind != Kind::Blank);
    for column in roles.free() {
        let reason = reason_of_kind(heads, column, kinds[column], Some(column) == first_filled);
        let role = if reason == Reason::Numbers { Role::Feature } else { Role::LeftOut };
        roles.give([column], role, reason);
    }
    if roles.features.is_empty() && roles.categories.is_empty() {
        refuse!(
            "no numeric column is left to cluster; check which columns you named, as in the option `columns`, or name columns of text in the option `categorical`"
        );
    }

    let planned = |(column, (role, reason)): (usize, (Role, Reason))| ColumnPlan {
        name: heads.name(column).map(String::from),
        number: heads.number(column),
        role,
        reason,
        writing: None,
    };
    Ok(Plan {
        layout: layout.clone(),
        columns: roles.given.into_iter().flatten().enumerate().map(planned).collect(),
        features: roles.features,
        categories: roles.categories,
        rows: 0,
        remarks: finder.notices,
    })
}

fn follow_options(roles: &mut Roles, finder: &mut Finder, options: &Options) -> Result<()> {
    let classes = finder.one(&options.label_column, "classes")?;
    let weights = finder.one(&options.weights, "weights")?;
    let known = finder.one(&options.known_labels, "known labels")?;
    if weights.is_some() && (weights == classes || weights == known) {
        refuse!("the weights and the classes must be different columns");
    }
    roles.give(classes, Role::Classes, Reason::Named("label_column"));
    roles.give(weights, Role::Weights, Reason::Named("weights"));
    roles.give(known, Role::KnownLabels, Reason::Named("known_labels"));
    roles.give(finder.all(&options.ignore)?, Role::LeftOut, Reason::Named("ignore"));
    roles.give(finder.all(&options.categorical)?, Role::Category, Reason::Named("categorical"));
    if roles.categories.is_empty() && !options.categorical.is_empty() {
        refuse!("every column of the option `categorical` has another use; name others");
    }
    roles.give(finder.all(&options.columns)?, Role::Feature, Reason::Named("columns"));
    Ok(())
}

/// The column of known labels. It may hold the true classes too, and then has their role.
pub(crate) fn known_labels(heads: &Heads, options: &Options) -> Result<Option<usize>> {
    if options.known_labels.is_none() {
        return Ok(None);
    }
    Finder::new(heads).one(&options.known_labels, "known labels")
}

/// Gives the columns of `kept` their roles, unless the options have named others for those.
fn follow_model(
    roles: &mut Roles,
    kept: &KeptPlan,
    finder: &Finder,
    heads: &Heads,
    kinds: &[Kind],
    options: &Options,
) -> Result<()> {
    let features = if options.columns.is_empty() { &kept.features[..] } else { &[] };
    let categories = if options.categorical.is_empty() { &kept.categories[..] } else { &[] };
    let wanted: Vec<&KeptColumn> = features.iter().chain(categories).collect();
    let names: Option<Vec<&str>> = wanted.iter().map(|column| column.name.as_deref()).collect();
    let are_distinct =
        |names: &Vec<&str>| names.iter().collect::<HashSet<_>>().len() == names.len();
    let found = match names.filter(|names| heads.names.is_some() && are_distinct(names)) {
        Some(names) => Some(names.iter().map(|name| finder.of_model(name)).collect::<Result<_>>()?),
        None => by_place(&wanted, kept.width, &roles.free(), kinds),
    };
    let Some(found) = found else {
        if categories.is_empty() {
            // The model then says how many columns it needs.
            return Ok(());
        }
        refuse!(
            "the table's {} columns cannot be matched to the model's; give it the header or the columns of the model's table",
            kinds.len()
        );
    };
    roles.give(found[features.len()..].iter().copied(), Role::Category, Reason::Model);
    roles.give(found[..features.len()].iter().copied(), Role::Feature, Reason::Model);
    if options.columns.is_empty() {
        roles.give(roles.free(), Role::LeftOut, Reason::Model);
    }
    Ok(())
}

/// Without names to go by: the same places in a table as wide as the model's, or else just as many
/// `free` columns, or just as many numeric ones.
fn by_place(
    wanted: &[&KeptColumn],
    width: Option<usize>,
    free: &[usize],
    kinds: &[Kind],
) -> Option<Vec<usize>> {
    let positions: Option<Vec<usize>> = wanted.iter().map(|column| column.position).collect();
    let is_as_wide = width.is_none_or(|width| width == kinds.len());
    let exist = |positions: &Vec<usize>| positions.iter().all(|&position| position < kinds.len());
    if let Some(positions) = positions.filter(|positions| is_as_wide && exist(positions)) {
        return Some(positions);
    }
    let of_kind = |accepts: fn(Kind) -> bool| {
        let columns: Vec<usize> = free.iter().copied().filter(|&j| accepts(kinds[j])).collect();
        (columns.len() == wanted.len()).then_some(columns)
    };
    of_kind(|kind| kind != Kind::Blank).or_else(|| of_kind(|kind| kind == Kind::Numbers))
}

fn reason_of_kind(heads: &Heads, column: usize, kind: Kind, is_first: bool) -> Reason {
    let names = heads.names.as_deref();
    match kind {
        Kind::Blank => Reason::Blank,
        Kind::Index => Reason::Index,
        _ if names.is_some_and(|names| is_named_as_index(&names[column], is_first)) => {
            Reason::Index
        }
        _ if names.is_some_and(|names| is_earlier_clustering(column, names)) => {
            Reason::EarlierClustering
        }
        Kind::Numbers => Reason::Numbers,
        Kind::Text => Reason::Text,
        Kind::MarkedNumbers => Reason::MarkedNumbers,
        Kind::Codes => Reason::Codes,
        Kind::Dates => Reason::Dates,
        Kind::Nested => Reason::Nested,
    }
}
