//! `lasdp cell`: one row of `runs.csv`, laid out for a closer look.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use lasdp::UNLABELLED;
use lasdp_analysis::{Rows, pictures};
use ndarray::{Array2, Axis};

use super::method_flags::flag;
use super::output::{write_file, write_report};
use crate::config::Group;
use crate::config::external::Code;
use crate::config::node::shown;
use crate::results::Results;
use crate::store::confusion::class_of_clusters;
use crate::store::manifest::Inputs;
use crate::store::rows::{csv, matrix_csv};
use crate::sweep::cell::{Case, Solved, failure};
use crate::sweep::datasets::Prepared;
use crate::sweep::plan;
use crate::sweep::verify::difference;
use crate::text::{printable, say, short, tell};

/// The command's file begins so. A folder that has it may be written over.
const OPENING: &str = "# From `lasdp cell`. Run it in this folder.\n";

#[derive(Debug, clap::Args)]
pub struct Cell {
    /// A results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The row of runs.csv, from 1 and without the header
    row: usize,
    /// The folder to write
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Allow the config's own script or program to run
    #[arg(long)]
    run_code: bool,
}

impl Cell {
    pub fn execute(&self) -> Result<()> {
        let Results { mut config, manifest, rows } = Results::open(&self.folder)?;
        crate::store::code::restore(&mut config, &manifest.inputs, &self.folder)?;
        let cells = plan::cells(&config, &manifest.inputs);
        let found = cells.iter().zip(&rows).nth(self.row.wrapping_sub(1));
        let (cell, saved) = found.with_context(|| {
            format!("runs.csv has no row {}; give one from 1 to {}", self.row, rows.len())
        })?;
        ensure!(
            cell.seed() == saved.seed,
            "the rows of runs.csv are not the config's cells; restore the file"
        );
        ensure!(
            self.run_code || !cell.group.runs_code(),
            "this cell runs the config's own code; if you trust it, add --run-code"
        );
        let ours = std::fs::read_to_string(self.out.join("command.sh"))
            .is_ok_and(|text| text.starts_with(OPENING));
        let empty = std::fs::read_dir(&self.out).into_iter().flatten().next().is_none();
        ensure!(
            ours || empty,
            "{} holds other files; choose a new or empty --out",
            self.out.display()
        );
        if !Inputs::read(&config)?.0.has_files_of(&manifest.inputs) {
            tell("warning: a file that the config names has changed since the run");
        }
        let prepared = Prepared::new(&config, &[cell])?;
        let caller = prepared.pool.caller(cell.group);
        let case = Case::new(cell, &prepared, &caller)?;
        std::fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make {}", self.out.display()))?;
        let command = self.write_inputs(&case, cell.group)?;
        let solved = case.solve();
        let record = solved.as_ref().map_or_else(
            |error| failure(cell, error, config.spelling),
            |solved| solved.record.clone(),
        );
        let outcome =
            record.error.map_or(record.message.clone(), |error| format!("error {}", short(error)));
        say(printable(&format!("{}: {} {outcome}", cell.describe(&config), record.status)) + "\n")?;
        if let Some(change) = difference(&saved.record, &record) {
            tell(format!("warning: this is not the saved row: {change}"));
        }
        self.write_labels(&case, solved.as_ref().ok(), &cell.describe(&config))?;
        if solved.is_ok() && cell.group.variant.external.is_none() {
            let analysis = case.analysis()?;
            write_report(&self.out.join("report.json"), &analysis, &analysis.report()?)?;
        }
        say(format!("in {}: {command}\n", self.out.display()))
    }

