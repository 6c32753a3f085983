//! Submitting to Slurm. The first test needs one, as `scripts/local-slurm.sh` starts it:
//! `cargo test --workspace slurm -- --ignored`.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::{SMALL, Work, text};

/// Submits `line` and waits for its merge job. Returns what `submit` printed.
fn submit(work: &Work, line: &str) -> String {
    let printed = work.run(&format!("submit {line}")).out;
    let job = printed.split("merge job ").nth(1).unwrap().split(':').next().unwrap();
    let started = Instant::now();
    while !Command::new("squeue")
        .args(["--noheader", "--jobs", job])
        .output()
        .unwrap()
        .stdout
        .is_empty()
    {
        assert!(started.elapsed() < Duration::from_secs(300), "the merge job never finished");
        std::thread::sleep(Duration::from_millis(200));
    }
    printed
}

#[test]
#[ignore = "needs a running Slurm"]
fn figure_2_through_a_job_array_equals_a_plain_run() {
    let work = Work::new();
    work.run("fig2 --out plain");
    assert!(
        submit(&work, "fig2 --shards 4 --out array --replicates 90 -- --time=10")
            .contains("9000 cells in 4 tasks")
    );
    assert!(submit(&work, "fig2 --shards 4 --out array").contains("1000 cells in 4 tasks"));
    work.assert_same_rows("plain", "array");
    std::fs::remove_file(work.path("array/runs.csv")).unwrap();
    assert!(!submit(&work, "fig2 --shards 4 --out array").contains("array job"));
    work.assert_same_rows("plain", "array");
}

#[test]
fn only_the_shards_with_missing_cells_are_submitted() {
    let work = Work::with("small.toml", SMALL);
    let tasks = || {
        work.run("submit small.toml --replicates 9 --shards 4 --dry-run")
            .out
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    assert!(tasks().ends_with("36 cells to run: sbatch --array=1-4"));
    work.run("small.toml --replicates 9 --shard 2/4");
    assert!(tasks().ends_with("--array=1,3-4"));
    let without = work.command("submit small.toml").env("PATH", "").output().unwrap();
    assert!(
        without.status.code() == Some(2) && text(&without.stderr).contains("cannot run sbatch")
    );
}
