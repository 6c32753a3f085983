//! The `plots` list.

use anyhow::Result;

use super::filter::Filter;
use super::kinds::{Drawing, KINDS, Kind};
use super::measures::Measure;
use super::names::Names;
use super::node::{Keys, Node};
use super::scales::{Reference, Scale, Share};

pub const PLOT_KEYS: Keys = &[
    ("kind", "the kind of plot (default `lines`)"),
    ("where", "draw only these cells"),
    ("title", "the panel's title; {name} stands for a parameter's value"),
    ("x_label", "the label of the horizontal axis"),
    ("y_label", "the label of the vertical axis"),
    ("new_row", "begin a row of the figure; rows then fill its width"),
];

/// One entry of `plots`. It makes one panel for each combination of the columns that it does
/// not itself show, so nothing is ever averaged over unseen.
#[derive(Clone)]
pub struct Plot {
    pub kind: &'static Kind,
    pub filter: Filter,
    pub x: Option<usize>,
    pub y: Option<usize>,
    pub series: Option<usize>,
    pub measure: Measure,
    pub log_x: bool,
    pub log_y: bool,
    pub threshold: bool,
    /// The label of the method whose values are taken off.
    pub minus: Option<String>,
    /// The number of replicates whose matrices are drawn.
    pub draws: usize,
    pub numbers: Option<bool>,
    pub x_scale: Scale,
    pub y_scale: Scale,
    pub references: Vec<Reference>,
    pub new_row: bool,
    pub title: Option<String>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
}

impl Plot {
    /// Lines against the last swept parameter, ranks if that is the data set, or boxes if nothing is swept.
    pub fn fallback(names: &Names, measure: Measure) -> Self {
        let x = last_swept(names);
        let sets = x.is_some_and(|x| ["path", "dataset"].contains(&names.columns[x].as_str()));
        let (kind, x) = if sets {
            (&KINDS[KINDS.len() - 1], None)
        } else {
            (&KINDS[usize::from(x.is_none())], x)
        };
        Self {
            kind,
            filter: Filter::default(),
            x,
            y: None,
            series: None,
            measure,
            log_x: false,
            log_y: false,
            threshold: false,
            minus: None,
            draws: 1,
            numbers: None,
            x_scale: Scale::default(),
            y_scale: Scale { limits: None, share: usual_y_share(kind) },
            references: Vec::new(),
            new_row: false,
            title: None,
            x_label: None,
            y_label: None,
        }
    }

    pub fn parse(node: &Node, names: &Names, measure: Measure) -> Result<Self> {
        let name = node
            .child("kind")
            .map(|kind| kind.choice("plot kind", KINDS.iter().map(|kind| kind.name)))
            .transpose()?;
        let kind =
            KINDS.iter().find(|kind| Some(kind.name) == name.as_deref()).unwrap_or(&KINDS[0]);
        node.allow(&[PLOT_KEYS, kind.keys])?;
        let column = |key: &str| node.child(key).map(|child| names.column(&child)).transpose();
        let x = column("x")?.or(last_swept(names).filter(|_| kind.required == ["x"]));
        for key in kind.required.iter().filter(|&&key| key != "x" || x.is_none()) {
            node.required(key)?;
        }
        let log_x = node.get("log_x")?.unwrap_or(false);
        let log_y = node.get("log_y")?.unwrap_or(false);
        let minus = node.child("minus").map(|method| names.method(&method));
        if minus.is_some() && log_y {
            return Err(node.error(
                "a difference can be negative, so `minus` cannot go with `log_y`; remove one",
            ));
        }
        let references = node.list("references");
        let plot = Self {
            kind,
            filter: Filter::parse(node.child("where"), names)?,
            x,
            y: column("y")?,
            series: column("series")?,
            measure: Measure::parse(node, names)?.unwrap_or(measure),
            log_x,
            log_y,
            minus: minus.transpose()?,
            draws: node.child("draws").map_or(Ok(1), |count| count.count())?,
            numbers: node.get("numbers")?,
            x_scale: Scale::parse(
                node,
                "x",
                log_x || kind.drawing == Drawing::AccuracyTime,
                Share::No,
            )?,
            y_scale: Scale::parse(node, "y", log_y, usual_y_share(kind))?,
            references: references
                .iter()
                .map(|reference| Reference::parse(reference, names))
                .collect::<Result<_>>()?,
            new_row: node.get("new_row")?.unwrap_or(false),
            threshold: node.get("threshold")?.unwrap_or(false),
            title: node.get("title")?,
            x_label: node.get("x_label")?,
            y_label: node.get("y_label")?,
        };
        let shown = plot.shown_columns(names);
        let fixed = |hole: &&str| {
            names
                .columns
                .iter()
                .position(|name| name == hole)
                .is_some_and(|column| !shown.contains(&column))
        };
        for hole in crate::text::holes(plot.title.as_deref().unwrap_or_default())
            .filter(|hole| !fixed(hole))
        {
            node.required("title")?.warn(format!("{{{hole}}} in the title is no swept key with one value in each panel, so it is printed as it is; the keys are {}", names.columns.join(", ")));
        }
        Ok(plot)
    }

    /// The columns that vary within one panel.
    pub fn shown_columns(&self, names: &Names) -> Vec<usize> {
        let series = self.series.unwrap_or(names.method_column());
        match self.kind.drawing {
            Drawing::Lines | Drawing::Boxes => self.x.into_iter().chain([series]).collect(),
            Drawing::HeatMap => self.x.into_iter().chain(self.y).collect(),
            Drawing::Traces => vec![series],
            Drawing::Blocks | Drawing::Confusion => Vec::new(),
            Drawing::Ranks | Drawing::CriticalDifference | Drawing::AccuracyTime => {
                (0..names.columns.len()).collect()
            }
        }
    }
}

fn usual_y_share(kind: &Kind) -> Share {
    if kind.drawing == Drawing::Lines { Share::WithinPlot } else { Share::No }
}

fn last_swept(names: &Names) -> Option<usize> {
    names.method_column().checked_sub(1).filter(|&x| names.columns[x] != "experiment")
}
