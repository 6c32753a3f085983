//! `lasdp compare`. It writes a config from its flags, and runs it as any other.

mod flags;
mod printing;
mod writing;

use std::path::Path;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use lasdp::Spelling;

pub use self::flags::Compare;
use self::printing::{Facts, Printer};
use crate::commands::method_flags::flagged;
use crate::config::node::Source;
use crate::config::{Config, Overrides};
use crate::store::folder::Folder;
use crate::store::manifest::Inputs;
use crate::store::rows::Record;
use crate::sweep::cell::Case;
use crate::sweep::datasets::Prepared;
use crate::sweep::finish::print_verdicts;
use crate::sweep::pass::Pass;
use crate::sweep::plan;
use crate::text::{grouped, say};

const CONFIG_FILE: &str = "config.toml";
const OPENING: &str =
    "# From `lasdp compare`. To run it again, or after a change: lasdp config.toml --out .\n";

impl Compare {
    pub fn execute(&self) -> Result<()> {
        let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
        let path = self.out.as_deref().unwrap_or(scratch.path());
        // Paths in the config count from the folder. One without `--out` has no reader.
        let base = if self.out.is_some() { path } else { Path::new("") };
        let folder = Folder::open(path)?;
        let mut source = Source::new("compare".into(), writing::config(self, &folder, base)?);
        Overrides { replicates: None, set: self.set.clone() }.apply(&mut source, base)?;
        let mut facts = self.survey(&config(&source, base)?)?;
        if let Some(share) = self.subsample {
            writing::add_subsamples(&mut source.value, &facts, share);
            facts = self.survey(&config(&source, base)?)?;
        }
        writing::add_components(&mut source.value, &facts, self.covariances.is_some());
        let config = config(&source, base)?;
        folder.write_unlisted(vec![(CONFIG_FILE, config.text.clone().into_bytes())])?;
        drop(folder);

        let printer = Mutex::new(Printer::begin(&config, &facts, self)?);
        let watcher = |key: &str, record: &Record| {
            printer.lock().expect("printing does not panic").add(key, record)
        };
        let pass = Pass { watcher: Some(&watcher), ..Pass::default() };
        let (mut results, folder) = pass.whole(config, path)?;
        printer.into_inner().expect("printing does not panic").end(&results)?;
        print_verdicts(&results)?;
        if self.out.is_some() {
            results.save(&folder)?;
            say(format!(
                "\n{}\n{}\n",
                path.join("figure.png").display(),
                path.join(CONFIG_FILE).display()
            ))?;
        }
        Ok(())
    }

    /// What the methods will be given of each data set.
    fn survey(&self, config: &Config) -> Result<Vec<Facts>> {
        let is_tuned = config.groups.iter().any(|group| group.tuning.is_some());
        ensure!(
            !is_tuned,
            "compare does not tune; leave its config with --out, add `tune` there, and run that"
        );
        let cells = plan::cells(config, &Inputs::default());
        let mut all = Vec::new();
        for (_, cells) in grouped(&cells, |cell| &cell.group.experiment) {
            let prepared = Prepared::in_silence(config, &cells[..1])?;
            let caller = prepared.pool.caller(cells[0].group);
            let case = Case::new(cells[0], &prepared, &caller)?;
            let table = case.table();
            let name = cells[0].group.data.source();
            ensure!(table.labels.is_some(), "{name} has no classes to score the methods against");
            if table.categories.is_empty() {
                let columns: Vec<usize> = (0..table.data.ncols()).collect();
                let rows = lasdp_analysis::Rows::of_table(std::borrow::Cow::Borrowed(table));
                let points = lasdp_numerics::Points::with_columns(rows.observations(), &columns);
                points
                    .and_then(|points| points.check_clusters(case.k))
                    .map_err(flagged)
                    .with_context(|| name.to_owned())?;
            }
            all.push(Facts {
                rows: table.data.nrows(),
                numbers: table.data.ncols(),
                categories: table.categories.len(),
                k: case.k,
            });
        }
        Ok(all)
    }
}

fn config(source: &Source, base: &Path) -> Result<Config> {
    let text = format!(
        "{OPENING}{}",
        toml::to_string(&source.value).context("a value has no form in TOML")?
    );
    let mut config = Config::new("config".into(), base.to_owned(), text, source)?;
    config.spelling = Spelling::Flags;
    Ok(config)
}
