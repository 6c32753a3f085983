//! The evidence for the number of clusters.

use lasdp::{Criterion, KTest, Reason, Report, Score};

use super::{Section, cells};

/// The table of fits, and the rule that chose.
pub(super) fn scores(report: &Report, reason: Reason) -> Option<Section> {
    let criterion = report.criterion?;
    let by_agreement = criterion == Criterion::Agreement;
    let mut header = cells(["K", "log-likelihood", "parameters", "AIC", "BIC", "ICL"]);
    header.extend(cells(["entropy", "smallest", "structure"]));
    if by_agreement {
        header.extend(cells(["agreement", "silhouette", "product"]));
    }
    header.push(String::new());
    let row = |score: &Score| {
        let mut cells = vec![
            score.k.to_string(),
            format!("{:.1}", score.log_likelihood),
            score.parameters.to_string(),
        ];
        cells.extend([score.aic, score.bic, score.icl].map(|value| format!("{value:.1}")));
        cells.push(format!("{:.3}", score.entropy));
        cells.push(format!("{:.1}%", 100.0 * score.smallest_share));
        cells.push(if report.p > 0 { score.structure.name() } else { "-" }.into());
        if by_agreement {
            let values = [score.agreement, score.silhouette, score.value(criterion)];
            cells.extend(values.map(|value| value.map_or("-".into(), |x| format!("{x:.3}"))));
        }
        let remark = if report.is_chosen(score) {
            "chosen"
        } else if score.collapsed {
            "collapsed"
        } else {
            ""
        };
        cells.push(remark.into());
        cells
    };
    let mut table = vec![header];
    table.extend(report.bic_by_k.iter().map(row));
    let mut sentences = vec![reason.describe()];
    sentences.extend(report.has_grid().then(|| "It chooses the structure too.".into()));
    Section::new("scores", None, table, sentences)
}

/// The bootstrap test of each K against the next.
pub(super) fn tests(report: &Report) -> Option<Section> {
    report.k_tests.first()?;
    let row = |test: &KTest| {
        let KTest { k, statistic, p_value, draws, .. } = test;
        vec![
            format!("{k} against {}", k + 1),
            format!("{statistic:.1}"),
            format!("{p_value:.3}"),
            draws.to_string(),
        ]
    };
    let mut table = vec![cells(["K", "statistic", "p-value", "draws"])];
    table.extend(report.k_tests.iter().map(row));
    let sentences = cells([
        "A small p-value in this bootstrap likelihood-ratio test speaks for one more cluster. It does not choose K.",
        "Both K have the model that was chosen, and K + 1 has starts of its own, so a statistic can differ from the table of fits.",
    ]);
    Section::new("tests", None, table, sentences)
}
