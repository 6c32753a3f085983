//! What the command and Python both say about a fit. All of it is asked of the fit's model.

use lasdp_mixture::{Frequencies, Status, matrix, score};
use lasdp_numerics::{Error, Observations, Result};
use serde::Serialize;

use crate::clustering::{Choice, Clustering};
use crate::describe::{Contrast, describe};
use crate::intervals::Intervals;
use crate::job::{Candidate, StartCount};
use crate::k_test::KTest;
use crate::methods::ability::Ability;
use crate::methods::{Method, Objective};
use crate::model::Model;
use crate::notes::Note;
use crate::proof::Proof;
use crate::rows::{Rows, Subset, Weighting};
use crate::selection::Score;
use crate::separation::Dips;
use crate::settings::{Criterion, Settings, WeightsAre};

/// The version of the report's JSON form. A new key does not change it.
const FORMAT: u32 = 1;
/// A cluster is described by at most so many columns, which differ by at least so many deviations.
const DESCRIBING_COLUMNS: usize = 3;
const NOTABLE: f64 = 0.25;

/// The findings of one fit. A field that does not apply is `None` or empty.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of its JSON form.
    pub format_version: u32,
    /// The method's name.
    pub method: &'static str,
    /// The number of clusters.
    pub k: usize,
    /// The rows of the table.
    pub n: usize,
    /// Its numeric columns.
    pub p: usize,
    /// With weights: how many rows they count as. Every likelihood, objective and BIC is of so many.
    pub effective_rows: Option<f64>,
    /// The seed of the fit.
    pub seed: u64,
    /// How the fit ended.
    pub status: Status,
    /// The method's own objective; larger is better.
    pub objective: Option<f64>,
    /// No partition has a larger objective.
    pub upper_bound: Option<f64>,
    /// From the exact solver: the most that any partition can gain, as a share of the sum of squares.
    pub gap: Option<f64>,
    /// The sum of the model's log-densities, by how many rows each counts as.
    pub log_likelihood: Option<f64>,
    /// Their mean.
    pub mean_log_likelihood: Option<f64>,
    /// The model's BIC on these rows.
    pub bic: Option<f64>,
    /// What `certify` proved.
    pub certificate: Option<Proof>,
    /// The first of the candidates.
    pub winner: Option<Candidate>,
    /// The start that led to the fit.
    pub start: Option<&'static str>,
    /// If several starts competed: how many reached the best value.
    pub starts: Option<StartCount>,
    /// The strength that `regularise` chose.
    pub regularisation: Option<f64>,
    /// Those of t components.
    pub degrees_of_freedom: Option<f64>,
    /// The background's share in the model.
    pub noise_weight: Option<f64>,
    /// The rows that the background has. A count stands for so many rows.
    pub noise_rows: Option<usize>,
    /// The rows of each cluster, likewise.
    pub sizes: Vec<usize>,
    /// Each cluster's share of the rows, by their weights.
    pub shares: Vec<f64>,
    /// For a method with soft memberships: the mean membership of each cluster's own rows.
    pub mean_memberships: Vec<f64>,
    /// For a method with a likelihood: how sure its memberships are, as [`Score::entropy`] has it.
    pub entropy: Option<f64>,
    /// What `intervals` found.
    pub intervals: Option<Intervals>,
    /// What the clusters are called, if some labels were known.
    pub cluster_names: Vec<String>,
    /// The few columns that most set each cluster apart.
    pub description: Vec<Vec<Contrast>>,
    /// From [`stability`](crate::stability()), if the caller puts it here.
    pub stability: Vec<f64>,
    /// The number of groups of clusters that dips in the density of the numbers separate.
    pub separated_groups: Option<usize>,
    /// The frequencies of each column of categories.
    pub categories: Vec<Frequencies>,
    /// The model's mixing weights.
    pub weights: Vec<f64>,
    /// The mean of each cluster.
    pub means: Vec<Vec<f64>>,
    /// The medians, under a power transform.
    pub medians: Vec<Vec<f64>>,
    /// What the likelihoods are of, unless that is the table's columns.
    pub space: Option<String>,
    /// What chose K.
    pub criterion: Option<Criterion>,
    /// The number from 1 of each numeric column that was left out.
    pub features_left_out: Vec<usize>,
    /// The score of each K.
    pub bic_by_k: Vec<Score>,
    /// What `test_k` found.
    pub k_tests: Vec<KTest>,
    /// The objective after each iteration.
    pub objectives: Vec<f64>,
    /// The mixtures that competed, the winner first.
    pub candidates: Vec<Candidate>,
    /// For each cluster, every column's contrast.
    #[serde(skip)]
    pub contrasts: Vec<Vec<Contrast>>,
    /// The groups of clusters that no dip separates, if there are any.
    #[serde(skip)]
    pub joined_clusters: Vec<Vec<usize>>,
    /// What is wrong with how the fit ended.
    #[serde(skip)]
    pub ending: Vec<Note>,
}