    /// Writes the data and all else that the command needs, and returns the command.
    fn write_inputs(&self, case: &Case, group: &Group) -> Result<String> {
        let table = case.table();
        let settings = &case.settings;
        let p = table.data.ncols();
        let mut data = table.data.clone();
        let mut names = table.names.clone();
        let k =
            group.most_clusters.map_or(case.k.to_string(), |most| format!("{}..{most}", case.k));
        let mut words = format!(
            "lasdp cluster data.csv --header --columns 1-{p} -k {k} --method {} --seed {}",
            settings.method, settings.seed
        )
        .split(' ')
        .map(String::from)
        .collect::<Vec<_>>();
        words.extend(settings.start_seed.map(|seed| format!("--start-seed={seed}")));
        let asked = serde_json::to_value(settings)?;
        let usual = serde_json::to_value(lasdp::Settings::new(&settings.method))?;
        let changed = lasdp::Settings::KEYS.iter().filter(|(key, _)| {
            asked[key] != usual[key] || (settings.is_given(key) && !asked[key].is_null())
        });
        let as_flag =
            |key: &str| format!("--{}={}", flag(key), shown(&asked[key]).replace(' ', ","));
        words.extend(changed.map(|(key, _)| as_flag(key)));
        words.extend(data.iter().any(|x| x.is_nan()).then(|| "--keep-missing".into()));
        let categories = table.categories.iter().map(|category| ("categorical", category));
        for (flag, category) in
            categories.chain(table.known_labels.iter().map(|category| ("known-labels", category)))
        {
            let code =
                |&code: &usize| if code == lasdp::UNLABELLED { f64::NAN } else { code as f64 };
            data.push(
                Axis(1),
                ndarray::Array1::from_iter(category.codes().iter().map(code)).view(),
            )?;
            names.iter_mut().for_each(|names| names.push(category.name().into()));
            words.push(format!("--{flag}={}", data.ncols()));
        }
        if let Some(weights) = &table.weights {
            data.push(Axis(1), weights.into())?;
            names.iter_mut().for_each(|names| names.push("weight".into()));
            words.push(format!("--weights={}", data.ncols()));
        }
        write_file(&self.out.join("data.csv"), matrix_csv(names.as_deref(), &data)?)?;
        if let Some(covariances) = &settings.covariances {
            let rows = |matrix: &Array2<f64>| {
                matrix.rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>()
            };
            write_file(
                &self.out.join("covariances.json"),
                serde_json::to_string(&covariances.iter().map(rows).collect::<Vec<_>>())?,
            )?;
            words.push("--covariances=covariances.json".into());
        }
        if let Some(labels) = &settings.start_labels {
            write_file(
                &self.out.join("start.csv"),
                csv(std::iter::once("start".into())
                    .chain(labels.iter().map(|&label| numbered(label)))
                    .map(|cell| vec![cell]))?,
            )?;
            words.push("--start-labels=start.csv".into());
        }
        let command =
            match group.variant.external.as_ref().map(|method| (&method.code, case.call(method))) {
                None => shlex::try_join(words.iter().map(String::as_str))?,
                Some((Code::Command(words), call)) => shlex::try_join(
                    crate::external::filled(words, &call, Path::new("data.csv"))
                        .iter()
                        .map(String::as_str),
                )?,
                Some((Code::Function { file, name, .. }, call)) => printable(&format!(
                    "# {name}(x, {}, {}) in {file}, with {}",
                    call.clusters(),
                    call.seed,
                    serde_json::json!(call.method.settings)
                )),
            };
        write_file(&self.out.join("command.sh"), format!("{OPENING}{command}\n"))?;
        Ok(command)
    }

    fn write_labels(&self, case: &Case, solved: Option<&Solved>, title: &str) -> Result<()> {
        let table = case.table();
        let line = |row: usize| {
            let truth = table
                .labels
                .as_ref()
                .and_then(|classes| classes.names.get(classes.codes[row]).cloned());
            let start =
                solved.and_then(|solved| solved.start.as_ref()).map(|labels| numbered(labels[row]));
            let result = solved.map(|solved| solved.labels[row].wrapping_add(1).to_string());
            [truth, start, result].map(|cell| cell.unwrap_or("NA".into())).into()
        };
        let header = ["truth", "start", "result"].map(String::from).into();
        write_file(
            &self.out.join("labels.csv"),
            csv(std::iter::once(header).chain((0..table.data.nrows()).map(line)))?,
        )?;
        let Some(Solved { labels, .. }) = solved else { return Ok(()) };
        if table.data.ncols() == 0 {
            tell("note: there is no picture, since the table has no column of numbers");
            return Ok(());
        }
        let k = labels.iter().map(|label| label.wrapping_add(1)).max().unwrap_or(1).max(1);
        let mut names = pictures::cluster_names(k, None);
        if let Some(truth) = &table.labels {
            for (cluster, class) in class_of_clusters(labels, truth)? {
                if let Some(name) = names.get_mut(cluster) {
                    *name += &format!(" (class {})", truth.names[class]);
                }
            }
        }
        let scene =
            pictures::clusters(title, &Rows::of_table(Cow::Borrowed(table)), labels, &names)?;
        write_file(&self.out.join("clusters.svg"), scene.svg()?)?;
        write_file(&self.out.join("clusters.png"), scene.png()?)
    }
}

/// A starting label from 1.
fn numbered(label: usize) -> String {
    if label == UNLABELLED { "NA".into() } else { (label + 1).to_string() }
}
