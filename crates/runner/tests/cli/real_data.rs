//! Tests on real data, from the folder `LASDP_DATA`: `cargo test --workspace real_data -- --ignored`.

use std::path::{Path, PathBuf};

use crate::Work;

/// A relative `LASDP_DATA` counts from the workspace.
fn folder() -> PathBuf {
    crate::root().join(
        std::env::var_os("LASDP_DATA")
            .expect("set LASDP_DATA to a folder with mnist/, landsat/ and pmlb/"),
    )
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn figure_4_runs_without_cifar_and_ila_sdp_wins_on_mnist() {
    let work = Work::new();
    let output =
        work.command("fig4 --replicates 2 --out out").env("LASDP_DATA", folder()).output().unwrap();
    assert!(output.status.success(), "{}", crate::text(&output.stderr));
    assert!(work.read("out/figure.svg").contains("cifar10_features.py"));
    let (methods, errors) =
        (work.column("out/summary.csv", "method"), work.column("out/summary.csv", "mean_error"));
    let on_mnist = |method: &str| {
        (0..18)
            .filter(|&row| methods[row] == method)
            .map(|row| errors[row].parse().unwrap())
            .collect::<Vec<f64>>()
    };
    // mclust's hc on the same three cases.
    for (case, hc) in [0.057, 0.011, 0.079].into_iter().enumerate() {
        assert!((on_mnist("hc")[case] - hc).abs() < 0.001);
        assert!(
            on_mnist("ila-sdp")[case]
                < on_mnist("kmeans")[case].min(on_mnist("sdp")[case]).min(0.05)
        );
    }
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn landsat_is_clustered_from_its_file() {
    let work = Work::with("sat.tst", std::fs::read(folder().join("landsat/sat.tst")).unwrap());
    work.run("cluster sat.tst -k 6 --label-column 37 --method hc --report hc.json");
    // The sizes of mclust's hclass(hc(X, "VVV", use = "SVD"), 6).
    assert_eq!(work.json("hc.json")["sizes"], serde_json::json!([514, 705, 391, 116, 141, 133]));
    assert_eq!(
        work.run("cluster sat.tst -k 6 --label-column 37 --method ila-sdp --report r.json")
            .out
            .lines()
            .count(),
        2001
    );
    // One cluster for all would mislabel 76.5%.
    assert!(work.json("r.json")["error"].as_f64().unwrap() < 0.6);
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn compare_takes_a_data_set_by_name() {
    let output =
        Work::new().command("compare landsat").env("LASDP_DATA", folder()).output().unwrap();
    let table = crate::text(&output.stdout);
    assert!(
        output.status.success() && table.lines().count() == 8 && !table.contains("refused"),
        "{table}"
    );
}

#[test]
#[ignore = "needs Debian's dataset-fashion-mnist"]
fn fashion_mnist_works_by_path() {
    let file = |name: &str| Path::new("/usr/share/datasets/fashion-mnist").join(name);
    let (images, labels) = (file("t10k-images-idx3-ubyte.gz"), file("t10k-labels-idx1-ubyte.gz"));
    let config = format!(
        "methods = 'ila-sdp'\n[data]\npath = {images:?}\nlabels = {labels:?}\nsteps = [{{ classes = [1, 9] }}, {{ pca = 10 }}]"
    );
    let work = Work::with("fashion.toml", config);
    work.run("fashion.toml --out out");
    // Trousers against ankle boots.
    assert!(work.column("out/runs.csv", "error")[0].parse::<f64>().unwrap() < 0.05);
}

/// The rows of a config on the named data sets, column by column.
fn columns<const N: usize>(config: &str, names: [&str; N]) -> [Vec<String>; N] {
    let work = Work::with("real.toml", config);
    let output = work.command("real.toml --out out").env("LASDP_DATA", folder()).output().unwrap();
    assert!(output.status.success(), "{}", crate::text(&output.stderr));
    names.map(|name| work.column("out/runs.csv", name))
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn on_the_50_tables_auto_beats_kmeans_and_nothing_regularised_collapses() {
    let config = "methods = ['auto', { name = 'kmeans', steps = ['standardise'] }, { name = 'ila-sdp', regularise = true }]
data.steps = [{ thin = 1000 }]\nsweep.dataset = 'pmlb'";
    let [ari, status] = columns(config, ["ari", "status"]);
    let mean = |method: usize| {
        ari.iter().skip(method).step_by(3).map(|x| x.parse::<f64>().unwrap()).sum::<f64>() / 50.0
    };
    assert!(ari.len() == 150 && mean(0) > mean(1) + 0.02, "{} against {}", mean(0), mean(1));
    assert!(status.iter().skip(2).step_by(3).all(|own| own != "collapsed" && own != "failed"));
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn regularised_ila_sdp_on_raw_landsat_does_not_depend_on_its_start() {
    let config = "methods = [{ name = 'ila-sdp', regularise = true }]\nreplicates = 3\ndata.dataset = 'landsat'\nsweep.start = ['hc', 'ward', 'kmeans++']";
    let [errors] = columns(config, ["error"]);
    assert!(errors.iter().all(|error| error.parse::<f64>().unwrap() <= 0.27), "{errors:?}");
}

fn run_on_data(work: &Work, line: &str) -> String {
    let output = work.command(line).env("LASDP_DATA", folder()).output().unwrap();
    assert!(output.status.success(), "{}", crate::text(&output.stderr));
    crate::text(&output.stdout)
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn compare_runs_the_papers_digits() {
    let work = Work::new();
    let printed = run_on_data(
        &work,
        "compare mnist --classes 3,4,8 --replicates 2 --confusion --methods kmeans,em --out digits",
    );
    assert!(
        printed.contains("test split: 2966 rows, 784 columns, K = 3")
            && printed.contains("best by error: em"),
        "{printed}"
    );
    run_on_data(&work, "digits/config.toml --out again");
    work.assert_same_rows("digits", "again");
    work.write(
        "typo.toml",
        "methods = 'em'\ndata = { dataset = 'mnist', steps = [{ classes = [3, 11] }] }",
    );
    let checked = work.command("typo.toml --dry-run").env("LASDP_DATA", folder()).output().unwrap();
    assert!(crate::text(&checked.stderr).contains("no row has the class `11`"));
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn regularised_fits_of_landsat_maximise_one_objective() {
    let config = "replicates = 5\nmethods = [{ name = 'ila-sdp', regularise = true, start = 'kmeans++' }]\ndata = { dataset = 'landsat', split = 'train' }";
    let work = Work::with("seeds.toml", config);
    run_on_data(&work, "seeds.toml --out out");
    let a_row: Vec<f64> = work
        .column("out/runs.csv", "objective")
        .iter()
        .map(|text| text.parse::<f64>().unwrap() / 4435.0)
        .collect();
    assert!(a_row.iter().all(|a| a_row.iter().all(|b| a - b < 1.0)), "{a_row:?}");
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn latent_classes_and_plainly_separate_groups_get_their_k() {
    let work = Work::new();
    let survey = folder().join("extra/gss82.csv");
    for seed in 0..20 {
        work.run(&format!(
            "cluster {survey:?} -k 1..4 --categorical 1-4 --seed {seed} --report r.json"
        ));
        let report = work.json("r.json");
        // poLCA's maximum for three classes is -2754.545.
        assert!(report["k"] == 3 && report["log_likelihood"].as_f64().unwrap() > -2755.5, "{seed}");
    }
    let cells = folder().join("field/flow_barcode.tsv.gz");
    work.run(&format!("cluster {cells:?} -k 1..25 --label-column target --report r.json"));
    assert!(work.json("r.json")["ari"].as_f64().unwrap() >= 0.85);
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn no_pmlb_table_is_warned_of_codes_that_it_lacks() {
    let work = Work::new();
    let mut warned = Vec::new();
    for entry in std::fs::read_dir(folder().join("pmlb")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let Some(name) = name.strip_suffix(".tsv.gz") else { continue };
        let line = format!("inspect '{}' --label-column target", entry.path().display());
        warned.extend(work.run(&line).out.contains("--missing=").then(|| name.to_owned()));
    }
    assert_eq!(warned, [""; 0]);
}

/// The optima were proven by a separate program, in NumPy.
#[test]
#[ignore = "needs LASDP_DATA"]
fn the_exact_solver_proves_the_known_optima_of_k_means() {
    let known = [
        ("ruspini", 8, 6149.639),
        ("iris", 3, 78.85144),
        ("wine", 7, 412_137.5),
        ("gr202", 6, 6764.885),
        ("glass", 3, 114.341),
        ("glass", 6, 72.96473),
        ("accent", 6, 18_436.02),
        ("ecoli", 3, 23.26096),
        ("ecg5000", 5, 11_545.82),
        ("wdbc", 5, 20_535_170.0),
        ("vehicle_silhouettes", 2, 7_290_881.0),
    ];
    for (table, k, optimum) in known {
        let packed = std::fs::read(folder().join(format!("kmeans/{table}.txt.gz"))).unwrap();
        let work = Work::with("table.txt.gz", packed);
        work.run(&format!(
            "cluster table.txt.gz -k {k} --method sdp --solver exact --report r.json"
        ));
        let report = work.json("r.json");
        assert_eq!(report["status"], "optimal", "{table}");
        let squares = -report["objective"].as_f64().unwrap();
        assert!((squares / optimum - 1.0).abs() < 1e-6, "{table}: {squares}");
    }
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn with_sizes_each_cluster_of_vehicle_lies_in_its_own_block() {
    let path = folder().join("pmlb/vehicle.tsv.gz");
    for seed in 0..5 {
        let keys = serde_json::json!({
            "k": 4, "method": "ila-sdp", "regularise": true, "mixing_weights": true,
            "label_column": "target", "seed": seed,
        });
        let mut request: lasdp_analysis::Request = serde_json::from_value(keys).unwrap();
        request.settings.keep_solution = true;
        let analysis = lasdp_analysis::analyse(path.as_path(), &request, &|_| true).unwrap();
        let blocks = analysis.choice.best.solution.as_ref().unwrap().blocks().unwrap();
        for (cluster, block) in blocks.iter().enumerate() {
            let rows = (0..block.nrows()).filter(|&row| analysis.labels()[row] == cluster);
            let share = rows.clone().map(|row| block.row(row).sum()).sum::<f64>();
            assert!(share > 0.5 * rows.count() as f64, "seed {seed}, cluster {cluster}");
        }
    }
}
