//! Figures as SVG, PNG and PDF. This crate knows no config and no solver: it is given marks in
//! [`Panel`]s, which [`compose`] lays out as a [`Scene`].
//!
//! ```
//! use lasdp_plot::{Axis, Layout, Panel, Style, compose};
//!
//! let axis = |label: &str| Axis::new(label.into(), [0.0, 1.0].into_iter(), false);
//! let mut panel = Panel::new("A line".into(), axis("x"), axis("y"));
//! panel.line(vec![(0.0, 0.0), (1.0, 1.0)], Style::other(0), 1.0);
//! assert!(compose("", &[panel], &Layout::default(), &[]).svg()?.contains("A line"));
//! # Ok::<(), anyhow::Error>(())
//! ```

mod axis;
mod frame;
mod legend;
pub mod math;
mod names;
mod page;
mod panel;
mod pdf;
mod scene;
mod style;

pub use axis::Axis;
pub use legend::{Entry, Shades};
pub use page::{Layout, compose, compose_to_height};
pub use panel::{Panel, Series};
pub use scene::{Align, Point, Scene, printable};
pub use style::{LINE_WIDTH, Style};
