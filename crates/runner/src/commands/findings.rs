//! The summary that `lasdp cluster` prints.

use lasdp::{Criterion, KTest, Report, Score, UNLABELLED};
use lasdp_analysis::Analysis;

use super::portraits;
use crate::text::{aligned, printable, short, word};

/// The summary has the centres of up to so many columns and clusters, and names up to so many columns.
const NARROW: usize = 8;
const FEW: usize = 30;

pub struct Findings<'a, 'b> {
    pub analysis: &'a Analysis<'b>,
    pub report: &'a Report,
    /// Whether the certificate was given a time of its own.
    pub has_seconds: bool,
}

impl Findings<'_, '_> {
    fn label_name(&self, cluster: usize) -> String {
        self.analysis.model().label_name(cluster)
    }

    /// For standard error.
    pub fn lines(&self) -> Vec<String> {
        let report = self.report;
        let mut lines = Vec::new();
        lines.extend(report.criterion.map(|criterion| self.scores_table(criterion)));
        lines.extend((!report.k_tests.is_empty()).then(|| self.tests_table()));
        lines.push(self.headline());
        lines.extend(self.exact_line());
        lines.extend(self.centres());
        if report.k > 1 {
            lines.push(
                "What sets each cluster apart (its mean against that of the other rows):".into(),
            );
            for cluster in 0..report.k.min(FEW) {
                lines.push(portraits::line(&self.label_name(cluster), report, cluster));
            }
            lines.extend((report.k > FEW).then(|| "  ... and the others in --report".into()));
        }
        lines.extend(
            self.analysis.no_dip(report).map(|message| format!("  {}", printable(&message.words))),
        );
        if !report.stability.is_empty() {
            lines.push(format!(
                "Stability (mean Jaccard similarity over {} resamples):",
                lasdp::RESAMPLES
            ));
            for (cluster, &jaccard) in report.stability.iter().enumerate() {
                lines.push(portraits::stability(&self.label_name(cluster), jaccard));
            }
        }
        if let Some(proof) = &report.certificate {
            lines.push(format!("certificate: {}", proof.in_words));
            lines.push(format!("  {}", proof.statement));
            if proof.better_labels.is_some() {
                lines.push("  the fit is unchanged, and --report has those labels as certificate.better_labels".into());
            } else if !proof.certificate.optimal
                && (proof.certificate.cut_short || !self.has_seconds)
            {
                lines.push("  to give it more time, give or raise --certify-seconds".into());
            }
        }
        lines.extend(self.analysis.ending(report).iter().map(ToString::to_string));
        lines
    }

    /// The evidence for each K, and the rule that chose.
    fn scores_table(&self, criterion: Criterion) -> String {
        let by_agreement = criterion == Criterion::Agreement;
        let mut header = vec![
            "K",
            "log-likelihood",
            "parameters",
            "AIC",
            "BIC",
            "ICL",
            "entropy",
            "smallest",
            "structure",
        ];
        if by_agreement {
            header.extend(["agreement", "silhouette", "product"]);
        }
        let row = |score: &Score| {
            let mut cells = vec![
                score.k.to_string(),
                format!("{:.1}", score.log_likelihood),
                score.parameters.to_string(),
            ];
            cells.extend([score.aic, score.bic, score.icl].map(|value| format!("{value:.1}")));
            cells.push(format!("{:.3}", score.entropy));
            cells.push(format!("{:.1}%", 100.0 * score.smallest_share));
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
        format!("{}{}\n", aligned(&rows), self.analysis.choice.reason.describe())
    }

    /// The bootstrap test of each K against the next.
    fn tests_table(&self) -> String {
        let row = |test: &KTest| {
            let KTest { k, statistic, p_value, draws, .. } = test;
            vec![
                format!("{k} against {}", k + 1),
                format!("{statistic:.1}"),
                format!("{p_value:.3}"),
                draws.to_string(),
            ]
        };
        let mut rows = vec![["K", "statistic", "p-value", "draws"].map(String::from).into()];
        rows.extend(self.report.k_tests.iter().map(row));
        format!(
            "{}A small p-value in this bootstrap likelihood-ratio test speaks for one more cluster. It does not choose K.\n\
             Both K have the model that was chosen, and K + 1 has starts of its own, so a statistic can differ from the table of fits.\n",
            aligned(&rows)
        )
    }

    /// The numeric columns that went into the fit.
    fn used_columns(&self) -> Vec<usize> {
        (0..self.report.p).filter(|j| !self.report.features_left_out.contains(&(j + 1))).collect()
    }

    fn column_name(&self, j: usize) -> String {
        self.analysis
            .rows
            .table()
            .names
            .as_ref()
            .map_or(format!("feature {}", j + 1), |names| names[j].clone())
    }

    /// The table, the model and how the fit ended, in one line.
    fn headline(&self) -> String {
        let Report { method, n, k, status, .. } = self.report;
        let mut names: Vec<String> =
            self.used_columns().into_iter().map(|j| self.column_name(j)).collect();
        names.extend(
            self.analysis.rows.table().categories.iter().map(|column| column.name().to_owned()),
        );
        let mut columns =
            format!("{} column{}", names.len(), if names.len() == 1 { "" } else { "s" });
        if self.analysis.rows.table().names.is_some() {
            if names.len() > FEW {
                names.splice(FEW.., ["...".into()]);
            }
            columns += &format!(" ({})", printable(&names.join(", ")));
        }
        let mut parts = vec![format!(
            "{method}: {n} rows, {columns}, K = {k}, {} in {:.2} s",
            word(status),
            self.analysis.seconds
        )];
        parts.extend(Some(self.model_in_words().join(", ")).filter(|words| !words.is_empty()));
        parts.extend(self.analysis.truth.map(|scores| format!("error {:.4}", scores.error)));
        parts.join("; ")
    }

    /// What was fitted, and from where.
    fn model_in_words(&self) -> Vec<String> {
        let report = self.report;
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
        if let Some(count) = report.noise_rows {
            parts.push(format!(
                "{count} rows of noise, labelled {}",
                printable(&self.label_name(UNLABELLED))
            ));
        }
        if report.winner.as_ref().is_some_and(|winner| !winner.tied_with.is_empty()) {
            parts.push("the same from several starts".into());
        } else {
            parts.extend(report.start.map(|start| format!("from {start}")));
        }
        if let Some(starts) = report.starts {
            let on_short_runs = match starts.tried > starts.finished {
                true => format!(" (the most promising of {})", starts.tried),
                false => String::new(),
            };
            parts.push(format!(
                "{} of {} starts{on_short_runs} reached the best value",
                starts.at_best, starts.finished
            ));
        }
        parts
    }

    /// What the exact solver proved.
    fn exact_line(&self) -> Option<String> {
        let report = self.report;
        let gap = 100.0 * report.gap?;
        let (objective, bound) = report.objective.zip(report.upper_bound)?;
        Some(match report.method {
            "sdp" => format!(
                "The sum of squares is {}, and no partition has under {} (a gap of {gap:.4}%).",
                -objective as f32, -bound as f32
            ),
            _ => format!(
                "The objective is {objective:.4}, and for these covariances no partition exceeds {bound:.4} (a gap of {gap:.4}% of the sum of squares)."
            ),
        })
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
            let mut row = vec![self.label_name(cluster), self.report.sizes[cluster].to_string()];
            row.extend(columns.iter().map(|&j| short(means[j])));
            rows.push(row);
        }
        Some(aligned(&rows).trim_end().to_owned())
    }
}
