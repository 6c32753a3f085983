//! Scales, reference lines, differences and legends.

use crate::{SMALL, Work};

/// The SVG of a config, and what the run told.
fn drawn(config: &str) -> (String, String) {
    let work = Work::with("c.toml", config);
    let told = work.run("c.toml --out out").err;
    (work.read("out/figure.svg"), told)
}

fn with_plots(plots: &str) -> String {
    drawn(&format!("plots = {plots}\n{SMALL}")).0
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let nodes = document.descendants().filter(|node| node.has_tag_name("text"));
    nodes.map(|node| node.text().unwrap_or_default().trim().to_owned()).collect()
}

fn count(svg: &str, text: &str) -> usize {
    texts(svg).iter().filter(|other| *other == text).count()
}

#[test]
fn limits_are_fixed_or_shared_and_what_they_cut_is_told() {
    assert_eq!(count(&with_plots("[{ y_limits = [0, 70] }]"), "70"), 1);
    assert!(with_plots("[{ y_limits = [0, 0.01] }]").contains("beyond an axis"));
    let boxes = |share: &str| {
        let line = "references = [{ y = 60, label = 'Far', where = { distance = 3 } }]";
        with_plots(&format!("[{{ kind = 'box', share_y = {share}, {line} }}]"))
    };
    assert_eq!(
        [count(&boxes("false"), "60"), count(&boxes("true"), "60"), count(&boxes("true"), "Far")],
        [1, 2, 1]
    );
    let work =
        Work::with("c.toml", format!("plots = [{{ references = [{{ slope = 1 }}] }}]\n{SMALL}"));
    work.refuses("c.toml", &["a reference line needs"]);
}

#[test]
fn a_heat_map_has_the_differences_from_a_method_in_its_cells() {
    let plots = "plots = [{ kind = 'heatmap', x = 'distance', y = 'method', minus = 'ila-sdp' }]";
    let work = Work::with("c.toml", format!("{plots}\n{SMALL}"));
    work.run("c.toml --out out");
    let errors: Vec<f64> = work
        .column("out/summary.csv", "mean_error")
        .iter()
        .map(|text| text.parse().unwrap())
        .collect();
    let numbers: Vec<f64> =
        texts(&work.read("out/figure.svg")).iter().filter_map(|text| text.parse().ok()).collect();
    for pair in errors.chunks(2) {
        assert!(numbers.iter().any(|number| (number - (pair[1] - pair[0])).abs() < 5.1e-3));
    }
    let table = work.run("export out --table errors").out;
    assert!(
        table.starts_with("| Distance | iLA-SDP | K-means |")
            && table.contains(&format!("**{:.4} ± ", errors[2])),
        "{table}"
    );
}

#[test]
fn each_kind_of_series_has_its_legend_and_k_has_whole_ticks() {
    let svg = with_plots("[{}, { x = 'method', series = 'distance' }]");
    assert_eq!([count(&svg, "Method:"), count(&svg, "distance:")], [1, 1]);
    let (svg, _) = drawn(
        "clusters = '3..4'\nmethods = 'em'\ndata.family = 'line'\nplots = [{ kind = 'box', measure = 'k' }]",
    );
    assert!(
        count(&svg, "3") == 1
            && texts(&svg).iter().all(|text| !text.starts_with("3.") && !text.starts_with("2."))
    );
}

#[test]
fn a_diagram_of_too_few_points_says_that_nothing_can_show() {
    // Two methods differ at 5% only from six points on: 2 / 2^6 = 0.031.
    let (svg, told) = drawn(&format!("plots = [{{ kind = 'critical-difference' }}]\n{SMALL}"));
    assert!(told.contains("2 methods need at least 6") && svg.contains("too few"), "{told}");
}

#[test]
fn collapsed_fits_are_marked_and_blocks_share_one_colour_bar() {
    let work = Work::new();
    work.run("fig1 --replicates 1 --out blocks");
    assert_eq!(count(&work.read("blocks/figure.svg"), "Membership"), 1);
    let (svg, _) = drawn(
        "methods = [{ name = 'ila-sdp', start = 'random' }]\ndata = { family = 'rotated', n = 60 }\nplots = [{ kind = 'trace' }]",
    );
    assert!(svg.contains("A cross ends a fit"));
}
