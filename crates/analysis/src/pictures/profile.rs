//! How each cluster differs from the other rows, column by column.

use lasdp::Contrast;
use lasdp_plot::{Axis, Entry, LINE_WIDTH, Panel, Scene, Style};

/// The most columns that are drawn, and clusters that the legend names.
const SHOWN: usize = 18;
const LISTED: usize = 20;

fn label(contrast: &Contrast) -> String {
    let column = &contrast.column;
    contrast.level.as_ref().map_or(column.clone(), |level| format!("{column} = {level}"))
}

pub(super) fn draw(title: &str, names: &[String], contrasts: &[Vec<Contrast>]) -> Scene {
    // Each cluster's most telling column comes first, then each one's second, and so on.
    let lists: Vec<Vec<_>> =
        contrasts.iter().map(|all| Contrast::telling(all).take(SHOWN + 1).collect()).collect();
    let mut rows: Vec<String> = Vec::new();
    for rank in 0..=SHOWN {
        for name in lists.iter().filter_map(|list| list.get(rank)).map(|contrast| label(contrast)) {
            if !rows.contains(&name) {
                rows.push(name);
            }
        }
    }
    let cut =
        (rows.len() > SHOWN).then(|| format!("Only the {SHOWN} most telling columns are shown."));
    rows.truncate(SHOWN);
    rows.reverse();
    let points = |all: &Vec<Contrast>| -> Vec<(f64, f64)> {
        rows.iter()
            .zip(0..)
            .filter_map(|(row, y)| {
                Some((
                    all.iter().find(|contrast| label(contrast) == *row)?.difference,
                    f64::from(y),
                ))
            })
            .collect()
    };
    let series: Vec<_> = contrasts.iter().map(points).collect();
    let x = Axis::new(
        "Difference from the other rows, in standard deviations".into(),
        series.iter().flatten().map(|&(difference, _)| difference).chain([0.0]),
        false,
    );
    let top = rows.len() as f64;
    let mut panel = Panel::new(String::new(), x, Axis::categories(String::new(), rows));
    panel.y.grid = true;
    panel.line(vec![(0.0, -0.5), (0.0, top)], Style::method(5, 0), 1.0);
    for (cluster, (points, name)) in series.into_iter().zip(names).enumerate() {
        panel.line(points.clone(), Style::other(cluster), LINE_WIDTH / 2.0);
        panel.markers(points, Style::other(cluster), 3.5, 1.0);
        panel
            .legend
            .extend((names.len() <= LISTED).then(|| Entry::new(name, Style::other(cluster))));
    }
    lasdp_plot::compose(title, &[panel], &Default::default(), cut.as_slice())
}
