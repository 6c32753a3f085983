//! Tests of the `lasdp` command, in one binary.

mod analysis;
mod benchmarks;
mod cases;
mod cells;
mod claims;
mod cluster;
mod compare;
mod configs;
mod everyday;
#[cfg(unix)]
mod external;
mod figures;
mod front_door;
mod manual;
mod meetings;
#[cfg(unix)]
mod own_code;
mod plans;
mod plots;
mod readme;
mod real_data;
mod released;
mod released_799ce66;
mod released_b5330e4;
mod released_cec82e1;
mod released_d5031cd;
mod released_library;
mod resume;
mod slurm;
#[cfg(unix)]
mod staleness;
#[cfg(unix)]
mod studies;
mod sweeps;
mod text_stays_text;
mod tuning;
mod typesetting;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A small sweep: 2 grid points, 2 methods and 3 replicates.
const SMALL: &str = r#"
seed = 7
replicates = 3
methods = ["ila-sdp", "kmeans"]

[data]
family = "heterogeneous"
n = 60

[sweep]
distance = [3, 6]
"#;

/// A temporary working folder.
struct Work(tempfile::TempDir);

struct Done {
    out: String,
    err: String,
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// The workspace's folder.
fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            std::fs::copy(entry.path(), target).unwrap();
        }
    }
}

impl Work {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let work = Self::new();
        work.write(name, contents);
        work
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// One column of a CSV file.
    fn column(&self, name: &str, column: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let index = reader.headers().unwrap().iter().position(|own| own == column).unwrap();
        reader.records().map(|record| record.unwrap()[index].to_owned()).collect()
    }

    /// `line` is split as a shell would. No test downloads anything.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lasdp"));
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.0.path())
            .env("LASDP_OFFLINE", "1");
        if let Some(folder) = std::env::var_os("LASDP_DATA") {
            command.env("LASDP_DATA", root().join(folder));
        }
        command
    }

    /// The exit code, and what was printed.
    fn outcome(&self, line: &str) -> (Option<i32>, Done) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        (status.code(), Done { out: text(&stdout), err: text(&stderr) })
    }

    fn exits(&self, code: i32, line: &str) -> Done {
        let (found, done) = self.outcome(line);
        assert_eq!(found, Some(code), "lasdp {line}\n{}{}", done.out, done.err);
        done
    }

    fn run(&self, line: &str) -> Done {
        self.exits(0, line)
    }

    /// The command exits with 2 and a message that holds each of `parts`.
    fn refuses(&self, line: &str, parts: &[&str]) {
        let Done { out, err } = self.exits(2, line);
        assert!(
            out.is_empty() && parts.iter().all(|part| err.contains(part)),
            "lasdp {line}\n{out}{err}\nlacks one of {parts:?}"
        );
    }

    fn assert_same_rows(&self, first: &str, second: &str) {
        for name in ["runs.csv", "summary.csv"] {
            assert!(
                self.read(&format!("{first}/{name}")) == self.read(&format!("{second}/{name}")),
                "{name} of {first} and {second}"
            );
        }
    }

    /// With a copy of a folder of the workspace.
    fn copy_of(folder: &str) -> Self {
        let work = Self::new();
        copy(&root().join(folder), &work.path(""));
        work
    }

    /// With the example table as `data.csv`.
    fn with_table() -> Self {
        Self::with("data.csv", std::fs::read(root().join("examples/shapes.csv")).unwrap())
    }
}
