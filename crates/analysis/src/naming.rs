//! What one front end calls the clusters and the columns of a model.

use lasdp::{Model, Spelling, UNLABELLED};

#[derive(Clone, Copy)]
pub(crate) struct Naming<'a> {
    pub model: &'a Model,
    /// The names of the numeric columns. A model keeps them only if they are distinct.
    pub columns: Option<&'a [String]>,
    pub spelling: Spelling,
}

impl<'a> Naming<'a> {
    pub fn of_model(model: &'a Model, spelling: Spelling) -> Self {
        Self { model, columns: model.names(), spelling }
    }

    /// The number of the first cluster. Python counts from 0.
    pub fn first(&self) -> usize {
        usize::from(self.spelling != Spelling::Parameters)
    }

    /// As the front end's labels have it.
    pub fn cluster(&self, label: usize) -> String {
        match label {
            UNLABELLED if self.first() == 0 => "-1".into(),
            _ if label == UNLABELLED || self.model.cluster_names().is_some() => {
                self.model.label_name(label)
            }
            _ => (label + self.first()).to_string(),
        }
    }

    /// What a legend calls each cluster.
    pub fn legend(&self) -> Vec<String> {
        let prefix = if self.model.cluster_names().is_some() { "" } else { "Cluster " };
        (0..self.model.k()).map(|cluster| format!("{prefix}{}", self.cluster(cluster))).collect()
    }

    pub fn column(&self, j: usize) -> String {
        self.columns.map_or(self.model.column_name(j), |names| names[j].clone())
    }
}
