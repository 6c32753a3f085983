//! What `lasdp compare` prints: what is compared, a row for each method as it finishes, and the best.

use anyhow::Result;
use serde_json::Value;

use super::flags::{Compare, REGULARISED};
use crate::config::data::Origin;
use crate::config::measures::Measure;
use crate::config::node::shown;
use crate::config::{BUILT_IN, Config, Group};
use crate::results::Results;
use crate::store::confusion::Confusion;
use crate::store::journal::Records;
use crate::store::manifest::Inputs;
use crate::store::ranks::{Point, Ranks};
use crate::store::rows::{FAILED, Record, Row};
use crate::sweep::plan;
use crate::text::{aligned, distinct, grouped, printable, say, tell};

pub(super) const NEEDS_COVARIANCES: &str = "needs --covariances; give them, or use ila-sdp";

/// What the methods are given of one data set.
pub(super) struct Facts {
    pub rows: usize,
    pub numbers: usize,
    pub categories: usize,
    pub k: usize,
}

/// One method on one data set.
struct Line {
    /// What the data is, if this is its first method.
    heading: Option<String>,
    name: String,
    /// Those of its cells. A method that lacks its covariances has none.
    keys: Vec<String>,
}

pub(super) struct Printer {
    /// Those still to print, the next one last.
    waiting: Vec<Line>,
    records: Records,
    has_replicates: bool,
    /// Whether standard output is one table of one seed, which a script may read. All else is then a note.
    is_plain: bool,
    shows_confusion: bool,
}

fn short_name(label: &str) -> &str {
    REGULARISED.iter().find(|method| method.label == label).map_or(label, |method| method.name)
}

/// The method, after any swept values.
fn row_name(config: &Config, keys: &[String]) -> String {
    let part = |(column, key): (&String, &String)| match column.as_str() {
        "experiment" => None,
        "method" => Some(short_name(key).to_owned()),
        _ => Some(format!("{column}={key}")),
    };
    config.names.columns.iter().zip(keys).filter_map(part).collect::<Vec<_>>().join(" ")
}

/// An identity is JSON: the keys that differ from their defaults.
fn parsed(identity: &str) -> Value {
    serde_json::from_str(identity).unwrap_or_default()
}

/// A step or a method's settings as phrases, such as `standardise` or `pca 40`.
fn in_words(value: &Value) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::Object(table) => {
            let settings = table.iter().filter(|(key, _)| *key != "method");
            settings.map(|(key, value)| format!("{key} {}", shown(value))).collect()
        }
        name => vec![shown(name)],
    }
}

/// The data's size, K, split and steps, and the settings that differ between the `groups`' methods.
fn describe(config: &Config, groups: &[&Group], facts: &Facts) -> String {
    let data = &groups[0].data;
    let split = match data.origin {
        Origin::Named { set, .. } if set.files(true)[0].path == set.files(false)[0].path => "",
        Origin::Named { training: true, .. } => ", train split",
        Origin::Named { .. } => ", test split",
        _ => "",
    };
    let name = if groups[0].experiment.is_empty() { data.source() } else { &groups[0].experiment };
    let categories = if facts.categories > 0 {
        format!(" and {} of categories", facts.categories)
    } else {
        String::new()
    };
    let mut lines = vec![format!(
        "{name}{split}: {} rows, {} columns{categories}, K = {}",
        facts.rows, facts.numbers, facts.k
    )];

    let mut steps = Vec::new();
    if let Value::Array(written) = &parsed(&data.identity)["steps"] {
        steps.extend(written.iter().flat_map(in_words));
    }
    let steps = if steps.is_empty() { "none".into() } else { steps.join(", ") };
    lines.push(format!("steps: {steps}"));
    let count = groups[0].replicates;
    match (count, data.is_fixed()) {
        (1, _) => {}
        (_, true) => lines.push(format!("± is the standard error over {count} seeds on the same rows; --subsample draws the rows anew")),
        (_, false) => lines.push(format!("± is the standard error over {count} draws of the rows, each with its own seed")),
    }

    let mut settings = Vec::new();
    for group in groups {
        for setting in in_words(&parsed(&group.variant.identity)) {
            settings.push((setting, group));
        }
    }
    for (setting, users) in grouped(settings, |(setting, _)| setting.clone()) {
        let names = distinct(
            users.iter().map(|(_, group)| short_name(&group.keys[config.names.method_column()])),
        );
        lines.push(format!("{setting}: {}", names.join(", ")));
    }
    lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")
}

