//! An interpreter that holds a user's function, and stays alive between cells.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use serde_json::Value;

use super::process::{Late, Process, Scratch};
use crate::config::external::Language;

/// What begins each line of the worker's own.
const MARK: &str = "<lasdp-reply>";
/// Loading a script and its libraries may take this many seconds more than a cell's time limit.
const LOADING: f64 = 15.0;

pub struct Worker {
    language: Language,
    pub process: Process,
    lines: Receiver<String>,
    /// The versions of the interpreter and of the packages that it has loaded.
    pub software: Vec<(String, String)>,
}

fn interpreter(language: Language) -> PathBuf {
    let (variable, usual) = match language {
        Language::Python if cfg!(windows) => ("LASDP_PYTHON", "python"),
        Language::Python => ("LASDP_PYTHON", "python3"),
        Language::R => ("LASDP_RSCRIPT", "Rscript"),
    };
    let host = crate::host::current()
        .filter(|_| language == Language::Python)
        .map(|host| host.python.clone());
    let path = std::env::var_os(variable).map(PathBuf::from).or(host).unwrap_or(usual.into());
    // The worker starts in another folder.
    if path.components().count() > 1 { std::path::absolute(&path).unwrap_or(path) } else { path }
}

/// `value` as an R expression. Every character of a text but letters and digits is escaped.
fn in_r(value: &Value) -> String {
    let escaped = |c: char| {
        if c.is_ascii_alphanumeric() { c.to_string() } else { format!("\\U{{{:x}}}", c as u32) }
    };
    match value {
        Value::Null => "NULL".into(),
        Value::Bool(flag) => flag.to_string().to_uppercase(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => format!("\"{}\"", text.chars().map(escaped).collect::<String>()),
        Value::Array(items) => {
            let nested = items.iter().any(|item| item.is_array() || item.is_object());
            format!(
                "{}({})",
                if nested { "list" } else { "c" },
                items.iter().map(in_r).collect::<Vec<_>>().join(",")
            )
        }
        Value::Object(entries) => {
            let entry = |(key, value): (&String, &Value)| {
                format!("{}={}", in_r(&key.as_str().into()), in_r(value))
            };
            format!("list({})", entries.iter().map(entry).collect::<Vec<_>>().join(","))
        }
    }
}

impl Worker {
    pub fn start(
        language: Language,
        [file, name]: [&str; 2],
        folder: &Path,
        is_timed: bool,
    ) -> Result<Self> {
        let (scratch, mut command) = (Scratch::new()?, Command::new(interpreter(language)));
        let (script, text) = match language {
            Language::Python => (scratch.file("lasdp_worker.py"), include_str!("worker.py")),
            Language::R => (scratch.file("worker.R"), include_str!("worker.R")),
        };
        std::fs::write(&script, text)?;
        command.env("PYTHONUNBUFFERED", "1").env("PYTHONIOENCODING", "utf-8");
        // The order of a set of strings follows this seed.
        command
            .envs(std::env::var_os("PYTHONHASHSEED").is_none().then_some(("PYTHONHASHSEED", "0")));
        command.arg(script).args([MARK, file, name]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = Process::start(&mut command, folder, scratch, is_timed)?;
        let (output, (sender, lines)) = (process.child.stdout.take(), mpsc::sync_channel(64));
        std::thread::spawn(move || {
            let mut lines = output
                .into_iter()
                .flat_map(|output| BufReader::new(output).split(b'\n').map_while(Result::ok));
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).trim().to_owned()))
        });
        Ok(Self { language, process, lines, software: Vec::new() })
    }

    /// The words of the reply to `request`. After an error the worker is of no further use.
    pub fn call(&mut self, request: &Value, limit: Option<f64>) -> Result<Vec<String>> {
        if self.software.is_empty() {
            self.reply(limit.map(|limit| limit + LOADING))?;
        }
        let line = if self.language == Language::R { in_r(request) } else { request.to_string() };
        // If it has died, waiting for its reply says how.
        let _ = self
            .process
            .child
            .stdin
            .as_mut()
            .map(|input| input.write_all((line + "\n").as_bytes()));
        self.reply(limit)
    }

    /// The words of the next answer. It notes the versions and logs the stray lines that come before.
    fn reply(&mut self, limit: Option<f64>) -> Result<Vec<String>> {
        let started = Instant::now();
        loop {
            match self.lines.recv_timeout(Duration::from_millis(20)) {
                Ok(line) => match line
                    .strip_prefix(MARK)
                    .map(|line| line.split_whitespace().collect::<Vec<_>>())
                    .as_deref()
                {
                    Some(["software", pairs @ ..]) => {
                        self.software = pairs
                            .chunks_exact(2)
                            .map(|pair| (pair[0].into(), pair[1].into()))
                            .collect();
                    }
                    Some(["error", words @ ..]) => {
                        bail!(self.process.quote(&words.join(" ")))
                    }
                    Some(["answer", words @ ..]) => {
                        return Ok(words.iter().map(|&word| word.into()).collect());
                    }
                    _ => self.process.add_to_log(&line)?,
                },
                Err(error) => match self.process.child.try_wait()? {
                    Some(status) => {
                        bail!(self.process.explained(format!("it ended with {status}")))
                    }
                    None if error == mpsc::RecvTimeoutError::Disconnected => {
                        std::thread::sleep(Duration::from_millis(5))
                    }
                    None => {}
                },
            }
            if limit.is_some_and(|limit| started.elapsed().as_secs_f64() > limit) {
                bail!(Late(self.process.explained("")));
            }
        }
    }
}
