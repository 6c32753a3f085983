//! Results that must not outlive the code that made them, nor be lost while it is the same.

use crate::{SMALL, Work};

/// Labels the rows in turn, unless the file `broken` is there.
const SCRIPT: &str = "test ! -e broken || { echo the library is gone >&2; exit 1; }
awk -v step=\"${2:-1}\" 'NR > 1 { print int(NR / step) % 2 }' \"$1\"\n";

fn with_script(methods: &str) -> Work {
    let config = format!("replicates = 12\ndata.family = 'line'\nmethods = [{methods}]");
    let work = Work::with("c.toml", config);
    work.write("m.sh", SCRIPT);
    work
}

#[test]
fn imported_modules_and_sourced_files_count_as_depends() {
    // The shell stands in for the interpreters, since the scripts are only read.
    let work =
        with_script("{ name = 'm', command = ['sh', 'm.sh', '{data}', '1', 'm.py', 'm.R'] }");
    let python = "import os, helper as h\nfrom pkg.sub import (\n  a,  # import unused\n  b as unused)\n\
        sys.path.insert(0, 'lib')\ndef fit():\n    import deep\n";
    work.write("m.py", python);
    work.write("m.R", "source('first.R', encoding = 'UTF-8')\n# source('unused.R')\n");
    work.write("first.R", "source(file.path(\"lib\",\n \"second.R\"))\n");
    work.write("helper.py", "import m\n");
    work.write("pkg/sub/a.py", "from ..near import x\n");
    for empty in ["pkg/__init__.py", "pkg/sub/b.py", "pkg/near.py", "lib/deep.py", "lib/second.R"] {
        work.write(empty, "");
    }
    work.run("c.toml --out out");
    let computed_after = |file: &str| {
        work.write(file, std::fs::read_to_string(work.path(file)).unwrap_or_default() + "\n");
        !work.run("c.toml --out out").out.contains(" 0 computed")
    };
    let needed = "helper.py pkg/__init__.py pkg/sub/a.py pkg/sub/b.py pkg/near.py lib/deep.py \
        first.R lib/second.R";
    for file in needed.split(' ') {
        assert!(computed_after(file), "{file}");
        assert_eq!(work.read(&format!("out/saved-code/{file}")), work.read(file));
    }
    for file in ["unused.py", "pkg/sub/unused.py", "unused.R", "h.py"] {
        assert!(!computed_after(file), "{file}");
    }
    work.write("helper.py", "changed");
    assert!(work.exits(1, "verify out --run-code").out.contains("helper.py has changed"));
}

#[test]
fn a_sample_covers_every_method_and_shows_a_failure() {
    let own = "{ name = 'm', command = ['sh', 'm.sh', '{data}'], replicates = 1 }";
    let work = with_script(&format!("'kmeans', 'ward', {own}"));
    work.run("c.toml --out out");
    work.write("broken", "");
    let printed = work.exits(1, "verify out --run-code --sample 1").out;
    assert!(printed.contains("the library is gone") && printed.contains("3 of 25"), "{printed}");
}

#[test]
fn a_tuned_method_that_now_fails_keeps_its_rows_and_its_tuning() {
    let work = with_script(
        "{ name = 'm', command = ['sh', 'm.sh', '{data}', '{step}'], tune = { step = [1000, 1, 7] } }",
    );
    work.run("c.toml --out out");
    let saved = ["runs.csv", "tuning.csv"].map(|name| work.read(&format!("out/{name}")));
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
    work.write("broken", "");
    assert!(work.run("c.toml --out out").err.contains("its saved choice is kept"));
    assert_eq!(["runs.csv", "tuning.csv"].map(|name| work.read(&format!("out/{name}"))), saved);

    // Other code has no claim on them.
    work.write("m.sh", format!("{SCRIPT}\n"));
    work.exits(1, "c.toml --out out");
    assert_ne!(work.read("out/tuning.csv"), saved[1]);
}