/// Says why the paper's figures have other errors on the same data.
fn point_to_figures(config: &Config) {
    for name in distinct(config.groups.iter().map(|group| group.data.source())) {
        let figures =
            BUILT_IN.iter().filter(|(_, text)| text.contains(&format!("dataset = \"{name}\"")));
        for (figure, _) in figures {
            tell(format!(
                "note: `lasdp {figure}` follows the paper's own steps and starts on {name}, so its errors differ from these"
            ));
        }
    }
}

impl Printer {
    /// `facts` has one item for each experiment of `config`.
    pub fn begin(config: &Config, facts: &[Facts], flags: &Compare) -> Result<Self> {
        let shows_confusion = flags.confusion;
        point_to_figures(config);
        let cells = plan::cells(config, &Inputs::read(config)?.0);
        let mut waiting = Vec::new();
        for ((_, groups), facts) in
            grouped(&config.groups, |group| &group.experiment).into_iter().zip(facts)
        {
            let mut heading = Some(describe(config, &groups, facts));
            for group in groups {
                let keys = cells
                    .iter()
                    .filter(|cell| cell.group.keys == group.keys)
                    .map(|cell| cell.key.clone());
                waiting.push(Line {
                    heading: heading.take(),
                    name: row_name(config, &group.keys),
                    keys: keys.collect(),
                });
            }
            for name in distinct(&flags.methods).into_iter().filter(|name| flags.refuses(name)) {
                waiting.push(Line { heading: None, name: name.clone(), keys: Vec::new() });
            }
        }
        waiting.reverse();
        let has_replicates = config.groups.iter().any(|group| group.replicates > 1);
        let is_plain = !has_replicates && !shows_confusion && facts.len() == 1;
        let mut printer =
            Self { waiting, records: Records::new(), has_replicates, is_plain, shows_confusion };
        printer.print_finished()?;
        Ok(printer)
    }

    pub fn add(&mut self, key: &str, record: &Record) -> Result<()> {
        self.records.insert(key.to_owned(), record.clone());
        self.print_finished()
    }

    fn remark(&self, text: &str) -> Result<()> {
        if self.is_plain {
            tell(text);
            return Ok(());
        }
        say(format!("{text}\n"))
    }

    fn print_row(&self, [method, error, ari, nmi, seconds, status]: [&str; 6]) -> Result<()> {
        let width = if self.has_replicates { 16 } else { 7 };
        say(printable(&format!(
            "{method:<12} {error:>width$} {ari:>width$} {nmi:>width$} {seconds:>8}  {status}"
        )) + "\n")
    }

