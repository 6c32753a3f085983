//! The end of a run: saving its results, and printing their summary.

use anyhow::Result;

use crate::config::measures::Measure;
use crate::results::Results;
use crate::store::folder::Folder;
use crate::store::rows::Row;
use crate::store::summary;
use crate::text::{aligned, grouped, printable, say, show_notes, tell};

/// The most lines of one measure's table that are printed.
const SUMMARY_LINES: usize = 41;

/// Says whether any cell completed.
pub fn finish(mut results: Results, folder: &Folder) -> Result<bool> {
    let paths = results.save(folder)?;
    for measure in measures(&results) {
        print_means(&results, measure)?;
    }
    let Results { manifest, rows, .. } = &results;
    summary::key(rows).iter().try_for_each(|line| say(format!("{line}\n")))?;
    print_verdicts(&results)?;
    say("\n")?;
    paths.iter().try_for_each(|path| say(format!("{}\n", path.display())))?;
    show_notes(&manifest.notes);
    warn_of_bad_cells(rows);
    Ok(rows.iter().any(|row| row.record.is_done()))
}

/// Those that the config plots or claims, as far as the rows have them.
fn measures(Results { config, rows, .. }: &Results) -> Vec<Measure> {
    let has_values = |measure: Measure| rows.iter().any(|row| measure.of(&row.record).is_some());
    let all = Measure::all(&config.names).map(|(measure, ..)| measure);
    let used: Vec<Measure> =
        all.filter(|&measure| config.uses(measure) && has_values(measure)).collect();
    if used.is_empty() { vec![summary::headline(rows)] } else { used }
}

fn print_means(Results { config, rows, .. }: &Results, measure: Measure) -> Result<()> {
    let table = summary::by_method(&config.names.columns, rows, measure);
    let shown = aligned(&table[..table.len().min(SUMMARY_LINES)]);
    say(format!("\nMean {}\n{shown}", printable(measure.name(&config.names))))?;
    if table.len() > SUMMARY_LINES {
        say(format!("and {} more in summary.csv\n", table.len() - SUMMARY_LINES))?;
    }
    Ok(())
}

pub fn print_verdicts(results: &Results) -> Result<()> {
    let verdicts = &results.manifest.verdicts;
    for verdict in verdicts {
        say(format!(
            "\n{}: {}\n  {}",
            verdict.verdict,
            printable(&verdict.claim),
            printable(&verdict.evidence)
        ))?;
    }
    say(if verdicts.is_empty() { "" } else { "\n" })
}

fn warn_of_bad_cells(rows: &[Row]) {
    let bad = rows.iter().filter(|row| !row.record.is_done() || row.record.is_doubtful());
    for ((method, status), rows) in grouped(bad, |row| (row.keys.last(), &row.record.status)) {
        let cells =
            format!("{} cell(s) of {}", rows.len(), printable(method.map_or("", String::as_str)));
        if rows[0].record.is_done() {
            let cure = if status == "collapsed" { "; try `regularise = true`" } else { "" };
            tell(format!("warning: {cells} ended {status}, and are in the means marked †{cure}"));
        } else {
            let message = printable(&rows[0].record.message);
            tell(format!(
                "warning: {cells} {status} and are not in the means marked {}: {message}",
                summary::marks(&rows)
            ));
        }
    }
}
