//! Nothing is lost, and nothing stale is reused.

use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::{SMALL, Work};

pub const LONG: &str = "small.toml --replicates 150 --threads 1";

fn journal(work: &Work, folder: &str) -> Option<PathBuf> {
    let files = std::fs::read_dir(work.path(folder).join(".cells"))
        .ok()?
        .flatten()
        .map(|entry| entry.path());
    files.into_iter().find(|path| path.extension().is_some_and(|end| end == "v1"))
}

fn saved(work: &Work, folder: &str) -> usize {
    journal(work, folder).map_or(0, |path| std::fs::read_to_string(path).unwrap().lines().count())
}

/// Starts `line`, and returns once it has saved `cells` cells.
pub fn started(work: &Work, line: &str, folder: &str, cells: usize) -> Child {
    let mut child = work
        .command(&format!("{line} --out {folder}"))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while saved(work, folder) < cells {
        assert!(
            child.try_wait().unwrap().is_none() || saved(work, folder) >= cells,
            "the run ended early"
        );
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn a_run_killed_again_and_again_ends_with_the_same_bytes() {
    let work = Work::with("small.toml", SMALL);
    work.run(&format!("{LONG} --out plain"));
    // The last kill comes while the results are being written.
    for cells in [0, 1, 100, 350, 600] {
        let mut child = started(&work, LONG, "killed", cells);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert!(work.run(&format!("{LONG} --out killed")).out.contains("0 computed, 600 reused"));
    work.assert_same_rows("plain", "killed");
}

#[test]
fn a_record_that_is_cut_short_or_damaged_is_computed_again() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --out plain");
    let path = journal(&work, "plain").unwrap();
    let (name, whole) =
        (path.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
    for (index, damaged) in [
        &whole[..whole.len() - 2],
        &whole[..whole.len() - 40],
        &whole.replacen("\"error\":0", "\"error\":1", 1),
    ]
    .into_iter()
    .enumerate()
    {
        work.write(&format!("cut{index}/.cells/{name}"), damaged);
        assert!(
            work.run(&format!("small.toml --out cut{index}")).out.contains("1 computed, 11 reused")
        );
        assert!(work.run(&format!("small.toml --out cut{index}")).out.contains("0 computed"));
        work.assert_same_rows("plain", &format!("cut{index}"));
    }
}

#[test]
#[cfg(unix)]
fn after_a_full_disk_the_run_goes_on() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --replicates 20 --out plain");
    // A limit on file size fails writes as a full disk does: first in the journal, then in the figure.
    for blocks in [4, 60] {
        let script = format!(
            "trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" small.toml --replicates 20 --out full"
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_lasdp")])
            .current_dir(work.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(
            crate::text(&output.stderr).contains("free some space") && saved(&work, "full") > 0
        );
    }
    assert!(work.run("small.toml --replicates 20 --out full").out.contains("0 computed"));
    work.assert_same_rows("plain", "full");
}

#[test]
fn a_cell_is_not_reused_after_its_settings_data_or_program_change() {
    let work = Work::with_table();
    work.write("own.toml", "replicates = 2\nmethods = ['em', 'ward']\ndata = { path = 'data.csv', label_column = 'shape' }");
    let computes = |flags: &str, count: usize| {
        assert!(
            work.run(&format!("own.toml {flags}"))
                .out
                .contains(&format!("4 cells, {count} computed")),
            "{flags}"
        )
    };
    computes("", 4);
    computes("--set title=other", 0);
    computes("--set methods.em.shrinkage=0.1", 2);
    computes("--set seed=1", 4);
    computes("--fresh", 4);
    work.write("data.csv", work.read("data.csv").replacen('1', "2", 1));
    computes("", 4);
    // Bytes after its end make another program of it. A shell writes it, so that no other test's
    // child can inherit the open file and keep it from running.
    if cfg!(target_os = "linux") {
        let script = "cp \"$0\" other && echo >> other && ./other own.toml";
        let output = std::process::Command::new("sh")
            .args(["-c", script, env!("CARGO_BIN_EXE_lasdp")])
            .current_dir(work.path(""))
            .output()
            .unwrap();
        assert!(crate::text(&output.stdout).contains("4 computed"));
    }
}

#[test]
fn a_second_run_on_a_busy_folder_is_refused() {
    let work = Work::with("small.toml", SMALL);
    let mut first = started(&work, "small.toml --replicates 20000 --threads 1", "out", 1);
    let second = work.command("small.toml --out out --fresh").output().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(
        second.status.code() == Some(2)
            && crate::text(&second.stderr).contains("another lasdp is using")
    );
    assert!(saved(&work, "out") > 0);
}

#[test]
fn files_that_lasdp_did_not_write_are_never_touched() {
    let work = Work::with("small.toml", SMALL);
    for name in ["runs.csv", "figure.png", "manifest.json"] {
        work.write(&format!("{name}-in/{name}"), "{\"mine\": 1}");
        work.refuses(&format!("small.toml --fresh --out {name}-in"), &[name, "move it"]);
        assert_eq!(work.read(&format!("{name}-in/{name}")), "{\"mine\": 1}");
    }
    work.write("out/notes.txt", "mine");
    work.run("small.toml --out out");
    work.run("small.toml --out out --fresh");
    work.write("out/summary.csv", "edited");
    work.refuses("small.toml --out out", &["summary.csv", "edited"]);
    assert_eq!([work.read("out/notes.txt"), work.read("out/summary.csv")], ["mine", "edited"]);
}

#[test]
fn three_shards_merge_into_the_same_bytes() {
    let work = Work::with("small.toml", SMALL);
    work.run("small.toml --replicates 9 --out plain");
    for shard in 1..=3 {
        work.run(&format!("small.toml --replicates 9 --shard {shard}/3 --out part{shard}"));
    }
    assert_eq!((1..=3).map(|shard| saved(&work, &format!("part{shard}"))).sum::<usize>(), 36);
    work.refuses(
        "merge part1 part3 --out joined",
        &["missing", "run shard 2/3", "distance 3, method"],
    );
    work.run("small.toml --replicates 9 --set seed=8 --shard 2/3 --out other");
    work.refuses("merge part1 other part3 --out joined", &["different configs"]);
    work.refuses("small.toml --shard 0/3", &["I from 1"]);
    work.refuses("plot part1", &["lasdp merge"]);
    work.run("merge part3 part1 part2 --out joined");
    work.assert_same_rows("plain", "joined");
    assert!(work.run("small.toml --replicates 9 --out joined").out.contains("0 computed"));
}
