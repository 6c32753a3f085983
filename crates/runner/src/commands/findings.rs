//! What `lasdp cluster` says about a fit, as JSON and in words.

use lasdp::{
    Certificate, Clustering, Contrast, Criterion, Model, Score, Settings, Status, UNLABELLED,
};
use lasdp_data::Table;
use ndarray::{Array1, Array2, Axis};
use serde_json::{Value, json};

use super::input::with_flags;
use super::output::label_name;
use super::portraits;
use crate::text::{aligned, printable, short, word};

/// The version of the JSON report. A new key does not change it.
const FORMAT: u32 = 1;
/// The summary has the centres of up to so many columns and clusters, and names up to so many columns.
const NARROW: usize = 8;
const FEW: usize = 30;

pub struct Findings<'a> {
    pub table: &'a Table,
    pub settings: &'a Settings,
    pub clustering: &'a Clustering,
    /// For each K, if there was a range.
    pub scores: &'a [Score],
    pub criterion: Option<Criterion>,
    pub seconds: f64,
    pub reading_seconds: f64,
    pub truth: Option<[f64; 3]>,
    /// For each cluster.
    pub contrasts: Vec<Vec<Contrast>>,
    pub stability: Vec<f64>,
}

fn statement(certificate: &Certificate, n: usize) -> String {
    let Certificate { objective, upper_bound, gap, tolerance, batches, .. } = certificate;
    if certificate.optimal {
        return format!(
            "proven optimal for these covariances: no partition beats its objective of {objective:.4} by more than {tolerance:.1e}"
        );
    }
    let split = if *batches > 1 {
        format!(" and to bounding {batches} batches of rows apart")
    } else {
        String::new()
    };
    let time = if certificate.cut_short {
        "; the time ran out, so raise --certify-seconds for a tighter bound"
    } else {
        ""
    };
    format!(
        "not proven optimal: its objective is {objective:.4}, and for these covariances no partition exceeds {upper_bound:.4} (gap {}, or {} a row); \
         the gap may be wholly due to the relaxation{split}{time}",
        short(*gap),
        short(gap / n as f64)
    )
}

