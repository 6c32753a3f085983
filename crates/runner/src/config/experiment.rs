//! Expanding one experiment into groups of replicates.

use std::sync::Arc;

use anyhow::Result;
use lasdp::Solver;
use lasdp_data::Step;

use super::data::{Data, DataTable, Origin};
use super::external::External;
use super::filter::Filter;
use super::grid::{self, Axis, Point};
use super::measures::ListedMeasure;
use super::methods::{Covariances, Entry, Runs, Variant};
use super::names::Names;
use super::node::{Node, shown};
use super::tuning::{Rule, Tuning};

/// Names that the results use, which a swept setting of the user's own cannot have.
const RESERVED: [&str; 5] = ["method", "experiment", "replicate", "replicates", "status"];

/// The replicates of one method at one grid point.
pub struct Group {
    /// Its value in each of [`Names::columns`]; empty for a parameter of another experiment.
    pub keys: Vec<String>,
    pub data: Arc<Data>,
    pub variant: Variant,
    pub clusters: Option<usize>,
    /// If K is chosen, from `clusters` up to this.
    pub most_clusters: Option<usize>,
    pub replicates: usize,
    pub seed: u64,
    pub timing: bool,
    pub time_limit: Option<f64>,
    pub experiment: String,
    pub if_missing: Option<String>,
    pub keep_labels: bool,
    pub measures: Arc<[ListedMeasure]>,
    pub colour: Option<u32>,
    /// If it is tuned. One of the candidates then runs in its place.
    pub tuning: Option<Tuning>,
    /// Of a candidate: its values, as in `shrinkage=0.1`.
    pub tuned: String,
}

impl Group {
    /// What the results call its method.
    pub fn label(&self) -> &str {
        self.keys.last().map_or("", String::as_str)
    }

    pub fn candidates(&self) -> &[Self] {
        self.tuning.as_ref().map_or(&[], |tuning| &tuning.candidates)
    }

    /// Its method, data and measures, as far as they are the config's own code.
    pub fn code(&self) -> impl Iterator<Item = &External> {
        let function =
            if let Origin::Function(code) = &self.data.origin { Some(code) } else { None };
        self.variant
            .external
            .iter()
            .chain(function)
            .chain(self.measures.iter().filter_map(ListedMeasure::code))
    }

    /// Whether computing one of its cells runs the config's own code.
    pub fn runs_code(&self) -> bool {
        self.code().next().is_some()
    }
}

