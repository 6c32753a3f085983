//! Running a user's own method: a function in Python or R, or any program.

mod process;
mod worker;

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use ndarray::Array2;

use self::process::{Process, Scratch};
use self::worker::Worker;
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
    /// In seconds.
    pub limit: Option<f64>,
    /// Whether it runs alone, for its time.
    pub timed: bool,
}

impl Call<'_> {
    /// `4`, or `1..9`.
    pub fn clusters(&self) -> String {
        self.most.map_or(self.k.to_string(), |most| format!("{}..{most}", self.k))
    }
}

/// The time limit passed. This holds the program's last words.
#[derive(Debug)]
pub struct Late(pub String);

impl std::fmt::Display for Late {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}", self.0.trim_start_matches(": "))
    }
}

pub struct Answer {
    pub labels: Vec<usize>,
    pub seconds: f64,
}

impl Answer {
    /// From one word for each of `n` rows.
    fn new(words: &[&str], n: usize, seconds: f64) -> Result<Self> {
        let number = |word: &str| word.parse::<f64>().ok();
        let numeric = 2 * words.iter().filter(|word| number(word).is_some()).count() > words.len();
        let stray = words
            .iter()
            .find(|word| word.contains(char::is_whitespace) || (numeric && number(word).is_none()));
        if let Some(row) = words
            .iter()
            .position(|word| ["na", "nan", "none", "<na>"].contains(&word.to_lowercase().as_str()))
        {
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

/// The workers of one run that are between cells.
pub struct Pool {
    folder: PathBuf,
    idle: Mutex<Vec<((Code, bool), Worker)>>,
}

impl Pool {
    /// For code that is named from `folder`.
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self {
            folder: std::path::absolute(Path::new(".").join(folder))?,
            idle: Mutex::default(),
        })
    }

    pub fn call(&self, call: &Call) -> Result<Answer> {
        let (language, file, name) = match &call.method.code {
            Code::Command(words) => return self.command(words, call),
            Code::Function { language, file, name } => (*language, file, name),
        };
        let (key, idle) = ((call.method.code.clone(), call.timed), || {
            self.idle.lock().unwrap_or_else(|own| own.into_inner())
        });
        let waiting = {
            let mut idle = idle();
            idle.iter().position(|own| own.0 == key).map(|place| idle.swap_remove(place).1)
        };
        let mut worker = waiting
            .map_or_else(|| Worker::start(language, [file, name], &self.folder, call), Ok)?;
        let answer = worker.call(call)?;
        idle().push((key, worker));
        Ok(answer)
    }

    fn command(&self, words: &[String], call: &Call) -> Result<Answer> {
        let scratch = Scratch::new()?;
        let (data, output) = (scratch.file("data.csv"), scratch.file("output"));
        std::fs::write(&data, matrix_csv(None, call.data)?)?;
        let words = filled(words, call, &data);
        let program = if words[0].contains('/') {
            self.folder.join(&words[0])
        } else {
            PathBuf::from(&words[0])
        };
        let mut command = Command::new(program);
        command.args(&words[1..]).stdin(Stdio::null()).stdout(File::create(&output)?);
        let mut process = Process::start(&mut command, &self.folder, scratch, call.timed)?;
        let started = Instant::now();
        let status = loop {
            if let Some(status) = process.child.try_wait()? {
                break status;
            }
            if call.limit.is_some_and(|limit| started.elapsed().as_secs_f64() > limit) {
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
        Answer::new(lines, call.data.nrows(), seconds).map_err(|error| {
            anyhow::anyhow!(process.explained(process.scratch.quote(&error.to_string())))
        })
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
