//! What `lasdp cluster` says about a fit: the library's report, with what only the command knows.

use lasdp::{Choice, Criterion, Report, Score, Spelling};
use lasdp_data::Table;
use lasdp_mixture::matrix;
use serde_json::{Value, json};

use super::output::label_name;
use super::portraits;
use crate::scores::TruthScores;
use crate::text::{aligned, printable, short, word};

/// The summary has the centres of up to so many columns and clusters, and names up to so many columns.
const NARROW: usize = 8;
const FEW: usize = 30;

pub struct Findings<'a> {
    pub table: &'a Table,
    pub choice: &'a Choice,
    pub report: Report,
    pub seconds: f64,
    pub reading_seconds: f64,
    pub truth: Option<TruthScores>,
}

impl Findings<'_> {
    /// Those of the clusters, if some labels were known.
    pub fn names(&self) -> Option<&[String]> {
        self.choice.best.fitted_model().cluster_names()
    }

    pub fn notes(&self) -> Vec<String> {
        let notes = self.choice.best.notes.iter();
        notes.map(|note| note.describe_as(self.table.names.as_deref(), Spelling::Flags)).collect()
    }

    /// The sentence about the clusters that no dip separates.
    fn no_dip(&self) -> Option<String> {
        self.report.no_dip(1).map(|note| note.describe(None))
    }

    /// Keys that do not apply are left out.
    pub fn json(&self) -> Value {
        let additions = json!({
            "seconds": self.seconds,
            "reading_seconds": self.reading_seconds,
            "error": self.truth.map(|scores| scores.error),
            "ari": self.truth.map(|scores| scores.ari),
            "nmi": self.truth.map(|scores| scores.nmi),
            "dropped_rows": self.table.dropped.len(),
            "features": self.table.names,
            "notices": ([self.table.notices.clone(), self.notes()].concat()),
            "no_dip": self.no_dip(),
            "covariances": self.choice.best.covariances.iter().map(matrix::rows).collect::<Vec<_>>(),
        });
        let mut entries = serde_json::Map::new();
        for part in [json!(self.report), additions] {
            if let Value::Object(part) = part {
                entries.extend(part);
            }
        }
        entries.retain(|_, value| {
            !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty())
        });
        entries.into()
    }

    /// For standard error.
    pub fn lines(&self) -> Vec<String> {
        let report = &self.report;
        let mut lines = Vec::new();
        lines.extend(report.criterion.map(|criterion| self.scores_table(criterion)));
        lines.push(self.headline());
        lines.extend(self.centres());
        if report.k > 1 {
            lines.push(
                "What sets each cluster apart (its mean against that of the other rows):".into(),
            );
            for cluster in 0..report.k.min(FEW) {
                lines.push(portraits::line(&label_name(cluster, self.names()), report, cluster));
            }
            lines.extend((report.k > FEW).then(|| "  ... and the others in --report".into()));
        }
        lines.extend(self.no_dip().map(|sentence| format!("note: {}", printable(&sentence))));
        if !report.stability.is_empty() {
            lines.push(format!(
                "Stability (mean Jaccard similarity over {} resamples):",
                lasdp::RESAMPLES
            ));
            for (cluster, &jaccard) in report.stability.iter().enumerate() {
                lines.push(portraits::stability(&label_name(cluster, self.names()), jaccard));
            }
        }
        if let Some(proof) = &report.certificate {
            lines.push(format!("certificate: {}", proof.in_words));
            lines.push(format!("  {}", proof.statement));
            if proof.certificate.cut_short {
                lines.push("  to give it more, raise --certify-seconds".into());
            }
        }
        lines.extend(report.ending.iter().map(|note| note.describe_as(None, Spelling::Flags)));
        lines
    }

    /// The evidence for each K, and the rule that chose.
    fn scores_table(&self, criterion: Criterion) -> String {
        let by_agreement = criterion == Criterion::Agreement;
        let mut header = vec!["K", "BIC", "ICL", "log-likelihood", "structure"];
        if by_agreement {
            header.extend(["agreement", "silhouette", "product"]);
        }
        let row = |score: &Score| {
            let mut cells = vec![score.k.to_string()];
            cells.extend(
                [score.bic, score.icl, score.log_likelihood].map(|value| format!("{value:.1}")),
            );
            cells.push(word(score.structure));
            if by_agreement {
                let values = [score.agreement, score.silhouette, score.value(criterion)];
                cells.extend(values.map(|value| value.map_or("-".into(), |x| format!("{x:.3}"))));
            }
            if score.k == self.report.k {
                cells.push("chosen".into());
            } else if score.collapsed {
                cells.push("collapsed".into());
            }
            cells
        };
        let mut rows = vec![header.into_iter().map(String::from).collect()];
        rows.extend(self.report.bic_by_k.iter().map(row));
        format!("{}{}\n", aligned(&rows), self.choice.reason.describe())
    }

    /// The numeric columns that went into the fit.
    fn used_columns(&self) -> Vec<usize> {
        (0..self.report.p).filter(|j| !self.report.features_left_out.contains(&(j + 1))).collect()
    }

    fn column_name(&self, j: usize) -> String {
        self.table.names.as_ref().map_or(format!("feature {}", j + 1), |names| names[j].clone())
    }

    /// The table, the model and how the fit ended, in one line.
    fn headline(&self) -> String {
        let Report { method, n, k, status, .. } = &self.report;
        let mut names: Vec<String> =
            self.used_columns().into_iter().map(|j| self.column_name(j)).collect();
        names.extend(self.table.categories.iter().map(|column| column.name().to_owned()));
        let mut columns =
            format!("{} column{}", names.len(), if names.len() == 1 { "" } else { "s" });
        if self.table.names.is_some() {
            if names.len() > FEW {
                names.splice(FEW.., ["...".into()]);
            }
            columns += &format!(" ({})", printable(&names.join(", ")));
        }
        let mut parts = vec![format!(
            "{method}: {n} rows, {columns}, K = {k}, {} in {:.2} s",
            word(status),
            self.seconds
        )];
        parts.extend(Some(self.model_in_words().join(", ")).filter(|words| !words.is_empty()));
        parts.extend(self.truth.map(|scores| format!("error {:.4}", scores.error)));
        parts.join("; ")
    }

    /// What was fitted, and from where.
    fn model_in_words(&self) -> Vec<String> {
        let report = &self.report;
        let mut parts = Vec::new();
        if let Some(winner) = report.winner.as_ref().filter(|_| report.p > 0) {
            parts.push(format!("{} covariances", word(winner.structure)));
            parts.extend(
                (winner.shrinkage > 0.0).then(|| format!("shrunk by {}", winner.shrinkage)),
            );
            parts.extend(winner.transformed.then(|| "of power-transformed columns".into()));
        }
        parts.extend(
            report.regularisation.map(|strength| format!("regularised with strength {strength}")),
        );
        parts.extend(report.space.as_ref().map(|space| format!("in {space}")));
        if let Some(freedom) = report.degrees_of_freedom {
            parts.push(format!("t components with {freedom:.1} degrees of freedom"));
        }
        parts.extend(report.noise_rows.map(|count| format!("{count} rows of noise, labelled 0")));
        if report.winner.as_ref().is_some_and(|winner| !winner.tied_with.is_empty()) {
            parts.push("the same from several starts".into());
        } else {
            parts.extend(report.start.map(|start| format!("from {start}")));
        }
        parts
    }

    /// Each cluster's size and centre, if the table is narrow.
    fn centres(&self) -> Option<String> {
        let columns = self.used_columns();
        if !(1..=NARROW).contains(&columns.len()) || self.report.k > FEW {
            return None;
        }
        let mut header = vec!["cluster".into(), "size".into()];
        header.extend(columns.iter().map(|&j| self.column_name(j)));
        let mut rows = vec![header];
        for (cluster, means) in self.report.means.iter().enumerate() {
            let mut row =
                vec![label_name(cluster, self.names()), self.report.sizes[cluster].to_string()];
            row.extend(columns.iter().map(|&j| short(means[j])));
            rows.push(row);
        }
        Some(aligned(&rows).trim_end().to_owned())
    }
}