pub struct Experiment<'a> {
    pub name: String,
    pub node: Node<'a>,
    top: Node<'a>,
    pub axes: Vec<Axis<'a>>,
    pub methods: Vec<Entry<'a>>,
    data: DataTable<'a>,
    /// The swept keys that are not the data's, and whether several methods may take each.
    settings: Vec<(&'a str, bool)>,
    /// The same for a function that draws the data.
    parameters: Vec<(&'a str, bool)>,
    replicates: usize,
}

impl<'a> Experiment<'a> {
    pub fn new(name: String, node: Node<'a>, top: Node<'a>) -> Result<Self> {
        let inherited = |key: &str| node.child(key).or_else(|| top.child(key));
        let axes = grid::axes(inherited("sweep"))?;
        let data = DataTable::new(&node, &top, &axes)?;
        let list = inherited("methods").map_or_else(|| node.required("methods"), Ok)?;
        let methods: Vec<Entry> =
            list.items().into_iter().map(Entry::new).collect::<Result<_>>()?;
        if methods.is_empty() {
            return Err(list.error("`methods` is empty; name at least one"));
        }
        for (index, entry) in methods.iter().enumerate() {
            if methods[..index].iter().any(|earlier| earlier.label == entry.label) {
                return Err(entry
                    .node
                    .error(format!("`{}` appears twice; give each its own `label`", entry.label)));
            }
        }
        let mut sweepable: Vec<&str> = data.sweepable();
        methods.iter().for_each(|entry| sweepable.append(&mut entry.swept_steps()));
        let (mut settings, mut parameters, known) = (Vec::new(), Vec::new(), sweepable.clone());
        for key in axes
            .iter()
            .map(|axis| axis.key)
            .filter(|key| !known.contains(key) && *key != "clusters")
        {
            let open = |code: &External| {
                code.takes(key) && !code.settings.contains_key(key) && !RESERVED.contains(&key)
            };
            let takes = |entry: &&Entry| match &entry.runs {
                Runs::Method(_) => entry.sweepable().any(|setting| setting == key),
                Runs::External(external) => open(external) && !entry.tunes(key),
            };
            let count = methods.iter().filter(takes).count();
            // A built-in method's setting must not change the draws.
            let drawn = data.function.as_ref().is_some_and(open)
                && !methods.iter().flat_map(Entry::sweepable).any(|setting| setting == key);
            sweepable.extend((count > 0 || drawn).then_some(key));
            settings.push((key, count > 1 || drawn));
            parameters.extend(drawn.then_some((key, count > 0)));
        }
        for key in methods.iter().flat_map(Entry::sweepable).chain(["clusters"]) {
            sweepable.extend((!sweepable.contains(&key)).then_some(key));
        }
        axes.iter().try_for_each(|axis| {
            axis.node.require_among("key", axis.key, sweepable.iter().copied())
        })?;
        let replicates = inherited("replicates").map_or(Ok(1), |count| count.count())?;
        Ok(Self { name, node, top, axes, methods, data, settings, parameters, replicates })
    }

    /// Before any method's `where`.
    pub fn most_cells(&self) -> usize {
        let runs = Rule::most_runs(&self.top, self.replicates);
        let trials = |entry: &Entry| {
            if entry.tune.is_empty() { 0 } else { grid::size(&entry.tune).saturating_mul(runs) }
        };
        let at_a_point =
            self.methods.iter().map(|entry| trials(entry).saturating_add(self.replicates));
        grid::size(&self.axes).saturating_mul(at_a_point.fold(0, usize::saturating_add))
    }

    fn inherited(&self, key: &str) -> Option<Node<'a>> {
        self.node.child(key).or_else(|| self.top.child(key))
    }

    fn optional<T: serde::de::DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.inherited(key).map(|node| node.parse()).transpose()
    }

    pub fn groups(&self, names: &Names, rule: Rule) -> Result<Vec<Group>> {
        let time_limit = self.optional::<f64>("time_limit")?;
        if let Some(node) = self.inherited("time_limit").filter(|_| time_limit <= Some(0.0)) {
            return Err(node.error("`time_limit` must be a number of seconds above 0"));
        }
        let filters: Vec<Filter> = self
            .methods
            .iter()
            .map(|entry| Filter::parse(entry.node.child("where"), names))
            .collect::<Result<_>>()?;
        let mut groups = Vec::new();
        for point in grid::points(&self.axes) {
            let data = Arc::new(self.data.at(&point, &self.parameters)?);
            let (clusters, most_clusters) = self.clusters(&point)?;
            for (entry, filter) in self.methods.iter().zip(&filters) {
                let key = |column: &String| match column.as_str() {
                    "experiment" => self.name.clone(),
                    "method" => entry.label.clone(),
                    key => point.get(key).map_or(String::new(), |(_, value)| shown(value)),
                };
                let keys: Vec<String> = names.columns.iter().map(key).collect();
                if !filter.accepts(&keys) {
                    continue;
                }
                let most =
                    entry.node.child("replicates").map_or(Ok(usize::MAX), |most| most.count())?;
                let with_values = |tuned: Point| {
                    let variant = entry.at(&point, &self.settings, &tuned)?;
                    check_fit(entry, &variant, &data, clusters)?;
                    let values = tuned
                        .values
                        .iter()
                        .map(|(axis, value)| format!("{}={}", axis.key, shown(value)));
                    Ok(Group {
                        keys: keys.clone(),
                        data: Arc::clone(&data),
                        variant,
                        clusters,
                        most_clusters,
                        replicates: most.min(self.replicates),
                        seed: self.optional("seed")?.unwrap_or(0),
                        timing: self.optional("timing")?.unwrap_or(false),
                        time_limit,
                        experiment: self.name.clone(),
                        if_missing: self.optional("if_missing")?,
                        keep_labels: self.optional("keep_labels")?.unwrap_or(false),
                        measures: Arc::clone(&names.measures),
                        colour: entry.colour,
                        tuning: None,
                        tuned: values.collect::<Vec<_>>().join("; "),
                    })
                };
                let all = || grid::points(&entry.tune).map(with_values);
                let mut group: Group = all().next().expect("a grid has a point")?;
                if !entry.tune.is_empty() {
                    group.tuning = Some(Tuning { rule, candidates: all().collect::<Result<_>>()? });
                }
                groups.push(group);
            }
        }
        for (entry, filter) in self.methods.iter().zip(&filters) {
            filter.warn_unless(
                &entry.node,
                groups.iter().any(|group| group.keys.last() == Some(&entry.label)),
            );
        }
        Ok(groups)
    }

    fn clusters(&self, point: &Point) -> Result<(Option<usize>, Option<usize>)> {
        let inherited = self.inherited("clusters");
        let Some((node, value)) =
            point.get("clusters").or(inherited.as_ref().map(|node| (node, node.value)))
        else {
            return Ok((None, None));
        };
        let text = match value.as_object() {
            Some(ends) if ends.len() == 2 => format!("{}..{}", value["from"], value["to"]),
            _ => shown(value),
        };
        let range = crate::text::clusters(&text).map_err(|_| {
            node.error("`clusters` must be a whole number from 1, or a range such as \"1..9\"")
        })?;
        Ok((Some(*range.start()), (range.end() > range.start()).then_some(*range.end())))
    }
}

/// Refuses now what every replicate would refuse later.
fn check_fit(entry: &Entry, variant: &Variant, data: &Data, clusters: Option<usize>) -> Result<()> {
    let drawn = matches!(data.origin, Origin::Family { .. })
        && variant.steps.is_empty()
        && data.steps.iter().all(|step| matches!(step, Step::Subsample(_)));
    if variant.covariances == Some(Covariances::Truth) && !drawn {
        return Err(entry.node.error("the true covariances are known only for a family's own columns; set `covariances` to a JSON file, or use ila-sdp"));
    }
    if (variant.starts_from_truth || variant.has_true_shares) && !data.has_classes() {
        return Err(entry.node.error("`truth` needs the classes; give `label_column` in `data`"));
    }
    match data.shape {
        Some((n, k)) if variant.settings.solver != Solver::LowRank => {
            lasdp_core::check_dense_size(n, clusters.unwrap_or(k))
                .map_err(|error| entry.node.error(error))
        }
        _ => Ok(()),
    }
}