#[test]
fn a_script_inside_saved_code_stays() {
    let work = with_script("{ name = 'm', command = ['sh', 'm.sh', '{data}'] }");
    work.run("c.toml --out .");
    let old = "{ name = 'old', command = ['sh', 'saved-code/m.sh', '{data}'] }";
    let new = "{ name = 'new', command = ['sh', 'm.sh', '{data}'] }";
    work.write("m.sh", format!("{SCRIPT}# changed\n"));
    for methods in [old.to_owned(), format!("{old}, {new}")] {
        work.write("c.toml", format!("data.family = 'line'\nmethods = [{methods}]"));
        work.run("c.toml --out .");
        work.run("c.toml --out .");
        assert_eq!(work.read("saved-code/m.sh"), SCRIPT);
        assert!(!work.path("saved-code/saved-code").exists());
    }
}

#[test]
fn reuse_can_keep_to_the_configs_own_methods() {
    let work = with_script("'kmeans', { name = 'm', command = ['sh', 'm.sh', '{data}'] }");
    work.run("c.toml --out out");
    std::fs::remove_dir_all(work.path("out/.cells")).unwrap();
    let mut manifest = work.json("out/manifest.json");
    manifest["program"]["build"] = "another".into();
    work.write("out/manifest.json", manifest.to_string());
    let printed = work.run("c.toml --out out --reuse=own").out;
    assert!(printed.contains("m: 6 cells agree") && printed.contains("18 computed"), "{printed}");
}

#[test]
fn compare_takes_the_size_term_and_the_names_of_its_regularised_methods() {
    let work = Work::with_table();
    let line = "compare data.csv --label-column shape --methods kmeans,ila-sdp-reg --out out";
    work.run(&format!("{line} --mixing-weights --set methods.ila-sdp-reg.start=ward"));
    let methods = &work.json("out/manifest.json")["config"]["methods"];
    assert!(methods[1]["mixing_weights"] == true && methods[1]["start"] == "ward", "{methods}");
    assert!(methods[0].get("mixing_weights").is_none());
    work.refuses(
        "compare data.csv --label-column shape --methods kmeans --mixing-weights",
        &["--mixing-weights"],
    );
}

#[test]
fn a_table_keeps_mathematics_as_typed_and_has_a_form_for_booktabs() {
    let work = Work::with("c.toml", format!("names.distance = '$n_1 / n_2$'\n{SMALL}"));
    work.run("c.toml --out out");
    for format in ["latex", "booktabs"] {
        let table = work.run(&format!("export out --table errors --format {format}")).out;
        assert!(table.contains("$n_1 / n_2$"), "{table}");
    }
    let table = work.run("export out --table errors --format booktabs").out;
    let (tabular, after) = table.split_once("\\end{tabular}\n").unwrap();
    assert!(["\\toprule", "\\midrule", "\\bottomrule"].iter().all(|rule| tabular.contains(rule)));
    assert!(!tabular.contains("hline") && !tabular.contains("multicolumn"));
    assert!(!after.is_empty() && after.lines().all(|line| line.starts_with("% ")), "{after}");
}

#[test]
fn a_panel_of_some_data_sets_says_so_without_the_notes() {
    let config = "show_notes = false\ndata.family = 'common'\nsweep.p = [4, 6, 300]\n\
        methods = ['kmeans', 'em']\nplots = [{ kind = 'accuracy-time' }]";
    let work = Work::with("c.toml", config);
    work.run("c.toml --out out");
    assert!(work.read("out/figure.svg").contains("The 2 of 3"));
}

/// The threads of a running command are its folders in Linux's `/proc`.
#[cfg(target_os = "linux")]
#[test]
fn the_variables_for_threads_are_honoured_unless_a_count_is_given() {
    let script = "ls /proc/$PPID/task | wc -l > threads; sh m.sh \"$1\"";
    let work =
        with_script("{ name = 'm', command = ['sh', 'count.sh', '{data}'], replicates = 1 }");
    work.write("count.sh", script);
    let threads = |variables: &[(&str, &str)], flags: &str| {
        let mut command = work.command(&format!("c.toml --out out --fresh {flags}"));
        command.env_remove("RAYON_NUM_THREADS").envs(variables.iter().copied());
        assert!(command.output().unwrap().status.success());
        work.read("threads").trim().parse::<usize>().unwrap()
    };
    let one = threads(&[("OMP_NUM_THREADS", "9")], "--threads 1");
    assert_eq!(threads(&[("OMP_NUM_THREADS", "9,2")], ""), one + 8);
    assert_eq!(threads(&[("OMP_NUM_THREADS", "9"), ("RAYON_NUM_THREADS", "5")], ""), one + 4);
}
