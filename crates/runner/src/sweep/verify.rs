//! `lasdp verify`: recomputing saved cells.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::execute::execute;
use super::plan::{self, Cell};
use crate::results::Results;
use crate::store::manifest::Program;
use crate::store::rows::{Record, Row, TIMED_OUT};
use crate::text::{file_digest, grouped, printable, say, tell};

/// Numbers this close, relative to their size, differ only by another CPU's rounding.
const CLOSE: f64 = 1e-6;

#[derive(Debug, clap::Args)]
pub struct Verify {
    /// A results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How many cells to recompute; every method gets at least one
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = clap::value_parser!(u64).range(1..))]
    sample: u64,
    /// Recompute every cell
    #[arg(long, conflicts_with = "sample")]
    all: bool,
    /// Allow the config's own scripts and programs to run; their cells are otherwise left out
    #[arg(long)]
    run_code: bool,
}

fn numbers(record: &Record) -> Vec<(&'static str, Option<f64>)> {
    let listed = record.measures.iter().map(|&value| ("one of `measures`", Some(value)));
    [
        ("error", record.error),
        ("ari", record.ari),
        ("nmi", record.nmi),
        ("objective", record.objective),
        ("iterations", record.iterations),
        ("chosen_k", record.k),
    ]
    .into_iter()
    .chain(listed)
    .collect()
}

/// The first thing in which two records differ by more than rounding.
pub fn difference(saved: &Record, now: &Record) -> Option<String> {
    if saved.status != now.status {
        let reason = if now.is_done() { String::new() } else { format!(": {}", now.message) };
        return Some(format!("status was {} and is now {}{reason}", saved.status, now.status));
    }
    if !saved.labels.is_empty() && saved.labels != now.labels {
        return Some("the labels are not the saved ones".into());
    }
    let shown = |value: Option<f64>| value.map_or("absent".into(), |value| value.to_string());
    numbers(saved).into_iter().zip(numbers(now)).find_map(|((name, old), (_, new))| {
        let close = old == new
            || old
                .zip(new)
                .is_some_and(|(old, new)| (old - new).abs() <= CLOSE * old.abs().max(new.abs()));
        (!close).then(|| format!("{name} was {} and is now {}", shown(old), shown(new)))
    })
}

/// `size` of the cells, for which the methods take turns. Every method has at least one.
fn sample<'a>(mut all: Vec<(&'a Cell<'a>, &'a Row)>, size: usize) -> Vec<(&'a Cell<'a>, &'a Row)> {
    // Keys are hashes, so the least are a fixed random sample.
    all.sort_by_key(|(cell, _)| &cell.key);
    let methods = grouped(all, |(cell, _)| cell.group.keys.last());
    let size = size.max(methods.len());
    let mut turns: Vec<_> =
        methods.into_iter().flat_map(|(_, cells)| cells.into_iter().enumerate()).collect();
    turns.sort_by_key(|(turn, _)| *turn);
    turns.into_iter().map(|(_, cell)| cell).take(size).collect()
}

impl Verify {
    pub fn execute(&self) -> Result<bool> {
        let Results { mut config, manifest, rows } = Results::open(&self.folder)?;
        crate::store::code::restore(&mut config, &manifest.inputs, &self.folder)?;
        let changed = |(_, path, sum): &(&String, PathBuf, &String)| {
            !file_digest(path).is_ok_and(|now| now == **sum)
        };
        let inputs =
            manifest.inputs.inputs.iter().map(|(name, sum)| (name, config.locate(name), sum));
        let outputs = manifest.files.iter().map(|(name, sum)| (name, self.folder.join(name), sum));
        if let Some((_, path, _)) = inputs.clone().find(|input| !input.1.exists()) {
            bail!("{} is missing, and the cells need it; put it back", path.display());
        }
        let mut problems: Vec<String> = inputs
            .chain(outputs)
            .filter(changed)
            .map(|(name, ..)| format!("{name} has changed since the run"))
            .collect();
        if manifest.program != Program::current()? {
            tell(format!(
                "note: another build of lasdp (version {}) made these results",
                printable(&manifest.program.version)
            ));
        }
        let cells = plan::cells(&config, &manifest.inputs);
        if cells.len() != rows.len()
            || cells.iter().zip(&rows).any(|(cell, row)| {
                (&cell.group.keys, cell.replicate, cell.seed())
                    != (&row.keys, row.replicate, row.seed)
            })
        {
            say(format!(
                "differs: the rows of runs.csv are not the config's {} cells\n",
                cells.len()
            ))?;
            return Ok(false);
        }
        let mut chosen: Vec<(&Cell, &Row)> =
            cells.iter().zip(&rows).filter(|(_, row)| row.record.status != TIMED_OUT).collect();
        let count = chosen.len();
        chosen.retain(|(cell, _)| self.run_code || !cell.group.runs_code());
        if chosen.len() < count {
            let left = format!(
                "{} cell(s) run the config's own code, and are checked only with --run-code",
                count - chosen.len()
            );
            anyhow::ensure!(!chosen.is_empty(), left);
            tell(format!("note: {left}"));
        }
        anyhow::ensure!(count > 0, "every cell timed out, so there is nothing to verify");
        if !self.all {
            chosen = sample(chosen, self.sample as usize);
        }
        let records = execute(
            &config,
            &chosen.iter().map(|pair| pair.0).collect::<Vec<_>>(),
            &Default::default(),
            None,
            &|_, _| Ok(()),
        )?;
        let (mut identical, mut close) = (0, 0);
        for (cell, row) in &chosen {
            match difference(&row.record, &records[&cell.key]) {
                Some(difference) => {
                    problems.push(format!("{}: {difference}", cell.describe(&config)))
                }
                None if numbers(&row.record) == numbers(&records[&cell.key]) => identical += 1,
                None => close += 1,
            }
        }
        problems
            .iter()
            .try_for_each(|problem| say(format!("differs: {}\n", printable(problem))))?;
        let different = chosen.len() - identical - close;
        say(format!(
            "{} of {} cells recomputed: {identical} identical, {close} close, {different} different\n",
            chosen.len(),
            cells.len()
        ))?;
        let here = lasdp_numerics::simd::instruction_set();
        if let Some(there) =
            manifest.machine.get("simd").filter(|theirs| different > 0 && *theirs != here)
        {
            tell(format!(
                "note: these results were made with {} instructions and this machine uses {here}. They round differently, which can end a fit elsewhere; run the config again, and compare the summaries",
                printable(there)
            ));
        }
        Ok(problems.is_empty())
    }
}