impl Findings<'_> {
    /// Those of the clusters, if some labels were known.
    pub fn names(&self) -> Option<&[String]> {
        self.clustering.model.as_ref().and_then(Model::cluster_names)
    }

    fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.clustering.k];
        self.clustering
            .labels
            .iter()
            .filter(|&&label| label != UNLABELLED)
            .for_each(|&label| sizes[label] += 1);
        sizes
    }

    /// Those of the model, or else of the rows in each cluster.
    fn weights_and_means(&self) -> (Vec<f64>, Array2<f64>) {
        let (Clustering { k, labels, model, .. }, data) = (self.clustering, &self.table.data);
        // K-means and the paper's method fit no weights, and their models hold equal ones.
        let weighs = self.clustering.log_likelihood.is_some();
        if let Some(model) = model.as_ref().filter(|_| weighs) {
            return (model.weights(), model.means());
        }
        let (mut masses, mut sums) =
            (Array1::<f64>::zeros(*k), Array2::<f64>::zeros((*k, data.ncols())));
        for (row, &label) in labels.iter().enumerate().filter(|(_, label)| **label != UNLABELLED) {
            let weight = self.table.weights.as_ref().map_or(1.0, |weights| weights[row]);
            masses[label] += weight;
            if model.is_none() {
                sums.row_mut(label).scaled_add(weight, &data.row(row));
            }
        }
        let means = model.as_ref().map_or_else(
            || sums / masses.mapv(|mass| mass.max(1e-300)).insert_axis(Axis(1)),
            Model::means,
        );
        ((&masses / masses.sum()).to_vec(), means)
    }

    /// The features that went into the fit, each with its name.
    fn used(&self) -> Vec<(usize, String)> {
        let kept = |&j: &usize| self.clustering.notes.iter().all(|note| note.left_out() != Some(j));
        let named = |j: usize| {
            (
                j,
                self.table
                    .names
                    .as_ref()
                    .map_or(format!("feature {}", j + 1), |names| names[j].clone()),
            )
        };
        (0..self.table.data.ncols()).filter(kept).map(named).collect()
    }

    pub fn notes(&self) -> Vec<String> {
        self.clustering
            .notes
            .iter()
            .map(|note| with_flags(&note.describe(self.table.names.as_deref())))
            .collect()
    }

    /// A bound on the report's `objective`. A certificate's is one only for LA-SDP's own objective in
    /// the table's own columns.
    fn upper_bound(&self) -> Option<f64> {
        let (clustering, settings) = (self.clustering, self.settings);
        let own = settings.method.contains("sdp")
            && !clustering.covariances.is_empty()
            && !settings.regularise
            && settings.mixing_weights != Some(true);
        clustering
            .upper_bound
            .or(clustering.certificate.filter(|_| own).map(|certificate| certificate.upper_bound))
    }

    /// Each cluster's size and centre, if the table is narrow.
    fn centres(&self) -> Option<String> {
        let used = Some(self.used())
            .filter(|used| (1..=NARROW).contains(&used.len()) && self.clustering.k <= FEW)?;
        let means = self.weights_and_means().1;
        let header = ["cluster", "size"]
            .map(String::from)
            .into_iter()
            .chain(used.iter().map(|own| own.1.clone()));
        let row = |(k, size): (usize, usize)| {
            [label_name(k, self.names()), size.to_string()]
                .into_iter()
                .chain(used.iter().map(|own| short(means[[k, own.0]])))
                .collect()
        };
        let rows: Vec<Vec<String>> = std::iter::once(header.collect())
            .chain(self.sizes().into_iter().enumerate().map(row))
            .collect();
        Some(aligned(&rows).trim_end().to_owned())
    }

    /// What was fitted, and from where.
    fn choices(&self) -> Vec<String> {
        let (clustering, model) = (self.clustering, self.clustering.model.as_ref());
        let winner = clustering.candidates.first();
        let alike = winner.is_some_and(|winner| !winner.tied_with.is_empty());
        let parts = [
            winner
                .filter(|_| self.table.data.ncols() > 0)
                .map(|winner| format!("{} covariances", word(winner.structure))),
            winner
                .filter(|winner| winner.shrinkage > 0.0)
                .map(|winner| format!("shrunk by {}", winner.shrinkage)),
            clustering
                .regularisation
                .map(|strength| format!("regularised with strength {strength}")),
            model
                .filter(|model| model.is_transformed())
                .map(|_| "of power-transformed columns".into()),
            model.and_then(Model::space).map(|space| format!("in {space}")),
            model
                .and_then(Model::degrees_of_freedom)
                .map(|freedom| format!("t components with {freedom:.1} degrees of freedom")),
            self.noise_rows().map(|count| format!("{count} rows of noise, labelled 0")),
            clustering.start.map(|start| {
                if alike { "the same from several starts".into() } else { format!("from {start}") }
            }),
        ];
        parts.into_iter().flatten().collect()
    }

    fn noise_rows(&self) -> Option<usize> {
        self.settings
            .noise
            .then(|| self.clustering.labels.iter().filter(|&&label| label == UNLABELLED).count())
    }

    /// Keys that do not apply are left out.
    pub fn json(&self) -> Value {
        let Self { table, clustering, .. } = self;
        let rows = |matrix: &ndarray::Array2<f64>| {
            matrix.rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>()
        };
        let ((weights, means), model) = (self.weights_and_means(), clustering.model.as_ref());
        let left_out: Vec<usize> =
            clustering.notes.iter().filter_map(|note| Some(note.left_out()? + 1)).collect();
        let winner = clustering.candidates.first();
        let certificate = clustering.certificate.map(|certificate| {
            let mut value = json!(certificate);
            value["statement"] = statement(&certificate, self.table.data.nrows()).into();
            value["in_words"] = clustering.proven.clone().into();
            value
        });
        let report = json!({
            "format_version": FORMAT,
            "method": self.settings.method,
            "k": clustering.k,
            "n": table.data.nrows(),
            "p": table.data.ncols(),
            "seed": self.settings.seed,
            "status": clustering.status,
            "objective": clustering.objective(),
            "seconds": self.seconds,
            "reading_seconds": self.reading_seconds,
            "upper_bound": self.upper_bound(),
            "log_likelihood": clustering.log_likelihood,
            "bic": winner.map(|winner| winner.bic),
            "error": self.truth.map(|scores| scores[0]),
            "ari": self.truth.map(|scores| scores[1]),
            "nmi": self.truth.map(|scores| scores[2]),
            "certificate": certificate,
            "winner": winner,
            "start": clustering.start,
            "regularisation": clustering.regularisation,
            "degrees_of_freedom": model.and_then(Model::degrees_of_freedom),
            "noise_weight": model.and_then(Model::noise_weight),
            "noise_rows": self.noise_rows(),
            "sizes": self.sizes(),
            "cluster_names": self.names(),
            "description": self.contrasts.iter().map(|all| portraits::notable(all)).collect::<Vec<_>>(),
            "stability": self.stability,
            "categories": model.map(Model::categories),
            "weights": weights,
            "means": rows(&means),
            "medians": model.filter(|own| own.is_transformed()).map(|own| rows(&own.medians())),
            "space": model.and_then(Model::space),
            "criterion": self.criterion,
            "dropped_rows": table.dropped.len(),
            "features": table.names,
            "features_left_out": left_out,
            "notices": ([table.notices.clone(), self.notes()].concat()),
            "bic_by_k": self.scores,
            "objectives": clustering.objectives,
            "covariances": clustering.covariances.iter().map(rows).collect::<Vec<_>>(),
            "candidates": clustering.candidates,
        });
        let applies = |value: &Value| {
            !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty())
        };
        report
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| applies(value))
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect()
    }

    /// The evidence for each K, and the rule that chose.
    fn choice(&self, criterion: Criterion) -> String {
        let agreement = criterion == Criterion::Agreement;
        let row = |score: &Score| {
            let remark = if score.k == self.clustering.k {
                "chosen"
            } else if score.collapsed {
                "collapsed"
            } else {
                ""
            };
            let large = [score.bic, score.icl, score.log_likelihood].map(|own| format!("{own:.1}"));
            let small = [score.agreement, score.silhouette, score.value(criterion)]
                .map(|own| own.map_or("-".into(), |x| format!("{x:.3}")));
            let numbers = large
                .into_iter()
                .chain([word(score.structure)])
                .chain(small.into_iter().filter(|_| agreement));
            std::iter::once(score.k.to_string()).chain(numbers).chain([remark.into()]).collect()
        };
        let header = [
            "K",
            "BIC",
            "ICL",
            "log-likelihood",
            "structure",
            "agreement",
            "silhouette",
            "product",
        ];
        let header =
            header.into_iter().take(if agreement { 8 } else { 5 }).map(String::from).collect();
        let rule = match (criterion, self.settings.criterion) {
            (Criterion::Agreement, None) => {
                "The clusters do not look Gaussian, so BIC is no guide. The highest product of silhouette and agreement between methods chooses K."
            }
            (Criterion::Agreement, _) => {
                "The highest product of silhouette and agreement between methods chooses K."
            }
            (Criterion::Icl, _) => "The lowest ICL chooses K.",
            (_, None)
                if self.settings.method == "auto"
                    && self.table.categories.is_empty()
                    && self.names().is_none() =>
            {
                "The clusters look Gaussian, so the lowest BIC chooses K, after allowing for few rows and rounded values."
            }
            _ => "The lowest BIC chooses K.",
        };
        aligned(&std::iter::once(header).chain(self.scores.iter().map(row)).collect::<Vec<_>>())
            + rule
            + "\n"
    }

    /// For standard error.
    pub fn lines(&self) -> Vec<String> {
        let (clustering, mut lines) =
            (self.clustering, Vec::from_iter(self.criterion.map(|own| self.choice(own))));
        let (n, mut used) = (self.table.data.nrows(), self.used());
        used.extend(self.table.categories.iter().map(|own| (0, own.name().to_owned())));
        let mut names: Vec<String> = used.iter().take(FEW).map(|own| printable(&own.1)).collect();
        names.extend((used.len() > FEW).then(|| "...".into()));
        let (p, names) = (
            used.len(),
            self.table.names.as_ref().map_or(String::new(), |_| format!(" ({})", names.join(", "))),
        );
        let plural = if p == 1 { "" } else { "s" };
        let mut line = format!(
            "{}: {n} rows, {p} column{plural}{names}, K = {}, {} in {:.2} s",
            self.settings.method,
            clustering.k,
            word(clustering.status),
            self.seconds
        );
        line.extend(
            Some(self.choices().join(", "))
                .filter(|own| !own.is_empty())
                .map(|own| format!("; {own}")),
        );
        line.extend(self.truth.map(|scores| format!("; error {:.4}", scores[0])));
        lines.push(line);
        lines.extend(self.centres());
        let name = |k: usize| label_name(k, self.names());
        if clustering.k > 1 {
            lines.push(
                "What sets each cluster apart (its mean against that of the other rows):".into(),
            );
            let sizes = self.sizes().into_iter().enumerate().take(FEW);
            lines.extend(
                sizes.map(|(k, size)| portraits::line(&name(k), size, n, &self.contrasts[k])),
            );
            lines.extend((clustering.k > FEW).then(|| "  ... and the others in --report".into()));
        }
        if !self.stability.is_empty() {
            lines.push(format!(
                "Stability (mean Jaccard similarity over {} resamples):",
                lasdp::RESAMPLES
            ));
            lines.extend(
                self.stability
                    .iter()
                    .enumerate()
                    .map(|(k, &own)| portraits::stability(&name(k), own)),
            );
        }
        lines.extend(clustering.proven.as_ref().map(|sentence| format!("certificate: {sentence}")));
        lines.extend(
            clustering.certificate.map(|certificate| {
                format!("  {}", statement(&certificate, self.table.data.nrows()))
            }),
        );
        let warning = match clustering.status {
            Status::Converged => None,
            Status::IterationLimit => {
                Some("the fit stopped at its iteration limit; raise --max-iterations")
            }
            Status::Collapsed if clustering.candidates.is_empty() && !self.settings.regularise => {
                Some(
                    "a cluster has collapsed: it is too small or too flat for its covariance, so the likelihood means little; add --regularise, or lower K",
                )
            }
            Status::Collapsed => Some(
                "a cluster has collapsed: it is too small or too flat for its covariance, so the likelihood means little; lower K, or remove outliers",
            ),
            _ => Some("the SDP solver did not converge; try another --seed, or the other --solver"),
        };
        lines.extend(warning.map(|warning| format!("warning: {warning}")));
        let empty = self.sizes().into_iter().filter(|&size| size == 0).count();
        lines.extend(
            (empty > 0).then(|| format!("warning: {empty} cluster(s) got no row; lower K")),
        );
        lines
    }
}
