//! Each cluster in words: what sets it apart, and how stable it is.

use lasdp::{Contrast, Report};

use super::{FEW, Section, THE_REST};
use crate::Message;
use crate::naming::Naming;
use crate::text::{beside, counted};

/// Longer names of columns and levels are cut.
const LONGEST_NAME: usize = 40;

pub(super) fn section(naming: Naming, report: &Report, no_dip: Option<Message>) -> Option<Section> {
    if report.k == 1 {
        return None;
    }
    let portrait = |cluster: usize| {
        let traits: Vec<String> = report.description[cluster].iter().map(in_words).collect();
        let traits = if traits.is_empty() {
            "no single column stands out".into()
        } else {
            traits.join(", ")
        };
        let rows = counted(report.sizes[cluster], "row");
        let percent = 100.0 * report.shares[cluster];
        format!("{}: {rows} ({percent:.0}%); {traits}", naming.cluster(cluster))
    };
    let mut sentences: Vec<String> = (0..report.k.min(FEW)).map(portrait).collect();
    sentences.extend((report.k > FEW).then(|| THE_REST.into()));
    sentences.extend(no_dip.map(|message| message.words));
    let heading = "What sets each cluster apart (its mean against that of the other rows):";
    Section::new("portraits", Some(heading.into()), Vec::new(), sentences)
}

fn in_words(contrast: &Contrast) -> String {
    let cut = |name: &str| name.chars().take(LONGEST_NAME).collect::<String>();
    let column = cut(&contrast.column);
    let Contrast { mean, others, .. } = *contrast;
    if let Some(level) = &contrast.level {
        let level = cut(level);
        return format!(
            "{column} is {level} ({:.0}% against {:.0}%)",
            100.0 * mean,
            100.0 * others
        );
    }
    let direction = if mean > others { "high" } else { "low" };
    format!("{direction} {column} ({} against {})", beside(mean, others), beside(others, mean))
}

/// The thresholds are those of Hennig (2008).
pub(super) fn stability(naming: Naming, report: &Report) -> Option<Section> {
    let sentence = |(cluster, &jaccard): (usize, &f64)| {
        let reading = match jaccard {
            0.85.. => "highly stable: it comes out again",
            0.75.. => "stable: it comes out again, but for some rows",
            0.6.. => "doubtful: there is a pattern, but its members change",
            _ => "unstable: do not report it as a group",
        };
        format!("{}: {jaccard:.2}, {reading}", naming.cluster(cluster))
    };
    let heading =
        format!("Stability (mean Jaccard similarity over {} resamples):", lasdp::RESAMPLES);
    let sentences = report.stability.iter().enumerate().map(sentence).collect();
    Section::new("stability", Some(heading), Vec::new(), sentences)
}
