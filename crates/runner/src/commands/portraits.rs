//! Each cluster in words: its size, what sets it apart, and how stable it is.

use lasdp::Contrast;

use crate::text::{beside, printable};

/// A cluster is described by at most so many columns, which differ by at least so many deviations.
const COLUMNS: usize = 3;
const NOTABLE: f64 = 0.25;

fn words(own: &Contrast) -> String {
    let short = |name: &str| printable(name).chars().take(40).collect::<String>();
    let (column, mean, others) = (short(&own.column), own.mean, own.others);
    match &own.level {
        Some(level) => format!(
            "{column} is {} ({:.0}% against {:.0}%)",
            short(level),
            100.0 * mean,
            100.0 * others
        ),
        None => format!(
            "{} {column} ({} against {})",
            if mean > others { "high" } else { "low" },
            beside(mean, others),
            beside(others, mean)
        ),
    }
}

/// The columns of one cluster that are worth naming.
pub fn notable(all: &[Contrast]) -> Vec<&Contrast> {
    Contrast::telling(all).filter(|own| own.difference.abs() >= NOTABLE).take(COLUMNS).collect()
}

pub fn line(name: &str, size: usize, rows: usize, contrasts: &[Contrast]) -> String {
    let traits: Vec<String> = notable(contrasts).into_iter().map(words).collect();
    let traits =
        if traits.is_empty() { "no single column stands out".into() } else { traits.join(", ") };
    format!(
        "  {}: {size} {} ({:.0}%); {traits}",
        printable(name),
        if size == 1 { "row" } else { "rows" },
        100.0 * size as f64 / rows as f64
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
