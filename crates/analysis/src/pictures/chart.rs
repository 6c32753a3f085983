//! A picture as data, which any front end can draw, and its drawing as a page.

use lasdp_plot::{Axis, Entry, LINE_WIDTH, Panel, Point, Scene, Style};
use serde::{Deserialize, Serialize};

/// The most groups that a legend names.
const LISTED: usize = 20;
/// Past so many rows, their markers are smaller.
const CROWD: usize = 1000;

/// One panel of a picture.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chart {
    /// What it shows: `clusters`, `categories`, `scores` or `profile`.
    pub name: String,
    /// What stands above it. It may be empty.
    pub title: String,
    /// The horizontal axis.
    pub x: Scale,
    /// The vertical axis.
    pub y: Scale,
    /// In the order of drawing.
    pub marks: Vec<Mark>,
    /// The groups that the legend names.
    pub legend: Vec<Key>,
    /// What a reader must know to read it.
    pub notes: Vec<String>,
}

/// What an axis measures.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scale {
    /// Its label.
    pub label: String,
    /// If it lists things: their names, which stand at 0, 1 and so on.
    pub names: Vec<String>,
    /// Whether it counts, and so has its ticks at whole numbers.
    pub is_whole: bool,
}

/// Some points, and how they are drawn.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mark {
    /// What is drawn through them.
    pub shape: Shape,
    /// Each group, from 0, has a colour and a marker of its own. None is grey.
    pub group: Option<usize>,
    /// Their places across.
    pub x: Vec<f64>,
    /// Their places upward.
    pub y: Vec<f64>,
}

/// How the points of a [`Mark`] are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// Small markers, for the rows of a table.
    Rows,
    /// Markers.
    Points,
    /// A solid line.
    Line,
    /// Markers on a thin line, which has its group's dashes.
    Series,
    /// A filled polygon.
    Area,
    /// Black crosses.
    Crosses,
}

/// One entry of a legend.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Key {
    /// What it is called.
    pub name: String,
    /// As in a [`Mark`].
    pub group: Option<usize>,
}

impl Scale {
    pub(super) fn new(label: &str) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    fn axis(&self, values: impl Iterator<Item = f64>) -> Axis {
        if !self.names.is_empty() {
            return Axis::categories(self.label.clone(), self.names.clone());
        }
        let axis = Axis::new(self.label.clone(), values, false);
        if self.is_whole { axis.whole() } else { axis }
    }
}

fn style(group: Option<usize>) -> Style {
    const GREY: usize = 5;
    group.map_or(Style::method(GREY, 0), Style::other)
}

impl Chart {
    pub(super) fn new(name: &str, x: Scale, y: Scale) -> Self {
        Self { name: name.into(), x, y, ..Self::default() }
    }

    /// Leaves out the points that are not finite.
    pub(super) fn add(
        &mut self,
        shape: Shape,
        group: Option<usize>,
        points: impl IntoIterator<Item = Point>,
    ) {
        let finite = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite());
        let (x, y): (Vec<f64>, Vec<f64>) = finite.unzip();
        if !x.is_empty() {
            self.marks.push(Mark { shape, group, x, y });
        }
    }

    /// Names the groups in the legend, unless they are too many.
    pub(super) fn name_groups(&mut self, names: &[String]) {
        let key = |(group, name): (usize, &String)| Key { name: name.clone(), group: Some(group) };
        if names.len() <= LISTED {
            self.legend.extend(names.iter().enumerate().map(key));
        }
    }

    fn panel(&self) -> Panel {
        let x = self.x.axis(self.marks.iter().flat_map(|mark| mark.x.iter().copied()));
        let y = self.y.axis(self.marks.iter().flat_map(|mark| mark.y.iter().copied()));
        let mut panel = Panel::new(self.title.clone(), x, y);
        let of_shape = |shape: Shape| self.marks.iter().filter(move |mark| mark.shape == shape);
        let rows: usize = of_shape(Shape::Rows).map(|mark| mark.x.len()).sum();
        let row_radius = if rows > CROWD { 1.4 } else { 2.2 };
        for mark in &self.marks {
            let points: Vec<Point> = mark.x.iter().copied().zip(mark.y.iter().copied()).collect();
            let style = style(mark.group);
            match mark.shape {
                Shape::Rows => panel.markers(points, style, row_radius, 0.65),
                Shape::Points => panel.markers(points, style, 3.2, 1.0),
                Shape::Line => panel.line(points, style.solid(), 1.4),
                Shape::Series => {
                    panel.line(points.clone(), style, 0.7 * LINE_WIDTH);
                    panel.markers(points, style, 2.6, 1.0);
                }
                Shape::Area => panel.area(points, style, 0.35),
                Shape::Crosses => points.into_iter().for_each(|point| panel.cross(point)),
            }
        }
        let has_dashes = of_shape(Shape::Series).next().is_some();
        for Key { name, group } in &self.legend {
            let style = if has_dashes { style(*group) } else { style(*group).solid() };
            // Its own heading keeps a series apart from the clusters of a panel beside it.
            let kind = if has_dashes { "Structure".into() } else { String::new() };
            panel.legend.push(Entry { kind, ..Entry::new(name, style) });
        }
        panel
    }
}

/// The page that has `charts` side by side. There must be at least one.
pub fn scene(title: &str, charts: &[Chart]) -> Scene {
    let panels: Vec<Panel> = charts.iter().map(Chart::panel).collect();
    let notes: Vec<String> = charts.iter().flat_map(|chart| chart.notes.clone()).collect();
    lasdp_plot::compose(title, &panels, &Default::default(), &notes)
}
