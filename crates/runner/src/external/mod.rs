//! Running the user's own code: a method, data or a measure in Python or R, or any program as a method.

pub mod imports;
mod paths;
mod process;
mod worker;

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use lasdp_data::Table;
use ndarray::Array2;
use serde_json::{Value, json};

pub use self::process::{Late, exit};

use self::process::{Process, Scratch};
use self::worker::Worker;
use crate::config::Group;
use crate::config::external::{Code, External};
use crate::config::node::shown;
use crate::store::rows::matrix_csv;

/// Seeds are below this, so that R and NumPy take them.
pub const SEED_LIMIT: u64 = (1 << 31) - 1;

/// One fit.
pub struct Call<'a> {
    pub method: &'a External,
    pub data: &'a Array2<f64>,
    pub k: usize,
    /// If the method is to choose K, from `k` up to this.
    pub most: Option<usize>,
    pub seed: u64,
}

impl Call<'_> {
    /// `4`, or `1..9`.
    pub fn clusters(&self) -> String {
        self.most.map_or(self.k.to_string(), |most| format!("{}..{most}", self.k))
    }
}

pub struct Answer {
    pub labels: Vec<usize>,
    pub seconds: f64,
}

/// What stands for no label.
fn is_missing(word: &str) -> bool {
    ["na", "nan", "none", "<na>"].contains(&word.to_lowercase().as_str())
}

impl Answer {
    /// From one word for each of `n` rows.
    fn new(words: &[&str], n: usize, seconds: f64) -> Result<Self> {
        let number = |word: &str| word.parse::<f64>().ok();
        let numeric = 2 * words.iter().filter(|word| number(word).is_some()).count() > words.len();
        let stray = words
            .iter()
            .find(|word| word.contains(char::is_whitespace) || (numeric && number(word).is_none()));
        if let Some(row) = words.iter().position(|word| is_missing(word)) {
            bail!("it gave row {} the label {}; give every row a cluster", row + 1, words[row]);
        }
        if let Some(stray) = stray {
            bail!("it printed `{stray:.200}` among its labels; print to standard error instead");
        }
        if words.len() != n {
            bail!("it gave {} labels for {n} rows; give one a row", words.len());
        }
        if let Some(word) = words.iter().find(|word| number(word).is_some_and(|x| x.fract() != 0.0))
        {
            bail!("it gave the label {word}; give whole numbers or names");
        }
        let mut codes = HashMap::new();
        let code = |word: &&str| {
            let next = codes.len();
            *codes
                .entry(number(word).map_or(word.to_string(), |x| (x + 0.0).to_string()))
                .or_insert(next)
        };
        Ok(Self { labels: words.iter().map(code).collect(), seconds })
    }
}

/// A function, and whether its cells are timed.
type Job = (Code, bool);

/// The workers of one run that are between cells. Its clones share them.
#[derive(Clone)]
pub struct Pool {
    folder: PathBuf,
    idle: Arc<Mutex<Vec<(Job, Worker)>>>,
}

impl Pool {
    /// For code that is named from `folder`.
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self { folder: std::path::absolute(Path::new(".").join(folder))?, idle: Arc::default() })
    }

    /// For one cell of `group`.
    pub fn caller(&self, group: &Group) -> Caller<'_> {
        Caller {
            pool: self,
            limit: group.time_limit,
            timed: group.timing,
            heard: RefCell::default(),
        }
    }
}

/// Makes the calls of one cell.
pub struct Caller<'a> {
    pool: &'a Pool,
    /// The seconds that each may take.
    limit: Option<f64>,
    /// Whether the cell runs alone, for its time.
    timed: bool,
    pub heard: RefCell<Heard>,
}

/// What the code printed, and the versions of what ran it.
#[derive(Default)]
pub struct Heard {
    pub log: Vec<String>,
    pub software: BTreeMap<String, String>,
}

