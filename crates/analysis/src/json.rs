//! An analysis as JSON, for a file or for a binding.

use lasdp::{Contrast, Note, Report};
use serde_json::{Map, Value, json};

use crate::analyse::Analysis;
use crate::error::Result;
use crate::message::Message;

/// The columns of each cluster that a binding gets to describe it by.
const DESCRIBED: usize = 20;

impl Analysis<'_> {
    /// The sentence about the clusters that no dip separates. Python numbers those from 0.
    pub fn no_dip(&self, report: &Report) -> Option<Message> {
        report.no_dip(self.naming().first()).map(|note| self.in_words(&note))
    }

    /// What is wrong with how the fit ended.
    pub fn ending(&self, report: &Report) -> Vec<Message> {
        report.ending.iter().map(|note| self.in_words(note)).collect()
    }

    fn in_words(&self, note: &Note) -> Message {
        Message::of_note(note, self.rows.names(), self.spelling)
    }

    /// Its `report`, with what is known of the table. Keys that do not apply are left out.
    pub fn json(&self, report: &Report) -> Map<String, Value> {
        let additions = json!({
            "seconds": self.seconds,
            "reading_seconds": self.reading_seconds,
            "error": self.truth.map(|scores| scores.error),
            "ari": self.truth.map(|scores| scores.ari),
            "nmi": self.truth.map(|scores| scores.nmi),
            "dropped_rows": self.rows.table().dropped.len(),
            "features": self.rows.names(),
            "notices": self.notes.iter().map(Message::to_string).collect::<Vec<_>>(),
            "no_dip": self.no_dip(report).map(|message| message.words),
        });
        let mut entries = Map::new();
        for part in [json!(report), additions] {
            if let Value::Object(part) = part {
                entries.extend(part);
            }
        }
        entries.retain(|_, value| {
            !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty())
        });
        entries
    }

    /// All that a binding shows: the `report` of [`json`](Self::json), the `notes` and the `ending` with
    /// their levels, the `reason` for K, each cluster's most telling `contrasts`, the sections of the
    /// `summary`, the `pictures` that hold no rows, and mclust's `model_name` for the structure.
    pub fn answer(&self) -> Result<Value> {
        let report = self.report()?;
        let telling = |all| Contrast::telling(all).take(DESCRIBED).collect::<Vec<_>>();
        Ok(json!({
            "report": self.json(&report),
            "notes": self.notes,
            "ending": self.ending(&report),
            "summary": self.summary(&report)?,
            "pictures": self.charts_without_rows(&report),
            "model_name": report.winner.as_ref().filter(|_| report.p > 0).map(|winner| winner.structure.code()),
            "reason": report.criterion.map(|_| self.choice.reason.describe()),
            "contrasts": report.contrasts.iter().map(|all| telling(all)).collect::<Vec<_>>(),
        }))
    }
}
