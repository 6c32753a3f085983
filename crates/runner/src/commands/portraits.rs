//! Each cluster in words: its size, what sets it apart, and how stable it is.

use lasdp::{Contrast, Report};

use crate::text::{beside, printable};

fn words(contrast: &Contrast) -> String {
    let short = |name: &str| printable(name).chars().take(40).collect::<String>();
    let column = short(&contrast.column);
    let Contrast { mean, others, .. } = *contrast;
    if let Some(level) = &contrast.level {
        return format!(
            "{column} is {} ({:.0}% against {:.0}%)",
            short(level),
            100.0 * mean,
            100.0 * others
        );
    }
    let direction = if mean > others { "high" } else { "low" };
    format!("{direction} {column} ({} against {})", beside(mean, others), beside(others, mean))
}

/// The size and the traits of `cluster`, which is called `name`.
pub fn line(name: &str, report: &Report, cluster: usize) -> String {
    let traits: Vec<String> = report.description[cluster].iter().map(words).collect();
    let traits =
        if traits.is_empty() { "no single column stands out".into() } else { traits.join(", ") };
    let size = report.sizes[cluster];
    let rows = if size == 1 { "row" } else { "rows" };
    format!(
        "  {}: {size} {rows} ({:.0}%); {traits}",
        printable(name),
        100.0 * report.shares[cluster]
    )
}

/// The thresholds are those of Hennig (2008).
pub fn stability(name: &str, jaccard: f64) -> String {
    let reading = match jaccard {
        0.85.. => "highly stable: it comes out again",
        0.75.. => "stable: it comes out again, but for some rows",
        0.6.. => "doubtful: there is a pattern, but its members change",
        _ => "unstable: do not report it as a group",
    };
    format!("  {}: {jaccard:.2}, {reading}", printable(name))
}
