//! The tables of what a model estimates.

use lasdp::{Interval, Model, Report, UNLABELLED};

use super::{FEW, Section, THE_REST, cells};
use crate::naming::Naming;
use crate::text::short;

/// The table of clusters holds the means of up to so many columns. More get a table of their own.
const NARROW: usize = 8;
/// The most rows in the tables of categories and of intervals.
const MOST_ROWS: usize = 100;

/// The numeric columns that went into the fit. A model alone does not say which were left out.
pub(super) fn used_columns(model: &Model, report: Option<&Report>) -> Vec<usize> {
    let left_out = report.map_or(&[][..], |report| &report.features_left_out);
    (0..model.width()).filter(|j| !left_out.contains(&(j + 1))).collect()
}

/// `table` without the rows past the `most`, and the sentence that says so.
fn shortened(table: &mut Vec<Vec<String>>, most: usize) -> Vec<String> {
    let is_long = table.len() > most + 1;
    table.truncate(most + 1);
    Vec::from_iter(is_long.then(|| THE_REST.into()))
}

pub(super) struct Estimates<'a> {
    pub naming: Naming<'a>,
    /// None for a model without its rows.
    pub report: Option<&'a Report>,
}

impl Estimates<'_> {
    fn columns(&self) -> Vec<usize> {
        used_columns(self.naming.model, self.report)
    }

    /// The clusters that a table has a column for.
    fn listed_clusters(&self) -> std::ops::Range<usize> {
        0..self.naming.model.k().min(FEW)
    }

    /// Each cluster's size, share and mean membership, and its means if the table is narrow.
    pub fn clusters(&self) -> Option<Section> {
        let model = self.naming.model;
        let columns = Some(self.columns()).filter(|all| all.len() <= NARROW).unwrap_or_default();
        let memberships = self.report.map_or(&[][..], |report| &report.mean_memberships);
        let shares = match self.report {
            Some(report) if report.log_likelihood.is_none() => report.shares.clone(),
            _ => model.weights(),
        };
        let mut header = cells(["cluster"]);
        header.extend(self.report.map(|_| "size".into()));
        header.push("share".into());
        header.extend(memberships.first().map(|_| "membership".into()));
        header.extend(columns.iter().map(|&j| self.naming.column(j)));
        let width = header.len();

        let mut table = vec![header];
        let means = if columns.is_empty() { Default::default() } else { model.means() };
        for (cluster, share) in shares.iter().enumerate() {
            let mut row = vec![self.naming.cluster(cluster)];
            row.extend(self.report.map(|report| report.sizes[cluster].to_string()));
            row.push(format!("{share:.3}"));
            row.extend(memberships.get(cluster).map(|mean| format!("{mean:.3}")));
            row.extend(columns.iter().map(|&j| short(means[[cluster, j]])));
            table.push(row);
        }
        let sentences = shortened(&mut table, FEW);
        if let Some(share) = model.noise_weight() {
            let mut row = vec![self.naming.cluster(UNLABELLED)];
            row.extend(self.report.and_then(|report| report.noise_rows).map(|n| n.to_string()));
            row.push(format!("{share:.3}"));
            row.resize(width, "-".into());
            table.push(row);
        }
        Section::new("clusters", None, table, sentences)
    }

    /// The means of a table that is too wide for that of the clusters.
    pub fn means(&self) -> Option<Section> {
        let columns = Some(self.columns()).filter(|all| all.len() > NARROW)?;
        if columns.len() > FEW {
            let sentence = format!("The means of the {} columns are in the report.", columns.len());
            return Section::of_sentences("means", vec![sentence]);
        }
        let means = self.naming.model.means();
        let mut table = vec![self.header_with_clusters(cells(["column"]))];
        for j in columns {
            let mut row = vec![self.naming.column(j)];
            row.extend(self.listed_clusters().map(|cluster| short(means[[cluster, j]])));
            table.push(row);
        }
        Section::new("means", Some("The mean of each cluster:".into()), table, Vec::new())
    }

    fn header_with_clusters(&self, mut header: Vec<String>) -> Vec<String> {
        header.extend(self.listed_clusters().map(|cluster| self.naming.cluster(cluster)));
        header
    }

    pub fn categories(&self) -> Option<Section> {
        let categories = self.naming.model.categories();
        categories.first()?;
        let mut table = vec![self.header_with_clusters(cells(["column", "level"]))];
        for column in categories {
            for (level, shares) in column.levels.iter().zip(column.shares.columns()) {
                let mut row = vec![column.name.clone(), level.clone()];
                row.extend(self.listed_clusters().map(|cluster| format!("{:.3}", shares[cluster])));
                table.push(row);
            }
        }
        let sentences = shortened(&mut table, MOST_ROWS);
        let heading = "The probability of each level in each cluster:";
        Section::new("categories", Some(heading.into()), table, sentences)
    }

    pub fn transform(&self) -> Option<Section> {
        let transformed = self.naming.model.transformed()?;
        let mut table = vec![cells(["column", "centre", "scale", "power"])];
        for (column, power) in transformed.columns.iter().zip(&transformed.powers) {
            let values = [short(power.centre), short(power.scale), format!("{:.3}", power.power)];
            table.push([column.clone()].into_iter().chain(values).collect());
        }
        let mut sentences = Vec::new();
        if transformed.powers.len() > NARROW {
            table.clear();
            sentences.push("The model has each column's centre, scale and power.".into());
        }
        sentences.push(
            "The means and covariances are carried back to your units. A Gaussian mixture with those is another model, with another likelihood.".into(),
        );
        let heading =
            "The mixture is of each column's Yeo-Johnson transform of (x - centre) / scale:";
        Section::new("transform", Some(heading.into()), table, sentences)
    }

    pub fn intervals(&self) -> Option<Section> {
        let report = self.report?;
        let intervals = report.intervals.as_ref()?;
        let mut table = vec![cells(["cluster", "of", "estimate", "std. error", "lower", "upper"])];
        let mut add = |cluster: usize, subject: String, interval: &Interval| {
            let Interval { estimate, standard_error, lower, upper, .. } = *interval;
            let mut row = vec![self.naming.cluster(cluster), subject];
            row.extend([estimate, standard_error, lower, upper].map(short));
            table.push(row);
        };
        for (cluster, share) in intervals.shares.iter().enumerate() {
            add(cluster, "share".into(), share);
        }
        if let Some(share) = &intervals.noise {
            add(UNLABELLED, "share".into(), share);
        }
        for j in self.columns() {
            for (cluster, means) in intervals.means.iter().enumerate() {
                add(cluster, format!("mean of {}", self.naming.column(j)), &means[j]);
            }
        }
        for (column, clusters) in report.categories.iter().zip(&intervals.categories) {
            for (place, level) in column.levels.iter().enumerate() {
                for (cluster, levels) in clusters.iter().enumerate() {
                    add(cluster, format!("{} = {level}", column.name), &levels[place]);
                }
            }
        }

        let mut sentences = shortened(&mut table, MOST_ROWS);
        let has_step = report.space.is_some() || self.naming.model.is_transformed();
        let steps = if has_step { ", the steps before the fit" } else { "" };
        sentences.push(format!(
            "K{steps} and the kind of model are held fixed, so any doubt about those is left out."
        ));
        sentences.extend(report.log_likelihood.is_none().then(|| format!(
            "They are of the groups that {} finds. Where clusters overlap, those have other means than the clusters do.",
            report.method
        )));
        let fitted = intervals.resamples - intervals.failed;
        let heading = format!("95% intervals, from {fitted} bootstrap resamples:");
        Section::new("intervals", Some(heading), table, sentences)
    }
}
