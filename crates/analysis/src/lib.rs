//! The front door of lasdp: from a table to an answer, by one route.
//!
//! ```text
//! file, frame or array  ->  Source  -+
//!                                    +->  analyse  ->  Analysis: labels, model, report, summary, pictures
//! flags, parameters, keys -> Request +
//!                     Source, Model  ->   apply    ->  Prediction: labels, memberships, densities, notes
//! ```
//!
//! The command, the harness, Python and R all come through here. Each turns its own arguments into a
//! [`Request`] and its own table into a [`Source`], and holds no rule about columns, rows or clusters.
//!
//! ```
//! use lasdp_analysis::{Column, Frame, Request, Wanted, analyse, apply};
//!
//! let length = Column::numbers(vec![1.0, 1.2, 0.9, 1.1, 7.0, 7.3, 6.8, 7.1]);
//! let name = Column::text("abcdefgh".chars().map(|letter| Some(letter.into())).collect());
//! let frame = Frame::new(Some(vec!["length".into(), "name".into()]), vec![length, name])?;
//! let request: Request = serde_json::from_str(r#"{ "k": 2, "method": "em" }"#)?;
//!
//! let analysis = analyse(&frame, &request, &|_| true)?;
//! assert_eq!(analysis.report()?.sizes, [4, 4]);
//! assert!(analysis.notes[0].words.contains("`name`"));
//! let prediction = apply(analysis.model(), &frame, &request, Wanted::default(), &|_| true)?;
//! assert_eq!(prediction.labels, analysis.labels());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analyse;
mod apply;
mod attend;
mod error;
mod json;
mod message;
mod naming;
pub mod pictures;
mod request;
mod rows;
mod solve;
pub mod summary;
pub mod text;
mod truth;

pub use analyse::{Analysis, analyse};
pub use apply::{Criteria, Prediction, Wanted, apply};
pub use attend::{Progress, attended, threads_for};
pub use error::{Error, Result, plain};
pub use lasdp::Clusters;
pub use lasdp_data::{Column, Frame, Options, Plan, Table};
pub use message::Message;
pub use request::Request;
pub use rows::{Rows, Source, inspect, read, starting_labels};
pub use solve::{Posed, notes_on_costs, solve, solve_costs};
pub use truth::TruthScores;
