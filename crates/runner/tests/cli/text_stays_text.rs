//! Users' text in SVG, HTML, CSV, LaTeX and shell scripts.

use crate::Work;

const NASTY: &str = r#"=1+1 <script>alert("x")</script> & 'y' $(touch pwned) `touch pwned` |_%"#;

fn work() -> Work {
    let text = serde_json::to_string(NASTY).unwrap();
    let config = format!(
        "title = {text}\nreplicates = 2\nmethods = [{{ name = 'kmeans', label = {text} }}]\ndata = {{ family = 'line' }}\n\
         [[experiments]]\nname = {text}\nsweep = {{ gamma = [1, 2] }}\n[[plots]]\nx_label = \"bell\\u0007\"\n\
         [[claims]]\ntext = {text}\nkind = 'under'\na = {text}\nvalue = 1"
    );
    Work::with("nasty.toml", config)
}

#[test]
fn in_the_figure_the_tables_and_the_report() {
    let work = work();
    work.run("nasty.toml --out out");
    let svg = work.read("out/figure.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().all(|node| node.tag_name().name() != "script"));
    assert!(
        document
            .descendants()
            .any(|node| node.text().is_some_and(|text| text.contains("<script>alert(\"x\")")))
    );
    for file in ["runs", "summary", "timings"] {
        for column in ["experiment", "method"] {
            assert_eq!(work.column(&format!("out/{file}.csv"), column)[0], format!("'{NASTY}"));
        }
    }
    assert!(work.column("out/runs.csv", "objective")[0].starts_with('-'));
    work.run("verify out --all");
    work.run("report out");
    assert!(
        !work.read("report.html").contains("<script")
            && work.read("report.html").contains("&lt;script&gt;alert(&quot;x&quot;)")
    );
    assert!(
        work.run("export out")
            .out
            .contains(r"&lt;/script&gt; &amp; 'y' \$(touch pwned) \`touch pwned\` \|\_%")
    );
    assert!(work.run("export out --format latex").out.contains(
        r"\textless{}/script\textgreater{} \& 'y' \$(touch pwned) `touch pwned` \textbar{}\_\%"
    ));
}

#[test]
#[cfg(unix)]
fn in_the_slurm_scripts() {
    let (work, folder) = (work(), "o ut'\"$(touch pwned)\n#SBATCH *");
    let title = format!("title={NASTY}\n#SBATCH --x");
    let printed = work
        .command("submit nasty.toml --shards 1 --dry-run")
        .args(["--set", &title, "--out", folder])
        .output()
        .unwrap()
        .stdout;
    for script in crate::text(&printed).split("#!/bin/sh\n").skip(1) {
        let output = std::process::Command::new("sh")
            .args(["-c", script])
            .env("SLURM_ARRAY_TASK_ID", "1")
            .output()
            .unwrap();
        assert!(output.status.success(), "{script}\n{}", crate::text(&output.stderr));
    }
    assert_eq!(
        work.json(&format!("{folder}/manifest.json"))["config"]["title"],
        title["title=".len()..]
    );
    assert!(!work.path("pwned").exists());
}
