//! What `lasdp cluster` says about a fit, as JSON and in words.

use lasdp::{Certificate, Clustering, Score, Settings, Status};
use lasdp_data::Table;
use serde_json::{Value, json};

use crate::text::{aligned, short, word};

/// The version of the JSON report.
const FORMAT: u32 = 1;

pub struct Findings<'a> {
    pub table: &'a Table,
    pub settings: &'a Settings,
    pub clustering: &'a Clustering,
    /// For each K, if there was a range.
    pub scores: &'a [Score],
    pub seconds: f64,
    pub reading_seconds: f64,
    pub truth: Option<[f64; 3]>,
}

fn statement(certificate: &Certificate) -> String {
    let Certificate { objective, upper_bound, gap, tolerance, .. } = certificate;
    if certificate.optimal {
        format!(
            "proven optimal for these covariances: no partition beats its objective of {objective:.4} by more than {tolerance:.1e}"
        )
    } else {
        format!(
            "not proven optimal: its objective is {objective:.4}, and for these covariances no partition exceeds {upper_bound:.4} (gap {})",
            short(*gap)
        )
    }
}

impl Findings<'_> {
    fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.clustering.k];
        self.clustering.labels.iter().for_each(|&label| sizes[label] += 1);
        sizes
    }

    /// Keys that do not apply are left out.
    pub fn json(&self) -> Value {
        let Self { table, clustering, .. } = self;
        let rows = |matrix: &ndarray::Array2<f64>| {
            matrix.rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>()
        };
        let winner = clustering.candidates.first();
        let certificate = clustering.certificate.map(|certificate| {
            let mut value = json!(certificate);
            value["statement"] = statement(&certificate).into();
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
            "upper_bound": clustering.upper_bound.or(clustering.certificate.map(|own| own.upper_bound).filter(|_| self.settings.method.contains("sdp"))),
            "log_likelihood": clustering.log_likelihood,
            "bic": winner.map(|winner| winner.bic),
            "error": self.truth.map(|scores| scores[0]),
            "ari": self.truth.map(|scores| scores[1]),
            "nmi": self.truth.map(|scores| scores[2]),
            "certificate": certificate,
            "winner": winner,
            "sizes": self.sizes(),
            "dropped_rows": table.dropped.len(),
            "features": table.names,
            "notices": table.notices,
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

    /// For standard error.
    pub fn lines(&self) -> Vec<String> {
        let (clustering, mut lines) = (self.clustering, Vec::new());
        if !self.scores.is_empty() {
            let row = |score: &Score| {
                let remark = if score.k == clustering.k {
                    "chosen"
                } else if score.collapsed {
                    "collapsed"
                } else {
                    ""
                };
                vec![
                    score.k.to_string(),
                    format!("{:.1}", score.bic),
                    format!("{:.1}", score.log_likelihood),
                    word(score.structure),
                    remark.into(),
                ]
            };
            let header = ["K", "BIC (lower is better)", "log-likelihood", "structure"]
                .map(String::from)
                .into();
            lines.push(aligned(
                &std::iter::once(header).chain(self.scores.iter().map(row)).collect::<Vec<_>>(),
            ));
        }
        let (n, p) = self.table.data.dim();
        let mut line = format!(
            "{}: {n} rows, {p} columns, K = {}, {} in {:.2} s",
            self.settings.method,
            clustering.k,
            word(clustering.status),
            self.seconds
        );
        line.extend(clustering.candidates.first().map(|winner| {
            format!("; {} covariances, from {}", word(winner.structure), winner.start)
        }));
        line.extend(self.truth.map(|scores| format!("; error {:.4}", scores[0])));
        lines.push(line);
        lines.extend(
            clustering
                .certificate
                .map(|certificate| format!("certificate: {}", statement(&certificate))),
        );
        let warning = match clustering.status {
            Status::Converged => None,
            Status::IterationLimit => {
                Some("the fit stopped at its iteration limit; raise --max-iterations")
            }
            Status::Collapsed => Some(
                "a cluster is too small or too flat for its covariance, so the likelihood means little; lower K, remove outliers, or try --shrinkage 0.1",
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