    /// Prints, in order, the lines whose cells are all in.
    fn print_finished(&mut self) -> Result<()> {
        while let Some(heading) = self.waiting.last_mut().map(|line| line.heading.take()) {
            if let Some(heading) = heading {
                self.remark(&format!(
                    "{}{heading}",
                    if self.records.is_empty() { "" } else { "\n" }
                ))?;
                self.print_row(["method", "error", "ARI", "NMI", "seconds", "status"])?;
            }
            let is_finished =
                |line: &mut Line| line.keys.iter().all(|key| self.records.contains_key(key));
            let Some(line) = self.waiting.pop_if(is_finished) else { break };
            let records: Vec<&Record> = line.keys.iter().map(|key| &self.records[key]).collect();
            let mean = |measure: Measure| {
                crate::stats::Mean::of(
                    &records.iter().filter_map(|record| measure.of(record)).collect::<Vec<_>>(),
                )
            };
            let [error, ari, nmi] =
                [Measure::Error, Measure::Ari, Measure::Nmi].map(|measure| match mean(measure) {
                    None => "-".into(),
                    Some(mean) => {
                        format!("{:.4}", mean.value)
                            + &mean
                                .standard_error
                                .map_or(String::new(), |error| format!(" ± {error:.4}"))
                    }
                });
            let seconds =
                mean(Measure::Seconds).map_or("-".into(), |mean| format!("{:.3}", mean.value));
            self.print_row([&line.name, &error, &ari, &nmi, &seconds, &status(&records)])?;
        }
        Ok(())
    }

    /// The best method, any confusion tables, and over several data sets the ranks.
    pub fn end(&self, Results { config, rows, .. }: &Results) -> Result<()> {
        let rows: Vec<&Row> = rows.iter().collect();
        let ranks = Ranks::new(config, &rows, Measure::Error);
        for Point { keys, entries } in &ranks.points {
            let best = entries
                .iter()
                .filter(|entry| entry.mean.is_some())
                .map(|entry| entry.rank)
                .fold(f64::INFINITY, f64::min);
            let winners = ranks.methods.iter().zip(entries).filter(|(_, entry)| entry.rank == best);
            let names: Vec<&str> = winners.map(|(method, _)| short_name(method)).collect();
            let place =
                if keys.is_empty() { String::new() } else { format!(" on {}", keys.join(", ")) };
            if !names.is_empty() {
                self.remark(&printable(&format!("* best by error{place}: {}", names.join(", "))))?;
            }
        }
        for (keys, rows) in
            grouped(rows.iter().copied().filter(|_| self.shows_confusion), |row| &row.keys)
        {
            if let Some(confusion) = Confusion::mean(&rows) {
                let name: Vec<&str> = keys.iter().map(|key| short_name(key)).collect();
                print_confusion(&name.join(", "), &confusion, self.has_replicates)?;
            }
        }
        if ranks.points.len() > 1 {
            let line = |index: usize| {
                vec![
                    short_name(ranks.methods[index]).to_owned(),
                    format!("{:.2}", ranks.mean_rank(index)),
                ]
            };
            let table: Vec<_> = ranks.order().into_iter().map(line).collect();
            say(format!(
                "\nMean rank by error, where 1 is best\n{}{}\n",
                aligned(&table),
                ranks.friedman()
            ))?;
        }
        Ok(())
    }
}

/// How the fits of one line ended.
fn status(records: &[&Record]) -> String {
    let words = |record: &&&Record| match record.status.as_str() {
        FAILED => format!("refused: {}", record.message),
        status if record.is_done() => status.to_owned(),
        status => status.replace('-', " "),
    };
    let kinds = grouped(records, words);
    if kinds.is_empty() {
        return format!("refused: it {NEEDS_COVARIANCES}");
    }
    if let [(words, _)] = &kinds[..] {
        return words.clone();
    }
    kinds
        .iter()
        .map(|(words, records)| format!("{} {words}", records.len()))
        .collect::<Vec<_>>()
        .join(", ")
}

fn print_confusion(name: &str, confusion: &Confusion, is_mean: bool) -> Result<()> {
    let mut table = vec![[vec!["class".to_owned()], confusion.columns()].concat()];
    for (class, counts) in confusion.classes.iter().zip(&confusion.counts) {
        let counts = counts.iter().map(|count| format!("{count:.*}", usize::from(is_mean)));
        table.push(std::iter::once(class.clone()).chain(counts).collect());
    }
    let rows = if is_mean { "mean rows" } else { "rows" };
    say(format!(
        "\n{}: {rows} of each class, by the class that their cluster is matched to\n{}",
        printable(name),
        aligned(&table)
    ))
}