impl Caller<'_> {
    pub fn fit(&self, call: &Call) -> Result<Answer> {
        if let Code::Command(words) = &call.method.code {
            return self.command(words, call);
        }
        let n = call.data.nrows();
        let k = call.most.map_or(json!(call.k), |most| (call.k..=most.min(n)).collect());
        let request = json!({ "kind": "fit", "k": k, "seed": call.seed });
        self.ask(call.method, request, Some(call.data), |words, _| {
            let (seconds, labels) = words.split_first().context("it gave no answer")?;
            Answer::new(labels, n, seconds.parse()?)
        })
    }

    /// Those of `keys` that the function `code` has no parameter for.
    pub fn not_taken(&self, code: &External, mut keys: Vec<String>) -> Result<Vec<String>> {
        let mut asked = code.clone();
        asked.settings =
            keys.iter().zip(0..).map(|(key, place)| (key.clone(), json!(place))).collect();
        asked.optional.clone_from(&keys);
        self.ask(&asked, json!({ "kind": "taken", "seed": 0 }), None, |places, _| {
            keys.retain(|key| !places.contains(&asked.settings[key].to_string().as_str()));
            Ok(keys)
        })
    }

    pub fn draw(&self, code: &External, seed: u64) -> Result<Table> {
        self.ask(code, json!({ "kind": "draw", "seed": seed }), None, |words, path| {
            let [n, p, truth @ ..] = words else { bail!("it gave no answer") };
            let bytes = std::fs::read(path)?;
            let values = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
            let data = Array2::from_shape_vec((n.parse()?, p.parse()?), values)?;
            ensure!(!data.is_empty(), "it drew no values; return at least one row and one column");
            ensure!(
                [0, data.nrows()].contains(&truth.len()),
                "it gave {} classes for {n} rows; give one a row",
                truth.len()
            );
            let names =
                crate::text::distinct(truth.iter().copied().filter(|word| !is_missing(word)));
            let codes: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
            let code = |word: &&str| codes.get(word).copied().unwrap_or(lasdp::UNLABELLED);
            let mut table = Table::labelled(data, truth.iter().map(code).collect());
            table.labels.take_if(|_| names.is_empty());
            table.labels.iter_mut().for_each(|classes| {
                classes.names = names.iter().map(|&name| name.into()).collect()
            });
            Ok(table)
        })
    }

    pub fn score(
        &self,
        code: &External,
        table: &Table,
        labels: &[usize],
        seed: u64,
    ) -> Result<f64> {
        let signed =
            |labels: &[usize]| labels.iter().map(|&label| label as i64).collect::<Vec<_>>();
        let truth = table.labels.as_ref().map(|classes| signed(&classes.codes));
        let request =
            json!({ "kind": "score", "seed": seed, "truth": truth, "labels": signed(labels) });
        self.ask(code, request, Some(&table.data), |words, _| {
            let value = words.join(" ").parse().ok().filter(|value: &f64| value.is_finite());
            value.with_context(|| {
                format!("it gave `{:.80}`; return one finite number", words.join(" "))
            })
        })
    }

    /// Calls a function in a worker, and gives `read` the words of its answer and the file that holds the data.
    fn ask<T>(
        &self,
        code: &External,
        mut request: Value,
        data: Option<&Array2<f64>>,
        read: impl FnOnce(&[&str], &Path) -> Result<T>,
    ) -> Result<T> {
        let Code::Function { language, file, name } = &code.code else {
            bail!("this must be a function")
        };
        let key = (code.code.clone(), self.timed);
        let idle = || self.pool.idle.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let waiting = {
            let mut idle = idle();
            idle.iter().position(|(other, _)| *other == key).map(|place| idle.swap_remove(place).1)
        };
        let mut worker = waiting.map_or_else(
            || Worker::start(*language, [file, name], &self.pool.folder, self.timed),
            Ok,
        )?;
        let path = worker.process.scratch.file("data");
        if let Some(data) = data {
            std::fs::write(&path, data.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<u8>>())?;
            request["shape"] = json!(data.shape());
        }
        request["data"] = path.to_string_lossy().into();
        (request["settings"], request["optional"]) = (json!(code.settings), json!(code.optional));
        let words = worker.call(&request, self.limit);
        let mut heard = self.heard.borrow_mut();
        heard.log.extend(worker.process.take_log());
        heard.software.extend(worker.software.clone());
        let answer = read(&words?.iter().map(String::as_str).collect::<Vec<_>>(), &path);
        idle().push((key, worker));
        answer
    }

    fn command(&self, words: &[String], call: &Call) -> Result<Answer> {
        let scratch = Scratch::new()?;
        let (data, output) = (scratch.file("data.csv"), scratch.file("output"));
        std::fs::write(&data, matrix_csv(None, call.data)?)?;
        let words = filled(words, call, &data);
        let program = if words[0].contains('/') {
            self.pool.folder.join(&words[0])
        } else {
            PathBuf::from(&words[0])
        };
        let mut command = Command::new(program);
        command.args(&words[1..]).stdin(Stdio::null()).stdout(File::create(&output)?);
        let mut process = Process::start(&mut command, &self.pool.folder, scratch, self.timed)?;
        let answer = self.wait_for(&mut process, &output, call.data.nrows());
        self.heard.borrow_mut().log.extend(process.take_log());
        answer
    }

    /// The `n` labels that `process` writes to `output`.
    fn wait_for(&self, process: &mut Process, output: &Path, n: usize) -> Result<Answer> {
        let started = Instant::now();
        let status = loop {
            if let Some(status) = process.child.try_wait()? {
                break status;
            }
            if self.limit.is_some_and(|limit| started.elapsed().as_secs_f64() > limit) {
                bail!(Late(process.explained("")));
            }
            std::thread::sleep(
                (started.elapsed() / 50)
                    .clamp(Duration::from_micros(200), Duration::from_millis(20)),
            );
        };
        let seconds = started.elapsed().as_secs_f64();
        if !status.success() {
            bail!(process.explained(format!("it ended with {status}")));
        }
        let printed = String::from_utf8_lossy(&std::fs::read(output)?).into_owned();
        let lines: Vec<&str> =
            printed.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        // `lasdp cluster` prints this header.
        let lines = lines.strip_prefix(&["cluster"]).unwrap_or(&lines);
        Answer::new(lines, n, seconds)
            .map_err(|error| anyhow::anyhow!(process.explained(process.quote(&error.to_string()))))
    }
}

/// The command's words, with each `{name}` that is known replaced once.
pub fn filled(words: &[String], call: &Call, data: &Path) -> Vec<String> {
    let value = |name: &str| match name {
        "data" => Some(data.to_string_lossy().into_owned()),
        "k" => Some(call.clusters()),
        "seed" => Some(call.seed.to_string()),
        _ => call.method.settings.get(name).map(shown),
    };
    let part = |(index, part): (usize, &str)| {
        let known = part.split_once('}').and_then(|(name, rest)| Some(value(name)? + rest));
        if index == 0 { part.to_owned() } else { known.unwrap_or_else(|| format!("{{{part}")) }
    };
    words.iter().map(|word| word.split('{').enumerate().map(part).collect()).collect()
}
