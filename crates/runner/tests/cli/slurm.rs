//! Submitting to Slurm. The ignored tests need one, as `scripts/local-slurm.sh` starts it:
//! `cargo test --workspace slurm -- --ignored`.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::{SMALL, Work, text};

/// Submits `line` and waits for its merge job. Returns what `submit` printed.
fn submit(work: &Work, line: &str) -> String {
    let printed = work.run(&format!("submit {line}")).out;
    wait_for_merge(&printed);
    printed
}

fn wait_for_merge(printed: &str) {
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

#[test]
#[ignore = "needs a running Slurm"]
fn queued_jobs_keep_their_config_their_order_and_their_threads() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out plain");
    let hold = Command::new("sbatch")
        .args(["--parsable", "--hold", "--output=/dev/null", "--wrap=true"])
        .output()
        .unwrap();
    let hold = text(&hold.stdout).trim().to_owned();
    let line = format!(
        "submit small.toml --shards 2 --throttle 1 --out 100%j -- --quiet --exclusive --dependency=afterok:{hold}"
    );
    let printed = work.run(&line).out;
    work.refuses(&line, &["already queued", "scancel"]);
    work.write("small.toml", SMALL.replace("seed = 7", "seed = 8"));
    assert!(Command::new("scontrol").args(["release", &hold]).status().unwrap().success());
    wait_for_merge(&printed);
    work.assert_same_rows("plain", "100%j");
    let threads = work.json("100%j/shards/1-of-2/manifest.json")["machine"]["threads"].clone();
    assert_eq!(threads, text(&Command::new("nproc").output().unwrap().stdout).trim());
    work.refuses("submit small.toml --shards 2000", &["MaxArraySize is 1001"]);
}

#[test]
fn options_that_would_undo_the_array_are_refused() {
    let work = Work::with("small.toml", SMALL);
    for option in ["--array=1-4%2", "-a 1-4", "--arr 1-4"] {
        work.refuses(
            &format!("submit small.toml --dry-run -- {option}"),
            &["--array", "--throttle"],
        );
    }
    assert!(
        work.run("submit small.toml --shards 2 --throttle 1 --dry-run")
            .out
            .contains("--array=1-2%1")
    );
}

#[test]
#[cfg(unix)]
fn a_task_reads_no_other_shards_journal() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml");
    let printed = work.run("submit small.toml --shards 1 --dry-run").out;
    let script = printed.split("#!/bin/sh\n").nth(1).unwrap();
    let task = || {
        text(
            &Command::new("sh")
                .args(["-c", script])
                .env("SLURM_ARRAY_TASK_ID", "1")
                .output()
                .unwrap()
                .stdout,
        )
    };
    assert!(task().contains("12 computed"));
    std::fs::remove_dir_all(work.path("results/small/shards")).unwrap();
    // This gathers the saved cells, and then finds no sbatch.
    work.command("submit small.toml --shards 1").env("PATH", "").output().unwrap();
    assert!(task().contains("0 computed, 12 reused"));
}

#[test]
#[cfg(unix)]
#[ignore = "needs a running Slurm"]
fn relative_paths_reach_the_jobs() {
    use std::os::unix::fs::PermissionsExt;
    let work = Work::with_table();
    work.write("sub/c.toml", "methods = [{ name = 'm', r = 'code/m.R:fit' }]\ndata.label_column = 'shape'\nsweep.path = '../*.csv'");
    work.write("sub/code/m.R", "fit <- function(x, k, seed) x[, 1] > 0");
    work.write(
        "bin/r",
        "#!/bin/sh\ntouch used\nexec /usr/bin/env -S PATH=/usr/bin:/bin Rscript \"$@\"",
    );
    std::fs::set_permissions(work.path("bin/r"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = work.command("submit sub/c.toml --shards 1 --out out -- --export=NONE");
    wait_for_merge(&text(&command.env("LASDP_RSCRIPT", "bin/r").output().unwrap().stdout));
    assert!(
        work.column("out/runs.csv", "status") == ["converged"] && work.path("sub/used").exists()
    );
}
