//! The one check of what was asked for. Each setting is honoured, refused, or noted as unused.

use lasdp_core::Solver;
use lasdp_mixture::{Components, Structure};
use lasdp_numerics::{Category, Error, Observations, Result};

use crate::k_test;
use crate::methods::ability::Ability;
use crate::methods::{METHODS, Method};
use crate::notes::Note;
use crate::rows::Rows;
use crate::settings::{Criterion, Reduce, Settings, Start};

/// A column with more levels identifies its rows, and says nothing of their clusters.
const MOST_LEVELS: usize = 1000;
/// These say how numbers are modelled, so a table of categories alone does not use them.
const NUMERIC_KEYS: &[&str] =
    &["structure", "shrinkage", "components", "standardise", "fill_means"];

impl Settings {
    /// Refuses values that no data could make valid.
    pub fn check(&self) -> Result<()> {
        Method::named(&self.method)?;
        self.check_values()
    }
}

/// A method and its settings, while they are checked.
#[derive(Clone)]
pub(crate) struct Request {
    method: &'static Method,
    settings: Settings,
    /// The settings that were given and change nothing.
    notes: Vec<Note>,
}

/// A method, with settings that it can honour on the table. Nothing can change them.
#[derive(Clone)]
pub(crate) struct Checked(Request);

impl Checked {
    pub fn method(&self) -> &'static Method {
        self.0.method
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }

    /// The same with one of its several structures.
    pub fn with_structure(&self, structure: Structure) -> Self {
        let mut request = self.0.clone();
        request.settings.structures.clear();
        request.settings.structure = Some(structure);
        Self(request)
    }

    /// The reduction to run before the method.
    pub fn reduce(&self) -> Option<Reduce> {
        self.0.reduce()
    }
}

/// Something that makes the model another one, so that no method may pass over it.
struct Demand {
    key: &'static str,
    ability: Ability,
    is_made: bool,
}

impl Request {
    /// `chooses_k` says whether there are several K to choose from.
    pub fn new(data: Observations, settings: &Settings, chooses_k: bool) -> Result<Self> {
        let mut request = Self::unchecked(settings)?;
        request.check_demands(data)?;
        check_named_columns(data)?;
        request.set_aside_foreign_settings();
        request.check_pairs(chooses_k)?;
        if request.settings.test_k {
            k_test::check(data, &request.settings)?;
        }
        request.note_idle_settings(data, chooses_k);
        Ok(request)
    }

    /// With valid values, but without a look at what the method can honour.
    pub fn unchecked(settings: &Settings) -> Result<Self> {
        settings.check()?;
        Ok(Self {
            method: Method::named(&settings.method)?,
            settings: settings.clone(),
            notes: Vec::new(),
        })
    }

    /// The last checks, which need the `rows` that are fitted.
    pub fn frozen(mut self, rows: &Rows) -> Result<Checked> {
        let data = rows.observations();
        let is_used = |j: usize| !self.method.can(Ability::Choosing) || !data.is_constant(j);
        if !data.categories().is_empty() && !(0..data.dim().1).any(is_used) {
            self.do_without_numbers()?;
        }
        if let Some(labels) = &mut self.settings.start_labels {
            *labels = rows.labels_of(labels, "start_labels")?;
        }
        Ok(Checked(self))
    }

    fn reduce(&self) -> Option<Reduce> {
        self.method.reduce.or(self.settings.reduce)
    }

