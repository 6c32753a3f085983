//! Users' own methods. Those in Python and R need NumPy, scikit-learn, R and mclust:
//! `cargo test --workspace peers -- --ignored`.

use std::time::Duration;

use crate::Work;
use crate::resume::started;

const DATA: &str = "\n[data]\nfamily = 'line'\nn = 30\ngamma = 20\n";
/// Cuts the line at 0 and at its second argument.
const CUT: &str = "awk -v at=\"$2\" 'NR > 1 { print ($1 > 0) + ($1 > at) }' \"$1\"\n";

pub fn assert_gone(work: &Work) {
    let pid = work.read("pid");
    let alive = || {
        std::fs::read_to_string(format!("/proc/{}/stat", pid.trim()))
            .is_ok_and(|stat| !stat.contains(") Z"))
    };
    assert!(
        (0..500).any(|_| !alive() || {
            std::thread::sleep(Duration::from_millis(10));
            false
        }),
        "a process is left"
    );
}

#[test]
fn a_command_shares_the_cache_and_shards_and_runs_only_when_asked() {
    let methods = "replicates = 12\nsweep = { at = [100, 900] }\nmethods = ['kmeans', { name = 'mine', command = ['sh', 'mine.sh', '{data}', '{at}', '; touch pwned'] }]";
    let work = Work::with("in/c.toml", methods.to_owned() + DATA);
    work.write("in/mine.sh", format!("touch ran\n{CUT}"));
    work.run("in/c.toml --out out");
    assert_eq!(work.column("out/summary.csv", "mean_error"), ["0", "0", "0", "0.3333333333333333"]);
    let mut killed = started(&work, "in/c.toml", "resumed", 15);
    killed.kill().and_then(|()| killed.wait()).unwrap();
    work.run("in/c.toml --out resumed");
    (1..=2)
        .for_each(|shard| drop(work.run(&format!("in/c.toml --shard {shard}/2 --out s{shard}"))));
    std::fs::remove_file(work.path("in/ran")).unwrap();
    for line in [
        "merge s1 s2 --out merged",
        "plot out",
        "report out",
        "export out",
        "in/c.toml --dry-run --fresh",
        "verify out",
    ] {
        work.run(line);
    }
    work.refuses("cell out 13 --out cell", &["--run-code"]);
    assert!(!work.path("in/ran").exists() && !work.path("in/pwned").exists());
    work.assert_same_rows("out", "resumed");
    work.assert_same_rows("out", "merged");
    assert!(work.run("verify out --all --run-code").out.contains("48 identical"));
    work.write("in/mine.sh", CUT);
    assert!(work.run("in/c.toml --out out").out.contains("24 computed, 24 reused"));
}

/// Runs each script as `file`, and checks the status and the message of its one cell.
fn assert_fails(method: &str, file: &str, cases: &[(&str, &str, &str)]) {
    for (script, status, message) in cases {
        let work = Work::with(
            "c.toml",
            format!("time_limit = 2\nmethods = [{{ name = 'mine', {method} }}]{DATA}"),
        );
        work.write(file, script);
        work.exits(1, "c.toml --out out");
        let found = work.column("out/runs.csv", "message").concat();
        assert!(
            work.column("out/runs.csv", "status") == [*status] && found.contains(message),
            "{script}: {found}"
        );
        if script.contains("> pid") {
            assert_gone(&work);
        }
    }
}

#[test]
fn a_bad_command_fails_its_cell_in_its_own_words_and_leaves_no_process() {
    assert_fails(
        "command = ['sh', 'mine.sh']",
        "mine.sh",
        &[
            ("sleep 99 & echo $! > pid; echo no licence >&2; exit 3", "failed", "no licence"),
            ("sleep 99 & echo $! > pid; echo thinking >&2; wait", "timed-out", "thinking"),
            ("echo loading; seq 29", "failed", "loading"),
            ("seq 29", "failed", "29 labels for 30 rows"),
        ],
    );
    assert_fails(
        "command = ['no-such-program']",
        "unused",
        &[("", "failed", "cannot run no-such-program")],
    );
}

#[test]
#[ignore = "needs Python with NumPy, and R"]
fn peers_in_python_and_r_stay_alive_and_take_their_settings() {
    let methods = "replicates = 4\nsweep = { at = [100, 900], restarts = 1 }\nmethods = ['kmeans', { name = 'py', python = 'm.py:fit', word = 'é\"' }, { name = 'r', r = 'm.R:fit', word = 'a\");' }]";
    let work = Work::with("c.toml", methods.to_owned() + DATA);
    work.write("m.py", "open('loads', 'a').write('p')\ndef fit(x, k, seed, at, word):\n    assert word == 'é\"' and k == 3\n    return (x[:, 0] > 0) * 1 + (x[:, 0] > at)\n");
    work.write("m.R", "cat('r', file = 'loads', append = TRUE)\nfit <- function(x, k, seed, at, word) { stopifnot(word == 'a\");'); (x[, 1] > 0) + (x[, 1] > at) }\n");
    work.run("c.toml --threads 1 --out out");
    assert_eq!(
        work.column("out/summary.csv", "mean_error").join(" "),
        "0 0 0 0 0.3333333333333333 0.3333333333333333"
    );
    assert_eq!(work.read("loads"), "pr");
    assert_fails(
        "python = 'm.py:fit'",
        "m.py",
        &[
            (
                "def fit(x, k, seed):\n    raise ValueError('too hard')",
                "failed",
                "ValueError: too hard (m.py, line 2)",
            ),
            (
                "import os\ndef fit(x, k, seed):\n    os.system('sleep 99 & echo $! > pid')\n    os.abort()",
                "failed",
                "SIGABRT",
            ),
            (
                "import os\ndef fit(x, k, seed):\n    os.system('echo $$ > pid; exec sleep 99')",
                "timed-out",
                "time limit",
            ),
            ("def fit(x, k, seed):\n    return x.repeat(2, 1)", "failed", "one label a row"),
            ("def fit(:", "failed", "SyntaxError"),
        ],
    );
    assert_fails(
        "r = 'm.R:fit'",
        "m.R",
        &[
            ("fit <- function(x, k, seed) stop('too hard')", "failed", "too hard"),
            ("fit <- function(x, k, seed) rep(NA, 30)", "failed", "label NA"),
            ("fit <- function(x, k, seed) NULL", "failed", "0 labels"),
        ],
    );
}

#[test]
#[ignore = "needs scikit-learn, mclust and pdflatex"]
fn peers_and_a_method_of_ones_own_are_ranked_and_typeset() {
    let work = Work::copy_of("examples");

    work.run("peers.toml --replicates 2");
    assert!(work.column("results/peers/summary.csv", "completed").iter().all(|count| count == "2"));
    work.run("own-method/bench.toml");
    assert!(work.column("results/bench/summary.csv", "failed").iter().all(|count| count == "0"));
    work.write("ranks.tex", work.run("export results/bench --table ranks --format latex").out);
    let page = r"\documentclass[twocolumn]{article}\usepackage{graphicx}\begin{document}\noindent\resizebox{\columnwidth}{!}{\input{ranks}}\par\includegraphics{results/bench/figure.pdf}\end{document}";
    work.write("page.tex", page);
    let typeset = std::process::Command::new("pdflatex")
        .args(["-halt-on-error", "page.tex"])
        .current_dir(work.path(""))
        .output()
        .unwrap();
    assert!(typeset.status.success(), "{}", crate::text(&typeset.stdout));
}
