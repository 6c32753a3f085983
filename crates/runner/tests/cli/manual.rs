//! The commands of the README, the tutorial and the guide, and the links between all pages.

use std::path::Path;

use crate::{Work, root};

/// Runs the `console` blocks of `page` that `is_wanted`, and checks that each line under a command is
/// one that it prints. Times may differ. Returns how many commands there were.
fn run_blocks(page: &str, work: &Work, is_wanted: &dyn Fn(&str) -> bool) -> usize {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    let blocks = text.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut printed = String::new();
    let mut commands = 0;
    let lines_of = |block| str::lines(block).map(move |line| (line, needs_real_data(block)));
    for (line, is_real) in blocks.filter(|block| is_wanted(block)).flat_map(lines_of) {
        if let Some(command) = line.strip_prefix("$ lasdp ") {
            let done = work.run(command.split(" > ").next().unwrap());
            printed = without_times(&(done.out + &done.err));
            commands += 1;
        } else if let Some(name) = line.strip_prefix("$ head -3 ") {
            printed = work.read(name);
        } else {
            let expected = without_times(line.trim_end_matches("..."));
            let is_said =
                printed.contains(&expected) || is_real && nearly_says(&printed, &expected);
            assert!(is_said, "{page}: {line}\n{printed}");
        }
    }
    commands
}

/// On real data, another instruction set can round a fit into a neighbouring optimum. So a score may
/// differ by 0.02.
fn nearly_says(printed: &str, expected: &str) -> bool {
    let printed: Vec<&str> = printed.split(' ').collect();
    let expected: Vec<&str> = expected.split(' ').collect();
    let agree = |(a, b): (&&str, &&str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= 0.02,
        _ => a == b,
    };
    printed.windows(expected.len()).any(|words| words.iter().zip(&expected).all(agree))
}

/// With one space between words, and without a number before `s;` or a status.
fn without_times(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().chain([""]).collect();
    let is_time = |pair: &&[&str]| {
        pair[0].parse::<f64>().is_ok() && ["s;", "converged", "collapsed"].contains(&pair[1])
    };
    words.windows(2).filter(|pair| !is_time(pair)).map(|pair| pair[0]).collect::<Vec<_>>().join(" ")
}

fn needs_real_data(block: &str) -> bool {
    block.contains("landsat") || block.contains("pmlb/")
}

#[test]
fn the_tutorial_the_guide_and_the_readme_say_what_their_commands_print() {
    for (page, least) in [("docs/tutorial.md", 6), ("docs/guide.md", 9), ("README.md", 3)] {
        let work = Work::copy_of("examples");
        assert!(run_blocks(page, &work, &|block| !needs_real_data(block)) >= least, "{page}");
    }
}

#[test]
#[ignore = "needs LASDP_DATA"]
fn real_data_examples_say_what_their_commands_print() {
    for page in ["docs/guide.md", "README.md"] {
        assert!(run_blocks(page, &Work::new(), &needs_real_data) > 0, "{page}");
    }
}

/// The anchor that a heading gets.
fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

fn assert_links_lead_somewhere(page: &Path) {
    let text = std::fs::read_to_string(page).unwrap();
    let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    for link in links.filter(|link| !link.starts_with("http")) {
        let (file, section) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
        assert!(target.exists(), "{}: {link}", page.display());
        if !section.is_empty() {
            let other = std::fs::read_to_string(target).unwrap();
            let mut headings = other.lines().filter(|line| line.starts_with('#'));
            let is_it = |line: &str| anchor(line.trim_start_matches('#')) == section;
            assert!(headings.any(is_it), "{}: {link}", page.display());
        }
    }
}

#[test]
fn every_link_leads_somewhere_and_the_index_has_every_config() {
    let files = |folder: &str| {
        std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path())
    };
    let pages = files("docs").chain(files("experiments")).chain([root().join("README.md")]);
    pages.filter(|path| path.extension().is_some_and(|end| end == "md")).for_each(|page| {
        assert_links_lead_somewhere(&page);
    });
    let index = std::fs::read_to_string(root().join("experiments/README.md")).unwrap();
    for config in files("configs") {
        let name = config.file_stem().unwrap().to_string_lossy();
        assert!(index.contains(&format!("`{name}`")), "{name}");
    }
}
