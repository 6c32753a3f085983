//! What a fit returns.

use lasdp_core::{Certificate, Excess, Solution, Tightness};

use crate::intervals::Intervals;
use crate::job::{Candidate, StartCount};
use crate::k_test::KTest;
use crate::model::Model;
use crate::notes::Note;
use crate::selection::{Reason, Score};
use crate::settings::Criterion;
use crate::specification::Specification;

lasdp_mixture::result! {
    /// A clustering and what the method knows about it.
    pub struct Clustering {
        /// The number of clusters asked for.
        pub k: usize,
        /// What was fitted, so that it can be fitted again to other rows or with another K.
        pub specification: Specification,
        /// What labels new points. Every method gives one: where it fits no Gaussians, those of its groups.
        pub model: Option<Model>,
        /// For the methods with a likelihood: the mixtures that competed, the winner first.
        pub candidates: Vec<Candidate>,
        /// With [`Settings::certify`](crate::Settings::certify): how far the partition can be from the best one.
        pub certificate: Option<Certificate>,
        /// What that says about the labels, in one sentence.
        pub proven: Option<String>,
        /// Labels with a better objective for the same covariances, if the certificate met any.
        pub better_labels: Option<Vec<usize>>,
        /// With [`Settings::measure_excess`](crate::Settings::measure_excess): how far the labels fall short of the best ones.
        pub excess: Option<Excess>,
        /// With [`Settings::measure_tightness`](crate::Settings::measure_tightness): how near the SDP's optimum is to the partition.
        pub tightness: Option<Tightness>,
        /// With [`Settings::keep_solution`](crate::Settings::keep_solution): the last solve of an SDP method.
        /// That of `sketch-lift` is of the sketch's rows.
        pub solution: Option<Solution>,
        /// From the exact solver: the most that any partition can gain, as a share of the sum of squares.
        pub gap: Option<f64>,
        /// The start that was used, for the methods that have one.
        pub start: Option<&'static str>,
        /// If no start was named, and the method tried several: how many reached the best value.
        pub starts: Option<StartCount>,
        /// With [`Settings::test_k`](crate::Settings::test_k): each K against the next.
        pub k_tests: Vec<KTest>,
        /// With [`Settings::intervals`](crate::Settings::intervals): how uncertain the estimates are.
        pub intervals: Option<Intervals>,
        /// The labels of the start, where it is not `auto`'s. Some may be [`UNLABELLED`](crate::UNLABELLED).
        pub start_labels: Option<Vec<usize>>,
        /// With [`Settings::regularise`](crate::Settings::regularise): the strength that was chosen, from 0 to 1.
        pub regularisation: Option<f64>,
        /// What the fit left out or doubts.
        pub notes: Vec<Note>,
    }
}

impl Clustering {
    /// The [`model`](Self::model) of a fit.
    ///
    /// # Panics
    ///
    /// If the model was taken out of this value.
    pub fn fitted_model(&self) -> &Model {
        self.model.as_ref().expect("every method gives a model")
    }
}

/// The best clustering over several K, and the score of each K.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// The clustering that won.
    pub best: Clustering,
    /// One for each K, in order. With several structures, one for each of those within each K.
    pub scores: Vec<Score>,
    /// What chose.
    pub criterion: Criterion,
    /// Why that did.
    pub reason: Reason,
}

impl From<Clustering> for Choice {
    /// For a K that was given, and so has no scores.
    fn from(best: Clustering) -> Self {
        let criterion = Criterion::Bic;
        Self { best, scores: Vec::new(), criterion, reason: Reason::Asked(criterion) }
    }
}