    /// Refuses what the method, or a certificate, cannot model.
    fn check_demands(&self, data: Observations) -> Result<()> {
        let settings = &self.settings;
        let demand = |key, ability, is_made| Demand { key, ability, is_made };
        let has_family = settings.components.is_some_and(|family| family != Components::Gaussian);
        let demands = [
            demand("components", Ability::Families, has_family),
            demand("noise", Ability::Families, settings.noise),
            demand("weights", Ability::Weights, data.weights().is_some()),
            demand("categorical", Ability::Categories, !data.categories().is_empty()),
            demand("known_labels", Ability::KnownLabels, data.known_labels().is_some()),
            demand("keep_missing", Ability::Gaps, !settings.fill_means && data.has_gaps()),
        ];
        for Demand { key, ability, .. } in demands.into_iter().filter(|demand| demand.is_made) {
            let able = METHODS.iter().filter(|method| method.can(ability));
            let able: Vec<&str> = able.map(|method| method.name).collect();
            let problem =
                format!("is not supported by {}; use {}", self.method.name, able.join(" or "));
            Error::require(self.method.can(ability), key, problem)?;
            let is_provable =
                !(settings.certify || settings.measure_tightness || settings.measure_excess)
                    || ability == Ability::Families;
            Error::require(is_provable, key, "cannot go with the option `certify`; leave one out")?;
        }
        Ok(())
    }

    /// Puts the settings that the method never uses back to their defaults.
    fn set_aside_foreign_settings(&mut self) {
        let keys = Settings::KEYS.iter().map(|&(key, _)| key).chain([
            "start_labels",
            "covariances",
            "warm_start",
        ]);
        for key in keys {
            if !self.method.takes_with(self.settings.solver, key) {
                let is_of_exact = self.method.takes_with(Solver::Exact, key);
                self.note_unused(
                    &[key],
                    if is_of_exact { "without the option `solver = exact`" } else { "" },
                );
                self.settings.reset(key);
            }
        }
    }

    /// Refuses the pairs of settings that have no sound meaning.
    fn check_pairs(&self, chooses_k: bool) -> Result<()> {
        let settings = &self.settings;
        Error::require(
            !settings.regularise || settings.shrinkage == 0.0,
            "regularise",
            "chooses its own strength, so it cannot go with the option `shrinkage`; leave one out",
        )?;
        Error::require(
            settings.structures.is_empty() || self.method.can(Ability::SeveralStructures),
            "structure",
            format!("can be a list for em alone; give {} one structure, or none", self.method.name),
        )?;
        let solves_all_rows =
            !self.method.can(Ability::Choosing) && !self.method.can(Ability::Sketching);
        let problem = format!(
            "cannot be exact for {}, whose labels are not those of one SDP; use sdp, la-sdp or ila-sdp",
            self.method.name
        );
        Error::require(settings.solver != Solver::Exact || solves_all_rows, "solver", problem)?;
        let bar_a_test = [
            ("reduce", self.reduce().is_some()),
            ("embed", settings.embed.is_some()),
            ("log_counts", settings.log_counts),
            ("start_labels", settings.start_labels.is_some()),
        ];
        for (key, is_asked) in bar_a_test {
            let problem = "cannot go with the option `test_k`, which draws new tables and fits two K to each; leave one out";
            Error::require(!(is_asked && settings.test_k), key, problem)?;
        }
        if settings.shares.is_some() {
            Error::require(!chooses_k, "k", "is fixed by the option `shares`; give one number")?;
            Error::require(
                settings.mixing_weights != Some(true),
                "shares",
                "gives the sizes, and the option `mixing_weights` estimates them; leave one out",
            )?;
        }
        if settings.covariances.is_none() {
            return Ok(());
        }
        Error::require(!chooses_k, "k", "is fixed by the given covariances; give one number")?;
        let changes_of_columns = [
            ("reduce", self.reduce().is_some()),
            ("standardise", settings.standardise == Some(true)),
            ("pca", settings.pca.is_some_and(|count| count > 0)),
            ("embed", settings.embed.is_some()),
            ("log_counts", settings.log_counts),
        ];
        for (key, is_asked) in changes_of_columns {
            let problem =
                "changes the columns, so it cannot go with given covariances; leave one out";
            Error::require(!is_asked, key, problem)?;
        }
        Ok(())
    }

