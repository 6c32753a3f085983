//! Users' own data and measures, and how their code is run: `cargo test --workspace peers -- --ignored`.

use std::time::Duration;

use crate::Work;
use crate::external::assert_gone;

#[test]
#[ignore = "needs Python with NumPy"]
fn peers_the_guides_data_method_and_measure_run() {
    let work = Work::copy_of("examples/own-code");
    let guide =
        std::fs::read_to_string(crate::root().join("docs/adding-an-experiment.md")).unwrap();
    assert!(guide.contains(&work.read("mine.py")) && guide.contains(&work.read("bars.toml")));
    assert!(work.run("bars.toml --out out").out.contains("holds: On long bars"));
    // With two clusters of two equal classes, purity is one less the error.
    let numbers =
        |name| work.column("out/runs.csv", name).into_iter().map(|x| x.parse::<f64>().unwrap());
    assert!(numbers("purity").zip(numbers("error")).all(|(a, b)| (a + b - 1.0).abs() < 1e-12));
    assert!(work.run("export out --table ranks --measure purity").out.contains("mean purity"));
    work.refuses("verify out", &["--run-code"]);
    assert!(work.run("verify out --run-code").out.contains("50 identical"));
    work.refuses("bars.toml --set measures.purity.name=error", &["another `name`"]);
}

#[test]
#[ignore = "needs R"]
fn peers_data_and_measures_in_r() {
    let config = "replicates = 2\nmethods = ['kmeans', 'ward']\ndata = { r = 'd.R:draw', n = 30 }\nsweep.gap = [20, 40]
measures = [{ name = 'top', r = 'm.R:score', higher_is_better = false }]";
    let work = Work::with("c.toml", config);
    work.write("d.R", "draw <- function(seed, n, gap) { print('drawing'); list(cbind(rnorm(n) + gap * 1:n %% 3, rnorm(n)), letters[1 + 1:n %% 3]) }");
    work.write("m.R", "score <- function(x, truth, labels) { stopifnot(range(truth) == c(1, 3), range(labels) == c(1, 3)); max(x) }");
    work.run("c.toml --out out");
    assert_eq!(work.column("out/summary.csv", "mean_error"), ["0"; 4]);
    let tops = work.column("out/runs.csv", "top");
    assert!(
        tops[..2] == tops[2..4] && tops[0] != tops[1] && tops[4].parse::<f64>().unwrap() > 80.0
    );
    assert!(
        work.read("out/log.csv").contains("drawing")
            && work.json("out/manifest.json")["software"]["R"].is_string()
    );
    work.write("m.R", "score <- function(x, truth, labels) NA");
    assert!(work.exits(1, "c.toml --out out").err.contains("the measure `top`: it gave `NA`"));
}

const METHOD: &str = "import multiprocessing, os, random, joblib, numpy as np
def side(value):
    return int(value > 0)
def fit(x, k, seed):
    print('step 1', end='')
    os.system('echo from a child')
    with multiprocessing.get_context('spawn').Pool(1) as pool:
        first = pool.map(side, x[:, 0])
    assert first == joblib.Parallel(2)(joblib.delayed(side)(value) for value in x[:, 0])
    open('pid', 'w').write(str(joblib.Parallel(2)([joblib.delayed(os.getpid)()])[0]))
    return np.random.randint(9, size=len(x)) * [random.random() < 0.5 for _ in x]
";

#[test]
#[ignore = "needs Python with scikit-learn"]
fn peers_may_print_draw_from_global_generators_and_start_processes() {
    let work = Work::with(
        "c.toml",
        "replicates = 2\nkeep_labels = true\ndata.family = 'line'\nmethods = [{ name = 'm', python = 'my.method.py:fit' }]",
    );
    work.write("my.method.py", METHOD);
    work.run("c.toml --out a --threads 1");
    assert_gone(&work);
    work.run("c.toml --out b --threads 2");
    let labels = work.column("a/labels.csv", "labels");
    assert!(labels == work.column("b/labels.csv", "labels") && labels[0] != labels[1]);
    assert_eq!(work.column("a/log.csv", "line"), ["step 1from a child"; 2]);
    let software = &work.json("a/manifest.json")["software"];
    assert!(
        ["python", "python:numpy", "python:joblib"].iter().all(|name| software[name].is_string())
    );
}

/// A run whose one cell has started and will not end, with `tmp` as its temporary folder.
fn endless(launcher: &[&str]) -> (Work, std::process::Child) {
    let work = Work::with(
        "c.toml",
        "data.family = 'line'\nmethods = [{ name = 'm', command = ['sh', '-c', 'echo $$ > p; mv p pid; exec sleep 99'] }]",
    );
    std::fs::create_dir(work.path("tmp")).unwrap();
    let mut command = std::process::Command::new(launcher[0]);
    command
        .args(&launcher[1..])
        .current_dir(work.path(""))
        .env("TMPDIR", work.path("tmp"))
        .env("TERM", "xterm");
    let mut run = command
        .stdin(std::process::Stdio::piped())
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !work.path("pid").exists() && run.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    (work, run)
}

#[test]
fn ctrl_c_and_a_kill_leave_no_process_and_no_temporary_data() {
    for signal in ["INT", "KILL"] {
        let (work, mut run) = endless(&[env!("CARGO_BIN_EXE_lasdp"), "c.toml"]);
        assert_eq!(std::fs::read_dir(work.path("tmp")).unwrap().count(), 1);
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -s {signal} {}", run.id())])
            .status()
            .unwrap();
        run.wait().unwrap();
        assert_gone(&work);
        assert_eq!(std::fs::read_dir(work.path("tmp")).unwrap().count(), 0, "{signal}");
    }
}

#[test]
#[ignore = "needs util-linux's script, for a terminal"]
fn peers_progress_moves_during_a_long_cell() {
    let line = format!("stty cols 120; '{}' c.toml", env!("CARGO_BIN_EXE_lasdp"));
    let (work, mut run) = endless(&["script", "-qfc", &line, "screen"]);
    let moved = (0..600).any(|_| {
        std::thread::sleep(Duration::from_millis(50));
        let screen = crate::text(&std::fs::read(work.path("screen")).unwrap());
        screen.contains("0/1 cells, 1s") && screen.contains("method m")
    });
    run.kill().and_then(|()| run.wait()).unwrap();
    assert!(moved);
}