impl Report {
    /// Of the `choice` that `settings` gave on `data`, whose numeric columns have these `names`.
    pub fn new(
        data: Observations,
        names: Option<&[String]>,
        settings: &Settings,
        choice: &Choice,
    ) -> Result<Self> {
        let method = Method::named(&settings.method)?;
        let clustering = &choice.best;
        let model = clustering.fitted_model();
        let k = clustering.k;
        let contrasts = describe(data, names, &clustering.labels, k)?;
        let tally = Tally::new(data, settings, clustering)?;
        let mut groups = separated_groups(data, settings, model)?;
        let separated_groups = groups.as_ref().map(Vec::len);
        // Categories may tell apart the clusters that the numbers do not.
        groups.take_if(|_| model.categories().iter().any(|column| !column.shared));
        let left_out = clustering.notes.iter().filter_map(Note::left_out);
        Ok(Self {
            format_version: FORMAT,
            method: method.name,
            k,
            n: data.dim().0,
            p: data.dim().1,
            effective_rows: data.weights().map(|_| tally.effective_rows),
            seed: settings.seed,
            status: clustering.status,
            objective: clustering.objective(),
            upper_bound: upper_bound(method, settings, clustering),
            gap: clustering.gap,
            log_likelihood: clustering.log_likelihood,
            mean_log_likelihood: clustering.log_likelihood.map(|sum| sum / tally.effective_rows),
            bic: clustering.candidates.first().map(|winner| winner.bic),
            certificate: proof(clustering),
            winner: clustering.candidates.first().cloned(),
            start: clustering.start,
            starts: clustering.starts,
            k_tests: clustering.k_tests.clone(),
            regularisation: clustering.regularisation,
            degrees_of_freedom: model.degrees_of_freedom(),
            noise_weight: model.noise_weight(),
            noise_rows: model.noise_weight().map(|_| tally.sizes[k]),
            sizes: tally.sizes[..k].to_vec(),
            shares: tally.weights[..k].iter().map(|weight| weight / tally.total_weight).collect(),
            mean_memberships: tally.mean_memberships(clustering),
            entropy: entropy(data, clustering),
            intervals: clustering.intervals.clone(),
            cluster_names: model.cluster_names().unwrap_or_default().to_vec(),
            description: contrasts.iter().map(|all| notable(all)).collect(),
            stability: Vec::new(),
            separated_groups,
            categories: model.categories().to_vec(),
            weights: model.weights(),
            means: matrix::rows(&model.means()),
            medians: if model.is_transformed() {
                matrix::rows(&model.medians())
            } else {
                Vec::new()
            },
            space: model.space(),
            criterion: (!choice.scores.is_empty()).then_some(choice.criterion),
            features_left_out: left_out.map(|column| column + 1).collect(),
            bic_by_k: choice.scores.clone(),
            objectives: clustering.objectives.clone(),
            candidates: clustering.candidates.clone(),
            contrasts,
            joined_clusters: groups.into_iter().flatten().filter(|group| group.len() > 1).collect(),
            ending: ending(method, settings, clustering.status, &tally.sizes[..k]),
        })
    }

    /// Whether the table of fits has a row for each of several structures at one K.
    pub fn has_grid(&self) -> bool {
        self.bic_by_k.windows(2).any(|pair| pair[0].k == pair[1].k)
    }

    /// Whether `score` is the row of the table of fits that was chosen.
    pub fn is_chosen(&self, score: &Score) -> bool {
        let has_structure = |winner: &Candidate| winner.structure == score.structure;
        score.k == self.k && (!self.has_grid() || self.winner.as_ref().is_none_or(has_structure))
    }

    /// The sentence about the clusters that no dip separates. Those without names are numbered from `first`.
    pub fn no_dip(&self, first: usize) -> Option<Note> {
        let name = |&cluster: &usize| {
            self.cluster_names.get(cluster).cloned().unwrap_or((cluster + first).to_string())
        };
        let groups: Vec<Vec<String>> =
            self.joined_clusters.iter().map(|group| group.iter().map(name).collect()).collect();
        (!groups.is_empty()).then_some(Note::NoDip(groups))
    }
}