    /// For a table without numbers: refuses the steps that need some, and sets aside their model.
    fn do_without_numbers(&mut self) -> Result<()> {
        let settings = &self.settings;
        let steps = [
            ("regularise", settings.regularise),
            ("reduce", settings.reduce.is_some()),
            ("pca", settings.pca.is_some_and(|count| count > 0)),
            ("embed", settings.embed.is_some()),
            ("log_counts", settings.log_counts),
        ];
        for (key, is_asked) in steps {
            Error::require(!is_asked, key, "needs a numeric column that varies; leave it out")?;
        }
        self.note_unused(NUMERIC_KEYS, "without a numeric column");
        NUMERIC_KEYS.iter().for_each(|key| self.settings.reset(key));
        Ok(())
    }

    /// Notes the settings that the method takes, but that the others leave with nothing to do.
    fn note_idle_settings(&mut self, data: Observations, chooses_k: bool) {
        let settings = self.settings.clone();
        let reduce = self.reduce();
        if !chooses_k && settings.structures.is_empty() {
            self.note_unused(&["criterion"], "with one K");
        }
        if !settings.intervals {
            self.note_unused(&["resamples"], "without the option `intervals`");
        }
        if data.categories().is_empty() {
            self.note_unused(&["free_categories"], "without a column of categories");
        }
        if !settings.test_k {
            self.note_unused(&["test_draws"], "without the option `test_k`");
        }
        if data.weights().is_none() {
            self.note_unused(&["weights_are"], "without weights");
        }
        if !reduce.is_some_and(Reduce::screens) {
            self.note_unused(Ability::Screening.keys(), "without screening");
        }
        if !reduce.is_some_and(Reduce::discriminates) {
            self.note_unused(Ability::Discriminants.keys(), "without LDA");
        } else if settings.lda_clusters.is_some() {
            self.note_unused(&["lda_max"], "beside the option `lda_clusters`");
        }
        if settings.covariances.is_some() {
            self.note_unused(Ability::Starts.keys(), "when it starts from given covariances");
            return;
        }
        if settings.start_labels.is_some() {
            self.note_unused(&["start"], "beside the option `start_labels`");
        }

        let makes_start = self.method.can(Ability::Starts) && settings.start_labels.is_none();
        let may_start_from = |kinds: &[Start]| {
            makes_start && settings.start.is_none_or(|kind| kinds.contains(&kind))
        };
        if !may_start_from(&[Start::KMeansPlusPlus]) && !data.allows_gaps() {
            self.note_unused(&["restarts"], "without a start from k-means++");
        }
        let builds_tree = self.method.can(Ability::Hierarchy)
            || reduce.is_some()
            || may_start_from(&[Start::Hc, Start::Ward]);
        if !builds_tree {
            self.note_unused(&["tree_rows"], "without a hierarchy");
        }
        let builds_graph = self.method.can(Ability::Neighbours)
            || settings.embed.is_some()
            || (makes_start && settings.start == Some(Start::Spectral))
            || (chooses_k && settings.criterion == Some(Criterion::Agreement));
        if !builds_graph {
            self.note_unused(&["neighbours"], "without a graph");
        }
    }

    fn note_unused(&mut self, keys: &[&'static str], when: &'static str) {
        for &key in keys.iter().filter(|key| self.settings.is_given(key)) {
            self.notes.push(Note::Unused { method: self.method.name, key, when });
        }
    }
}

/// Refuses categories and known labels that do not fit the table.
fn check_named_columns(data: Observations) -> Result<()> {
    let n = data.dim().0;
    let check = |key: &'static str, column: &Category| {
        let problem = format!("must have a value for each of the {n} rows");
        Error::require(column.codes().len() == n, key, problem)?;
        let levels = column.levels().len();
        let problem = format!(
            "needs from 1 to {MOST_LEVELS} distinct values, and `{}` has {levels}; leave it out",
            column.name()
        );
        Error::require((1..=MOST_LEVELS).contains(&levels), key, problem)
    };
    for column in data.categories() {
        check("categorical", column)?;
    }
    data.known_labels().map_or(Ok(()), |column| check("known_labels", column))
}