/// The rows and the weight of each cluster, and last of the noise.
struct Tally {
    sizes: Vec<usize>,
    weights: Vec<f64>,
    /// The weighted sum of the rows' memberships in their own cluster.
    own_memberships: Vec<f64>,
    total_weight: f64,
    effective_rows: f64,
}

impl Tally {
    fn new(data: Observations, settings: &Settings, clustering: &Clustering) -> Result<Self> {
        let k = clustering.k;
        let mut sizes = vec![0; k + 1];
        let mut weights = vec![0.0; k + 1];
        let mut own_memberships = vec![0.0; k];
        let row_weights = data.weights();
        for (row, &label) in clustering.labels.iter().enumerate() {
            sizes[label.min(k)] += 1;
            let weight = row_weights.map_or(1.0, |weights| weights[row]);
            weights[label.min(k)] += weight;
            if let Some(memberships) = clustering.memberships.as_ref().filter(|_| label < k) {
                own_memberships[label] += weight * memberships[[row, label]];
            }
        }
        let weighting = Weighting::of(data, settings.weights_are)?;
        if weighting.is_some_and(|weighting| weighting.kind == WeightsAre::Counts) {
            sizes = weights.iter().map(|count| count.round() as usize).collect();
        }
        let total_weight: f64 = weights.iter().sum();
        let effective_rows = total_weight / weighting.map_or(1.0, |weighting| weighting.unit);
        Ok(Self { sizes, weights, own_memberships, total_weight, effective_rows })
    }

    /// That of an empty cluster is zero.
    fn mean_memberships(&self, clustering: &Clustering) -> Vec<f64> {
        if clustering.memberships.is_none() {
            return Vec::new();
        }
        let pairs = self.own_memberships.iter().zip(&self.weights);
        pairs.map(|(sum, weight)| sum / weight.max(f64::MIN_POSITIVE)).collect()
    }
}

/// The clusters in each group that dips separate. None if the numbers cannot say.
fn separated_groups(
    data: Observations,
    settings: &Settings,
    model: &Model,
) -> Result<Option<Vec<Vec<usize>>>> {
    let rows = Rows::new(data, settings.weights_are)?;
    let n = rows.observations().dim().0;
    let sample = Subset::new(rows.observations(), &Dips::enough_rows(n, model.k()));
    match model.on(sample.observations()).and_then(|applied| applied.dips()) {
        Ok(dips) => Ok(dips.map(|dips| dips.groups())),
        Err(Error::Data(_) | Error::Numerical(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

fn entropy(data: Observations, clustering: &Clustering) -> Option<f64> {
    let memberships = clustering.log_likelihood.and(clustering.memberships.as_ref())?;
    let classes = clustering.k + usize::from(clustering.fitted_model().noise_weight().is_some());
    let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row]);
    Some(score::entropy(memberships, classes, &weight))
}

/// The columns of one cluster that are worth naming.
fn notable(all: &[Contrast]) -> Vec<Contrast> {
    let notable = Contrast::telling(all).filter(|contrast| contrast.difference.abs() >= NOTABLE);
    notable.take(DESCRIBING_COLUMNS).cloned().collect()
}

/// The dense solver's bound, or else the certificate's if that is about the method's own objective.
fn upper_bound(method: &Method, settings: &Settings, clustering: &Clustering) -> Option<f64> {
    let is_certified_objective = method.objective == Objective::LaSdp
        && clustering.regularisation.is_none()
        && settings.mixing_weights != Some(true)
        && settings.shares.is_none();
    let certificate = clustering.certificate.filter(|_| is_certified_objective);
    // The certificate bounds partitions alone, and the relaxed point may lie above them all.
    let relaxed = clustering.objective().unwrap_or(f64::NEG_INFINITY);
    clustering.upper_bound.or(certificate.map(|certificate| certificate.upper_bound.max(relaxed)))
}

fn proof(clustering: &Clustering) -> Option<Proof> {
    let better_labels = clustering.better_labels.as_deref();
    let mut proof =
        Proof::new(clustering.certificate?, better_labels, clustering.labels.len(), "covariances");
    proof.in_words = clustering.proven.clone()?;
    Some(proof)
}

fn ending(method: &Method, settings: &Settings, status: Status, sizes: &[usize]) -> Vec<Note> {
    let mut notes = Vec::new();
    if !status.is_finished() {
        let may_regularise = method.can(Ability::Regularising) && !settings.regularise;
        notes.push(Note::Unfinished { status, may_regularise });
    }
    let empty = sizes.iter().filter(|&&size| size == 0).count();
    if empty > 0 {
        notes.push(Note::EmptyClusters(empty));
    }
    notes
}
